//! Coefficients that are sums of products of parameters, such as μₛ − Σ φₗ μₛ₍ₜ₋ₗ₎.

use crate::params::Slot;
use crate::parts::Gradient;
use crate::scalar::Scalar;

/// ±θ\[first\]·θ\[second\]/θ\[divisor\].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Product {
    is_negative: bool,
    first: Slot,
    second: Option<Slot>,
    divisor: Option<Slot>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Polynomial(Vec<Product>);

impl Polynomial {
    /// θ\[slot\], or 0 for `None`.
    pub fn of(slot: Option<Slot>) -> Self {
        Self(slot.into_iter().map(|first| Product { is_negative: false, first, second: None, divisor: None }).collect())
    }

    /// θ\[first\]·θ\[second\]/θ\[divisor\].
    pub fn ratio(first: Slot, second: Option<Slot>, divisor: Option<Slot>) -> Self {
        Self(vec![Product { is_negative: false, first, second, divisor }])
    }

    /// Subtracts θ\[first\]·θ\[second\], if both exist.
    pub fn minus(mut self, first: Option<Slot>, second: Option<Slot>) -> Self {
        self.0.extend(first.filter(|_| second.is_some()).map(|first| Product {
            is_negative: true,
            first,
            second,
            divisor: None,
        }));
        self
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn value<D: Scalar>(&self, theta: &[D]) -> D {
        self.0.iter().fold(D::zero(), |sum, product| {
            let value = product.second.map_or(theta[product.first], |second| theta[product.first] * theta[second]);
            let value = product.divisor.map_or(value, |divisor| value / theta[divisor]);
            if product.is_negative { sum - value } else { sum + value }
        })
    }

    /// Calls `add` with each slot and `weight` times the derivative in it.
    #[inline]
    pub fn partials<D: Scalar>(&self, theta: &[D], weight: D, mut add: impl FnMut(Slot, D)) {
        for &Product { is_negative, first, second, divisor } in &self.0 {
            let weight = if is_negative { -weight } else { weight };
            let weight = divisor.map_or(weight, |divisor| weight / theta[divisor]);
            let in_first = second.map_or(weight, |second| weight * theta[second]);
            add(first, in_first);
            second.into_iter().for_each(|second| add(second, weight * theta[first]));
            divisor.into_iter().for_each(|divisor| add(divisor, -in_first * theta[first] / theta[divisor]));
        }
    }

    #[inline]
    pub fn pull_back<D: Scalar>(&self, theta: &[D], weight: D, gradient: &mut Gradient<D>) {
        self.partials(theta, weight, |slot, amount| gradient.add(slot, amount));
    }
}
