//! Named columns of numbers, with dates and independent sequences.

use super::{Date, Transform};
use crate::error::RowLabel;
use crate::error::{Error, Result, ensure};
use crate::limits;
use std::ops::Range;
use std::sync::Arc;

/// Columns of equal length, oldest row first. NaN is a missing value.
///
/// Names match whatever their case or surrounding spaces. Clones share their numbers.
///
/// ```
/// use regimes::{Data, Transform};
/// let data = Data::new().with_column("price", [100.0, 110.0, 99.0])?;
/// let changes = data.transformed("price", Transform::Diff(1))?;
/// assert_eq!(changes.column("Price")?[1..], [10.0, -11.0]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Data {
    columns: Vec<Named>,
    dates: Option<Arc<[Date]>>,
    /// The first rows of the second and later sequences.
    breaks: Vec<usize>,
    /// Rows that were cut off the front, so that messages count rows as the user does.
    skipped: usize,
}

#[derive(Debug, Clone)]
struct Named {
    name: String,
    values: Arc<[f64]>,
    transform: Option<Transform>,
}

pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

/// The column that keeps the values of `name` from before its transform.
pub(crate) fn level_name(name: &str) -> String {
    format!("level({name})")
}

impl Data {
    /// A table without columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column, or replaces the one of the same name.
    ///
    /// # Errors
    /// If its length differs from the other columns', or it holds an infinity.
    pub fn with_column(mut self, name: &str, values: impl Into<Arc<[f64]>>) -> Result<Self> {
        let values = values.into();
        limits::check("rows", values.len(), limits::ROWS, "use a part of the series")?;
        self.check_length(&format!("column `{name}`"), values.len())?;
        if let Some(row) = values.iter().position(|value| value.is_infinite()) {
            return Err(Error::Data(format!("`{name}` is infinite at {}", self.label(row))));
        }
        let column = Named { name: name.trim().into(), values, transform: None };
        match self.position(name) {
            Some(index) => self.columns[index] = column,
            None => self.columns.push(column),
        }
        Ok(self)
    }

    /// Labels the rows with dates. With several sequences, call [`Data::with_sequences`] first.
    ///
    /// # Errors
    /// If their number is wrong, or they do not rise within a sequence.
    pub fn with_dates(mut self, dates: impl Into<Arc<[Date]>>) -> Result<Self> {
        let dates = dates.into();
        self.check_length("the list of dates", dates.len())?;
        self.dates = Some(Arc::clone(&dates));
        for pair in self.sequences().into_iter().flat_map(|rows| dates[rows].windows(2)) {
            ensure!(pair[0] != pair[1], Data, "the date {} is repeated", pair[0]);
            ensure!(pair[0] < pair[1], Data, "{} follows {}; the dates must rise", pair[1], pair[0]);
        }
        Ok(self)
    }

    /// Divides the rows into independent sequences of these lengths, which share one model.
    ///
    /// # Errors
    /// If a length is 0, or the lengths do not add up to the rows.
    pub fn with_sequences(mut self, lengths: &[usize]) -> Result<Self> {
        let total = lengths.iter().fold(0usize, |sum, &length| sum.saturating_add(length));
        ensure!(!lengths.contains(&0), Data, "a sequence has no rows");
        ensure!(total == self.rows(), Data, "the sequences have {total} rows, but the data {}", self.rows());
        let mut end = 0;
        self.breaks = lengths.iter().map(|length| (end += length, end).1).filter(|&end| end < total).collect();
        Ok(self)
    }

    /// Transforms a column within each sequence. Its old values stay, as the column `level(name)`.
    ///
    /// # Errors
    /// If the column is absent or already transformed, or a logarithm or ratio does not exist.
    pub fn transformed(&self, name: &str, transform: Transform) -> Result<Self> {
        let levels = self.named(name)?;
        let span = transform.span();
        ensure!(levels.transform.is_none(), Argument, "`{name}` is already transformed");
        ensure!(span > 0 || transform == Transform::Log, Argument, "a difference must span at least one row");
        let rows = self.rows();
        ensure!(rows == 0 || rows > span, Data, "`{name}` has {rows} rows, too few for the transform `{transform}`");
        let needs_logarithm = matches!(transform, Transform::Log | Transform::LogDiff(_));
        if let Some(row) = levels.values.iter().position(|&level| needs_logarithm && level <= 0.0) {
            return Err(Error::Data(format!(
                "`{name}` is {} at {}, and has no logarithm; mend the value, or use the transform `diff`",
                levels.values[row],
                self.label(row)
            )));
        }
        let mut values = vec![f64::NAN; self.rows()];
        for row in self.sequences().into_iter().flat_map(|rows| rows.skip(span)) {
            let earlier = levels.values[row - span];
            let divides_by_zero = earlier == 0.0 && matches!(transform, Transform::Percent(_));
            ensure!(
                !divides_by_zero,
                Data,
                "`{name}` is 0 at {}, so no percent change follows",
                self.label(row - span)
            );
            values[row] = transform.apply(levels.values[row], earlier);
        }
        let data = self.clone().with_column(&level_name(&levels.name), Arc::clone(&levels.values))?;
        Ok(data.with_column(&levels.name, values)?.marked(name, Some(transform)))
    }

    /// The data with a transformed column's levels worked out again from its values. The first levels stay, and so
    /// do those at a gap; where there are none, a series sets out from 0 for `diff`, and else from 100.
    pub(crate) fn relevelled(self, name: &str) -> Result<Self> {
        let Some(transform) = self.transform_of(name) else { return Ok(self) };
        let (values, span, old) = (self.column(name)?, transform.span(), self.column(&level_name(name)).ok());
        let origin = if matches!(transform, Transform::Diff(_)) { 0.0 } else { 100.0 };
        let mut levels = Vec::with_capacity(values.len());
        for (first, row) in self.sequences().into_iter().flat_map(|rows| std::iter::repeat(rows.start).zip(rows)) {
            let earlier = levels.get(row.wrapping_sub(span)).filter(|_| row - span >= first).copied();
            let level = transform.level(values[row], earlier.unwrap_or(if old.is_some() { f64::NAN } else { origin }));
            levels.push(old.filter(|_| level.is_nan()).map_or(level, |old| old[row]));
        }
        // A level that overflows is lost.
        levels.iter_mut().filter(|level| level.is_infinite()).for_each(|level| *level = f64::NAN);
        self.with_column(&level_name(name), levels)
    }

    /// The first row of the sequence that holds a row.
    pub(crate) fn sequence_start(&self, row: usize) -> usize {
        self.breaks[..self.breaks.partition_point(|&start| start <= row)].last().copied().unwrap_or(0)
    }

    /// The rows from one date to another, both included. A year or quarter covers all of its rows.
    ///
    /// # Errors
    /// If the data have no dates, or no row is left.
    pub fn between(&self, from: Option<Date>, to: Option<Date>) -> Result<Self> {
        if from.is_none() && to.is_none() {
            return Ok(self.clone());
        }
        let dates = self.dates().ok_or_else(|| Error::Data("the data have no dates to cut the sample by".into()))?;
        let kept = self.keeping(|row| {
            from.is_none_or(|from| dates[row].compare_loosely(from).is_ge())
                && to.is_none_or(|to| dates[row].compare_loosely(to).is_le())
        });
        if let (0, Some(first), Some(last)) = (kept.rows(), dates.iter().min(), dates.iter().max()) {
            return Err(Error::Data(format!("no row lies between those dates; the data run from {first} to {last}")));
        }
        Ok(kept)
    }

    /// Transforms the data, and then keeps the rows from one date to another, so that the first of those can be a
    /// difference from an earlier row. Rows that the kept ones do not need cannot make the transform fail.
    pub(crate) fn transformed_between(
        &self,
        from: Option<Date>,
        to: Option<Date>,
        transform: &dyn Fn(&Data) -> Result<Data>,
    ) -> Result<Data> {
        let kept_rows = self.between(from, to)?.rows();
        let without_rows = transform(&self.slice(0..0))?;
        let transforms = without_rows.columns.iter().filter_map(|column| column.transform);
        let longest_span = transforms.map(Transform::span).max().unwrap_or(0);
        let mut needed = self.between(None, to)?;
        let unneeded_rows = (needed.rows() - kept_rows).saturating_sub(longest_span);
        if needed.breaks.is_empty() && unneeded_rows > 0 {
            needed = needed.slice(unneeded_rows..needed.rows());
        }
        transform(&needed)?.between(from, None)
    }

    /// The rows in a range, as far as they exist.
    pub fn slice(&self, rows: Range<usize>) -> Self {
        self.keeping(|row| rows.contains(&row))
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        let dated = self.dates.as_ref().map_or(0, |dates| dates.len());
        self.columns.first().map_or(dated, |column| column.values.len())
    }

    /// The names of the columns.
    pub fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// The values of a column.
    ///
    /// # Errors
    /// If there is no such column.
    pub fn column(&self, name: &str) -> Result<&[f64]> {
        Ok(&self.named(name)?.values)
    }

    /// The dates of the rows, if they have any.
    pub fn dates(&self) -> Option<&[Date]> {
        self.dates.as_deref()
    }

    /// The rows of each independent sequence.
    pub fn sequences(&self) -> Vec<Range<usize>> {
        let starts = std::iter::once(0).chain(self.breaks.iter().copied());
        starts.zip(self.breaks.iter().copied().chain([self.rows()])).map(|(start, end)| start..end).collect()
    }

    /// A row as messages name it: its date, or else its number counted from 1.
    pub fn label(&self, row: usize) -> String {
        self.row_label(row).to_string()
    }

    pub(crate) fn row_label(&self, row: usize) -> RowLabel {
        match self.dates().and_then(|dates| dates.get(row)) {
            Some(date) => RowLabel::Date(date.to_string()),
            None => RowLabel::Number(self.skipped.saturating_add(row).saturating_add(1)),
        }
    }

    /// The transform that a column has had, if any.
    pub fn transform_of(&self, name: &str) -> Option<Transform> {
        self.named(name).ok()?.transform
    }

    /// Records that a column already holds transformed values.
    pub(crate) fn marked(mut self, name: &str, transform: Option<Transform>) -> Self {
        if let Some(index) = self.position(name) {
            self.columns[index].transform = transform;
        }
        self
    }

    /// Only those of these columns that exist.
    pub(crate) fn only(&self, names: &[String]) -> Self {
        let mut data = self.clone();
        data.columns.retain(|column| names.iter().any(|name| same_name(name, &column.name)));
        data
    }

    fn keeping(&self, keep: impl Fn(usize) -> bool) -> Self {
        let (mut rows, mut breaks) = (Vec::new(), Vec::new());
        for sequence in self.sequences() {
            let before = rows.len();
            rows.extend(sequence.filter(|&row| keep(row)));
            if before > 0 && rows.len() > before {
                breaks.push(before);
            }
        }
        let cut =
            |column: &Named| Named { values: rows.iter().map(|&row| column.values[row]).collect(), ..column.clone() };
        Self {
            columns: self.columns.iter().map(cut).collect(),
            dates: self.dates().map(|dates| rows.iter().map(|&row| dates[row]).collect()),
            breaks,
            skipped: self.skipped + rows.first().copied().unwrap_or(0),
        }
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| same_name(&column.name, name))
    }

    fn named(&self, name: &str) -> Result<&Named> {
        self.position(name).map(|index| &self.columns[index]).ok_or_else(|| Error::MissingColumn {
            name: name.into(),
            available: self.names().into_iter().map(String::from).collect(),
        })
    }

    fn check_length(&self, what: &str, length: usize) -> Result<()> {
        let fits = length == self.rows() || (self.columns.is_empty() && self.dates.is_none());
        ensure!(fits, Data, "{what} has {length} rows, but the data have {}", self.rows());
        Ok(())
    }
}
