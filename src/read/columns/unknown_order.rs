//! Tables without dates that can be read, in which some column looks like time.

use crate::error::{Note, Result};
use crate::read::cell::dates::{is_part_of_year, year_in};
use crate::read::cell::numbers;
use crate::read::dates::names::is_date_name;
use crate::read::grid::{SAMPLE_ROWS, most_are};
use crate::read::layout::Layout;
use crate::read::message::{fault, in_column, quote, rewrite_or_ignore_dates, uncomputed_formula};
use std::cmp::Reverse;

/// Fewer numbers than this can rise or fall throughout by chance.
const FEWEST_STEADY_NUMBERS: usize = 12;
/// Stamps in seconds since 1970 are at least this large, and their digits in a row larger still.
const LEAST_STAMP: f64 = 1e9;

/// Says that the order of the rows is unknown, if a column other than those `in_use` looks like time.
pub fn check_order(layout: &Layout, in_use: &[usize], notes: &mut Vec<Note>) -> Result<()> {
    let Some(first_row) = layout.filled_rows().next() else { return Ok(()) };
    let columns = (0..layout.header.names.len()).filter(|column| !in_use.contains(column));
    let strongest = columns.map(|column| (likeness(layout, column), Reverse(column))).max();
    let Some((likeness, Reverse(column))) = strongest.filter(|&(likeness, _)| likeness > Likeness::NotTime) else {
        return Ok(());
    };
    let (heading, example) = (layout.heading(column), layout.grid.cell(first_row, column));
    if let Some(address) = numbers::address_of_uncomputed(example) {
        return Err(uncomputed_formula(address));
    }
    if likeness == Likeness::UnsafeToIgnore {
        let remedy = rewrite_or_ignore_dates();
        let details = fault(format!("{} is not a date, so the order of the rows is unknown", quote(example)));
        return Err(in_column(details.on_line(layout.grid.line(first_row)).with_remedy(remedy).into_error(), heading));
    }
    notes.push(Note::new(format!(
        "{} holds no calendar dates, so the order of the rows is unknown; took them in the file's order, as oldest first",
        quote(heading)
    )));
    Ok(())
}

/// How much a column looks like time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    NotTime,
    /// It gets a note.
    MayBeTime,
    /// It gets an error: the rows seem to run backwards, or the column is named as dates and is written like them.
    UnsafeToIgnore,
}

fn likeness(layout: &Layout, column: usize) -> Likeness {
    let sample: Vec<&str> =
        layout.cells(column).filter(|cell| !numbers::is_missing(cell, &[])).take(SAMPLE_ROWS).collect();
    if most_are(sample.iter().copied(), numbers::is_number) {
        likeness_of_numbers(layout, column, &sample)
    } else {
        likeness_of_words(layout, column, &sample)
    }
}

/// Without a name, numbers look like time only in the first column, and if they rise or fall throughout.
fn likeness_of_numbers(layout: &Layout, column: usize, sample: &[&str]) -> Likeness {
    let values: Vec<f64> = sample.iter().filter_map(|cell| cell.replace(',', ".").parse().ok()).collect();
    let rises = values.is_sorted_by(|above, below| above < below);
    let falls = values.len() > 2 && values.is_sorted_by(|above, below| above > below);
    let as_time = if falls { Likeness::UnsafeToIgnore } else { Likeness::MayBeTime };
    if is_date_name(layout.heading(column)) {
        as_time
    } else if column > 0 || values.len() < FEWEST_STEADY_NUMBERS || !(rises || falls) {
        Likeness::NotTime
    } else if values.array_windows().all(|[above, below]| above - below == 1.0) {
        // A count that runs down may be a rank.
        Likeness::MayBeTime
    } else if most_are(sample.iter().copied(), has_year) || values[0] >= LEAST_STAMP {
        as_time
    } else {
        Likeness::NotTime
    }
}

/// Without a name, words look like time if they vary, and hold years, clock times or months, or digits in the first column.
fn likeness_of_words(layout: &Layout, column: usize, sample: &[&str]) -> Likeness {
    let most = |test: fn(&str) -> bool| most_are(sample.iter().copied(), test);
    let is_named = is_date_name(layout.heading(column));
    let varies = sample.iter().any(|cell| *cell != sample[0]);
    let is_written_like_time =
        (column == 0 && most(has_digit)) || most(has_year) || most(has_clock_time) || most(is_part_of_year);
    if !(is_named || (varies && is_written_like_time)) {
        return Likeness::NotTime;
    }
    let mut years = layout.cells(column).filter_map(year_in);
    let years_fall = most(has_year) && years.next().zip(years.last()).is_some_and(|(first, last)| first > last);
    if years_fall || (is_named && most(has_digit)) { Likeness::UnsafeToIgnore } else { Likeness::MayBeTime }
}

fn has_digit(cell: &str) -> bool {
    cell.contains(char::is_numeric)
}

fn has_year(cell: &str) -> bool {
    year_in(cell).is_some()
}

fn has_clock_time(cell: &str) -> bool {
    cell.contains(':') && has_digit(cell)
}
