//! The EM algorithm.
//!
//! The E-step is the smoother. The M-step raises Q, the smoothed expectation of the log-density of data and regimes:
//! in closed form for normal regressions and for a constant chain with a given start, and by Newton steps on dual
//! numbers for the rest. An ergodic start puts P into the first row's term too, so counting moves is not its M-step.

use super::newton::trust_step;
use super::{Curvature, Objective, ScaledLikelihood};
use crate::chain::ergodic;
use crate::error::Result;
use crate::filter::{self, Start};
use crate::model::Compiled;
use crate::parts::{MStep, WeightedRows};
use crate::scalar::drivers::{self, Quadratic};
use crate::scalar::{dot, scratch};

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

/// Each probability becomes its share of the expected counts, which are θ times Q's derivative.
fn maximise_table(expected: &Expected<'_>, slots: &[usize], theta: &mut [f64]) {
    let parameters = expected.likelihood.engine.parameters();
    let slopes = drivers::serial_gradient(theta, |theta| expected.at_theta(theta));
    let mut counts = vec![0.0; theta.len()];
    for slot in 0..theta.len() {
        counts[parameters.leader(slot)] += theta[slot] * slopes[slot];
    }
    parameters.reallocate_simplexes(slots, theta, |slot| counts[slot]);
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
    emission_step: Option<MStep<'a>>,
    counted_slots: Option<Vec<usize>>,
    curvature: Option<Curvature>,
}

impl<'a> Maximiser<'a> {
    fn new(likelihood: &'a ScaledLikelihood, Iterate { point, expectations, .. }: &Iterate) -> Self {
        let core = &likelihood.engine.core;
        let emission_step = core.emission().m_step(likelihood.estimation());
        let tables: Option<Vec<&[usize]>> =
            (0..core.plan.chains.len()).map(|index| core.chain().probability_slots(index)).collect();
        let counted_slots = match (tables, &core.plan.start) {
            (Some(tables), Start::Given(start)) if core.parameters.has_separate_simplexes() => {
                Some([tables.concat(), start.clone()].concat())
            }
            _ => None,
        };
        let (with_densities, mut moving) = (emission_step.is_none(), (0..point.len()).collect::<Vec<_>>());
        let whole = Expected { likelihood, expectations, with_densities, point, moving: &moving }.second_order(point);
        moving.retain(|&i| whole.as_ref().is_none_or(|whole| whole.hessian[(i, i)] != 0.0));
        Self { likelihood, moving, emission_step, counted_slots, curvature: None }
    }

    fn step(&mut self, Iterate { point, expectations, .. }: &Iterate, iteration: usize) -> Vec<f64> {
        let likelihood = self.likelihood;
        let expected = Expected { likelihood, expectations, with_densities: false, point, moving: &self.moving };
        let mut theta = likelihood.theta(point);
        if let Some(slots) = &self.counted_slots {
            maximise_table(&expected, slots, &mut theta);
        }
        if let Some(emission_step) = &self.emission_step {
            let weighted: Vec<WeightedRows<'_>> = likelihood
                .engine
                .sample
                .sequences
                .iter()
                .zip(expectations)
                .map(|(sequence, expectations)| WeightedRows { rows: sequence.rows(), weights: &expectations.states })
                .collect();
            emission_step(&weighted, &mut theta);
        }
        let mut next = likelihood.coordinates.of(&theta);
        if self.counted_slots.is_some() && self.emission_step.is_some() {
            return next;
        }
        let expected = Expected { with_densities: self.emission_step.is_none(), point: &next, ..expected };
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
