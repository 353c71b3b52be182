//! Smooth maps from unconstrained numbers onto each domain, and their inverses.
//!
//! Each reaches its boundary at a finite point, where its derivative vanishes. So an estimate on a boundary is an
//! ordinary maximum in the coordinates: Newton's method converges to it quadratically, and the delta method
//! holds it there. A logit would send it off to infinity instead. The scales make the information in a
//! coordinate about 1 a row.

use crate::scalar::{Scalar, linalg, real, sum_of};
use std::f64::consts::SQRT_2;

/// How close a fit comes to a bound that is not itself allowed.
pub(crate) const MARGIN: f64 = 1e-6;

/// floor + knee·(cosh(√2 u) − 1): an exponential above the knee, and a parabola down to the floor.
pub(super) fn above<D: Scalar>(u: D, floor: f64, knee: f64) -> D {
    ((u * SQRT_2).cosh() - 1.0) * knee + floor
}

pub(super) fn above_inverse(value: f64, floor: f64, knee: f64) -> f64 {
    (1.0 + ((value - floor) / knee).max(0.0)).acosh() / SQRT_2
}

pub(super) fn between<D: Scalar>(u: D, low: f64, high: f64) -> D {
    (u.sin() + 1.0) * (0.5 * (high - low)) + low
}

pub(super) fn between_inverse(value: f64, low: f64, high: f64) -> f64 {
    (2.0 * (value - low) / (high - low) - 1.0).clamp(-1.0, 1.0).asin()
}

pub(super) fn stable<D: Scalar>(u: D) -> D {
    u.sin() * (1.0 - MARGIN)
}

pub(super) fn stable_inverse(value: f64) -> f64 {
    (value / (1.0 - MARGIN)).clamp(-1.0, 1.0).asin()
}

/// A point of the simplex is the square of a point of the sphere, reached by walking u/2 from the base's pole.
/// Returns the base's share, and the factor that turns uⱼ² into the share of member j.
pub(super) fn sphere<D: Scalar>(u: &[D]) -> (D, D) {
    let angle_squared = sum_of(u.len(), |j| u[j] * u[j]) * 0.25;
    if real(angle_squared) < 0.01 {
        // The series of (sin r / r)², since √ has no derivative at 0.
        const SERIES: [f64; 6] = [1.0, -1.0 / 3.0, 2.0 / 45.0, -1.0 / 315.0, 2.0 / 14_175.0, -2.0 / 467_775.0];
        let sinc_squared = SERIES.iter().rev().fold(D::zero(), |sum, &term| sum * angle_squared + term);
        return (-angle_squared * sinc_squared + 1.0, sinc_squared * 0.25);
    }
    let (sine, cosine) = angle_squared.sqrt().sin_cos();
    (cosine * cosine, sine * sine / angle_squared * 0.25)
}

pub(super) fn sphere_inverse(base: f64, others: &[f64]) -> impl Iterator<Item = f64> {
    let rest: f64 = others.iter().map(|share| share.max(0.0)).sum();
    let angle = rest.sqrt().atan2(base.max(0.0).sqrt());
    others.iter().map(move |&share| if share > 0.0 { 2.0 * angle * (share / rest).sqrt() } else { 0.0 })
}

/// The autoregression with these partial autocorrelations (Durbin–Levinson).
pub(crate) fn autoregression<D: Scalar>(partials: impl Iterator<Item = D>) -> Vec<D> {
    partials.fold(Vec::new(), |shorter: Vec<D>, partial| {
        shorter
            .iter()
            .zip(shorter.iter().rev())
            .map(|(&phi, &mirror)| phi - partial * mirror)
            .chain([partial])
            .collect()
    })
}

pub(super) fn partial_autocorrelations(coefficients: &[f64]) -> Vec<f64> {
    let mut partials = coefficients.to_vec();
    for order in (1..partials.len()).rev() {
        let (last, longer) = (partials[order], partials.clone());
        for j in 0..order {
            partials[j] = (longer[j] + last * longer[order - 1 - j]) / (1.0 - last * last);
        }
    }
    partials
}

/// The cells (i, j) of a lower triangle, row by row.
pub(crate) fn triangle(strict: bool) -> impl Iterator<Item = (usize, usize)> {
    (0..).flat_map(move |i| (0..i + usize::from(!strict)).map(move |j| (i, j)))
}

/// The full matrix and its size, from its lower triangle. A strict triangle has ones on the diagonal.
pub(crate) fn symmetric<D: Scalar>(lower: &[D], strict: bool) -> (Vec<D>, usize) {
    let size = triangle(strict).take(lower.len()).last().map_or(1, |(i, _)| i + 1);
    let mut matrix = vec![D::zero(); size * size];
    linalg::identity(&mut matrix, size);
    for (&value, (i, j)) in lower.iter().zip(triangle(strict)) {
        (matrix[i * size + j], matrix[j * size + i]) = (value, value);
    }
    (matrix, size)
}

/// The lower triangle of LL', from the rows of L.
pub(super) fn gram<D: Scalar>(rows: &[Vec<D>], strict: bool) -> impl Iterator<Item = D> {
    triangle(strict).take_while(|&(i, _)| i < rows.len()).map(|(i, j)| sum_of(j + 1, |k| rows[i][k] * rows[j][k]))
}
