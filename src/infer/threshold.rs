//! The threshold autoregression, in which a past value of the series, or any other term, picks the regime.

use super::split::{Regression, Split, SplitRegression, no_split};
use crate::data::computed::comes_from;
use crate::data::stats::{self, Orthogonal};
use crate::data::{Column, Data, Term, TermRole};
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::nullable;
use crate::limits;
use crate::model::{Engine, Model};
use crate::params::Layout;
use crate::scalar::dot;
use crate::scalar::special::LN_2PI;
use serde::{Deserialize, Serialize};

/// The least share of the rows on each side of the threshold.
const TRIMMING: f64 = 0.15;
/// Values that differ by less than this share of their spread are the same.
const ROUNDING: f64 = 1e-9;

/// A threshold autoregression, fitted by least squares.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ThresholdAr {
    /// The largest value that picks the lower regime.
    #[serde(deserialize_with = "nullable::read")]
    pub threshold: f64,
    /// The regime at or below the threshold, and the one above it.
    pub regimes: [ThresholdRegime; 2],
    /// The residuals' mean square.
    #[serde(deserialize_with = "nullable::read")]
    pub sigma2: f64,
    /// The normal log-likelihood with that common variance.
    #[serde(deserialize_with = "nullable::read")]
    pub loglik: f64,
}

/// One side of the threshold.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ThresholdRegime {
    /// The constant, then each lag's coefficient.
    #[serde(deserialize_with = "nullable::read")]
    pub coefficients: Vec<f64>,
    /// Their least-squares standard errors, given the threshold.
    #[serde(deserialize_with = "nullable::read")]
    pub std_errors: Vec<f64>,
    /// Its rows.
    pub nobs: usize,
}

/// Fits yₜ on a constant and `lags` lags, with one set of coefficients where y `delay` rows back is at most a
/// threshold and another where it is above. The threshold leaves at least 15% of the rows on each side.
///
/// # Errors
/// If the delay is 0, or the rows are too few.
pub fn threshold_ar(data: &Data, y: &str, lags: usize, delay: usize) -> Result<ThresholdAr> {
    ensure!(delay > 0, ErrorDetails::argument("the delay must be at least 1").with_option("delay").with_value(0.0));
    limits::check("lags", delay, limits::LAGS, "use a shorter delay")?;
    threshold_ar_by(data, y, lags, &|layout| {
        let series = layout.response(y);
        Ok(layout.design.lagged(series, delay, TermRole::Regressor))
    })
}

/// The same, with the regime picked by any term, such as `spread.L1` or `logdiff(oil).L2`.
///
/// # Errors
/// If the term is the series on the same row, its column is absent, or the rows are too few.
pub fn threshold_ar_on(data: &Data, y: &str, lags: usize, term: &str) -> Result<ThresholdAr> {
    threshold_ar_by(data, y, lags, &|layout| layout.regressor(term))
}

/// `declare` declares the term that picks the regime.
fn threshold_ar_by(
    data: &Data,
    y: &str,
    lags: usize,
    declare: &dyn Fn(&mut Layout) -> Result<Column>,
) -> Result<ThresholdAr> {
    // The term gets no coefficient. As a regressor, it leaves out the rows that lack it.
    let mut column = Column(0);
    let core = Model::builder(y).regimes(1).ar(lags).build()?.core.amended(|layout| {
        column = declare(layout)?;
        Ok(())
    })?;
    let Term { source, lag, .. } = core.design().terms[column.index()];
    let term = core.design().name(column);
    ensure!(
        lag > 0 || !comes_from(&core.design().sources[source], y),
        ErrorDetails::argument(format!("`{term}` cannot pick the regime of its own row"))
            .with_option("on")
            .with_remedy(format!("lag it, as in `{term}.L1`"))
    );
    let engine = Engine::new(&core, data, None)?;
    let regression = Regression::all_of(&engine)?.swap_remove(0);
    let delayed = engine.sample.values(column);
    let terms = lags + 1;

    let mut order: Vec<usize> = (0..delayed.len()).collect();
    order.sort_by(|&a, &b| delayed[a].total_cmp(&delayed[b]));
    let threshold_of = |split: &Split| delayed[order[split.rows_before - 1]];
    // No threshold parts two rows that have the same delayed value, though computing it may have rounded them differently.
    let least_gap = ROUNDING * stats::robust_spread(&delayed);
    let is_possible = |split: &Split| threshold_of(split) + least_gap < delayed[order[split.rows_before]];
    let split_regression = SplitRegression::new(&regression, &order);
    let splits = split_regression.splits(TRIMMING).filter(is_possible);
    let best = splits.min_by(|a, b| a.residual_squares.total_cmp(&b.residual_squares)).ok_or_else(no_split)?;

    let rows = order.len() as f64;
    let unbiased_variance = best.residual_squares / (rows - 2.0 * terms as f64);
    let sigma2 = best.residual_squares / rows;
    let (lower_rows, upper_rows) = order.split_at(best.rows_before);
    Ok(ThresholdAr {
        threshold: threshold_of(&best),
        regimes: [lower_rows, upper_rows].map(|rows| fit_regime(&regression, rows, unbiased_variance)),
        sigma2,
        loglik: -0.5 * rows * (LN_2PI + sigma2.ln() + 1.0),
    })
}

/// Least squares on some rows, with standard errors for errors of this variance.
fn fit_regime(regression: &Regression, rows: &[usize], variance: f64) -> ThresholdRegime {
    let on_rows = |values: &Vec<f64>| rows.iter().map(|&row| values[row]).collect::<Vec<f64>>();
    let orthogonal = Orthogonal::of(regression.regressors.iter().map(on_rows));
    let loadings = orthogonal.project_out(&mut on_rows(&regression.response));

    // The loadings on orthogonal columns are uncorrelated, and each has the errors' variance over its column's squared
    // length. The coefficients are linear in the loadings, so one standard deviation of each loading gives a column of
    // F, where FF' is the coefficients' covariance.
    let terms = loadings.len();
    let mut factor_columns = Vec::with_capacity(terms);
    for term in 0..terms {
        let std_dev = (variance / orthogonal.squares[term]).sqrt();
        let change: Vec<f64> = (0..terms).map(|other| f64::from(other == term) * std_dev).collect();
        factor_columns.push(orthogonal.coefficients(&change));
    }
    let mut std_errors = Vec::with_capacity(terms);
    for term in 0..terms {
        let factor_row: Vec<f64> = factor_columns.iter().map(|column| column[term]).collect();
        std_errors.push(dot(&factor_row, &factor_row).sqrt());
    }
    ThresholdRegime { coefficients: orthogonal.coefficients(&loadings), std_errors, nobs: rows.len() }
}
