//! Rows of trimmed cells, kept as offsets into one buffer.

use super::options::Separator;
use crate::error::Result;
use crate::monitor::check_cancelled;

/// The most text that a grid may be given, so that its offsets fit in 32 bits.
pub const MOST_TEXT: usize = 4_000_000_000;
/// The most cells of a compressed file, in which a few bytes can repeat a cell without end.
pub const MOST_CELLS: usize = 100_000_000;
/// This many rows of values in succession are a table, and not part of a preamble.
pub const CONVINCING_ROWS: usize = 12;
/// The number of rows from which the kind of each column is judged.
pub const SAMPLE_ROWS: usize = 60;
/// A loop over rows asks the monitor once in this many.
const ROWS_PER_CANCEL_CHECK: usize = 4096;

/// Quotes that keep a spreadsheet from converting a cell: what opens each kind, and what closes it.
const QUOTES: [(&str, &str); 5] = [("\"", "\""), ("=\"", "\""), ("'", "'"), ("“", "”"), ("'", "")];

/// The cells of a file or sheet. Rows may differ in width.
#[derive(Debug, Default)]
pub struct Grid {
    /// The text of all cells, row after row, with nothing between them.
    text: String,
    /// Where in `text` each cell ends, and so where the next begins.
    cell_ends: Vec<u32>,
    rows: Vec<Row>,
    /// Every row has at least this many cells, of which the last need not be stored.
    least_width: usize,
    /// A file that holds its cells apart, as a workbook does, has none.
    pub separator: Option<Separator>,
    /// Whether the cells come from a table in memory, whose rows stand for lines.
    pub is_frame: bool,
}

#[derive(Debug)]
struct Row {
    /// The number of cells in this row and all above it.
    cells_end: u32,
    line: u32,
}

impl Grid {
    pub fn new(separator: Option<Separator>) -> Self {
        Self { separator, ..Self::default() }
    }

    /// A grid of cells that the file holds apart, so that no row can have too few.
    pub fn of_width(width: usize) -> Self {
        Self { least_width: width, ..Self::default() }
    }

    pub fn push_row(&mut self, line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        for cell in cells {
            self.text.push_str(trim(cell.as_ref()));
            self.cell_ends.push(self.text.len() as u32);
        }
        self.rows.push(Row { cells_end: self.cell_ends.len() as u32, line: line as u32 });
    }

    pub fn push_empty_line(&mut self, line: usize) {
        self.push_row(line, std::iter::empty::<&str>());
    }

    /// Whether the numbers were stored as such, and not as text.
    pub fn has_typed_cells(&self) -> bool {
        self.separator.is_none()
    }

    pub fn is_full(&self) -> bool {
        self.text.len() > MOST_TEXT || self.cell_ends.len() > MOST_CELLS
    }

    /// The bytes of text in all cells.
    pub fn text_length(&self) -> usize {
        self.text.len()
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The line of the file on which a row begins, counted from 1.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].line as usize
    }

    /// A row as messages name it.
    pub fn row_name(&self, row: usize) -> String {
        format!("{} {}", if self.is_frame { "row" } else { "line" }, self.line(row))
    }

    /// The number of cells in a row, empty ones included.
    pub fn width(&self, row: usize) -> usize {
        self.stored_width(row).max(self.least_width)
    }

    fn stored_width(&self, row: usize) -> usize {
        self.rows[row].cells_end as usize - self.first_cell(row)
    }

    /// The number of cells up to the last that holds something.
    pub fn used_width(&self, row: usize) -> usize {
        (0..self.stored_width(row)).rfind(|&column| !self.cell(row, column).is_empty()).map_or(0, |column| column + 1)
    }

    pub fn is_blank(&self, row: usize) -> bool {
        self.text_before(self.first_cell(row)) == self.text_before(self.rows[row].cells_end as usize)
    }

    /// A cell's text, which is empty past the end of its row.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.stored_width(row) {
            return "";
        }
        let index = self.first_cell(row) + column;
        self.text.get(self.text_before(index)..self.cell_ends[index] as usize).unwrap_or("")
    }

    /// A row's cells, perhaps without the empty ones at its end.
    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.stored_width(row)).map(move |column| self.cell(row, column))
    }

    /// A row's text, for messages.
    pub fn row_text(&self, row: usize) -> String {
        self.cells(row).filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(" ")
    }

    /// The width that most of these rows have, and the larger one in a tie.
    pub fn usual_width(&self, rows: impl Iterator<Item = usize>) -> usize {
        let mut widths: Vec<usize> = rows.map(|row| self.width(row)).collect();
        widths.sort_unstable();
        widths.chunk_by(usize::eq).max_by_key(|run| run.len()).map_or(0, |run| run[0])
    }

    /// The bytes of text in the cells before the one with this index in `cell_ends`.
    fn text_before(&self, index: usize) -> usize {
        if index == 0 { 0 } else { self.cell_ends[index - 1] as usize }
    }

    /// The index in `cell_ends` of a row's first cell.
    fn first_cell(&self, row: usize) -> usize {
        if row == 0 { 0 } else { self.rows[row - 1].cells_end as usize }
    }
}

/// Whether more than half of some cells pass a test. The kind of a column is judged so, since a few of its cells may be mistyped.
pub fn most_are<'a>(cells: impl IntoIterator<Item = &'a str>, test: impl Fn(&str) -> bool) -> bool {
    let (passed, failed): (Vec<&str>, Vec<&str>) = cells.into_iter().partition(|cell| test(cell));
    passed.len() > failed.len()
}

/// Lets a monitor cancel a loop over rows, which calls this with its count of them.
#[inline]
pub fn check_cancelled_at(count: usize) -> Result<()> {
    if count.is_multiple_of(ROWS_PER_CANCEL_CHECK) { check_cancelled() } else { Ok(()) }
}

/// Removes spaces, invisible marks and quotes from around a cell.
fn trim(cell: &str) -> &str {
    // Most cells are plain numbers or dates.
    if cell.starts_with(|c: char| c.is_ascii_digit() || c == '-') && cell.ends_with(|c: char| c.is_ascii_digit()) {
        return cell;
    }
    // These are the byte-order mark, and the zero-width spaces, joiners and marks of direction.
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}'));
    let unquoted = QUOTES.iter().find_map(|(open, close)| cell.strip_prefix(open)?.strip_suffix(close));
    unquoted.map_or(cell, str::trim)
}
