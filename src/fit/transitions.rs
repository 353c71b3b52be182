//! Each chain's transition probabilities, ergodic probabilities and expected durations.
//!
//! A matrix is stored row by row. It has a column for each destination and a row for each history, that is, for each
//! combination of the last r regimes of a chain of order r. The latest regime is a history's leading digit.

use super::{Bands, Estimate, Fit, Probabilities};
use crate::chain::ergodic;
use crate::error::Result;
use crate::filter::Plan;
use crate::model::Engine;
use crate::params::ChainLayout;
use crate::scalar::drivers::{self, FirstOrder};
use crate::scalar::sum_of;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One chain's matrix and what it implies. For a matrix that varies, these are of its mean over the sample.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TransitionSummary {
    /// By origin and destination. A chain of order r has a row for each r regimes, the latest as the leading digit.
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
        let engine = &self.engine;
        let regimes = engine.plan.chains[chain_index].regimes;
        let varies = !engine.core.chain().has_constant_matrix(chain_index);
        let estimates = self.estimates_of(&|theta| {
            let matrix = if varies || !engine.plan.chain.is_constant {
                mean_matrix(engine, chain_index, theta)?
            } else {
                constant_matrix(engine, chain_index, theta)
            };
            let long_run = LongRun::of(&matrix, regimes);
            Ok([long_run.durations(), long_run.by_regime, matrix].concat())
        })?;
        let (durations, rest) = estimates.split_at(regimes);
        let (ergodic, matrix) = rest.split_at(regimes);
        Ok(TransitionSummary {
            matrix: matrix.chunks_exact(regimes).map(<[Estimate]>::to_vec).collect(),
            ergodic: ergodic[0].value.is_finite().then(|| ergodic.to_vec()),
            durations: durations.to_vec(),
            is_averaged: varies,
        })
    }

    /// The matrix of chain `p` or `q` on every row, and the ergodic probabilities that it implies, with standard errors.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn transition_path(&self, chain: &str) -> Result<TransitionPath> {
        let chain_index = self.chain_index(chain)?;
        let plan = &*self.engine.plan;
        let regimes = plan.chains[chain_index].regimes;
        let histories = history_count(&plan.chains[chain_index]);
        // Each row of the table holds the matrix, and then the ergodic probabilities.
        let columns = (histories + 1) * regimes;
        let bands = Bands::of_smoother(&self.engine, self.params(), self.factor(), columns, |row, results| {
            append_chain_matrix(plan, chain_index, row.matrix, row.filtered, results);
            let ergodic = LongRun::of(results, regimes).by_regime;
            results.extend(ergodic);
            for probabilities in results.chunks_exact_mut(regimes) {
                drivers::balance(probabilities);
            }
        })?;
        let bands = Arc::new(bands);
        let from = (0..histories).map(|history| bands.probabilities(history * regimes, regimes)).collect();
        Ok(TransitionPath { from, ergodic: bands.probabilities(histories * regimes, regimes) })
    }
}

fn history_count(chain: &ChainLayout) -> usize {
    chain.regimes.pow(chain.order as u32)
}

/// One chain's matrix, averaged over the rows that get probabilities.
fn mean_matrix(engine: &Engine, chain_index: usize, theta: &[FirstOrder]) -> Result<Vec<FirstOrder>> {
    let chain = &engine.plan.chains[chain_index];
    let rows = engine.sample.reported() as f64;
    let mut mean = vec![FirstOrder::from(0.0); history_count(chain) * chain.regimes];
    let mut matrix = Vec::new();
    engine.posterior(theta, false, &mut |_, row| {
        matrix.clear();
        append_chain_matrix(&engine.plan, chain_index, row.matrix, row.filtered, &mut matrix);
        for (mean_cell, &cell) in mean.iter_mut().zip(&matrix) {
            *mean_cell += cell / rows;
        }
    })?;
    Ok(mean)
}

/// One chain's matrix, if it depends neither on the row nor on the other chain. Any row will then do, and any
/// probabilities of the regimes.
fn constant_matrix(engine: &Engine, chain_index: usize, theta: &[FirstOrder]) -> Vec<FirstOrder> {
    let states = engine.plan.states;
    let mut joint_matrix = vec![FirstOrder::from(0.0); states.matrix_size()];
    engine.parts(theta).chain.matrix(engine.sample.sequences[0].rows().row(0), &mut joint_matrix);
    let uniform = vec![FirstOrder::from(1.0 / states.regimes as f64); states.regimes];
    let mut matrix = Vec::new();
    append_chain_matrix(&engine.plan, chain_index, &joint_matrix, &uniform, &mut matrix);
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
    let mut summed = vec![FirstOrder::from(0.0); history_count(chain) * joint_regimes];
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
    fn of(matrix: &'a [FirstOrder], regimes: usize) -> Self {
        let histories = matrix.len() / regimes;
        let by_history =
            ergodic::distribution(matrix, regimes).unwrap_or_else(|| vec![FirstOrder::from(f64::NAN); histories]);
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
