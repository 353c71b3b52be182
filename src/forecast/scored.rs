//! A forecast beside what happened: its density there, its distribution function, and its ranked probability score.

use super::exact;
use super::horizon::{Horizon, step_label};
use super::options::ForecastOptions;
use super::result::SeriesForecast;
use super::simulated::Tails;
use crate::data::stats;
use crate::error::{ErrorKind, Result};
use crate::fit::mixture::Mixture;
use crate::fit::{Fit, nullable};
use crate::limits;
use crate::monitor::check_cancelled;
use crate::parts::Predictive;
use crate::scalar::random;
use crate::simulate::{Cursor, Path};
use serde::{Deserialize, Serialize};

/// The forecast of one row, beside that row's values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScoredStep {
    /// The logarithm of the joint density of the series at their values.
    #[serde(deserialize_with = "nullable::read")]
    pub log_score: f64,
    /// One for each modelled series.
    pub series: Vec<ScoredSeries>,
}

/// The forecast of one series on one row, beside its value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScoredSeries {
    /// What happened.
    pub actual: f64,
    /// The forecast's mean.
    #[serde(deserialize_with = "nullable::read")]
    pub mean: f64,
    /// The continuous ranked probability score: the integral of (F(x) − 1{x ≥ actual})² for the distribution function F.
    #[serde(deserialize_with = "nullable::read")]
    pub crps: f64,
    /// The probability integral transform F(actual). For a count it is drawn uniformly within the jump of F.
    #[serde(deserialize_with = "nullable::read")]
    pub pit: f64,
    /// By risk level: the quantile.
    #[serde(deserialize_with = "nullable::read")]
    pub value_at_risk: Vec<f64>,
    /// By risk level: the mean below that quantile.
    #[serde(deserialize_with = "nullable::read")]
    pub expected_shortfall: Vec<f64>,
}

/// Forecasts the steps after `origin`, and scores each that has all its `actuals`. `rows` has the exogenous sources by step, and
/// `actuals` the series. No step is scored if the forecast needs a value that is missing.
pub(crate) fn score_steps(
    fit: &Fit,
    options: &ForecastOptions,
    origin: Cursor<f64>,
    rows: Vec<Vec<f64>>,
    actuals: &[Vec<f64>],
) -> Result<Vec<Option<ScoredStep>>> {
    let horizon = match Horizon::after(origin, rows, fit, options) {
        Err(error) if error.kind() == ErrorKind::Data => return Ok(vec![None; actuals.len()]),
        result => result?,
    };
    // The streams before this one are those of the paths.
    let mut stream = random::stream(options.seed, options.paths);
    let mut scored = Vec::new();
    exact::for_each_mixture(&horizon, &mut |weights, predictive| {
        let (actual, share_of_jump) = (&actuals[scored.len()], stream.uniform());
        let score = || score_mixture(weights, predictive, actual, share_of_jump, &options.levels);
        scored.push(is_complete(actual).then(score));
    })?;
    if scored.len() < actuals.len() {
        let mut exact_moments = vec![SeriesForecast::default(); horizon.sources.responses.len()];
        exact::replace_moments(&horizon, &mut exact_moments)?;
        let shares_of_jump: Vec<f64> = actuals.iter().map(|_| stream.uniform()).collect();
        for (step, sums) in simulate(&horizon, actuals, &shares_of_jump)?.into_iter().enumerate().skip(scored.len()) {
            let exact_mean = |series: usize| exact_moments[series].mean.get(step).copied();
            scored.push(is_complete(&actuals[step]).then(|| sums.scored(&actuals[step], &exact_mean, &options.levels)));
        }
    }
    Ok(scored)
}

fn is_complete(actual: &[f64]) -> bool {
    !actual.iter().any(|value| value.is_nan())
}

fn score_mixture(
    weights: &[f64],
    predictive: &Predictive<f64>,
    actual: &[f64],
    share_of_jump: f64,
    levels: &[f64],
) -> ScoredStep {
    let log_weighted = |(state, weight): (usize, &f64)| weight.ln() + predictive.joint_log_density(state, actual);
    let score_series = |(series, &actual): (usize, &f64)| {
        let mixture = Mixture { weights, predictive, series, first: 0 };
        ScoredSeries {
            actual,
            mean: mixture.mean(),
            crps: mixture.crps(actual),
            pit: mixture.pit(actual, share_of_jump),
            value_at_risk: levels.iter().map(|&level| mixture.quantile(level)).collect(),
            expected_shortfall: levels.iter().map(|&level| mixture.shortfall(level)).collect(),
        }
    };
    ScoredStep {
        log_score: log_sum_exp(&weights.iter().enumerate().map(log_weighted).collect::<Vec<_>>()),
        series: actual.iter().enumerate().map(score_series).collect(),
    }
}

fn log_sum_exp(logarithms: &[f64]) -> f64 {
    let largest = logarithms.iter().copied().fold(f64::MIN, f64::max);
    largest + logarithms.iter().map(|logarithm| (logarithm - largest).exp()).sum::<f64>().ln()
}

/// What the paths give for one step. The density, the distribution function and the mean are those given the path so far and
/// the step's state, which is more precise than to count draws.
#[derive(Clone)]
struct StepSums {
    /// By path.
    log_densities: Vec<f64>,
    series: Vec<SeriesSums>,
}

#[derive(Clone, Default)]
struct SeriesSums {
    mean: f64,
    pit: f64,
    draws: Vec<f64>,
}

/// Each path has its own stream, so that a step's draws do not depend on how many steps follow it.
fn simulate(horizon: &Horizon<'_>, actuals: &[Vec<f64>], shares_of_jump: &[f64]) -> Result<Vec<StepSums>> {
    let (options, responses) = (horizon.options, &horizon.sources.responses);
    limits::check_cells(&[options.paths, horizon.steps(), responses.len() + 1], "simulate fewer paths or steps")?;
    let start = Path::new(horizon.origin.clone(), &horizon.sources);
    let empty = StepSums { log_densities: Vec::new(), series: vec![SeriesSums::default(); responses.len()] };
    let mut by_step = vec![empty; horizon.steps()];
    let mut values = horizon.rows[0].clone();
    for path_index in 0..options.paths {
        check_cancelled()?;
        let mut path = start.clone();
        let mut stream = random::stream(options.seed, path_index);
        for (step, sums) in by_step.iter_mut().enumerate() {
            values.copy_from_slice(&horizon.rows[step]);
            path.advance(&mut values, None, &mut stream, &step_label(step))?;
            // The first step is always exact.
            if step == 0 || !is_complete(&actuals[step]) {
                continue;
            }
            let state = path.state.unwrap_or(0);
            sums.log_densities.push(path.predictive.joint_log_density(state, &actuals[step]));
            for (series, sums) in sums.series.iter_mut().enumerate() {
                let in_state = Mixture { weights: &[1.0], predictive: &path.predictive, series, first: state };
                sums.mean += path.predictive.mean(state, series);
                sums.pit += in_state.pit(actuals[step][series], shares_of_jump[step]);
                sums.draws.push(values[responses[series]]);
            }
        }
    }
    Ok(by_step)
}

impl StepSums {
    fn scored(self, actuals: &[f64], exact_mean: &dyn Fn(usize) -> Option<f64>, levels: &[f64]) -> ScoredStep {
        let paths = self.log_densities.len() as f64;
        let mut series = Vec::new();
        for (sums, &actual) in self.series.into_iter().zip(actuals) {
            let draws = stats::sorted(sums.draws);
            let Tails { quantiles, shortfalls } = Tails::of(&draws, levels);
            series.push(ScoredSeries {
                actual,
                mean: exact_mean(series.len()).unwrap_or(sums.mean / paths),
                crps: crps_of_draws(&draws, actual),
                pit: sums.pit / paths,
                value_at_risk: quantiles,
                expected_shortfall: shortfalls,
            });
        }
        ScoredStep { log_score: log_sum_exp(&self.log_densities) - paths.ln(), series }
    }
}

/// E|X − y| − ½E|X − X′|, with the second mean over the pairs of different draws. Of n sorted draws, the one at index i is the
/// larger in i pairs and the smaller in n − 1 − i.
fn crps_of_draws(sorted: &[f64], actual: f64) -> f64 {
    let count = sorted.len() as f64;
    let mut distances = 0.0;
    let mut differences = 0.0;
    for (index, draw) in sorted.iter().enumerate() {
        distances += (draw - actual).abs();
        differences += (2.0 * index as f64 - (count - 1.0)) * (draw - actual);
    }
    distances / count - differences / (count * (count - 1.0))
}
