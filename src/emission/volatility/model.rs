//! A variance recursion as the filter sees it: its coefficients in each state, and where its shocks come from.
//!
//! A `lag_index` counts from 0, for the row before.

use super::parameters::VarianceParameters;
use crate::data::{Design, TermRole};
use crate::emission::errors::ErrorParameters;
use crate::emission::regression::{Mean, Polynomial, Terms};
use crate::emission::spec::VarianceKind;
use crate::params::{RegimeParameter, Slot, States};
use crate::scalar::{Scalar, real, sum_of};

#[derive(Debug, Clone)]
pub(crate) struct Volatility {
    pub kind: VarianceKind,
    pub(super) errors: ErrorParameters,
    pub(super) by_state: Vec<Coefficients>,
    /// By lag: the mean whose residuals are the shocks. Gray's model takes its shocks from the filter, and has none.
    pub(super) shock_means: Vec<Mean>,
}

impl Volatility {
    pub fn new(
        kind: VarianceKind,
        terms: &Terms,
        parameters: &VarianceParameters,
        errors: &ErrorParameters,
        design: &mut Design,
        states: States,
    ) -> Self {
        let shock_lags = if kind == VarianceKind::Gray { 0 } else { parameters.alpha.len() };
        let mut shock_means = Vec::new();
        for lag in 1..=shock_lags {
            shock_means.push(if kind.is_parallel() {
                // Each regime runs on its own residuals, and deals with missing ones itself.
                Mean::of_earlier_row(terms, design, states, lag, TermRole::Optional, |state, _| states.regime(state))
            } else {
                // The shock is the residual under the regime of its own row.
                let regime_then = |state: usize, _| states.lagged_regime(state, lag);
                Mean::of_earlier_row(terms, design, states, lag, TermRole::Regressor, regime_then)
            });
        }
        let by_state = (0..states.count()).map(|state| Coefficients::new(parameters, states, state)).collect();
        Self { kind, errors: errors.clone(), by_state, shock_means }
    }

    /// The number of lagged variances that each state carries from one block to the next. A missing squared shock
    /// counts as its variance, so they go back as far as the shocks do.
    pub(super) fn depth(&self) -> usize {
        if self.kind.is_parallel() { self.by_state[0].beta.len().max(self.shock_means.len()) } else { 0 }
    }
}

/// One state's coefficients, each by lag.
#[derive(Debug, Clone)]
pub(super) struct Coefficients {
    pub omega: Polynomial,
    pub alpha: Vec<Polynomial>,
    /// Empty without leverage.
    pub gamma: Vec<Slot>,
    pub beta: Vec<Slot>,
}

/// The coefficient of one lag's squared shock, which depends on the shock's sign.
#[derive(Debug, Clone, Copy)]
pub(super) struct ShockCoefficient<D> {
    /// α.
    if_positive: D,
    /// α + γ.
    if_negative: D,
}

impl<D: Scalar> ShockCoefficient<D> {
    #[inline(always)]
    pub fn at(self, shock: D) -> D {
        if real(shock) < 0.0 { self.if_negative } else { self.if_positive }
    }
}

impl Coefficients {
    /// With SWARCH's scale g multiplied out, the intercept is ω·g\[sₜ\] and lag l's coefficient is
    /// αₗ·g\[sₜ\]/g\[sₜ₋ₗ\].
    fn new(parameters: &VarianceParameters, states: States, state: usize) -> Self {
        let regime = states.regime(state);
        let scale = |lag: usize| parameters.scale.as_ref().map(|scale| scale.slots[states.lagged_regime(state, lag)]);
        let slots = |lags: &[RegimeParameter]| lags.iter().map(|lag| lag.slots[regime]).collect::<Vec<Slot>>();
        let mut alpha = Vec::new();
        for (lag_index, parameter) in parameters.alpha.iter().enumerate() {
            alpha.push(Polynomial::ratio(parameter.slots[regime], scale(0), scale(lag_index + 1)));
        }
        Self {
            omega: Polynomial::ratio(parameters.intercept.slots[regime], scale(0), None),
            alpha,
            gamma: slots(&parameters.gamma),
            beta: slots(&parameters.beta),
        }
    }

    #[inline(always)]
    pub fn of_shock<D: Scalar>(&self, lag_index: usize, theta: &[D]) -> ShockCoefficient<D> {
        let alpha = self.alpha[lag_index].value(theta);
        let if_negative = self.gamma.get(lag_index).map_or(alpha, |&gamma| alpha + theta[gamma]);
        ShockCoefficient { if_positive: alpha, if_negative }
    }

    /// α + γB: the coefficient of a squared shock, averaged over its sign. B is the share of its expectation that comes from
    /// negative shocks.
    fn expected_impact<D: Scalar>(&self, lag_index: usize, negative_share: D, theta: &[D]) -> D {
        let leverage = self.gamma.get(lag_index).map_or(D::zero(), |&gamma| theta[gamma] * negative_share);
        leverage + self.alpha[lag_index].value(theta)
    }

    /// The coefficient of a lagged variance: β, plus α + γB where it stands in for a missing squared shock.
    #[inline(always)]
    pub fn of_variance<D: Scalar>(
        &self,
        lag_index: usize,
        is_shock_missing: bool,
        negative_share: D,
        theta: &[D],
    ) -> D {
        let beta = self.beta.get(lag_index).map_or(D::zero(), |&beta| theta[beta]);
        if is_shock_missing { beta + self.expected_impact(lag_index, negative_share, theta) } else { beta }
    }

    /// 1 − Σα − ΣγB − Σβ.
    pub fn mean_reversion<D: Scalar>(&self, negative_share: D, theta: &[D]) -> D {
        let impacts = sum_of(self.alpha.len(), |lag_index| self.expected_impact(lag_index, negative_share, theta));
        let betas: D = self.beta.iter().map(|&beta| theta[beta]).sum();
        -impacts - betas + 1.0
    }

    /// NaN if there is none.
    pub fn long_run_variance<D: Scalar>(&self, negative_share: D, theta: &[D]) -> D {
        let mean_reversion = self.mean_reversion(negative_share, theta);
        if real(mean_reversion) > 0.0 { self.omega.value(theta) / mean_reversion } else { D::from(f64::NAN) }
    }
}
