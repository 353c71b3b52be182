//! Newton's method in a trust region, on the exact Hessian.
//!
//! argmin's trust region has no stopping test and repeats its step after an undefined value, so this one is separate.

use super::curvature::{Axis, Curvature};
use super::objective::{Evaluation, Objective};
use crate::scalar::drivers::Quadratic;

/// The iterations end when Newton's decrement is below this.
const TARGET_DECREMENT: f64 = 1e-14;
/// The gradient counts as small if the decrement is below this.
const SMALL_DECREMENT: f64 = 1e-7;
/// On a kink the gradient is that of one side, where a single row sets it. This decrement is a tenth of a standard error from 0.
const DECREMENT_ON_KINK: f64 = 1e-2;
/// Radii are lengths on the axes of [`Curvature`].
pub(super) const FIRST_RADIUS: f64 = 2.0;
const LEAST_RADIUS: f64 = 1e-9;
/// A step is taken if it delivers this share of the improvement that the quadratic model predicts.
const ACCEPTED_SHARE: f64 = 0.05;
/// If it delivers this share the radius becomes at least 2.5 times the step's length, and otherwise 0.7 times that.
const GOOD_SHARE: f64 = 0.6;
/// After a step that improves the value by less than this, the Hessian has hardly changed.
const SMALL_IMPROVEMENT: f64 = 0.1;

/// Where Newton's method ended.
#[derive(Debug, Clone)]
pub(crate) struct Optimum {
    pub point: Vec<f64>,
    pub quadratic: Quadratic,
    pub has_small_gradient: bool,
}

/// Runs Newton's method, with at most `iterations` Hessians after the first.
/// `None` if the Hessian or its eigenvalues do not exist at the start.
pub(crate) fn refine_by_newton(objective: &dyn Objective, mut point: Vec<f64>, iterations: usize) -> Option<Optimum> {
    let mut quadratic = objective.second_order(&point)?;
    let mut curvature = Curvature::of(&quadratic.hessian, &[])?;
    let mut radius = FIRST_RADIUS;
    for _ in 0..iterations {
        if curvature.is_at_maximum(&quadratic.gradient, TARGET_DECREMENT) {
            break;
        }
        let origin = Evaluation { point: point.clone(), value: quadratic.value, gradient: quadratic.gradient.clone() };
        // Data with a high level lose digits in every residual, so that the value cannot bear out the last steps. The gradient can.
        let is_close = curvature.is_at_maximum(&quadratic.gradient, SMALL_DECREMENT);
        let rounding = rounding_of(origin.value).max(if is_close { SMALL_DECREMENT } else { 0.0 });
        let Some(step) = trust_region_step(objective, &curvature, &origin, rounding, &mut radius) else { break };
        let mut next_point = step.point;
        if step.improvement < SMALL_IMPROVEMENT {
            next_point = steps_on_old_hessian(objective, &curvature, next_point, rounding);
        }
        let Some(next_quadratic) = objective.second_order(&next_point) else { break };
        let Some(next_curvature) = Curvature::of(&next_quadratic.hessian, &[]) else { break };
        let decrement_before = curvature.decrement(&quadratic.gradient);
        point = next_point;
        quadratic = next_quadratic;
        curvature = next_curvature;
        // The value rose by no more than rounding, and the decrement did not halve.
        let has_stalled =
            step.improvement <= rounding && curvature.decrement(&quadratic.gradient) > 0.5 * decrement_before;
        if has_stalled {
            break;
        }
    }
    let small_decrement = if objective.has_kinks() { DECREMENT_ON_KINK } else { SMALL_DECREMENT };
    Some(Optimum {
        has_small_gradient: curvature.is_at_maximum(&quadratic.gradient, small_decrement),
        point,
        quadratic,
    })
}

/// The change that a log-likelihood of this size cannot resolve.
pub(super) fn rounding_of(value: f64) -> f64 {
    1e-14 * value.abs().max(10.0)
}

/// A step that the objective has borne out.
pub(super) struct AcceptedStep {
    pub point: Vec<f64>,
    pub improvement: f64,
}

/// Shrinks the radius until a step delivers enough of its predicted improvement, and leaves the radius for the next step.
/// A step may fall short by `rounding`.
pub(super) fn trust_region_step(
    objective: &dyn Objective,
    curvature: &Curvature,
    origin: &Evaluation,
    rounding: f64,
    radius: &mut f64,
) -> Option<AcceptedStep> {
    while *radius > LEAST_RADIUS {
        let step = curvature.step(&origin.point, &origin.gradient, *radius);
        let improvement = objective.value(&step.point).map_or(f64::NEG_INFINITY, |value| value - origin.value);
        let delivers = |share: f64| improvement + rounding > share * step.predicted_improvement;
        if delivers(ACCEPTED_SHARE) {
            *radius = if delivers(GOOD_SHARE) { radius.max(2.5 * step.length) } else { 0.7 * step.length };
            return Some(AcceptedStep { point: step.point, improvement });
        }
        *radius = 0.25 * step.length.min(*radius);
    }
    None
}

/// Further steps on the old Hessian, while each cuts the decrement tenfold: a gradient costs far less than a new Hessian.
fn steps_on_old_hessian(objective: &dyn Objective, curvature: &Curvature, point: Vec<f64>, rounding: f64) -> Vec<f64> {
    if !curvature.axes.iter().all(Axis::is_identified) {
        return point;
    }
    let Some(mut latest) = Evaluation::at(objective, point.clone()) else { return point };
    while curvature.decrement(&latest.gradient) > 0.01 * TARGET_DECREMENT {
        let step = curvature.step(&latest.point, &latest.gradient, 1.0);
        let Some(next) = Evaluation::at(objective, step.point) else { break };
        let is_closer = next.value >= latest.value - rounding
            && curvature.decrement(&next.gradient) < 0.1 * curvature.decrement(&latest.gradient);
        if !is_closer {
            break;
        }
        latest = next;
    }
    latest.point
}
