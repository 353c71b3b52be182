//! Which rows of some data make a model's sample.

use super::computed::{Computed, columns_behind};
use super::{Data, Date, same_name};
use crate::error::{Error, ErrorDetails, Result, ensure};
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

/// The rows that a model is to use. By default it uses all.
///
/// ```
/// use regimes::{Data, Model, RowSelection, Transform};
/// let data = Data::new().with_column("y", [1.0, 2.0, f64::NAN, 4.0, 8.0, 9.0])?;
/// let model = Model::builder("y").transform(Transform::Diff(1)).build()?;
/// let changes = model.prepared(&data, &RowSelection::new().drop_missing(true).exclude(["4".parse()?]))?;
/// assert_eq!(format!("{:?}", changes.column("y")?), "[NaN, 1.0, 2.0, NaN, 1.0]");
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct RowSelection {
    from: Option<Date>,
    to: Option<Date>,
    excluded: Vec<RowRange>,
    pub(crate) drops_missing: bool,
}

impl RowSelection {
    /// All the rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// The first date. The series is transformed first, so that this row can be a change from an earlier one.
    pub fn from(self, date: impl Into<Option<Date>>) -> Self {
        Self { from: date.into(), ..self }
    }

    /// The last date.
    pub fn to(self, date: impl Into<Option<Date>>) -> Self {
        Self { to: date.into(), ..self }
    }

    /// Makes the modelled series missing on these rows, after any transform.
    pub fn exclude(mut self, ranges: impl IntoIterator<Item = RowRange>) -> Self {
        self.excluded.extend(ranges);
        self
    }

    /// Whether the rows that lack a modelled series are removed before lags and differences are taken, as suits the holidays of a market.
    pub fn drop_missing(self, drops_missing: bool) -> Self {
        Self { drops_missing, ..self }
    }
}

/// The rows from one date to another, both included, written `FROM:TO`. Either may be left out, and a single date is its own
/// range. In data without dates, the two are numbers of rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RowRange {
    from: Option<End>,
    to: Option<End>,
}

/// An end of a range. `1990` may be a year or the number of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct End {
    date: Option<Date>,
    number: Option<usize>,
}

impl End {
    /// `Some(None)` for an open end.
    fn parse(text: &str) -> Option<Option<Self>> {
        let end = Self { date: text.parse().ok(), number: text.trim().parse().ok() };
        if end.date.is_some() || end.number.is_some() { Some(Some(end)) } else { text.is_empty().then_some(None) }
    }
}

impl FromStr for RowRange {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // A time has colons of its own, so each is tried.
        let halves = text.match_indices(':').map(|(colon, _)| (&text[..colon], &text[colon + 1..]));
        let range_of = |(from, to): (&str, &str)| Some(Self { from: End::parse(from)?, to: End::parse(to)? });
        std::iter::once((text, text))
            .chain(halves)
            .filter_map(range_of)
            .find(|range| range.from.or(range.to).is_some())
            .ok_or_else(|| {
                ErrorDetails::argument(format!("`{text}` is not a range of dates"))
                    .with_option("exclude")
                    .with_remedy("write it like 2020Q1:2020Q3 or 2020-03-09:2020-03-20")
                    .into_error()
            })
    }
}

impl fmt::Display for RowRange {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |end: Option<End>| match end {
            Some(End { number: Some(number), .. }) => number.to_string(),
            Some(End { date: Some(date), .. }) => date.to_string(),
            _ => String::new(),
        };
        write!(out, "{}:{}", text(self.from), text(self.to))
    }
}

impl Data {
    /// The selected rows, with the `series` transformed.
    pub(crate) fn prepared(
        &self,
        selection: &RowSelection,
        series: &[String],
        transform: &dyn Fn(&Data) -> Result<Data>,
    ) -> Result<Data> {
        let mut all_rows = self.with_absent_periods()?;
        if selection.drops_missing {
            let names = columns_behind(series, &|name| all_rows.position(name).is_some());
            let columns = names.iter().map(|name| all_rows.column(name)).collect::<Result<Vec<_>>>()?;
            all_rows = all_rows.keeping(|row| columns.iter().all(|values| !values[row].is_nan()));
        }
        for range in &selection.excluded {
            let (first, last) = (all_rows.label(0), all_rows.label(all_rows.rows().saturating_sub(1)));
            ensure!(
                (0..all_rows.rows()).any(|row| all_rows.is_in_range(row, range)),
                ErrorDetails::data(format!("no row lies in {range}"))
                    .with_option("exclude")
                    .with_remedy(format!("the data run from {first} to {last}"))
            );
        }
        let mut data = all_rows.transformed_between(selection.from, selection.to, transform)?;
        if !selection.excluded.is_empty() {
            let is_excluded = |row: usize| selection.excluded.iter().any(|range| data.is_in_range(row, range));
            let excluded: Vec<bool> = (0..data.rows()).map(is_excluded).collect();
            let is_series = |name: &&str| series.iter().any(|series| data.is_copy_of(name, series));
            let names: Vec<String> = data.names().into_iter().filter(is_series).map(String::from).collect();
            for name in &names {
                data = data.with_missing(name, |row| excluded[row])?;
            }
        }
        Ok(data)
    }

    /// Whether a column is a series itself, or has the name of that series under its transform.
    fn is_copy_of(&self, name: &str, series: &str) -> bool {
        same_name(name, series)
            || matches!(Computed::of(name), Some(Computed::Transformed { transform, input })
                if same_name(input, series) && self.transform_of(series) == Some(transform))
    }

    /// Whether the ends of a range are of the kind that these rows have: dates, or else numbers.
    pub(super) fn can_locate(&self, range: &RowRange) -> bool {
        let is_of_kind = |end: &End| if self.dates.is_some() { end.date.is_some() } else { end.number.is_some() };
        range.from.iter().chain(&range.to).all(is_of_kind)
    }

    /// How many rows after the start of a range one of its rows lies; `None` if days lie between, since not all have a row.
    pub(super) fn rows_since_start_of(&self, range: &RowRange, row: usize) -> Option<f64> {
        let from = range.from?;
        let Some(dates) = self.dates() else {
            return Some(self.skipped_rows.saturating_add(row + 1) as f64 - from.number? as f64);
        };
        let (date, start) = (dates[row], from.date?.within(dates[row].period()));
        match date.period().months() {
            0 => (date == start).then_some(0.0),
            months => Some((date.month_number() - start.month_number()) as f64 / f64::from(months)),
        }
    }

    pub(super) fn is_in_range(&self, row: usize, range: &RowRange) -> bool {
        let compare = |end: End| match self.dates() {
            Some(dates) => Some(dates[row].compare_loosely(end.date?)),
            None => Some(self.skipped_rows.saturating_add(row + 1).cmp(&end.number?)),
        };
        range.from.is_none_or(|from| compare(from).is_some_and(|order| order.is_ge()))
            && range.to.is_none_or(|to| compare(to).is_some_and(|order| order.is_le()))
    }

    /// The range of some rows, of which there is at least one.
    pub(crate) fn range_of(&self, rows: Range<usize>) -> RowRange {
        let end = |row: usize| match self.dates() {
            Some(dates) => End { date: Some(dates[row]), number: None },
            None => End { date: None, number: Some(self.skipped_rows.saturating_add(row + 1)) },
        };
        RowRange { from: Some(end(rows.start)), to: Some(end(rows.end - 1)) }
    }
}
