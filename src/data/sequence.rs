//! A model's terms, evaluated on the rows of one independent sequence.

use super::term::{Column, Design, Term, TermRole};
use crate::error::{Error, ErrorDetails, Result, RowLabel};
use std::ops::Range;

/// The terms of one independent sequence. Missing values are stored as 0 and marked.
#[derive(Debug, Clone)]
pub(crate) struct Sequence {
    /// By term, then by row.
    pub(super) values: Vec<Vec<f64>>,
    /// By term, then by row; empty for a term that is never missing.
    pub(super) missing: Vec<Vec<bool>>,
    /// Which rows enter the likelihood.
    pub(super) observed: Vec<bool>,
    /// The number of leading rows through which only the chain moves, so that the lagged regimes exist.
    pub warm_up: usize,
    /// The rows before this one are left out of the likelihood's sum, whether they are observed or not.
    pub first_summed: usize,
    /// The row of the data at which the sequence begins.
    pub origin: usize,
}

impl Sequence {
    /// Evaluates the terms on `sources`, which are longer than the presample.
    /// `label` names a row of `sources` in messages.
    ///
    /// Only warm-up rows may take the covariates of a later row, unless `copies_covariates_back`.
    pub fn build(
        design: &Design,
        sources: &[&[f64]],
        copies_covariates_back: bool,
        label: &dyn Fn(usize) -> RowLabel,
    ) -> Result<Self> {
        let start = design.presample.saturating_sub(design.lagged_regimes);
        let end = sources.first().map_or(0, |source| source.len());
        let mut values: Vec<Vec<f64>> =
            design.terms.iter().map(|&term| evaluate(term, sources[term.source], start..end)).collect();
        let warm_up = design.presample - start;
        backfill_covariates(design, &mut values, if copies_covariates_back { end - start } else { warm_up + 1 });
        let mut observed = vec![true; end - start];
        observed[..warm_up].fill(false);
        let missing = vec![Vec::new(); values.len()];
        let mut sequence =
            Self { values, missing, observed, warm_up, first_summed: warm_up + design.left_out, origin: start };
        sequence.mark_missing(design, &|row| label(start + row))?;
        Ok(sequence)
    }

    /// A sequence of one row, for [`Sequence::refill`].
    pub fn single(design: &Design) -> Self {
        let terms = design.terms.len();
        Self {
            values: vec![vec![0.0]; terms],
            missing: vec![Vec::new(); terms],
            observed: vec![true],
            warm_up: 0,
            first_summed: 0,
            origin: 0,
        }
    }

    /// Overwrites the row of a [single](Sequence::single) sequence from `value(source, lag)`.
    pub fn refill(
        &mut self,
        design: &Design,
        value: impl Fn(usize, usize) -> f64,
        label: &dyn Fn() -> RowLabel,
    ) -> Result<()> {
        for ((term, values), missing) in design.terms.iter().zip(&mut self.values).zip(&mut self.missing) {
            values[0] = term.apply(value(term.source, term.lag));
            missing.clear();
        }
        self.observed[0] = true;
        self.mark_missing(design, &|_| label())
    }

    /// Some rows as a sequence of their own, with as many warm-up rows as this one has.
    pub fn window(&self, rows: Range<usize>) -> Self {
        // The marks of a term that is never missing are empty, and stay so.
        let cut_marks = |marks: &Vec<bool>| marks.get(rows.clone()).unwrap_or_default().to_vec();
        let mut observed = cut_marks(&self.observed);
        observed[..self.warm_up].fill(false);
        Self {
            values: self.values.iter().map(|values| values[rows.clone()].to_vec()).collect(),
            missing: self.missing.iter().map(cut_marks).collect(),
            observed,
            warm_up: self.warm_up,
            first_summed: self.first_summed,
            origin: self.origin + rows.start,
        }
    }

    /// The same rows with only these terms, in this order.
    pub(super) fn with_terms(&self, terms: &[usize]) -> Self {
        Self {
            values: terms.iter().map(|&term| self.values[term].clone()).collect(),
            missing: terms.iter().map(|&term| self.missing[term].clone()).collect(),
            observed: self.observed.clone(),
            warm_up: self.warm_up,
            first_summed: self.first_summed,
            origin: self.origin,
        }
    }

    /// Replaces each NaN by 0 and a mark, and refuses the values that a term's role does not allow.
    fn mark_missing(&mut self, design: &Design, label: &dyn Fn(usize) -> RowLabel) -> Result<()> {
        for (index, term) in design.terms.iter().enumerate() {
            let values = &mut self.values[index];
            let name = || design.name(Column(index));
            if let TermRole::Regime(regimes) = term.role
                && let Some(row) = values.iter().position(|&value| !value.is_nan() && !is_regime(value, regimes))
            {
                return Err(not_a_regime(name(), label(row), values[row], regimes));
            }
            if values.iter().all(|value| value.is_finite()) {
                continue;
            }
            self.missing[index].extend(values.iter().map(|value| value.is_nan()));
            for (row, value) in values.iter_mut().enumerate() {
                if value.is_infinite() {
                    return Err(overflowed(name(), label(row)));
                }
                if value.is_nan() {
                    match term.role {
                        TermRole::Covariate => return Err(missing_covariate(name(), label(row))),
                        TermRole::Response if design.takes_partial_rows => {}
                        TermRole::Response | TermRole::Regressor => self.observed[row] = false,
                        TermRole::Optional | TermRole::Regime(_) => {}
                    }
                    *value = 0.0;
                }
            }
        }
        if design.takes_partial_rows {
            for (row, is_observed) in self.observed.iter_mut().enumerate() {
                let has = |column: Column| self.missing[column.index()].get(row) != Some(&true);
                *is_observed &= design.with_role(TermRole::Response).any(has);
            }
        }
        Ok(())
    }
}

/// A term on some rows of its source. It is missing where its lag reaches before the first row.
fn evaluate(term: Term, source: &[f64], rows: Range<usize>) -> Vec<f64> {
    rows.map(|row| if row >= term.lag { term.apply(source[row - term.lag]) } else { f64::NAN }).collect()
}

/// Gives the leading rows that lack a covariate the covariates, and so the transition matrix, of the first row that
/// has them all, if that is among the first `rows`.
fn backfill_covariates(design: &Design, values: &mut [Vec<f64>], rows: usize) {
    let covariates: Vec<usize> = design.with_role(TermRole::Covariate).map(Column::index).collect();
    let is_complete = |row: &usize| covariates.iter().all(|&term| !values[term][*row].is_nan());
    let Some(first_complete) = (0..rows).find(is_complete) else { return };
    for term in covariates {
        let first_value = values[term][first_complete];
        values[term][..first_complete].fill(first_value);
    }
}

fn is_regime(value: f64, regimes: usize) -> bool {
    value.fract() == 0.0 && (0.0..regimes as f64).contains(&value)
}

fn not_a_regime(name: String, row: RowLabel, value: f64, regimes: usize) -> Error {
    ErrorDetails::data(format!("`{name}` is {value} at {row}, but a regime is one of 0 to {}", regimes - 1))
        .with_column(name)
        .with_row(row)
        .with_value(value)
        .into_error()
}

fn overflowed(name: String, row: RowLabel) -> Error {
    ErrorDetails::data(format!("`{name}` is too large to represent at {row}"))
        .with_column(name)
        .with_row(row)
        .with_remedy("rescale it")
        .into_error()
}

fn missing_covariate(name: String, row: RowLabel) -> Error {
    ErrorDetails::data(format!("the transition covariate `{name}` is missing at {row}"))
        .with_column(name)
        .with_row(row)
        .with_remedy("fill it in, or cut the sample there")
        .into_error()
}
