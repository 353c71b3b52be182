//! Newton's method in a trust region, on the exact Hessian.
//!
//! argmin's trust region has no stopping test and repeats its step after an undefined value, so this one is separate.

use super::Objective;
use crate::scalar::dot;
use crate::scalar::drivers::Quadratic;
use crate::scalar::special::solve_rising;
use nalgebra::DMatrix;

/// A direction whose curvature is below this is flat: its standard error would be 100 in coordinates whose whole
/// useful range is a few units.
const FLAT: f64 = 1e-4;
/// The climb ends when g'H⁻¹g, the squared distance to the top in standard errors, is below the first of these.
/// It has converged if that is below the second.
const PRECISE: f64 = 1e-14;
const CONVERGED: f64 = 1e-7;
/// The same for the slope along a flat direction.
const LEVEL: f64 = 1e-6;

/// Minus a Hessian, in its principal directions.
#[derive(Debug, Clone)]
pub(crate) struct Curvature {
    /// A direction's curvature, and the direction.
    pub axes: Vec<(f64, Vec<f64>)>,
}

impl Curvature {
    /// The coordinates in `idle` are left out.
    pub fn of(hessian: &DMatrix<f64>, idle: &[usize]) -> Self {
        let used: Vec<usize> = (0..hessian.nrows()).filter(|coordinate| !idle.contains(coordinate)).collect();
        // Shrinking the stiff coordinates keeps them from drowning the others in rounding.
        let scales: Vec<f64> = used.iter().map(|&i| hessian[(i, i)].abs().max(1.0).sqrt().recip()).collect();
        let scaled =
            DMatrix::from_fn(used.len(), used.len(), |a, b| -hessian[(used[a], used[b])] * scales[a] * scales[b]);
        let Some(eigen) =
            (!used.is_empty()).then(|| scaled.try_symmetric_eigen(f64::EPSILON, 100 * used.len())).flatten()
        else {
            return Self { axes: Vec::new() };
        };
        let axis = |k: usize| {
            let mut direction = vec![0.0; hessian.nrows()];
            used.iter().enumerate().for_each(|(a, &i)| direction[i] = eigen.eigenvectors[(a, k)] * scales[a]);
            (eigen.eigenvalues[k], direction)
        };
        Self { axes: (0..used.len()).map(axis).collect() }
    }

    /// Whether the objective curves down along an axis by enough to pin the maximum down.
    pub fn is_firm((curvature, direction): &(f64, Vec<f64>)) -> bool {
        *curvature > (FLAT * dot(direction, direction)).max(1e-12)
    }

    /// g'H⁻¹g over the firm axes.
    fn decrement(&self, gradient: &[f64]) -> f64 {
        self.axes
            .iter()
            .filter(|axis| Self::is_firm(axis))
            .map(|(curvature, direction)| dot(direction, gradient).powi(2) / curvature)
            .sum()
    }

    /// The axes along which something is left to gain, with their curvatures and slopes.
    fn live(&self, gradient: &[f64]) -> Vec<(f64, f64, &[f64])> {
        let is_live = |axis: &&(f64, Vec<f64>)| {
            let length = dot(&axis.1, &axis.1);
            Self::is_firm(axis) || axis.0 < -FLAT * length || dot(&axis.1, gradient).abs() > LEVEL * length.sqrt()
        };
        self.axes
            .iter()
            .filter(is_live)
            .map(|(curvature, direction)| (*curvature, dot(direction, gradient), direction.as_slice()))
            .collect()
    }

    fn is_settled(&self, gradient: &[f64], tolerance: f64) -> bool {
        self.decrement(gradient) < tolerance
            && self.live(gradient).len() == self.axes.iter().filter(|axis| Self::is_firm(axis)).count()
    }

    /// The best point of the quadratic model within `radius` of `point`, its promised gain, and its distance.
    fn step(&self, point: &[f64], gradient: &[f64], radius: f64) -> (Vec<f64>, f64, f64) {
        let live = self.live(gradient);
        let lowest = (0..live.len()).min_by(|&a, &b| live[a].0.total_cmp(&live[b].0));
        let least = lowest.map_or(0.0, |k| (-live[k].0).max(0.0));
        let lengths = |extra: f64| {
            live.iter()
                .map(|&(curvature, slope, _)| slope / (curvature + least + extra).max(1e-300))
                .collect::<Vec<f64>>()
        };
        let norm = |lengths: &[f64]| dot(lengths, lengths).sqrt();
        let mut chosen = lengths(0.0);
        if norm(&chosen) > radius {
            chosen = lengths(solve_rising(|log| -norm(&lengths(log.exp())), -radius, -60.0, 60.0).exp());
        }
        // At a saddle the slope is 0 along the way out, and the rest of the radius goes there.
        if let Some(k) = lowest.filter(|_| least > 0.0) {
            chosen[k] =
                (radius * radius - dot(&chosen, &chosen) + chosen[k] * chosen[k]).max(0.0).sqrt().copysign(chosen[k]);
        }
        let (mut next, mut gain) = (point.to_vec(), 0.0);
        for (&length, &(curvature, slope, direction)) in chosen.iter().zip(&live) {
            gain += length * (slope - 0.5 * curvature * length);
            next.iter_mut().zip(direction).for_each(|(next, step)| *next += length * step);
        }
        (next, gain, norm(&chosen))
    }
}

/// Where Newton's method ended.
#[derive(Debug, Clone)]
pub(crate) struct Optimum {
    pub point: Vec<f64>,
    pub quadratic: Quadratic,
    /// Whether the gradient is small there.
    pub has_small_gradient: bool,
}

/// Climbs for at most `iterations` Hessians after the first. `None` if there is none at the start.
pub(crate) fn refine_by_newton(objective: &dyn Objective, mut point: Vec<f64>, iterations: usize) -> Option<Optimum> {
    let mut quadratic = objective.second_order(&point)?;
    let mut curvature = Curvature::of(&quadratic.hessian, &[]);
    let mut radius = 2.0;
    for _ in 0..iterations {
        if curvature.is_settled(&quadratic.gradient, PRECISE) {
            break;
        }
        let noise = rounding(quadratic.value);
        let at = (quadratic.value, quadratic.gradient.as_slice());
        let Some((mut next, gain)) = trust_step(objective, &curvature, &point, at, &mut radius) else {
            break;
        };
        if gain < 0.1 {
            next = reuse_hessian(objective, &curvature, next, noise);
        }
        let Some(improved) = objective.second_order(&next) else { break };
        let before = curvature.decrement(&quadratic.gradient);
        (point, curvature, quadratic) = (next, Curvature::of(&improved.hessian, &[]), improved);
        if gain <= noise && curvature.decrement(&quadratic.gradient) > 0.5 * before {
            break;
        }
    }
    Some(Optimum { has_small_gradient: curvature.is_settled(&quadratic.gradient, CONVERGED), point, quadratic })
}

/// What a log-likelihood of this size cannot resolve.
fn rounding(value: f64) -> f64 {
    1e-14 * value.abs().max(10.0)
}

/// A point that is no worse, and its gain. It adapts the radius.
pub(super) fn trust_step(
    objective: &dyn Objective,
    curvature: &Curvature,
    point: &[f64],
    (height, gradient): (f64, &[f64]),
    radius: &mut f64,
) -> Option<(Vec<f64>, f64)> {
    let noise = rounding(height);
    while *radius > 1e-9 {
        let (next, promised, distance) = curvature.step(point, gradient, *radius);
        let gain = objective.value(&next).map_or(f64::NEG_INFINITY, |value| value - height);
        if gain + noise > 0.05 * promised {
            *radius = if gain + noise > 0.6 * promised { radius.max(2.5 * distance) } else { 0.7 * distance };
            return Some((next, gain));
        }
        *radius = 0.25 * distance.min(*radius);
    }
    None
}

/// Further steps on the old Hessian while they converge fast: a gradient costs far less than a new one.
fn reuse_hessian(objective: &dyn Objective, curvature: &Curvature, mut point: Vec<f64>, noise: f64) -> Vec<f64> {
    let Some((mut value, mut gradient)) = objective.first_order(&point) else { return point };
    while curvature.axes.iter().all(Curvature::is_firm) && curvature.decrement(&gradient) > 0.01 * PRECISE {
        let next = curvature.step(&point, &gradient, 1.0).0;
        let is_closer = |(new, slope): &(f64, Vec<f64>)| {
            *new >= value - noise && curvature.decrement(slope) < 0.1 * curvature.decrement(&gradient)
        };
        let Some(closer) = objective.first_order(&next).filter(is_closer) else { break };
        (point, (value, gradient)) = (next, closer);
    }
    point
}
