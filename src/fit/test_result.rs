//! The result of a statistical test.

use super::{Warning, WarningDetails, nullable, weighted_chi_squared};
use crate::error::{Result, ensure};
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
    /// The p-value. It is NaN if the statistic is, and there is then a [warning](Test::warning).
    #[serde(deserialize_with = "nullable::read")]
    pub p_value: f64,
    /// The degrees of freedom, if the p-value is from a χ² distribution. For a weighted sum of χ² variables it is the
    /// sum of the weights, rounded to 1 or more.
    pub degrees_of_freedom: Option<usize>,
}

impl Test {
    /// The warning `undefined-test`, if the statistic or the p-value is NaN.
    pub fn warning(&self) -> Option<Warning> {
        let is_undefined = self.statistic.is_nan() || self.p_value.is_nan();
        is_undefined.then(|| Warning::new(WarningDetails::UndefinedTest { test: self.name.clone() }))
    }

    /// The test, or an error in the place of its warning.
    pub(crate) fn defined(self) -> Result<Self> {
        ensure!(self.warning().is_none(), Numerical, "the statistic or the p-value of `{}` is NaN", self.name);
        Ok(self)
    }

    pub(crate) fn weighted_chi_squared(name: String, statistic: f64, weights: &[f64]) -> Self {
        let p_value = weighted_chi_squared::p_value(statistic, weights);
        let degrees_of_freedom = weights.iter().sum::<f64>().round().max(1.0) as usize;
        Self { name, statistic, p_value, degrees_of_freedom: Some(degrees_of_freedom) }
    }

    pub(crate) fn chi_squared(name: impl Into<String>, statistic: f64, degrees_of_freedom: usize) -> Self {
        let p_value = chi_squared_p_value(statistic, degrees_of_freedom);
        Self { name: name.into(), statistic, p_value, degrees_of_freedom: Some(degrees_of_freedom) }
    }

    /// The p-value is the share of the draws that reach the statistic. It counts the sample itself as a draw, so that
    /// it is never 0. It is NaN if the statistic or any draw is: such a draw belongs among the failures.
    pub(crate) fn simulated(name: impl Into<String>, statistic: f64, draws: impl Iterator<Item = f64>) -> Self {
        let mut all_draws = 1.0;
        let mut draws_as_large = 1.0;
        for draw in draws {
            all_draws += 1.0;
            if draw.is_nan() || statistic.is_nan() {
                draws_as_large = f64::NAN;
            } else if draw >= statistic {
                draws_as_large += 1.0;
            }
        }
        Self { name: name.into(), statistic, p_value: draws_as_large / all_draws, degrees_of_freedom: None }
    }
}

/// The probability that a χ² variable is above `statistic`.
pub(crate) fn chi_squared_p_value(statistic: f64, degrees_of_freedom: usize) -> f64 {
    if statistic.is_nan() {
        return f64::NAN;
    }
    if statistic <= 0.0 {
        return 1.0;
    }
    checked_gamma_ur(0.5 * degrees_of_freedom as f64, 0.5 * statistic.min(LARGEST_STATISTIC)).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::Test;

    #[test]
    fn nan_gives_no_p_value() {
        for test in [
            Test::chi_squared("Wald", f64::NAN, 2),
            Test::simulated("Wald", f64::NAN, [1.0, 2.0].into_iter()),
            Test::simulated("Wald", 3.0, [f64::NAN, 2.0].into_iter()),
        ] {
            assert!(test.p_value.is_nan() && test.warning().is_some_and(|warning| warning.message.contains("Wald")));
            assert!(test.defined().is_err());
        }
    }
}
