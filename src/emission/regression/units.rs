//! The typical sizes of an equation's coefficients and errors, from a least-squares fit with one regime.

use super::terms::{Term, Terms};
use crate::data::{Column, Sample, stats};
use crate::emission::spec::Form;
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::{Regressor, Units};
use crate::scalar::dot;

/// A residual variance is only rounding error below this share of the series' variance,
const ROUNDING_OF_VARIANCE: f64 = 1e-20;
/// or below this share of its squared mean.
const ROUNDING_OF_SQUARED_MEAN: f64 = 1e-29;
/// A robust spread below this share of another measure counts as 0, as it is when most values repeat.
const NEGLIGIBLE_SPREAD: f64 = 1e-9;

/// The sizes of a one-regime fit's errors.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ErrorScale {
    /// The geometric mean of their standard deviation and a robust estimate of it.
    pub spread: f64,
    /// A variance that neither outliers nor level shifts inflate.
    pub robust_variance: f64,
}

impl ErrorScale {
    /// `variance` is the mean square of the residuals.
    fn new(residuals: &[f64], variance: f64) -> Self {
        let robust_spread = stats::robust_spread(residuals).max(NEGLIGIBLE_SPREAD * variance.sqrt());
        // A shift in level moves many residuals, but only one of their differences.
        let differences: Vec<f64> =
            residuals.iter().zip(residuals.iter().skip(1)).map(|(old, new)| new - old).collect();
        let spread_of_differences = stats::robust_spread(&differences);
        let smaller_spread = if spread_of_differences > NEGLIGIBLE_SPREAD * robust_spread {
            robust_spread.min(spread_of_differences)
        } else {
            robust_spread
        };
        Self { spread: (variance.sqrt() * robust_spread).sqrt(), robust_variance: smaller_spread.powi(2) }
    }
}

impl Terms {
    /// Checks that the equation can be estimated, and sets the units of its coefficients.
    pub fn set_units(&self, sample: &Sample, units: &mut Units) -> Result<ErrorScale> {
        let columns: Vec<Column> = self.regressors.iter().chain(&self.lags).map(|term| term.column).collect();
        sample.check_independent(&columns, self.has_constant())?;

        // The level is c + x'β.
        let response = sample.values(self.response);
        let mut level = Vec::new();
        if self.has_constant() {
            level.push(Regressor { values: vec![1.0; response.len()], slots: self.constant.clone() });
        }
        level.extend(self.regressors.iter().map(|term| term.regressor(sample)));
        let mut lags: Vec<Regressor> = self.lags.iter().map(|term| term.regressor(sample)).collect();

        let mut residuals = response.clone();
        orthogonalise(level.iter().chain(&lags)).project_out(&mut residuals);
        let variance = dot(&residuals, &residuals) / response.len() as f64;
        check_has_errors(sample.name(self.response), &response, variance)?;
        let scale = ErrorScale::new(&residuals, variance);

        // The intercept form is one regression. The mean form is one for the level, and one for the deviations from it.
        let mut deviations = response.clone();
        if self.form == Form::Intercept {
            level.append(&mut lags);
        } else {
            let level_basis = orthogonalise(level.iter());
            for lag in &mut lags {
                level_basis.project_out(&mut lag.values);
            }
            level_basis.project_out(&mut deviations);
        }
        units.regression(level, Some(response), scale.spread);
        units.regression(lags, Some(deviations), scale.spread);
        Ok(scale)
    }
}

impl Term {
    pub fn regressor(&self, sample: &Sample) -> Regressor {
        Regressor { values: sample.values(self.column), slots: self.slots.clone() }
    }
}

fn orthogonalise<'a>(regressors: impl Iterator<Item = &'a Regressor>) -> stats::Orthogonal {
    stats::Orthogonal::of(regressors.map(|regressor| regressor.values.clone()))
}

fn check_has_errors(name: &str, response: &[f64], residual_variance: f64) -> Result<()> {
    let has_errors = residual_variance > ROUNDING_OF_VARIANCE * stats::variance(response)
        && residual_variance > ROUNDING_OF_SQUARED_MEAN * stats::mean(response).powi(2);
    ensure!(
        has_errors,
        ErrorDetails::data(format!("`{name}` is an exact linear function of its terms, so it has no errors to model"))
            .with_column(name)
    );
    Ok(())
}
