//! The coordinates in which θ is linear, so that least squares can solve for them.

use super::{Coordinates, Members};
use crate::params::domain::Slot;
use crate::params::units::Projection;

/// Some coordinates in which θ is linear.
#[derive(Debug, Clone)]
pub(crate) struct Linear {
    pub coordinates: Vec<usize>,
    /// For each slot, its slopes that are not 0.
    slopes_by_slot: Vec<Vec<Slope>>,
}

/// The derivative of a slot in one of the coordinates of a [`Linear`].
#[derive(Debug, Clone, Copy)]
struct Slope {
    /// That coordinate's position among them.
    position: usize,
    value: f64,
}

impl Linear {
    /// For each of these coordinates that moves a slot, its position among them and the slot's slope in it.
    pub fn slopes_of(&self, slot: Slot) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.slopes_by_slot[slot].iter().map(|slope| (slope.position, slope.value))
    }

    /// Moves θ by a step in these coordinates.
    pub fn shift(&self, theta: &mut [f64], step: &[f64]) {
        for (value, slopes) in theta.iter_mut().zip(&self.slopes_by_slot) {
            *value += slopes.iter().map(|slope| slope.value * step[slope.position]).sum::<f64>();
        }
    }
}

impl Coordinates {
    /// The coordinates of some real slots, as directions in θ. A slot without a coordinate to itself is left out.
    pub fn linear(&self, slots: &[Slot]) -> Linear {
        let mut coordinates = Vec::new();
        let mut slopes_by_slot = vec![Vec::new(); self.parameters.slots()];
        for group in &self.groups {
            let Members::Single(member) = group.members else { continue };
            if !slots.contains(&member) {
                continue;
            }
            let direction = self.direction_of(member);
            for (slot, slopes) in slopes_by_slot.iter_mut().enumerate() {
                let value = direction[self.parameters.leader(slot)];
                if value != 0.0 {
                    slopes.push(Slope { position: coordinates.len(), value });
                }
            }
            coordinates.push(group.coordinates.start);
        }
        Linear { coordinates, slopes_by_slot }
    }

    /// The change in each leader, for one unit of a real slot's coordinate.
    fn direction_of(&self, real_slot: Slot) -> Vec<f64> {
        let mut direction = vec![0.0; self.parameters.slots()];
        direction[real_slot] = self.scale(real_slot);
        for &Projection { slot, other, weight } in &self.units.projections {
            direction[slot] -= direction[other] * weight;
        }
        direction
    }
}
