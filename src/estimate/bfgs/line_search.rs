//! A line search that steps back from points where the objective does not exist.
//!
//! Moré and Thuente's, which argmin has, fails on an infinite cost.

use super::algebra::Vector;
use crate::estimate::objective::{Evaluation, Objective};
use crate::scalar::dot;
use argmin::core::{
    CostFunction, Error, Gradient, IterState, KV, LineSearch, Problem, Solver, State, TerminationReason,
};

/// The first Wolfe condition: a step must deliver this share of the improvement that the initial slope predicts.
const SUFFICIENT_INCREASE: f64 = 1e-4;
/// The second: the slope after the step must have fallen below this share of the initial one.
const SUFFICIENT_FLATTENING: f64 = 0.9;
/// No coordinate moves further in the first trial. A bounded parameter is periodic in its coordinate, so a longer
/// step could pass a whole period.
const LONGEST_FIRST_MOVE: f64 = 1.0;
const MOST_TRIALS: usize = 30;
/// An improvement below this share of the value is lost in its rounding.
const ROUNDING: f64 = 1e-15;

/// A point along `direction` that meets the weak Wolfe conditions, or else is at least as high as one that meets the first.
fn search_line(objective: &dyn Objective, origin: &Evaluation, direction: &[f64]) -> Option<Evaluation> {
    let slope = dot(&origin.gradient, direction);
    let largest_move = direction.iter().map(|step| step.abs()).fold(0.0, f64::max);
    let mut length = (LONGEST_FIRST_MOVE / largest_move).min(1.0);
    let mut accepted: Option<Evaluation> = None;
    let mut has_been_shortened = false;
    for _ in 0..MOST_TRIALS {
        let predicted_improvement = length * slope;
        if predicted_improvement.is_nan() || predicted_improvement <= ROUNDING * origin.value.abs() {
            break;
        }
        let value_to_beat = match &accepted {
            Some(accepted) => accepted.value,
            None => origin.value + SUFFICIENT_INCREASE * length * slope,
        };
        let point = origin.point.iter().zip(direction).map(|(start, step)| start + length * step).collect();
        match Evaluation::at(objective, point) {
            Some(trial) if trial.value >= value_to_beat => {
                let has_slope_fallen = dot(&trial.gradient, direction) < SUFFICIENT_FLATTENING * slope;
                accepted = Some(trial);
                if has_slope_fallen || has_been_shortened {
                    break;
                }
                length *= 3.0;
            }
            _ if accepted.is_some() => break,
            failed => {
                // The maximum of the parabola through the origin's value and slope and the trial's value, as a share of
                // the step. Where there is no value, the step is cut as far as is allowed.
                let share = match failed {
                    Some(trial) => 0.5 * length * slope / (origin.value + predicted_improvement - trial.value),
                    None => 0.0,
                };
                length *= share.clamp(0.1, 0.5);
                has_been_shortened = true;
            }
        }
    }
    accepted
}

pub(super) fn negated(vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|value| -value).collect()
}

/// Minus the objective, since argmin minimises.
pub(super) struct NegatedObjective<'a> {
    objective: &'a dyn Objective,
    /// argmin asks for the gradient only where the line search has ended, so the search leaves it here.
    latest_gradient: Option<Vec<f64>>,
}

impl<'a> NegatedObjective<'a> {
    pub fn new(objective: &'a dyn Objective) -> Self {
        Self { objective, latest_gradient: None }
    }
}

impl CostFunction for NegatedObjective<'_> {
    type Param = Vector;
    type Output = f64;

    fn cost(&self, point: &Vector) -> Result<f64, Error> {
        Ok(self.objective.value(&point.0).map_or(f64::INFINITY, |value| -value))
    }
}

impl Gradient for NegatedObjective<'_> {
    type Param = Vector;
    type Gradient = Vector;

    fn gradient(&self, _: &Vector) -> Result<Vector, Error> {
        self.latest_gradient.as_deref().map(negated).map(Vector).ok_or_else(|| Error::msg("no step was taken"))
    }
}

/// [`search_line`] as a solver of argmin's, which ends after one iteration.
#[derive(Clone, Default)]
pub(super) struct WolfeLineSearch {
    direction: Vector,
}

impl LineSearch<Vector, f64> for WolfeLineSearch {
    fn search_direction(&mut self, direction: Vector) {
        self.direction = direction;
    }

    /// The search chooses its first step itself.
    fn initial_step_length(&mut self, _: f64) -> Result<(), Error> {
        Ok(())
    }
}

type LineState = IterState<Vector, Vector, (), (), (), f64>;

impl<'a> Solver<NegatedObjective<'a>, LineState> for WolfeLineSearch {
    fn name(&self) -> &str {
        "weak Wolfe line search"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<NegatedObjective<'a>>,
        mut state: LineState,
    ) -> Result<(LineState, Option<KV>), Error> {
        let no_step = || Error::msg("no step improves the objective");
        let problem = problem.problem.as_mut().ok_or_else(no_step)?;
        let origin = Evaluation {
            point: state.take_param().ok_or_else(no_step)?.0,
            value: -state.get_cost(),
            gradient: negated(&state.take_gradient().ok_or_else(no_step)?.0),
        };
        let found = search_line(problem.objective, &origin, &self.direction.0).ok_or_else(no_step)?;
        problem.latest_gradient = Some(found.gradient);
        Ok((
            state.param(Vector(found.point)).cost(-found.value).terminate_with(TerminationReason::SolverConverged),
            None,
        ))
    }
}
