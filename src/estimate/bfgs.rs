//! argmin's BFGS, a few iterations at a time, with a line search that steps back from undefined points.

use super::Objective;
use crate::scalar::dot;
use argmin::core::{
    CostFunction, Error, Gradient, IterState, KV, LineSearch, Problem, Solver, State, TerminationReason,
};
use argmin::solver::quasinewton::BFGS;
use argmin_math::{ArgminAdd, ArgminDot, ArgminEye, ArgminMul, ArgminSub, ArgminTranspose};
use nalgebra::DMatrix;

/// The weak Wolfe conditions: the share of the promised gain that a step must deliver, and of the slope that may remain.
const SUFFICIENT: f64 = 1e-4;
const CURVATURE: f64 = 0.9;
/// No coordinate moves further in a first trial step. The maps onto bounded domains repeat after a few units.
const LONGEST_MOVE: f64 = 1.0;
const MOST_TRIALS: usize = 30;

/// A climb that can be paused.
#[derive(Debug, Clone)]
pub(super) struct BfgsRun {
    pub point: Vec<f64>,
    pub value: f64,
    gradient: Vec<f64>,
    inverse_hessian: Matrix,
    pub iterations: usize,
    /// The gain of the last call to [`BfgsRun::advance`].
    pub latest_gain: f64,
    /// Whether it has reached its tolerance, or cannot move.
    pub is_done: bool,
}

impl BfgsRun {
    /// `information` is about the curvature in each coordinate. `None` if the objective does not exist at the point.
    pub fn new(objective: &dyn Objective, point: Vec<f64>, information: f64) -> Option<Self> {
        let (value, gradient) = objective.first_order(&point)?;
        let inverse_hessian = Matrix(DMatrix::from_diagonal_element(point.len(), point.len(), information.recip()));
        Some(Self {
            is_done: point.is_empty(),
            point,
            value,
            gradient,
            inverse_hessian,
            iterations: 0,
            latest_gain: f64::INFINITY,
        })
    }

    /// Carries on over an objective that is about `factor` times this one.
    pub fn moved_to(&self, objective: &dyn Objective, factor: f64) -> Option<Self> {
        Some(Self {
            inverse_hessian: Matrix(&self.inverse_hessian.0 / factor),
            ..Self::new(objective, self.point.clone(), 1.0)?
        })
    }

    /// The gain that the quadratic model still promises.
    pub fn promise(&self) -> f64 {
        0.5 * dot(&self.inverse_hessian.dot(&self.gradient), &self.gradient)
    }

    /// Climbs until the last step's gain and the promise are both below `tolerance`, for at most `iterations`.
    pub fn advance(&mut self, objective: &dyn Objective, iterations: usize, tolerance: f64) {
        let (mut solver, mut problem) =
            (BFGS::new(Wolfe(Vec::new())), Problem::new(Descent { objective, latest: None }));
        let before = self.value;
        self.is_done = self.point.is_empty();
        for _ in 0..iterations {
            if self.is_done {
                break;
            }
            let state = IterState::new().param(self.point.clone()).cost(-self.value).gradient(negated(&self.gradient));
            let step = solver.next_iter(&mut problem, state.inv_hessian(self.inverse_hessian.clone()));
            let unpack = |(mut state, _): (IterState<_, Vec<f64>, (), Matrix, (), f64>, _)| {
                Some((
                    state.take_param()?,
                    -state.get_cost(),
                    negated(&state.take_gradient()?),
                    state.take_inv_hessian()?,
                ))
            };
            let Some((point, value, gradient, updated)) = step.ok().and_then(unpack) else {
                self.is_done = true;
                break;
            };
            // The update keeps the matrix positive definite only where the objective curves down along the step.
            let bend: f64 =
                (0..point.len()).map(|i| (point[i] - self.point[i]) * (self.gradient[i] - gradient[i])).sum();
            if bend > 0.0 && updated.0.iter().all(|cell| cell.is_finite()) {
                self.inverse_hessian = updated;
            }
            let gain = value - self.value;
            (self.point, self.value, self.gradient, self.iterations) = (point, value, gradient, self.iterations + 1);
            self.is_done = gain < tolerance && self.promise() < tolerance;
        }
        self.latest_gain = self.value - before;
    }
}

fn negated(vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|value| -value).collect()
}

/// Minus the objective, since argmin minimises. The line search leaves the gradient of its result here.
struct Descent<'a> {
    objective: &'a dyn Objective,
    latest: Option<Vec<f64>>,
}

impl CostFunction for Descent<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.objective.value(point).map_or(f64::INFINITY, |value| -value))
    }
}

impl Gradient for Descent<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;
    fn gradient(&self, _: &Vec<f64>) -> Result<Vec<f64>, Error> {
        self.latest.as_deref().map(negated).ok_or_else(|| Error::msg("no step was taken"))
    }
}

/// A line search along its direction. Moré and Thuente's, which argmin has, fails on an infinite cost.
#[derive(Clone)]
struct Wolfe(Vec<f64>);

impl LineSearch<Vec<f64>, f64> for Wolfe {
    fn search_direction(&mut self, direction: Vec<f64>) {
        self.0 = direction;
    }
    fn initial_step_length(&mut self, _: f64) -> Result<(), Error> {
        Ok(())
    }
}

type LineState = IterState<Vec<f64>, Vec<f64>, (), (), (), f64>;

impl<'a> Solver<Descent<'a>, LineState> for Wolfe {
    fn name(&self) -> &str {
        "weak Wolfe line search"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<Descent<'a>>,
        mut state: LineState,
    ) -> Result<(LineState, Option<KV>), Error> {
        let stuck = || Error::msg("no step improves the objective");
        let ((origin, gradient), descent) =
            state.take_param().zip(state.take_gradient()).zip(problem.problem.as_mut()).ok_or_else(stuck)?;
        let (direction, height) = (&self.0, -state.get_cost());
        let slope = -dot(&gradient, direction);
        let mut length = (LONGEST_MOVE / direction.iter().fold(0.0, |most: f64, step| most.max(step.abs()))).min(1.0);
        let (mut accepted, mut has_failed) = (None, false);
        // A step that promises less than the objective's rounding cannot be judged.
        for _ in 0..MOST_TRIALS {
            if (length * slope).is_nan() || length * slope <= 1e-15 * height.abs() {
                break;
            }
            let point: Vec<f64> = origin.iter().zip(direction).map(|(origin, step)| origin + length * step).collect();
            let least = accepted.as_ref().map_or(height + SUFFICIENT * length * slope, |(_, value, _)| *value);
            match descent.objective.first_order(&point) {
                Some((value, gradient)) if value >= least => {
                    let has_flattened = dot(&gradient, direction) < CURVATURE * slope;
                    accepted = Some((point, value, gradient));
                    if has_flattened || has_failed {
                        break;
                    }
                    length *= 3.0;
                }
                _ if accepted.is_some() => break,
                trial => {
                    // The top of the parabola through what is known, kept well inside the step.
                    let top = trial.map_or(0.0, |(value, _)| 0.5 * length * slope / (height + length * slope - value));
                    (length, has_failed) = (length * top.clamp(0.1, 0.5), true);
                }
            }
        }
        let (point, value, gradient) = accepted.ok_or_else(stuck)?;
        descent.latest = Some(gradient);
        Ok((state.param(point).cost(-value).terminate_with(TerminationReason::SolverConverged), None))
    }
}

/// The inverse Hessian. argmin-math has no backend for this version of nalgebra, and its nested vectors are slow.
#[derive(Debug, Clone)]
struct Matrix(DMatrix<f64>);

macro_rules! operation {
    ($trait:ident<$other:ty, $output:ty> for $own:ty, $method:ident($a:ident, $b:ident) = $body:expr) => {
        impl $trait<$other, $output> for $own {
            fn $method(&self, $b: &$other) -> $output {
                let $a = self;
                $body
            }
        }
    };
}
operation!(ArgminAdd<Matrix, Matrix> for Matrix, add(a, b) = Matrix(&a.0 + &b.0));
operation!(ArgminSub<Matrix, Matrix> for Matrix, sub(a, b) = Matrix(&a.0 - &b.0));
operation!(ArgminMul<f64, Matrix> for Matrix, mul(a, b) = Matrix(&a.0 * *b));
operation!(ArgminDot<Matrix, Matrix> for Matrix, dot(a, b) = Matrix(&a.0 * &b.0));
operation!(ArgminDot<Vec<f64>, Matrix> for Vec<f64>, dot(a, b) = Matrix(DMatrix::from_fn(a.len(), b.len(), |i, j| a[i] * b[j])));
// The matrix is symmetric, so that its columns, which are contiguous, serve as its rows.
operation!(ArgminDot<Vec<f64>, Vec<f64>> for Matrix, dot(a, b) = a.0.as_slice().chunks(b.len().max(1)).map(|row| dot(row, b)).collect());

impl ArgminTranspose<Matrix> for Matrix {
    fn t(self) -> Matrix {
        Matrix(self.0.transpose())
    }
}

impl ArgminEye for Matrix {
    fn eye(size: usize) -> Self {
        Self(DMatrix::identity(size, size))
    }
    fn eye_like(&self) -> Self {
        Self::eye(self.0.nrows())
    }
}
