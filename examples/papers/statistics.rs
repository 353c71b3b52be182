//! Summaries of the replications of a study.

use regimes::Outcomes;

/// The mean of the values that are not NaN.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let present: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    present.iter().sum::<f64>() / present.len() as f64
}

/// The share of the cases that are true.
pub fn share(cases: impl IntoIterator<Item = bool>) -> f64 {
    mean(cases.into_iter().map(f64::from))
}

/// Of an even number of values, the upper of the middle two.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// The mean of each position over the replications.
pub fn means<const N: usize>(replications: impl Iterator<Item = [f64; N]> + Clone) -> [f64; N] {
    std::array::from_fn(|position| mean(replications.clone().map(|values| values[position])))
}

/// The results of the replications that gave one. Prints how many did not.
pub fn successes<T>(outcomes: Outcomes<T>) -> Vec<T> {
    if let Some((_, error)) = outcomes.failures.first() {
        println!("  ({} replications failed, the first because {error})", outcomes.failures.len());
    }
    outcomes.successes.into_iter().map(|(_, result)| result).collect()
}
