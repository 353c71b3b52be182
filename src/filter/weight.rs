//! The two representations of a probability inside the filter.

use crate::scalar::elementary::{self, LN_2_HIGH, LN_2_LOW, power_of_two};
use crate::scalar::{Scalar, real};
use std::f64::consts::{LN_2, LOG2_E};

/// The arithmetic that the filter and the smoother need.
pub(crate) trait Weight<D: Scalar>: Copy + Send + Sync {
    const IS_WIDE: bool;
    fn of(value: D) -> Self;
    /// From a logarithm that is at most 0.
    fn from_log(log: D) -> Self;
    fn value(self) -> D;
    fn log(self) -> D;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn scaled(self, factor: D) -> Self;
    fn inverse(self) -> Self;
    /// A real number that is 0, positive or NaN when the weight is. For a plain weight it is its value.
    fn size(self) -> f64;

    #[inline(always)]
    fn nothing() -> Self {
        Self::of(D::zero())
    }

    /// Σ term(i) for i below `count`, which is at least 1.
    #[inline(always)]
    fn total(count: usize, term: impl Fn(usize) -> Self) -> Self {
        let mut total = term(0);
        for i in 1..count {
            total = total.plus(term(i));
        }
        total
    }
}

impl<D: Scalar> Weight<D> for D {
    const IS_WIDE: bool = false;
    #[inline(always)]
    fn of(value: D) -> Self {
        value
    }
    #[inline(always)]
    fn from_log(log: D) -> Self {
        elementary::exp(log)
    }
    #[inline(always)]
    fn value(self) -> D {
        self
    }
    #[inline(always)]
    fn log(self) -> D {
        self.ln()
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }
    #[inline(always)]
    fn scaled(self, factor: D) -> Self {
        self * factor
    }
    #[inline(always)]
    fn inverse(self) -> Self {
        self.recip()
    }
    #[inline(always)]
    fn size(self) -> f64 {
        real(self)
    }
}

/// mantissa·2^exponent, which cannot underflow.
///
/// A regime whose probability has underflowed is lost for good where zeros in the matrix keep the others from
/// feeding it. Logarithms would prevent that too, but have no derivative at a probability of exactly 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wide<D> {
    pub mantissa: D,
    exponent: i64,
}

/// The exponents stay far enough inside `i64` that their sums and differences do too.
const LOWEST: i64 = -(1 << 60);
/// The largest power by which a mantissa is ever scaled up, leaving room for its derivatives.
const HEADROOM: i64 = 700;

impl<D: Scalar> Wide<D> {
    #[inline]
    fn new(mantissa: D, exponent: i64) -> Self {
        let own = ((real(mantissa).to_bits() >> 52) & 0x7ff) as i64 - 1023;
        let shift = if own.abs() < 32 || real(mantissa) == 0.0 { 0 } else { own.min(1022) };
        let mantissa = if shift == 0 { mantissa } else { mantissa * power_of_two(-shift) };
        Self { mantissa, exponent: (exponent + shift).clamp(LOWEST, -LOWEST) }
    }
}

impl<D: Scalar> Weight<D> for Wide<D> {
    const IS_WIDE: bool = true;
    fn of(value: D) -> Self {
        Self::new(value, 0)
    }
    fn from_log(log: D) -> Self {
        if real(log) == f64::NEG_INFINITY {
            return Self::nothing();
        }
        let exponent = (real(log) * LOG2_E).round().max(LOWEST as f64);
        // Past 1e15 a logarithm has no digits after the point, and the remainder is noise.
        let remainder = ((real(log) - exponent * LN_2_HIGH) - exponent * LN_2_LOW).clamp(-1.0, 1.0);
        Self { mantissa: elementary::exp(log - real(log) + remainder), exponent: exponent as i64 }
    }
    fn value(self) -> D {
        self.mantissa * power_of_two(self.exponent.min(HEADROOM))
    }
    fn log(self) -> D {
        self.mantissa.ln() + self.exponent as f64 * LN_2
    }
    fn plus(self, other: Self) -> Self {
        let rank = |weight: Self| (real(weight.mantissa) != 0.0, weight.exponent);
        let (large, small) = if rank(self) >= rank(other) { (self, other) } else { (other, self) };
        let factor = power_of_two((small.exponent - large.exponent).min(HEADROOM));
        Self { mantissa: large.mantissa + small.mantissa * factor, exponent: large.exponent }
    }
    fn times(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
    fn scaled(self, factor: D) -> Self {
        self.times(Self::of(factor))
    }
    fn inverse(self) -> Self {
        Self { mantissa: self.mantissa.recip(), exponent: -self.exponent }
    }
    fn size(self) -> f64 {
        real(self.mantissa)
    }
    fn nothing() -> Self {
        Self { mantissa: D::zero(), exponent: LOWEST }
    }
}
