//! Finding the table in a grid: its header and its rows of data, among titles, footers and further tables.

mod body;
mod first_row;
mod header;
mod headings;
mod period_grid;
mod shape;
mod transpose;
mod widths;

pub use header::Header;
pub use headings::counts_rows;
pub use period_grid::along_the_rows;
pub use transpose::transposed;

use super::grid::Grid;
use super::message::quote;
use crate::error::{Note, Result};
use shape::Shape;

/// A grid, and where its table lies.
#[derive(Debug)]
pub struct Layout {
    pub grid: Grid,
    pub header: Header,
    /// The rows of the grid that hold data, in the file's order. A blank one stands for missing values.
    pub rows: Vec<usize>,
}

impl Layout {
    /// `missing_codes` are the user's own codes for a missing value. Above the data, a transposed grid has only labels.
    pub fn find(grid: Grid, missing_codes: &[String], is_transposed: bool, notes: &mut Vec<Note>) -> Result<Self> {
        let shape = Shape::of(&grid, missing_codes)?;
        let first_row = first_row::find(&shape)?;
        let header = headings::find_header(&shape, first_row);
        if !is_transposed {
            notes.extend(skipped_note(&grid, (0..first_row).filter(|&row| Some(row) != header.row), "above the data"));
        }
        let rows = body::rows(&shape, first_row, header.row, notes)?;
        let end = rows.last().map_or(grid.rows(), |last_row| last_row + 1);
        notes.extend(skipped_note(&grid, end..grid.rows(), "below the table"));
        widths::check(&grid, &header, &rows, notes)?;
        Ok(Self { grid, header, rows })
    }

    pub fn heading(&self, column: usize) -> &str {
        &self.header.names[column]
    }

    /// A column's cells on the rows of data that are not blank.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.filled_rows().map(move |row| self.grid.cell(row, column))
    }

    /// The rows of data that are not blank.
    pub fn filled_rows(&self) -> impl Iterator<Item = usize> + Clone {
        self.rows.iter().copied().filter(|&row| !self.grid.is_blank(row))
    }
}

/// Says which of these rows hold text that was passed over.
fn skipped_note(grid: &Grid, rows: impl Iterator<Item = usize>, place: &str) -> Option<Note> {
    let mut rows = rows.filter(|&row| !grid.is_blank(row));
    let first = rows.next()?;
    let line = grid.line(first);
    let text = quote(&grid.row_text(first));
    Some(Note::new(match rows.count() {
        0 => format!("skipped line {line} {place}: {text}"),
        others => format!("skipped {} lines {place}, from line {line}: {text}", others + 1),
    }))
}
