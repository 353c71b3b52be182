//! What a model of several series offers to the estimators and to forecasts.

use super::densities::MultivariateDensities;
use super::diagonal::DiagonalDensities;
use super::model::{CovarianceKind, Multivariate};
use super::student::StudentDensities;
use crate::data::{Column, Sample};
use crate::emission::either::Either;
use crate::emission::regression::{AutoregressionMoments, NormalRegression, ResidualSums, describe_lags};
use crate::error::Result;
use crate::params::Units;
use crate::parts::{
    ConjugateDraw, Densities, Dynamics, Emission, Estimation, ForecastOrigin, FutureTerm, Guess, LinearEquation, MStep,
    MomentRecursion, Prior, Profile, Setting,
};
use crate::scalar::Scalar;
use nalgebra::DMatrix;
use std::collections::HashMap;
use std::sync::Arc;

// The densities keep a handle on the model, so the emission is the `Arc`.
impl Emission for Arc<Multivariate> {
    fn prepare<D: Scalar>(&self, theta: &[D], _setting: &Setting<'_>) -> impl Densities<D> {
        match (&self.errors.nu, self.covariance.kind) {
            (Some(nu), _) => Either::Second(Either::First(StudentDensities::new(self, nu, theta))),
            (None, CovarianceKind::Diagonal) => Either::First(DiagonalDensities::new(self, theta)),
            (None, _) => Either::Second(Either::Second(MultivariateDensities::new(self, theta))),
        }
    }

    /// Each cell starts at its value among the residuals of all the joint regimes that share it.
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let residual_sums = self.regression.start(guess, theta);
        let series = self.regression.series();
        // The cells that the same regimes share come from the same matrix.
        let mut by_group: HashMap<Vec<bool>, Vec<f64>> = HashMap::new();
        for (cell, (i, j)) in self.covariance.cells().indexed() {
            for &slot in &cell.slots {
                let pooled =
                    by_group.entry(cell.slots.iter().map(|&other| other == slot).collect()).or_insert_with_key(
                        |shares| ResidualSums::pooled_covariance(&residual_sums, |regime| shares[regime]),
                    );
                theta[slot] = pooled[i * series + j];
                if self.covariance.is_correlation(i, j) {
                    theta[slot] /= (pooled[i * series + i] * pooled[j * series + j]).sqrt();
                }
            }
        }
        self.errors.start(guess, theta);
    }

    fn profile(&self) -> Profile {
        let profile = Profile::new().with_gradient().memoryless().continuous();
        if has_closed_forms(self) { profile.unimodal() } else { profile }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let responses: Vec<Column> = self.regression.means.iter().map(|mean| mean.response).collect();
        // Independent errors have a density even where one series is a sum of others.
        if self.covariance.kind != CovarianceKind::Diagonal {
            sample.check_independent(&responses, true)?;
        }
        let mut errors = Vec::new();
        for terms in &self.regression.terms {
            errors.push(terms.set_units(sample, units)?);
        }
        for (cell, (i, j)) in self.covariance.cells().indexed() {
            let scale = if i == j { errors[i].robust_variance } else { errors[i].spread * errors[j].spread };
            for &slot in &cell.slots {
                units.set(slot, scale);
            }
        }
        Ok(())
    }

    fn m_step<'a>(&'a self, estimation: Estimation<'a>) -> Option<MStep<'a>> {
        normal_regression(self, estimation).map(NormalRegression::m_step)
    }

    fn conjugate_draw<'a>(&'a self, estimation: Estimation<'a>, prior: &'a Prior) -> Result<Option<ConjugateDraw<'a>>> {
        normal_regression(self, estimation).map(|regression| regression.conjugate_draw(prior)).transpose()
    }

    fn moment_recursion<'a>(&'a self, origin: &ForecastOrigin<'a>) -> Option<Box<dyn MomentRecursion + 'a>> {
        let series = self.regression.series();
        let mut covariances = Vec::new();
        for regime in 0..self.regression.states.regimes() {
            covariances.push(DMatrix::from_vec(series, series, self.covariance.matrix(regime, origin.theta())));
        }
        Some(Box::new(AutoregressionMoments::new(&self.regression, covariances, origin)?))
    }

    fn dynamics<D: Scalar>(&self, theta: &[D], term: &dyn Fn(Column) -> FutureTerm) -> Option<Vec<Dynamics<D>>> {
        let in_regime = |regime| self.regression.dynamics(regime, self.covariance.matrix(regime, theta), theta, term);
        (0..self.regression.states.regimes()).map(in_regime).collect()
    }

    fn linear_equations(&self) -> Option<Vec<LinearEquation>> {
        Some(self.regression.linear_equations())
    }

    fn describe(&self) -> Vec<String> {
        let diagonal = (self.covariance.kind == CovarianceKind::Diagonal).then(|| "diagonal covariances".into());
        let lags = describe_lags(self.shared_lags, self.regression.terms[0].form);
        [lags, diagonal, self.errors.kind.describe()].into_iter().flatten().collect()
    }
}

/// There are none with t errors, or where variances and correlations follow different chains.
fn has_closed_forms(model: &Multivariate) -> bool {
    model.errors.nu.is_none() && model.covariance.kind != CovarianceKind::Correlations
}

fn normal_regression<'a>(model: &'a Multivariate, estimation: Estimation<'a>) -> Option<NormalRegression<'a>> {
    if !has_closed_forms(model) {
        return None;
    }
    NormalRegression::new(&model.regression, model.covariance.cells(), estimation)
}
