//! Rows with a cell too many or too few, whose values may stand under the wrong headings.

use super::header::Header;
use crate::error::{Error, Note, Remedy, Result};
use crate::read::cell::{dates, numbers};
use crate::read::grid::Grid;
use crate::read::message::{fault, lines, quote};
use crate::read::options::{COMMA, Separator};

/// Refuses a row with too many cells, and one of aligned text with too few. Other short rows get a note.
pub fn check(grid: &Grid, header: &Header, rows: &[usize], notes: &mut Vec<Note>) -> Result<()> {
    let width = header.names.len();
    // Some programs end every row of data with a separator, but not the header.
    let is_always_padded = rows.iter().all(|&row| grid.width(row) != width)
        && header.row.is_some_and(|header_row| grid.used_width(header_row) == width);
    let mut short_lines = Vec::new();
    for &row in rows {
        if grid.width(row) == width || grid.is_blank(row) {
            continue;
        }
        let mut cells = grid.used_width(row);
        let is_only_a_date = cells == 1 && dates::is_date(grid.cell(row, 0));
        // An empty last cell can hide the surplus that the comma in 1,484.25 makes.
        if grid.width(row) > width && !is_always_padded && has_number_cut_by_comma(grid, row) {
            cells = grid.width(row);
        }
        if grid.separator == Some(Separator::Spaces) && !is_only_a_date {
            let remedy = Remedy::new("write NA in empty cells, and quote those that hold spaces");
            return Err(wrong_width(grid, row, cells, width, remedy));
        }
        if cells > width {
            let remedy = Remedy::new("quote the cells that hold the separator, or give ").option("separator");
            return Err(wrong_width(grid, row, cells, width, remedy));
        }
        if grid.width(row) < width {
            short_lines.push(grid.line(row));
        }
    }
    if !short_lines.is_empty() {
        notes.push(Note::new(format!("too few cells on {}; took the last ones as missing", lines(&short_lines))));
    }
    Ok(())
}

/// Whether commas divide the cells, and two neighbours would be one number with the comma put back.
fn has_number_cut_by_comma(grid: &Grid, row: usize) -> bool {
    let rejoined = |column: usize| format!("{},{}", grid.cell(row, column - 1), grid.cell(row, column));
    grid.separator == Some(COMMA) && (1..grid.used_width(row)).any(|column| numbers::is_number(&rejoined(column)))
}

fn wrong_width(grid: &Grid, row: usize, cells: usize, width: usize, remedy: Remedy) -> Error {
    fault(format!("{} has {cells} cells, but the table has {width} columns", quote(&grid.row_text(row))))
        .on_line(grid.line(row))
        .with_remedy(remedy)
        .into_error()
}
