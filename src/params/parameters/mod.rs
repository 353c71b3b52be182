//! A layout whose fixed and tied parameters are resolved, and the map between its free parameters and θ.
//!
//! Slots that are tied together form a class. The first of them is its *leader*, and the others are *followers*. A leader
//! that is not fixed is *open*. Every open slot is a free parameter, except the *remainder* of each closed simplex, which
//! is whatever the other members leave.

mod check;
mod expand;
mod guarantees;
mod resolve;
mod simplexes;

pub(super) use simplexes::FreeSimplex;

use super::constraint::WeightedSlot;
use super::domain::Slot;
use super::layout::Layout;
use crate::error::{ErrorDetails, Result, quoted};

/// θ\[slot\] = θ\[leader\] + offset. A leader is tied to itself, with no offset.
#[derive(Debug, Clone, Copy)]
struct Tie {
    leader: Slot,
    offset: f64,
}

/// A layout whose constraints are resolved.
#[derive(Debug, Clone)]
pub(crate) struct Parameters {
    pub layout: Layout,
    /// By slot.
    ties: Vec<Tie>,
    /// By slot: the value of each leader that is fixed, and `None` for every follower.
    pub fixed: Vec<Option<f64>>,
    /// In the order of their declaration. Each may depend on those before it.
    pub(super) simplexes: Vec<FreeSimplex>,
    /// The slots of the free parameters, in rising order.
    pub free: Vec<Slot>,
    pub free_names: Vec<String>,
}

impl Parameters {
    /// The length of θ.
    pub fn slots(&self) -> usize {
        self.ties.len()
    }

    /// The slot of a name.
    pub fn slot(&self, name: &str) -> Result<Slot> {
        self.layout.find_slot(name).ok_or_else(|| {
            ErrorDetails::model(format!("there is no parameter `{name}`; the model has {}", quoted(&self.layout.names)))
                .with_parameter(name)
                .into_error()
        })
    }

    /// The first of the slots that are tied to this one, which may be itself.
    pub fn leader(&self, slot: Slot) -> Slot {
        self.ties[slot].leader
    }

    /// Whether a slot is fixed, or tied to one that is.
    pub fn is_fixed(&self, slot: Slot) -> bool {
        self.fixed[self.leader(slot)].is_some()
    }

    /// Whether a slot is a leader and not fixed.
    pub fn is_open(&self, slot: Slot) -> bool {
        self.leader(slot) == slot && self.fixed[slot].is_none()
    }

    /// Whether a slot is neither fixed nor tied to another.
    pub fn is_unconstrained(&self, slot: Slot) -> bool {
        self.is_open(slot) && (0..self.slots()).all(|other| other == slot || self.leader(other) != slot)
    }

    /// A weighted sum as messages write it, such as "alpha.L1 + 0.5·gamma.L1".
    pub(super) fn sum_name(&self, terms: &[WeightedSlot]) -> String {
        let term_name = |term: &WeightedSlot| {
            let name = &self.layout.names[term.slot];
            match self.layout.moving_weights.iter().find(|weight| weight.members.contains(&term.slot)) {
                Some(weight) => format!("{}·{name}", weight.symbol()),
                None if term.weight == 1.0 => name.clone(),
                None => format!("{}·{name}", term.weight),
            }
        };
        terms.iter().map(term_name).collect::<Vec<_>>().join(" + ")
    }

    fn quoted_names(&self, slots: &[Slot]) -> String {
        quoted(&slots.iter().map(|&slot| &self.layout.names[slot]).collect::<Vec<_>>())
    }
}
