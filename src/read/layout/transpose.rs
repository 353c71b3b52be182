//! Tables whose dates run along a row, as Eurostat's and the World Bank's do.

use crate::read::cell::{dates, numbers};
use crate::read::dates::{Evidence, PLAUSIBLE_YEARS, recognise};
use crate::read::grid::{Grid, SAMPLE_ROWS};

/// The row of dates is sought among this many at the top.
const SEARCHED_ROWS: usize = 30;
/// Fewer dates in a row may be the headings of an ordinary table.
const FEWEST_DATES: usize = 8;
const MOST_LABEL_COLUMNS: usize = 8;
/// Transposing stores every cell, empty or not. So that memory follows the size of the file, there may be this many
/// cells for each byte of text, and [`SPARE_CELLS`] more.
const CELLS_PER_BYTE: usize = 4;
const SPARE_CELLS: usize = 1_000_000;

/// A row that has some labels, and then dates up to its last filled cell.
struct DateRow {
    row: usize,
    label_columns: usize,
    width: usize,
}

/// The table with its dates down the first column and a column for each row below them, if its dates run along a row.
/// The columns of labels become the rows of its header.
pub fn transposed(grid: &Grid) -> Option<Grid> {
    let DateRow { row: date_row, label_columns, width } =
        (0..grid.rows().min(SEARCHED_ROWS)).find_map(|row| as_date_row(grid, row))?;
    let series: Vec<usize> = (date_row + 1..grid.rows()).filter(|&row| grid.used_width(row) > label_columns).collect();
    // A table of vintages has dates both ways, and is the right way round.
    let has_label = |&row: &usize| !dates::is_date(grid.cell(row, 0)) && !numbers::is_number(grid.cell(row, 0));
    let is_too_sparse = series.len() * width > CELLS_PER_BYTE * grid.text_length() + SPARE_CELLS;
    if series.is_empty() || !series.iter().all(has_label) || is_too_sparse {
        return None;
    }
    let mut transposed = Grid::new(grid.separator);
    for column in 0..width {
        let first_cell = if column < label_columns { "date" } else { grid.cell(date_row, column) };
        let values = series.iter().map(|&row| grid.cell(row, column));
        transposed.push_row(column + 1, std::iter::once(first_cell).chain(values));
    }
    let sample: Vec<usize> = (label_columns..transposed.rows()).take(SAMPLE_ROWS).collect();
    let has_dates = recognise(&transposed, &sample, &[0], Evidence::CellsAlone).is_some();
    if has_dates { Some(transposed) } else { None }
}

fn as_date_row(grid: &Grid, row: usize) -> Option<DateRow> {
    let is_date = |cell: &str| dates::is_date(cell) || cell.parse().is_ok_and(|year| PLAUSIBLE_YEARS.contains(&year));
    let width = grid.used_width(row);
    let date_count = (0..width).rev().take_while(|&column| is_date(grid.cell(row, column))).count();
    let label_columns = width - date_count;
    if date_count >= FEWEST_DATES && (1..=MOST_LABEL_COLUMNS).contains(&label_columns) {
        Some(DateRow { row, label_columns, width })
    } else {
        None
    }
}
