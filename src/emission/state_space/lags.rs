//! Autoregressions inside a state.

use super::system::System;
use crate::data::stats;
use crate::params::{RegimeParameter, maps};
use crate::parts::Guess;
use crate::scalar::{Scalar, dot, linalg};
use std::ops::Range;

/// Draws partial autocorrelations that fade with the lag, so that the autoregression is stationary.
pub(super) fn draw_autoregression(lags: usize, guess: &mut Guess<'_>) -> Vec<f64> {
    let mut partial_autocorrelations = Vec::new();
    for lag_index in 0..lags {
        partial_autocorrelations.push(match lag_index {
            0 => guess.between(0.0, 0.9),
            _ => guess.between(-0.5, 0.3) / lag_index as f64,
        });
    }
    maps::autoregression(partial_autocorrelations.into_iter())
}

/// The Yule–Walker estimates of an autoregression, which are stationary, and the share of the variance that they leave.
pub(super) fn yule_walker(values: &[f64], lags: usize) -> (Vec<f64>, f64) {
    let mean = stats::mean(values);
    let deviations: Vec<f64> = values.iter().map(|value| value - mean).collect();
    let product_at = |lag: usize| deviations.iter().zip(deviations.iter().skip(lag)).map(|(a, b)| a * b).sum::<f64>();
    let correlations: Vec<f64> = (0..=lags).map(|lag| product_at(lag) / product_at(0)).collect();
    let mut matrix: Vec<f64> = (0..lags * lags).map(|cell| correlations[(cell / lags).abs_diff(cell % lags)]).collect();
    let mut coefficients = correlations[1..].to_vec();
    if !(product_at(0) > 0.0 && linalg::solve(&mut matrix, &mut coefficients, lags)) {
        coefficients.fill(0.0);
        return (coefficients, 1.0);
    }
    let unexplained_share = 1.0 - dot(&coefficients, &correlations[1..]);
    (coefficients, unexplained_share)
}

/// Gives some parameters a value each, in every regime.
pub(super) fn set_all(parameters: &[RegimeParameter], values: impl IntoIterator<Item = f64>, theta: &mut [f64]) {
    for (parameter, value) in parameters.iter().zip(values) {
        for &slot in &parameter.slots {
            theta[slot] = value;
        }
    }
}

/// Their values in a joint regime.
pub(super) fn values_in<D: Scalar>(parameters: &[RegimeParameter], regime: usize, theta: &[D]) -> Vec<D> {
    parameters.iter().map(|parameter| theta[parameter.slots[regime]]).collect()
}

impl<D: Scalar> System<D> {
    /// Makes each of these places but the first hold the last value of the place before it.
    pub(super) fn lagging(self, places: Range<usize>) -> Self {
        places.skip(1).fold(self, |system, place| system.transition(place, place - 1, D::one()))
    }

    /// Adds to one element the last values of those from `first` on, each times its coefficient.
    pub(super) fn depending(self, place: usize, first: usize, coefficients: Vec<D>) -> Self {
        (first..).zip(coefficients).fold(self, |system, (other, value)| system.transition(place, other, value))
    }
}
