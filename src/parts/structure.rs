//! What an emission can tell of its structure: its regressions, its hidden states and its trend.

use crate::data::{Column, Rows, Sequence};
use crate::params::Slot;

/// The terms of one series' regression, whatever the regime.
#[derive(Debug, Clone)]
pub struct LinearEquation {
    pub(crate) response: Column,
    pub(crate) has_constant: bool,
    pub(crate) regressors: Vec<Column>,
    pub(crate) coefficients: Vec<Slot>,
}

impl LinearEquation {
    /// A regression on some terms, lags among them. `coefficients` holds the slots of all its coefficients, in any order.
    pub fn new(response: Column, has_constant: bool, regressors: Vec<Column>, coefficients: Vec<Slot>) -> Self {
        Self { response, has_constant, regressors, coefficients }
    }
}

/// What the filter and the smoother of the regimes found on one sequence, for a smoother of hidden continuous states.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FilterHistory<D> {
    /// For each row, the emission's [memory](super::Densities::memory) after it.
    pub memories: Vec<Vec<D>>,
    /// For each row, the filtered probabilities of the joint regimes.
    pub filtered: Vec<Vec<D>>,
    /// For each row, the smoothed probabilities of the move into it, by origin and then destination.
    pub moves: Vec<Vec<D>>,
    /// The probabilities of the joint regimes on the last row.
    pub last_probabilities: Vec<D>,
    /// The emission's [constants](super::Emission::constants).
    pub constants: Vec<f64>,
    pub(crate) sequence: Sequence,
}

impl<D> FilterHistory<D> {
    /// Those rows.
    pub fn rows(&self) -> Rows<'_> {
        self.sequence.reported()
    }
}

/// An element of a hidden continuous state that a fit reports.
#[derive(Debug, Clone)]
pub struct StateElement {
    pub(crate) name: String,
    pub(crate) place: usize,
    pub(crate) is_growth: bool,
}

impl StateElement {
    /// The element at this place in the state.
    pub fn new(name: impl Into<String>, place: usize) -> Self {
        Self { name: name.into(), place, is_growth: false }
    }

    /// Says that it is a rate of growth, so that a fit also gives its running sum as an index.
    pub fn growth(self) -> Self {
        Self { is_growth: true, ..self }
    }
}

/// The means and variances of a hidden continuous state, by row and then element.
#[derive(Debug, Clone)]
pub struct StateMoments<D> {
    pub(crate) means: Vec<Vec<D>>,
    pub(crate) variances: Vec<Vec<f64>>,
}

impl<D> StateMoments<D> {
    /// Only the means carry derivatives.
    pub fn new(means: Vec<Vec<D>>, variances: Vec<Vec<f64>>) -> Self {
        Self { means, variances }
    }
}

/// A series as a random walk with drift plus a transitory part. The shocks of one regime go to the random walk.
#[derive(Debug, Clone, Copy)]
pub struct Decomposition {
    pub(crate) transitory_element: usize,
    pub(crate) permanent_regime: usize,
    pub(crate) drift: f64,
    pub(crate) shock_mean: f64,
}

impl Decomposition {
    /// The element of the hidden state that is the transitory part, the regime of chain `p` whose shocks are permanent,
    /// the drift, and the mean of a shock.
    pub fn new(transitory_element: usize, permanent_regime: usize, drift: f64, shock_mean: f64) -> Self {
        Self { transitory_element, permanent_regime, drift, shock_mean }
    }
}
