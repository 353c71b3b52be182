//! Tables without dates that can be read, in which some column looks like time.

use crate::error::{Note, Result};
use crate::read::cell::dates::{is_part_of_year, year_in};
use crate::read::cell::numbers;
use crate::read::dates::names::is_date_name;
use crate::read::grid::SAMPLE_ROWS;
use crate::read::layout::Layout;
use crate::read::message::{fault, in_column, quote, rewrite_or_ignore_dates, uncomputed_formula};

/// Fewer numbers than this can rise or fall throughout by chance.
const FEWEST_STEADY_NUMBERS: usize = 12;
/// Stamps in seconds since 1970 are at least this large, and their digits in a row larger still.
const LEAST_STAMP: f64 = 1e9;

/// Says that the order of the rows is unknown, if a column other than those `in_use` looks like time. That is an error
/// where the rows seem to run backwards, or the column is named as dates and is written like them.
pub fn check_order(layout: &Layout, in_use: &[usize], notes: &mut Vec<Note>) -> Result<()> {
    let Some(first_row) = layout.filled_rows().next() else { return Ok(()) };
    let columns = (0..layout.header.names.len()).filter(|column| !in_use.contains(column));
    let mut suspects: Vec<Suspect> = columns.filter_map(|column| Suspect::of(layout, column)).collect();
    suspects.sort_by_key(|suspect| !suspect.is_refused);
    let Some(&Suspect { column, is_refused }) = suspects.first() else { return Ok(()) };
    let (heading, example) = (layout.heading(column), layout.grid.cell(first_row, column));
    if let Some(address) = numbers::address_of_uncomputed(example) {
        return Err(uncomputed_formula(address));
    }
    if is_refused {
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

struct Suspect {
    column: usize,
    is_refused: bool,
}

impl Suspect {
    fn of(layout: &Layout, column: usize) -> Option<Self> {
        let sample: Vec<&str> =
            layout.cells(column).filter(|cell| !numbers::is_missing(cell, &[])).take(SAMPLE_ROWS).collect();
        let most_are = |test: &dyn Fn(&str) -> bool| sample.iter().filter(|cell| test(cell)).count() * 2 > sample.len();
        let is_named = is_date_name(layout.heading(column));
        let has_years = most_are(&|cell| year_in(cell).is_some());
        if most_are(&numbers::is_number) {
            let values: Vec<f64> = sample.iter().filter_map(|cell| cell.replace(',', ".").parse().ok()).collect();
            let is_long = values.len() >= FEWEST_STEADY_NUMBERS;
            let falls = values.len() > 2 && values.is_sorted_by(|above, below| above > below);
            let is_steady = is_long && (falls || values.is_sorted_by(|above, below| above < below));
            let counts_down = falls && values.array_windows().all(|[above, below]| above - below == 1.0);
            let is_like_time = column == 0 && is_steady && (has_years || counts_down || values[0] >= LEAST_STAMP);
            return (is_named || is_like_time)
                .then_some(Self { column, is_refused: falls && (is_named || !counts_down) });
        }
        let has_digits = most_are(&|cell| cell.contains(char::is_numeric));
        let varies = sample.iter().any(|cell| *cell != sample[0]);
        let has_clock = most_are(&|cell| cell.contains(':') && cell.contains(char::is_numeric));
        let is_like_time =
            varies && ((column == 0 && has_digits) || has_years || has_clock || most_are(&is_part_of_year));
        let mut years = layout.cells(column).filter_map(year_in);
        let years_fall = has_years && years.next() > years.last().or(Some(i32::MAX));
        (is_named || is_like_time).then_some(Self { column, is_refused: (is_named && has_digits) || years_fall })
    }
}
