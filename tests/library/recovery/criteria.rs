//! Whether estimates are as near to the truth as their standard errors say, and no nearer.
//!
//! In large samples z = (estimate − truth) / standard error is standard normal, and twice the log-likelihood's gain
//! over the truth is χ² with a degree of freedom for each parameter. Every threshold follows from that.

use regimes::{Fit, Model};
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

/// The chance that correct estimates fail a criterion. One that makes n comparisons tests each at `LEVEL / n`
/// (Bonferroni), which holds however they are correlated.
const LEVEL: f64 = 0.01;

/// The fits of one model to independent samples.
pub struct Experiment {
    name: String,
    truth: Vec<f64>,
    fits: Vec<Fit>,
    /// For each fit, twice its log-likelihood's gain over the truth.
    likelihood_ratios: Vec<f64>,
}

impl Experiment {
    pub fn new(name: &str, model: &Model, truth: &[f64], fits: Vec<Fit>) -> Self {
        let ratio = |fit: &Fit| 2.0 * (fit.loglik() - model.likelihood(fit.data()).unwrap().value(truth).unwrap());
        Self { name: name.into(), truth: truth.to_vec(), likelihood_ratios: fits.iter().map(ratio).collect(), fits }
    }

    /// NaN if the estimate has no standard error, which fails every comparison.
    fn z_score(&self, fit: &Fit, parameter: usize) -> f64 {
        (fit.params()[parameter] - self.truth[parameter]) / fit.std_errors()[parameter].unwrap_or(f64::NAN)
    }

    fn estimates(&self) -> usize {
        self.fits.len() * self.truth.len()
    }
}

/// Asserts every criterion, and lists all that fail.
#[track_caller]
pub fn assert_recovered(experiments: &[Experiment]) {
    let failures = [
        check_each_estimate(experiments),
        check_each_parameter(experiments),
        check_likelihood_ratios(experiments),
        check_pooled_z_scores(experiments),
    ]
    .concat();
    assert!(failures.is_empty(), "{failures:#?}");
}

/// Whether a standard normal statistic passes, as one of this many comparisons.
fn is_plausible(statistic: f64, comparisons: usize) -> bool {
    statistic.abs() < Normal::standard().inverse_cdf(1.0 - 0.5 * LEVEL / comparisons as f64)
}

/// Every estimate has an interval, and it holds the truth. For 1,700 estimates that means within 4.5 standard errors.
fn check_each_estimate(experiments: &[Experiment]) -> Vec<String> {
    let comparisons: usize = experiments.iter().map(Experiment::estimates).sum();
    let mut failures = Vec::new();
    for Experiment { name, truth, fits, .. } in experiments {
        for (sample, fit) in fits.iter().enumerate() {
            let intervals = fit.intervals(1.0 - LEVEL / comparisons as f64).unwrap();
            for ((parameter, interval), &truth) in fit.names().iter().zip(intervals).zip(truth) {
                if !interval.is_some_and(|interval| interval.contains(truth)) {
                    failures.push(format!("{name}, sample {sample}: {parameter} = {truth} is not in {interval:?}"));
                }
            }
        }
    }
    failures
}

/// No parameter is biased: the sum of its z-scores over S samples, divided by √S, is standard normal. For 430
/// parameters and 4 samples, its mean estimate must be within 4.2 / √4 = 2.1 standard errors of the truth.
fn check_each_parameter(experiments: &[Experiment]) -> Vec<String> {
    let comparisons = experiments.iter().map(|experiment| experiment.truth.len()).sum();
    let mut failures = Vec::new();
    for experiment in experiments {
        for (index, parameter) in experiment.fits[0].names().iter().enumerate() {
            let z_scores: Vec<f64> = experiment.fits.iter().map(|fit| experiment.z_score(fit, index)).collect();
            if !is_plausible(z_scores.iter().sum::<f64>() / (z_scores.len() as f64).sqrt(), comparisons) {
                failures.push(format!("{}: the z-scores of {parameter} are {z_scores:.2?}", experiment.name));
            }
        }
    }
    failures
}

/// No fit ends below the truth, as one may whose search misses the maximum. And the sum of a model's likelihood ratios
/// is in neither tail of its χ² distribution.
fn check_likelihood_ratios(experiments: &[Experiment]) -> Vec<String> {
    let tail = 0.5 * LEVEL / experiments.len() as f64;
    let mut failures = Vec::new();
    for experiment in experiments {
        let ratios = &experiment.likelihood_ratios;
        let probability = ChiSquared::new(experiment.estimates() as f64).unwrap().cdf(ratios.iter().sum());
        if ratios.iter().any(|&ratio| ratio < 0.0) || !(tail..1.0 - tail).contains(&probability) {
            let Experiment { name, truth, .. } = experiment;
            failures.push(format!("{name}: the likelihood ratios are {ratios:.1?} for {} parameters", truth.len()));
        }
    }
    failures
}

/// All the z-scores together have mean 0 and variance 1.
///
/// Those of one fit are correlated. With rᵢⱼ their correlations, their sum has the variance Σᵢⱼ rᵢⱼ, and the sum of
/// their squares the variance 2 Σᵢⱼ rᵢⱼ². Over many fits both sums are about normal. For 1,700 estimates the mean must
/// be within about 0.06 of 0, and the mean square within about 0.11 of 1.
fn check_pooled_z_scores(experiments: &[Experiment]) -> Vec<String> {
    let count = experiments.iter().map(Experiment::estimates).sum::<usize>() as f64;
    let (mut sum, mut variance_of_sum) = (0.0, 0.0);
    let (mut squares, mut variance_of_squares) = (0.0, 0.0);
    for experiment in experiments {
        for fit in &experiment.fits {
            let covariance = fit.covariance();
            for i in 0..covariance.nrows() {
                let z = experiment.z_score(fit, i);
                sum += z;
                squares += z * z;
                for j in 0..covariance.ncols() {
                    let correlation = covariance[(i, j)] / (covariance[(i, i)] * covariance[(j, j)]).sqrt();
                    variance_of_sum += correlation;
                    variance_of_squares += 2.0 * correlation * correlation;
                }
            }
        }
    }
    let mut failures = Vec::new();
    for (moment, total, expected, variance) in
        [("mean", sum, 0.0, variance_of_sum), ("mean square", squares, 1.0, variance_of_squares)]
    {
        let (found, std_error) = (total / count, f64::sqrt(variance) / count);
        let report = format!("{count} z-scores have the {moment} {found:.3}, with a standard error of {std_error:.3}");
        println!("{report}");
        if !is_plausible((found - expected) / std_error, 2) {
            failures.push(report);
        }
    }
    failures
}
