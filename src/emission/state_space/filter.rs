//! Kim's filter.
//!
//! Each pair of yesterday's and today's regime takes one Kalman step. Those pairs are the states of Hamilton's filter,
//! which gives their probabilities. They are then collapsed to one normal distribution for each of today's regimes.

use super::kalman::{RowPrediction, mirror_lower_triangle, predict_state};
use super::system::System;
use crate::data::{Column, Rows};
use crate::params::States;
use crate::parts::{Densities, Predictive, Step};
use crate::scalar::{Scalar, real, scratch, sum_of, vectorised};
use std::ops::Range;

/// Probabilities that add up to less than this are too near underflow to divide by.
const NEGLIGIBLE_PROBABILITY: f64 = 1e-280;

/// A state-space model at given parameters. It sees the filter, so its rows come one at a time.
#[derive(Debug, Clone)]
pub(super) struct KimDensities<D> {
    states: States,
    responses: Vec<Column>,
    /// By joint regime.
    systems: Vec<System<D>>,
    /// Whether the systems are valid, and agree in their sizes. If not, every log-density is NaN.
    is_valid: bool,
    /// The hidden state's moments after the latest row, by that row's regime.
    collapsed_moments: Vec<D>,
    /// Its moments on the row in hand, by state of Hamilton's filter.
    uncollapsed_moments: Vec<D>,
    prediction: RowPrediction<D>,
    work: Vec<D>,
}

impl<D: Scalar> KimDensities<D> {
    pub fn new(systems: Vec<System<D>>, responses: Vec<Column>, states: States) -> Self {
        let first = &systems[0];
        let is_consistent =
            |system: &System<D>| system.is_valid && system.size == first.size && system.series == responses.len();
        Self {
            is_valid: systems.iter().all(is_consistent),
            collapsed_moments: first.initial.repeat(states.regimes()),
            uncollapsed_moments: first.initial.repeat(states.count()),
            prediction: RowPrediction::new(),
            work: Vec::new(),
            states,
            responses,
            systems,
        }
    }

    /// Predicts the hidden state and the row in one state of Hamilton's filter.
    /// Returns where the predicted moments stand in `uncollapsed_moments`.
    #[inline(always)]
    fn predict(&mut self, state: usize, row: Rows<'_>) -> Range<usize> {
        let system = &self.systems[self.states.regime(state)];
        let length = system.moments_length();
        let previous_regime = self.states.lagged_regime(state, 1);
        let previous = &self.collapsed_moments[previous_regime * length..][..length];
        let place = state * length..(state + 1) * length;
        let predicted = &mut self.uncollapsed_moments[place.clone()];
        predict_state(system, previous, &mut self.work, predicted);
        self.prediction.predict(system, predicted, row);
        place
    }

    /// One Kalman step for each state. A missing row skips the update.
    #[inline(always)]
    fn kalman_steps(&mut self, row: Rows<'_>, log_densities: &mut [D]) {
        for (state, log_density) in log_densities.iter_mut().enumerate() {
            let place = self.predict(state, row);
            if row.observed()[0] {
                let values = self.responses.iter().map(|&column| row.column(column)[0]);
                *log_density = self.prediction.update_state(values, &mut self.uncollapsed_moments[place]);
            }
        }
    }

    /// Gives each regime the moments of the mixture of its states, under their filtered probabilities.
    #[inline(always)]
    fn collapse(&mut self, filtered: &[D]) {
        let size = self.systems[0].size;
        let length = self.systems[0].moments_length();
        // The states that share today's regime are neighbours.
        let states_per_regime = self.states.per_regime();
        let (weights, deviation) = scratch(&mut self.work, states_per_regime + size).split_at_mut(states_per_regime);
        for regime in 0..self.states.regimes() {
            for (weight, share) in
                weights.iter_mut().zip(normalised(&filtered[regime * states_per_regime..][..states_per_regime]))
            {
                *weight = share;
            }
            let components =
                &self.uncollapsed_moments[regime * states_per_regime * length..][..states_per_regime * length];
            mixture_moments(weights, components, deviation, &mut self.collapsed_moments[regime * length..][..length]);
        }
    }
}

/// Writes the moments of a mixture: m = Σ wₖ mₖ, and P = Σ wₖ (Pₖ + (mₖ − m)(mₖ − m)').
/// `deviation` is scratch space of the state's size.
#[inline(always)]
fn mixture_moments<D: Scalar>(weights: &[D], components: &[D], deviation: &mut [D], mixture: &mut [D]) {
    let size = deviation.len();
    let length = mixture.len();
    let (mean, covariance) = mixture.split_at_mut(size);
    for (i, element) in mean.iter_mut().enumerate() {
        *element = sum_of(weights.len(), |k| weights[k] * components[k * length + i]);
    }
    covariance.fill(D::zero());
    for (k, &weight) in weights.iter().enumerate() {
        let (component_mean, component_covariance) = components[k * length..][..length].split_at(size);
        for i in 0..size {
            deviation[i] = component_mean[i] - mean[i];
            for j in 0..i + 1 {
                covariance[i * size + j] += weight * (component_covariance[i * size + j] + deviation[i] * deviation[j]);
            }
        }
    }
    mirror_lower_triangle(covariance, size);
}

/// The probabilities divided by their sum; equal shares if that is negligible.
pub(super) fn normalised<D: Scalar>(probabilities: &[D]) -> impl Iterator<Item = D> {
    let total: D = probabilities.iter().copied().sum();
    let is_negligible = real(total) < NEGLIGIBLE_PROBABILITY;
    // Scaling by a constant first keeps the derivatives of the reciprocal finite.
    let scale = real(total).recip();
    let inverse = (total * scale).recip();
    probabilities.iter().map(move |&probability| {
        if is_negligible { D::from(1.0 / probabilities.len() as f64) } else { probability * scale * inverse }
    })
}

vectorised! {
    fn kalman_steps<D: Scalar>(densities: &mut KimDensities<D>, row: Rows<'_>, out: &mut [D]) {
        densities.kalman_steps(row, out);
    }
}

vectorised! {
    fn collapse<D: Scalar>(densities: &mut KimDensities<D>, filtered: &[D]) {
        densities.collapse(filtered);
    }
}

impl<D: Scalar> Densities<D> for KimDensities<D> {
    fn log_densities(&mut self, row: Rows<'_>, out: &mut [D]) {
        if self.is_valid {
            kalman_steps(self, row, out);
        } else {
            out.fill(D::from(f64::NAN));
        }
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        if self.is_valid {
            collapse(self, step.filtered);
        }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        if !self.is_valid {
            return;
        }
        for state in 0..self.states.count() {
            self.predict(state, row);
            out.push_normal(self.prediction.mean.iter().copied(), self.prediction.covariance.iter().copied());
        }
    }

    fn memory(&mut self) -> &mut [D] {
        &mut self.collapsed_moments
    }
}
