//! Reading every date of a column, with day and month in the only order that makes sense.

use super::column::{DateColumn, renumber_if_quarters};
use crate::error::{Error, Remedy, Result};
use crate::read::cell::dates::CellDate;
use crate::read::cell::numbers;
use crate::read::grid::{Grid, check_cancelled_at};
use crate::read::message::{fault, quote, uncomputed_formula};
use crate::read::options::DateOrder;
use std::collections::BTreeSet;

/// One order of day and month is taken if it spaces the dates this many times more evenly than the other.
const DECISIVE_RATIO: f64 = 10.0;
const DAYS_IN_YEAR: i64 = 365;

/// Some rows of a grid, and the date of each.
pub struct Reading {
    pub rows: Vec<usize>,
    pub cells: Vec<CellDate>,
}

impl Reading {
    pub fn retain(&mut self, keep: impl Fn(&CellDate) -> bool) {
        let mut is_kept = self.cells.iter().map(&keep);
        self.rows.retain(|_| is_kept.next() == Some(true));
        self.cells.retain(keep);
    }
}

/// The outcome of reading a column in one order of day and month.
enum Attempt {
    Read(Vec<CellDate>),
    FailedAt { row: usize },
}

/// The dates of these rows, in the `given` order of day and month, or else in the one that the dates bear out.
pub fn read_dates(grid: &Grid, column: &DateColumn, rows: Vec<usize>, given: Option<DateOrder>) -> Result<Reading> {
    Ok(Reading { cells: read_cells(grid, column, &rows, given)?, rows })
}

fn read_cells(grid: &Grid, column: &DateColumn, rows: &[usize], given: Option<DateOrder>) -> Result<Vec<CellDate>> {
    use Attempt::{FailedAt, Read};
    let first_ambiguous_row = |cells: &[CellDate]| Some(rows[cells.iter().position(|cell| cell.depends_on_order)?]);
    let day_first = match attempt(grid, column, rows, given.unwrap_or(DateOrder::Dmy))? {
        Read(cells) if given.is_some() || first_ambiguous_row(&cells).is_none() => return Ok(cells),
        FailedAt { row } if given.is_some() => return Err(not_a_date(grid, column, row)),
        undecided => undecided,
    };
    let month_first = attempt(grid, column, rows, DateOrder::Mdy)?;
    match (day_first, month_first) {
        // The order that got further is more likely the right one.
        (FailedAt { row }, FailedAt { row: other_row }) => Err(not_a_date(grid, column, row.max(other_row))),
        (Read(cells), FailedAt { .. }) | (FailedAt { .. }, Read(cells)) => Ok(cells),
        (Read(day_first), Read(month_first)) => match order_by_spacing(&day_first, &month_first) {
            Some(DateOrder::Dmy) => Ok(day_first),
            Some(DateOrder::Mdy) => Ok(month_first),
            None => Err(ambiguous_order(grid, column, first_ambiguous_row(&day_first).unwrap_or(0))),
        },
    }
}

fn attempt(grid: &Grid, column: &DateColumn, rows: &[usize], order: DateOrder) -> Result<Attempt> {
    let mut cells = Vec::with_capacity(rows.len());
    for &row in rows {
        check_cancelled_at(cells.len())?;
        let Some(cell) = column.date(grid, row, order) else { return Ok(Attempt::FailedAt { row }) };
        cells.push(cell);
    }
    renumber_if_quarters(&mut cells);
    Ok(Attempt::Read(cells))
}

/// The order that spaces the dates far more evenly. Monthly dates that are read the wrong way round are twelve days in
/// January, and then nothing for a year.
fn order_by_spacing(day_first: &[CellDate], month_first: &[CellDate]) -> Option<DateOrder> {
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
    fn between(cells: &[CellDate]) -> Self {
        let distinct_days: BTreeSet<i64> = cells.iter().map(|cell| cell.date.day_number()).collect();
        let days: Vec<i64> = distinct_days.into_iter().collect();
        let gaps = days.array_windows().map(|[earlier, later]| later - earlier);
        Self { shortest: gaps.clone().min().unwrap_or(1), longest: gaps.max().unwrap_or(1) }
    }

    fn unevenness(&self) -> f64 {
        self.longest as f64 / self.shortest as f64
    }
}

fn not_a_date(grid: &Grid, column: &DateColumn, row: usize) -> Error {
    if let Some(address) = column.columns().find_map(|column| numbers::address_of_uncomputed(grid.cell(row, column))) {
        return uncomputed_formula(address);
    }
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
