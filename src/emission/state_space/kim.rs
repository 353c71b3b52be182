//! The emission that Kim's filter makes of a state-space model.

use super::filter::KimDensities;
use super::model::{StateSpace, systems};
use super::smoother::{filtered_moments, smoothed_moments};
use crate::data::{Column, Sample, stats};
use crate::error::{Result, ensure};
use crate::params::{Layout, Units};
use crate::parts::{
    Decomposition, Densities, Emission, FilterHistory, Guess, Profile, Runaway, Setting, StateElement, StateMoments,
};
use crate::scalar::Scalar;
use std::sync::Arc;

/// The emission of a [`StateSpace`] model.
#[derive(Debug)]
pub struct KimFilter<S> {
    model: Arc<S>,
    responses: Vec<Column>,
    subtracts_means: bool,
}

// A derived `Clone` would ask that of the model too.
impl<S> Clone for KimFilter<S> {
    fn clone(&self) -> Self {
        Self {
            model: Arc::clone(&self.model),
            responses: self.responses.clone(),
            subtracts_means: self.subtracts_means,
        }
    }
}

impl<S: StateSpace> KimFilter<S> {
    /// Declares the model of these series. Their order is that of the [`System`](super::System)'s.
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
        Ok(Self { model: Arc::new(model), responses, subtracts_means: false })
    }

    /// Makes the system describe each series less its mean in the estimation sample. A fit keeps those means for new data.
    pub fn subtracting_means(self) -> Self {
        Self { subtracts_means: true, ..self }
    }

    pub(super) fn model(&self) -> &S {
        &self.model
    }

    /// The state's mean on each row given all rows.
    pub(crate) fn smooth<D: Scalar>(&self, theta: &[D], history: &FilterHistory<D>) -> Vec<Vec<D>> {
        let systems = systems(&*self.model, theta, history.last_probabilities.len(), &history.constants);
        smoothed_moments(&systems, &self.responses, history).means
    }
}

impl<S: StateSpace> Emission for KimFilter<S> {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        KimDensities::new(&self.model, theta, &self.responses, setting.constants(), setting.states())
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        self.model.start(guess, theta);
    }

    fn profile(&self) -> Profile {
        Profile::new().collapsing().with_adjoint()
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        self.model.units(sample, units)
    }

    fn constants(&self, sample: &Sample) -> Vec<f64> {
        let centred = self.responses.iter().filter(|_| self.subtracts_means);
        centred.map(|&column| stats::mean(&sample.values(column))).collect()
    }

    fn runaway(&self, sample: &Sample, theta: &[f64]) -> Option<Runaway> {
        self.model.runaway(sample, theta)
    }

    fn smoothed_states(&self, theta: &[f64], history: &FilterHistory<f64>) -> Option<Vec<Vec<f64>>> {
        Some(self.smooth(theta, history))
    }

    fn state_elements(&self) -> Vec<StateElement> {
        self.model.state_elements()
    }

    fn state_moments<D: Scalar>(&self, theta: &[D], history: &FilterHistory<D>) -> Option<[StateMoments<D>; 2]> {
        let systems = systems(&*self.model, theta, history.last_probabilities.len(), &history.constants);
        Some([filtered_moments(systems[0].size, history), smoothed_moments(&systems, &self.responses, history)])
    }

    fn decomposition(&self, theta: &[f64]) -> Option<Decomposition> {
        self.model.decomposition(theta)
    }

    fn describe(&self) -> Vec<String> {
        self.model.describe()
    }
}
