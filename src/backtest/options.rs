//! What a backtest is asked for.

use crate::error::{ErrorDetails, Result, ensure};
use crate::estimate::FitOptions;
use crate::forecast::{self, ForecastOptions};
use serde::{Deserialize, Serialize};

/// Options for [`Model::backtest`](crate::Model::backtest).
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BacktestOptions {
    pub(super) first: usize,
    pub(super) window: Option<usize>,
    pub(super) every: usize,
    pub(super) steps: usize,
    pub(super) risk: Vec<f64>,
    pub(super) known: Vec<String>,
    pub(super) paths: usize,
    pub(super) seed: u64,
    pub(super) fit: FitOptions,
}

impl Default for BacktestOptions {
    /// Options that lack the number of the first rows.
    fn default() -> Self {
        Self::new(0)
    }
}

impl BacktestOptions {
    /// The first forecast uses this many rows of the data. A row that a transform or a lag uses up counts.
    pub fn new(first: usize) -> Self {
        Self {
            first,
            window: None,
            every: 1,
            steps: 1,
            risk: vec![0.05],
            known: Vec::new(),
            paths: 2_000,
            seed: 0,
            fit: FitOptions::new(),
        }
    }

    /// Estimates on at most this many of the latest rows, and not on all so far.
    pub fn window(self, rows: usize) -> Self {
        Self { window: Some(rows), ..self }
    }

    /// Estimates again after this many rows, in place of 1. In between, the filter runs on at the latest estimates.
    pub fn every(self, every: usize) -> Self {
        Self { every, ..self }
    }

    /// Forecasts up to this many rows ahead, in place of 1.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// The probabilities of the lower tail for the value at risk and the expected shortfall, in place of 0.05.
    pub fn risk(self, levels: impl Into<Vec<f64>>) -> Self {
        Self { risk: levels.into(), ..self }
    }

    /// Columns whose values were known in advance, such as a holiday's dummy. A forecast may read them on the rows to come.
    pub fn known<S: Into<String>>(self, columns: impl IntoIterator<Item = S>) -> Self {
        Self { known: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// The simulated paths behind each forecast that is not exact, in place of 2,000.
    pub fn paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }

    /// Their seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The options of each fit. The benchmark's fits take no start from them.
    pub fn fit_options(self, fit: &FitOptions) -> Self {
        Self { fit: fit.clone(), ..self }
    }

    pub(super) fn forecast_options(&self) -> ForecastOptions {
        ForecastOptions::new(self.steps).levels(self.risk.clone()).paths(self.paths)
    }

    pub(super) fn check(&self) -> Result<()> {
        for (option, rows) in [("first", Some(self.first)), ("window", self.window), ("every", Some(self.every))] {
            ensure!(
                rows != Some(0),
                ErrorDetails::argument(format!("`{option}` must be at least 1")).with_option(option)
            );
        }
        forecast::check_options(&self.forecast_options())
    }
}
