//! The one type behind every built-in state-space model, so that Kim's filter is compiled once for them all.

use super::arma::Arma;
use super::drifting::Drifting;
use super::factor::Factor;
use super::irs::Irs;
use super::kim::KimFilter;
use super::model::StateSpace;
use super::system::System;
use super::written::Written;
use crate::data::Sample;
use crate::error::Result;
use crate::params::Units;
use crate::parts::{Decomposition, Emission, Guess, Profile, Runaway, StateElement};
use crate::scalar::Scalar;

#[derive(Debug)]
pub(crate) enum BuiltinStateSpace {
    Irs(Irs),
    Arma(Arma),
    Drifting(Drifting),
    Factor(Factor),
    Written(Written),
}

macro_rules! dispatch {
    ($model:expr, $inner:ident => $body:expr) => {
        match $model {
            BuiltinStateSpace::Irs($inner) => $body,
            BuiltinStateSpace::Arma($inner) => $body,
            BuiltinStateSpace::Drifting($inner) => $body,
            BuiltinStateSpace::Factor($inner) => $body,
            BuiltinStateSpace::Written($inner) => $body,
        }
    };
}

impl BuiltinStateSpace {
    /// The filter's profile, for continuous series. They may have unit roots unless the state is stationary.
    pub fn profile(filter: &KimFilter<Self>) -> Profile {
        let profile = filter.profile().continuous();
        match filter.model() {
            Self::Irs(_) | Self::Drifting(_) | Self::Written(Written { initial: Some(_), .. }) => profile.integrated(),
            _ => profile,
        }
    }
}

impl StateSpace for BuiltinStateSpace {
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        dispatch!(self, model => model.system(theta, regime))
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        dispatch!(self, model => model.start(guess, theta));
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        dispatch!(self, model => model.units(sample, units))
    }

    fn runaway(&self, sample: &Sample, theta: &[f64]) -> Option<Runaway> {
        dispatch!(self, model => model.runaway(sample, theta))
    }

    fn state_elements(&self) -> Vec<StateElement> {
        dispatch!(self, model => model.state_elements())
    }

    fn decomposition(&self, theta: &[f64]) -> Option<Decomposition> {
        dispatch!(self, model => model.decomposition(theta))
    }

    fn describe(&self) -> Vec<String> {
        dispatch!(self, model => model.describe())
    }
}
