//! What passes between an emission and the estimators: EM, the Gibbs sampler and the search.

use crate::data::{Rows, Sample};
use crate::error::{Remedy, Result};
use crate::params::{Coordinates, Slot, States};
use crate::scalar::random::Stream;

/// The problem that is being estimated: its sample, and the constraints on its parameters.
#[derive(Debug, Clone, Copy)]
pub struct Estimation<'a> {
    pub(crate) sample: &'a Sample,
    pub(crate) coordinates: &'a Coordinates,
    pub(crate) states: States,
}

impl<'a> Estimation<'a> {
    /// The estimation sample.
    pub fn sample(&self) -> &'a Sample {
        self.sample
    }

    /// The states of the filter.
    pub fn states(&self) -> States {
        self.states
    }

    /// Whether a slot is neither fixed nor tied. A closed form that ignores constraints holds only for such slots.
    pub fn is_unconstrained(&self, slot: Slot) -> bool {
        self.coordinates.parameters.is_unconstrained(slot)
    }
}

/// The rows of one sequence, with the smoothed probability of each state on each. Skip those that are not
/// [observed](Rows::observed).
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct WeightedRows<'a> {
    /// The rows.
    pub rows: Rows<'a>,
    /// By row, and then by state.
    pub weights: &'a [f64],
}

/// Moves an emission's slots of θ to where they maximise, or at least raise, the weighted sum of its log-densities.
pub type MStep<'a> = Box<dyn Fn(&[WeightedRows<'_>], &mut [f64]) + Sync + 'a>;

/// The rows of one sequence, with the state that was drawn for each. Skip those that are not [observed](Rows::observed).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AssignedRows<'a> {
    /// The rows.
    pub rows: Rows<'a>,
    /// The state of each.
    pub states: Vec<usize>,
}

/// Replaces an emission's slots of θ by a draw from their distribution given the states and the other slots.
pub type ConjugateDraw<'a> = Box<dyn Fn(&[AssignedRows<'_>], &mut [f64], &mut Stream) -> Result<()> + Sync + 'a>;

/// Parameters that run off to infinity while the likelihood stays finite.
#[derive(Debug, Clone)]
pub struct Runaway {
    pub(crate) slots: Vec<Slot>,
    pub(crate) cause: String,
    pub(crate) remedy: Remedy,
}

impl Runaway {
    /// The parameters' slots, and the cause and the remedy that the warning `runaway` will give.
    pub fn new(slots: impl Into<Vec<Slot>>, cause: impl Into<String>, remedy: impl Into<Remedy>) -> Self {
        Self { slots: slots.into(), cause: cause.into(), remedy: remedy.into() }
    }
}
