//! The conventional order of a chain's regimes, and how the parameters change when the regimes are renumbered.

use super::constraint::{WeightedSlot, weighted_sum};
use super::domain::Slot;
use super::states::ChainLayout;

/// Keeps a long-run level finite, and of the right sign, where the persistence is 1 or more.
const LEAST_MEAN_REVERSION: f64 = 1e-12;

/// One regime's sort key: its long-run level, level / (1 − persistence).
#[derive(Debug, Clone)]
pub(crate) struct RankKey {
    pub level: Slot,
    /// The terms whose sum is the persistence.
    pub persistence: Vec<WeightedSlot>,
}

impl RankKey {
    pub(super) fn value(&self, theta: &[f64]) -> f64 {
        theta[self.level] / (1.0 - weighted_sum(&self.persistence, theta)).max(LEAST_MEAN_REVERSION)
    }
}

/// The effect on some slots of renumbering one chain's regimes.
#[derive(Debug, Clone)]
pub(crate) struct ChainSymmetry {
    pub chain_index: usize,
    pub symmetry: Symmetry,
}

/// How some slots are indexed by a chain's K regimes.
#[derive(Debug, Clone)]
pub(crate) enum Symmetry {
    /// One slot for each of the chain's regimes.
    Regimes(Vec<Slot>),
    /// One slot for each joint regime.
    Joint(Vec<Slot>),
    /// A table whose index has one digit in base K for each regime of a path, such as a transition matrix.
    Paths(Vec<Slot>),
    /// For each regime, a row of K − 1 logits against the last destination.
    Logits(Vec<Slot>),
    /// For each regime, a multiple of `base`. The first is 1.
    Ratios { slots: Vec<Slot>, base: Slot },
}

impl Symmetry {
    /// Writes these slots of `renumbered`, in which regime k is the regime `order[k]` of `theta`.
    pub(super) fn renumber(&self, chain: &ChainLayout, order: &[usize], theta: &[f64], renumbered: &mut [f64]) {
        match self {
            Self::Regimes(slots) | Self::Paths(slots) => {
                for (path, &slot) in slots.iter().enumerate() {
                    renumbered[slot] = theta[slots[old_path(path, slots.len(), order)]];
                }
            }
            Self::Joint(slots) => {
                for (joint, &slot) in slots.iter().enumerate() {
                    let regime = chain.regime(joint);
                    let old_joint = joint - regime * chain.stride + order[regime] * chain.stride;
                    renumbered[slot] = theta[slots[old_joint]];
                }
            }
            Self::Logits(slots) => {
                // Another regime may now be the last, so its old logit is subtracted from the whole row.
                let last = chain.regimes - 1;
                let old_logit = |from: usize, to: usize| if to == last { 0.0 } else { theta[slots[from * last + to]] };
                for (cell, &slot) in slots.iter().enumerate() {
                    let (from, to) = (order[cell / last], order[cell % last]);
                    renumbered[slot] = old_logit(from, to) - old_logit(from, order[last]);
                }
            }
            Self::Ratios { slots, base } => {
                // The new first regime's multiple moves into the base.
                let first_ratio = theta[slots[order[0]]];
                for (&slot, &old_regime) in slots.iter().zip(order) {
                    renumbered[slot] = theta[slots[old_regime]] / first_ratio;
                }
                renumbered[*base] *= first_ratio;
            }
        }
    }
}

/// The index that a path had before the renumbering: each of its digits k becomes `order[k]`.
fn old_path(path: usize, path_count: usize, order: &[usize]) -> usize {
    let regimes = order.len();
    let mut old_path = 0;
    let mut place_value = 1;
    while place_value < path_count {
        old_path += order[path / place_value % regimes] * place_value;
        place_value *= regimes;
    }
    old_path
}
