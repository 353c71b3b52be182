//! What a simulation is asked for.

use crate::data::Data;
use crate::model::as_rows;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// Options for [`Model::simulate`](crate::Model::simulate).
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SimulationOptions {
    pub(super) rows: usize,
    #[serde(default)]
    pub(super) seed: u64,
    pub(super) burn_in: Option<usize>,
    #[serde(default)]
    pub(super) covariates: Data,
    #[serde(default, with = "as_rows")]
    pub(super) transitions: Vec<DMatrix<f64>>,
}

impl SimulationOptions {
    /// A series of this many rows.
    pub fn new(rows: usize) -> Self {
        Self { rows, seed: 0, burn_in: None, covariates: Data::new(), transitions: Vec::new() }
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The rows that are drawn first and thrown away, so that the series forgets its start at 0. The default is
    /// 1,000 for a model with lags or recursions, and none for a state-space model.
    pub fn burn_in(self, rows: usize) -> Self {
        Self { burn_in: Some(rows), ..self }
    }

    /// The regressors and covariates, with a value on every row and, if they are dated, a row for every period.
    /// The burn-in repeats their first row.
    pub fn covariates(self, covariates: &Data) -> Self {
        Self { covariates: covariates.clone(), ..self }
    }

    /// The matrix of the move into each row, in place of the model's chain. The first regime is ergodic under the
    /// first.
    pub fn transitions(self, matrices: impl IntoIterator<Item = DMatrix<f64>>) -> Self {
        Self { transitions: matrices.into_iter().collect(), ..self }
    }
}
