//! What an emission can tell of its structure: its regressions, its hidden states and its trend.

use crate::data::Column;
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
    /// For each row, the smoothed probabilities of the move into it, by origin and then destination.
    pub moves: Vec<Vec<D>>,
    /// The probabilities of the joint regimes on the last row.
    pub last_probabilities: Vec<D>,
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
