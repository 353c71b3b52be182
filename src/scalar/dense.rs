//! Dual numbers whose derivatives are a plain array, built with num-dual's macros.
//!
//! num-dual's own vector types keep their derivatives in an `Option`, and test it in every operation. Without the
//! test, a product is a few vector instructions.

use num_dual::*;
use num_traits::{FloatConst, FromPrimitive, Inv, Num, One, Signed, Zero};
use std::array::from_fn;
use std::fmt;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

/// The derivatives along `N` directions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lanes<T, const N: usize>(pub [T; N]);

/// Implements an operator, with its operand by value and by reference, and its assignment.
macro_rules! lanewise {
    ($trait:ident $method:ident, $assign:ident $assign_method:ident, $operand:ty, |$other:ident, $lane:ident| $pick:expr) => {
        impl<T: DualNum, const N: usize> $trait<&$operand> for Lanes<T, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(mut self, $other: &$operand) -> Self {
                for $lane in 0..N {
                    self.0[$lane].$assign_method($pick.clone());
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

/// num-dual's macros take no constant parameters, so each width is a type of its own.
macro_rules! dense {
    ($name:ident, $width:literal) => {
        /// With the lanes first and padding last, the compiler cuts every number into vectors at the same places.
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

            #[inline(always)]
            fn chain_rule(&self, value: T, slope: T) -> Self {
                Self::new(value, self.eps.clone() * &slope)
            }
        }

        impl<T: DualNum> Mul<&$name<T>> for &$name<T> {
            type Output = $name<T>;
            #[inline(always)]
            fn mul(self, other: &$name<T>) -> $name<T> {
                $name::new(self.re.clone() * &other.re, self.eps.clone() * &other.re + &(other.eps.clone() * &self.re))
            }
        }

        impl<T: DualNum> Div<&$name<T>> for &$name<T> {
            type Output = $name<T>;
            #[inline(always)]
            fn div(self, other: &$name<T>) -> $name<T> {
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

        // `DualNum` asks for this once any crate of a build turns num-dual's `ndarray` feature on, so it is on here.
        impl<T: DualNum> ndarray::ScalarOperand for $name<T> {}

        impl_first_derivatives!($name, [eps]);
        impl_dual!($name, [eps]);
    };
}
dense!(Dual4, 4);
dense!(Dual8, 8);
