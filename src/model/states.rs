//! Each row's share of the log-likelihood, and the filter's results by state.

use super::as_rows;
use super::engine::Engine;
use crate::data::TermRole;
use crate::error::{Result, ensure};
use crate::filter::Weight;
use crate::limits;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// Matrices by row and state. A state is a row's joint regime and the earlier ones that its density depends on, numbered as in
/// [`States`](crate::extend::States). Without lagged regimes, it is the regime.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StatePaths {
    /// The probabilities given the earlier rows.
    #[serde(with = "as_rows")]
    pub predicted: DMatrix<f64>,
    /// The probabilities given the rows up to and including each.
    #[serde(with = "as_rows")]
    pub filtered: DMatrix<f64>,
    /// The probabilities given all rows.
    #[serde(with = "as_rows")]
    pub smoothed: DMatrix<f64>,
    /// The mean of the series given the state and the earlier rows; NaN where a lag or a regressor is missing.
    #[serde(with = "as_rows")]
    pub means: DMatrix<f64>,
    /// Its log-density given the same; 0 on a row that does not enter the likelihood.
    #[serde(with = "as_rows")]
    pub log_densities: DMatrix<f64>,
}

impl Engine {
    pub(super) fn row_logliks(&self, theta: &[f64]) -> Result<Vec<f64>> {
        let mut logliks = vec![0.0; self.sample.reported()];
        self.posterior(theta, false, &mut |row, smoothed| logliks[row] = (smoothed.loglik)())?;
        Ok(logliks)
    }

    pub(super) fn state_paths(&self, theta: &[f64]) -> Result<StatePaths> {
        let design = self.core.design();
        let responses: Vec<_> = design.with_role(TermRole::Response).collect();
        ensure!(
            responses.len() == 1 && !self.plan.emission.merges_lagged_regimes,
            Unsupported,
            "results by state need a model of one series that is no state-space model"
        );
        let regressors: Vec<_> = design.with_role(TermRole::Regressor).collect();
        let (rows, states) = (self.sample.reported(), self.plan.states.count());
        limits::check_cells(&[5, rows, states], "use fewer rows, lags or regimes")?;
        let [mut predicted, mut filtered, mut smoothed, mut means, mut log_densities] =
            std::array::from_fn(|_| DMatrix::zeros(rows, states));
        let mut index = 0;
        self.step_through(theta, &mut |row, filter| {
            let has_regressors = !regressors.iter().any(|&column| row.is_missing(column, 0));
            for state in 0..states {
                predicted[(index, state)] = filter.predicted[state].value();
                filtered[(index, state)] = filter.filtered[state].value();
                means[(index, state)] = if has_regressors { filter.predictive.mean(state, 0) } else { f64::NAN };
                if row.observed()[0] {
                    log_densities[(index, state)] =
                        filter.predictive.log_density(state, 0, row.column(responses[0])[0]);
                }
            }
            index += 1;
        })?;
        self.posterior(theta, false, &mut |row, smoothed_row| {
            smoothed.row_mut(row).copy_from_slice(smoothed_row.states)
        })?;
        Ok(StatePaths { predicted, filtered, smoothed, means, log_densities })
    }
}
