//! The parameters of the errors' distribution, and the moments of it that variance recursions need.

use super::spec::Errors;
use crate::distribution::Skewed;
use crate::params::{RegimeParameter, Slot, Tails};
use crate::parts::{Gradient, Guess};
use crate::scalar::Scalar;
use crate::scalar::drivers::{Local, local};

/// The lanes of a [`Local`] that hold the derivatives in ν and in ξ.
pub(super) const NU_LANE: usize = 1;
pub(super) const XI_LANE: usize = 2;

#[derive(Debug, Clone)]
pub(crate) struct ErrorParameters {
    pub kind: Errors,
    /// The degrees of freedom of a t, or the exponent of a GED.
    pub nu: Option<RegimeParameter>,
    /// The skew.
    pub xi: Option<RegimeParameter>,
}

/// A moment of the errors in one regime, with its derivative in each of their parameters if a backward pass will need that.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ErrorMoment<D> {
    pub value: D,
    slopes: [Option<(Slot, D)>; 2],
}

impl<D: Scalar> ErrorMoment<D> {
    fn without_slopes(value: D) -> Self {
        Self { value, slopes: [None; 2] }
    }

    pub fn backpropagate(&self, adjoint: D, gradient: &mut Gradient<D>) {
        for &(slot, slope) in self.slopes.iter().flatten() {
            gradient.add(slot, adjoint * slope);
        }
    }
}

impl ErrorParameters {
    pub fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let (low, high) = if self.kind.symmetric() == Errors::Ged { (1.2, 2.0) } else { (5.0, 15.0) };
        for &slot in self.nu.iter().flat_map(|nu| &nu.slots) {
            theta[slot] = guess.between(low, high);
        }
        for &slot in self.xi.iter().flat_map(|xi| &xi.slots) {
            theta[slot] = 1.0;
        }
    }

    /// Those of ν and ξ in a joint regime.
    pub fn slots(&self, regime: usize) -> [Option<Slot>; 2] {
        [&self.nu, &self.xi].map(|parameter| parameter.as_ref().map(|parameter| parameter.slots[regime]))
    }

    /// ν and ξ in a joint regime. One that the errors lack is 1.
    fn values<D: Scalar>(&self, regime: usize, theta: &[D]) -> [D; 2] {
        self.slots(regime).map(|slot| slot.map_or(D::one(), |slot| theta[slot]))
    }

    pub fn tails(&self) -> Tails {
        match self.kind.symmetric() {
            Errors::Student => Tails::Student,
            Errors::Ged => Tails::Ged,
            _ => Tails::Normal,
        }
    }

    pub fn distribution<D: Scalar>(&self, regime: usize, theta: &[D]) -> Skewed<D> {
        let [nu, xi] = self.values(regime, theta);
        self.tails().distribution(nu, xi)
    }

    /// The same, with derivatives in ν and ξ.
    pub fn seeded_distribution<D: Scalar>(&self, regime: usize, theta: &[D]) -> Skewed<Local<D>> {
        let [nu, xi] = self.values(regime, theta);
        self.tails().distribution(local(nu, NU_LANE), local(xi, XI_LANE))
    }

    /// E|z|, for errors z of variance 1.
    pub fn absolute_mean<D: Scalar>(&self, regime: usize, theta: &[D], with_slopes: bool) -> ErrorMoment<D> {
        self.moments(regime, theta, with_slopes)[0]
    }

    /// E\[z²·1{z < 0}\].
    pub fn negative_share<D: Scalar>(&self, regime: usize, theta: &[D], with_slopes: bool) -> ErrorMoment<D> {
        if self.xi.is_none() {
            return ErrorMoment::without_slopes(D::from(0.5));
        }
        self.moments(regime, theta, with_slopes)[1]
    }

    fn moments<D: Scalar>(&self, regime: usize, theta: &[D], with_slopes: bool) -> [ErrorMoment<D>; 2] {
        if const { D::NDERIV <= 1 } && with_slopes {
            let [nu, xi] = self.slots(regime);
            return self.seeded_distribution(regime, theta).absolute_mean_and_negative_share().map(|moment| {
                ErrorMoment {
                    value: moment.re,
                    slopes: [
                        nu.map(|slot| (slot, moment.eps.0[NU_LANE])),
                        xi.map(|slot| (slot, moment.eps.0[XI_LANE])),
                    ],
                }
            });
        }
        self.distribution(regime, theta).absolute_mean_and_negative_share().map(ErrorMoment::without_slopes)
    }
}
