//! Doubts about the modelled series themselves: stale values, outliers and unit roots.

use super::{Fit, WarningDetails};
use crate::data::{Data, TermRole, stats};

/// A value this many robust standard deviations from the rest is more likely a slip than data.
const OUTLIER_DISTANCE: f64 = 50.0;
/// A regime whose rows are all this many robust standard deviations from the median fits outliers, and a row beside an outlier
/// belongs to the same episode if it is this many away.
const EXTREME_DISTANCE: f64 = 4.0;
const UNUSUAL_DISTANCE: f64 = 2.0;
/// A shorter run of one value is never reported.
const SHORTEST_STALE_RUN: usize = 10;

/// The checks suit continuous series only: in counts or classes, repeated and distant values are usual.
pub(super) fn check_series(fit: &Fit) -> Vec<WarningDetails> {
    let mut found = Vec::new();
    let profile = fit.engine.plan.emission;
    if !profile.is_continuous {
        return found;
    }
    let is_whole = |&column: &_| fit.engine.sample.gaps(column).is_empty();
    for column in fit.engine.core.design().with_role(TermRole::Response).filter(is_whole) {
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
    Some(WarningDetails::RepeatedValues {
        column: name.into(),
        transform: fit.data().transform_of(name),
        value,
        count,
        first,
        last,
    })
}

/// The distance of each value from the median, in robust standard deviations; 0 for a missing one.
fn distances(column: &[f64]) -> Vec<f64> {
    let values: Vec<f64> = column.iter().copied().filter(|value| !value.is_nan()).collect();
    let (spread, median) = (stats::robust_spread(&values), stats::median(values));
    column.iter().map(|value| ((value - median).abs() / spread).max(0.0)).collect()
}

/// The range of a row and the unusual ones that adjoin it.
fn episode(data: &Data, distances: &[f64], row: usize) -> String {
    let is_unusual =
        |&other: &usize| distances[other] > UNUSUAL_DISTANCE && data.sequence_index(other) == data.sequence_index(row);
    let before = (0..row).rev().take_while(is_unusual).count();
    let after = (row + 1..distances.len()).take_while(is_unusual).count();
    data.range_of(row - before..row + after + 1).to_string()
}

/// The episodes around some rows of the data, if those are all outliers of some series.
pub(super) fn episodes_of_outliers(fit: &Fit, rows: &[usize]) -> Vec<String> {
    let of_series = fit.responses().into_iter().filter_map(|name| fit.data().column(&name).ok()).map(distances);
    let mut with_outliers = of_series.filter(|distances| rows.iter().all(|&row| distances[row] > EXTREME_DISTANCE));
    let Some(distances) = with_outliers.next() else { return Vec::new() };
    let mut episodes: Vec<String> = rows.iter().map(|&row| episode(fit.data(), &distances, row)).collect();
    episodes.dedup();
    episodes
}

fn outlier(data: &Data, name: &str) -> Option<WarningDetails> {
    let column = data.column(name).ok()?;
    let distances = distances(column);
    let farthest = stats::argmax(&distances);
    // A whole regime that lies far away is no outlier.
    let far_rows = distances.iter().filter(|&&distance| distance > 0.2 * distances[farthest]).count();
    let is_alone = far_rows <= 2 + column.iter().filter(|value| !value.is_nan()).count() / 200;
    (is_alone && distances[farthest] > OUTLIER_DISTANCE).then(|| WarningDetails::Outlier {
        column: name.into(),
        transform: data.transform_of(name),
        value: column[farthest],
        row: data.row_label(farthest),
        distance: distances[farthest],
        episode: episode(data, &distances, farthest),
    })
}

fn first_autocorrelation(values: &[f64]) -> f64 {
    let mean = stats::mean(values);
    let cross_product: f64 = values.array_windows().map(|[earlier, later]| (earlier - mean) * (later - mean)).sum();
    cross_product / (stats::variance(values) * values.len() as f64)
}

/// The slope of a regression of each value on the one before.
fn slope_on_first_lag(values: &[f64]) -> f64 {
    let (later, earlier) = (&values[1..], &values[..values.len() - 1]);
    let (later_mean, earlier_mean) = (stats::mean(later), stats::mean(earlier));
    let cross_product: f64 = later.iter().zip(earlier).map(|(a, b)| (a - later_mean) * (b - earlier_mean)).sum();
    cross_product / (stats::variance(earlier) * earlier.len() as f64)
}

/// A root near 1 by the Dickey–Fuller coefficient n(1 − ρ), unless the regimes and the regressors explain it.
fn non_stationary(fit: &Fit, values: &[f64], name: &str) -> Option<WarningDetails> {
    let slope = slope_on_first_lag(values);
    let dickey_fuller = values.len() as f64 * (1.0 - slope);
    // Lags can describe a series that is merely persistent. Without them, any root that may be 1 does harm.
    let harmful_slope = if fit.engine.core.design().presample == 0 {
        0.8
    } else if dickey_fuller < 5.0 {
        0.9
    } else {
        0.985
    };
    // 14 is about the 5% critical value of the coefficient, in a regression with a constant.
    let may_have_unit_root = dickey_fuller < 14.0 && slope > harmful_slope;
    let is_unexplained = || {
        let (residuals, regressors) = unexplained_by_other_columns(fit, values);
        let slope = slope_on_first_lag(&residuals);
        // Each regressor raises the critical value by about 7.
        slope > 0.6 && (regressors == 0 || values.len() as f64 * (1.0 - slope) < 14.0 + 7.0 * regressors as f64)
    };
    (may_have_unit_root && is_unexplained()).then(|| WarningDetails::NonStationary {
        column: name.into(),
        transform: fit.data().transform_of(name),
        autocorrelation: first_autocorrelation(values),
        is_positive: values.iter().all(|&value| value > 0.0),
    })
}

/// The residuals of a regression within each likeliest regime, on a constant and on the regressors that do not come from a
/// modelled series. They are stationary if the series is so around a trend, or is cointegrated with its regressors.
/// The number of those regressors comes second.
fn unexplained_by_other_columns(fit: &Fit, values: &[f64]) -> (Vec<f64>, usize) {
    let (design, sample) = (fit.engine.core.design(), &fit.engine.sample);
    let exogenous = &fit.engine.sources().exogenous;
    let regressors =
        design.with_role(TermRole::Regressor).filter(|column| exogenous.contains(&design.terms[column.index()].source));
    let regressors: Vec<Vec<f64>> = regressors.map(|column| sample.values(column)).collect();
    let regimes = sample.keep_observed(fit.smoothed().values().map(stats::argmax));
    let mut residuals = values.to_vec();
    for regime in 0..fit.smoothed().regimes() {
        let rows: Vec<usize> = (0..values.len()).filter(|&row| regimes[row] == regime).collect();
        let in_regime = |column: &[f64]| rows.iter().map(|&row| column[row]).collect::<Vec<f64>>();
        let basis = stats::Orthogonal::of(
            std::iter::once(vec![1.0; rows.len()]).chain(regressors.iter().map(|column| in_regime(column))),
        );
        let mut unexplained = in_regime(values);
        basis.project_out(&mut unexplained);
        for (&row, residual) in rows.iter().zip(unexplained) {
            residuals[row] = residual;
        }
    }
    (residuals, regressors.len())
}
