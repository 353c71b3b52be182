//! Sorting the columns into labels, dates, row numbers and series.

use super::side_by_side;
use super::values::holds_numbers;
use crate::error::Result;
use crate::read::dates::names::is_date_name;
use crate::read::dates::{DateColumn, Evidence, find_dates, recognise};
use crate::read::grid::{Grid, SAMPLE_ROWS};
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
    pub all_dates: Vec<DateColumn>,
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
            all_dates.insert(0, named_dates(&layout.grid, &sample, &header.positions(list)?, &all_dates));
        }
        let mut series: Vec<usize> = (0..header.names.len())
            .filter(|&column| !is_key(column) && !all_dates.iter().any(|dates| dates.has_column(column)))
            .filter(|&column| holds_numbers(layout, column, &options.missing))
            .collect();
        if series.len() > 1 {
            series.retain(|&column| !numbers_the_rows(layout, column) && !is_stray(layout, column));
        }
        let mut dates = Vec::new();
        if options.date_column.is_none() && labels.is_empty() {
            dates = side_by_side::dates_of_each_table(&layout.grid, &sample, &all_dates, &series);
        }
        if dates.is_empty() && !options.ignores_dates() {
            dates.extend(all_dates.first().cloned());
        }
        Ok(Self { labels, all_dates, dates, series })
    }

    pub fn is_date(&self, column: usize) -> bool {
        self.all_dates.iter().any(|dates| dates.has_column(column))
    }

    /// The index in `dates` of those that belong to a column.
    pub fn dates_of(&self, column: usize) -> usize {
        side_by_side::dates_of(column, &self.dates, &self.series)
    }
}

/// The dates in the columns that the user names. If those hold none, reading them says so.
fn named_dates(grid: &Grid, sample: &[usize], columns: &[usize], all_dates: &[DateColumn]) -> DateColumn {
    let found = all_dates.iter().find(|dates| dates.columns().eq(columns.iter().copied())).cloned();
    found
        .or_else(|| recognise(grid, sample, columns, Evidence::Named))
        .unwrap_or_else(|| DateColumn::unrecognised(columns))
}

/// Whether a column has no heading and only one cell, as a figure beside the table has.
fn is_stray(layout: &Layout, column: usize) -> bool {
    let has_second_cell = layout.cells(column).filter(|cell| !cell.is_empty()).nth(1).is_some();
    layout.header.is_unnamed(column) && !has_second_cell && layout.rows.len() > 2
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
