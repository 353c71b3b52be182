//! The mean losses of some forecasts, and Diebold and Mariano's test of a difference between two sets.

use crate::data::stats;
use crate::distribution::{Distribution, StudentT};
use crate::fit::{Test, nullable};
use crate::forecast::{ScoredSeries, ScoredStep};
use crate::scalar::dot;
use serde::{Deserialize, Serialize};

const PIT_BINS: usize = 10;
/// The test's t distribution needs more than 2 degrees of freedom.
const FEWEST_PAIRS: usize = 4;

/// How good the forecasts of one step were. Each mean is NaN if there are none.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Accuracy {
    /// Their number.
    pub forecasts: usize,
    /// The mean logarithm of their joint density at what happened. Higher is better.
    #[serde(deserialize_with = "nullable::read")]
    pub log_score: f64,
    /// One for each modelled series.
    pub series: Vec<SeriesAccuracy>,
}

/// How good the forecasts of one series on one step were.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SeriesAccuracy {
    /// The root mean squared error of their means.
    #[serde(deserialize_with = "nullable::read")]
    pub rmse: f64,
    /// The mean absolute error of their means.
    #[serde(deserialize_with = "nullable::read")]
    pub mae: f64,
    /// Their mean continuous ranked probability score. Lower is better.
    #[serde(deserialize_with = "nullable::read")]
    pub crps: f64,
    /// The numbers of probability integral transforms in each tenth of the range from 0 to 1. A right model fills them evenly.
    pub pit_histogram: Vec<usize>,
}

fn error(forecast: &ScoredSeries) -> f64 {
    forecast.actual - forecast.mean
}

impl Accuracy {
    pub(super) fn of(forecasts: &[&ScoredStep], series_count: usize) -> Self {
        let mean = |loss: &dyn Fn(&ScoredStep) -> f64| {
            forecasts.iter().map(|forecast| loss(forecast)).sum::<f64>() / forecasts.len() as f64
        };
        let of_series = |series: usize| {
            let mut pit_histogram = vec![0; PIT_BINS];
            for forecast in forecasts {
                pit_histogram[((forecast.series[series].pit * PIT_BINS as f64) as usize).min(PIT_BINS - 1)] += 1;
            }
            SeriesAccuracy {
                rmse: mean(&|forecast| error(&forecast.series[series]).powi(2)).sqrt(),
                mae: mean(&|forecast| error(&forecast.series[series]).abs()),
                crps: mean(&|forecast| forecast.series[series].crps),
                pit_histogram,
            }
        };
        Self {
            forecasts: forecasts.len(),
            log_score: mean(&|forecast| forecast.log_score),
            series: (0..series_count).map(of_series).collect(),
        }
    }
}

/// The tests of one step, counted from 1: on the log score, and then for each series on the squared error, the absolute error
/// and the CRPS. `prefixes` begin the names of the series' tests.
pub(super) fn comparisons(
    model: &[&ScoredStep],
    benchmark: &[&ScoredStep],
    step: usize,
    prefixes: &[String],
) -> Vec<Test> {
    let test = |prefix: &str, name: &str, loss: &dyn Fn(&ScoredStep) -> f64| {
        let differences: Vec<f64> =
            model.iter().zip(benchmark).map(|(ours, theirs)| loss(ours) - loss(theirs)).collect();
        diebold_mariano(format!("{prefix}Diebold-Mariano, {name}, step {step}"), &differences, step)
    };
    let mut tests = vec![test("", "log score", &|forecast| -forecast.log_score)];
    for (series, prefix) in prefixes.iter().enumerate() {
        tests.push(test(prefix, "squared error", &|forecast| error(&forecast.series[series]).powi(2)));
        tests.push(test(prefix, "absolute error", &|forecast| error(&forecast.series[series]).abs()));
        tests.push(test(prefix, "CRPS", &|forecast| forecast.series[series].crps));
    }
    tests
}

/// The mean of n differences in loss over its standard error, with Harvey, Leybourne and Newbold's correction for short samples,
/// against a t with n − 1 degrees of freedom.
///
/// Forecasts h steps ahead overlap, so the variance has the autocovariances up to lag h − 1. If that sum is not positive, they
/// get Bartlett's weights.
fn diebold_mariano(name: String, differences: &[f64], step: usize) -> Test {
    let mut test = Test { name, statistic: f64::NAN, p_value: f64::NAN, degrees_of_freedom: None };
    if differences.len() < FEWEST_PAIRS.max(step + 1) {
        return test;
    }
    let (n, h) = (differences.len() as f64, step as f64);
    let mean = stats::mean(differences);
    let deviations: Vec<f64> = differences.iter().map(|difference| difference - mean).collect();
    let autocovariance = |lag: usize| dot(&deviations[lag..], &deviations[..deviations.len() - lag]) / n;
    let variance_with = |weight: &dyn Fn(f64) -> f64| {
        autocovariance(0) + (1..step).map(|lag| 2.0 * weight(lag as f64) * autocovariance(lag)).sum::<f64>()
    };
    let mut variance = variance_with(&|_| 1.0);
    if variance <= 0.0 {
        variance = variance_with(&|lag| 1.0 - lag / h);
    }
    test.statistic = mean * ((n + 1.0 - 2.0 * h + h * (h - 1.0) / n) / variance).sqrt();
    if !test.statistic.is_nan() {
        // A t with ν degrees of freedom has the variance ν/(ν − 2).
        test.p_value = 2.0 * StudentT::new(0.0, (n - 1.0) / (n - 3.0), n - 1.0).cdf(-test.statistic.abs());
    }
    test
}
