//! A filter that is fed raw rows, and keeps only as many as its lags need.

use crate::data::{Rows, Sequence};
use crate::error::{Result, RowLabel};
use crate::filter::Stepper;
use crate::model::{Compiled, Core, Engine};
use crate::scalar::Scalar;
use std::sync::Arc;

/// A filter and the latest values of the columns that its model reads.
///
/// A row takes three calls: `remember` stores its values, `stage` evaluates its terms, and `step` filters it.
#[derive(Clone)]
pub(crate) struct Cursor<D> {
    pub core: Arc<Core>,
    pub filter: Stepper<D>,
    /// The terms of the newest row, once it is staged.
    pub row: Sequence,
    /// `history[lag * sources + source]` is a source's value `lag` rows before the newest.
    history: Vec<f64>,
}

impl<D: Scalar> Cursor<D> {
    /// It keeps the lags that the model reads, and at least `least_lags`. Until they are filled they are missing.
    pub fn new(core: &Arc<Core>, filter: Stepper<D>, least_lags: usize) -> Self {
        let design = core.design();
        let kept_rows = design.longest_lag().max(least_lags) + 1;
        let history = vec![f64::NAN; kept_rows * design.sources.len()];
        Self { core: Arc::clone(core), filter, row: Sequence::single(design), history }
    }

    /// A source's value some rows before the newest.
    pub fn value(&self, source: usize, lag: usize) -> f64 {
        self.history[lag * self.core.design().sources.len() + source]
    }

    /// Makes these values of the sources the newest row, without filtering it.
    pub fn remember(&mut self, values: &[f64]) {
        self.history.rotate_right(values.len());
        self.amend(values);
    }

    /// Overwrites the newest row.
    pub fn amend(&mut self, values: &[f64]) {
        self.history[..values.len()].copy_from_slice(values);
    }

    /// Makes the rows more than `lags` before the newest missing.
    pub fn forget_beyond(&mut self, lags: usize) {
        let sources = self.core.design().sources.len();
        self.history[(lags + 1) * sources..].fill(f64::NAN);
    }

    /// Evaluates the terms on the newest row. `label` names it in messages.
    pub fn stage(&mut self, label: &dyn Fn() -> RowLabel) -> Result<()> {
        let design = self.core.design();
        let sources = design.sources.len();
        self.row.refill(design, |source, lag| self.history[lag * sources + source], label)
    }

    /// Filters the row that is staged.
    pub fn step(&mut self, label: &dyn Fn() -> RowLabel) -> Result<()> {
        self.filter.run(self.row.rows(), None).map_err(|failure| failure.explained(|_| label()))
    }

    /// Sets the filter's `predictive` for the row that is staged.
    pub fn update_predictive(&mut self) -> Result<()> {
        self.filter
            .update_predictive(self.row.rows())
            .map_err(|failure| failure.explained(|row| RowLabel::Number(row + 1)))
    }

    /// The rows that the history has room for.
    fn kept_rows(&self) -> usize {
        self.history.len() / self.core.design().sources.len()
    }
}

impl Engine {
    /// A cursor that has filtered the first rows of a sequence. `columns` holds the sources that fill its history.
    pub fn cursor<D: Compiled>(
        &self,
        theta: &[D],
        rows: Rows<'_>,
        columns: &[impl AsRef<[f64]>],
        least_lags: usize,
    ) -> Result<Cursor<D>> {
        let mut cursor = Cursor::new(&self.core, self.stepper(theta), least_lags);
        cursor.filter.run(rows, None).map_err(|failure| self.explain(failure))?;
        // These count rows of the data. The history does not reach into an earlier sequence.
        let end = rows.sequence.origin + rows.end;
        let start = end.saturating_sub(cursor.kept_rows()).max(self.data.sequence_start(rows.sequence.origin));
        let mut values = vec![0.0; columns.len()];
        for row in start..end {
            read_row(columns, row, &mut values);
            cursor.remember(&values);
        }
        Ok(cursor)
    }

    /// A cursor that has filtered the last sequence.
    pub fn cursor_at_end<D: Compiled>(&self, theta: &[D]) -> Result<Cursor<D>> {
        let last = &self.sample.sequences[self.sample.sequences.len() - 1];
        self.cursor(theta, last.rows(), &self.source_columns()?, self.sources().longest_span())
    }
}

/// Copies one row of the columns into `values`.
pub(super) fn read_row(columns: &[impl AsRef<[f64]>], row: usize, values: &mut [f64]) {
    for (value, column) in values.iter_mut().zip(columns) {
        *value = column.as_ref()[row];
    }
}

/// Copies `values` into one row of the columns.
pub(super) fn write_row(columns: &mut [Vec<f64>], row: usize, values: &[f64]) {
    for (column, &value) in columns.iter_mut().zip(values) {
        column[row] = value;
    }
}
