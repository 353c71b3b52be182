//! The log-densities of one series whose variance does not depend on the filter, and their gradient.

use super::error_distribution::{ErrorDistribution, RowAdjoints, Variances};
use super::model::Univariate;
use crate::data::Rows;
use crate::emission::regression::Residuals;
use crate::emission::volatility::GarchRecursion;
use crate::parts::{Densities, Gradient, Predictive, Setting, Step, StepAdjoints};
use crate::scalar::{Scalar, scratch, vectorised};
use std::ops::Range;
use std::sync::Arc;

/// A [`Univariate`] at given parameters.
#[derive(Debug, Clone)]
pub(super) struct UnivariateDensities<D> {
    model: Arc<Univariate>,
    theta: Vec<D>,
    residuals: Residuals<D>,
    /// `None` if the variance is constant within a regime.
    recursion: Option<GarchRecursion<D>>,
    /// By joint regime.
    distributions: Vec<ErrorDistribution<D>>,
    states_per_regime: usize,
    has_many_offsets: bool,
    /// By state, the adjoints that `reverse_observe` has left for the residuals and the variances of the next call's first row.
    /// Empty in any other pass.
    observed_residual_adjoints: Vec<D>,
    observed_variance_adjoints: Vec<D>,
    /// Scratch space for the backward pass.
    work: Vec<D>,
}

impl<D: Scalar> UnivariateDensities<D> {
    pub fn new(model: &Arc<Univariate>, theta: &[D], setting: &Setting<'_>) -> Self {
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            residuals: Residuals::new(model.mean(), theta),
            recursion: model.volatility.as_ref().map(|volatility| GarchRecursion::new(volatility, theta, setting)),
            distributions: model.distributions(theta, setting),
            states_per_regime: setting.states().per_regime(),
            has_many_offsets: model.has_many_offsets(),
            observed_residual_adjoints: Vec::new(),
            observed_variance_adjoints: Vec::new(),
            work: Vec::new(),
        }
    }

    /// Computes the residuals and the variances of the next rows, without moving on.
    #[inline(always)]
    fn load(&mut self, rows: Rows<'_>) {
        self.residuals.load(self.model.mean(), rows);
        if let Some(recursion) = &mut self.recursion {
            recursion.load(&self.theta, rows);
        }
    }

    #[inline(always)]
    fn variances(&self, regime: usize, state: usize) -> Variances<'_, D> {
        match &self.recursion {
            Some(recursion) => Variances::ByRow(recursion.variances(state)),
            None => Variances::Constant(self.theta[self.model.variance.intercept.slots[regime]]),
        }
    }

    #[inline(always)]
    fn states_of(&self, regime: usize) -> Range<usize> {
        regime * self.states_per_regime..(regime + 1) * self.states_per_regime
    }

    #[inline(always)]
    fn forward(&mut self, rows: Rows<'_>, out: &mut [D]) {
        let count = rows.count();
        self.load(rows);
        for (regime, distribution) in self.distributions.iter().enumerate() {
            for state in self.states_of(regime) {
                let residuals = self.residuals.in_state(self.model.mean(), state);
                distribution.log_densities(
                    residuals,
                    self.variances(regime, state),
                    &mut out[state * count..][..count],
                );
            }
        }
        if let Some(recursion) = &mut self.recursion {
            recursion.advance();
        }
    }

    /// The same for one row of a model that [has many offsets](Univariate::has_many_offsets), in loops over a regime's states.
    #[inline(always)]
    fn forward_across_states(&mut self, row: Rows<'_>, out: &mut [D]) {
        self.residuals.load(self.model.mean(), row);
        for (regime, distribution) in self.distributions.iter().enumerate() {
            let states = self.states_of(regime);
            let residuals = self.residuals.in_states(self.model.mean(), states.clone());
            distribution.log_densities(residuals, self.variances(regime, states.start), &mut out[states]);
        }
    }

    /// Recomputes a block, and goes from its log-densities to the residuals and the variances, and from those to θ.
    #[inline(always)]
    fn backward(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let count = rows.count();
        let mean = self.model.mean();
        self.residuals.load(mean, rows);
        if let Some(recursion) = &mut self.recursion {
            recursion.rewind(&self.theta, rows);
        }

        let mut work = std::mem::take(&mut self.work);
        let (residual_adjoints, variance_adjoints) = scratch(&mut work, 2 * count).split_at_mut(count);
        for (regime, distribution) in self.distributions.iter().enumerate() {
            for state in self.states_of(regime) {
                let shared_adjoints = distribution.backpropagate(
                    self.residuals.in_state(mean, state),
                    self.variances(regime, state),
                    &weights[state * count..][..count],
                    RowAdjoints { residuals: residual_adjoints, variances: variance_adjoints },
                );
                residual_adjoints[0] += take_adjoint(&mut self.observed_residual_adjoints, state);
                variance_adjoints[0] += take_adjoint(&mut self.observed_variance_adjoints, state);
                self.residuals.backpropagate_state(mean, state, residual_adjoints);
                match &mut self.recursion {
                    Some(recursion) => recursion.backpropagate_state(state, variance_adjoints, &self.theta, gradient),
                    None => gradient.add(self.model.variance.intercept.slots[regime], shared_adjoints.variance),
                }
                shared_adjoints.add_to(&self.model.errors, regime, gradient);
            }
        }
        self.work = work;

        self.residuals.backpropagate_slopes(mean, rows, &self.theta, gradient);
        if let Some(recursion) = &mut self.recursion {
            recursion.backpropagate_slopes(rows, &self.theta, gradient);
        }
    }

    #[inline(always)]
    fn backward_across_states(&mut self, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let mean = self.model.mean();
        self.residuals.load(mean, row);
        for (regime, distribution) in self.distributions.iter().enumerate() {
            let (states, variance_slot) = (self.states_of(regime), self.model.variance.intercept.slots[regime]);
            let (residual_adjoints, variance_adjoints) =
                scratch(&mut self.work, 2 * states.len()).split_at_mut(states.len());
            let shared_adjoints = distribution.backpropagate(
                self.residuals.in_states(mean, states.clone()),
                Variances::Constant(self.theta[variance_slot]),
                &weights[states.clone()],
                RowAdjoints { residuals: residual_adjoints, variances: variance_adjoints },
            );
            if !self.observed_residual_adjoints.is_empty() {
                for (adjoint, state) in residual_adjoints.iter_mut().zip(states.clone()) {
                    *adjoint += take_adjoint(&mut self.observed_residual_adjoints, state);
                }
            }
            self.residuals.backpropagate_states(mean, states, residual_adjoints);
            gradient.add(variance_slot, shared_adjoints.variance);
            shared_adjoints.add_to(&self.model.errors, regime, gradient);
        }
        self.residuals.backpropagate_slopes(mean, row, &self.theta, gradient);
    }
}

/// A state's adjoint, which is left at 0; or 0 if there are none.
#[inline(always)]
fn take_adjoint<D: Scalar>(adjoints: &mut [D], state: usize) -> D {
    adjoints.get_mut(state).map_or(D::zero(), |adjoint| std::mem::replace(adjoint, D::zero()))
}

// On `f64` a single row gets a copy of its own, in which the compiler drops the loops over rows.
vectorised! {
    fn forward<D: Scalar>(densities: &mut UnivariateDensities<D>, rows: Rows<'_>, out: &mut [D]) {
        if rows.count() == 1 && densities.has_many_offsets {
            densities.forward_across_states(rows.row(0), out);
        } else if const { D::NDERIV == 0 } && rows.count() == 1 {
            densities.forward(rows.row(0), out);
        } else {
            densities.forward(rows, out);
        }
    }
}

vectorised! {
    fn backward<D: Scalar>(
        densities: &mut UnivariateDensities<D>,
        rows: Rows<'_>,
        weights: &[D],
        gradient: &mut Gradient<D>,
    ) {
        if rows.count() == 1 && densities.has_many_offsets {
            densities.backward_across_states(rows.row(0), weights, gradient);
        } else if const { D::NDERIV == 0 } && rows.count() == 1 {
            densities.backward(rows.row(0), weights, gradient);
        } else {
            densities.backward(rows, weights, gradient);
        }
    }
}

impl<D: Scalar> Densities<D> for UnivariateDensities<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        forward(self, rows, out);
    }

    /// Only the predictive distribution has adjoints. They go to θ, or to the row's residuals and variances.
    fn reverse_observe(
        &mut self,
        _step: &Step<'_, D>,
        _saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        if adjoints.means.is_empty() {
            return;
        }
        scratch(&mut self.observed_residual_adjoints, adjoints.means.len());
        scratch(&mut self.observed_variance_adjoints, adjoints.means.len());
        for regime in 0..self.distributions.len() {
            for state in self.states_of(regime) {
                // The mean is the series less the residual.
                self.observed_residual_adjoints[state] -= adjoints.means[state];
                match self.recursion {
                    Some(_) => self.observed_variance_adjoints[state] += adjoints.variances[state],
                    None => gradient.add(self.model.variance.intercept.slots[regime], adjoints.variances[state]),
                }
                if let Some(nu) = &self.model.errors.nu {
                    gradient.add(nu.slots[regime], adjoints.degrees_of_freedom[state]);
                }
            }
        }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        self.load(row);
        for (regime, distribution) in self.distributions.iter().enumerate() {
            for state in self.states_of(regime) {
                let mean = self.residuals.conditional_mean(self.model.mean(), state, row);
                distribution.push_to(out, mean, self.variances(regime, state).on_row(0));
            }
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        backward(self, rows, weights, gradient);
    }

    fn memory(&mut self) -> &mut [D] {
        self.recursion.as_mut().map_or(&mut [], |recursion| &mut recursion.memory)
    }
}
