//! Each chain's transition probabilities, ergodic probabilities and expected durations.
//!
//! A matrix is stored row by row. It has a column for each destination and a row for each history, that is, for each
//! combination of the last r regimes of a chain of order r. The latest regime is a history's leading digit.

use super::delta::{FLAT_SHARE_OF_STD_ERROR, ROUNDING, Unidentified};
use super::{Bands, Estimate, Fit, Probabilities};
use crate::chain::ergodic;
use crate::data::{Rows, Sequence};
use crate::error::Result;
use crate::filter::Plan;
use crate::model::Engine;
use crate::params::{ChainLayout, ChainShape, Role, TransitionRole};
use crate::scalar::drivers::{self, FirstOrder};
use crate::scalar::sum_of;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Added to every weight in a mean of matrices, so that the moves out of a regime that is never visited get their plain
/// mean.
const LEAST_WEIGHT: f64 = 1e-12;
/// A probability is held by a bound if its standard error is below this share of its derivative in the parameters that
/// are probabilities.
const HELD_SHARE: f64 = 1e-8;

/// One chain's matrix and what it implies.
///
/// For a matrix that varies, these are of its mean over the sample, in which a row's moves out of a regime count as far
/// as the chain was in that regime on the row before, by its smoothed probability.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TransitionSummary {
    /// By origin and destination. A chain of order r has a row for each r regimes, the latest as the leading digit.
    /// One that depends on durations has a row for each regime and age, with the ages of one regime together.
    pub matrix: Vec<Vec<Estimate>>,
    /// By regime; `None` if they are not unique.
    pub ergodic: Option<Vec<Estimate>>,
    /// The expected rows of a stay in each regime; infinite in one that absorbs.
    pub durations: Vec<Estimate>,
    /// Whether the matrix varies from row to row.
    pub is_averaged: bool,
}

/// One chain's matrix on every row.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TransitionPath {
    /// For each origin, the probabilities of the move into each row. Where they depend on a second chain,
    /// they are averaged under its filtered probabilities.
    pub from: Vec<Probabilities>,
    /// The ergodic probabilities that each row's matrix implies; NaN where they are not unique.
    pub ergodic: Probabilities,
}

impl Fit {
    /// The matrix of chain `p` or `q`, its ergodic probabilities and its expected durations, with standard errors.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn transitions(&self, chain: &str) -> Result<TransitionSummary> {
        let chain_index = self.chain_index(chain)?;
        let shape = self.engine.plan.chains[chain_index].shape();
        let regimes = shape.regimes;
        let mut estimates = self.estimates_of_matrix(chain_index, &|matrix| {
            let long_run = LongRun::of(&matrix, shape);
            [long_run.durations(), long_run.by_regime, matrix].concat()
        })?;
        for (index, estimate) in estimates.iter_mut().enumerate() {
            let is_duration = index < regimes;
            *estimate =
                if is_duration { estimate.within(Some(1.0), None) } else { estimate.within(Some(0.0), Some(1.0)) };
        }
        let (durations, rest) = estimates.split_at(regimes);
        let (ergodic, matrix) = rest.split_at(regimes);
        Ok(TransitionSummary {
            matrix: matrix.chunks_exact(regimes).map(<[Estimate]>::to_vec).collect(),
            ergodic: ergodic[0].value.is_finite().then(|| ergodic.to_vec()),
            durations: durations.to_vec(),
            is_averaged: !self.engine.core.chain().has_constant_matrix(chain_index),
        })
    }

    /// The delta method for a function of the one matrix that stands for a chain.
    pub(super) fn estimates_of_matrix(
        &self,
        chain_index: usize,
        function: &(dyn Fn(Vec<FirstOrder>) -> Vec<FirstOrder> + Sync),
    ) -> Result<Vec<Estimate>> {
        let is_constant = self.engine.core.chain().has_constant_matrix(chain_index);
        let unidentified = if is_constant { Unidentified::AnyDependence } else { Unidentified::FlatDirections };
        self.estimates_with(unidentified, &|theta| summary_matrix(&self.engine, chain_index, theta).map(function))
    }

    /// The matrix that a moving chain has when nothing moves it: with every covariate at 0, and every score-driven logit at its mean
    /// ω/(1 − b). It is by origin and destination, and `None` for a chain that does not move. If it depends on chain `q`, the regimes
    /// of that count alike.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn baseline_transitions(&self, chain: &str) -> Result<Option<Vec<Vec<Estimate>>>> {
        let chain_index = self.chain_index(chain)?;
        let (engine, plan) = (&self.engine, &*self.engine.plan);
        if plan.chain.is_constant || engine.core.chain().has_constant_matrix(chain_index) {
            return Ok(None);
        }
        let cells = self.estimates_of(&|theta| {
            // A score-driven recursion starts at its mean, and the terms of a blank row are 0.
            let joint_matrix = first_joint_matrix(engine, theta, Sequence::single(engine.core.design()).rows());
            let even = vec![FirstOrder::from(1.0 / plan.states.regimes as f64); plan.states.regimes];
            let mut matrix = Vec::new();
            append_chain_matrix(plan, chain_index, &joint_matrix, &even, &mut matrix);
            Ok(matrix)
        })?;
        let as_probabilities = |row: &[Estimate]| row.iter().map(|cell| cell.within(Some(0.0), Some(1.0))).collect();
        Ok(Some(cells.chunks_exact(plan.chains[chain_index].regimes).map(as_probabilities).collect()))
    }

    /// The matrix of chain `p` or `q` on every row, and the ergodic probabilities that it implies, with standard errors.
    /// Those are NaN for a probability that is on its boundary or not identified, and 0 for one that is fixed.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn transition_path(&self, chain: &str) -> Result<TransitionPath> {
        let chain_index = self.chain_index(chain)?;
        let plan = &*self.engine.plan;
        let regimes = plan.chains[chain_index].regimes;
        let histories = plan.chains[chain_index].histories();
        // Each row of the table holds the matrix, and then the ergodic probabilities.
        let columns = (histories + 1) * regimes;
        let bands_along = |directions: &DMatrix<f64>| {
            Bands::of_smoother(&self.engine, self.params(), directions, columns, |row, results| {
                append_chain_matrix(plan, chain_index, row.matrix, row.filtered, results);
                let ergodic = LongRun::of(results, plan.chains[chain_index].shape()).by_regime;
                results.extend(ergodic);
                for probabilities in results.chunks_exact_mut(regimes) {
                    drivers::balance(probabilities);
                }
            })
        };
        let mut bands = bands_along(self.factor())?;
        let probability_axes = self.probability_axes(chain_index);
        let has_probabilities = probability_axes.ncols() > 0;
        if has_probabilities {
            bands.drop_std_errors(&bands_along(&probability_axes)?, |cell| {
                let is_estimated = cell.slope > ROUNDING;
                let is_on_bound = cell.value.min(1.0 - cell.value) < ROUNDING;
                is_estimated && (is_on_bound || cell.std_error < HELD_SHARE * cell.slope)
            });
        }
        let flat_directions = &self.estimates.uncertainty.flat_directions;
        if flat_directions.ncols() > 0 {
            bands.drop_std_errors(&bands_along(flat_directions)?, |cell| {
                // Where a logit has run off, every derivative of its probability underflows.
                let has_underflowed = !has_probabilities && regimes > 1 && cell.std_error == 0.0;
                has_underflowed || cell.slope > FLAT_SHARE_OF_STD_ERROR * cell.std_error
            });
        }
        let bands = Arc::new(bands);
        let from = (0..histories).map(|history| bands.probabilities(history * regimes, regimes)).collect();
        Ok(TransitionPath { from, ergodic: bands.probabilities(histories * regimes, regimes) })
    }

    /// A direction along each free parameter that is a transition probability of this chain.
    fn probability_axes(&self, chain_index: usize) -> DMatrix<f64> {
        let parameters = self.engine.parameters();
        let role = Role::Transition(chain_index, TransitionRole::Probability);
        let count = parameters.free.len();
        let indices: Vec<usize> =
            (0..count).filter(|&index| parameters.layout.roles[parameters.free[index]] == role).collect();
        DMatrix::from_fn(count, indices.len(), |index, axis| f64::from(index == indices[axis]))
    }
}

/// The one matrix that stands for a chain.
fn summary_matrix(engine: &Engine, chain_index: usize, theta: &[FirstOrder]) -> Result<Vec<FirstOrder>> {
    let plan = &*engine.plan;
    let chain = &plan.chains[chain_index];
    if engine.core.chain().has_constant_matrix(chain_index)
        && let Some(slots) = engine.core.chain().probability_slots(chain_index)
        && slots.len() == chain.histories() * chain.regimes
        && let Some(matrix) = slots.iter().map(|&slot| theta.get(slot).copied()).collect()
    {
        return Ok(matrix);
    }
    let joint_matrix = joint_matrix(engine, theta)?;
    Ok(if plan.chains.len() == 1 { joint_matrix } else { marginal_matrix(plan, chain, &joint_matrix) })
}

/// The matrix of the joint regimes, or its mean if it varies.
pub(crate) fn joint_matrix(engine: &Engine, theta: &[FirstOrder]) -> Result<Vec<FirstOrder>> {
    if engine.plan.chain.is_constant {
        Ok(first_joint_matrix(engine, theta, engine.sample.sequences[0].rows().row(0)))
    } else {
        mean_joint_matrix(engine, theta)
    }
}

/// The matrix of the move into a row that begins a sequence.
fn first_joint_matrix(engine: &Engine, theta: &[FirstOrder], row: Rows<'_>) -> Vec<FirstOrder> {
    let mut matrix = vec![FirstOrder::from(0.0); engine.plan.states.matrix_size()];
    engine.parts(theta).chain.matrix(row, &mut matrix);
    matrix
}

/// Σₜ wₜ(i) Pₜ(i, j) / Σₜ wₜ(i), where wₜ(i) is the smoothed probability that the move into row t leaves history i.
///
/// That is the share of the moves out of i that go to j. A plain mean is not, when what drives the matrix also tells
/// of the regime, as a lag of the series does.
fn mean_joint_matrix(engine: &Engine, theta: &[FirstOrder]) -> Result<Vec<FirstOrder>> {
    let regimes = engine.plan.states.regimes;
    let mut flows = vec![FirstOrder::from(0.0); engine.plan.states.matrix_size()];
    engine.posterior(theta, true, &mut |_, row| {
        let by_history = row.moves.chunks_exact(regimes).zip(row.matrix.chunks_exact(regimes));
        for (flows, (smoothed_moves, probabilities)) in flows.chunks_exact_mut(regimes).zip(by_history) {
            let weight = smoothed_moves.iter().copied().sum::<FirstOrder>() + LEAST_WEIGHT;
            for (flow, &probability) in flows.iter_mut().zip(probabilities) {
                *flow += weight * probability;
            }
        }
    })?;
    Ok(with_unit_row_sums(flows, regimes))
}

/// One chain's share of the moves out of each of its histories, in the long run of a joint matrix. If that is not
/// unique, the other chain's histories count alike.
fn marginal_matrix(plan: &Plan, chain: &ChainLayout, joint_matrix: &[FirstOrder]) -> Vec<FirstOrder> {
    let states = plan.states;
    let weights = ergodic::distribution(joint_matrix, states.shape())
        .unwrap_or_else(|| vec![FirstOrder::from(1.0); states.histories()]);
    let mut flows = vec![FirstOrder::from(0.0); chain.histories() * chain.regimes];
    for (joint_history, joint_row) in joint_matrix.chunks_exact(states.regimes).enumerate() {
        let first_cell = chain.history(joint_history, states) * chain.regimes;
        for (joint_regime, &probability) in joint_row.iter().enumerate() {
            flows[first_cell + chain.regime(joint_regime)] += (weights[joint_history] + LEAST_WEIGHT) * probability;
        }
    }
    with_unit_row_sums(flows, chain.regimes)
}

fn with_unit_row_sums(mut matrix: Vec<FirstOrder>, regimes: usize) -> Vec<FirstOrder> {
    for row in matrix.chunks_exact_mut(regimes) {
        let total: FirstOrder = row.iter().copied().sum();
        for cell in row {
            *cell /= total;
        }
    }
    matrix
}

/// Appends one chain's matrix, from the joint matrix and the filtered probabilities of the joint regimes.
fn append_chain_matrix(
    plan: &Plan,
    chain_index: usize,
    joint_matrix: &[FirstOrder],
    filtered: &[FirstOrder],
    out: &mut Vec<FirstOrder>,
) {
    let [p, q] = plan.chains.as_slice() else {
        out.extend_from_slice(joint_matrix);
        return;
    };
    let chain = &plan.chains[chain_index];
    let joint_regimes = plan.states.regimes;
    // The joint matrix summed over the other chain's histories: by this chain's history and the joint destination.
    let mut summed = vec![FirstOrder::from(0.0); chain.histories() * joint_regimes];
    for (joint_history, joint_row) in joint_matrix.chunks_exact(joint_regimes).enumerate() {
        let history = chain.history(joint_history, plan.states);
        for (sum, &probability) in summed[history * joint_regimes..].iter_mut().zip(joint_row) {
            *sum += probability;
        }
    }

    let joint_regime = |p_regime: usize, q_regime: usize| p_regime * p.stride + q_regime * q.stride;
    let weight_of_q = |weights: &[FirstOrder], q_regime: usize| {
        sum_of(p.regimes, |p_regime| weights[joint_regime(p_regime, q_regime)])
    };
    for row in summed.chunks_exact(joint_regimes) {
        if chain_index == 0 {
            // The move of p may depend on the regime that q moves to. So take it given each regime of q, and average
            // under q's filtered probabilities.
            for p_regime in 0..p.regimes {
                out.push(sum_of(q.regimes, |q_regime| {
                    let total = weight_of_q(row, q_regime);
                    if total.re > 0.0 {
                        row[joint_regime(p_regime, q_regime)] / total * weight_of_q(filtered, q_regime)
                    } else {
                        FirstOrder::from(0.0)
                    }
                }));
            }
        } else {
            let total: FirstOrder = row.iter().copied().sum();
            for q_regime in 0..q.regimes {
                out.push(weight_of_q(row, q_regime) / total);
            }
        }
    }
}

/// The ergodic distribution of a matrix; NaN if it is not unique.
struct LongRun<'a> {
    matrix: &'a [FirstOrder],
    by_history: Vec<FirstOrder>,
    by_regime: Vec<FirstOrder>,
}

impl<'a> LongRun<'a> {
    fn of(matrix: &'a [FirstOrder], shape: ChainShape) -> Self {
        let regimes = shape.regimes;
        let histories = matrix.len() / regimes;
        let by_history =
            ergodic::distribution(matrix, shape).unwrap_or_else(|| vec![FirstOrder::from(f64::NAN); histories]);
        let by_regime = by_history.chunks_exact(histories / regimes).map(|part| part.iter().copied().sum()).collect();
        Self { matrix, by_history, by_regime }
    }

    /// The expected length of a stay in each regime: its ergodic probability, over that of being in it and leaving.
    fn durations(&self) -> Vec<FirstOrder> {
        let regimes = self.by_regime.len();
        let histories_per_regime = self.by_history.len() / regimes;
        let mut durations = Vec::with_capacity(regimes);
        for regime in 0..regimes {
            let probability_of_leaving = |history: usize| -> FirstOrder {
                (0..regimes).filter(|&to| to != regime).map(|to| self.matrix[history * regimes + to]).sum()
            };
            if histories_per_regime == 1 {
                // In a chain of order 1 the ergodic probability cancels, and so need not exist.
                durations.push(FirstOrder::from(1.0) / probability_of_leaving(regime));
            } else {
                let exit_rate = sum_of(histories_per_regime, |offset| {
                    let history = regime * histories_per_regime + offset;
                    self.by_history[history] * probability_of_leaving(history)
                });
                durations.push(self.by_regime[regime] / exit_rate);
            }
        }
        durations
    }
}
