//! What a model of one series offers to the estimators and to forecasts.

use super::densities::UnivariateDensities;
use super::gray::GrayDensities;
use super::model::Univariate;
use crate::data::{Column, Sample, stats};
use crate::emission::either::Either;
use crate::emission::regression::{AutoregressionMoments, CovarianceCells, NormalRegression, describe_lags};
use crate::emission::spec::VarianceKind;
use crate::emission::volatility::ParallelGarchMoments;
use crate::error::Result;
use crate::params::{Tails, Units};
use crate::parts::{
    ConjugateDraw, Densities, Dynamics, Emission, Estimation, ForecastOrigin, FutureTerm, Guess, LinearEquation, MStep,
    MomentRecursion, Prior, Profile, Setting,
};
use crate::scalar::Scalar;
use nalgebra::DMatrix;
use std::sync::Arc;

// The densities keep a handle on the model, so the emission is the `Arc`.
impl Emission for Arc<Univariate> {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        match &self.volatility {
            Some(gray) if gray.kind == VarianceKind::Gray => {
                Either::First(GrayDensities::new(self, gray, theta, setting))
            }
            _ => Either::Second(UnivariateDensities::new(self, theta, setting)),
        }
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let residual_sums = self.regression.start(guess, theta);
        self.variance.start(self.variance_kind(), &residual_sums, guess, theta);
        self.errors.start(guess, theta);
    }

    fn profile(&self) -> Profile {
        let profile = Profile::new().continuous().with_adjoint();
        let profile = match self.variance_kind() {
            VarianceKind::Constant if self.mean().has_common_slopes() => profile.memoryless().constant(),
            VarianceKind::Constant => profile.memoryless(),
            VarianceKind::Gray => profile.seeing_filter(),
            VarianceKind::Egarch => profile.checking_contraction(),
            _ => profile,
        };
        let has_absolute_residuals = self.variance_kind().is_nonlinear() || self.errors.tails() == Tails::Ged;
        let has_mean = self.terms().has_constant() || self.terms().columns().next().is_some();
        let profile = if has_absolute_residuals && has_mean { profile.with_kinks() } else { profile };
        let profile = if self.has_many_offsets() { profile.taking_single_rows() } else { profile };
        if self.is_normal_regression() { profile.unimodal() } else { profile }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let error_scale = self.terms().set_units(sample, units)?;
        self.variance.set_units(self.variance_kind(), error_scale.robust_variance, units);
        Ok(())
    }

    /// Gray's recursion starts at the variance of the sample.
    fn constants(&self, sample: &Sample) -> Vec<f64> {
        match self.variance_kind() {
            VarianceKind::Gray => vec![stats::variance(&sample.values(self.mean().response))],
            _ => Vec::new(),
        }
    }

    fn m_step<'a>(&'a self, estimation: Estimation<'a>) -> Option<MStep<'a>> {
        normal_regression(self, estimation).map(NormalRegression::m_step)
    }

    fn conjugate_draw<'a>(&'a self, estimation: Estimation<'a>, prior: &'a Prior) -> Result<Option<ConjugateDraw<'a>>> {
        normal_regression(self, estimation).map(|regression| regression.conjugate_draw(prior)).transpose()
    }

    fn moment_recursion<'a>(&'a self, origin: &ForecastOrigin<'a>) -> Option<Box<dyn MomentRecursion + 'a>> {
        match self.variance_kind() {
            VarianceKind::Constant => {
                let slots = &self.variance.intercept.slots;
                let variances = slots.iter().map(|&slot| DMatrix::from_element(1, 1, origin.theta()[slot])).collect();
                Some(Box::new(AutoregressionMoments::new(&self.regression, variances, origin)?))
            }
            VarianceKind::Parallel if !self.variance.has_skewed_leverage(&self.errors) => {
                let states = self.regression.states;
                Some(Box::new(ParallelGarchMoments::new(self.terms(), &self.variance, states, origin)?))
            }
            _ => None,
        }
    }

    fn dynamics<D: Scalar>(&self, theta: &[D], term: &dyn Fn(Column) -> FutureTerm) -> Option<Vec<Dynamics<D>>> {
        let in_regime = |regime: usize| {
            let kind = self.variance_kind();
            let variance = self.variance.long_run(kind, &self.errors, regime, theta)?;
            let dynamics = self.regression.dynamics(regime, vec![variance], theta, term)?;
            if kind == VarianceKind::Constant {
                let (skewness, kurtosis) = self.errors.distribution(regime, theta).shape();
                return Some(dynamics.with_shape(skewness, kurtosis));
            }
            Some(dynamics.with_moving_variance(self.variance.recursion(
                kind,
                &self.errors,
                self.terms(),
                regime,
                theta,
            )))
        };
        (0..self.regression.states.regimes()).map(in_regime).collect()
    }

    fn linear_equations(&self) -> Option<Vec<LinearEquation>> {
        Some(self.regression.linear_equations())
    }

    fn long_run_means(&self, theta: &[f64]) -> Option<Vec<f64>> {
        self.terms().long_run_means(theta)
    }

    fn describe(&self) -> Vec<String> {
        let mut phrases = Vec::new();
        if let Some(lags) = describe_lags(self.terms().lags.len(), self.terms().form) {
            phrases.push(lags);
        }
        match self.variance_kind() {
            VarianceKind::Constant => {}
            VarianceKind::Cai => phrases.push("Cai's ARCH".into()),
            VarianceKind::Swarch => phrases.push("SWARCH".into()),
            VarianceKind::Gray => phrases.push("Gray's GARCH".into()),
            VarianceKind::Parallel if !self.variance.gamma.is_empty() => phrases.push("parallel GJR-GARCH".into()),
            VarianceKind::Parallel | VarianceKind::Gjr => phrases.push("parallel GARCH".into()),
            VarianceKind::Egarch => phrases.push("parallel EGARCH".into()),
            VarianceKind::Tgarch => phrases.push("parallel TGARCH".into()),
        }
        phrases.extend(self.errors.kind.describe());
        phrases
    }
}

/// The model's closed forms, if it has them.
fn normal_regression<'a>(model: &'a Univariate, estimation: Estimation<'a>) -> Option<NormalRegression<'a>> {
    if !model.is_normal_regression() {
        return None;
    }
    let cells = CovarianceCells { parameters: std::slice::from_ref(&model.variance.intercept), is_diagonal: false };
    NormalRegression::new(&model.regression, cells, estimation)
}
