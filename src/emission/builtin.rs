//! The one type behind every built-in emission. It only passes each call on to the model that it holds.

use super::either::Either;
use super::families::Families;
use super::multivariate::Multivariate;
use super::state_space::{BuiltinStateSpace, KimFilter};
use super::univariate::Univariate;
use crate::data::{Column, Sample};
use crate::error::Result;
use crate::params::Units;
use crate::parts::{
    ConjugateDraw, Decomposition, Densities, Dynamics, Emission, Estimation, FilterHistory, ForecastOrigin, FutureTerm,
    Guess, LinearEquation, MStep, MomentRecursion, Prior, Profile, Runaway, Setting, StateElement, StateMoments,
};
use crate::scalar::Scalar;
use std::sync::Arc;

/// Any emission that a [`ModelBuilder`](crate::ModelBuilder) describes.
#[derive(Debug, Clone)]
pub struct BuiltinEmission {
    pub(super) kind: Kind,
}

#[derive(Debug, Clone)]
pub(super) enum Kind {
    Univariate(Arc<Univariate>),
    Multivariate(Arc<Multivariate>),
    Families(Arc<Families>),
    StateSpace(KimFilter<BuiltinStateSpace>),
}

/// Runs the same expression on whatever a [`Kind`] holds.
macro_rules! dispatch {
    ($kind:expr, $inner:ident => $body:expr) => {
        match $kind {
            Kind::Univariate($inner) => $body,
            Kind::Multivariate($inner) => $body,
            Kind::Families($inner) => $body,
            Kind::StateSpace($inner) => $body,
        }
    };
}

impl Emission for BuiltinEmission {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        match &self.kind {
            Kind::Univariate(model) => Either::First(Either::First(model.prepare(theta, setting))),
            Kind::Families(model) => Either::First(Either::Second(model.prepare(theta, setting))),
            Kind::Multivariate(model) => Either::Second(Either::First(model.prepare(theta, setting))),
            Kind::StateSpace(model) => Either::Second(Either::Second(model.prepare(theta, setting))),
        }
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        dispatch!(&self.kind, model => model.start(guess, theta));
    }

    fn profile(&self) -> Profile {
        match &self.kind {
            Kind::Univariate(model) => model.profile(),
            Kind::Multivariate(model) => model.profile(),
            Kind::Families(model) => model.profile(),
            Kind::StateSpace(model) => BuiltinStateSpace::profile(model),
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        dispatch!(&self.kind, model => model.units(sample, units))
    }

    fn constants(&self, sample: &Sample) -> Vec<f64> {
        dispatch!(&self.kind, model => model.constants(sample))
    }

    fn m_step<'a>(&'a self, estimation: Estimation<'a>) -> Option<MStep<'a>> {
        dispatch!(&self.kind, model => model.m_step(estimation))
    }

    fn conjugate_draw<'a>(&'a self, estimation: Estimation<'a>, prior: &'a Prior) -> Result<Option<ConjugateDraw<'a>>> {
        dispatch!(&self.kind, model => model.conjugate_draw(estimation, prior))
    }

    fn runaway(&self, sample: &Sample, theta: &[f64]) -> Option<Runaway> {
        dispatch!(&self.kind, model => model.runaway(sample, theta))
    }

    fn moment_recursion<'a>(&'a self, origin: &ForecastOrigin<'a>) -> Option<Box<dyn MomentRecursion + 'a>> {
        dispatch!(&self.kind, model => model.moment_recursion(origin))
    }

    fn dynamics<D: Scalar>(&self, theta: &[D], term: &dyn Fn(Column) -> FutureTerm) -> Option<Vec<Dynamics<D>>> {
        dispatch!(&self.kind, model => model.dynamics(theta, term))
    }

    fn linear_equations(&self) -> Option<Vec<LinearEquation>> {
        dispatch!(&self.kind, model => model.linear_equations())
    }

    fn long_run_means(&self, theta: &[f64]) -> Option<Vec<f64>> {
        dispatch!(&self.kind, model => model.long_run_means(theta))
    }

    fn smoothed_states(&self, theta: &[f64], history: &FilterHistory<f64>) -> Option<Vec<Vec<f64>>> {
        dispatch!(&self.kind, model => model.smoothed_states(theta, history))
    }

    fn state_elements(&self) -> Vec<StateElement> {
        dispatch!(&self.kind, model => model.state_elements())
    }

    fn state_moments<D: Scalar>(&self, theta: &[D], history: &FilterHistory<D>) -> Option<[StateMoments<D>; 2]> {
        dispatch!(&self.kind, model => model.state_moments(theta, history))
    }

    fn decomposition(&self, theta: &[f64]) -> Option<Decomposition> {
        dispatch!(&self.kind, model => model.decomposition(theta))
    }

    fn describe(&self) -> Vec<String> {
        dispatch!(&self.kind, model => model.describe())
    }
}
