//! Split R-hat and the effective sample size.

use crate::data::stats;
use crate::scalar::dot;

/// The autocorrelations are summed up to this lag at most, since each takes a pass over the draws.
const LONGEST_LAG: usize = 10_000;

/// How well the sampler's chains have mixed in one parameter.
pub(super) struct Convergence {
    pub r_hat: f64,
    pub effective_size: f64,
}

/// Diagnoses one parameter from its draws in each chain.
///
/// Each chain is cut in two, so that a drift within it shows too. That gives m halves of n draws. With W the mean of
/// their variances and V = W(n − 1)/n + the variance of their means, R-hat is √(V/W). The autocorrelation at lag t is
/// ρₜ = 1 − (W − γₜ)/V, with γₜ the mean of their autocovariances. The effective size is mn/τ, with τ = 2Σₜρₜ − 1.
pub(super) fn diagnose(chains: &[&[f64]]) -> Convergence {
    let length = chains.iter().map(|chain| chain.len() / 2).min().unwrap_or(0);
    let mut means = Vec::new();
    let mut centred_halves: Vec<Vec<f64>> = Vec::new();
    for chain in chains {
        for half in [&chain[..length], &chain[chain.len() - length..]] {
            let mean = stats::mean(half);
            means.push(mean);
            centred_halves.push(half.iter().map(|draw| draw - mean).collect());
        }
    }
    let n = length as f64;
    let m = centred_halves.len() as f64;
    let autocovariance =
        |lag: usize| centred_halves.iter().map(|half| dot(&half[lag..], &half[..length - lag])).sum::<f64>() / (n * m);
    let within_variance = autocovariance(0) * n / (n - 1.0);
    let total_variance = autocovariance(0) + stats::variance(&means) * m / (m - 1.0);
    let autocorrelation =
        |lag: usize| if lag == 0 { 1.0 } else { 1.0 - (within_variance - autocovariance(lag)) / total_variance };

    let autocorrelation_time = 2.0 * initial_monotone_sum(autocorrelation, length) - 1.0;
    // Draws that alternate can give a τ near 0 or below it. This floor keeps the effective size within mn·log₁₀(mn).
    let least_time = (n * m).log10().recip();
    Convergence {
        r_hat: (total_variance / within_variance).sqrt(),
        effective_size: n * m / autocorrelation_time.max(least_time),
    }
}

/// Geyer's estimate of Σₜρₜ from t = 0. The sums ρ₀ + ρ₁, ρ₂ + ρ₃, … of a reversible chain are positive and fall.
/// So they are added up to the first that is not positive, each cut down to the one before it.
fn initial_monotone_sum(autocorrelation: impl Fn(usize) -> f64, length: usize) -> f64 {
    let mut sum = 0.0;
    let mut smallest_so_far = f64::INFINITY;
    for lag in (0..length.saturating_sub(1).min(LONGEST_LAG)).step_by(2) {
        let adjacent_sum = autocorrelation(lag) + autocorrelation(lag + 1);
        if adjacent_sum <= 0.0 || adjacent_sum.is_nan() {
            break;
        }
        smallest_so_far = smallest_so_far.min(adjacent_sum);
        sum += smallest_so_far;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::random;

    /// 50,000 draws of an autoregression with ρ = 0.8.
    fn autoregression(stream_index: usize) -> Vec<f64> {
        let mut stream = random::stream(1, stream_index);
        let mut value = 0.0;
        let mut draws = Vec::new();
        for _ in 0..50_000 {
            value = 0.8 * value + stream.normal();
            draws.push(value);
        }
        draws
    }

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        let first = autoregression(0);
        let second = autoregression(1);
        let Convergence { r_hat, effective_size } = diagnose(&[&first, &second]);
        // (1 − ρ)/(1 + ρ) of the draws.
        let expected_size = 100_000.0 / 9.0;
        assert!((effective_size / expected_size - 1.0).abs() < 0.08, "{effective_size}");
        assert!(r_hat < 1.002, "{r_hat}");
        let shifted: Vec<f64> = second.iter().map(|draw| draw + 3.0).collect();
        assert!(diagnose(&[&first, &shifted]).r_hat > 1.3);
    }
}
