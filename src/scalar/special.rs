//! Special functions that are generic over the scalar, and exact in every derivative.

use super::{Scalar, real};
use std::f64::consts::{PI, SQRT_2};

/// ln 2π.
pub(crate) const LN_2PI: f64 = 1.837_877_066_409_345_6;

/// From here on, Stirling's series with the terms below is exact to rounding.
pub(crate) const ASYMPTOTIC: f64 = 15.0;
/// The Bernoulli numbers B₂, B₄, …, B₁₆.
const BERNOULLI: [f64; 8] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0, -3617.0 / 510.0];

/// Σ B₂ₖ x⁻²ᵏ / divisor(2k), by Horner's rule.
fn bernoulli_series<D: Scalar>(x: D, divisor: impl Fn(f64) -> f64) -> D {
    let inverse_square = (x * x).recip();
    let mut series = D::zero();
    for (index, bernoulli) in BERNOULLI.iter().enumerate().rev() {
        let order = 2.0 * (index + 1) as f64;
        series = (series + bernoulli / divisor(order)) * inverse_square;
    }
    series
}

/// ln Γ(x) for x > 0; NaN elsewhere.
///
/// ```
/// assert!((regimes::extend::ln_gamma(5.0) - 24f64.ln()).abs() < 1e-14);
/// ```
pub fn ln_gamma<D: Scalar>(mut x: D) -> D {
    if real(x) <= 0.0 {
        return D::from(f64::NAN);
    }
    // Γ(x) = Γ(x + 1)/x moves x up to where Stirling's series holds.
    let mut product = D::one();
    while real(x) < ASYMPTOTIC {
        product *= x;
        x += 1.0;
    }
    (x - 0.5) * x.ln() - x + 0.5 * LN_2PI + bernoulli_series(x, |n| n * (n - 1.0)) * x - product.ln()
}

/// ln Γ(x) − (x − ½) ln x + x − ½ ln 2π, from 1/x, for an x of at least [`ASYMPTOTIC`]. It is 0 at an infinite x.
pub(crate) fn stirling_remainder<D: Scalar>(inverse: D) -> D {
    let mut series = D::zero();
    for (index, bernoulli) in BERNOULLI.iter().enumerate().rev() {
        let order = 2.0 * (index + 1) as f64;
        series = series * inverse * inverse + bernoulli / (order * (order - 1.0));
    }
    series * inverse
}

/// ln(1 + x)/x for x ≥ 0. Near 0 it is the power series, in which the derivatives keep their digits.
pub(crate) fn ln_1p_ratio<D: Scalar>(x: D) -> D {
    const SMALL: f64 = 0.05;
    const TERMS: u32 = 15;
    if real(x) >= SMALL {
        return x.ln_1p() / x;
    }
    let mut total = D::zero();
    for n in (1..=TERMS).rev() {
        total = -total * x + f64::from(n).recip();
    }
    total
}

/// The derivative of [`ln_gamma`].
pub(crate) fn digamma<D: Scalar>(mut x: D) -> D {
    // ψ(x) = ψ(x + 1) − 1/x moves x up to where the asymptotic series holds.
    let mut reciprocals = D::zero();
    while real(x) > 0.0 && real(x) < ASYMPTOTIC {
        reciprocals += x.recip();
        x += 1.0;
    }
    x.ln() - x.recip() * 0.5 - bernoulli_series(x, |n| n) - reciprocals
}

/// 1 / (1 + e⁻ˣ), without overflow in either tail.
pub fn logistic<D: Scalar>(x: D) -> D {
    if real(x) >= 0.0 { ((-x).exp() + 1.0).recip() } else { x.exp() / (x.exp() + 1.0) }
}

/// The standard normal density.
pub(crate) fn normal_density<D: Scalar>(x: D) -> D {
    (x * x * -0.5).exp() / (2.0 * PI).sqrt()
}

/// The standard normal distribution function.
pub fn normal_cdf<D: Scalar>(x: D) -> D {
    // Taylor's series around a = real(x) is exact, because powers of x − a beyond the scalar's order vanish.
    // From Φ' = φ and φ' = −aφ follows Φ⁽ⁿ⁺¹⁾ = −a Φ⁽ⁿ⁾ − (n − 1) Φ⁽ⁿ⁻¹⁾, the recurrence of the Hermite polynomials.
    let a = real(x);
    let mut total = D::from(0.5 * libm::erfc(-a / SQRT_2));
    let mut power_over_factorial = D::one();
    let mut derivative = normal_density(a);
    let mut previous_derivative = 0.0;
    for order in 1..=D::NDERIV {
        power_over_factorial *= (x - a) / order as f64;
        total += power_over_factorial * derivative;
        let next_derivative = -a * derivative - (order - 1) as f64 * previous_derivative;
        previous_derivative = derivative;
        derivative = next_derivative;
    }
    total
}

/// The inverse of [`normal_cdf`].
pub(crate) fn normal_quantile(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

/// Enough halvings to narrow an interval to the rounding error of its bounds.
const BISECTIONS: usize = 64;

/// The x at which an increasing function reaches `target`, by bisection between bounds on that x.
pub(crate) fn solve_rising(function: impl Fn(f64) -> f64, target: f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        if function(middle) < target {
            low = middle;
        } else {
            high = middle;
        }
    }
    0.5 * (low + high)
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_dual::Dual3_64;

    const EULER: f64 = 0.577_215_664_901_532_9;
    const ZETA_3: f64 = 1.202_056_903_159_594_2;

    #[test]
    fn ln_gamma_has_its_known_derivatives_at_one() {
        let value = ln_gamma(Dual3_64::from(1.0).derivative());
        let expected = [0.0, -EULER, PI * PI / 6.0, -2.0 * ZETA_3];
        for (found, expected) in [value.re, value.v1, value.v2, value.v3].iter().zip(expected) {
            assert!((found - expected).abs() < 2e-14, "{found} against {expected}");
        }
        assert!((digamma(0.5) + EULER + 4f64.ln()).abs() < 1e-14);
    }

    #[test]
    fn normal_cdf_has_the_density_and_its_derivatives() {
        let value = normal_cdf(Dual3_64::from(2.0).derivative());
        let density = (-2.0f64).exp() / (2.0 * PI).sqrt();
        let expected = [0.977_249_868_051_820_8, density, -2.0 * density, 3.0 * density];
        for (found, expected) in [value.re, value.v1, value.v2, value.v3].iter().zip(expected) {
            assert!((found - expected).abs() < 1e-15, "{found} against {expected}");
        }
    }
}
