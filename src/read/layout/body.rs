//! The rows of data, from the first to the footer or the next table.

use super::shape::{Shape, is_summary};
use crate::error::{Note, Result};
use crate::read::cell::numbers;
use crate::read::grid::{Grid, check_cancelled_at};
use crate::read::message::lines;

/// A table that ends sooner than this after its first row is too short to be called double-spaced.
const DOUBLE_SPACED_ROWS: usize = 5;
/// A lone cell with this many digits is no subheading, but a date and its value with the wrong mark between them.
const DIGITS_OF_DATE_AND_VALUE: usize = 6;

/// The rows that hold data, or that stand among the data and must be reported as faults.
pub fn rows(
    shape: &Shape<'_>,
    first_row: usize,
    header_row: Option<usize>,
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>> {
    let grid = shape.grid;
    let mut body = Body::new(shape, first_row, header_row);
    body.add_blank_rows_under_header(first_row);
    body.rows.push(first_row);
    let mut last_row = first_row;
    for row in first_row + 1..grid.rows() {
        check_cancelled_at(row)?;
        if last_row + 1 == row && shape.is_dated_like(row, last_row) {
            body.rows.push(row);
            last_row = row;
            continue;
        }
        if grid.is_blank(row) || !shape.is_data(row) || is_summary(grid, row) {
            continue;
        }
        if begins_another_table(shape, header_row, first_row, last_row, row) {
            break;
        }
        // Only now is it known that the rows since the last one of data are no footer.
        for inner_row in last_row + 1..row {
            body.add_inner_row(inner_row);
        }
        body.rows.push(row);
        last_row = row;
    }
    body.rows.extend((last_row + 1..grid.rows()).take_while(|&row| is_faulty_data(shape, row)));
    if !body.empty_lines.is_empty() {
        notes.push(Note::new(format!("took empty {} as missing", lines(&body.empty_lines))));
    }
    if !body.skipped_lines.is_empty() {
        notes.push(Note::new(format!("skipped {} inside the table, with no data", lines(&body.skipped_lines))));
    }
    Ok(body.rows)
}

/// The rows that have been sorted so far.
struct Body<'a> {
    shape: &'a Shape<'a>,
    header_row: Option<usize>,
    /// Whether every other row is blank, so that a blank one means nothing.
    is_double_spaced: bool,
    rows: Vec<usize>,
    /// The lines of those `rows` that are blank.
    empty_lines: Vec<usize>,
    skipped_lines: Vec<usize>,
}

impl<'a> Body<'a> {
    fn new(shape: &'a Shape<'a>, first_row: usize, header_row: Option<usize>) -> Self {
        let grid = shape.grid;
        let is_double_spaced = grid.rows() > first_row + DOUBLE_SPACED_ROWS
            && (first_row + 1..grid.rows()).step_by(2).all(|row| grid.is_blank(row));
        let rows = Vec::with_capacity(grid.rows() - first_row);
        Self { shape, header_row, is_double_spaced, rows, empty_lines: Vec::new(), skipped_lines: Vec::new() }
    }

    /// Without dates, only its place says which period a row is. So a blank row that has all its cells, such as `,,`,
    /// must keep that place.
    fn is_row_of_missing_values(&self, row: usize) -> bool {
        let shape = self.shape;
        let has_all_cells = shape.width == 1 || shape.grid.width(row) >= shape.width;
        shape.grid.is_blank(row) && has_all_cells && !shape.has_dates() && !self.is_double_spaced
    }

    fn add_missing_values(&mut self, row: usize) {
        self.rows.push(row);
        self.empty_lines.push(self.shape.grid.line(row));
    }

    fn add_blank_rows_under_header(&mut self, first_row: usize) {
        let Some(header_row) = self.header_row else { return };
        let count = (header_row + 1..first_row).rev().take_while(|&row| self.is_row_of_missing_values(row)).count();
        for row in first_row - count..first_row {
            self.add_missing_values(row);
        }
    }

    /// Sorts a row that lies between two rows of data, and does not look like one.
    fn add_inner_row(&mut self, row: usize) {
        let grid = self.shape.grid;
        if self.is_row_of_missing_values(row) {
            self.add_missing_values(row);
        } else if grid.is_blank(row) {
            // Where the rows have dates, a blank one cannot have stood for a period.
            if !self.shape.has_dates() {
                self.skipped_lines.push(grid.line(row));
            }
        } else if self.is_comment(row) || self.is_subheading(row) || repeats_header(grid, self.header_row, row) {
            self.skipped_lines.push(grid.line(row));
        } else {
            // It is kept, so that its fault is reported when its cells are parsed.
            self.rows.push(row);
        }
    }

    fn is_comment(&self, row: usize) -> bool {
        let first_cell = self.shape.grid.cell(row, 0);
        first_cell.starts_with('#') && !numbers::is_mistyped(first_cell)
    }

    fn is_subheading(&self, row: usize) -> bool {
        let shape = self.shape;
        let digits = shape.grid.cell(row, 0).bytes().filter(u8::is_ascii_digit).count();
        let is_lone_cell = shape.grid.used_width(row) == 1;
        shape.has_dates() && is_lone_cell && !shape.has_number(row) && digits < DIGITS_OF_DATE_AND_VALUE
    }
}

fn repeats_header(grid: &Grid, header_row: Option<usize>, row: usize) -> bool {
    header_row.is_some_and(|header_row| grid.cells(header_row).eq(grid.cells(row)))
}

/// Whether a row below the header is data with a fault. Here no name is expected, so `inf` and a lone word that
/// begins with a digit count as faulty values too.
fn is_faulty_data(shape: &Shape<'_>, row: usize) -> bool {
    let is_faulty_value = |cell: &str| {
        (cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' ')) || numbers::is_infinite(cell)
    };
    // One row of numbers without a date is a total. Several leave their date to the row above, or have lost it.
    let lacks_date = |row: usize| {
        row < shape.grid.rows()
            && shape.has_number(row)
            && shape.dates.first().is_some_and(|dates| dates.is_missing(shape.grid, row) && dates.first() == 0)
    };
    shape.is_mistyped_data(row)
        || (lacks_date(row) && (lacks_date(row - 1) || lacks_date(row + 1)))
        || (!shape.has_dates() && shape.values(row).any(is_faulty_value) && !is_summary(shape.grid, row))
}

/// Whether `next_row` opens another table, when the rows from `first_row` to `last_row` are one. A blank line and a
/// heading must lie between the two.
fn begins_another_table(
    shape: &Shape<'_>,
    header_row: Option<usize>,
    first_row: usize,
    last_row: usize,
    next_row: usize,
) -> bool {
    let grid = shape.grid;
    let between = || last_row + 1..next_row;
    let is_heading = |row: usize| !grid.is_blank(row) && !shape.has_number(row) && !is_faulty_data(shape, row);
    let is_set_apart = shape.width != 1 && between().any(|row| grid.is_blank(row)) && between().any(is_heading);
    if !is_set_apart {
        return false;
    }
    let (Some(first), Some(last), Some(next)) = (shape.date(first_row), shape.date(last_row), shape.date(next_row))
    else {
        return true;
    };
    // A finer frequency of the same series follows under a mere subheading, or under the same header.
    let has_new_header = between().any(|row| grid.used_width(row) > 1 && !repeats_header(grid, header_row, row));
    if next.period() > last.period() && !has_new_header {
        return false;
    }
    // After a mere page break, the dates go on from where they stopped.
    let goes_on = if first <= last { next > last } else { next < last };
    next.period() != last.period() || !goes_on
}
