//! Smooth maps from unconstrained numbers u onto each domain, and their inverses.
//!
//! Each reaches its boundary at a finite point, where its derivative vanishes. So an estimate on a boundary is an
//! ordinary maximum in the coordinates: Newton's method converges to it quadratically, and the delta method gives it no
//! variance. A logit would send it off to infinity instead. The constants are chosen so that a row holds about one unit of
//! information on a coordinate.
//!
//! The maps are not one-to-one. Each inverse picks one u, and takes a value outside the domain to the nearest bound.

use crate::scalar::{Scalar, linalg, real, sum_of};
use std::f64::consts::SQRT_2;

/// How close a fit comes to a bound that is not itself allowed.
pub(crate) const MARGIN: f64 = 1e-6;
/// Below this r², (sin r / r)² is taken from its series, since the root of r² has no derivative at 0.
const SMALL_SQUARED_ANGLE: f64 = 0.01;
/// The coefficients of that series, in rising powers of r².
const SQUARED_SINC_SERIES: [f64; 6] = [1.0, -1.0 / 3.0, 2.0 / 45.0, -1.0 / 315.0, 2.0 / 14_175.0, -2.0 / 467_775.0];

/// floor + crossover·(cosh(√2·u) − 1). The excess over the floor is quadratic in u while it is below `crossover`, and
/// exponential beyond.
pub(super) fn above<D: Scalar>(u: D, floor: f64, crossover: f64) -> D {
    ((u * SQRT_2).cosh() - 1.0) * crossover + floor
}

pub(super) fn above_inverse(value: f64, floor: f64, crossover: f64) -> f64 {
    (1.0 + ((value - floor) / crossover).max(0.0)).acosh() / SQRT_2
}

/// sin u, moved from \[−1, 1\] to \[low, high\].
pub(super) fn between<D: Scalar>(u: D, low: f64, high: f64) -> D {
    (u.sin() + 1.0) * (0.5 * (high - low)) + low
}

pub(super) fn between_inverse(value: f64, low: f64, high: f64) -> f64 {
    (2.0 * (value - low) / (high - low) - 1.0).clamp(-1.0, 1.0).asin()
}

/// sin u, kept strictly between −1 and 1.
pub(super) fn stable<D: Scalar>(u: D) -> D {
    u.sin() * (1.0 - MARGIN)
}

pub(super) fn stable_inverse(value: f64) -> f64 {
    (value / (1.0 - MARGIN)).clamp(-1.0, 1.0).asin()
}

/// Shares that add up to 1: one for each coordinate, and one more, the base.
///
/// With the angle r = |u|/2, the base's share is cos² r, and the others divide sin² r in proportion to uⱼ². So share j
/// is 0 where uⱼ is 0, and the base's is 0 where |u| is π.
pub(super) struct Shares<D> {
    pub base: D,
    /// sin² r / |u|².
    per_squared_coordinate: D,
}

impl<D: Scalar> Shares<D> {
    pub fn at(u: &[D]) -> Self {
        let squared_angle = sum_of(u.len(), |j| u[j] * u[j]) * 0.25;
        if real(squared_angle) < SMALL_SQUARED_ANGLE {
            let mut squared_sinc = D::zero();
            for &coefficient in SQUARED_SINC_SERIES.iter().rev() {
                squared_sinc = squared_sinc * squared_angle + coefficient;
            }
            return Self { base: -squared_angle * squared_sinc + 1.0, per_squared_coordinate: squared_sinc * 0.25 };
        }
        let (sine, cosine) = squared_angle.sqrt().sin_cos();
        Self { base: cosine * cosine, per_squared_coordinate: sine * sine / squared_angle * 0.25 }
    }

    /// The share that belongs to one of the coordinates.
    pub fn of_coordinate(&self, u: D) -> D {
        u * u * self.per_squared_coordinate
    }
}

/// The coordinates of [`Shares`] in these proportions, which need not add up to 1.
pub(super) fn shares_inverse(base: f64, others: &[f64]) -> impl Iterator<Item = f64> {
    let others_total: f64 = others.iter().map(|share| share.max(0.0)).sum();
    let angle = others_total.sqrt().atan2(base.max(0.0).sqrt());
    others.iter().map(move |&share| if share > 0.0 { 2.0 * angle * (share / others_total).sqrt() } else { 0.0 })
}

/// The coefficients φ of the autoregression with these partial autocorrelations. It is stationary if they all lie strictly
/// between −1 and 1. By Durbin and Levinson, the partial r of lag k turns each φⱼ into φⱼ − r·φₖ₋ⱼ, and is itself φₖ.
pub(crate) fn autoregression<D: Scalar>(partials: impl Iterator<Item = D>) -> Vec<D> {
    let mut coefficients: Vec<D> = Vec::new();
    for partial in partials {
        let mut longer = Vec::with_capacity(coefficients.len() + 1);
        for (&phi, &reversed_phi) in coefficients.iter().zip(coefficients.iter().rev()) {
            longer.push(phi - partial * reversed_phi);
        }
        longer.push(partial);
        coefficients = longer;
    }
    coefficients
}

/// The inverse of [`autoregression`]: it undoes one lag at a time, from the last.
pub(super) fn partial_autocorrelations(coefficients: &[f64]) -> Vec<f64> {
    // The cells before `order` become the coefficients of that order, and the rest are already partials.
    let mut partials = coefficients.to_vec();
    for order in (1..partials.len()).rev() {
        let longer = partials.clone();
        let partial = longer[order];
        for j in 0..order {
            partials[j] = (longer[j] + partial * longer[order - 1 - j]) / (1.0 - partial * partial);
        }
    }
    partials
}

/// The row and column of each cell of a lower triangle, row by row and without end. A strict one has no diagonal.
pub(crate) fn triangle(is_strict: bool) -> impl Iterator<Item = (usize, usize)> {
    let diagonal_cells = usize::from(!is_strict);
    (0..).flat_map(move |row| (0..row + diagonal_cells).map(move |column| (row, column)))
}

/// The full matrix and its size, from its lower triangle. A strict triangle gets ones on the diagonal.
pub(crate) fn symmetric<D: Scalar>(lower: &[D], is_strict: bool) -> (Vec<D>, usize) {
    let size = triangle(is_strict).take(lower.len()).last().map_or(1, |(last_row, _)| last_row + 1);
    let mut matrix = vec![D::zero(); size * size];
    linalg::identity(&mut matrix, size);
    for (&value, (i, j)) in lower.iter().zip(triangle(is_strict)) {
        matrix[i * size + j] = value;
        matrix[j * size + i] = value;
    }
    (matrix, size)
}

/// The lower triangle of LL', from the rows of a lower triangular L.
pub(super) fn times_transpose<D: Scalar>(rows: &[Vec<D>], is_strict: bool) -> impl Iterator<Item = D> {
    let cells = triangle(is_strict).take_while(|&(i, _)| i < rows.len());
    cells.map(|(i, j)| sum_of(j + 1, |k| rows[i][k] * rows[j][k]))
}
