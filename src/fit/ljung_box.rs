//! The Ljung–Box test, with a p-value that allows for the estimated parameters.
//!
//! An autocorrelation at lag k is a sum of the products mₜ = uₜuₜ₋ₖ of centred residuals. Under a right model, their
//! derivative in the parameters is minus their covariance with the rows' scores. So at the maximum of the likelihood,
//! where the scores add up to 0, the sum varies only as much as the part of mₜ that the scores do not explain.
//!
//! The statistic is then a sum of χ²(1) variables with the weights 1 − ρ², where the ρ are the canonical correlations
//! of the products with the scores. For an AR(p) and many lags, p weights are 0 and the rest 1: the textbook's loss of
//! p degrees of freedom. The weights also cover few lags, switching coefficients, moving averages and GARCH.

use super::{Fit, Test};
use crate::data::Sample;
use crate::data::stats::{self, Orthogonal};
use crate::error::{ErrorDetails, Result};
use crate::estimate::symmetric_eigen;
use crate::model::Engine;
use crate::monitor::check_cancelled;
use crate::scalar::dot;
use nalgebra::DMatrix;
use std::ops::Range;
use std::sync::Arc;

/// Values whose standard deviation is below this share of their mean differ only by the estimates' rounding.
const CONSTANT_SHARE: f64 = 1e-6;
/// The weights come from no more rows than this. That fixes them to about 1%, and keeps a long fit's summary fast.
const MOST_ROWS: usize = 20_000;
/// A column is left out if those before it leave less than this share of its sum of squares unexplained.
const REPEATED_SHARE: f64 = 1e-10;
/// A loss of fewer degrees of freedom than this, times the root of the lags, moves the statistic by less than a tenth of
/// its standard deviation. The plain χ² then stands.
const NEGLIGIBLE_LOSS: f64 = 0.1;
/// The part of the share explained by chance that is given back to the weights. In simulations of 200 to 500 rows, a
/// test at 5% rejected up to 9% with none of it, and as little as 1% with all of it.
const CHANCE_CORRECTION: f64 = 0.5;

/// The sample autocorrelations from lag 1 on, of values that may be missing.
pub(crate) fn autocorrelations(values: &[f64], lags: usize, sequences: &[Range<usize>]) -> Vec<f64> {
    let centred = Centred::of(values);
    (1..=lags).map(|lag| centred.sum_of_products(lag, sequences) / centred.sum_of_products(0, sequences)).collect()
}

/// A series less its mean.
pub(super) struct Centred {
    /// 0 where a value is missing, so that it adds nothing to a sum; and everywhere if the values do not vary.
    deviations: Vec<f64>,
    is_present: Vec<bool>,
    /// The number of values that are not missing.
    pub count: f64,
}

impl Centred {
    pub fn of(values: &[f64]) -> Self {
        let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        let count = present.len() as f64;
        let mean = stats::mean(&present);
        let mut deviations: Vec<f64> =
            values.iter().map(|value| if value.is_nan() { 0.0 } else { value - mean }).collect();
        if (dot(&deviations, &deviations) / count).sqrt() < CONSTANT_SHARE * mean.abs() {
            deviations.fill(0.0);
        }
        Self { deviations, is_present: values.iter().map(|value| !value.is_nan()).collect(), count }
    }

    pub fn moment(&self, power: i32) -> f64 {
        self.deviations.iter().map(|deviation| deviation.powi(power)).sum::<f64>() / self.count
    }

    /// The sum of the products of deviations that lie `lag` rows apart in the same sequence.
    fn sum_of_products(&self, lag: usize, sequences: &[Range<usize>]) -> f64 {
        let in_sequence = |rows: &Range<usize>| {
            let deviations = &self.deviations[rows.clone()];
            deviations.iter().zip(deviations.iter().skip(lag)).map(|(earlier, later)| earlier * later).sum::<f64>()
        };
        sequences.iter().map(in_sequence).sum()
    }

    /// The number of those products in which neither value is missing.
    fn count_products(&self, lag: usize, sequences: &[Range<usize>]) -> usize {
        let in_sequence = |rows: &Range<usize>| {
            let is_present = &self.is_present[rows.clone()];
            is_present.iter().zip(is_present.iter().skip(lag)).filter(|&(&earlier, &later)| earlier && later).count()
        };
        sequences.iter().map(in_sequence).sum()
    }

    /// Those products on the first `rows` rows, each on the row of its later value.
    fn products(&self, lag: usize, sequences: &[Range<usize>], rows: usize) -> Vec<f64> {
        let mut products = vec![0.0; rows];
        for sequence in sequences {
            for (row, product) in products.iter_mut().enumerate().take(sequence.end).skip(sequence.start + lag) {
                *product = self.deviations[row] * self.deviations[row - lag];
            }
        }
        products
    }
}

/// The statistic is n(n + 2) Σ rₖ²/nₖ, where rₖ is the autocorrelation at lag k and nₖ the number of products in it:
/// n − k in one sequence without gaps. A lag without any product is left out.
pub(super) fn ljung_box(
    name: String,
    centred: &Centred,
    most_lags: usize,
    sequences: &[Range<usize>],
    estimation: Option<&EstimationEffect>,
) -> Result<Test> {
    let sum_of_squares = centred.sum_of_products(0, sequences);
    let mut lags = Vec::new();
    let mut sum = 0.0;
    for lag in 1..=most_lags {
        let products = centred.count_products(lag, sequences);
        if products > 0 {
            lags.push(lag);
            sum += (centred.sum_of_products(lag, sequences) / sum_of_squares).powi(2) / products as f64;
        }
    }
    let n = centred.count;
    let statistic = if lags.is_empty() { f64::NAN } else { n * (n + 2.0) * sum };
    if let Some(estimation) = estimation
        && statistic.is_finite()
        && let Some(weights) = estimation.weights(centred, &lags, sequences)?
    {
        return Ok(Test::weighted_chi_squared(name, statistic, &weights));
    }
    Ok(Test::chi_squared(name, statistic, lags.len()))
}

/// What estimation takes out of the residuals' autocorrelations.
pub(super) struct EstimationEffect {
    /// An orthonormal basis of the scores, by row and direction, on the first rows of the sample.
    scores: DMatrix<f64>,
}

impl EstimationEffect {
    /// `None` if no parameter was estimated from these rows.
    pub fn of(fit: &Fit) -> Result<Option<Self>> {
        // Where the gradient overflows, there is no maximum.
        let is_estimated = fit.factor().ncols() > 0 && fit.is_near_maximum().unwrap_or(false);
        check_cancelled()?;
        if !is_estimated {
            return Ok(None);
        }
        // The covariance's factor leaves out the parameters that are on a boundary or not identified.
        let scores = first_rows(&fit.engine).scores(fit.params(), fit.factor())?;
        let columns = scores.column_iter().map(|column| column.iter().copied().collect());
        Ok(Some(Self { scores: orthonormal_basis(columns, scores.nrows())? }))
    }

    /// The weights of the χ²(1) variables; `None` if they are as good as 1.
    fn weights(&self, centred: &Centred, lags: &[usize], sequences: &[Range<usize>]) -> Result<Option<Vec<f64>>> {
        let rows = self.scores.nrows();
        let products = orthonormal_basis(lags.iter().map(|&lag| centred.products(lag, sequences, rows)), rows)?;
        if products.ncols() == 0 {
            return Ok(None);
        }
        let correlations = products.tr_mul(&self.scores);
        let explained = &correlations * correlations.transpose();
        let Some(eigen) = symmetric_eigen(explained) else {
            return Err(ErrorDetails::numerical("the eigen-solver failed on the Ljung-Box test's weights")
                .with_remedy("use fewer lags")
                .into_error());
        };
        let mut unexplained: Vec<f64> = eigen.eigenvalues.iter().map(|share| (1.0 - share).max(0.0)).collect();
        // A lag that has no product on the first rows keeps its whole weight.
        unexplained.resize(lags.len(), 1.0);

        let by_chance = self.share_explained_by_chance(&centred.deviations);
        let degrees = lags.len() as f64;
        if unexplained.iter().sum::<f64>() >= (1.0 - by_chance) * (degrees - NEGLIGIBLE_LOSS * degrees.sqrt()) {
            return Ok(None);
        }
        Ok(Some(unexplained.iter().map(|share| share / (1.0 - CHANCE_CORRECTION * by_chance)).collect()))
    }

    /// Σhₜuₜ²/Σuₜ², where hₜ is a row's leverage among the scores. It is the share of the products that they would
    /// explain if uₜ₋ₖ were unrelated noise.
    fn share_explained_by_chance(&self, deviations: &[f64]) -> f64 {
        let deviations = &deviations[..self.scores.nrows()];
        let rows = self.scores.row_iter().zip(deviations);
        let weighted: f64 = rows.map(|(scores, deviation)| scores.norm_squared() * deviation * deviation).sum();
        weighted / dot(deviations, deviations)
    }
}

/// The model on the first `MOST_ROWS` rows that get probabilities. Their scores do not depend on the later rows.
fn first_rows(engine: &Engine) -> Engine {
    let mut sequences = Vec::new();
    let mut rows_left = MOST_ROWS;
    for sequence in &engine.sample.sequences {
        let rows = sequence.reported().count().min(rows_left);
        if rows > 0 {
            sequences.push(sequence.window(0..sequence.warm_up + rows));
        }
        rows_left -= rows;
    }
    Engine { sample: Arc::new(Sample::of(engine.core.design(), sequences)), ..engine.clone() }
}

/// Orthonormal columns that span the given ones, each of which has this many rows.
fn orthonormal_basis(columns: impl Iterator<Item = Vec<f64>>, rows: usize) -> Result<DMatrix<f64>> {
    let mut orthogonal = Orthogonal::default();
    for column in columns {
        check_cancelled()?;
        let least_new_squares = REPEATED_SHARE * dot(&column, &column);
        orthogonal.push_above(column, least_new_squares);
    }
    let lengths: Vec<f64> = orthogonal.squares.iter().map(|squares| squares.sqrt()).collect();
    Ok(DMatrix::from_fn(rows, lengths.len(), |row, column| orthogonal.basis[column][row] / lengths[column]))
}
