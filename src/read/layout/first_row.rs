//! Where the data begin.

use super::shape::{Shape, no_table};
use crate::error::Result;
use crate::read::cell::numbers;

/// The first row of data. It is the first row that is beyond doubt, or one above it that has only missing values or
/// a typo.
pub fn find(shape: &Shape<'_>) -> Result<usize> {
    let grid = shape.grid;
    let mut first_row = (0..grid.rows()).find(|&row| is_sound_data(shape, row)).ok_or_else(|| no_table(grid))?;
    while let Some(above) = (0..first_row).rfind(|&row| !grid.is_blank(row))
        && (continues_data_upwards(shape, above) || shape.is_mistyped_data(above))
    {
        first_row = above;
    }
    Ok(first_row)
}

fn is_sound_data(shape: &Shape<'_>, row: usize) -> bool {
    if shape.has_dates() {
        shape.is_data(row) && (shape.has_number(row) || shape.numeric.is_empty())
    } else {
        shape.has_number(row) && !shape.has_text(row) && !is_numbered_header(shape, row)
    }
}

/// Whether a row just above the data is data too.
fn continues_data_upwards(shape: &Shape<'_>, row: usize) -> bool {
    if is_numbered_header(shape, row) {
        return false;
    }
    if shape.has_dates() {
        return shape.is_data(row) && shape.grid.width(row) > 1;
    }
    if shape.has_number(row) || shape.values(row).any(mentions_value) {
        // Under a header, a row such as `x,1` or `inf` is data. With nothing above, it is the header.
        return row > 0 && shape.values(row - 1).all(|cell| !cell.is_empty());
    }
    shape.is_data(row)
}

/// Whether a cell is an infinity, or has a decimal number among its words, as `about 1.5` does.
fn mentions_value(cell: &str) -> bool {
    numbers::is_infinite(cell) || cell.split(' ').any(|word| word.contains('.') && numbers::is_number(word))
}

/// Whether this is the header `0,1,2` that pandas gives to columns without names. It is told from data by the empty
/// heading of an index, or by decimals in the row below.
fn is_numbered_header(shape: &Shape<'_>, row: usize) -> bool {
    let grid = shape.grid;
    if row != 0 || shape.width <= 1 || grid.rows() <= 1 {
        return false;
    }
    let has_index = grid.cell(row, 0).is_empty();
    let headings = grid.cells(row).skip(usize::from(has_index));
    let counts_from_zero = headings.enumerate().all(|(count, cell)| cell == count.to_string());
    counts_from_zero && (has_index || shape.values(row + 1).any(|cell| cell.contains('.')))
}
