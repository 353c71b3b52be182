//! Andrews's sup-Wald test for a break at an unknown date, and the least-squares change point.

use super::split::{Regression, SideFit, Split, SplitRegression, add_outer_product, least_squares_split};
use super::sup_wald;
use crate::data::{Data, Date};
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::{Fit, Test};
use crate::limits;
use crate::model::{Core, Engine, Model};
use crate::monitor::check_cancelled;
use crate::parts::{Chain, Emission};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// With k terms, the robust test keeps matrices of about k⁴ cells.
const MOST_ROBUST_TERMS: usize = 24;
/// A break that fits exactly is taken to leave this share of the residual sum of squares, so that its statistic is finite.
const LEAST_RESIDUAL_SHARE: f64 = 1e-16;

/// Options for [`structural_break`].
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BreakOptions {
    trimming: f64,
    #[serde(rename = "robust")]
    is_robust: bool,
}

impl Default for BreakOptions {
    fn default() -> Self {
        Self { trimming: 0.15, is_robust: false }
    }
}

impl BreakOptions {
    /// 15% trimming, and the variance RSS/(n − 2k).
    pub fn new() -> Self {
        Self::default()
    }

    /// The share of the rows at each end in which no break is sought.
    pub fn trimming(self, trimming: f64) -> Self {
        Self { trimming, ..self }
    }

    /// White's covariance, which allows for heteroskedasticity.
    pub fn robust(self) -> Self {
        Self { is_robust: true, ..self }
    }
}

/// The result of [`structural_break`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Break {
    /// The sup-Wald statistic, with the p-value of its limiting distribution.
    pub test: Test,
    /// The last row of the data before the least-squares change point, counted from 0.
    /// A period that the dates leave out counts as a row.
    pub row: usize,
    /// That row's date.
    pub date: Option<Date>,
}

/// Tests all the coefficients of a model's regression, taken with one regime, for a single break.
///
/// # Errors
/// Unless the model is a regression of one series on one sequence, with enough rows on each side; and if the
/// statistic is NaN.
pub fn structural_break<C: Chain, E: Emission>(
    model: &Model<C, E>,
    data: &Data,
    options: &BreakOptions,
) -> Result<Break> {
    test_for_break(&model.core, data, options)
}

/// [`structural_break`] on the model and the data of a fit.
///
/// # Errors
/// As [`structural_break`].
pub fn structural_break_of(fit: &Fit, options: &BreakOptions) -> Result<Break> {
    test_for_break(&fit.engine.core, fit.data(), options)
}

fn test_for_break(model: &Arc<Core>, data: &Data, options: &BreakOptions) -> Result<Break> {
    let trimming = options.trimming;
    ensure!(
        trimming > 0.0 && trimming < 0.5,
        ErrorDetails::argument("the trimming must lie strictly between 0 and 0.5")
            .with_option("trimming")
            .with_value(trimming)
    );
    let engine = Engine::new(model, data, None)?;
    ensure!(
        engine.sample.sequences.len() == 1,
        Unsupported,
        "a break has one date, so the test takes one sequence at a time"
    );
    let time_order: Vec<usize> = (0..engine.sample.nobs()).collect();
    let regression = SplitRegression::new(&Regression::of(&engine)?, &time_order);
    let change_point = least_squares_split(regression.splits(trimming))?;
    let (name, statistic) = if options.is_robust {
        ("sup-Wald, robust", largest_robust_wald(&regression, trimming)?)
    } else {
        // This statistic falls as the residual sum of squares rises, so it is largest at the change point.
        ("sup-Wald", wald(&regression, &change_point))
    };
    let p_value = sup_wald::p_value(statistic, regression.terms, trimming);
    let test = Test { name: name.into(), statistic, p_value, degrees_of_freedom: None }.defined()?;
    let row = engine.sample.observed_data_rows()[change_point.rows_before - 1];
    Ok(Break { test, row, date: engine.data.dates().map(|dates| dates[row]) })
}

/// The fall in the residual sum of squares RSS, over the variance RSS/(n − 2k) of n rows and k terms.
fn wald(regression: &SplitRegression, split: &Split) -> f64 {
    let without_break = regression.residual_squares();
    let with_break = split.residual_squares.max(LEAST_RESIDUAL_SHARE * without_break);
    let variance = with_break / (regression.rows.len() - 2 * regression.terms) as f64;
    (without_break - with_break) / variance
}

/// The largest Wald statistic of any split, with White's covariance on each side.
///
/// That covariance needs Σ e²xx', whose residuals e change with the split. With z = (x, y) and the coefficients b, a
/// residual is e = (−b, 1)'z. So Σ e²xx' follows from the fourth moments Σ (z ⊗ x)(z ⊗ x)', which do not depend on b,
/// and one pass over the rows serves every split.
fn largest_robust_wald(regression: &SplitRegression, trimming: f64) -> Result<f64> {
    let terms = regression.terms;
    limits::check("terms in a robust break test", terms, MOST_ROBUST_TERMS, "use fewer, or the plain test")?;
    let size = terms * (terms + 1);
    let mut all_moments = DMatrix::zeros(size, size);
    add_fourth_moments(&mut all_moments, &regression.rows, terms);

    let mut moments_before = DMatrix::zeros(size, size);
    let mut rows_added = 0;
    // `max` passes over NaN, which stays only if no split has a statistic.
    let mut largest = f64::NAN;
    for split in regression.splits(trimming) {
        check_cancelled()?;
        add_fourth_moments(&mut moments_before, &regression.rows[rows_added..split.rows_before], terms);
        rows_added = split.rows_before;
        let moments_after = &all_moments - &moments_before;
        let change = &split.before.coefficients - &split.after.coefficients;
        let covariance =
            white_covariance(&split.before, &moments_before) + white_covariance(&split.after, &moments_after);
        if let Some(cholesky) = covariance.cholesky() {
            largest = largest.max(change.dot(&cholesky.solve(&change)));
        }
    }
    Ok(largest)
}

/// Adds (z ⊗ x)(z ⊗ x)' for each row z, whose first `terms` elements are x.
fn add_fourth_moments(sum: &mut DMatrix<f64>, rows: &[DVector<f64>], terms: usize) {
    for z in rows {
        add_outer_product(sum, &z.kronecker(&z.rows(0, terms)));
    }
}

/// (X'X)⁻¹ (Σ e²xx') (X'X)⁻¹, which is W'MW for the fourth moments M and W = (−b, 1) ⊗ (X'X)⁻¹.
fn white_covariance(side: &SideFit, fourth_moments: &DMatrix<f64>) -> DMatrix<f64> {
    let weights = (-&side.coefficients).push(1.0).kronecker(&side.inverse_moments);
    weights.tr_mul(&(fourth_moments * &weights))
}
