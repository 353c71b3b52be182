//! One-step predictions, conditional variances and residuals.

use super::mixture::Mixture;
use super::{Fit, nullable};
use crate::data::{TermRole, same_name};
use crate::error::{ErrorDetails, Result, quoted};
use crate::scalar::random;
use serde::{Deserialize, Serialize};

/// One series' distribution on each row, given the rows before. NaN marks what a missing value leaves undefined.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Predictions {
    /// The mean.
    #[serde(deserialize_with = "nullable::read")]
    pub mean: Vec<f64>,
    /// The variance, of which the gaps between the regimes' means are a part.
    #[serde(deserialize_with = "nullable::read")]
    pub variance: Vec<f64>,
    /// The mean given the joint regime, by regime and row.
    #[serde(deserialize_with = "nullable::read")]
    pub regime_means: Vec<Vec<f64>>,
    /// The variance given the joint regime, by regime and row.
    #[serde(deserialize_with = "nullable::read")]
    pub regime_variances: Vec<Vec<f64>>,
    /// The value less the mean.
    #[serde(deserialize_with = "nullable::read")]
    pub residuals: Vec<f64>,
    /// The regimes' standardised residuals, averaged under the predicted probabilities.
    #[serde(deserialize_with = "nullable::read")]
    pub generalised: Vec<f64>,
    /// Rosenblatt's residuals, Φ⁻¹ of the distribution function: independent standard normals if the model is right.
    #[serde(deserialize_with = "nullable::read")]
    pub rosenblatt: Vec<f64>,
}

impl Predictions {
    /// The mean of the squared residuals: the one-step mean squared forecast error within the sample.
    pub fn mean_squared_error(&self) -> f64 {
        self.mean_over_residuals(|residual| residual * residual)
    }

    /// The mean of their absolute values.
    pub fn mean_absolute_error(&self) -> f64 {
        self.mean_over_residuals(f64::abs)
    }

    fn mean_over_residuals(&self, loss: fn(f64) -> f64) -> f64 {
        let residuals = self.residuals.iter().copied().filter(|residual| !residual.is_nan());
        residuals.clone().map(loss).sum::<f64>() / residuals.count() as f64
    }

    /// Appends a row's means and variances. They are not defined if it lacks a regressor.
    fn push_moments(&mut self, mixture: Mixture<'_>, has_regressors: bool) {
        let if_defined = |moment: f64| if has_regressors { moment } else { f64::NAN };
        self.mean.push(if_defined(mixture.mean()));
        self.variance.push(if_defined(mixture.variance()));
        // The states of one regime are consecutive.
        let states_per_regime = mixture.weights.len() / self.regime_means.len();
        for (regime, weights) in mixture.weights.chunks_exact(states_per_regime).enumerate() {
            let given_regime = Mixture { weights, first: regime * states_per_regime, ..mixture };
            self.regime_means[regime].push(if_defined(given_regime.mean()));
            self.regime_variances[regime].push(if_defined(given_regime.variance()));
        }
    }

    /// Appends the residuals of an observed row. `share_of_jump` is as in [`Mixture::normal_score`].
    fn push_residuals(&mut self, mixture: Mixture<'_>, value: f64, share_of_jump: f64) {
        self.residuals.push(value - mixture.mean());
        self.generalised.push(mixture.average(|state| (value - state.mean()) / state.variance().sqrt()));
        self.rosenblatt.push(mixture.normal_score(value, share_of_jump));
    }

    fn push_missing_residuals(&mut self) {
        self.residuals.push(f64::NAN);
        self.generalised.push(f64::NAN);
        self.rosenblatt.push(f64::NAN);
    }
}

impl Fit {
    /// The one-step predictions and residuals of a modelled series.
    ///
    /// # Errors
    /// If the series is not modelled, or an emission of your own does not describe its distribution.
    pub fn predictions(&self, series: &str) -> Result<Predictions> {
        self.predictions_with_seed(series, 0)
    }

    /// The same with another seed than 0. Only the Rosenblatt residuals of counts depend on it: they are drawn uniformly
    /// within the jump of the distribution function.
    ///
    /// # Errors
    /// As [`Fit::predictions`].
    pub fn predictions_with_seed(&self, series: &str, seed: u64) -> Result<Predictions> {
        let names = self.responses();
        let design = self.engine.core.design();
        let mut responses = design.with_role(TermRole::Response).enumerate();
        let Some((series_index, response)) = responses.find(|&(index, _)| same_name(&names[index], series)) else {
            return Err(ErrorDetails::argument(format!("`{series}` is not modelled"))
                .with_column(series)
                .with_remedy(format!("the model explains {}", quoted(&names)))
                .into_error());
        };
        let regressors: Vec<_> = design.with_role(TermRole::Regressor).collect();
        let regimes = self.engine.plan.states.regimes;
        let mut stream = random::stream(seed, series_index);
        let mut predictions = Predictions {
            regime_means: vec![Vec::new(); regimes],
            regime_variances: vec![Vec::new(); regimes],
            ..Predictions::default()
        };
        self.engine.predictions(&self.theta, &mut |row, weights, predictive| {
            let mixture = Mixture { weights, predictive, series: series_index, first: 0 };
            let has_regressors = !regressors.iter().any(|&column| row.is_missing(column, 0));
            predictions.push_moments(mixture, has_regressors);
            // A missing row takes a draw too, so that a gap does not shift the draws of the later rows.
            let share_of_jump = stream.uniform();
            if row.observed()[0] && row.is_summed() && !row.is_missing(response, 0) {
                predictions.push_residuals(mixture, row.column(response)[0], share_of_jump);
            } else {
                predictions.push_missing_residuals();
            }
        })?;
        Ok(predictions)
    }
}
