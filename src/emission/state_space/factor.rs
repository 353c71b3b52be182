//! The dynamic factor model of Stock and Watson, with Chauvet's switching constant.
//!
//! The state holds the factor and its lags, and then each series' error and its lags. An error without lags is noise instead.

use super::lags::{draw_autoregression, set_all, values_in, yule_walker};
use super::model::StateSpace;
use super::system::System;
use crate::data::{Column, Sample, stats};
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::{RegimeParameter, Units};
use crate::parts::{Guess, StateElement};
use crate::scalar::{Scalar, dot};

const POWER_ITERATIONS: usize = 20;
/// A principal component takes in some of each series' own error. A start leaves the factor this share of what it explains.
const COMMON_SHARE: f64 = 0.75;

#[derive(Debug)]
pub(crate) struct Factor {
    pub constant: Option<RegimeParameter>,
    pub ar: Vec<RegimeParameter>,
    pub indicators: Vec<Indicator>,
    /// Whether the series are taken less their means.
    pub is_centred: bool,
}

/// One of the series.
#[derive(Debug)]
pub(crate) struct Indicator {
    pub response: Column,
    /// On the factor, and then on its lags.
    pub loadings: Vec<RegimeParameter>,
    pub ar: Vec<RegimeParameter>,
    pub variance: RegimeParameter,
}

impl Factor {
    /// The places that the factor and its lags take.
    fn factor_size(&self) -> usize {
        self.indicators.iter().map(|indicator| indicator.loadings.len()).fold(self.ar.len(), usize::max)
    }

    pub fn size(&self) -> usize {
        self.factor_size() + self.indicators.iter().map(|indicator| indicator.ar.len()).sum::<usize>()
    }

    /// The first principal component of the standardised series, with variance 1 and rising with the first of them; and its
    /// covariance with each series.
    fn principal_component(&self, sample: &Sample) -> (Vec<f64>, Vec<f64>) {
        let (mut standardised, mut moments) = (Vec::new(), Vec::new());
        for indicator in &self.indicators {
            let values = sample.values(indicator.response);
            let (mean, std_dev) = (stats::mean(&values), stats::variance(&values).sqrt());
            standardised.push(values.iter().map(|value| (value - mean) / std_dev).collect::<Vec<f64>>());
            moments.push((mean, std_dev));
        }
        let rows = sample.nobs();
        let correlations_with = |component: &[f64]| -> Vec<f64> {
            standardised.iter().map(|values| dot(values, component) / rows as f64).collect()
        };
        let mut component = standardised[0].clone();
        for _ in 0..POWER_ITERATIONS {
            let weights = correlations_with(&component);
            component = (0..rows)
                .map(|row| standardised.iter().zip(&weights).map(|(values, weight)| weight * values[row]).sum())
                .collect();
            let std_dev = stats::variance(&component).sqrt();
            component.iter_mut().for_each(|value| *value /= std_dev);
        }
        let correlations = correlations_with(&component);
        if !self.is_centred {
            // The factor's mean must then account for those of the series, which it does best by least squares.
            let scaled_means: Vec<f64> = moments.iter().map(|(mean, std_dev)| mean / std_dev).collect();
            let mean = dot(&correlations, &scaled_means) / dot(&correlations, &correlations);
            component.iter_mut().for_each(|value| *value += mean);
        }
        (
            component,
            correlations.iter().zip(&moments).map(|(correlation, (_, std_dev))| correlation * std_dev).collect(),
        )
    }
}

impl StateSpace for Factor {
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        let mut error = self.factor_size();
        let mut system = System::new(self.size(), self.indicators.len())
            .lagging(0..error)
            .depending(0, 0, values_in(&self.ar, regime, theta))
            .shock(0, 0, D::one());
        if let Some(constant) = &self.constant {
            system = system.drift(0, theta[constant.slots[regime]]);
        }
        for (series, indicator) in self.indicators.iter().enumerate() {
            for (lag, loading) in values_in(&indicator.loadings, regime, theta).into_iter().enumerate() {
                system = system.loading(series, lag, loading);
            }
            let variance = theta[indicator.variance.slots[regime]];
            system = match indicator.ar.len() {
                0 => system.noise(series, series, variance),
                lags => system
                    .lagging(error..error + lags)
                    .depending(error, error, values_in(&indicator.ar, regime, theta))
                    .shock(error, error, variance)
                    .loading(series, error, D::one()),
            };
            error += indicator.ar.len();
        }
        system.stationary()
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let (component, covariances) = self.principal_component(guess.sample());
        let ar: Vec<f64> = draw_autoregression(self.ar.len(), guess)
            .iter()
            .zip(1..)
            .map(|(value, lag)| value * 0.7_f64.powi(lag))
            .collect();
        let persistence: f64 = ar.iter().sum();
        set_all(&self.ar, ar, theta);

        // The factor is a multiple of the component, such that its shocks have variance 1.
        let slots = self.constant.as_ref().map_or(&[][..], |constant| &constant.slots);
        let mut deviations = component.clone();
        let mut means = Vec::new();
        for &slot in slots {
            let rows: Vec<usize> = (0..component.len()).filter(|&row| slots[guess.regimes()[row]] == slot).collect();
            let mean = (rows.iter().map(|&row| component[row]).sum::<f64>() + stats::mean(&component))
                / (rows.len() + 1) as f64;
            rows.iter().for_each(|&row| deviations[row] = component[row] - mean);
            means.push(mean);
        }
        let multiple = (stats::variance(&deviations).max(0.05) * (1.0 - persistence.powi(2)).max(0.1)).sqrt().recip();
        for (&slot, mean) in slots.iter().zip(means) {
            theta[slot] = multiple * mean * (1.0 - persistence);
        }
        for (series, (indicator, covariance)) in self.indicators.iter().zip(covariances).enumerate() {
            let values = guess.sample().values(indicator.response);
            let variance = stats::variance(&values);
            let loading = COMMON_SHARE.sqrt() * covariance / multiple;
            let loading = if series == 0 { loading.max(0.01 * variance.sqrt()) } else { loading };
            set_all(&indicator.loadings, [loading].into_iter().chain(std::iter::repeat(0.0)), theta);
            let errors: Vec<f64> =
                values.iter().zip(&component).map(|(value, common)| value - covariance * common).collect();
            let (ar, unexplained_share) = yule_walker(&errors, indicator.ar.len());
            set_all(&indicator.ar, ar, theta);
            let error_variance = unexplained_share * (variance - COMMON_SHARE * covariance.powi(2));
            set_all(std::slice::from_ref(&indicator.variance), [error_variance], theta);
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        for indicator in &self.indicators {
            let (values, name) = (sample.values(indicator.response), sample.name(indicator.response));
            ensure!(
                values.len() - sample.gaps(indicator.response).len()
                    > 1 + indicator.loadings.len() + indicator.ar.len(),
                ErrorDetails::data(format!("`{name}` has too few values for its parameters")).with_column(name)
            );
            sample.check_independent(&[indicator.response], true)?;
            let std_dev = stats::variance(&values).sqrt();
            for &slot in indicator.loadings.iter().flat_map(|loading| &loading.slots) {
                units.set(slot, 0.5 * std_dev);
            }
            for &slot in &indicator.variance.slots {
                units.set(slot, 0.5 * stats::robust_spread(&values).powi(2));
            }
        }
        Ok(())
    }

    fn state_elements(&self) -> Vec<StateElement> {
        vec![StateElement::new("factor", 0).growth()]
    }

    fn describe(&self) -> Vec<String> {
        vec![format!("dynamic AR({}) factor", self.ar.len())]
    }
}
