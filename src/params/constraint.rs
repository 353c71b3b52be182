//! The constraints that a layout records: on one or two parameters by name, and on blocks of slots.

use super::domain::Slot;
use crate::scalar::Scalar;

/// How far a sum of probabilities may be from 1, as in values that were typed with few digits.
pub(super) const SUM_TOLERANCE: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Constraint {
    /// name = value.
    Fixed { name: String, value: f64 },
    /// name = other + offset.
    Tied { name: String, other: String, offset: f64 },
}

/// A term weight·θ\[slot\] of a sum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct WeightedSlot {
    pub slot: Slot,
    pub weight: f64,
}

impl WeightedSlot {
    pub fn value<D: Scalar>(self, theta: &[D]) -> D {
        theta[self.slot] * self.weight
    }
}

pub(super) fn weighted_sum<D: Scalar>(terms: &[WeightedSlot], theta: &[D]) -> D {
    terms.iter().map(|term| term.value(theta)).sum()
}

/// The values of some slots.
pub(super) fn values_at<D: Copy>(slots: &[Slot], theta: &[D]) -> Vec<D> {
    slots.iter().map(|&slot| theta[slot]).collect()
}

/// Parameters that share a constraint. A layout may repeat a block, as for each joint regime that has it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Block {
    /// Non-negative members whose weighted sum is 1 if the simplex is `closed`, and otherwise below 1.
    /// `base` is the member that is likely to be the largest.
    Simplex { members: Vec<WeightedSlot>, closed: bool, base: Option<Slot> },
    /// Coefficients that are those of a stationary autoregression once they are multiplied by the sign. With −1 they are those of
    /// an invertible moving average.
    Stationary { slots: Vec<Slot>, sign: f64 },
    /// The lower triangle of a covariance matrix, row by row.
    Covariance(Vec<Slot>),
    /// The cells below the diagonal of a correlation matrix, row by row.
    Correlation(Vec<Slot>),
    /// ω, a and b of a recursion f′ = ω + a·s + b·f. Its long-run mean is ω/(1 − b), and if a is 0 it stays there.
    /// There is no `impulse` if more than that one coefficient can move it.
    Recursion { intercept: Slot, impulse: Option<Slot>, persistence: Slot },
}

impl Block {
    pub(super) fn slots(&self) -> Vec<Slot> {
        match self {
            Self::Simplex { members, .. } => members.iter().map(|member| member.slot).collect(),
            Self::Stationary { slots, .. } | Self::Covariance(slots) | Self::Correlation(slots) => slots.clone(),
            Self::Recursion { intercept, impulse, persistence } => {
                [*intercept].into_iter().chain(*impulse).chain([*persistence]).collect()
            }
        }
    }
}

/// What a [`Block::Stationary`] of this sign is, for messages.
pub(super) fn lag_polynomial(sign: f64) -> &'static str {
    if sign > 0.0 { "a stationary autoregression" } else { "an invertible moving average" }
}

/// The values of some slots, times a sign.
pub(super) fn signed_values_at<D: Scalar>(slots: &[Slot], sign: f64, theta: &[D]) -> Vec<D> {
    slots.iter().map(|&slot| theta[slot] * sign).collect()
}
