//! The public trait of a state-space model.

use super::system::System;
use crate::data::Sample;
use crate::error::Result;
use crate::params::Units;
use crate::parts::{Decomposition, Guess, Runaway, StateElement};
use crate::scalar::Scalar;

/// A state-space model of your own. [`KimFilter`](super::KimFilter) turns it into an emission.
pub trait StateSpace: Send + Sync + 'static {
    /// The matrices in a joint regime at the parameters θ.
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D>;

    /// As [`Emission::start`](crate::extend::Emission::start).
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]);

    /// As [`Emission::units`](crate::extend::Emission::units).
    ///
    /// # Errors
    /// If the parameters cannot be estimated on this sample.
    fn units(&self, _sample: &Sample, _units: &mut Units) -> Result<()> {
        Ok(())
    }

    /// As [`Emission::runaway`](crate::extend::Emission::runaway).
    fn runaway(&self, _sample: &Sample, _theta: &[f64]) -> Option<Runaway> {
        None
    }

    /// As [`Emission::state_elements`](crate::extend::Emission::state_elements).
    fn state_elements(&self) -> Vec<StateElement> {
        Vec::new()
    }

    /// As [`Emission::decomposition`](crate::extend::Emission::decomposition).
    fn decomposition(&self, _theta: &[f64]) -> Option<Decomposition> {
        None
    }

    /// As [`Emission::describe`](crate::extend::Emission::describe).
    fn describe(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The matrices in each joint regime. `means` are added to the series, if there are any.
pub(super) fn systems<D: Scalar>(
    model: &impl StateSpace,
    theta: &[D],
    regimes: usize,
    means: &[f64],
) -> Vec<System<D>> {
    let mut systems: Vec<System<D>> = (0..regimes).map(|regime| model.system(theta, regime)).collect();
    for (offset, &mean) in systems.iter_mut().flat_map(|system| system.offset.iter_mut().zip(means)) {
        *offset += mean;
    }
    systems
}
