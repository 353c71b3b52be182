//! Doubts about the modelled series themselves: stale values, outliers and unit roots.

use super::{Fit, WarningDetails};
use crate::data::{Data, TermRole, stats};

/// A value this many robust standard deviations from the rest is more likely a slip than data.
const OUTLIER_DISTANCE: f64 = 50.0;
/// A shorter run of one value is never reported.
const SHORTEST_STALE_RUN: usize = 10;

/// The checks suit continuous series only: in counts or classes, repeated and distant values are usual.
pub(super) fn check_series(fit: &Fit) -> Vec<WarningDetails> {
    let mut found = Vec::new();
    let profile = fit.engine.plan.emission;
    if !profile.is_continuous {
        return found;
    }
    for column in fit.engine.core.design().with_role(TermRole::Response) {
        let values = fit.engine.sample.values(column);
        let name = fit.engine.sample.name(column);
        found.extend(repeated_values(fit, &values, name));
        if !profile.is_integrated {
            found.extend(non_stationary(fit, &values, name));
        }
    }
    // This one looks at the whole column, since a slip in the presample does as much harm.
    for name in fit.responses() {
        found.extend(outlier(fit.data(), &name));
    }
    found
}

/// The longest run of one value, if it is too long for how often that value occurs elsewhere.
fn repeated_values(fit: &Fit, values: &[f64], name: &str) -> Option<WarningDetails> {
    let mut longest = 0..0;
    let mut start = 0;
    for run in values.chunk_by(|a, b| a == b) {
        if run.len() >= longest.len() {
            longest = start..start + run.len();
        }
        start += run.len();
    }
    let count = longest.len();
    if count < SHORTEST_STALE_RUN {
        return None;
    }
    let value = values[longest.start];
    // The run itself counts as one row that holds the value.
    let occurrences = values.iter().filter(|&&other| other == value).count() - count + 1;
    let frequency = occurrences as f64 / (values.len() - count + 1) as f64;
    let expected_runs = frequency.powf(count as f64) * values.len() as f64;
    if expected_runs >= 1e-4 {
        return None;
    }
    let data_rows = fit.engine.sample.observed_data_rows();
    let first = fit.data().row_label(data_rows[longest.start]);
    let last = fit.data().row_label(data_rows[longest.end - 1]);
    Some(WarningDetails::RepeatedValues { column: name.into(), value, count, first, last })
}

fn outlier(data: &Data, name: &str) -> Option<WarningDetails> {
    let column = data.column(name).ok()?;
    let rows: Vec<usize> = (0..column.len()).filter(|&row| !column[row].is_nan()).collect();
    let values: Vec<f64> = rows.iter().map(|&row| column[row]).collect();
    let median = stats::median(values.clone());
    let spread = stats::robust_spread(&values);
    let distances: Vec<f64> = values.iter().map(|value| (value - median).abs()).collect();
    let farthest = stats::argmax(&distances);
    // A whole regime that lies far away is no outlier.
    let far_rows = distances.iter().filter(|&&distance| distance > 0.2 * distances[farthest]).count();
    let is_alone = far_rows <= 2 + values.len() / 200;
    if !(is_alone && distances[farthest] > OUTLIER_DISTANCE * spread) {
        return None;
    }
    Some(WarningDetails::Outlier {
        column: name.into(),
        value: values[farthest],
        row: data.row_label(rows[farthest]),
        distance: distances[farthest] / spread,
    })
}

/// The slope of a regression of each value on the one before.
fn first_autocorrelation(values: &[f64]) -> f64 {
    let (later, earlier) = (&values[1..], &values[..values.len() - 1]);
    let (later_mean, earlier_mean) = (stats::mean(later), stats::mean(earlier));
    let cross_product: f64 = later.iter().zip(earlier).map(|(a, b)| (a - later_mean) * (b - earlier_mean)).sum();
    cross_product / (stats::variance(earlier) * earlier.len() as f64)
}

/// A root near 1 by the Dickey–Fuller coefficient n(1 − ρ), unless the regimes' means explain it.
fn non_stationary(fit: &Fit, values: &[f64], name: &str) -> Option<WarningDetails> {
    let autocorrelation = first_autocorrelation(values);
    let dickey_fuller = values.len() as f64 * (1.0 - autocorrelation);
    // Lags can describe a series that is merely persistent. Without them, any root that may be 1 does harm.
    let harmful_autocorrelation = if fit.engine.core.design().presample == 0 {
        0.8
    } else if dickey_fuller < 5.0 {
        0.9
    } else {
        0.985
    };
    // 14 is about the 5% critical value of the coefficient, in a regression with a constant.
    let may_have_unit_root = dickey_fuller < 14.0 && autocorrelation > harmful_autocorrelation;
    if may_have_unit_root && first_autocorrelation(&deviations_from_regime_means(fit, values)) > 0.6 {
        return Some(WarningDetails::NonStationary { column: name.into(), autocorrelation });
    }
    None
}

/// Each value less the mean of the rows that have the same likeliest regime.
fn deviations_from_regime_means(fit: &Fit, values: &[f64]) -> Vec<f64> {
    let smoothed = fit.smoothed();
    let regimes = fit.engine.sample.keep_observed(smoothed.values().map(stats::argmax));
    let mut by_regime = vec![Vec::new(); smoothed.regimes()];
    for (&value, &regime) in values.iter().zip(&regimes) {
        by_regime[regime].push(value);
    }
    let means: Vec<f64> = by_regime.iter().map(|values| stats::mean(values)).collect();
    values.iter().zip(&regimes).map(|(value, &regime)| value - means[regime]).collect()
}
