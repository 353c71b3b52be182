//! Weights in a sum below 1 that are moments of the errors, and so move with their parameters.
//!
//! A GJR recursion is stationary if α + Bγ + β < 1, and a TGARCH one if (α + γ)A/2 + β < 1. The block holds a constant, *nominal*
//! weight in the place of B or A/2. The coordinates keep that sum below 1, and then multiply each such coefficient by its nominal
//! weight over its true one.

use super::domain::Slot;
use crate::distribution::{Skewed, Symmetric};
use crate::scalar::Scalar;

/// The distribution of errors z with variance 1, before they are skewed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Tails {
    Normal,
    Student,
    Ged,
}

impl Tails {
    pub fn distribution<D: Scalar>(self, nu: D, xi: D) -> Skewed<D> {
        let symmetric = match self {
            Self::Normal => Symmetric::Normal,
            Self::Student => Symmetric::student(nu),
            Self::Ged => Symmetric::ged(nu),
        };
        Skewed::new(symmetric, xi)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Moment {
    /// A/2, where A = E|z|.
    HalfAbsoluteMean,
    /// B = E\[z²; z < 0\].
    NegativeShare,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MovingWeight {
    /// The index of its block in the layout.
    pub block: usize,
    /// The members that have it.
    pub members: Vec<Slot>,
    pub nominal: f64,
    pub moment: Moment,
    pub tails: Tails,
    /// The slots of ν and ξ, if the errors have them.
    pub shape: [Option<Slot>; 2],
}

impl MovingWeight {
    /// The nominal weight over the true one. `value_of` gives ν or ξ, from its place in `shape` and its slot.
    pub(super) fn ratio<D: Scalar>(&self, value_of: impl Fn(usize, Slot) -> D) -> D {
        let [nu, xi] = [0, 1].map(|place| self.shape[place].map_or(D::one(), |slot| value_of(place, slot)));
        let [absolute_mean, negative_share] = self.tails.distribution(nu, xi).absolute_mean_and_negative_share();
        match self.moment {
            Moment::HalfAbsoluteMean => absolute_mean.recip() * (2.0 * self.nominal),
            Moment::NegativeShare => negative_share.recip() * self.nominal,
        }
    }

    /// Its name in messages.
    pub(super) fn symbol(&self) -> &'static str {
        match self.moment {
            Moment::HalfAbsoluteMean => "E|z|/2",
            Moment::NegativeShare => "E[z²; z < 0]",
        }
    }
}
