//! Named columns of numbers, with dates and independent sequences.

use super::{Date, Transform};
use crate::error::{Error, ErrorDetails, Result, RowLabel, ensure};
use crate::limits;
use serde::{Deserialize, Serialize};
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
    pub(super) columns: Vec<NamedColumn>,
    pub(super) dates: Option<Arc<[Date]>>,
    /// The first rows of the second and later sequences.
    pub(super) later_starts: Vec<usize>,
    /// One for each sequence.
    pub(super) sequence_labels: Option<Arc<SequenceLabels>>,
    /// Rows that were cut off the front, so that messages count rows as the user does.
    pub(super) skipped_rows: usize,
    /// Whether it is settled that each row is one step in time, so that the dates are not searched for gaps again.
    /// A cut keeps this, since a part of the dates can suggest another frequency than the whole.
    pub(super) is_arranged: bool,
    /// Whether rows of the likelihood that come before a transition covariate's first value take that value. Only the
    /// data of a fit that was saved in format 1 can have this, since its estimates belong to those rows.
    pub(super) copies_covariates_back: bool,
}

/// Labels of sequences: in [`Data`] one for each sequence, and in a result one for each of its rows.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SequenceLabels {
    /// What they are, such as `country`.
    pub name: String,
    /// The labels.
    pub values: Vec<String>,
}

impl SequenceLabels {
    /// The labels at these positions.
    pub(super) fn picked(&self, positions: impl IntoIterator<Item = usize>) -> Self {
        let values = positions.into_iter().map(|position| self.values[position].clone()).collect();
        Self { name: self.name.clone(), values }
    }
}

#[derive(Debug, Clone)]
pub(super) struct NamedColumn {
    pub name: String,
    pub values: Arc<[f64]>,
    /// The transform that the values have had.
    pub transform: Option<Transform>,
}

impl NamedColumn {
    /// The same name and transform, with other values.
    pub fn with_values(&self, values: Arc<[f64]>) -> Self {
        Self { name: self.name.clone(), values, transform: self.transform }
    }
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

    /// Adds a column, or replaces the one of exactly this name.
    ///
    /// # Errors
    /// If its length differs from the other columns', it holds an infinity, or another column's name differs from
    /// `name` only in case.
    pub fn with_column(self, name: &str, values: impl Into<Arc<[f64]>>) -> Result<Self> {
        if let Some(index) = self.position(name) {
            let existing = &self.columns[index].name;
            ensure!(
                existing == name.trim(),
                ErrorDetails::data(format!(
                    "`{name}` cannot be added beside `{existing}`, since names match whatever their case"
                ))
                .with_column(name)
                .with_remedy(format!("give it another name, or write `{existing}` to replace that column"))
            );
        }
        self.replacing_column(name, values)
    }

    /// Adds a column, or replaces the one that this name finds in any case. The column then has this spelling.
    pub(crate) fn replacing_column(mut self, name: &str, values: impl Into<Arc<[f64]>>) -> Result<Self> {
        let values = values.into();
        limits::check("rows", values.len(), limits::ROWS, "use a part of the series")?;
        self.check_length(&format!("column `{name}`"), values.len())?;
        if let Some(row) = values.iter().position(|value| value.is_infinite()) {
            let row = self.row_label(row);
            let details = ErrorDetails::data(format!("`{name}` is infinite at {row}"));
            return Err(details.with_column(name).with_row(row).into_error());
        }
        let column = NamedColumn { name: name.trim().into(), values, transform: None };
        match self.position(name) {
            Some(index) => self.columns[index] = column,
            None => self.columns.push(column),
        }
        Ok(self)
    }

    /// Labels the rows with dates. With several sequences, call [`Data::with_sequences`] first.
    ///
    /// The rows stay as they are. Where the dates leave out a year, quarter or month, transforms and models take that
    /// period as a row of missing values, and a fit's [data](crate::Fit::data) have a row for it. For dates in any
    /// order, or to be told of such gaps, use [`Data::arranged_by_dates`].
    ///
    /// # Errors
    /// If their number is wrong, or they do not rise within a sequence.
    pub fn with_dates(mut self, dates: impl Into<Arc<[Date]>>) -> Result<Self> {
        let dates = dates.into();
        self.check_length("the list of dates", dates.len())?;
        self.dates = Some(Arc::clone(&dates));
        self.is_arranged = false;
        for rows in self.sequences() {
            check_rising(&dates[rows])?;
        }
        Ok(self)
    }

    /// Divides the rows into independent sequences of these lengths, which share one model. A new division has no
    /// [labels](Data::with_sequence_labels).
    ///
    /// # Errors
    /// If a length is 0, or the lengths do not add up to the rows.
    pub fn with_sequences(mut self, lengths: &[usize]) -> Result<Self> {
        let total = lengths.iter().copied().fold(0, usize::saturating_add);
        ensure!(!lengths.contains(&0), Data, "a sequence has no rows");
        ensure!(total == self.rows(), Data, "the sequences have {total} rows, but the data {}", self.rows());
        let later_starts = later_starts(lengths);
        if later_starts != self.later_starts {
            self.later_starts = later_starts;
            self.sequence_labels = None;
            self.is_arranged = false;
        }
        Ok(self)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        match self.columns.first() {
            Some(column) => column.values.len(),
            None => self.dates().map_or(0, <[Date]>::len),
        }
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
        let mut sequences = Vec::with_capacity(self.later_starts.len() + 1);
        let mut start = 0;
        for &next_start in &self.later_starts {
            sequences.push(start..next_start);
            start = next_start;
        }
        sequences.push(start..self.rows());
        sequences
    }

    /// The index of the sequence that holds a row.
    pub(crate) fn sequence_index(&self, row: usize) -> usize {
        self.later_starts.partition_point(|&start| start <= row)
    }

    /// The first row of the sequence that holds a row.
    pub(crate) fn sequence_start(&self, row: usize) -> usize {
        self.sequence_index(row).checked_sub(1).map_or(0, |index| self.later_starts[index])
    }

    /// A row's date, or else its number counted from 1. Messages add the label of its sequence, if it has one.
    pub fn label(&self, row: usize) -> String {
        self.date_or_number(row).to_string()
    }

    /// A row as messages name it.
    pub(crate) fn row_label(&self, row: usize) -> RowLabel {
        let Some(labels) = &self.sequence_labels else { return self.date_or_number(row) };
        let sequence = labels.values[self.sequence_index(row)].clone();
        RowLabel::InSequence { row: Box::new(self.date_or_number(row)), sequence }
    }

    fn date_or_number(&self, row: usize) -> RowLabel {
        match self.dates().and_then(|dates| dates.get(row)) {
            Some(date) => RowLabel::Date(date.to_string()),
            None => RowLabel::Number(self.skipped_rows.saturating_add(row).saturating_add(1)),
        }
    }

    /// The transform that a column has had, if any.
    pub fn transform_of(&self, name: &str) -> Option<Transform> {
        self.columns[self.position(name)?].transform
    }

    /// Records that a column already holds transformed values.
    pub(crate) fn marked(mut self, name: &str, transform: Option<Transform>) -> Self {
        if let Some(index) = self.position(name) {
            self.columns[index].transform = transform;
        }
        self
    }

    /// The data with a column missing on some rows. The column keeps its transform.
    pub(super) fn with_missing(mut self, name: &str, is_missing: impl Fn(usize) -> bool) -> Result<Self> {
        let column = self.named(name)?;
        let values =
            column.values.iter().enumerate().map(|(row, &value)| if is_missing(row) { f64::NAN } else { value });
        let changed = column.with_values(values.collect());
        if let Some(index) = self.position(name) {
            self.columns[index] = changed;
        }
        Ok(self)
    }

    /// Only those of these columns that exist.
    pub(crate) fn only(&self, names: &[String]) -> Self {
        let mut data = self.clone();
        data.columns.retain(|column| names.iter().any(|name| same_name(name, &column.name)));
        data
    }

    /// Whether other data have these sequences and columns, with the same values and gaps.
    pub(crate) fn has_same_values(&self, other: &Self) -> bool {
        let is_same_value = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        let is_in_other = |column: &NamedColumn| {
            other.column(&column.name).is_ok_and(|values| column.values.iter().zip(values).all(is_same_value))
        };
        self.sequences() == other.sequences() && self.columns.iter().all(is_in_other)
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| same_name(&column.name, name))
    }

    pub(super) fn named(&self, name: &str) -> Result<&NamedColumn> {
        match self.position(name) {
            Some(index) => Ok(&self.columns[index]),
            None => Err(Error::MissingColumn {
                name: name.into(),
                available: self.names().into_iter().map(String::from).collect(),
            }),
        }
    }

    /// The first column or list of dates sets the length, and the others must have it.
    pub(super) fn check_length(&self, what: &str, length: usize) -> Result<()> {
        let is_first = self.columns.is_empty() && self.dates.is_none();
        ensure!(is_first || length == self.rows(), Data, "{what} has {length} rows, but the data have {}", self.rows());
        Ok(())
    }
}

/// The first rows of the second and later sequences, from the lengths of all.
pub(super) fn later_starts(lengths: &[usize]) -> Vec<usize> {
    let mut ends = Vec::with_capacity(lengths.len());
    let mut end = 0;
    for length in lengths {
        end += length;
        ends.push(end);
    }
    // No sequence begins where the last one ends.
    ends.pop();
    ends
}

fn check_rising(dates: &[Date]) -> Result<()> {
    let Some(&[above, below]) = dates.array_windows().find(|[above, below]| above >= below) else { return Ok(()) };
    let details = if above == below {
        ErrorDetails::data(format!("the date {above} is repeated"))
    } else {
        ErrorDetails::data(format!("{below} follows {above}")).with_remedy("the dates must rise")
    };
    Err(details.with_row(RowLabel::Date(below.to_string())).into_error())
}
