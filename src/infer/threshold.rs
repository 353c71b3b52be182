//! The threshold autoregression, in which a past value of the series picks the regime.

use super::split::{self, Split, no_split};
use crate::data::Data;
use crate::data::stats::Orthogonal;
use crate::error::{Result, ensure};
use crate::fit::nullable;
use crate::model::{Engine, Model};
use crate::scalar::dot;
use crate::scalar::special::LN_2PI;
use serde::{Deserialize, Serialize};

const TRIMMING: f64 = 0.15;

/// A threshold autoregression, fitted by least squares.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ThresholdAr {
    /// The largest delayed value of the lower regime.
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
    ensure!(delay > 0, Argument, "the delay must be at least 1");
    let (response, mut regressors) =
        split::regression(&Engine::new(&Model::builder(y).regimes(1).ar(lags.max(delay)).build()?.core, data, None)?)?;
    let delayed = regressors[delay].clone();
    regressors.truncate(lags + 1);
    let mut order: Vec<usize> = (0..response.len()).collect();
    order.sort_by(|&a, &b| delayed[a].total_cmp(&delayed[b]));
    let split = Split::new(response.clone(), regressors.clone(), &order);
    let distinct = split.sides(TRIMMING).filter(|sides| delayed[order[sides.first - 1]] < delayed[order[sides.first]]);
    let best = distinct.min_by(|a, b| a.residual_squares.total_cmp(&b.residual_squares)).ok_or_else(no_split)?;
    let count = order.len() as f64;
    let side = |rows: &[usize]| {
        let own = |values: &Vec<f64>| rows.iter().map(|&row| values[row]).collect::<Vec<f64>>();
        let orthogonal = Orthogonal::of(regressors.iter().map(own));
        let coefficients = orthogonal.coefficients(&orthogonal.project_out(&mut own(&response)));
        // The loadings on orthogonal columns are uncorrelated, each with variance σ² over its column's square.
        let variance = best.residual_squares / (count - 2.0 * (lags + 1) as f64);
        let unit = |k: usize| {
            orthogonal.coefficients(
                &(0..=lags).map(|j| f64::from(j == k) * (variance / orthogonal.squares[k]).sqrt()).collect::<Vec<_>>(),
            )
        };
        let factor: Vec<Vec<f64>> = (0..=lags).map(unit).collect();
        let std_errors = (0..=lags)
            .map(|j| factor.iter().map(|column| column[j]).collect::<Vec<_>>())
            .map(|row| dot(&row, &row).sqrt())
            .collect();
        ThresholdRegime { coefficients, std_errors, nobs: rows.len() }
    };
    let (sigma2, (lower, upper)) = (best.residual_squares / count, order.split_at(best.first));
    Ok(ThresholdAr {
        threshold: delayed[order[best.first - 1]],
        regimes: [side(lower), side(upper)],
        sigma2,
        loglik: -0.5 * count * (LN_2PI + sigma2.ln() + 1.0),
    })
}
