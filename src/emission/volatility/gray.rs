//! Gray's GARCH. Every regime's recursion runs on the shock and the variance of the mixture of all regimes, so that it
//! does not depend on their path. The mixture needs the filter's probabilities, so the rows come one at a time.

use super::model::Volatility;
use crate::parts::{Setting, Step};
use crate::scalar::{Scalar, scratch, sum_of};
use std::sync::Arc;

/// A [`Volatility`] at given parameters.
#[derive(Debug, Clone)]
pub(crate) struct GrayRecursion<D> {
    model: Arc<Volatility>,
    /// The mixture's squared shocks, one for each α, and then its variances, one for each β. Both are newest first.
    pub(super) memory: Vec<D>,
    /// By state, on the row that is loaded.
    variances: Vec<D>,
}

impl<D: Scalar> GrayRecursion<D> {
    /// The memory starts at the variance of the estimation sample, or at the first ω in a simulation without a sample.
    pub(super) fn new(model: &Arc<Volatility>, theta: &[D], setting: &Setting<'_>) -> Self {
        let first_state = &model.by_state[0];
        let start = match setting.constants().first() {
            Some(&sample_variance) => D::from(sample_variance),
            None => first_state.omega.value(theta),
        };
        let memory = vec![start; first_state.alpha.len() + first_state.beta.len()];
        Self { model: Arc::clone(model), memory, variances: Vec::new() }
    }

    /// Computes each state's variance on the next row, without moving on.
    #[inline(always)]
    pub(super) fn load(&mut self, theta: &[D]) {
        let by_state = &self.model.by_state;
        for (variance, coefficients) in scratch(&mut self.variances, by_state.len()).iter_mut().zip(by_state) {
            let alphas = coefficients.alpha.iter().map(|alpha| alpha.value(theta));
            let betas = coefficients.beta.iter().map(|&beta| theta[beta]);
            *variance = coefficients.omega.value(theta);
            *variance += alphas.chain(betas).zip(&self.memory).map(|(weight, &past)| weight * past).sum::<D>();
        }
    }

    /// A state's variance on the one row that is loaded.
    #[inline(always)]
    pub(super) fn variances(&self, state: usize) -> &[D] {
        std::slice::from_ref(&self.variances[state])
    }

    /// Moves past the row. With w the predicted probabilities and e each state's `residual`, the mixture has the shock
    /// v = Σ wₖ eₖ and the variance Σ wₖ (hₖ + (eₖ − v)²).
    pub fn observe(&mut self, step: &Step<'_, D>, residual: impl Fn(usize) -> D) {
        let states = step.predicted.len();
        let shock = sum_of(states, |state| step.predicted[state] * residual(state));
        let variance =
            sum_of(states, |state| step.predicted[state] * (self.variances[state] + (residual(state) - shock).powi(2)));
        // A missing squared shock counts as its expectation.
        let squared_shock = if step.row.observed()[0] { shock * shock } else { variance };
        let (past_squared_shocks, past_variances) = self.memory.split_at_mut(self.model.by_state[0].alpha.len());
        shift_in(past_squared_shocks, squared_shock);
        shift_in(past_variances, variance);
    }
}

/// Puts a value first, and drops the oldest.
fn shift_in<D>(newest_first: &mut [D], value: D) {
    if !newest_first.is_empty() {
        newest_first.rotate_right(1);
        newest_first[0] = value;
    }
}
