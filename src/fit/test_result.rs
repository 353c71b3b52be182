//! The result of a statistical test.

use super::nullable;
use serde::{Deserialize, Serialize};
use statrs::function::gamma::checked_gamma_ur;

/// A χ² statistic is cut down to this, since the incomplete gamma function refuses infinity. Its p-value is 0 by then.
const LARGEST_STATISTIC: f64 = 1e6;

/// A test statistic and its p-value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Test {
    /// What was tested, and how.
    pub name: String,
    /// The statistic.
    #[serde(deserialize_with = "nullable::read")]
    pub statistic: f64,
    /// The p-value.
    #[serde(deserialize_with = "nullable::read")]
    pub p_value: f64,
    /// The degrees of freedom, if the p-value is from a χ² distribution.
    pub degrees_of_freedom: Option<usize>,
}

impl Test {
    pub(crate) fn chi_squared(name: impl Into<String>, statistic: f64, degrees_of_freedom: usize) -> Self {
        let p_value = chi_squared_p_value(statistic, degrees_of_freedom);
        Self { name: name.into(), statistic, p_value, degrees_of_freedom: Some(degrees_of_freedom) }
    }

    /// The p-value is the share of the draws that reach the statistic. It counts the sample itself as a draw, so that
    /// it is never 0.
    pub(crate) fn simulated(name: impl Into<String>, statistic: f64, draws: impl Iterator<Item = f64>) -> Self {
        let mut all_draws = 1.0;
        let mut draws_as_large = 1.0;
        for draw in draws {
            all_draws += 1.0;
            if draw >= statistic {
                draws_as_large += 1.0;
            }
        }
        Self { name: name.into(), statistic, p_value: draws_as_large / all_draws, degrees_of_freedom: None }
    }
}

/// The probability that a χ² variable is above `statistic`.
pub(crate) fn chi_squared_p_value(statistic: f64, degrees_of_freedom: usize) -> f64 {
    if statistic <= 0.0 {
        return 1.0;
    }
    checked_gamma_ur(0.5 * degrees_of_freedom as f64, 0.5 * statistic.min(LARGEST_STATISTIC)).unwrap_or(f64::NAN)
}
