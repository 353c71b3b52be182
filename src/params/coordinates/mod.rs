//! The unconstrained, unit-free coordinates u in which a fit searches.
//!
//! The open slots are divided into groups, each with its own range of coordinates. `map` takes u to θ and back, group by
//! group, and `matrices` does so for covariance and correlation matrices. `pull_back` takes a gradient in θ to one
//! in u. `boundaries` deals with the edges of the domains, and `linear` with the coordinates in which θ is linear.

mod boundaries;
mod linear;
mod map;
mod matrices;
mod pull_back;

pub(crate) use boundaries::Bound;
pub(crate) use linear::Linear;

use super::constraint::Block;
use super::domain::{Domain, Slot};
use super::moving_weight::MovingWeight;
use super::parameters::{FreeSimplex, Parameters};
use super::units::Units;
use std::ops::Range;
use std::sync::Arc;

/// The floor of a variance, as a fraction of its typical size.
pub(crate) const VARIANCE_FLOOR: f64 = 1e-6;
/// A share or coefficient this close to its bound is on it.
const ON_BOUND: f64 = 1e-9;

/// The slots of a group, and so the map that gives their values.
#[derive(Debug, Clone)]
enum Members {
    Single(Slot),
    Simplex(FreeSimplex),
    Stationary { slots: Vec<Slot>, sign: f64 },
    Covariance(Vec<Slot>),
    Correlation(Vec<Slot>),
}

impl Members {
    fn coordinate_count(&self) -> usize {
        match self {
            Self::Single(_) => 1,
            Self::Simplex(simplex) if simplex.is_closed => simplex.open.len() - 1,
            Self::Simplex(simplex) => simplex.open.len(),
            Self::Stationary { slots, .. } | Self::Covariance(slots) | Self::Correlation(slots) => slots.len(),
        }
    }
}

/// Slots whose values come together from consecutive coordinates.
#[derive(Debug, Clone)]
struct Group {
    members: Members,
    coordinates: Range<usize>,
}

/// A recursion whose intercept ω has the long-run mean ω/(1 − b) as its coordinate. The data pin that down whatever the
/// persistence b is.
#[derive(Debug, Clone, Copy)]
struct LongRunMean {
    intercept: Slot,
    /// The leader of b.
    persistence: Slot,
}

/// The map between θ and the coordinates.
#[derive(Debug, Clone)]
pub(crate) struct Coordinates {
    pub parameters: Arc<Parameters>,
    units: Units,
    /// The single slots, then the simplexes, then the other blocks.
    groups: Vec<Group>,
    long_run_means: Vec<LongRunMean>,
    /// All their slots are leaders, and no member is in two of them.
    moving_weights: Vec<MovingWeight>,
}

impl Coordinates {
    pub fn new(parameters: Arc<Parameters>, mut units: Units) -> Self {
        let mut is_single: Vec<bool> = (0..parameters.slots()).map(|slot| parameters.is_open(slot)).collect();
        let blocks = claim_blocks(&parameters, &mut is_single);
        let singles = (0..parameters.slots()).filter(|&slot| is_single[slot]).map(Members::Single);
        let mut groups = Vec::new();
        let mut start = 0;
        for members in singles.chain(blocks) {
            let end = start + members.coordinate_count();
            groups.push(Group { members, coordinates: start..end });
            start = end;
        }

        // A projection can shift its slot by any amount, so it applies only to a real parameter outside every block.
        for projection in &mut units.projections {
            projection.other = parameters.leader(projection.other);
        }
        let can_shift = |slot: Slot| is_single[slot] && parameters.layout.domains[slot] == Domain::Real;
        units.projections.retain(|projection| can_shift(projection.slot) && projection.slot != projection.other);

        let long_run_means = long_run_means(&parameters);
        let moving_weights = moving_weights(&parameters);
        Self { parameters, units, groups, long_run_means, moving_weights }
    }

    pub fn count(&self) -> usize {
        self.parameters.free.len()
    }

    /// The typical size of a parameter.
    pub fn scale(&self, slot: Slot) -> f64 {
        self.units.scale(slot)
    }

    /// The least value that a fit gives to a positive parameter.
    pub fn floor(&self, slot: Slot) -> f64 {
        self.scale(slot) * VARIANCE_FLOOR
    }

    /// The coordinate of a slot that has one to itself.
    pub fn coordinate_of(&self, slot: Slot) -> Option<usize> {
        let is_wanted = |group: &&Group| matches!(group.members, Members::Single(member) if member == slot);
        self.groups.iter().find(is_wanted).map(|group| group.coordinates.start)
    }

    fn domain(&self, slot: Slot) -> Domain {
        self.parameters.layout.domains[slot]
    }
}

/// The blocks that get coordinates. Their slots are struck out of `is_single`.
fn claim_blocks(parameters: &Parameters, is_single: &mut [bool]) -> Vec<Members> {
    let mut claimed = Vec::new();
    for simplex in &parameters.simplexes {
        for member in &simplex.open {
            is_single[member.slot] = false;
        }
        claimed.push(Members::Simplex(simplex.clone()));
    }
    for block in &parameters.layout.blocks {
        let (slots, members) = match block {
            Block::Stationary { slots, sign } => (slots, Members::Stationary { slots: slots.clone(), sign: *sign }),
            Block::Covariance(slots) => (slots, Members::Covariance(slots.clone())),
            Block::Correlation(slots) => (slots, Members::Correlation(slots.clone())),
            Block::Simplex { .. } | Block::Recursion { .. } => continue,
        };
        // This passes over a repeated block, and one with a fixed or tied member. The open members of the latter stay
        // single, each in its own domain, and the likelihood rejects the points that break the block.
        if slots.iter().all(|&slot| is_single[slot]) {
            for &slot in slots {
                is_single[slot] = false;
            }
            claimed.push(members);
        }
    }
    claimed
}

fn long_run_means(parameters: &Parameters) -> Vec<LongRunMean> {
    let mut means = Vec::new();
    for block in &parameters.layout.blocks {
        if let Block::Recursion { intercept, persistence, .. } = *block
            && parameters.is_open(intercept)
        {
            means.push(LongRunMean { intercept, persistence: parameters.leader(persistence) });
        }
    }
    means
}

/// A fixed member keeps its nominal weight, and one that several sums share takes that of the first. The edge of the search is then
/// near that of stationarity, and not on it.
fn moving_weights(parameters: &Parameters) -> Vec<MovingWeight> {
    let mut weights: Vec<MovingWeight> = Vec::new();
    for weight in &parameters.layout.moving_weights {
        let is_taken = |slot: &Slot| weights.iter().any(|earlier| earlier.members.contains(slot));
        let leaders = weight.members.iter().map(|&slot| parameters.leader(slot));
        let mut members: Vec<Slot> = leaders.filter(|slot| parameters.is_open(*slot) && !is_taken(slot)).collect();
        members.sort_unstable();
        members.dedup();
        let shape = weight.shape.map(|slot| slot.map(|slot| parameters.leader(slot)));
        if !members.is_empty() {
            weights.push(MovingWeight { members, shape, ..weight.clone() });
        }
    }
    weights
}
