//! The parts of a model of one series.

use super::error_distribution::ErrorDistribution;
use crate::emission::errors::ErrorParameters;
use crate::emission::regression::{Mean, Regression, Terms};
use crate::emission::spec::{Errors, VarianceKind};
use crate::emission::volatility::{VarianceParameters, Volatility};
use crate::parts::Setting;
use crate::scalar::Scalar;
use std::sync::Arc;

/// With this many states for each regime, a loop over them is faster than a loop over rows for each of them.
const MANY_STATES_PER_REGIME: usize = 25;

#[derive(Debug)]
pub(crate) struct Univariate {
    /// It has one equation.
    pub regression: Regression,
    pub variance: VarianceParameters,
    /// `None` if the variance is constant within a regime.
    pub volatility: Option<Arc<Volatility>>,
    pub errors: ErrorParameters,
}

impl Univariate {
    pub(super) fn terms(&self) -> &Terms {
        &self.regression.terms[0]
    }

    #[inline(always)]
    pub(super) fn mean(&self) -> &Mean {
        &self.regression.means[0]
    }

    /// The distribution of the errors in each joint regime.
    pub(super) fn distributions<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> Vec<ErrorDistribution<D>> {
        let in_regime = |regime| ErrorDistribution::new(&self.errors, regime, theta, setting.is_for_gradient());
        (0..self.regression.states.regimes()).map(in_regime).collect()
    }

    pub(super) fn variance_kind(&self) -> VarianceKind {
        self.volatility.as_ref().map_or(VarianceKind::Constant, |volatility| volatility.kind)
    }

    /// Whether each regime has many states that differ only by an offset, as in the mean form with many lags.
    pub(super) fn has_many_offsets(&self) -> bool {
        let states = self.regression.states;
        self.volatility.is_none()
            && states.per_regime() >= MANY_STATES_PER_REGIME
            && self.mean().has_slopes_by_regime(states)
    }

    /// Whether it is a plain normal regression, given the regimes.
    pub(super) fn is_normal_regression(&self) -> bool {
        self.volatility.is_none() && self.errors.kind == Errors::Normal
    }
}
