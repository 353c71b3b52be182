//! Reading every date of a column, with day and month in the only order that makes sense.

use super::column::{DateColumn, renumber_if_quarters};
use crate::data::Date;
use crate::error::{Error, Remedy, Result};
use crate::read::grid::{Grid, check_cancelled_at};
use crate::read::message::{fault, quote};
use crate::read::options::DateOrder;
use std::collections::BTreeSet;

/// One order of day and month is taken if it spaces the dates this many times more evenly than the other.
const DECISIVE_RATIO: f64 = 10.0;
const DAYS_IN_YEAR: i64 = 365;

/// The dates of some rows.
pub struct Reading {
    pub dates: Vec<Date>,
    /// Whether some year had two digits.
    pub lacks_century: bool,
    /// The first row whose day and month could be swapped.
    first_ambiguous_row: Option<usize>,
}

/// The outcome of reading a column in one order of day and month.
enum Attempt {
    Read(Reading),
    FailedAt { row: usize },
}

/// The dates of these rows, in the `given` order of day and month, or else in the one that the dates bear out.
pub fn read_dates(grid: &Grid, column: &DateColumn, rows: &[usize], given: Option<DateOrder>) -> Result<Reading> {
    use Attempt::{FailedAt, Read};
    let day_first = match attempt(grid, column, rows, given.unwrap_or(DateOrder::Dmy))? {
        Read(reading) if given.is_some() || reading.first_ambiguous_row.is_none() => return Ok(reading),
        FailedAt { row } if given.is_some() => return Err(not_a_date(grid, column, row)),
        undecided => undecided,
    };
    let month_first = attempt(grid, column, rows, DateOrder::Mdy)?;
    match (day_first, month_first) {
        // The order that got further is more likely the right one.
        (FailedAt { row }, FailedAt { row: other_row }) => Err(not_a_date(grid, column, row.max(other_row))),
        (Read(reading), FailedAt { .. }) | (FailedAt { .. }, Read(reading)) => Ok(reading),
        (Read(day_first), Read(month_first)) => match order_by_spacing(&day_first.dates, &month_first.dates) {
            Some(DateOrder::Dmy) => Ok(day_first),
            Some(DateOrder::Mdy) => Ok(month_first),
            None => Err(ambiguous_order(grid, column, day_first.first_ambiguous_row.unwrap_or(0))),
        },
    }
}

fn attempt(grid: &Grid, column: &DateColumn, rows: &[usize], order: DateOrder) -> Result<Attempt> {
    let mut reading =
        Reading { dates: Vec::with_capacity(rows.len()), lacks_century: false, first_ambiguous_row: None };
    let mut may_be_quarters = true;
    for &row in rows {
        check_cancelled_at(reading.dates.len())?;
        let Some(cell) = column.date(grid, row, order) else { return Ok(Attempt::FailedAt { row }) };
        reading.dates.push(cell.date);
        reading.lacks_century |= cell.lacks_century;
        may_be_quarters &= cell.may_be_quarter;
        if cell.depends_on_order && reading.first_ambiguous_row.is_none() {
            reading.first_ambiguous_row = Some(row);
        }
    }
    if may_be_quarters {
        renumber_if_quarters(&mut reading.dates);
    }
    Ok(Attempt::Read(reading))
}

/// The order that spaces the dates far more evenly. Monthly dates that are read the wrong way round are twelve days in
/// January, and then nothing for a year.
fn order_by_spacing(day_first: &[Date], month_first: &[Date]) -> Option<DateOrder> {
    let day_first = Gaps::between(day_first);
    let month_first = Gaps::between(month_first);
    // Yearly dates name the same years either way.
    let are_yearly = day_first.shortest.min(month_first.shortest) >= DAYS_IN_YEAR;
    let ratio = day_first.unevenness() / month_first.unevenness();
    if are_yearly || ratio < 1.0 / DECISIVE_RATIO {
        Some(DateOrder::Dmy)
    } else if ratio > DECISIVE_RATIO {
        Some(DateOrder::Mdy)
    } else {
        None
    }
}

/// The days between neighbours in time; 1 if all the dates lie in one day.
struct Gaps {
    shortest: i64,
    longest: i64,
}

impl Gaps {
    fn between(dates: &[Date]) -> Self {
        let distinct_days: BTreeSet<i64> = dates.iter().map(|date| date.day_number()).collect();
        let days: Vec<i64> = distinct_days.into_iter().collect();
        let gaps = days.array_windows().map(|[earlier, later]| later - earlier);
        Self { shortest: gaps.clone().min().unwrap_or(1), longest: gaps.max().unwrap_or(1) }
    }

    fn unevenness(&self) -> f64 {
        self.longest as f64 / self.shortest as f64
    }
}

fn not_a_date(grid: &Grid, column: &DateColumn, row: usize) -> Error {
    if column.date_in_either_order(grid, row).is_some() {
        let remedy = Remedy::new("mend it, or check ").option("date_order");
        return date_error(grid, column, row, "has day and month in another order than the rest", remedy);
    }
    let remedy = Remedy::new("write it like 2001-04-17, remove the row, or give ").option_value("date_column", "none");
    date_error(grid, column, row, "is not a date", remedy)
}

fn ambiguous_order(grid: &Grid, column: &DateColumn, row: usize) -> Error {
    let remedy = Remedy::new("give ").option_value("date_order", "dmy").text(" or ").option_value("date_order", "mdy");
    date_error(grid, column, row, "may begin with the day or the month", remedy)
}

/// An error whose cause is the row's date, followed by `predicate`.
fn date_error(grid: &Grid, column: &DateColumn, row: usize, predicate: &str, remedy: Remedy) -> Error {
    let text = column.text(grid, row);
    let subject = if text.is_empty() { "an empty cell".into() } else { quote(&text) };
    fault(format!("{subject} {predicate}")).on_line(grid.line(row)).with_remedy(remedy).into_error()
}
