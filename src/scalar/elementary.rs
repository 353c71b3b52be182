//! exp and ln without branches or calls, so that loops over rows vectorise.

use super::{Scalar, real};
use std::f64::consts::{LOG2_E, SQRT_2};

/// ln 2 in two parts. The first has trailing zeros, so that its product with an exponent is exact.
pub(crate) const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
pub(crate) const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// A float holds a sign, its binary exponent plus `EXPONENT_BIAS` in 11 bits, and `FRACTION_BITS` of mantissa.
const FRACTION_BITS: u32 = 52;
const FRACTION_MASK: u64 = (1 << FRACTION_BITS) - 1;
const EXPONENT_MASK: u64 = 0x7ff;
const EXPONENT_BIAS: i64 = 1023;
/// 1.5·2⁵². Floats of this size are whole numbers, so adding it rounds to an integer, and leaves that in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// Below this, exp is subnormal and counts as 0.
const UNDERFLOW: f64 = -708.0;

/// [`exp_each`] takes up to this many numbers together.
const GROUP: usize = 64;
const FEWEST_IN_GROUP: usize = 16;

/// eˣ for x up to 709, to about one unit in the last place.
#[inline(always)]
fn plain_exp(x: f64) -> f64 {
    let (power_of_two, r) = reduce(x);
    exp_near_zero(r) * power_of_two
}

/// 2ⁿ and r, where x = n ln 2 + r with a whole n and |r| ≤ ln 2 / 2. Both are 0 if eˣ underflows.
#[inline(always)]
fn reduce(x: f64) -> (f64, f64) {
    let n_in_low_bits = x * LOG2_E + ROUNDER;
    let n = n_in_low_bits - ROUNDER;
    let r = (x - n * LN_2_HIGH) - n * LN_2_LOW;
    let two_to_the_n = f64::from_bits(n_in_low_bits.to_bits().wrapping_add(EXPONENT_BIAS as u64) << FRACTION_BITS);
    if x < UNDERFLOW { (0.0, 0.0) } else { (two_to_the_n, r) }
}

#[inline(always)]
fn exp_near_zero(r: f64) -> f64 {
    // Taylor's series through r¹³, in Estrin's order: its groups of terms do not wait for each other.
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 / 2.0 + r * (1.0 / 6.0)) + r2 * (1.0 / 24.0 + r * (1.0 / 120.0));
    let middle = (1.0 / 720.0 + r * (1.0 / 5_040.0)) + r2 * (1.0 / 40_320.0 + r * (1.0 / 362_880.0));
    let high =
        (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0)) + r2 * (1.0 / 479_001_600.0 + r * (1.0 / 6_227_020_800.0));
    1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
}

/// ln x for a positive normal number, to about one unit in the last place; otherwise NaN.
#[inline(always)]
fn plain_ln(x: f64) -> f64 {
    // x = 2ⁿ(1 + f) with 1 + f in [√½, √2). The offset makes the exponent's bits step up at √2 instead of at 2.
    let root_half_bits = (SQRT_2 / 2.0).to_bits();
    let offset_bits = x.to_bits().wrapping_add(1.0f64.to_bits() - root_half_bits);
    let n = f64::from_bits(ROUNDER.to_bits() | (offset_bits >> FRACTION_BITS)) - (ROUNDER + EXPONENT_BIAS as f64);
    let f = f64::from_bits((offset_bits & FRACTION_MASK) + root_half_bits) - 1.0;
    // With s = f/(2 + f), ln(1 + f) = 2 atanh s = 2s + s·series, where series = 2s²/3 + 2s⁴/5 + …, and 2s = f − sf.
    let s = f / (2.0 + f);
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (2.0 / 3.0 + z * (2.0 / 5.0)) + z2 * (2.0 / 7.0 + z * (2.0 / 9.0));
    let middle = (2.0 / 11.0 + z * (2.0 / 13.0)) + z2 * (2.0 / 15.0 + z * (2.0 / 17.0));
    let series = z * (low + z4 * (middle + z4 * (2.0 / 19.0 + z * (2.0 / 21.0))));
    let value = n * LN_2_HIGH + (f - (s * (f - series) - n * LN_2_LOW));
    if (f64::MIN_POSITIVE..f64::INFINITY).contains(&x) { value } else { f64::NAN }
}

/// eˣ of a log-density that is at most 709. Minus infinity gives 0, with derivatives of 0.
#[inline(always)]
pub(crate) fn exp<D: Scalar>(x: D) -> D {
    if const { D::NDERIV == 0 } {
        D::from(plain_exp(real(x)))
    } else if real(x) < UNDERFLOW {
        D::zero()
    } else if const { D::NDERIV == 1 } {
        // With a = real(x), the tangent eᵃ(1 + x − a) has the right value and first derivatives.
        (x - real(x) + 1.0) * plain_exp(real(x))
    } else {
        x.exp()
    }
}

/// Replaces each number by its [`exp`].
///
/// The steps of one exponential wait for each other. Taking each step for a group of numbers keeps the processor busy.
#[inline(always)]
pub(crate) fn exp_each<D: Scalar>(numbers: &mut [D]) {
    // A few numbers do not pay for the loops' set-up.
    if const { D::NDERIV == 0 } && numbers.len() >= FEWEST_IN_GROUP {
        let mut remainders = [0.0; GROUP];
        for group in numbers.chunks_mut(GROUP) {
            for (number, remainder) in group.iter_mut().zip(&mut remainders) {
                let (power_of_two, r) = reduce(real(*number));
                (*number, *remainder) = (D::from(power_of_two), r);
            }
            for (number, &remainder) in group.iter_mut().zip(&remainders) {
                *number *= exp_near_zero(remainder);
            }
        }
    } else {
        for number in numbers {
            *number = exp(*number);
        }
    }
}

/// ln x of a positive number.
#[inline(always)]
pub(crate) fn ln<D: Scalar>(x: D) -> D {
    if const { D::NDERIV == 0 } {
        D::from(plain_ln(real(x)))
    } else if const { D::NDERIV == 1 } {
        // With a = real(x), the tangent ln a + (x − a)/a has the right value and first derivatives.
        (x - real(x)) * real(x).recip() + plain_ln(real(x))
    } else {
        x.ln()
    }
}

/// 2ⁿ, or 0 where that is subnormal. `n` is at most 1023.
#[inline(always)]
pub(crate) fn power_of_two(n: i64) -> f64 {
    f64::from_bits(((n.max(-EXPONENT_BIAS) + EXPONENT_BIAS) as u64) << FRACTION_BITS)
}

/// The n with 2ⁿ ≤ |x| < 2ⁿ⁺¹. It is −1023 for 0 and subnormal numbers, and 1024 for infinity and NaN.
#[inline(always)]
pub(crate) fn binary_exponent(x: f64) -> i64 {
    ((x.to_bits() >> FRACTION_BITS) & EXPONENT_MASK) as i64 - EXPONENT_BIAS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_agree_with_the_standard_library() {
        for step in 0..200_000 {
            let x = -700.0 + 0.007_013 * f64::from(step);
            assert!((plain_exp(x) / x.exp() - 1.0).abs() < 3e-16, "exp({x})");
            for y in [x.exp(), 1.0 + x * 1e-3] {
                assert!((plain_ln(y) - y.ln()).abs() <= 3e-16 * y.ln().abs(), "ln({y})");
            }
        }
        assert_eq!(
            [plain_exp(0.0), plain_exp(-1e9), plain_exp(f64::NEG_INFINITY), plain_ln(1.0)],
            [1.0, 0.0, 0.0, 0.0]
        );
        assert!([plain_exp(f64::NAN), plain_ln(0.0), plain_ln(-1.0), plain_ln(f64::NAN)].iter().all(|x| x.is_nan()));
    }
}
