//! Quantiles and partial moments of any distribution, from its distribution function.

use super::{Distribution, Support};
use crate::scalar::special::solve_rising;
use crate::scalar::{Scalar, real};

/// The intervals of Simpson's rule in a partial moment.
const INTERVALS: usize = 2_000;
/// That integral runs over e^this standard deviations. By Chebyshev's inequality, the rest is under e^−this of one.
const LOG_REACH: f64 = 20.0;
/// The sum in a partial moment of counts ends when the distribution function falls below this.
const NEGLIGIBLE: f64 = 1e-18;

/// The greatest value of the support that is at most `value`; `None` if there is none.
fn clamp_to_support(support: Support, value: f64) -> Option<f64> {
    match support {
        Support::Real => Some(value),
        Support::Positive => (value > 0.0).then_some(value),
        Support::Counts => (value >= 0.0).then_some(value.floor()),
    }
}

/// The distribution function at any value, inside the support or not.
pub(crate) fn cdf_anywhere<D: Scalar>(distribution: &(impl Distribution<D> + ?Sized), value: f64) -> f64 {
    clamp_to_support(distribution.support(), value).map_or(0.0, |value| distribution.cdf(value))
}

/// The survival function at any value, inside the support or not.
pub(crate) fn survival_anywhere<D: Scalar>(distribution: &(impl Distribution<D> + ?Sized), value: f64) -> f64 {
    clamp_to_support(distribution.support(), value).map_or(1.0, |value| distribution.survival(value))
}

/// The quantile of a distribution with this mean and variance, by bisection. Chebyshev's inequality brackets it.
pub(crate) fn chebyshev_quantile(
    cdf: &dyn Fn(f64) -> f64,
    mean: f64,
    variance: f64,
    support: Support,
    level: f64,
) -> f64 {
    let reach = (variance / level.min(1.0 - level)).sqrt();
    match support {
        Support::Real => solve_rising(cdf, level, mean - reach, mean + reach),
        // On the logarithmic scale, a quantile near 0 keeps its digits.
        Support::Positive => {
            solve_rising(|log| cdf(log.exp()), level, f64::MIN_POSITIVE.ln(), (mean + reach).ln()).exp()
        }
        // The bisection ends at the jump of the distribution function, but for rounding.
        Support::Counts => solve_rising(cdf, level, mean - reach, mean + reach).round().abs(),
    }
}

pub(super) fn quantile<D: Scalar>(distribution: &(impl Distribution<D> + ?Sized), level: f64) -> f64 {
    let (mean, variance) = (real(distribution.mean()), real(distribution.variance()));
    chebyshev_quantile(&|value| cdf_anywhere(distribution, value), mean, variance, distribution.support(), level)
}

/// E\[min(Y − c, 0)\] = −∫ F(y) dy from −∞ to c, where F is the distribution function and c the threshold.
pub(super) fn lower_partial_moment<D: Scalar>(distribution: &(impl Distribution<D> + ?Sized), threshold: f64) -> f64 {
    let cdf = |value: f64| cdf_anywhere(distribution, value);
    let (mean, std_dev) = (real(distribution.mean()), real(distribution.variance()).sqrt());
    if distribution.support() == Support::Counts {
        return -integral_of_steps(&cdf, threshold);
    }
    // F bends within a few standard deviations of the mean, and the threshold may be far above that. So the integral is
    // taken outward from a point c' at most the mean: below c', and then from c' up to c.
    let centre = threshold.min(mean);
    let log_reach_below = match distribution.support() {
        Support::Positive => (centre.max(0.0) / std_dev).ln_1p(),
        _ => LOG_REACH,
    };
    let below = integral_outward(&|distance| cdf(centre - distance), std_dev, log_reach_below);
    let log_reach_above = ((threshold - centre) / std_dev).ln_1p();
    let survival_above = integral_outward(&|distance| 1.0 - cdf(centre + distance), std_dev, log_reach_above);
    -(below + (threshold - centre) - survival_above)
}

/// ∫ f(x) dx from 0 to scale·(e^`log_reach` − 1), by Simpson's rule after the substitution x = scale·(eᵗ − 1).
fn integral_outward(function: &dyn Fn(f64) -> f64, scale: f64, log_reach: f64) -> f64 {
    if log_reach <= 0.0 {
        return 0.0;
    }
    let step = log_reach / INTERVALS as f64;
    let mut total = 0.0;
    for node in 0..=INTERVALS {
        let t = node as f64 * step;
        let weight = match node {
            0 | INTERVALS => 1.0,
            _ if node % 2 == 1 => 4.0,
            _ => 2.0,
        };
        total += weight * function(scale * t.exp_m1()) * scale * t.exp();
    }
    total * step / 3.0
}

/// ∫ F(y) dy up to the threshold, for an F that is constant between the whole numbers.
fn integral_of_steps(cdf: &dyn Fn(f64) -> f64, threshold: f64) -> f64 {
    let mut count = threshold.floor();
    let mut total = (threshold - count) * cdf(count);
    // Past 2⁵³ a count no longer changes when 1 is taken from it.
    while count >= 1.0 && count - 1.0 < count {
        count -= 1.0;
        let probability = cdf(count);
        total += probability;
        if probability < NEGLIGIBLE || probability.is_nan() {
            break;
        }
    }
    total
}
