//! Sorting the columns into labels, dates, row numbers and series.

use super::values::holds_numbers;
use crate::error::Result;
use crate::read::cell::numbers;
use crate::read::dates::names::is_date_name;
use crate::read::dates::{DateColumn, Evidence, find_dates, recognise};
use crate::read::grid::SAMPLE_ROWS;
use crate::read::layout::{Layout, counts_rows};
use crate::read::options::ReadOptions;

/// The names of an index without a heading: ours, and those that pandas gives it.
const UNNAMED_INDEX: [&str; 3] = ["column1", "Unnamed: 0", "__index_level_0__"];

/// What the columns of a table are for.
#[derive(Debug)]
pub struct Roles {
    /// The columns whose labels divide the rows into sequences.
    pub labels: Vec<usize>,
    /// Every way in which the table gives dates, the best first.
    all_dates: Vec<DateColumn>,
    /// The dates that serve. There are several, from left to right, if tables stand side by side.
    pub dates: Vec<DateColumn>,
    /// The columns of numbers that a model could be about.
    pub series: Vec<usize>,
}

impl Roles {
    pub fn assign(layout: &Layout, options: &ReadOptions) -> Result<Self> {
        let header = &layout.header;
        let labels = options.by.as_deref().map_or(Ok(Vec::new()), |list| header.positions(list))?;
        let is_key = |column: usize| {
            labels.contains(&column)
                || options.conditions.iter().any(|condition| header.position(&condition.column) == Ok(column))
        };
        let sample = sample_of_first_sequence(layout, &labels);
        let mut all_dates = find_dates(&layout.grid, &sample, &header.names);
        // Numbered labels beside a year can pass for its months.
        all_dates.retain(|dates| !labels.iter().any(|&label| dates.has_column(label)));
        if let Some(list) = options.date_column.as_deref().filter(|_| !options.ignores_dates()) {
            // If the columns hold no dates, reading them says so.
            let columns = header.positions(list)?;
            let found = all_dates.iter().find(|dates| dates.columns().eq(columns.iter().copied())).cloned();
            all_dates.insert(
                0,
                found
                    .or_else(|| recognise(&layout.grid, &sample, &columns, Evidence::Named))
                    .unwrap_or_else(|| DateColumn::unrecognised(&columns)),
            );
        }
        let mut series: Vec<usize> = (0..header.names.len())
            .filter(|&column| !is_key(column) && !all_dates.iter().any(|dates| dates.has_column(column)))
            .filter(|&column| holds_numbers(layout, column, &options.missing))
            .collect();
        if series.len() > 1 {
            let is_stray = |column: usize| {
                header.is_unnamed(column)
                    && layout.cells(column).filter(|cell| !cell.is_empty()).nth(1).is_none()
                    && layout.rows.len() > 2
            };
            series.retain(|&column| !numbers_the_rows(layout, column) && !is_stray(column));
        }
        let dates = match options.date_column {
            _ if options.ignores_dates() => Vec::new(),
            None if labels.is_empty() => side_by_side(layout, &sample, &all_dates, &series),
            _ => all_dates.iter().take(1).cloned().collect(),
        };
        Ok(Self { labels, all_dates, dates, series })
    }

    pub fn is_date(&self, column: usize) -> bool {
        self.all_dates.iter().any(|dates| dates.has_column(column))
    }

    /// Whether other columns give the first row another date than these do, at their period.
    pub fn has_other_dates(&self, layout: &Layout, dates: &DateColumn) -> bool {
        let first_date =
            |dates: &DateColumn| Some(dates.date_in_either_order(&layout.grid, layout.filled_rows().next()?)?.date);
        let mut unused = self.all_dates.iter().filter(|other| !other.columns().any(|column| dates.has_column(column)));
        unused.any(|other| {
            first_date(other).zip(first_date(dates)).is_some_and(|(other, own)| other.compare_loosely(own).is_ne())
        })
    }

    /// The index in `dates` of those that belong to a column: the nearest on its left, or on its right if the first series
    /// has none on its left and the last none on its right.
    pub fn dates_of(&self, column: usize) -> usize {
        let to_the_left = self.dates.partition_point(|dates| dates.first() <= column);
        let follow_series = self.series.first() < self.dates.first().map(DateColumn::first).as_ref()
            && self.series.last() < self.dates.last().map(DateColumn::first).as_ref();
        if follow_series && !self.dates.is_empty() {
            self.dates.partition_point(|dates| dates.first() < column).min(self.dates.len() - 1)
        } else {
            to_the_left.saturating_sub(1)
        }
    }
}

/// The best dates of each stretch of columns between series. A stretch whose dates repeat, as dates of release do, has none,
/// and nor has one that only ends the table.
fn side_by_side(layout: &Layout, sample: &[usize], all_dates: &[DateColumn], series: &[usize]) -> Vec<DateColumn> {
    let stretch = |dates: &DateColumn| series.partition_point(|&column| column < dates.first());
    let are_distinct = |dates: &DateColumn| {
        let cells = sample.iter().filter_map(|&row| dates.date_in_either_order(&layout.grid, row));
        cells.map(|cell| cell.date).collect::<Vec<_>>().array_windows().all(|[above, below]| above != below)
    };
    // Beside dates that are written or headed as such, numbers that only step like dates are a count.
    let is_evident = |dates: &DateColumn| {
        is_date_name(layout.heading(dates.first())) || !layout.cells(dates.first()).take(1).all(numbers::is_number)
    };
    let is_believed = |dates: &DateColumn| is_evident(dates) || !all_dates.iter().any(is_evident);
    let mut found: Vec<DateColumn> =
        all_dates.iter().filter(|dates| are_distinct(dates) && is_believed(dates)).cloned().collect();
    found.sort_by_key(stretch);
    found.dedup_by_key(|dates| stretch(dates));
    if found.first().is_some_and(|first| stretch(first) == 0) {
        found.retain(|dates| stretch(dates) < series.len());
    }
    // A year beside a date's own series is a part of that date, and no date of the series that follow.
    let is_part = |dates: &DateColumn| {
        all_dates.iter().any(|other| other.has_column(dates.first()) && other.first() != dates.first())
    };
    if found.len() > 1 && !found.iter().any(is_part) { found } else { all_dates.iter().take(1).cloned().collect() }
}

/// The first rows that have the first row's labels. Dates step evenly only within one sequence.
fn sample_of_first_sequence(layout: &Layout, labels: &[usize]) -> Vec<usize> {
    let first_row = layout.filled_rows().next().unwrap_or(0);
    let has_labels = |&row: &usize| {
        labels.iter().all(|&column| layout.grid.cell(row, column) == layout.grid.cell(first_row, column))
    };
    layout.filled_rows().filter(has_labels).take(SAMPLE_ROWS).collect()
}

/// Whether a column is an index: the first one if it counts the rows, or rising whole numbers under no heading or
/// under one such as `time`.
fn numbers_the_rows(layout: &Layout, column: usize) -> bool {
    let name = layout.heading(column);
    let is_unnamed = layout.header.row.is_some() && UNNAMED_INDEX.contains(&name);
    let counts = layout.cells(column).map(|cell| cell.parse::<u64>().ok());
    if (is_unnamed || is_date_name(name)) && counts.is_sorted_by(|above, below| above.is_some() && above < below) {
        return true;
    }
    column == 0 && counts_rows(&layout.grid, layout.filled_rows())
}
