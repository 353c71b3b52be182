//! The result of a test, and the tests on residuals.

use super::Fit;
use super::nullable;
use crate::data::stats;
use crate::error::{Result, ensure};
use serde::{Deserialize, Serialize};
use statrs::function::gamma::checked_gamma_ur;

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
    pub(crate) fn chi_squared(name: impl Into<String>, statistic: f64, degrees: usize) -> Self {
        let p_value = if statistic <= 0.0 {
            1.0
        } else {
            checked_gamma_ur(0.5 * degrees as f64, 0.5 * statistic.min(1e6)).unwrap_or(f64::NAN)
        };
        Self { name: name.into(), statistic, p_value, degrees_of_freedom: Some(degrees) }
    }

    /// The p-value counts the sample itself among the draws, so that it is never 0.
    pub(crate) fn simulated(name: impl Into<String>, statistic: f64, draws: impl Iterator<Item = f64>) -> Self {
        let (count, larger) =
            draws.fold((1.0, 1.0), |(count, larger), draw| (count + 1.0, larger + f64::from(draw >= statistic)));
        Self { name: name.into(), statistic, p_value: larger / count, degrees_of_freedom: None }
    }
}

/// The values less their mean, with 0 for the missing ones, and the number of the others.
fn centred(values: impl Iterator<Item = f64> + Clone) -> (Vec<f64>, f64) {
    let present: Vec<f64> = values.clone().filter(|value| !value.is_nan()).collect();
    let centre = stats::mean(&present);
    (values.map(|value| if value.is_nan() { 0.0 } else { value - centre }).collect(), present.len() as f64)
}

fn jarque_bera(values: &[f64]) -> f64 {
    let (deviations, count) = centred(values.iter().copied());
    let moment = |power: i32| deviations.iter().map(|deviation| deviation.powi(power)).sum::<f64>() / count;
    count / 6.0 * (moment(3).powi(2) / moment(2).powi(3) + (moment(4) / moment(2).powi(2) - 3.0).powi(2) / 4.0)
}

/// No pair reaches across the `breaks` between sequences.
fn ljung_box(values: impl Iterator<Item = f64> + Clone, lags: usize, breaks: &[usize]) -> f64 {
    let (deviations, count) = centred(values);
    let edges: Vec<usize> = [&[0], breaks, &[deviations.len()]].concat();
    let within = |own: &[f64], lag: usize| own.iter().zip(own.iter().skip(lag)).map(|(a, b)| a * b).sum::<f64>();
    let covariance = |lag: usize| edges.windows(2).map(|pair| within(&deviations[pair[0]..pair[1]], lag)).sum::<f64>();
    let variance = covariance(0);
    count
        * (count + 2.0)
        * (1..=lags).map(|lag| (covariance(lag) / variance).powi(2) / (count - lag as f64)).sum::<f64>()
}

impl Fit {
    /// For each series, and for its Rosenblatt and then its generalised residuals: Jarque–Bera, and Ljung–Box with
    /// this many lags on the residuals and on their squares.
    ///
    /// Only Rosenblatt's are normal and independent when the model is right. Take the others as a description.
    ///
    /// # Errors
    /// If the lags are 0 or not fewer than the rows, or as [`Fit::predictions`].
    pub fn residual_tests(&self, lags: usize) -> Result<Vec<Test>> {
        ensure!(
            lags > 0 && lags < self.nobs(),
            Argument,
            "the Ljung-Box test takes from 1 to {} lags here",
            self.nobs().saturating_sub(1)
        );
        crate::limits::check("lags", lags, crate::limits::LAGS, "use fewer")?;
        let (names, breaks, mut tests) = (self.responses(), self.filtered().bands.breaks.clone(), Vec::new());
        for name in &names {
            let (predictions, prefix) =
                (self.predictions(name)?, if names.len() > 1 { format!("{name}: ") } else { String::new() });
            for (kind, residuals) in
                [("Rosenblatt", &predictions.rosenblatt), ("generalised", &predictions.generalised)]
            {
                let (plain, squares) = (
                    ljung_box(residuals.iter().copied(), lags, &breaks),
                    ljung_box(residuals.iter().map(|e| e * e), lags, &breaks),
                );
                tests.push(Test::chi_squared(
                    format!("{prefix}Jarque-Bera, {kind} residuals"),
                    jarque_bera(residuals),
                    2,
                ));
                tests.push(Test::chi_squared(format!("{prefix}Ljung-Box({lags}), {kind} residuals"), plain, lags));
                tests.push(Test::chi_squared(
                    format!("{prefix}Ljung-Box({lags}), squared {kind} residuals"),
                    squares,
                    lags,
                ));
            }
        }
        Ok(tests)
    }
}
