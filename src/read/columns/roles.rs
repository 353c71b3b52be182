//! Sorting the columns into labels, dates, row numbers and series.

use super::date_search::date_columns;
use super::values::holds_numbers;
use crate::error::{Note, Result};
use crate::read::dates::DateColumn;
use crate::read::dates::names::is_date_name;
use crate::read::grid::SAMPLE_ROWS;
use crate::read::layout::{Layout, counts_rows};
use crate::read::message::quote;
use crate::read::options::ReadOptions;

/// The names of a first column without a heading: ours, and the one that pandas writes back.
const UNNAMED_INDEX: [&str; 2] = ["column1", "Unnamed: 0"];

/// What the columns of a table are for.
#[derive(Debug)]
pub struct Roles {
    /// The column whose labels divide the rows into sequences.
    pub labels: Option<usize>,
    pub dates: Option<DateColumn>,
    /// The columns of numbers that a model could be about.
    pub series: Vec<usize>,
}

impl Roles {
    pub fn assign(
        layout: &Layout,
        labels: Option<usize>,
        options: &ReadOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let sample = sample_of_first_sequence(layout, labels);
        let mut date_columns = date_columns(layout, &sample, options)?;
        if options.date_column.is_none() {
            // Numbered labels beside a year can pass for its months.
            if let Some(labels) = labels {
                date_columns.retain(|dates| !dates.columns.contains(&labels));
            }
            if date_columns.is_empty()
                && let Some(name) = apparent_time_column(layout, &sample, labels, options)
            {
                let text = format!("{} holds no calendar dates; took the rows in the file's order", quote(name));
                notes.push(Note::new(text));
            }
        }
        let is_date = |column: usize| date_columns.iter().any(|dates| dates.columns.contains(&column));
        let mut series: Vec<usize> = (0..layout.header.names.len())
            .filter(|&column| labels != Some(column) && !is_date(column))
            .filter(|&column| holds_numbers(layout, column, &options.missing))
            .collect();
        if series.len() > 1 {
            series.retain(|&column| !numbers_the_rows(layout, column));
        }
        let dates = if options.ignores_dates() { None } else { date_columns.into_iter().next() };
        if let Some(dates) = &dates {
            notes.extend(dates.notation.note());
        }
        Ok(Self { labels, dates, series })
    }
}

/// The first rows that have the first row's label. Dates step evenly only within one sequence.
fn sample_of_first_sequence(layout: &Layout, labels: Option<usize>) -> Vec<usize> {
    let label = |row: usize| labels.map(|column| layout.grid.cell(row, column));
    let first_label = layout.filled_rows().next().and_then(label);
    layout.filled_rows().filter(|&row| label(row) == first_label).take(SAMPLE_ROWS).collect()
}

/// Whether a column is an index: the first one if it counts the rows, or rising whole numbers under no heading or
/// under one such as `time`.
fn numbers_the_rows(layout: &Layout, column: usize) -> bool {
    let name = layout.header.names[column].as_str();
    let is_unnamed = layout.header.row.is_some() && UNNAMED_INDEX.contains(&name);
    let counts = layout.filled_rows().map(|row| layout.grid.cell(row, column).parse::<u64>().ok());
    if (is_unnamed || is_date_name(name)) && counts.is_sorted_by(|above, below| above.is_some() && above < below) {
        return true;
    }
    column == 0 && counts_rows(&layout.grid, layout.filled_rows())
}

/// In a table without dates, the name of a column that the user may take for them: one with a heading such as `date`,
/// or a first column of words with digits, such as `wk 2`.
fn apparent_time_column<'a>(
    layout: &'a Layout,
    sample: &[usize],
    labels: Option<usize>,
    options: &ReadOptions,
) -> Option<&'a String> {
    let names = &layout.header.names;
    if let Some(name) = names.iter().find(|name| is_date_name(name)) {
        return Some(name);
    }
    let has_digits = sample.iter().all(|&row| layout.grid.cell(row, 0).contains(|c: char| c.is_ascii_digit()));
    if labels != Some(0) && has_digits && !holds_numbers(layout, 0, &options.missing) { names.first() } else { None }
}
