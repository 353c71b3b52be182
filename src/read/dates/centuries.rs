//! The centuries of years that are written with two digits.

use super::disorder::first_out_of_order;
use crate::data::Date;
use crate::error::{Error, Note, Result};
use crate::read::grid::Grid;
use crate::read::message::fault;

/// The latest date of a sequence is put in the hundred years from this one.
const FIRST_YEAR_OF_WINDOW: i32 = 1950;

/// Puts each year of one sequence nearest to the one above it, and the latest in 1950 to 2049.
/// `dates[i]` is the date of `rows[i]`.
pub fn choose_centuries(grid: &Grid, rows: &[usize], dates: &mut [Date], notes: &mut Vec<Note>) -> Result<()> {
    let years = continuous_years(dates);
    let Some(&latest) = years.iter().max() else { return Ok(()) };
    let excess = (latest - i64::from(FIRST_YEAR_OF_WINDOW)).div_euclid(100) * 100;
    for ((date, year), &row) in dates.iter_mut().zip(years).zip(rows) {
        let (_, month, day) = date.first_day();
        let moved = i32::try_from(year - excess).ok().and_then(|year| date.moved_to(year, month, day));
        *date = moved.ok_or_else(|| unclear_years(grid, row))?;
    }
    // Disorder here suggests that the digits are not years at all, as in `Jan-31` or `01-02-28`.
    if let Some(index) = first_out_of_order(dates) {
        return Err(unclear_years(grid, rows[index]));
    }
    if let Some(earliest) = dates.iter().min() {
        let (year, _, _) = earliest.first_day();
        notes.push(Note::new(format!("the years have two digits; took the earliest to be {year}")));
    }
    Ok(())
}

/// The years, each moved by whole centuries to lie within 50 years of the one above.
fn continuous_years(dates: &[Date]) -> Vec<i64> {
    let mut years: Vec<i64> = Vec::with_capacity(dates.len());
    for date in dates {
        let (written, _, _) = date.first_day();
        let written = i64::from(written);
        years.push(match years.last() {
            Some(above) => above + (written - above + 50).rem_euclid(100) - 50,
            None => written,
        });
    }
    years
}

fn unclear_years(grid: &Grid, row: usize) -> Error {
    fault("years of two digits need rows in order of time")
        .on_line(grid.line(row))
        .with_remedy("write the dates like 2001-04-17")
        .into_error()
}
