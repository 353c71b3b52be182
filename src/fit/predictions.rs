//! One-step predictions, conditional variances and residuals.

use super::Fit;
use super::mixture::Mixture;
use super::nullable;
use crate::data::{TermRole, same_name};
use crate::error::{Error, Result, quoted};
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
        let (names, design, states) = (self.responses(), self.engine.core.design(), self.engine.plan.states);
        let unknown = || Error::Argument(format!("`{series}` is not modelled; the model explains {}", quoted(&names)));
        let (series, response) = design
            .with_role(TermRole::Response)
            .enumerate()
            .find(|pair| same_name(&names[pair.0], series))
            .ok_or_else(unknown)?;
        let regressors: Vec<_> = design.with_role(TermRole::Regressor).collect();
        let mut stream = crate::scalar::random::stream(seed, series);
        let mut out = Predictions {
            regime_means: vec![Vec::new(); states.regimes],
            regime_variances: vec![Vec::new(); states.regimes],
            ..Predictions::default()
        };
        self.engine.predictions(&self.theta, &mut |row, weights, predictive| {
            let defined = if regressors.iter().any(|&column| row.is_missing(column, 0)) { f64::NAN } else { 1.0 };
            let (mixture, value) = (Mixture { weights, predictive, series, first: 0 }, row.column(response)[0]);
            out.mean.push(defined * mixture.mean());
            out.variance.push(defined * mixture.variance());
            for (regime, weights) in weights.chunks_exact(states.stride()).enumerate() {
                let own = Mixture { weights, first: regime * states.stride(), ..mixture };
                out.regime_means[regime].push(defined * own.mean());
                out.regime_variances[regime].push(defined * own.variance());
            }
            let observed = if row.observed()[0] { 1.0 } else { f64::NAN };
            out.residuals.push(observed * (value - mixture.mean()));
            out.generalised.push(observed * mixture.average(|state| (value - state.mean()) / state.variance().sqrt()));
            out.rosenblatt.push(observed * mixture.normal_score(value, stream.uniform()));
        })?;
        Ok(out)
    }
}
