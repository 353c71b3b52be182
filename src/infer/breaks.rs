//! Andrews's sup-Wald test for a break at an unknown date, and the least-squares change point.

use super::break_search::System;
use super::split::Regression;
use super::sup_wald;
use crate::data::{Data, Date};
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::{Fit, Test};
use crate::model::{Core, Engine, Model};
use crate::parts::{Chain, Emission};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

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

/// Tests all the coefficients of a model's regressions, taken with one regime, for a single break. Several series break on the
/// same row.
///
/// # Errors
/// Unless the model is a regression on one sequence, with enough rows on each side; and if the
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
    let system = System::new(&Regression::all_of(&engine)?);
    let (rows_before, statistic) = system.search(trimming, options.is_robust)?;
    let name = if options.is_robust { "sup-Wald, robust" } else { "sup-Wald" };
    let p_value = sup_wald::p_value(statistic, system.coefficients(), trimming);
    let test = Test { name: name.into(), statistic, p_value, degrees_of_freedom: None }.defined()?;
    let row = engine.sample.observed_data_rows()[rows_before - 1];
    Ok(Break { test, row, date: engine.data.dates().map(|dates| dates[row]) })
}
