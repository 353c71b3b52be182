//! Student's t with very many degrees of freedom ν, in forms that keep their digits.
//!
//! The usual forms subtract numbers of the size of ν ln ν, and multiply by ν the rounding error of 1 + z. Here s is a
//! squared error over its variance, and z = s/(ν − 2). The log-density at a variance of 1 is c − k, with the constant
//! c = ln Γ((ν + 1)/2) − ln Γ(ν/2) − ½ ln(π(ν − 2)) and the kernel k = ½(ν + 1) ln(1 + z).

use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, real};
use std::f64::consts::PI;

/// Up to here the usual forms keep 12 digits, and from here on the series below are exact to rounding.
const LARGE_NU: f64 = 512.0;
/// Below this z, functions of ln(1 + z) come from this many terms of their power series.
const SMALL_Z: f64 = 0.01;
const SERIES_TERMS: u32 = 12;
/// The coefficients of v⁰, v², v⁴, … in (sinh(v/2)/(v/2))^(−½), which are enough up to this v.
const TAIL_SERIES: [f64; 5] = [1.0, -1.0 / 48.0, 1.0 / 2_560.0, -61.0 / 7_741_440.0, 1_261.0 / 7_431_782_400.0];
const TAIL_SERIES_REACH: f64 = 0.25;
/// e⁻ˣ underflows to 0 past this x.
const UNDERFLOW: f64 = 750.0;

#[inline(always)]
pub(crate) fn is_large<D: Scalar>(nu: D) -> bool {
    real(nu) > LARGE_NU
}

/// ln Γ((ν + 1)/2) − ln Γ(ν/2) − ½ ln(ν/2), by Stirling's series.
fn log_gamma_ratio<D: Scalar>(nu: D) -> D {
    let inverse = nu.recip();
    let square = inverse * inverse;
    inverse * (square * (square * (-1.0 / 20.0) + 1.0 / 24.0) - 0.25)
}

/// c.
pub(crate) fn constant<D: Scalar>(nu: D) -> D {
    log_gamma_ratio(nu) - ((nu.recip() * -2.0).ln_1p() + LN_2PI) * 0.5
}

/// ∂c/∂ν.
pub(crate) fn constant_slope<D: Scalar>(nu: D) -> D {
    let inverse = nu.recip();
    let square = inverse * inverse;
    square * (square * (square * 0.25 - 0.125) + 0.25) - inverse * (nu - 2.0).recip()
}

/// Σ coefficient(n)·(−z)ⁿ from n = 0, by Horner's rule.
fn alternating_series<D: Scalar>(z: D, coefficient: impl Fn(f64) -> f64) -> D {
    let mut total = D::zero();
    for n in (0..SERIES_TERMS).rev() {
        total = -total * z + coefficient(f64::from(n));
    }
    total
}

/// k, as ½ s (1 + 3/(ν − 2)) ln(1 + z)/z where z is small.
pub(crate) fn kernel<D: Scalar>(nu: D, s: D) -> D {
    let scale = (nu - 2.0).recip();
    let z = s * scale;
    if real(z) < SMALL_Z {
        s * (scale * 1.5 + 0.5) * alternating_series(z, |n| (n + 1.0).recip())
    } else {
        (nu + 1.0) * z.ln_1p() * 0.5
    }
}

/// The derivatives of k.
pub(crate) struct KernelSlopes<D> {
    pub in_s: D,
    pub in_nu: D,
}

/// ∂k/∂s = ½(1 + 3/(ν − 2))/(1 + z), and ∂k/∂ν = ½ \[ln(1 + z) − w − 3w/(ν − 2)\] with w = z/(1 + z).
pub(crate) fn kernel_slopes<D: Scalar>(nu: D, s: D) -> KernelSlopes<D> {
    let scale = (nu - 2.0).recip();
    let z = s * scale;
    let w = z / (z + 1.0);
    let log_less_w =
        if real(z) < SMALL_Z { z * z * alternating_series(z, |n| (n + 1.0) / (n + 2.0)) } else { z.ln_1p() - w };
    KernelSlopes { in_s: (scale * 1.5 + 0.5) / (z + 1.0), in_nu: (log_less_w - w * scale * 3.0) * 0.5 }
}

/// The probability of one tail beyond √s. `None` so far out that the incomplete beta function keeps its digits.
///
/// With T = ν/2 − ¼ and y = ln(1 + z), it is Γ((ν + 1)/2)/(2√π Γ(ν/2)) times the integral of
/// e^(−Tv) v^(−½) (sinh(v/2)/(v/2))^(−½) from y on. Term by term that gives incomplete gamma functions Γ(a, Ty), for
/// a = ½, 2½, 4½, … (DiDonato and Morris 1992).
pub(super) fn tail(nu: f64, s: f64) -> Option<f64> {
    let rate = 0.5 * nu - 0.25;
    let y = (s / (nu - 2.0)).ln_1p();
    let x = rate * y;
    if x > UNDERFLOW {
        return Some(0.0);
    }
    if y > TAIL_SERIES_REACH {
        return None;
    }
    // `integral` is Γ(a, x)/(√π T^(a − ½)). It moves on by Γ(a + 1, x) = aΓ(a, x) + xᵃe⁻ˣ.
    let mut a = 0.5;
    let mut integral = libm::erfc(x.sqrt());
    let mut end_term = (x / PI).sqrt() * (-x).exp();
    let mut total = 0.0;
    for coefficient in TAIL_SERIES {
        total += coefficient * integral;
        for _ in 0..2 {
            integral = (a * integral + end_term) / rate;
            end_term *= y;
            a += 1.0;
        }
    }
    Some(0.5 * log_gamma_ratio(nu).exp() * (0.5 * nu / rate).sqrt() * total)
}
