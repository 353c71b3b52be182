//! From the free parameters to θ, and back.

use super::Parameters;
use crate::params::constraint::values_at;
use crate::scalar::{Scalar, not_negative};

impl Parameters {
    /// θ from the free parameters.
    pub fn expand<D: Scalar>(&self, free: &[D]) -> Vec<D> {
        let mut theta = self.fixed_values();
        for (&slot, &value) in self.free.iter().zip(free) {
            theta[slot] = value;
        }
        for simplex in &self.simplexes {
            let Some(remainder) = simplex.remainder() else { continue };
            let others: D = simplex.members_before_remainder().map(|member| member.value(&theta)).sum();
            theta[remainder.slot] = not_negative((-others + 1.0) / remainder.weight);
        }
        self.follow(&mut theta);
        theta
    }

    /// The free parameters from θ.
    pub fn free_values<D: Copy>(&self, theta: &[D]) -> Vec<D> {
        values_at(&self.free, theta)
    }

    /// The gradient in the free parameters, from the gradient in θ. It is the chain rule through the steps of
    /// [`Parameters::expand`], last first.
    pub fn contract<D: Scalar>(&self, mut gradient: Vec<D>) -> Vec<D> {
        self.add_to_leaders(&mut gradient);
        for simplex in self.simplexes.iter().rev() {
            let Some(remainder) = simplex.remainder() else { continue };
            let remainder_derivative = gradient[remainder.slot];
            for member in simplex.members_before_remainder() {
                gradient[member.slot] -= remainder_derivative * (member.weight / remainder.weight);
            }
        }
        self.free_values(&gradient)
    }

    /// Sets every follower in θ from its leader.
    pub fn follow<D: Scalar>(&self, theta: &mut [D]) {
        for (slot, tie) in self.ties.iter().enumerate() {
            if tie.leader != slot {
                theta[slot] = theta[tie.leader] + tie.offset;
            }
        }
    }

    /// The chain rule through [`Parameters::follow`]: adds each follower's derivative to its leader's.
    pub(in crate::params) fn add_to_leaders<D: Scalar>(&self, gradient: &mut [D]) {
        for (slot, tie) in self.ties.iter().enumerate() {
            if tie.leader != slot {
                gradient[tie.leader] += gradient[slot];
            }
        }
    }

    /// θ with the fixed leaders set, and 0 elsewhere.
    pub(in crate::params) fn fixed_values<D: Scalar>(&self) -> Vec<D> {
        self.fixed.iter().map(|value| D::from(value.unwrap_or(0.0))).collect()
    }
}
