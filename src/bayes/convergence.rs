//! Split R-hat and the effective sample size.

use crate::data::stats;
use crate::scalar::dot;

/// R-hat and the effective sample size of one parameter, from each chain's draws cut in two.
///
/// The autocorrelations are pooled over the halves, and summed in pairs while those stay positive and fall (Geyer).
pub(super) fn diagnose(chains: &[&[f64]]) -> (f64, f64) {
    let length = chains.iter().map(|chain| chain.len() / 2).min().unwrap_or(0);
    let halves: Vec<&[f64]> =
        chains.iter().flat_map(|chain| [&chain[..length], &chain[chain.len() - length..]]).collect();
    let means: Vec<f64> = halves.iter().map(|half| stats::mean(half)).collect();
    let centred: Vec<Vec<f64>> =
        halves.iter().zip(&means).map(|(half, mean)| half.iter().map(|draw| draw - mean).collect()).collect();
    let (n, m) = (length as f64, halves.len() as f64);
    let covariance =
        |lag: usize| centred.iter().map(|half| dot(&half[lag..], &half[..length - lag])).sum::<f64>() / (n * m);
    let within = covariance(0) * n / (n - 1.0);
    let total = covariance(0) + stats::variance(&means) * m / (m - 1.0);
    let correlation = |lag: usize| if lag == 0 { 1.0 } else { 1.0 - (within - covariance(lag)) / total };
    let (mut sum, mut ceiling) = (0.0, f64::INFINITY);
    for pair in (0..length.saturating_sub(1).min(10_000))
        .step_by(2)
        .map(|lag| correlation(lag) + correlation(lag + 1))
        .take_while(|&pair| pair > 0.0)
    {
        ceiling = ceiling.min(pair);
        sum += ceiling;
    }
    ((total / within).sqrt(), n * m / (2.0 * sum - 1.0).max((n * m).log10().recip()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::random;

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        let chain = |index: usize| {
            let (mut stream, mut value) = (random::stream(1, index), 0.0);
            (0..50_000).map(|_| (value = 0.8 * value + stream.normal(), value).1).collect::<Vec<f64>>()
        };
        let (a, b) = (chain(0), chain(1));
        let (r_hat, size) = diagnose(&[&a, &b]);
        // (1 − ρ)/(1 + ρ) of the draws.
        assert!((size / (100_000.0 / 9.0) - 1.0).abs() < 0.08 && r_hat < 1.002, "{size}, {r_hat}");
        let shifted: Vec<f64> = b.iter().map(|draw| draw + 3.0).collect();
        assert!(diagnose(&[&a, &shifted]).0 > 1.3);
    }
}
