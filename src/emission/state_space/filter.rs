//! Kim's filter.
//!
//! Each pair of yesterday's and today's regime takes one Kalman step. Those pairs are the states of Hamilton's filter,
//! which gives their probabilities. They are then collapsed to one normal distribution for each of today's regimes.

use super::batch::{Batch, LANES};
use super::collapse::{Components, Normaliser, Places, normalised};
use super::kalman::{KalmanAdjoints, KalmanStep, cell};
use super::model::{StateSpace, systems};
use super::system::{System, initial_moments};
use crate::data::{Column, Rows};
use crate::params::States;
use crate::parts::{Densities, Gradient, KeptSums, Predictive, Step, StepAdjoints};
use crate::scalar::drivers::{self, WIDTH};
use crate::scalar::{Dual8, Scalar, dot, scratch, vectorised};
use std::array::from_fn;
use std::sync::Arc;

/// A state-space model at given parameters. It sees the filter, so its rows come one at a time.
pub(super) struct KimDensities<S, D> {
    model: Arc<S>,
    theta: Vec<D>,
    /// `None` unless the systems are valid, and agree in their sizes. Every log-density is then NaN.
    filter: Option<KimFilterState<D>>,
    kept_sums: KeptSums,
}

// A derived `Clone` would ask that of the model too.
impl<S, D: Clone> Clone for KimDensities<S, D> {
    fn clone(&self) -> Self {
        Self {
            model: Arc::clone(&self.model),
            theta: self.theta.clone(),
            filter: self.filter.clone(),
            kept_sums: self.kept_sums.clone(),
        }
    }
}

#[derive(Clone)]
struct KimFilterState<D> {
    states: States,
    states_per_regime: usize,
    /// The length of the hidden state.
    size: usize,
    responses: Vec<Column>,
    /// The hidden state's moments after the latest row, by that row's regime.
    moments: Vec<D>,
    /// State k of Hamilton's filter is in lane k mod 4 of batch k/4. Lanes that are left over repeat the last state.
    batches: Vec<StateBatch<D>>,
    /// The adjoints of `moments` and of each batch. Empty until a backward pass.
    moment_adjoints: Vec<D>,
    batch_adjoints: Vec<KalmanAdjoints<D>>,
    /// By state, its share of its regime, and room for the adjoint of that.
    weights: Vec<D>,
    weight_adjoints: Vec<D>,
}

#[derive(Clone)]
struct StateBatch<D> {
    /// The places of yesterday's regimes.
    origins: Places,
    step: KalmanStep<D>,
    components: Components<D>,
}

impl<S: StateSpace, D: Scalar> KimDensities<S, D> {
    /// `means` are added to the series, if there are any.
    pub fn new(model: &Arc<S>, theta: &[D], responses: &[Column], means: &[f64], states: States) -> Self {
        let systems = systems(&**model, theta, states.regimes(), means);
        let is_consistent =
            |system: &System<D>| system.is_valid && system.size == systems[0].size && system.series == responses.len();
        let filter = systems.iter().all(is_consistent).then(|| KimFilterState::new(&systems, responses, states));
        Self { model: Arc::clone(model), theta: theta.to_vec(), filter, kept_sums: KeptSums::default() }
    }

    /// From the adjoints of the systems' cells to θ. The model gives the cells' derivatives on dual numbers.
    fn add_to_gradient(&self, filter: &KimFilterState<D>, gradient: &mut Gradient<D>) {
        for first_slot in (0..self.theta.len()).step_by(WIDTH) {
            let seeded = drivers::seed_axes(&self.theta, first_slot);
            let systems = systems(&*self.model, &seeded, filter.states.regimes(), &[]);
            let mut slopes = [D::zero(); WIDTH];
            let mut add = |amount: Dual8<D>, adjoint: D| {
                for (total, slope) in slopes.iter_mut().zip(amount.eps.0) {
                    *total += slope * adjoint;
                }
            };
            for state in 0..filter.states.count() {
                let system = &systems[filter.states.regime(state)];
                filter.batch_adjoints[state / LANES].system.pair_with(state % LANES, system, &mut add);
            }
            for (amount, &adjoint) in initial_moments(&systems).zip(&filter.moment_adjoints) {
                add(amount, adjoint);
            }
            for (slot, slope) in (first_slot..self.theta.len()).zip(slopes) {
                gradient.add(slot, slope);
            }
        }
    }
}

impl<D: Scalar> KimFilterState<D> {
    fn new(systems: &[System<D>], responses: &[Column], states: States) -> Self {
        let (size, length) = (systems[0].size, systems[0].moments_length());
        let mut batches = Vec::new();
        for first_state in (0..states.count()).step_by(LANES) {
            let of_lanes: [usize; LANES] = from_fn(|lane| (first_state + lane).min(states.count() - 1));
            batches.push(StateBatch {
                origins: Places(of_lanes.map(|state| states.lagged_regime(state, 1) * length)),
                step: KalmanStep::new(System::side_by_side(of_lanes.map(|state| &systems[states.regime(state)]))),
                components: Components::new(Places(of_lanes.map(|state| states.regime(state) * length)), size),
            });
        }
        Self {
            states,
            states_per_regime: states.per_regime(),
            size,
            responses: responses.to_vec(),
            moments: initial_moments(systems).collect(),
            weights: vec![D::zero(); batches.len() * LANES],
            batches,
            moment_adjoints: Vec::new(),
            batch_adjoints: Vec::new(),
            weight_adjoints: Vec::new(),
        }
    }

    /// Sets the weights, the regimes' means, and the deviations from those. The regimes' covariances become 0.
    #[inline(always)]
    fn collapse_means(&mut self, filtered: &[D]) {
        // The states that share today's regime are neighbours.
        for first in (0..self.states.regimes()).map(|regime| regime * self.states_per_regime) {
            for (weight, share) in
                self.weights[first..].iter_mut().zip(normalised(&filtered[first..][..self.states_per_regime]))
            {
                *weight = share;
            }
        }
        self.moments.fill(D::zero());
        for (batch, &weights) in self.batches.iter_mut().zip(self.weights.as_chunks().0) {
            batch.components.weights = Batch(weights);
            batch.components.add_means(&batch.step.updated, &mut self.moments);
        }
        for batch in &mut self.batches {
            batch.components.set_deviations(&batch.step.updated, &self.moments);
        }
    }
}

vectorised! {
    /// One Kalman step for each state. `log_densities` may be empty.
    fn kalman_steps<D: Scalar>(filter: &mut KimFilterState<D>, row: Rows<'_>, log_densities: &mut [D]) {
        let mut outputs = log_densities.iter_mut();
        for StateBatch { origins, step, .. } in &mut filter.batches {
            origins.read_moments(&filter.moments, &mut step.previous);
            step.predict_state();
            step.predict_series(row);
            for (log_density, output) in step.update(row, &filter.responses).0.into_iter().zip(&mut outputs) {
                *output = log_density;
            }
        }
    }
}

vectorised! {
    fn collapse<D: Scalar>(filter: &mut KimFilterState<D>, filtered: &[D]) {
        filter.collapse_means(filtered);
        for batch in &filter.batches {
            batch.components.add_covariances(&batch.step.updated, &mut filter.moments);
        }
        let size = filter.size;
        for regime in 0..filter.states.regimes() {
            let covariance = &mut filter.moments[regime * size * (size + 1) + size..][..size * size];
            for i in 0..size {
                for j in 0..i {
                    covariance[j * size + i] = covariance[i * size + j];
                }
            }
        }
    }
}

vectorised! {
    /// After the row's Kalman steps have been taken again, sets the adjoints of their results, and adds to the filter's.
    fn reverse_collapse<D: Scalar>(filter: &mut KimFilterState<D>, filtered: &[D], adjoints: &mut StepAdjoints<'_, D>) {
        filter.collapse_means(filtered);
        let weight_adjoints = scratch(&mut filter.weight_adjoints, filter.weights.len());
        let by_batch = filter.batches.iter().zip(&mut filter.batch_adjoints).zip(weight_adjoints.as_chunks_mut().0);
        for ((batch, of_batch), of_weights) in by_batch {
            of_batch.joint.clear();
            *of_weights = batch.components.reverse(&batch.step.updated, &filter.moment_adjoints, &mut of_batch.joint).0;
        }
        for regime in 0..filter.states.regimes() {
            let states = regime * filter.states_per_regime..(regime + 1) * filter.states_per_regime;
            let Some(normaliser) = Normaliser::of(&filtered[states.clone()]) else { continue };
            let mean_adjoint = dot(&weight_adjoints[states.clone()], &filter.weights[states.clone()]);
            for state in states {
                adjoints.filtered[state] += normaliser.divide(weight_adjoints[state] - mean_adjoint);
            }
        }
        // A chain that sees the predictive distribution has a single series, which follows the hidden state.
        let series = filter.size;
        for (state, (&of_mean, &of_variance)) in adjoints.means.iter().zip(&*adjoints.variances).enumerate() {
            let joint = &mut filter.batch_adjoints[state / LANES].joint;
            joint.mean[series].0[state % LANES] += of_mean;
            joint.covariance[cell(series, series)].0[state % LANES] += of_variance;
        }
    }
}

vectorised! {
    fn reverse_kalman_steps<D: Scalar>(filter: &mut KimFilterState<D>, row: Rows<'_>, weights: &[D]) {
        filter.moment_adjoints.fill(D::zero());
        for (index, (batch, adjoints)) in filter.batches.iter().zip(&mut filter.batch_adjoints).enumerate() {
            let weights = Batch(from_fn(|lane| weights.get(index * LANES + lane).copied().unwrap_or(D::zero())));
            adjoints.reverse_update(&batch.step, row, &filter.responses, weights);
            adjoints.reverse_series(&batch.step, row);
            adjoints.reverse_state(&batch.step);
            batch.origins.add_moments(&mut filter.moment_adjoints, &adjoints.previous);
        }
    }
}

impl<S: StateSpace, D: Scalar> Densities<D> for KimDensities<S, D> {
    fn log_densities(&mut self, row: Rows<'_>, out: &mut [D]) {
        match &mut self.filter {
            Some(filter) => kalman_steps(filter, row, out),
            None => out.fill(D::from(f64::NAN)),
        }
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        if let Some(filter) = &mut self.filter {
            collapse(filter, step.filtered);
        }
    }

    fn observe_and_save(&mut self, step: &Step<'_, D>, saved: &mut Vec<D>) {
        saved.extend_from_slice(self.memory());
        self.observe(step);
    }

    fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        let Some(filter) = &mut self.filter else { return };
        if saved.len() != filter.moments.len() {
            // A part that wraps this one has not passed on `observe_and_save`.
            gradient.left_out_by = Some("Densities");
            return;
        }
        if filter.batch_adjoints.is_empty() {
            filter.batch_adjoints = filter.batches.iter().map(|batch| KalmanAdjoints::zero(&batch.step)).collect();
            filter.moment_adjoints = vec![D::zero(); saved.len()];
        }
        filter.moments.copy_from_slice(saved);
        kalman_steps(filter, step.row, &mut []);
        reverse_collapse(filter, step.filtered, adjoints);
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        let Some(filter) = &mut self.filter else { return };
        kalman_steps(filter, row, &mut []);
        let series = filter.size..filter.size + filter.responses.len();
        for state in 0..filter.states.count() {
            let (predicted, lane) = (&filter.batches[state / LANES].step.predicted, state % LANES);
            let cells = series.clone().flat_map(|i| series.clone().map(move |j| cell(i, j)));
            out.push_normal(
                series.clone().map(|i| predicted.mean[i].0[lane]),
                cells.map(|cell| predicted.covariance[cell].0[lane]),
            );
        }
    }

    fn add_gradient(&mut self, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let Some(filter) = self.filter.as_mut().filter(|filter| !filter.batch_adjoints.is_empty()) else {
            // The Kalman steps depend on the filter, so they are known only after `reverse_observe`.
            gradient.left_out_by = Some("Densities");
            return;
        };
        reverse_kalman_steps(filter, row, weights);
        if self.kept_sums.are_due(gradient)
            && let Some(filter) = &self.filter
        {
            self.add_to_gradient(filter, gradient);
        }
    }

    fn memory(&mut self) -> &mut [D] {
        self.filter.as_mut().map_or(&mut [], |filter| &mut filter.moments)
    }
}
