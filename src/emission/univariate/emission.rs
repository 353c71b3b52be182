//! What a model of one series offers to the estimators and to forecasts.

use super::densities::UnivariateDensities;
use super::gray::GrayDensities;
use super::model::Univariate;
use crate::data::{Column, Sample, stats};
use crate::distribution::StudentT;
use crate::emission::either::Either;
use crate::emission::regression::{AutoregressionMoments, CovarianceCells, NormalRegression, describe_lags};
use crate::emission::spec::VarianceKind;
use crate::emission::volatility::ParallelGarchMoments;
use crate::error::Result;
use crate::params::Units;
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
        self.variance.start(&residual_sums, guess, theta);
        if let Some(nu) = &self.nu {
            for &slot in &nu.slots {
                theta[slot] = guess.between(5.0, 15.0);
            }
        }
    }

    fn profile(&self) -> Profile {
        let profile = Profile::new().continuous().with_adjoint();
        let profile = match self.variance_kind() {
            VarianceKind::Constant if self.mean().has_common_slopes() => profile.memoryless().constant(),
            VarianceKind::Constant => profile.memoryless(),
            VarianceKind::Cai | VarianceKind::Swarch | VarianceKind::Parallel => profile,
            VarianceKind::Gray => profile.seeing_filter(),
        };
        let profile = if self.has_many_offsets() { profile.taking_single_rows() } else { profile };
        if self.is_normal_regression() { profile.unimodal() } else { profile }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let error_scale = self.terms().set_units(sample, units)?;
        for &slot in &self.variance.intercept.slots {
            units.set(slot, error_scale.robust_variance);
        }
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
            VarianceKind::Parallel => {
                let states = self.regression.states;
                Some(Box::new(ParallelGarchMoments::new(self.terms(), &self.variance, states, origin)?))
            }
            VarianceKind::Cai | VarianceKind::Swarch | VarianceKind::Gray => None,
        }
    }

    fn dynamics<D: Scalar>(&self, theta: &[D], term: &dyn Fn(Column) -> FutureTerm) -> Option<Vec<Dynamics<D>>> {
        let in_regime = |regime: usize| {
            let dynamics =
                self.regression.dynamics(regime, vec![self.variance.long_run(regime, theta)], theta, term)?;
            Some(match (self.variance_kind(), &self.nu) {
                (VarianceKind::Constant, None) => dynamics.with_shape(D::zero(), D::from(3.0)),
                (VarianceKind::Constant, Some(nu)) => {
                    let (skewness, kurtosis) = StudentT::shape(theta[nu.slots[regime]]);
                    dynamics.with_shape(skewness, kurtosis)
                }
                (kind, _) => dynamics.with_moving_variance(self.variance.recursion(kind, self.terms(), regime, theta)),
            })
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
            VarianceKind::Parallel => phrases.push("parallel GARCH".into()),
        }
        if self.nu.is_some() {
            phrases.push("Student t errors".into());
        }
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
