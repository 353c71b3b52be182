//! The view of a sequence that a chain or an emission is given.

use super::{Column, Sequence};
use std::ops::Range;

/// Consecutive rows of a model's terms.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    pub(crate) sequence: &'a Sequence,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Sequence {
    /// Every row, the warm-up included.
    pub fn rows(&self) -> Rows<'_> {
        Rows { sequence: self, start: 0, end: self.observed.len() }
    }

    /// The rows that get probabilities: those after the warm-up.
    pub fn reported(&self) -> Rows<'_> {
        Rows { start: self.warm_up, ..self.rows() }
    }
}

impl<'a> Rows<'a> {
    /// The number of rows, at least 1.
    #[inline]
    pub fn count(&self) -> usize {
        self.end - self.start
    }

    /// A term's values. A missing one reads as 0; the filter ignores the density of a row that needs it.
    #[inline]
    pub fn column(&self, column: Column) -> &'a [f64] {
        &self.sequence.values[column.index()][self.start..self.end]
    }

    /// Whether a term is missing on one of these rows, counted from 0.
    #[inline]
    pub fn is_missing(&self, column: Column, row: usize) -> bool {
        self.sequence.missing[column.index()].get(self.start + row).is_some_and(|&missing| missing)
    }

    /// Whether a term is missing anywhere in the sequence that these rows come from. It takes constant time, and when
    /// it is false there is no need to ask [`Rows::is_missing`] on each row.
    pub fn has_missing(&self, column: Column) -> bool {
        !self.sequence.missing[column.index()].is_empty()
    }

    /// Which rows enter the likelihood.
    #[inline]
    pub fn observed(&self) -> &'a [bool] {
        &self.sequence.observed[self.start..self.end]
    }

    /// Whether every row enters the likelihood.
    #[inline]
    pub(crate) fn are_all_observed(&self) -> bool {
        // A fold is vectorised, as a search that can end early is not.
        self.observed().iter().fold(true, |are_all, &is_observed| are_all & is_observed)
    }

    /// Some of these rows, counted from 0.
    #[inline]
    pub(crate) fn part(&self, rows: Range<usize>) -> Self {
        Self { start: self.start + rows.start, end: self.start + rows.end, ..*self }
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> Self {
        self.part(row..row + 1)
    }

    /// Whether the first of these rows belongs to the warm-up.
    #[inline]
    pub(crate) fn is_warm_up(&self) -> bool {
        self.start < self.sequence.warm_up
    }

    /// Whether the first of these rows counts in the likelihood's sum, if it is observed.
    #[inline]
    pub(crate) fn is_summed(&self) -> bool {
        self.start >= self.sequence.first_summed
    }

    /// Blocks of at most `size` rows. The warm-up rows make a block of their own.
    pub(crate) fn blocks(self, size: usize) -> impl DoubleEndedIterator<Item = Self> {
        let warm_up_end = self.sequence.warm_up.clamp(self.start, self.end);
        let warm_up = if self.start < warm_up_end { Some(Self { end: warm_up_end, ..self }) } else { None };
        let block_from = move |start: usize| Self { start, end: self.end.min(start + size), ..self };
        warm_up.into_iter().chain((warm_up_end..self.end).step_by(size).map(block_from))
    }
}
