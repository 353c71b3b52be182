//! The EM algorithm.
//!
//! The E-step is the smoother. The M-step raises Q, the smoothed expectation of the log-density of data and regimes:
//! in closed form for normal regressions and for a constant chain with a given start, and by Newton steps on dual
//! numbers for the rest. An ergodic start puts P into the first row's term too, so counting moves is not its M-step.

use super::newton::trust_step;
use super::{Curvature, Objective, ScaledLikelihood};
use crate::chain::ergodic;
use crate::emission::{BuiltinEmission, Moments, Spread};
use crate::error::Result;
use crate::filter::{self, Start};
use crate::model::Compiled;
use crate::params::maps::triangle;
use crate::scalar::drivers::{self, Quadratic};
use crate::scalar::{dot, linalg, scratch};

const MOST_ITERATIONS: usize = 5_000;
const HESSIAN_EVERY: usize = 24;
/// After the plain iterations, every cycle of steps ends with an extrapolation.
const PLAIN_ITERATIONS: usize = 30;
const CYCLE: usize = 3;
/// EM stops when two cycles gain less than this.
const TOLERANCE: f64 = 1e-8;

/// The smoother's weights on one sequence.
struct Expectations {
    /// By row and state.
    states: Vec<f64>,
    /// By row and cell of the matrix; summed over the rows for a constant chain.
    moves: Vec<f64>,
}

fn expect(likelihood: &ScaledLikelihood, theta: &[f64]) -> Result<(f64, Vec<Expectations>)> {
    let (engine, plan) = (&likelihood.engine, &likelihood.engine.plan);
    let (states, cells, mut loglik) = (plan.states.count(), plan.states.matrix_size(), 0.0);
    let mut all = Vec::new();
    for rows in engine.sample.sequences.iter().map(|sequence| sequence.rows()) {
        let step = if plan.chain.is_constant { 0 } else { cells };
        let mut own = Expectations {
            states: vec![0.0; rows.count() * states],
            moves: vec![0.0; (rows.count() * step).max(cells)],
        };
        let pass = filter::posterior(plan, &|| engine.parts(theta), rows, true, &mut |posterior| {
            own.states[posterior.row.start * states..][..states].copy_from_slice(posterior.states);
            own.moves[posterior.row.start * step..]
                .iter_mut()
                .zip(posterior.moves)
                .for_each(|(sum, moved)| *sum += moved);
        });
        loglik += pass.map_err(|failure| engine.explain(failure))?;
        all.push(own);
    }
    Ok((loglik, all))
}

/// Q, or only its terms in the chain, as a function of some of the coordinates.
struct Expected<'a> {
    likelihood: &'a ScaledLikelihood,
    expectations: &'a [Expectations],
    with_densities: bool,
    point: &'a [f64],
    moving: &'a [usize],
}

impl Expected<'_> {
    fn at<D: Compiled>(&self, moved: &[D]) -> D {
        let mut point: Vec<D> = self.point.iter().map(|&value| D::from(value)).collect();
        self.moving.iter().zip(moved).for_each(|(&coordinate, &value)| point[coordinate] = value);
        self.at_theta(&self.likelihood.coordinates.theta(&point))
    }

    fn at_theta<D: Compiled>(&self, theta: &[D]) -> D {
        let (engine, plan, states) =
            (&self.likelihood.engine, &self.likelihood.engine.plan, self.likelihood.engine.plan.states);
        let weighted_log =
            |(&probability, &weight): (&D, &f64)| if weight > 1e-60 { probability.ln() * weight } else { D::zero() };
        let (mut total, mut matrix, mut logs) = (D::zero(), vec![D::zero(); states.matrix_size()], Vec::new());
        for (rows, own) in engine.sample.sequences.iter().map(|sequence| sequence.rows()).zip(self.expectations) {
            let mut parts = engine.parts(theta);
            for (row, moves) in own.moves.chunks_exact(matrix.len()).enumerate().rev() {
                parts.chain.matrix(rows.row(row), &mut matrix);
                total += matrix.iter().zip(moves).map(weighted_log).sum::<D>();
            }
            total += if parts.start.is_empty() {
                let first = own.states.iter().step_by(states.count() / states.histories());
                ergodic::distribution(&matrix, states.regimes)
                    .map_or(D::from(f64::NAN), |start| start.iter().zip(first).map(weighted_log).sum())
            } else {
                parts
                    .start
                    .iter()
                    .zip((0..).map(|regime| &own.states[plan.first_state(regime)]))
                    .map(weighted_log)
                    .sum()
            };
            for block in rows.blocks(plan.block::<D>()).filter(|block| self.with_densities && !block.is_warm_up()) {
                let logs = scratch(&mut logs, block.count() * states.count());
                parts.densities.log_densities(block, logs);
                for (cell, &log) in logs.iter().enumerate() {
                    let (state, row) = (cell / block.count(), cell % block.count());
                    let weight = own.states[(block.start + row) * states.count() + state];
                    if weight > 0.0 && block.observed()[row] {
                        total += log * weight;
                    }
                }
            }
        }
        total
    }
}

impl Objective for Expected<'_> {
    fn value(&self, point: &[f64]) -> Option<f64> {
        Some(self.at(point)).filter(|value| value.is_finite())
    }

    fn first_order(&self, point: &[f64]) -> Option<(f64, Vec<f64>)> {
        let (value, gradient) = drivers::jacobian(point, |point| Ok(vec![self.at(point)])).ok()?;
        Some((value[0], gradient.as_slice().to_vec())).filter(|pair| (pair.0 + gradient.sum()).is_finite())
    }

    fn second_order(&self, point: &[f64]) -> Option<Quadratic> {
        drivers::second_order(point, |point| Ok(self.at(point)))
            .ok()
            .filter(|quadratic| (quadratic.value + quadratic.hessian.sum()).is_finite())
    }
}

impl BuiltinEmission {
    /// The inverse covariance matrix of each joint regime.
    pub(crate) fn precisions(&self, regimes: usize, theta: &[f64]) -> Vec<Vec<f64>> {
        let invert = |mut matrix: Vec<f64>| {
            let (size, mut inverse) = (matrix.len().isqrt(), matrix.clone());
            linalg::identity(&mut inverse, size);
            linalg::solve(&mut matrix, &mut inverse, size);
            inverse
        };
        (0..regimes).map(|regime| invert(self.covariance(regime, theta))).collect()
    }
}

impl ScaledLikelihood {
    /// Whether no tie makes one row of probabilities depend on another's.
    pub fn has_separate_rows(&self) -> bool {
        let parameters = self.engine.parameters();
        parameters.simplexes.iter().flat_map(|share| &share.given).all(|member| parameters.is_fixed(member.0))
    }

    /// The emission, if it is a normal regression whose covariances are constrained only in ways that keep their
    /// conditional estimates in closed form.
    pub fn conjugate(&self) -> Option<&BuiltinEmission> {
        let parameters = self.engine.parameters();
        let is_free = |&slot: &usize| {
            parameters.is_open(slot) && parameters.leaders.iter().filter(|pair| pair.0 == slot).count() == 1
        };
        self.engine.core.builtin().filter(|emission| {
            emission.conjugate().is_some_and(|(_, cells)| {
                cells.len() == 1 || cells.iter().flat_map(|family| &family.slots).all(is_free)
            })
        })
    }
}

/// Weighted least squares for each group of coefficients in turn, and then the residuals' covariances.
fn maximise_regression(
    likelihood: &ScaledLikelihood,
    emission: &BuiltinEmission,
    expectations: &[Expectations],
    theta: &mut [f64],
) {
    let Some((regression, cells)) = emission.conjugate() else { return };
    let (engine, states) = (&likelihood.engine, likelihood.engine.plan.states);
    let mut moments = Moments::new(regression, &engine.sample);
    for (sequence, own) in engine.sample.sequences.iter().zip(expectations) {
        moments.add(sequence.rows(), |row| {
            own.states[row * states.count()..][..states.count()].iter().copied().enumerate()
        });
    }
    let precisions = emission.precisions(states.regimes, theta);
    for linear in regression.linear_groups().iter().map(|group| likelihood.coordinates.linear(group)) {
        let (mut normal, mut step) = regression.normal_equations(&moments, &linear, &precisions, theta);
        if linalg::solve(&mut normal, &mut step, linear.coordinates.len()) {
            linear.shift(theta, &step);
        }
    }
    let (spreads, leaders) = (regression.spreads(&moments, theta), &engine.parameters().leaders);
    for (family, (i, j)) in cells.iter().zip(triangle(false)) {
        for &slot in &family.slots {
            let own = Spread::total(&spreads, |regime| leaders[family.slots[regime]].0 == leaders[slot].0);
            theta[slot] =
                if own.weight > 0.0 { own.products[i * engine.plan.series + j] / own.weight } else { theta[slot] };
        }
    }
}

/// Each probability becomes its share of the expected counts, which are θ times Q's derivative.
fn maximise_table(expected: &Expected<'_>, theta: &mut [f64]) {
    let parameters = expected.likelihood.engine.parameters();
    let slopes = drivers::serial_gradient(theta, |theta| expected.at_theta(theta));
    let mut counts = vec![0.0; theta.len()];
    parameters.leaders.iter().enumerate().for_each(|(slot, &(leader, _))| counts[leader] += theta[slot] * slopes[slot]);
    for share in parameters.simplexes.iter().filter(|share| share.closed) {
        let total = |values: &[f64], weighted: bool| {
            share.own.iter().map(|&(slot, weight)| values[slot] * if weighted { weight } else { 1.0 }).sum::<f64>()
        };
        let (room, count) = (total(theta, true), total(&counts, false));
        share
            .own
            .iter()
            .filter(|_| count > 0.0)
            .for_each(|&(slot, weight)| theta[slot] = room * counts[slot] / count / weight);
    }
}

/// Where EM stands.
struct Iterate {
    point: Vec<f64>,
    loglik: f64,
    expectations: Vec<Expectations>,
}

impl Iterate {
    fn at(likelihood: &ScaledLikelihood, point: Vec<f64>) -> Result<Self> {
        expect(likelihood, &likelihood.theta(&point)).map(|(loglik, expectations)| Self { point, loglik, expectations })
    }

    /// Squared extrapolation: with r the first of two steps and v their difference, the point at which steps that
    /// shrink at their rate would end. It is drawn back until it gains.
    fn extrapolated(&self, likelihood: &ScaledLikelihood, [first, second]: &[Vec<f64>; 2]) -> Option<Self> {
        let r: Vec<f64> = second.iter().zip(first).map(|(second, first)| second - first).collect();
        let v: Vec<f64> = (0..r.len()).map(|i| self.point[i] - second[i] - r[i]).collect();
        let lengths =
            std::iter::successors(Some((dot(&r, &r) / dot(&v, &v)).sqrt().min(1e4)), |length| Some(length / 3.0));
        lengths.take_while(|&length| length > 1.5).find_map(|length| {
            let point = (0..r.len()).map(|i| first[i] + length * (2.0 * r[i] + length * v[i])).collect();
            Self::at(likelihood, point).ok().filter(|jumped| jumped.loglik > self.loglik)
        })
    }
}

/// The M-step.
struct Maximiser<'a> {
    likelihood: &'a ScaledLikelihood,
    /// The coordinates that have no step in closed form, and Q's latest curvature in them.
    moving: Vec<usize>,
    curvature: Option<Curvature>,
}

impl<'a> Maximiser<'a> {
    fn new(likelihood: &'a ScaledLikelihood, Iterate { point, expectations, .. }: &Iterate) -> Self {
        let (with_densities, mut moving) = (likelihood.conjugate().is_none(), (0..point.len()).collect::<Vec<_>>());
        let whole = Expected { likelihood, expectations, with_densities, point, moving: &moving }.second_order(point);
        moving.retain(|&i| whole.as_ref().is_none_or(|whole| whole.hessian[(i, i)] != 0.0));
        Self { likelihood, moving, curvature: None }
    }

    fn step(&mut self, Iterate { point, expectations, .. }: &Iterate, iteration: usize) -> Vec<f64> {
        let (likelihood, plan, conjugate) =
            (self.likelihood, &self.likelihood.engine.plan, self.likelihood.conjugate());
        let expected = Expected { likelihood, expectations, with_densities: false, point, moving: &self.moving };
        let counts_moves =
            plan.chain.is_constant && matches!(plan.start, Start::Given(_)) && likelihood.has_separate_rows();
        let mut theta = likelihood.theta(point);
        if counts_moves {
            maximise_table(&expected, &mut theta);
        }
        conjugate.inspect(|emission| maximise_regression(likelihood, emission, expectations, &mut theta));
        let mut next = likelihood.coordinates.of(&theta);
        if counts_moves && conjugate.is_some() {
            return next;
        }
        let expected = Expected { with_densities: conjugate.is_none(), point: &next, ..expected };
        let origin: Vec<f64> = self.moving.iter().map(|&i| next[i]).collect();
        // Q's Hessian changes less and less, and costs many gradients.
        if iteration.is_power_of_two() || iteration.is_multiple_of(HESSIAN_EVERY) {
            self.curvature = expected.second_order(&origin).map(|quadratic| Curvature::of(&quadratic.hessian, &[]));
        }
        let step = |(curvature, (value, gradient)): (&Curvature, (f64, Vec<f64>))| {
            trust_step(&expected, curvature, &origin, (value, &gradient), &mut 2.0)
        };
        let moved = self.curvature.as_ref().zip(expected.first_order(&origin)).and_then(step).unwrap_or_default().0;
        self.moving.iter().zip(moved).for_each(|(&coordinate, value)| next[coordinate] = value);
        next
    }
}

/// Runs EM from a point. Returns where it ends, and the log-likelihood before each iteration and after the last.
pub(super) fn iterate(likelihood: &ScaledLikelihood, point: Vec<f64>) -> Result<(Vec<f64>, Vec<f64>)> {
    let engine = &likelihood.engine;
    crate::limits::check_cells(&[engine.sample.reported(), engine.plan.states.count()], "use the method `ml`")?;
    let mut latest = Iterate::at(likelihood, point)?;
    let (mut maximiser, mut trace) = (Maximiser::new(likelihood, &latest), vec![latest.loglik]);
    let mut earlier = [Vec::new(), Vec::new()];
    for iteration in 0..MOST_ITERATIONS {
        if iteration >= PLAIN_ITERATIONS && iteration.is_multiple_of(CYCLE) {
            latest = latest.extrapolated(likelihood, &earlier).unwrap_or(latest);
        }
        // Only rounding, or a variance that meets its floor, can make a step fail to gain. EM is then finished.
        let next = Iterate::at(likelihood, maximiser.step(&latest, iteration))
            .ok()
            .filter(|next| next.loglik >= latest.loglik);
        trace.push(next.as_ref().unwrap_or(&latest).loglik);
        let Some(next) = next else { break };
        earlier = [std::mem::take(&mut earlier[1]), std::mem::replace(&mut latest, next).point];
        if trace.len().checked_sub(1 + 2 * CYCLE).is_some_and(|before| latest.loglik - trace[before] < TOLERANCE) {
            break;
        }
    }
    Ok((latest.point, trace))
}
