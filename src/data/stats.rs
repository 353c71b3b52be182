//! Sample moments and quantiles.

pub(crate) use super::orthogonal::Orthogonal;
use crate::scalar::sum;

/// The standard deviation of a normal distribution over its median absolute deviation: 1 / Φ⁻¹(3/4).
const SD_PER_MEDIAN_DEVIATION: f64 = 1.4826;
/// A median deviation below this share of the 95th percentile of the deviations is 0, but for rounding.
const NEGLIGIBLE_SPREAD: f64 = 1e-8;

/// The mean; 0 without values.
pub(crate) fn mean(values: &[f64]) -> f64 {
    sum(values) / values.len().max(1) as f64
}

/// The mean squared deviation, whose divisor is n and not n − 1.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / values.len().max(1) as f64
}

pub(crate) fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// A quantile of sorted values, by linear interpolation; NaN without values.
pub(crate) fn quantile(sorted: &[f64], level: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let position = level.clamp(0.0, 1.0) * last as f64;
    let below = position as usize;
    let above = (below + 1).min(last);
    sorted[below] + position.fract() * (sorted[above] - sorted[below])
}

/// The middle value, or the upper of the two middle ones; 0 without values.
pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    order_statistic(&mut values, middle)
}

/// The value that sorting would put at this index; 0 without values. It reorders them.
fn order_statistic(values: &mut [f64], index: usize) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let (_, value, _) = values.select_nth_unstable_by(index, f64::total_cmp);
    *value
}

/// A standard deviation that outliers do not move: the scaled median absolute deviation, but no more than the
/// ordinary standard deviation. Where ties make the median deviation 0, it is the ordinary one.
pub(crate) fn robust_spread(values: &[f64]) -> f64 {
    let centre = median(values.to_vec());
    let mut deviations: Vec<f64> = values.iter().map(|value| (value - centre).abs()).collect();
    let standard_deviation = variance(values).sqrt();
    let robust = SD_PER_MEDIAN_DEVIATION * order_statistic(&mut deviations, values.len() / 2);
    let percentile_95 = order_statistic(&mut deviations, values.len() * 19 / 20);
    if robust > NEGLIGIBLE_SPREAD * percentile_95 { robust.min(standard_deviation) } else { standard_deviation }
}

/// The index of the largest value, and of the first if several are equal.
pub(crate) fn argmax(values: &[f64]) -> usize {
    let mut best = 0;
    for (index, &value) in values.iter().enumerate() {
        if value > values[best] {
            best = index;
        }
    }
    best
}
