//! Dual numbers whose derivatives are a plain array, built with num-dual's macros.
//!
//! num-dual's own vector types keep their derivatives in an `Option`, and test it in every operation. Without the
//! test, a product is a few vector instructions.
//!
//! A dual number is `re` + `eps`·ε with ε² = 0, so `eps` holds the derivatives of the value `re`. This file supplies
//! the product, the quotient and the chain rule, from which the macros derive every other operation.

use num_dual::*;
use num_traits::{FloatConst, FromPrimitive, Inv, Num, One, Signed, Zero};
use std::array::from_fn;
use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

/// The derivatives along `N` directions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lanes<T, const N: usize>(pub [T; N]);

/// Implements an operator on [`Lanes`], such as `lanes + &other`, and its assignment, such as `lanes += other`.
/// The last argument says which number of the operand goes with each lane.
macro_rules! lanewise {
    (
        $trait:ident $method:ident, $assign:ident $assign_method:ident, $operand:ty,
        |$other:ident, $lane:ident| $number:expr
    ) => {
        impl<T: DualNum, const N: usize> $trait<&$operand> for Lanes<T, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(mut self, $other: &$operand) -> Self {
                for $lane in 0..N {
                    self.0[$lane].$assign_method($number.clone());
                }
                self
            }
        }

        impl<T: DualNum, const N: usize> $assign<$operand> for Lanes<T, N> {
            #[inline(always)]
            fn $assign_method(&mut self, other: $operand) {
                *self = self.clone().$method(&other);
            }
        }
    };
}
lanewise!(Add add, AddAssign add_assign, Lanes<T, N>, |other, lane| other.0[lane]);
lanewise!(Sub sub, SubAssign sub_assign, Lanes<T, N>, |other, lane| other.0[lane]);
lanewise!(Mul mul, MulAssign mul_assign, T, |factor, _lane| factor);
lanewise!(Div div, DivAssign div_assign, T, |divisor, _lane| divisor);

impl<T: DualNum, const N: usize> Neg for Lanes<T, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(from_fn(|lane| -self.0[lane].clone()))
    }
}

/// Declares a dual number with `$width` lanes. num-dual's macros take no constant parameters, so each width is a
/// type of its own.
macro_rules! dense {
    ($name:ident, $width:literal) => {
        /// The lanes come first and the size is padded to whole vector registers. The compiler then loads and stores
        /// every number in the same pieces, and need not shuffle them.
        #[derive(Debug, Clone, Copy)]
        #[repr(C, align(16))]
        pub(crate) struct $name<T> {
            pub eps: Lanes<T, $width>,
            pub re: T,
        }

        impl<T: DualNum> $name<T> {
            #[inline(always)]
            pub fn new(re: T, eps: Lanes<T, $width>) -> Self {
                Self { re, eps }
            }

            #[inline(always)]
            fn from_re(re: T) -> Self {
                Self::new(re, Lanes(from_fn(|_| T::zero())))
            }

            /// f(self), from the value and the slope of f at `self.re`.
            #[inline(always)]
            fn chain_rule(&self, value: T, slope: T) -> Self {
                Self::new(value, self.eps.clone() * &slope)
            }
        }

        impl<T: DualNum> Mul<&$name<T>> for &$name<T> {
            type Output = $name<T>;
            #[inline(always)]
            fn mul(self, other: &$name<T>) -> $name<T> {
                // (ab)' = a'b + b'a.
                let product = self.re.clone() * &other.re;
                let eps = self.eps.clone() * &other.re + &(other.eps.clone() * &self.re);
                $name::new(product, eps)
            }
        }

        impl<T: DualNum> Div<&$name<T>> for &$name<T> {
            type Output = $name<T>;
            #[inline(always)]
            fn div(self, other: &$name<T>) -> $name<T> {
                // (a/b)' = (a' − b'·a/b)/b.
                let inverse = other.re.recip();
                let quotient = self.re.clone() * &inverse;
                let eps = (self.eps.clone() - &(other.eps.clone() * &quotient)) * &inverse;
                $name::new(quotient, eps)
            }
        }

        impl<T: DualNum> fmt::Display for $name<T> {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(out, "{} + {:?}ε", self.re, self.eps.0)
            }
        }

        // `DualNum` requires this trait if num-dual's `ndarray` feature is on. Any crate in a user's build may turn
        // that feature on, and we cannot test for it, so we always turn it on ourselves.
        impl<T: DualNum> ndarray::ScalarOperand for $name<T> {}

        impl_first_derivatives!($name, [eps]);
        impl_dual!($name, [eps]);
    };
}
dense!(Dual4, 4);
dense!(Dual8, 8);
