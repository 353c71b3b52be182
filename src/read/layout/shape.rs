//! What a row of data looks like in this file, and how other rows compare with that.

use crate::data::Date;
use crate::error::{Error, Remedy, Result};
use crate::read::cell::{dates, numbers};
use crate::read::dates::{DateColumn, find_dates};
use crate::read::grid::{CONVINCING_ROWS, Grid, SAMPLE_ROWS, most_are};
use crate::read::message::{fault, quote};

/// The first cells of rows that sum up the others.
const SUMMARY_LABELS: [&str; 7] = ["total", "totals", "grand total", "sum", "mean", "average", "summe"];
const YEAR_DIGITS: usize = 4;

/// What a row of data looks like, judged from the cells alone, before the header is known.
pub struct Shape<'a> {
    pub grid: &'a Grid,
    missing_codes: &'a [String],
    /// The usual number of cells.
    pub width: usize,
    /// The columns of dates, the best first. They serve only to tell data from titles: the same search runs again once the
    /// headings are known and the rows are chosen, since both can change its result.
    pub dates: Vec<DateColumn>,
    /// The other columns that hold numbers.
    pub numeric: Vec<usize>,
}

impl<'a> Shape<'a> {
    pub fn of(grid: &'a Grid, missing_codes: &'a [String]) -> Result<Self> {
        let sample = first_run_of_values(grid);
        let width = grid.usual_width(sample.iter().copied());
        let dates = find_dates(grid, &sample, &vec![String::new(); width]);
        let is_dates = |column: usize| dates.iter().any(|dates| dates.has_column(column));
        let holds_numbers = |column: usize| {
            let cells = sample.iter().map(|&row| grid.cell(row, column));
            most_are(cells.filter(|cell| !numbers::is_missing(cell, missing_codes)), numbers::stands_for_number)
        };
        let numeric: Vec<usize> = (0..width).filter(|&column| !is_dates(column) && holds_numbers(column)).collect();
        if numeric.is_empty() && dates.is_empty() {
            return Err(no_table(grid));
        }
        Ok(Self { grid, missing_codes, width, dates, numeric })
    }

    pub fn has_dates(&self) -> bool {
        !self.dates.is_empty()
    }

    pub fn date(&self, row: usize) -> Option<Date> {
        Some(self.dates.iter().find_map(|dates| dates.date_in_either_order(self.grid, row))?.date)
    }

    /// A row's cells in the columns of numbers.
    pub fn values(&self, row: usize) -> impl Iterator<Item = &str> {
        self.numeric.iter().map(move |&column| self.grid.cell(row, column))
    }

    /// Whether a row has a number where one belongs.
    pub fn has_number(&self, row: usize) -> bool {
        self.values(row).any(numbers::stands_for_number)
    }

    /// Whether a row has words where a number belongs.
    pub fn has_text(&self, row: usize) -> bool {
        self.values(row).any(|cell| !numbers::stands_for_number(cell) && !numbers::is_missing(cell, self.missing_codes))
    }

    /// In a table with dates, a row of data has a date. In one without, it has a number or only missing values.
    pub fn is_data(&self, row: usize) -> bool {
        if self.has_dates() {
            self.date(row).is_some()
        } else {
            self.has_number(row) || !(self.has_text(row) || self.is_remark(row))
        }
    }

    /// Whether a row's date differs from that of a row of data only in its digits. That is quicker to see than whether it is
    /// a date, and if it is none, it has a typo that is to be reported.
    pub fn is_dated_like(&self, row: usize, data_row: usize) -> bool {
        let Some(dates) = self.dates.first() else { return false };
        let (cell, date) =
            (self.grid.cell(row, dates.first()).as_bytes(), self.grid.cell(data_row, dates.first()).as_bytes());
        let are_alike = |(a, b): (&u8, &u8)| a == b || (a.is_ascii_digit() && b.is_ascii_digit());
        dates.calendar.len() == 1
            && cell.len() == date.len()
            && cell.len() > YEAR_DIGITS
            && cell.iter().zip(date).all(are_alike)
            && !is_summary(self.grid, row)
    }

    /// Whether a row is blank, or is short and has words only where no number belongs.
    fn is_remark(&self, row: usize) -> bool {
        self.values(row).all(str::is_empty) && (self.grid.is_blank(row) || self.grid.width(row) < self.width)
    }

    /// Whether a row at the edge of the table is data with a typo, which must be reported and not skipped.
    pub fn is_mistyped_data(&self, row: usize) -> bool {
        match self.dates.first() {
            Some(dates) => self.has_number(row) && numbers::is_mistyped(self.grid.cell(row, dates.first())),
            None => self.values(row).any(|cell| numbers::is_mistyped(cell) && !numbers::is_number(cell)),
        }
    }
}

pub fn is_summary(grid: &Grid, row: usize) -> bool {
    let label = grid.cell(row, 0).trim_end_matches(':');
    SUMMARY_LABELS.iter().any(|word| word.eq_ignore_ascii_case(label))
}

/// A sample from the first convincing run of rows that hold numbers, or else from the first of the longest runs.
fn first_run_of_values(grid: &Grid) -> Vec<usize> {
    let mut run = Vec::new();
    let mut longest = Vec::new();
    for row in 0..grid.rows() {
        if grid.is_blank(row) || is_summary(grid, row) {
            continue;
        }
        if grid.cells(row).any(numbers::stands_for_number) {
            run.push(row);
            if run.len() == SAMPLE_ROWS {
                break;
            }
            continue;
        }
        let first_cell = grid.cell(row, 0);
        let may_be_missing_values = dates::is_date(first_cell) || numbers::is_missing(first_cell, &[]);
        if may_be_missing_values {
            continue;
        }
        // A row of words ends the run.
        if run.len() >= CONVINCING_ROWS {
            break;
        }
        if run.len() > longest.len() {
            longest.clone_from(&run);
        }
        run.clear();
    }
    if run.len() > longest.len() { run } else { longest }
}

pub fn no_table(grid: &Grid) -> Error {
    let Some(row) = (0..grid.rows()).find(|&row| !grid.is_blank(row)) else {
        return fault("there is nothing to read").into_error();
    };
    fault(format!("found no column of numbers in the text that begins {}", quote(&grid.row_text(row))))
        .with_remedy(Remedy::new("if it has one, give ").option("separator"))
        .into_error()
}
