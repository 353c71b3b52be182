//! A filter that is fed raw rows, and keeps only as many as its lags need.

use crate::data::{Rows, Sequence};
use crate::error::Result;
use crate::error::RowLabel;
use crate::filter::Stepper;
use crate::model::{Compiled, Core, Engine};
use crate::scalar::Scalar;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Cursor<D> {
    pub core: Arc<Core>,
    pub filter: Stepper<D>,
    /// The terms of the newest row.
    pub row: Sequence,
    /// The sources' values by lag, newest first.
    history: Vec<f64>,
}

impl<D: Scalar> Cursor<D> {
    /// It keeps at least `depth` lags. Until they are filled they are missing.
    pub fn new(core: &Arc<Core>, filter: Stepper<D>, depth: usize) -> Self {
        let design = core.design();
        let history = vec![f64::NAN; (design.longest_lag().max(depth) + 1) * design.sources.len()];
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

    /// Evaluates the terms on the newest row. `label` names it in messages.
    pub fn stage(&mut self, label: &dyn Fn() -> RowLabel) -> Result<()> {
        let (design, history) = (self.core.design(), &self.history);
        self.row.refill(design, |source, lag| history[lag * design.sources.len() + source], label)
    }

    /// Filters the row that is staged.
    pub fn step(&mut self, label: &dyn Fn() -> RowLabel) -> Result<()> {
        self.filter.run(self.row.rows(), None).map_err(|failure| failure.explained(|_| label()))
    }

    /// Sets the filter's `predictive` for the row that is staged.
    pub fn describe(&mut self) -> Result<()> {
        self.filter.describe(self.row.rows()).map_err(|failure| failure.explained(|row| RowLabel::Number(row + 1)))
    }
}

impl Engine {
    /// A cursor that has filtered the first rows of a sequence. `columns` holds the sources that fill its history.
    pub fn cursor<D: Compiled>(
        &self,
        theta: &[D],
        rows: Rows<'_>,
        columns: &[impl AsRef<[f64]>],
        depth: usize,
    ) -> Result<Cursor<D>> {
        let mut cursor = Cursor::new(&self.core, self.stepper(theta), depth);
        cursor.filter.run(rows, None).map_err(|failure| self.explain(failure))?;
        let end = rows.sequence.origin + rows.end;
        let first = self.data.sequence_start(rows.sequence.origin);
        for row in end.saturating_sub(cursor.history.len() / columns.len()).max(first)..end {
            cursor.remember(&columns.iter().map(|column| column.as_ref()[row]).collect::<Vec<_>>());
        }
        Ok(cursor)
    }

    /// A cursor that has filtered the last sequence.
    pub fn cursor_at_end<D: Compiled>(&self, theta: &[D]) -> Result<Cursor<D>> {
        let last = &self.sample.sequences[self.sample.sequences.len() - 1];
        self.cursor(theta, last.rows(), &self.source_columns()?, self.sources().depth())
    }

    /// The data's column for each source.
    pub fn source_columns(&self) -> Result<Vec<&[f64]>> {
        self.core.design().sources.iter().map(|name| self.data.column(name)).collect()
    }
}
