//! What the sampler gives.

use crate::data::{Date, SequenceLabels, stats};
use crate::error::Result;
use crate::fit::{Interval, Warning, check_level, nullable};
use crate::model::as_rows;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// Draws from the posterior, and their summary by free parameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Posterior {
    /// The names of the free parameters.
    pub names: Vec<String>,
    /// By draw and parameter, one chain after another.
    #[serde(with = "as_rows")]
    pub draws: DMatrix<f64>,
    /// The chain of each draw.
    pub chain_of_draw: Vec<usize>,
    /// The posterior means.
    #[serde(deserialize_with = "nullable::read")]
    pub mean: Vec<f64>,
    /// The posterior standard deviations.
    #[serde(deserialize_with = "nullable::read")]
    pub std_dev: Vec<f64>,
    /// Split R-hat, which is near 1 when the chains agree.
    #[serde(deserialize_with = "nullable::read")]
    pub r_hat: Vec<f64>,
    /// The effective sample sizes.
    #[serde(deserialize_with = "nullable::read")]
    pub ess: Vec<f64>,
    /// The posterior probabilities, by row after the presample and by regime.
    #[serde(with = "as_rows")]
    pub probabilities: DMatrix<f64>,
    /// The dates of those rows.
    pub dates: Option<Vec<Date>>,
    /// The labels of their sequences.
    pub sequence_labels: Option<SequenceLabels>,
    /// `not-mixed` if the chains disagree, or hold too few effective draws.
    pub warnings: Vec<Warning>,
}

impl Posterior {
    /// Each parameter's interval with equal tails.
    ///
    /// # Errors
    /// If the level is not between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<Vec<Interval>> {
        check_level(level)?;
        let mut intervals = Vec::new();
        for column in self.draws.column_iter() {
            let draws = stats::sorted(column.iter().copied().collect());
            intervals.push(Interval {
                lower: stats::quantile(&draws, 0.5 - 0.5 * level),
                upper: stats::quantile(&draws, 0.5 + 0.5 * level),
            });
        }
        Ok(intervals)
    }
}
