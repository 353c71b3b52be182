//! Confidence intervals, and the three ways to make one for a probability.

use super::nullable;
use crate::error::{ErrorDetails, Result, ensure};
use crate::scalar::special::{logistic, normal_quantile, solve_rising};
use serde::{Deserialize, Serialize};
use statrs::function::{beta::checked_beta_reg, gamma::checked_gamma_lr};

/// The continued fraction of the Beta(a, b) distribution function is slow or wrong for large shapes. Past this a,
/// the normal limit is as good.
const NORMAL_LIMIT_SHAPE: f64 = 1e4;
/// Past this b, the gamma limit is.
const GAMMA_LIMIT_SHAPE: f64 = 1e8;
/// The gamma distribution function is 1 long before this, for every shape that gets there.
const LARGEST_GAMMA_ARGUMENT: f64 = 1e6;
/// About the logarithm of the smallest positive `f64`.
const LOG_OF_SMALLEST: f64 = -740.0;

/// How an interval is made from a probability and its standard error.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum IntervalKind {
    /// Normal on the logit scale. Its coverage is the best of the three.
    #[default]
    Logit,
    /// Normal, cut off at 0 and 1.
    #[serde(alias = "normal")]
    ClippedNormal,
    /// The quantiles of the Beta distribution with that mean and variance; all of \[0, 1\] if there is none.
    Beta,
}

/// A confidence interval. Both ends are NaN for a probability that has no standard error.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// Its lower end.
    #[serde(deserialize_with = "nullable::read")]
    pub lower: f64,
    /// Its upper end.
    #[serde(deserialize_with = "nullable::read")]
    pub upper: f64,
}

impl Interval {
    /// Whether a value lies inside.
    pub fn contains(&self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }
}

pub(crate) fn check_level(level: f64) -> Result<()> {
    ensure!(
        level > 0.0 && level < 1.0,
        ErrorDetails::argument(format!("the level {level} must lie strictly between 0 and 1, as 0.95 does"))
            .with_value(level)
    );
    Ok(())
}

/// The level of a two-sided interval.
#[derive(Debug, Clone, Copy)]
pub(super) struct ConfidenceLevel {
    /// The probability that is left out on each side.
    tail: f64,
    /// The standard normal value that has this tail above it: 1.96 for a level of 0.95.
    pub critical_value: f64,
}

impl ConfidenceLevel {
    pub fn new(level: f64) -> Result<Self> {
        check_level(level)?;
        let tail = 0.5 * (1.0 - level);
        Ok(Self { tail, critical_value: -normal_quantile(tail) })
    }
}

impl IntervalKind {
    /// The interval of a probability p. The caller gives q = 1 − p, since that difference has no digits when p is near 1.
    pub(super) fn interval(self, p: f64, q: f64, std_error: f64, level: ConfidenceLevel) -> Interval {
        if std_error.is_nan() {
            return Interval { lower: f64::NAN, upper: f64::NAN };
        }
        if std_error == 0.0 || p <= 0.0 || q <= 0.0 {
            return Interval { lower: p, upper: p };
        }
        let half_width = level.critical_value * std_error;
        // Rounding must not leave the estimate outside a normal interval.
        let holding_p = |lower: f64, upper: f64| Interval { lower: lower.min(p), upper: upper.max(p) };
        match self {
            Self::Logit => {
                // The derivative of the logit is 1/(pq).
                let logit = p.ln() - q.ln();
                let logit_half_width = half_width / p / q;
                holding_p(logistic(logit - logit_half_width), logistic(logit + logit_half_width))
            }
            Self::ClippedNormal => holding_p((p - half_width).max(0.0), (p + half_width).min(1.0)),
            Self::Beta if p <= q => beta_interval(p, std_error, level),
            Self::Beta => {
                let of_complement = beta_interval(q, std_error, level);
                Interval { lower: 1.0 - of_complement.upper, upper: 1.0 - of_complement.lower }
            }
        }
    }
}

/// The central interval of the Beta distribution with this mean, of at most ½, and this standard deviation.
fn beta_interval(mean: f64, std_dev: f64, level: ConfidenceLevel) -> Interval {
    // The shapes of Beta(a, b), by the method of moments.
    let a = (mean / std_dev).powi(2) * (1.0 - mean) - mean;
    let b = a * (1.0 - mean) / mean;
    if a.is_nan() || a <= 0.0 {
        return Interval { lower: 0.0, upper: 1.0 };
    }
    let quantile = |probability: f64| {
        if a > NORMAL_LIMIT_SHAPE {
            // The normal quantile, with the Cornish–Fisher term for skewness.
            let z = normal_quantile(probability);
            let skewness = 2.0 * (1.0 - 2.0 * mean) * std_dev / (mean * (1.0 - mean));
            mean + std_dev * (z + skewness * (z * z - 1.0) / 6.0)
        } else {
            // The search is on the log scale, so that a tiny quantile keeps its digits.
            solve_rising(|log_x| beta_cdf(a, b, log_x.exp()), probability, LOG_OF_SMALLEST, 0.0).exp()
        }
    };
    Interval { lower: quantile(level.tail), upper: quantile(1.0 - level.tail) }
}

fn beta_cdf(a: f64, b: f64, x: f64) -> f64 {
    if b > GAMMA_LIMIT_SHAPE {
        checked_gamma_lr(a, (b * x).min(LARGEST_GAMMA_ARGUMENT)).unwrap_or(0.0)
    } else {
        checked_beta_reg(a, b, x).unwrap_or(0.0)
    }
}
