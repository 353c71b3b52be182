//! What a forecast is asked for.

use crate::data::Data;
use serde::{Deserialize, Serialize};

/// What is forecast of each series.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Quantity {
    /// The series as the model explains it, after any transform.
    #[default]
    Series,
    /// The series as it was before its transform.
    Level,
    /// The sum of the series from the first step on, such as a return over several days.
    Sum,
}

/// Options for [`Fit::forecast`](crate::Fit::forecast).
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ForecastOptions {
    pub(super) steps: usize,
    #[serde(default)]
    pub(super) future: Data,
    #[serde(default = "default_levels")]
    pub(super) levels: Vec<f64>,
    #[serde(default = "default_paths")]
    pub(super) paths: usize,
    #[serde(default)]
    pub(super) seed: u64,
    #[serde(default, rename = "parameter_uncertainty")]
    pub(super) has_parameter_uncertainty: bool,
    #[serde(default, rename = "simulated")]
    pub(super) is_simulated: bool,
    #[serde(default, alias = "as_")]
    pub(super) quantity: Quantity,
}

impl ForecastOptions {
    /// The levels of the quantiles unless others are asked for.
    pub const DEFAULT_LEVELS: [f64; 11] = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99];

    /// A forecast of this many rows past the last.
    pub fn new(steps: usize) -> Self {
        Self {
            steps,
            future: Data::new(),
            levels: default_levels(),
            paths: default_paths(),
            seed: 0,
            has_parameter_uncertainty: false,
            is_simulated: false,
            quantity: Quantity::Series,
        }
    }

    /// The regressors and covariates on the rows to come, from the first on. Dated ones are matched to the steps as by
    /// [`Fit::future_rows`](crate::Fit::future_rows), unless all their dates are past.
    pub fn future(self, future: &Data) -> Self {
        Self { future: future.clone(), ..self }
    }

    /// The levels of the quantiles and of the expected shortfalls, in place of eleven from 0.01 to 0.99.
    pub fn levels(self, levels: impl Into<Vec<f64>>) -> Self {
        Self { levels: levels.into(), ..self }
    }

    /// The simulated paths behind whatever is not exact, in place of 20,000.
    pub fn paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }

    /// Their seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Draws the parameters too, from their asymptotic normal distribution cut off at their domains.
    /// The series' forecasts are then all simulated.
    pub fn parameter_uncertainty(self) -> Self {
        Self { has_parameter_uncertainty: true, ..self }
    }

    /// Forecasts the levels or the running sums. They are worked out along each simulated path, so their quantiles allow for
    /// the dependence between the steps.
    pub fn quantity(self, quantity: Quantity) -> Self {
        Self { quantity, ..self }
    }

    /// Simulates everything, even what could be exact.
    pub fn simulated(self) -> Self {
        Self { is_simulated: true, ..self }
    }
}

fn default_levels() -> Vec<f64> {
    ForecastOptions::DEFAULT_LEVELS.to_vec()
}

fn default_paths() -> usize {
    20_000
}
