//! Each chain's transition probabilities, ergodic probabilities and expected durations.

use super::{Bands, Estimate, Fit, Probabilities};
use crate::chain::ergodic;
use crate::error::Result;
use crate::filter::{Plan, SmoothedRow};
use crate::scalar::drivers::{self, FirstOrder};
use crate::scalar::sum_of;
use serde::{Deserialize, Serialize};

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

/// Appends one chain's own matrix, from the joint matrix and the filtered joint regimes.
fn own_matrix(plan: &Plan, index: usize, joint: &[FirstOrder], filtered: &[FirstOrder], out: &mut Vec<FirstOrder>) {
    let (states, chain) = (plan.states, &plan.chains[index]);
    let Some(other) = plan.chains.iter().enumerate().find(|pair| pair.0 != index).map(|pair| pair.1) else {
        return out.extend_from_slice(joint);
    };
    // The joint moves, summed over the other chain's past, by this chain's row and the joint destination.
    let mut moves = vec![FirstOrder::from(0.0); chain.regimes.pow(chain.order as u32) * states.regimes];
    for (cell, &probability) in joint.iter().enumerate() {
        moves[chain.history(cell / states.regimes, states) * states.regimes + cell % states.regimes] += probability;
    }
    for row in moves.chunks_exact(states.regimes) {
        let at = |own: usize, theirs: usize| own * chain.stride + theirs * other.stride;
        let total = |weights: &[FirstOrder], theirs: usize| sum_of(chain.regimes, |own| weights[at(own, theirs)]);
        out.extend((0..chain.regimes).map(|own| match index {
            0 => sum_of(other.regimes, |theirs| {
                if total(row, theirs).re > 0.0 {
                    row[at(own, theirs)] / total(row, theirs) * total(filtered, theirs)
                } else {
                    FirstOrder::from(0.0)
                }
            }),
            _ => sum_of(other.regimes, |theirs| row[at(own, theirs)]) / row.iter().copied().sum::<FirstOrder>(),
        }));
    }
}

/// The ergodic probability of each regime, NaN if they are not unique, and the expected duration of each.
fn implied(matrix: &[FirstOrder], regimes: usize) -> (Vec<FirstOrder>, Vec<FirstOrder>) {
    let (histories, per_regime) = (matrix.len() / regimes, matrix.len() / regimes / regimes);
    let weights = ergodic::distribution(matrix, regimes).unwrap_or_else(|| vec![FirstOrder::from(f64::NAN); histories]);
    let ergodic: Vec<FirstOrder> = weights.chunks_exact(per_regime).map(|own| own.iter().copied().sum()).collect();
    let leaving = |history: usize| {
        (0..regimes)
            .filter(|&to| to != history / per_regime)
            .map(|to| matrix[history * regimes + to])
            .sum::<FirstOrder>()
    };
    let duration = |regime: usize| match per_regime {
        1 => FirstOrder::from(1.0) / leaving(regime),
        _ => {
            ergodic[regime]
                / sum_of(per_regime, |i| weights[regime * per_regime + i] * leaving(regime * per_regime + i))
        }
    };
    let durations = (0..regimes).map(duration).collect();
    (ergodic, durations)
}

impl Fit {
    /// The matrix of chain `p` or `q`, its ergodic probabilities and its expected durations, with standard errors.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn transitions(&self, chain: &str) -> Result<TransitionSummary> {
        let (index, engine, plan) = (self.chain_index(chain)?, &self.engine, &*self.engine.plan);
        let regimes = plan.chains[index].regimes;
        let varies = !engine.core.chain().has_constant_matrix(index);
        let is_averaged = varies || !plan.chain.is_constant;
        let estimates = self.estimates_of(&|theta| {
            let (mut mean, mut own) = (Vec::new(), Vec::new());
            if is_averaged {
                engine.posterior(theta, false, &mut |_, posterior: &SmoothedRow<'_, FirstOrder>| {
                    own.clear();
                    own_matrix(plan, index, posterior.matrix, posterior.filtered, &mut own);
                    mean.resize(own.len(), FirstOrder::from(0.0));
                    mean.iter_mut().zip(&own).for_each(|(mean, &own)| *mean += own / engine.sample.reported() as f64);
                })?;
            } else {
                own.resize(plan.states.matrix_size(), FirstOrder::from(0.0));
                engine.parts(theta).chain.matrix(engine.sample.sequences[0].rows().row(0), &mut own);
                own_matrix(
                    plan,
                    index,
                    &own,
                    &vec![FirstOrder::from(1.0 / plan.states.regimes as f64); plan.states.regimes],
                    &mut mean,
                );
            }
            let (ergodic, durations) = implied(&mean, regimes);
            Ok([durations, ergodic, mean].concat())
        })?;
        let mut rows = estimates.chunks_exact(regimes).map(<[Estimate]>::to_vec);
        let (durations, ergodic) =
            (rows.next().unwrap_or_default(), rows.next().filter(|ergodic| ergodic[0].value.is_finite()));
        Ok(TransitionSummary { matrix: rows.collect(), ergodic, durations, is_averaged: varies })
    }

    /// The matrix of chain `p` or `q` on every row, and the ergodic probabilities that it implies, with standard errors.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn transition_path(&self, chain: &str) -> Result<TransitionPath> {
        let (index, plan) = (self.chain_index(chain)?, &*self.engine.plan);
        let (regimes, rows) =
            (plan.chains[index].regimes, plan.chains[index].regimes.pow(plan.chains[index].order as u32));
        let bands = Bands::of_posterior(
            &self.engine,
            (self.params(), self.factor()),
            ((rows + 1) * regimes, false),
            |posterior, results| {
                own_matrix(plan, index, posterior.matrix, posterior.filtered, results);
                results.extend(implied(results, regimes).0);
                results.chunks_exact_mut(regimes).for_each(drivers::balance);
            },
        )?;
        let from = (0..rows).map(|row| bands.probabilities(row * regimes, regimes)).collect();
        Ok(TransitionPath { from, ergodic: bands.probabilities(rows * regimes, regimes) })
    }
}
