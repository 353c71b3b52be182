//! The public trait of a state-space model, and the emission that Kim's filter makes of it.

use super::filter::KimDensities;
use super::smoother::smoothed_means;
use super::system::System;
use crate::data::{Column, Sample};
use crate::error::{Result, ensure};
use crate::params::{Layout, Units};
use crate::parts::{Decomposition, Densities, Emission, FilterHistory, Guess, Profile, Runaway, Setting};
use crate::scalar::Scalar;

/// A state-space model of your own. [`KimFilter`] turns it into an emission.
pub trait StateSpace: Send + Sync + 'static {
    /// The matrices in a joint regime at the parameters θ.
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D>;

    /// As [`Emission::start`].
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]);

    /// As [`Emission::units`].
    ///
    /// # Errors
    /// If the parameters cannot be estimated on this sample.
    fn units(&self, _sample: &Sample, _units: &mut Units) -> Result<()> {
        Ok(())
    }

    /// As [`Emission::runaway`].
    fn runaway(&self, _sample: &Sample, _theta: &[f64]) -> Option<Runaway> {
        None
    }

    /// As [`Emission::decomposition`].
    fn decomposition(&self, _theta: &[f64]) -> Option<Decomposition> {
        None
    }

    /// As [`Emission::describe`].
    fn describe(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The emission of a [`StateSpace`] model.
#[derive(Debug, Clone)]
pub struct KimFilter<S> {
    model: S,
    responses: Vec<Column>,
}

impl<S: StateSpace> KimFilter<S> {
    /// Declares the model of these series. Their order is that of the [`System`]'s.
    ///
    /// # Errors
    /// If there is no series, or there are too many regimes.
    pub fn new(layout: &mut Layout, series: &[&str], model: S) -> Result<Self> {
        ensure!(!series.is_empty(), Model, "a state-space model needs at least one series");
        layout.remember(1)?;
        let mut responses = Vec::new();
        for name in series {
            responses.push(layout.response(name));
        }
        Ok(Self { model, responses })
    }

    /// The matrices in each joint regime.
    fn systems<D: Scalar>(&self, theta: &[D], regimes: usize) -> Vec<System<D>> {
        (0..regimes).map(|regime| self.model.system(theta, regime)).collect()
    }

    /// Kim's smoother: the state's mean on each row given all rows.
    pub(crate) fn smooth<D: Scalar>(&self, theta: &[D], history: &FilterHistory<D>) -> Vec<Vec<D>> {
        smoothed_means(&self.systems(theta, history.last_probabilities.len()), history)
    }
}

impl<S: StateSpace> Emission for KimFilter<S> {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        let states = setting.states();
        KimDensities::new(self.systems(theta, states.regimes()), self.responses.clone(), states)
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        self.model.start(guess, theta);
    }

    fn profile(&self) -> Profile {
        Profile::new().collapsing()
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        self.model.units(sample, units)
    }

    fn runaway(&self, sample: &Sample, theta: &[f64]) -> Option<Runaway> {
        self.model.runaway(sample, theta)
    }

    fn smoothed_states(&self, theta: &[f64], history: &FilterHistory<f64>) -> Option<Vec<Vec<f64>>> {
        Some(self.smooth(theta, history))
    }

    fn decomposition(&self, theta: &[f64]) -> Option<Decomposition> {
        self.model.decomposition(theta)
    }

    fn describe(&self) -> Vec<String> {
        self.model.describe()
    }
}
