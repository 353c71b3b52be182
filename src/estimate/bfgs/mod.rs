//! argmin's BFGS, run a few iterations at a time so that a search can compare its starts in between.

mod algebra;
mod line_search;

use super::objective::{Evaluation, Maximum, Objective};
use crate::scalar::dot;
use algebra::{Matrix, Vector};
use argmin::core::{IterState, Problem, Solver, State};
use argmin::solver::quasinewton::BFGS;
use argmin_math::ArgminMul;
use line_search::{NegatedObjective, WolfeLineSearch, negated};

/// A run has converged when its last and its expected improvement in log-likelihood are both below this.
pub(super) const FINE_TOLERANCE: f64 = 1e-7;

/// A run of BFGS that can be paused and resumed.
#[derive(Debug, Clone)]
pub(super) struct BfgsRun {
    pub point: Vec<f64>,
    pub value: f64,
    gradient: Vec<f64>,
    /// The estimate of the inverse of minus the Hessian.
    inverse_hessian: Matrix,
    pub iterations: usize,
    /// How much the last call to [`BfgsRun::advance`] raised the value.
    pub latest_improvement: f64,
    /// Whether it has reached its tolerance, or cannot move.
    pub is_done: bool,
}

impl BfgsRun {
    /// `information` is about the curvature in each coordinate. `None` if the objective does not exist at the point.
    pub fn new(objective: &dyn Objective, point: Vec<f64>, information: f64) -> Option<Self> {
        let inverse_hessian = Matrix::multiple_of_identity(point.len(), information.recip());
        Self::with_inverse_hessian(objective, point, inverse_hessian)
    }

    /// A run from this one's point, on another objective that is about `multiple` times this one's.
    pub fn continued_on(&self, objective: &dyn Objective, multiple: f64) -> Option<Self> {
        Self::with_inverse_hessian(objective, self.point.clone(), self.inverse_hessian.mul(&multiple.recip()))
    }

    fn with_inverse_hessian(objective: &dyn Objective, point: Vec<f64>, inverse_hessian: Matrix) -> Option<Self> {
        let Evaluation { point, value, gradient } = Evaluation::at(objective, point)?;
        Some(Self {
            is_done: point.is_empty(),
            point,
            value,
            gradient,
            inverse_hessian,
            iterations: 0,
            latest_improvement: f64::INFINITY,
        })
    }

    /// ½g'Hg, with H the inverse Hessian: how far the maximum of the quadratic model lies above the value.
    pub fn expected_improvement(&self) -> f64 {
        0.5 * dot(&self.inverse_hessian.times(&self.gradient), &self.gradient)
    }

    /// Iterates until the last step's improvement and the expected one are both below `tolerance`, at most
    /// `iterations` times.
    pub fn advance(&mut self, objective: &dyn Objective, iterations: usize, tolerance: f64) {
        let value_before = self.value;
        self.is_done = self.point.is_empty();
        for _ in 0..iterations {
            if self.is_done {
                break;
            }
            self.is_done = match self.step(objective) {
                Some(improvement) => improvement < tolerance && self.expected_improvement() < tolerance,
                None => true,
            };
        }
        self.latest_improvement = self.value - value_before;
    }

    /// One iteration. Returns its improvement, or `None` if the line search finds no better point.
    fn step(&mut self, objective: &dyn Objective) -> Option<f64> {
        let state = IterState::new()
            .param(Vector(self.point.clone()))
            .cost(-self.value)
            .gradient(Vector(negated(&self.gradient)))
            .inv_hessian(self.inverse_hessian.clone());
        let mut problem = Problem::new(NegatedObjective::new(objective));
        let (mut state, _) = BFGS::new(WolfeLineSearch::default()).next_iter(&mut problem, state).ok()?;
        let point = state.take_param()?.0;
        let gradient = negated(&state.take_gradient()?.0);
        let updated_inverse = state.take_inv_hessian()?;
        // The update keeps the matrix positive definite only if the objective is concave along the step.
        let concavity: f64 =
            (0..point.len()).map(|i| (point[i] - self.point[i]) * (self.gradient[i] - gradient[i])).sum();
        if concavity > 0.0
            && let Some(inverse_hessian) = updated_inverse.compacted()
        {
            self.inverse_hessian = inverse_hessian;
        }
        let improvement = -state.get_cost() - self.value;
        self.value = -state.get_cost();
        self.point = point;
        self.gradient = gradient;
        self.iterations += 1;
        Some(improvement)
    }
}

/// Runs BFGS from one point to its local maximum. `None` if the objective does not exist there.
pub(crate) fn maximise_from(objective: &dyn Objective, point: Vec<f64>, information: f64) -> Option<Maximum> {
    let most_iterations = 200 + 20 * point.len();
    let mut run = BfgsRun::new(objective, point, information)?;
    run.advance(objective, most_iterations, FINE_TOLERANCE);
    Some(Maximum { point: run.point, value: run.value })
}
