//! The two forms of a probability inside the filter: a plain scalar, which is fast, and a [`Wide`] one, which cannot
//! underflow.

use crate::scalar::elementary::{self, LN_2_HIGH, LN_2_LOW, binary_exponent, power_of_two};
use crate::scalar::{Scalar, real};
use std::f64::consts::{LN_2, LOG2_E};

/// A number that is not negative, such as a probability or a density, with the arithmetic that the filter and the
/// smoother need. `D` is the scalar that it stands for.
pub(crate) trait Weight<D: Scalar>: Copy + Send + Sync + 'static {
    const IS_WIDE: bool;
    fn of(value: D) -> Self;
    /// Writes the weights of some logarithms that are at most 0.
    fn from_logs(logs: impl Iterator<Item = D>, out: &mut [Self]);
    /// As a plain scalar, which may underflow to 0.
    fn value(self) -> D;
    fn log(self) -> D;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The product with a plain scalar.
    fn scaled(self, factor: D) -> Self;
    fn inverse(self) -> Self;
    /// The mantissa without its derivatives. A plain weight is its own mantissa. That of a wide one tells 0, positive
    /// and NaN apart, and says nothing of the magnitude.
    fn real_mantissa(self) -> f64;

    #[inline(always)]
    fn zero_weight() -> Self {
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
    fn from_logs(logs: impl Iterator<Item = D>, out: &mut [Self]) {
        for (weight, log) in out.iter_mut().zip(logs) {
            *weight = log;
        }
        elementary::exp_each(out);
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
    fn real_mantissa(self) -> f64 {
        real(self)
    }
}

/// mantissa·2^exponent, with an exponent so wide that it cannot underflow. The mantissa carries the derivatives.
///
/// Where zeros in the matrix keep the chain from returning to a regime, a probability that has underflowed to 0 stays
/// 0, whatever later rows say. Logarithms would prevent that too, but have no derivative at a probability of exactly 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wide<D> {
    pub mantissa: D,
    exponent: i64,
}

/// The exponents stay far enough inside `i64` that their sums and differences do too.
const LOWEST_EXPONENT: i64 = -(1 << 60);
/// `value` and `plus` multiply a mantissa by at most 2 to this power, which leaves its derivatives room below overflow.
const LARGEST_SCALING: i64 = 700;
/// A mantissa is left alone while its own binary exponent is nearer to 0 than this, which saves most multiplications.
const MANTISSA_RANGE: i64 = 32;
/// The largest n for which 2⁻ⁿ is a normal float.
const LARGEST_SHIFT: i64 = 1022;

impl<D: Scalar> Wide<D> {
    /// Brings a mantissa that is far from 1 back near to it. A product with a power of 2 is exact.
    #[inline]
    fn new(mantissa: D, exponent: i64) -> Self {
        let mantissa_exponent = binary_exponent(real(mantissa));
        let is_in_range = mantissa_exponent.abs() < MANTISSA_RANGE || real(mantissa) == 0.0;
        let shift = if is_in_range { 0 } else { mantissa_exponent.min(LARGEST_SHIFT) };
        let mantissa = if shift == 0 { mantissa } else { mantissa * power_of_two(-shift) };
        Self { mantissa, exponent: (exponent + shift).clamp(LOWEST_EXPONENT, -LOWEST_EXPONENT) }
    }

    #[inline]
    fn from_log(log: D) -> Self {
        if real(log) == f64::NEG_INFINITY {
            return Self::zero_weight();
        }
        // log = exponent · ln 2 + remainder, and the mantissa is exp(remainder) with the derivatives of `log`.
        let exponent = (real(log) * LOG2_E).round().max(LOWEST_EXPONENT as f64);
        // Past 1e15 a logarithm has no digits after the point, and the remainder is noise.
        let remainder = ((real(log) - exponent * LN_2_HIGH) - exponent * LN_2_LOW).clamp(-1.0, 1.0);
        Self { mantissa: elementary::exp(log - real(log) + remainder), exponent: exponent as i64 }
    }
}

impl<D: Scalar> Weight<D> for Wide<D> {
    const IS_WIDE: bool = true;
    #[inline]
    fn of(value: D) -> Self {
        Self::new(value, 0)
    }
    fn from_logs(logs: impl Iterator<Item = D>, out: &mut [Self]) {
        for (weight, log) in out.iter_mut().zip(logs) {
            *weight = Self::from_log(log);
        }
    }
    #[inline]
    fn value(self) -> D {
        self.mantissa * power_of_two(self.exponent.min(LARGEST_SCALING))
    }
    fn log(self) -> D {
        self.mantissa.ln() + self.exponent as f64 * LN_2
    }
    #[inline]
    fn plus(self, other: Self) -> Self {
        // The sum takes the larger exponent, but never that of a weight whose value is 0.
        let rank = |weight: Self| (real(weight.mantissa) != 0.0, weight.exponent);
        let (large, small) = if rank(self) >= rank(other) { (self, other) } else { (other, self) };
        let factor = power_of_two((small.exponent - large.exponent).min(LARGEST_SCALING));
        Self { mantissa: large.mantissa + small.mantissa * factor, exponent: large.exponent }
    }
    #[inline]
    fn times(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
    #[inline]
    fn scaled(self, factor: D) -> Self {
        self.times(Self::of(factor))
    }
    fn inverse(self) -> Self {
        Self { mantissa: self.mantissa.recip(), exponent: -self.exponent }
    }
    fn real_mantissa(self) -> f64 {
        real(self.mantissa)
    }
    fn zero_weight() -> Self {
        Self { mantissa: D::zero(), exponent: LOWEST_EXPONENT }
    }
}
