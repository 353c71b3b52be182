//! The predicted, filtered and smoothed probabilities of a fit, with their standard errors.

use super::{Bands, Probabilities};
use crate::error::Result;
use crate::filter::SmoothedRow;
use crate::model::{Engine, ProbabilityPaths};
use crate::params::ChainLayout;
use crate::scalar::drivers::{self, FirstOrder};
use nalgebra::DMatrix;
use std::sync::Arc;

/// Predicted, filtered and smoothed.
const KINDS: usize = 3;

#[derive(Clone)]
pub(super) struct RegimeBands {
    pub joint: ProbabilityPaths<Probabilities>,
    /// The joint ones again if there is a single chain.
    pub by_chain: Vec<ProbabilityPaths<Probabilities>>,
}

impl RegimeBands {
    /// All come from the same passes, into one table. Its columns hold the three kinds for the joint regimes and then,
    /// if there are two chains, the three kinds for each chain's regimes.
    pub fn new(engine: &Engine, params: &[f64], factor: &DMatrix<f64>) -> Result<Self> {
        let joint_regimes = engine.plan.states.regimes;
        let chains = if engine.plan.chains.len() > 1 { engine.plan.chains.as_slice() } else { &[] };
        let columns = KINDS * (joint_regimes + chains.iter().map(|chain| chain.regimes).sum::<usize>());
        let bands = Arc::new(Bands::of_smoother(engine, params, factor, columns, |row, results| {
            append_row(row, chains, results);
        })?);

        let paths_from = |first_column: usize, regimes: usize| ProbabilityPaths {
            predicted: bands.probabilities(first_column, regimes),
            filtered: bands.probabilities(first_column + regimes, regimes),
            smoothed: bands.probabilities(first_column + 2 * regimes, regimes),
        };
        let joint = paths_from(0, joint_regimes);
        let mut by_chain = Vec::new();
        let mut first_column = KINDS * joint_regimes;
        for chain in chains {
            by_chain.push(paths_from(first_column, chain.regimes));
            first_column += KINDS * chain.regimes;
        }
        if chains.is_empty() {
            by_chain.push(joint.clone());
        }
        Ok(Self { joint, by_chain })
    }
}

/// Appends one row of the table.
#[inline]
fn append_row(row: &SmoothedRow<'_, FirstOrder>, chains: &[ChainLayout], results: &mut Vec<FirstOrder>) {
    let kinds = [row.predicted, row.filtered, row.smoothed];
    for joint in kinds {
        let first = results.len();
        results.extend_from_slice(joint);
        drivers::balance(&mut results[first..]);
    }
    for chain in chains {
        for joint in kinds {
            let first = results.len();
            results.resize(first + chain.regimes, FirstOrder::from(0.0));
            let marginal = &mut results[first..];
            for (joint_regime, &probability) in joint.iter().enumerate() {
                marginal[chain.regime(joint_regime)] += probability;
            }
            drivers::balance(marginal);
        }
    }
}
