//! Any kind of variance, at given parameters.

use super::forward::GarchRecursion;
use super::gray::GrayRecursion;
use super::model::Volatility;
use crate::data::Rows;
use crate::emission::spec::VarianceKind;
use crate::parts::Setting;
use crate::scalar::Scalar;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) enum VarianceProcess<D> {
    Constant,
    Garch(GarchRecursion<D>),
    Gray(GrayRecursion<D>),
}

impl<D: Scalar> VarianceProcess<D> {
    pub fn new(volatility: Option<&Arc<Volatility>>, theta: &[D], setting: &Setting<'_>) -> Self {
        match volatility {
            None => Self::Constant,
            Some(model) if model.kind == VarianceKind::Gray => Self::Gray(GrayRecursion::new(model, theta, setting)),
            Some(model) => Self::Garch(GarchRecursion::new(model, theta, setting)),
        }
    }

    /// Computes the variances of the next rows, without moving on.
    #[inline(always)]
    pub fn load(&mut self, theta: &[D], rows: Rows<'_>) {
        match self {
            Self::Constant => {}
            Self::Garch(recursion) => recursion.load(theta, rows),
            Self::Gray(recursion) => recursion.load(theta),
        }
    }

    /// A state's variance on each row that is loaded; `None` if it is constant.
    #[inline(always)]
    pub fn by_row(&self, state: usize) -> Option<&[D]> {
        match self {
            Self::Constant => None,
            Self::Garch(recursion) => Some(recursion.variances(state)),
            Self::Gray(recursion) => Some(recursion.variances(state)),
        }
    }

    /// What the recursion carries from row to row.
    pub fn memory(&mut self) -> &mut [D] {
        match self {
            Self::Constant => &mut [],
            Self::Garch(recursion) => &mut recursion.memory,
            Self::Gray(recursion) => &mut recursion.memory,
        }
    }
}
