//! Coefficients that are sums of products of parameters, such as the mean form's intercept c\[sₜ\] − Σ φₗ c\[sₜ₋ₗ\].

use crate::params::Slot;
use crate::parts::Gradient;
use crate::scalar::Scalar;

/// ±θ\[first\]·θ\[second\]/θ\[divisor\], where an absent slot counts as 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Product {
    is_negative: bool,
    first: Slot,
    second: Option<Slot>,
    divisor: Option<Slot>,
}

/// A sum of products. The default is 0.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial {
    products: Vec<Product>,
}

impl Polynomial {
    /// θ\[slot\], or 0 for `None`.
    pub fn of(slot: Option<Slot>) -> Self {
        slot.map_or_else(Self::default, |slot| Self::ratio(slot, None, None))
    }

    /// θ\[first\]·θ\[second\]/θ\[divisor\], where an absent slot counts as 1.
    pub fn ratio(first: Slot, second: Option<Slot>, divisor: Option<Slot>) -> Self {
        Self { products: vec![Product { is_negative: false, first, second, divisor }] }
    }

    /// Subtracts θ\[first\]·θ\[second\], if both exist.
    pub fn minus_product(mut self, first: Option<Slot>, second: Option<Slot>) -> Self {
        if let Some(first) = first
            && second.is_some()
        {
            self.products.push(Product { is_negative: true, first, second, divisor: None });
        }
        self
    }

    /// Whether it is 0 at every θ.
    pub fn is_zero(&self) -> bool {
        self.products.is_empty()
    }

    #[inline]
    pub fn value<D: Scalar>(&self, theta: &[D]) -> D {
        let mut total = D::zero();
        for &Product { is_negative, first, second, divisor } in &self.products {
            let numerator = second.map_or(theta[first], |second| theta[first] * theta[second]);
            let value = divisor.map_or(numerator, |divisor| numerator / theta[divisor]);
            total = if is_negative { total - value } else { total + value };
        }
        total
    }

    /// Calls `add` with each slot of each product, and `adjoint` times the product's derivative in that slot.
    #[inline]
    pub fn partial_derivatives<D: Scalar>(&self, theta: &[D], adjoint: D, mut add: impl FnMut(Slot, D)) {
        // The derivatives of ab/c are b/c, a/c and −(b/c)·a/c.
        for &Product { is_negative, first, second, divisor } in &self.products {
            let product_adjoint = if is_negative { -adjoint } else { adjoint };
            let numerator_adjoint = divisor.map_or(product_adjoint, |divisor| product_adjoint / theta[divisor]);
            let first_adjoint = second.map_or(numerator_adjoint, |second| numerator_adjoint * theta[second]);
            add(first, first_adjoint);
            if let Some(second) = second {
                add(second, numerator_adjoint * theta[first]);
            }
            if let Some(divisor) = divisor {
                add(divisor, -first_adjoint * theta[first] / theta[divisor]);
            }
        }
    }

    /// From the adjoint of the value to the gradient in θ.
    #[inline]
    pub fn backpropagate<D: Scalar>(&self, theta: &[D], adjoint: D, gradient: &mut Gradient<D>) {
        self.partial_derivatives(theta, adjoint, |slot, amount| gradient.add(slot, amount));
    }
}
