//! Keeping some of the rows of [`Data`].

use super::computed::rows_lost;
use super::table::NamedColumn;
use super::{Data, Date, Transform};
use crate::error::{ErrorDetails, Result};
use std::ops::Range;
use std::sync::Arc;

impl Data {
    /// The rows from one date to another, both included. A year or quarter covers all of its rows.
    ///
    /// # Errors
    /// If the data have no dates, or no row is left.
    pub fn between(&self, from: Option<Date>, to: Option<Date>) -> Result<Self> {
        if from.is_none() && to.is_none() {
            return Ok(self.clone());
        }
        let Some(dates) = self.dates() else {
            return Err(ErrorDetails::data("the data have no dates to cut the sample by").into_error());
        };
        let kept = self.keeping(|row| {
            from.is_none_or(|from| dates[row].compare_loosely(from).is_ge())
                && to.is_none_or(|to| dates[row].compare_loosely(to).is_le())
        });
        if kept.rows() == 0
            && let (Some(first), Some(last)) = (dates.iter().min(), dates.iter().max())
        {
            let details = ErrorDetails::data("no row lies between those dates");
            return Err(details.with_remedy(format!("the data run from {first} to {last}")).into_error());
        }
        Ok(kept)
    }

    /// The rows in a range, as far as they exist.
    pub fn slice(&self, rows: Range<usize>) -> Self {
        self.keeping(|row| rows.contains(&row))
    }

    /// Transforms the data, and then keeps the periods from one date to another, so that the first of those can be a
    /// difference from an earlier row. In a single sequence, rows that the kept ones do not need cannot make the
    /// transform fail.
    pub(super) fn transformed_between(
        &self,
        from: Option<Date>,
        to: Option<Date>,
        transform: &dyn Fn(&Data) -> Result<Data>,
    ) -> Result<Data> {
        // A span counts periods, which are rows only once the absent ones are there.
        let data = self.with_absent_periods()?;
        let kept_rows = data.between(from, to)?.rows();
        // Data without rows show which transforms will be made, and have no value to fail on.
        let longest_span = transform(&data.slice(0..0))?.longest_span();
        let mut needed = data.between(None, to)?;
        let unneeded_rows = (needed.rows() - kept_rows).saturating_sub(longest_span);
        if needed.later_starts.is_empty() && unneeded_rows > 0 {
            needed = needed.slice(unneeded_rows..needed.rows());
        }
        transform(&needed)?.between(from, None)
    }

    fn longest_span(&self) -> usize {
        let span =
            |column: &NamedColumn| rows_lost(&column.name).saturating_add(column.transform.map_or(0, Transform::span));
        self.columns.iter().map(span).max().unwrap_or(0)
    }

    /// The rows that meet a condition. A sequence that loses all its rows is dropped.
    pub(super) fn keeping(&self, keep: impl Fn(usize) -> bool) -> Self {
        let mut rows = Vec::new();
        let mut later_starts = Vec::new();
        let mut kept_sequences = Vec::new();
        for (index, sequence) in self.sequences().into_iter().enumerate() {
            let start = rows.len();
            rows.extend(sequence.filter(|&row| keep(row)));
            if rows.len() > start {
                kept_sequences.push(index);
                if start > 0 {
                    later_starts.push(start);
                }
            }
        }
        let sequence_labels = match &self.sequence_labels {
            Some(labels) if !rows.is_empty() => Some(Arc::new(labels.picked(kept_sequences))),
            _ => None,
        };
        let mut columns = Vec::with_capacity(self.columns.len());
        for column in &self.columns {
            columns.push(column.with_values(rows.iter().map(|&row| column.values[row]).collect()));
        }
        Self {
            columns,
            dates: self.dates().map(|dates| rows.iter().map(|&row| dates[row]).collect()),
            later_starts,
            sequence_labels,
            skipped_rows: self.skipped_rows.saturating_add(rows.first().copied().unwrap_or(0)),
            is_arranged: self.is_arranged,
            copies_covariates_back: self.copies_covariates_back,
        }
    }
}
