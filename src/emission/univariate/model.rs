//! The parts of a model of one series.

use crate::emission::regression::{Mean, Regression, Terms};
use crate::emission::spec::VarianceKind;
use crate::emission::volatility::{VarianceParameters, Volatility};
use crate::params::RegimeParameter;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct Univariate {
    /// It has one equation.
    pub regression: Regression,
    pub variance: VarianceParameters,
    /// `None` if the variance is constant within a regime.
    pub volatility: Option<Arc<Volatility>>,
    /// The degrees of freedom of Student t errors; `None` for normal ones.
    pub nu: Option<RegimeParameter>,
}

impl Univariate {
    pub(super) fn terms(&self) -> &Terms {
        &self.regression.terms[0]
    }

    #[inline(always)]
    pub(super) fn mean(&self) -> &Mean {
        &self.regression.means[0]
    }

    pub(super) fn variance_kind(&self) -> VarianceKind {
        self.volatility.as_ref().map_or(VarianceKind::Constant, |volatility| volatility.kind)
    }

    /// Whether it is a plain normal regression, given the regimes.
    pub(super) fn is_normal_regression(&self) -> bool {
        self.volatility.is_none() && self.nu.is_none()
    }
}
