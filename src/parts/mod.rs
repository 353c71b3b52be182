//! The traits through which the filter sees a model, and what it hands them.

mod guess;
mod predictive;

pub use guess::Guess;
pub use predictive::Predictive;

use crate::data::{Rows, Sample};
use crate::error::Result;
use crate::params::{States, Units};
use crate::scalar::Scalar;

/// How regimes move.
pub trait Chain: Send + Sync + 'static {
    /// The transition matrices at the parameters θ, for one pass over one sequence.
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Matrices<D>;

    /// Writes starting values into this chain's slots of θ.
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]);

    /// What the filter may assume, and must provide.
    fn profile(&self) -> Profile {
        Profile::new()
    }

    /// Before a fit, sets the typical sizes of parameters that depend on the data's units.
    ///
    /// # Errors
    /// If the parameters cannot be estimated on this sample.
    fn units(&self, _sample: &Sample, _units: &mut Units) -> Result<()> {
        Ok(())
    }
}

/// The density of a row in each regime.
pub trait Emission: Send + Sync + 'static {
    /// The densities at the parameters θ, for one pass over one sequence.
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D>;

    /// Writes starting values into this emission's slots of θ.
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]);

    /// What the filter may assume, and must provide.
    fn profile(&self) -> Profile {
        Profile::new()
    }

    /// Before a fit, sets the typical sizes of parameters that depend on the data's units.
    ///
    /// # Errors
    /// If the parameters cannot be estimated on this sample.
    fn units(&self, _sample: &Sample, _units: &mut Units) -> Result<()> {
        Ok(())
    }

    /// Numbers taken from the estimation sample, such as a starting variance. A fit keeps them for new data,
    /// and [`Setting::constants`] hands them back.
    fn constants(&self, _sample: &Sample) -> Vec<f64> {
        Vec::new()
    }
}

/// A [`Chain`] at given parameters. It may carry state from row to row.
pub trait Matrices<D: Scalar>: Clone + Send + Sync + 'static {
    /// Writes the matrix of the move into `row`: `out[i * K + j]` is the probability of going from i to j.
    /// It may be asked more than once for a row; state moves on in `observe`.
    fn matrix(&mut self, row: Rows<'_>, out: &mut [D]);

    /// Sees the filter's result for a row, if the profile [asks for it](Profile::seeing_filter).
    fn observe(&mut self, _step: &Step<'_, D>) {}

    /// Adds the derivative of Σ `weights[c]`·`matrix[c]` for `row`, if the profile [offers it](Profile::with_gradient).
    fn add_gradient(&mut self, _row: Rows<'_>, _weights: &[D], _gradient: &mut Gradient<D>) {}

    /// The state that is carried from row to row, for the check that the filter forgets its start.
    fn memory(&mut self) -> &mut [D] {
        &mut []
    }
}

/// An [`Emission`] at given parameters. It sees every row once, in order, and may carry state.
pub trait Densities<D: Scalar>: Clone + Send + Sync + 'static {
    /// Writes the log-density of row i in each state to `out[state * rows.count() + i]`.
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]);

    /// Sees the filter's result for a row, if the profile [asks for it](Profile::seeing_filter).
    fn observe(&mut self, _step: &Step<'_, D>) {}

    /// Describes the distribution of the next row in each state, without moving on. Forecasts, residuals,
    /// simulation and scaled scores need it; they return an error if `out` is left alone.
    fn predictive(&mut self, _row: Rows<'_>, _out: &mut Predictive<D>) {}

    /// Adds the derivative of Σ `weights[c]`·`out[c]` over the log-densities of `rows`, if the profile
    /// [offers it](Profile::with_gradient). It gets the blocks of the forward pass again, last first.
    fn add_gradient(&mut self, _rows: Rows<'_>, _weights: &[D], _gradient: &mut Gradient<D>) {}

    /// The state that is carried from row to row, for the check that the filter forgets its start.
    fn memory(&mut self) -> &mut [D] {
        &mut []
    }
}

/// What a chain or an emission needs from the filter, and offers to it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Profile {
    pub(crate) sees_filter: bool,
    pub(crate) has_gradient: bool,
    pub(crate) needs_predictive: bool,
    pub(crate) is_constant: bool,
    /// The lagged regimes serve one row's update and are then merged, as in Kim's filter.
    pub(crate) collapses: bool,
}

impl Profile {
    /// A part that changes from row to row, does not see the filter, and is differentiated by dual numbers alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// The part's `observe` is called after every row. An emission then gets its rows one at a time.
    pub fn seeing_filter(self) -> Self {
        Self { sees_filter: true, ..self }
    }

    /// The chain sees the filter, and [`Step::predictive`] too.
    pub fn seeing_predictive(self) -> Self {
        Self { needs_predictive: true, ..self.seeing_filter() }
    }

    /// The part implements `add_gradient`. If both do and neither sees the filter, a gradient costs one backward pass.
    pub fn with_gradient(self) -> Self {
        Self { has_gradient: true, ..self }
    }

    /// A chain has the same matrix on every row. An emission's distributions differ from row to row only by a
    /// shift that all states share.
    pub fn constant(self) -> Self {
        Self { is_constant: true, ..self }
    }
}

/// What a part is told when it is prepared.
#[derive(Debug, Clone, Copy)]
pub struct Setting<'a> {
    pub(crate) states: States,
    pub(crate) constants: &'a [f64],
    /// Whether the emission's profile is constant.
    pub(crate) is_rigid: bool,
    /// Whether a backward pass will follow.
    pub(crate) for_gradient: bool,
}

impl Setting<'_> {
    /// The states of the filter.
    pub fn states(&self) -> States {
        self.states
    }

    /// The emission's [constants](Emission::constants); empty in a simulation that has no sample.
    pub fn constants(&self) -> &[f64] {
        self.constants
    }
}

/// The filter's result for one row. The probabilities are by state.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Step<'a, D> {
    /// The row.
    pub row: Rows<'a>,
    /// The filtered probabilities of the row before. On the first row: the ergodic ones, or zeros if the start is given.
    pub previous: &'a [D],
    /// The probabilities before the row was seen.
    pub predicted: &'a [D],
    /// The probabilities after it.
    pub filtered: &'a [D],
    /// Each state's density over the row's.
    pub gain: &'a [D],
    /// The distribution of the row in each state, if the chain [asks for it](Profile::seeing_predictive).
    pub predictive: &'a Predictive<D>,
}

/// The gradient in θ, as a backward pass adds it up.
#[derive(Debug, Clone)]
pub struct Gradient<D> {
    pub(crate) slots: Vec<D>,
    /// The derivative in a recursion's state, handed from one block of rows to the block before.
    pub(crate) carry: Vec<D>,
}

impl<D: Scalar> Gradient<D> {
    /// Adds to the derivative in a slot.
    #[inline]
    pub fn add(&mut self, slot: crate::params::Slot, amount: D) {
        self.slots[slot] += amount;
    }
}
