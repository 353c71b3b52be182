//! The distribution of Σ wᵢZᵢ², for independent standard normals Zᵢ and weights wᵢ ≥ 0.
//!
//! Its cumulant generating function is K(s) = −½ Σ ln(1 − 2wᵢs). The saddlepoint approximation of Lugannani and Rice
//! is within about 0.015 of any tail probability, and within a few percent of one near 0.01.

use crate::scalar::special::normal_cdf;
use std::f64::consts::TAU;

/// Enough to find the saddlepoint to the last bit.
const BISECTIONS: usize = 70;
/// This near the mean, in standard deviations, the formula loses its digits and its limit takes over.
const NEAR_MEAN: f64 = 1e-3;

/// The probability that the sum is above `statistic`; NaN if every weight is 0.
pub(super) fn p_value(statistic: f64, weights: &[f64]) -> f64 {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    if largest == 0.0 {
        return f64::NAN;
    }
    if statistic <= 0.0 {
        return 1.0;
    }
    let statistic = statistic / largest;
    let weights: Vec<f64> = weights.iter().map(|weight| weight / largest).collect();

    // With the largest weight at 1, the unknown is d = 1 − 2s > 0, so that 1 − 2wᵢs = 1 − wᵢ + wᵢd.
    // The derivative of K of order j is 2ʲ⁻¹(j − 1)! times the sum of the j-th powers of wᵢ/(1 − 2wᵢs).
    let sum_of_powers = |d: f64, power: i32| weights.iter().map(|w| (w / (1.0 - w + w * d)).powi(power)).sum::<f64>();
    // K′ falls in d, is at least 1/d, and beyond d = 1 it is at most the number of weights over d − 1.
    let mut low = 1.0 / statistic;
    let mut high = 1.0 + weights.len() as f64 / statistic;
    for _ in 0..BISECTIONS {
        let middle = low.sqrt() * high.sqrt();
        if sum_of_powers(middle, 1) > statistic {
            low = middle;
        } else {
            high = middle;
        }
    }
    let d = low;
    let saddlepoint = 0.5 * (1.0 - d);
    let variance = 2.0 * sum_of_powers(d, 2);
    let standardised = saddlepoint * variance.sqrt();
    if standardised.abs() < NEAR_MEAN {
        let skewness = 8.0 * sum_of_powers(d, 3) / variance.powf(1.5);
        return 0.5 - (standardised + skewness / 6.0) / TAU.sqrt();
    }
    let cumulant = -0.5 * weights.iter().map(|w| (1.0 - w + w * d).ln()).sum::<f64>();
    let signed_root = (2.0 * (saddlepoint * statistic - cumulant)).sqrt().copysign(saddlepoint);
    let density = (-0.5 * signed_root * signed_root).exp() / TAU.sqrt();
    (normal_cdf(-signed_root) + density * (1.0 / standardised - 1.0 / signed_root)).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::p_value;

    #[test]
    fn it_meets_the_closed_form_for_weights_in_pairs() {
        // a·χ²(2) + b·χ²(2) is a sum of two exponentials.
        for (a, b) in [(1.0, 0.3), (0.02, 0.0001)] {
            for multiple in [0.01, 0.5, 1.0, 1.0001, 3.0, 8.0] {
                let statistic: f64 = multiple * 2.0 * (a + b);
                let exact = (a * (-statistic / (2.0 * a)).exp() - b * (-statistic / (2.0 * b)).exp()) / (a - b);
                let found = p_value(statistic, &[a, b, a, b, 0.0]);
                assert!((found - exact).abs() < 0.01 && (found / exact - 1.0).abs() < 0.05, "{found} for {exact}");
            }
        }
    }
}
