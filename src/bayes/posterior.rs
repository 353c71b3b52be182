//! What the sampler gives.

use crate::data::{Date, SequenceLabels, stats};
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::{Fit, Interval, TurningPoint, Warning, check_level, check_threshold, crossings, nullable};
use crate::forecast::{Forecast, ForecastOptions};
use crate::model::{Engine, as_rows};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::Range;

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
    #[serde(skip)]
    pub(super) source: Source,
}

/// The model and the data. Only [`Posterior::to_json`] writes them, so they take no part in a comparison.
#[derive(Clone, Default)]
pub(super) struct Source(pub Option<Engine>);

impl PartialEq for Source {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("..")
    }
}

/// The posterior distribution of one quantity.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PosteriorSummary {
    /// The mean of the draws.
    #[serde(deserialize_with = "nullable::read")]
    pub mean: f64,
    /// Their median.
    #[serde(deserialize_with = "nullable::read")]
    pub median: f64,
    /// The interval with equal tails.
    pub interval: Interval,
}

impl PosteriorSummary {
    fn of(draws: Vec<f64>, level: f64) -> Self {
        let draws = stats::sorted(draws);
        let [lower, median, upper] =
            [0.5 - 0.5 * level, 0.5, 0.5 + 0.5 * level].map(|level| stats::quantile(&draws, level));
        Self { mean: stats::mean(&draws), median, interval: Interval { lower, upper } }
    }
}

impl Posterior {
    /// Each parameter's interval with equal tails.
    ///
    /// # Errors
    /// If the level is not between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<Vec<Interval>> {
        check_level(level)?;
        let interval = |draws: &[f64]| PosteriorSummary::of(draws.to_vec(), level).interval;
        Ok(self.draws.as_slice().chunks(self.draws.nrows().max(1)).map(interval).collect())
    }

    /// The expected length of a stay in each regime, 1/(1 − pₖₖ), over the draws. Its mean rests on a few draws near 1, so the median
    /// is the better summary. It is infinite or NaN for a regime that absorbs.
    ///
    /// # Errors
    /// If the level is not between 0 and 1, or the posterior [lacks its model](Posterior::to_json).
    pub fn durations(&self, level: f64) -> Result<Vec<PosteriorSummary>> {
        check_level(level)?;
        let engine = self.engine()?;
        let regimes = engine.plan.states.regimes;
        let slots = engine.core.transition_matrix_slots(0).unwrap_or_default();
        let mut by_regime = vec![Vec::new(); regimes];
        for draw in self.draws.row_iter() {
            let theta = engine.parameters().expand(&draw.iter().copied().collect::<Vec<_>>());
            for (regime, moves) in slots.chunks_exact(regimes).enumerate() {
                let leaving: f64 = (0..regimes).filter(|&to| to != regime).map(|to| theta[moves[to]]).sum();
                by_regime[regime].push(1.0 / leaving.abs());
            }
        }
        Ok(by_regime.into_iter().map(|durations| PosteriorSummary::of(durations, level)).collect())
    }

    /// The rows on which a regime's posterior probability crosses `threshold`.
    ///
    /// Around a single change of regime, that probability is the distribution function of the change's date. So a turning point's range
    /// is the run of rows on which it lies in neither tail of this level.
    ///
    /// # Errors
    /// If there is no such regime, the threshold or the level is not between 0 and 1, or the posterior
    /// [lacks its model](Posterior::to_json).
    pub fn turning_points(&self, regime: usize, threshold: f64, level: f64) -> Result<Vec<TurningPoint>> {
        check_threshold(threshold)?;
        check_level(level)?;
        ensure!(regime < self.probabilities.ncols(), Argument, "there is no regime {regime}");
        let mut sequences = Vec::new();
        for sequence in &self.engine()?.sample.sequences {
            let start = sequences.last().map_or(0, |rows: &Range<usize>| rows.end);
            sequences.push(start..(start + sequence.reported().count()).min(self.probabilities.nrows()));
        }
        let probability = |row: usize| self.probabilities[(row, regime)];
        let is_clear = |row: usize| (probability(row) - 0.5).abs() >= 0.5 * level;
        Ok(crossings(&sequences, &|row| probability(row) > threshold, &is_clear))
    }

    pub(crate) fn engine(&self) -> Result<&Engine> {
        let lacking = ErrorDetails::argument("this posterior does not hold its model and data")
            .with_remedy("keep it with `to_json`, and not by serialising it");
        let has_its_draws =
            |engine: &&Engine| self.draws.ncols() == engine.parameters().free.len() && self.draws.nrows() > 0;
        self.source.0.as_ref().filter(has_its_draws).ok_or_else(|| lacking.into_error())
    }

    /// The model on its data at the posterior mean, with no standard errors.
    ///
    /// # Errors
    /// If the posterior [lacks its model](Posterior::to_json).
    pub fn at_mean(&self) -> Result<Fit> {
        Fit::without_uncertainty(self.engine()?.clone(), self.mean.clone())
    }

    /// A forecast that averages over the posterior. Its paths take their parameters from 400 of the draws, evenly spaced. The standard
    /// errors of its probabilities are their standard deviations over those draws.
    ///
    /// # Errors
    /// As [`Fit::forecast`], or if the posterior [lacks its model](Posterior::to_json).
    pub fn forecast(&self, options: &ForecastOptions) -> Result<Forecast> {
        self.at_mean()?.forecast_over(Some(&self.draws), options)
    }
}
