//! exp and ln without branches or calls, so that loops over rows vectorise.

use super::{Scalar, real};
use std::f64::consts::{LOG2_E, SQRT_2};

/// ln 2 in two parts. The first has trailing zeros, so that its product with an exponent is exact.
pub(crate) const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
pub(crate) const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding 1.5·2⁵² rounds to an integer, and leaves it in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// Below this, exp is subnormal and counts as 0.
const UNDERFLOW: f64 = -708.0;

/// eˣ for x up to 709, to about one unit in the last place.
#[inline(always)]
fn plain_exp(x: f64) -> f64 {
    let rounded = x * LOG2_E + ROUNDER;
    let exponent = rounded - ROUNDER;
    let r = (x - exponent * LN_2_HIGH) - exponent * LN_2_LOW;
    // Taylor's series through r¹³ on |r| ≤ ln 2 / 2, in Estrin's order.
    let (r2, r4) = (r * r, (r * r) * (r * r));
    let low = (1.0 / 2.0 + r * (1.0 / 6.0)) + r2 * (1.0 / 24.0 + r * (1.0 / 120.0));
    let middle = (1.0 / 720.0 + r * (1.0 / 5_040.0)) + r2 * (1.0 / 40_320.0 + r * (1.0 / 362_880.0));
    let high =
        (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0)) + r2 * (1.0 / 479_001_600.0 + r * (1.0 / 6_227_020_800.0));
    let mantissa = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)));
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    if x < UNDERFLOW { 0.0 } else { mantissa * power }
}

/// ln x for a positive normal number, to about one unit in the last place; otherwise NaN.
#[inline(always)]
fn plain_ln(x: f64) -> f64 {
    // x = 2ᵉ·m with m in [√½, √2), and ln m = 2 atanh(s) with s = (m − 1)/(m + 1).
    let shifted = x.to_bits().wrapping_add(1.0f64.to_bits() - (SQRT_2 / 2.0).to_bits());
    let exponent = f64::from_bits(ROUNDER.to_bits() | (shifted >> 52)) - (ROUNDER + 1023.0);
    let f = f64::from_bits((shifted & ((1 << 52) - 1)) + (SQRT_2 / 2.0).to_bits()) - 1.0;
    let s = f / (2.0 + f);
    let z = s * s;
    let (z2, z4) = (z * z, (z * z) * (z * z));
    let low = (2.0 / 3.0 + z * (2.0 / 5.0)) + z2 * (2.0 / 7.0 + z * (2.0 / 9.0));
    let middle = (2.0 / 11.0 + z * (2.0 / 13.0)) + z2 * (2.0 / 15.0 + z * (2.0 / 17.0));
    let series = z * (low + z4 * (middle + z4 * (2.0 / 19.0 + z * (2.0 / 21.0))));
    let value = exponent * LN_2_HIGH + (f - (s * (f - series) - exponent * LN_2_LOW));
    if (f64::MIN_POSITIVE..f64::INFINITY).contains(&x) { value } else { f64::NAN }
}

/// eˣ of a log-density that is at most 709. Minus infinity gives 0, with derivatives of 0.
#[inline(always)]
pub(crate) fn exp<D: Scalar>(x: D) -> D {
    match D::NDERIV {
        0 => D::from(plain_exp(real(x))),
        _ if real(x) < UNDERFLOW => D::zero(),
        1 => (x - real(x) + 1.0) * plain_exp(real(x)),
        _ => x.exp(),
    }
}

/// ln x of a positive number.
#[inline(always)]
pub(crate) fn ln<D: Scalar>(x: D) -> D {
    match D::NDERIV {
        0 => D::from(plain_ln(real(x))),
        1 => (x - real(x)) * real(x).recip() + plain_ln(real(x)),
        _ => x.ln(),
    }
}

/// 2ⁿ, or 0 where that is subnormal. `n` is at most 1023.
#[inline(always)]
pub(crate) fn power_of_two(n: i64) -> f64 {
    f64::from_bits(((n.max(-1023) + 1023) as u64) << 52)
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
