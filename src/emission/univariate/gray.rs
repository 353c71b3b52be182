//! The log-densities of one series under Gray's GARCH, and their gradient. The rows come one at a time, so every vector here
//! is by state, and the states stand in for the rows of an [`ErrorDistribution`].

use super::error_distribution::{ErrorDistribution, RowAdjoints, Variances};
use super::model::Univariate;
use crate::data::Rows;
use crate::emission::regression::{Residuals, StateResiduals};
use crate::emission::spec::Errors;
use crate::emission::volatility::{GrayRecursion, MixtureAdjoints, Volatility};
use crate::parts::{Densities, Gradient, Predictive, Setting, Step, StepAdjoints};
use crate::scalar::{Scalar, vectorised, with_constant};
use std::ops::Range;
use std::sync::Arc;

/// A [`Univariate`] with Gray's variance, at given parameters.
#[derive(Debug, Clone)]
pub(super) struct GrayDensities<D> {
    model: Arc<Univariate>,
    theta: Vec<D>,
    mean: Residuals<D>,
    recursion: GrayRecursion<D>,
    /// By joint regime.
    distributions: Vec<ErrorDistribution<D>>,
    states: usize,
    states_per_regime: usize,
    /// The residuals on the row in hand, and then the variances.
    row: Vec<D>,
    /// Their adjoints through `observe` and the predictive distribution, and then room for those through the densities.
    /// Empty until a backward pass.
    adjoints: Vec<D>,
}

impl<D: Scalar> GrayDensities<D> {
    pub fn new(model: &Arc<Univariate>, volatility: &Arc<Volatility>, theta: &[D], setting: &Setting<'_>) -> Self {
        let states = setting.states();
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            mean: Residuals::new(model.mean(), theta),
            recursion: GrayRecursion::new(volatility, theta, setting),
            distributions: model.distributions(theta, setting),
            states: states.count(),
            states_per_regime: states.per_regime(),
            row: vec![D::zero(); 2 * states.count()],
            adjoints: Vec::new(),
        }
    }

    /// Computes the residuals and the variances of the next row, without moving on.
    #[inline(always)]
    fn load(&mut self, states: usize, row: Rows<'_>) {
        let (residuals, variances) = self.row[..2 * states].split_at_mut(states);
        self.mean.load(self.model.mean(), row.row(0));
        for (state, residual) in residuals.iter_mut().enumerate() {
            *residual = self.mean.in_state(self.model.mean(), state).on_row(0);
        }
        self.recursion.write_variances(variances);
    }

    #[inline(always)]
    fn states_of(&self, regime: usize) -> Range<usize> {
        regime * self.states_per_regime..(regime + 1) * self.states_per_regime
    }

    #[inline(always)]
    fn forward(&mut self, states: usize, row: Rows<'_>, out: &mut [D]) {
        self.load(states, row);
        if self.model.errors.kind == Errors::Normal {
            // Normal errors are alike in every regime.
            let (residuals, variances) = of_states(&self.row, states, 0..states);
            return ErrorDistribution::Normal.log_densities(residuals, variances, &mut out[..states]);
        }
        for (regime, distribution) in self.distributions.iter().enumerate() {
            let (residuals, variances) = of_states(&self.row, states, self.states_of(regime));
            distribution.log_densities(residuals, variances, &mut out[self.states_of(regime)]);
        }
    }

    #[inline(always)]
    fn reverse(&mut self, states: usize, step: &Step<'_, D>, saved: &[D], adjoints: &mut StepAdjoints<'_, D>) {
        let (row, memory) = saved.split_at(2 * states);
        self.row[..2 * states].copy_from_slice(row);
        self.recursion.rewind(memory);
        let (residuals, variances) = self.adjoints[..2 * states].split_at_mut(states);
        for state in 0..states {
            // The predictive mean is the series less the residual.
            residuals[state] = adjoints.means.get(state).map_or(D::zero(), |&adjoint| -adjoint);
            variances[state] = adjoints.variances.get(state).copied().unwrap_or(D::zero());
        }
        let mixture_adjoints = MixtureAdjoints { predicted: adjoints.predicted, residuals, variances };
        self.recursion.reverse_observe(step, &row[..states], &row[states..], mixture_adjoints);
    }

    #[inline(always)]
    fn backward(&mut self, states: usize, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let (observed, through_densities) = self.adjoints[..4 * states].split_at_mut(2 * states);
        let (of_residuals, of_variances) = through_densities.split_at_mut(states);
        if self.model.errors.kind != Errors::Normal {
            for (regime, distribution) in self.distributions.iter().enumerate() {
                let range = regime * self.states_per_regime..(regime + 1) * self.states_per_regime;
                let (residuals, variances) = of_states(&self.row, states, range.clone());
                let adjoints = RowAdjoints {
                    residuals: &mut of_residuals[range.clone()],
                    variances: &mut of_variances[range.clone()],
                };
                let shared_adjoints = distribution.backpropagate(residuals, variances, &weights[range], adjoints);
                shared_adjoints.add_to(&self.model.errors, regime, gradient);
            }
        } else {
            let (residuals, variances) = of_states(&self.row, states, 0..states);
            let adjoints = RowAdjoints { residuals: of_residuals, variances: of_variances };
            ErrorDistribution::Normal.backpropagate(residuals, variances, &weights[..states], adjoints);
        }
        for state in 0..states {
            self.mean.backpropagate_state(self.model.mean(), state, &[of_residuals[state] + observed[state]]);
            self.recursion.backpropagate_state(state, of_variances[state] + observed[states + state]);
        }
        self.mean.backpropagate_slopes(self.model.mean(), row.row(0), &self.theta, gradient);
        if gradient.is_last_call() {
            self.recursion.add_to_gradient(&self.theta, gradient);
        }
    }
}

/// The residuals and the variances of some of the states.
#[inline(always)]
fn of_states<D: Scalar>(row: &[D], states: usize, range: Range<usize>) -> (StateResiduals<'_, D>, Variances<'_, D>) {
    (StateResiduals { partial: &row[range.clone()], offset: D::zero() }, Variances::ByRow(&row[states..][range]))
}

vectorised! {
    fn forward<D: Scalar>(densities: &mut GrayDensities<D>, row: Rows<'_>, out: &mut [D]) {
        let states = densities.states;
        with_constant!(states in [2], densities.forward(states, row, out));
    }
}

vectorised! {
    fn backward<D: Scalar>(densities: &mut GrayDensities<D>, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let states = densities.states;
        with_constant!(states in [2], densities.backward(states, row, weights, gradient));
    }
}

impl<D: Scalar> Densities<D> for GrayDensities<D> {
    fn log_densities(&mut self, row: Rows<'_>, out: &mut [D]) {
        forward(self, row, out);
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        let states = self.states;
        with_constant!(states in [2], self.recursion.observe(step, &self.row[..states], &self.row[states..][..states]));
    }

    fn observe_and_save(&mut self, step: &Step<'_, D>, saved: &mut Vec<D>) {
        saved.extend(self.row.iter().chain(&self.recursion.memory));
        self.observe(step);
    }

    fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        let states = self.states;
        if saved.len() != self.row.len() + self.recursion.memory.len() {
            // A part that wraps this one has not passed on `observe_and_save`.
            gradient.left_out_by = Some("Densities");
            return;
        }
        self.adjoints.resize(4 * states, D::zero());
        with_constant!(states in [2], self.reverse(states, step, saved, adjoints));
        if let Some(nu) = &self.model.errors.nu {
            for (state, &adjoint) in adjoints.degrees_of_freedom.iter().enumerate() {
                gradient.add(nu.slots[state / self.states_per_regime], adjoint);
            }
        }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        self.load(self.states, row);
        for (regime, distribution) in self.distributions.iter().enumerate() {
            for state in self.states_of(regime) {
                distribution.push_to(
                    out,
                    self.mean.conditional_mean(self.model.mean(), state, row),
                    self.row[self.states + state],
                );
            }
        }
    }

    fn add_gradient(&mut self, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        if self.adjoints.is_empty() {
            // The variances depend on the filter, so they are known only after `reverse_observe`.
            gradient.left_out_by = Some("Densities");
        } else {
            backward(self, row, weights, gradient);
        }
    }

    fn memory(&mut self) -> &mut [D] {
        &mut self.recursion.memory
    }
}
