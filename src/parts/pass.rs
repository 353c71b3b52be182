//! What the filter hands to a part during one pass over a sequence.

use super::Predictive;
use crate::data::Rows;
use crate::params::{Slot, States};
use crate::scalar::{Scalar, scratch};

/// What a part is told when it is prepared.
#[derive(Debug, Clone, Copy)]
pub struct Setting<'a> {
    pub(crate) states: States,
    pub(crate) constants: &'a [f64],
    /// Whether the emission's profile is constant.
    pub(crate) has_constant_emission: bool,
    pub(crate) for_gradient: bool,
}

impl Setting<'_> {
    /// The states of the filter.
    pub fn states(&self) -> States {
        self.states
    }

    /// The emission's [constants](super::Emission::constants); empty in a simulation that has no sample.
    pub fn constants(&self) -> &[f64] {
        self.constants
    }

    /// Whether the emission's profile is [constant](super::Profile::constant).
    pub fn has_constant_emission(&self) -> bool {
        self.has_constant_emission
    }

    /// Whether a backward pass will call `add_gradient`, so that a recursion must keep its states for it.
    pub fn is_for_gradient(&self) -> bool {
        self.for_gradient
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
    /// The density ratios: each state's density over the row's.
    pub gain: &'a [D],
    /// The distribution of the row in each state, if the chain [asks for it](super::Profile::seeing_predictive).
    pub predictive: &'a Predictive<D>,
}

/// The derivatives of the log-likelihood in the numbers of a [`Step`], each by state. A part adds those that come through its
/// `observe`.
#[derive(Debug)]
#[non_exhaustive]
pub struct StepAdjoints<'a, D> {
    /// In [`Step::previous`].
    pub previous: &'a mut [D],
    /// In [`Step::predicted`].
    pub predicted: &'a mut [D],
    /// In [`Step::filtered`].
    pub filtered: &'a mut [D],
    /// In [`Step::gain`].
    pub gain: &'a mut [D],
    /// In the means of [`Step::predictive`]. The chain adds to this and to the next two, and the emission then reads them.
    /// They are empty unless the chain [sees the predictive distribution](super::Profile::seeing_predictive), and have one
    /// entry for each state: they concern a single series.
    pub means: &'a mut [D],
    /// In its variances.
    pub variances: &'a mut [D],
    /// In its degrees of freedom, if it is Student's t.
    pub degrees_of_freedom: &'a mut [D],
}

/// The gradient in θ, as a backward pass adds it up.
#[derive(Debug, Clone)]
pub struct Gradient<D> {
    pub(crate) slots: Vec<D>,
    pub(crate) carry: Vec<D>,
    pub(crate) is_last_call: bool,
    /// The built-in parts that hold sums which they have not added yet. See [`KeptSums`].
    pub(crate) parts_with_kept_sums: isize,
    /// The trait whose default `add_gradient` or `reverse_observe` has run, so that its part of the gradient is missing.
    pub(crate) left_out_by: Option<&'static str>,
}

impl<D: Scalar> Gradient<D> {
    pub(crate) fn zero(slots: usize) -> Self {
        Self {
            slots: vec![D::zero(); slots],
            carry: Vec::new(),
            is_last_call: false,
            parts_with_kept_sums: 0,
            left_out_by: None,
        }
    }

    /// Adds to the derivative in a slot.
    #[inline]
    pub fn add(&mut self, slot: Slot, amount: D) {
        self.slots[slot] += amount;
    }

    /// Whether this is the part's last call to `add_gradient`. Until then it may keep sums of its own, and add them only now.
    /// So a part that wraps another should pass on this call. If a built-in part misses it, dual numbers give the gradient.
    #[inline]
    pub fn is_last_call(&self) -> bool {
        self.is_last_call
    }

    /// Room for the derivatives in the state of an emission's recursion, which one block of rows hands to the block before
    /// it. They are 0 at the end of each sequence, where the backward pass begins.
    #[inline]
    pub fn carried(&mut self, length: usize) -> &mut [D] {
        scratch(&mut self.carry, length)
    }
}

/// Whether a part holds sums for its last call. The gradient counts such parts, and so knows if that call never came.
#[derive(Debug, Clone, Default)]
pub(crate) struct KeptSums {
    are_held: bool,
}

impl KeptSums {
    /// Ends a call of `add_gradient`, and tells whether the sums must be added now.
    #[inline]
    pub fn are_due<D>(&mut self, gradient: &mut Gradient<D>) -> bool {
        let were_held = std::mem::replace(&mut self.are_held, !gradient.is_last_call);
        gradient.parts_with_kept_sums += isize::from(self.are_held) - isize::from(were_held);
        gradient.is_last_call
    }
}
