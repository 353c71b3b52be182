//! The filled cells of a sheet, and the grid that they make.

use crate::data::Date;
use crate::error::{Note, Result, ensure};
use crate::read::cell::numbers;
use crate::read::cell::time::{DAY, shifted};
use crate::read::grid::{Grid, MOST_CELLS, MOST_TEXT, check_cancelled_at};
use crate::read::message::{fault, list};
use std::collections::{BTreeMap, BTreeSet};

/// A longer run of empty columns is cut to this many, so that a far cell does not widen every row.
const MOST_EMPTY_COLUMNS: u32 = 8;
/// The empty cells that a grid stores, within its rows, may be this many for each filled one and [`SPARE_CELLS`] more.
const EMPTY_PER_FILLED: usize = 50;
const SPARE_CELLS: usize = 20_000_000;
/// The most columns that a note lists.
const LISTED_COLUMNS: usize = 8;

/// A row and a column, counted from 0.
pub type Position = (u32, u32);

/// Each cell is spelled as in a text file, so that the rest of the reader treats both alike.
#[derive(Default)]
pub struct Sheet {
    /// The text of all cells, with nothing between them.
    text: String,
    /// Each cell's position, and where its text starts and ends.
    cells: Vec<(Position, u32, u32)>,
    /// For each column with numbers that are shown in percent, the row and the value of the first.
    percentages: BTreeMap<u32, (u32, f64)>,
}

impl Sheet {
    pub fn add(&mut self, position: Position, text: &str) -> Result<()> {
        check_cancelled_at(self.cells.len())?;
        ensure!(self.text.len() + text.len() <= MOST_TEXT && self.cells.len() < MOST_CELLS, super::too_large());
        if !text.trim().is_empty() {
            let start = self.text.len() as u32;
            self.text.push_str(text);
            self.cells.push((position, start, self.text.len() as u32));
        }
        Ok(())
    }

    pub fn add_uncomputed_formula(&mut self, position: Position) -> Result<()> {
        self.add(position, &numbers::uncomputed_formula(&address(position)))
    }

    pub fn mark_percentage(&mut self, (row, column): Position, value: f64) {
        self.percentages.entry(column).or_insert((row, value));
    }

    pub fn percent_note(&self) -> Option<Note> {
        let (&column, &(row, value)) = self.percentages.first_key_value()?;
        let noun = if self.percentages.len() == 1 { "column" } else { "columns" };
        let columns = list(self.percentages.keys().map(|&column| column_letters(column)), LISTED_COLUMNS);
        let shown = (value * 1e8).round() / 1e6;
        Some(Note::new(format!(
            "the sheet shows {noun} {columns} in percent, but holds fractions; read {shown}% in {} as {value}",
            address((row, column))
        )))
    }

    /// The cells below the first `skip` rows.
    pub fn into_grid(mut self, skip: usize) -> Result<Grid> {
        self.cells.retain(|&((row, _), ..)| row as usize >= skip);
        self.cells.sort_by_key(|&(position, ..)| position);
        let places = places_of_columns(self.cells.iter().map(|&((_, column), ..)| column).collect());
        let mut grid = Grid::of_width(places.values().last().map_or(0, |last| last + 1));
        let mut room = SPARE_CELLS + EMPTY_PER_FILLED * self.cells.len();
        let first_line = self.cells.first().map_or(0, |&((row, _), ..)| row as usize + 1);
        let mut texts = Vec::new();
        for cells in self.cells.chunk_by(|((above, _), ..), ((below, _), ..)| above == below) {
            let ((row, _), ..) = cells[0];
            texts.clear();
            for &((_, column), start, end) in cells {
                texts.resize(places[&column], "");
                texts.push(&self.text[start as usize..end as usize]);
            }
            let empty_lines = first_line + grid.rows()..row as usize + 1;
            let Some(left) = room.checked_sub(texts.len() + empty_lines.len()) else {
                return Err(fault("the sheet's cells are too scattered to be a table").into_error());
            };
            room = left;
            empty_lines.for_each(|line| grid.push_empty_line(line));
            grid.push_row(row as usize + 1, &texts);
        }
        Ok(grid)
    }
}

/// The place in the grid of each column that holds something.
fn places_of_columns(columns: BTreeSet<u32>) -> BTreeMap<u32, usize> {
    let mut places = BTreeMap::new();
    for column in columns {
        let after = |(&before, &place): (&u32, &usize)| place + (column - before).min(MOST_EMPTY_COLUMNS + 1) as usize;
        places.insert(column, places.last_key_value().map_or(0, after));
    }
    places
}

/// A cell as a spreadsheet names it, such as `C7`.
fn address((row, column): Position) -> String {
    format!("{}{}", column_letters(column), u64::from(row) + 1)
}

fn column_letters(column: u32) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.into() } else { format!("{}{last}", column_letters(column / 26 - 1)) }
}

pub fn number_text(number: f64) -> String {
    let text = number.to_string();
    // The further zero shows that the point in 1.234 does not group thousands.
    let has_three_decimals = matches!(text.as_bytes(), [.., b'.', _, _, _]);
    if has_three_decimals && numbers::is_ambiguous(&text) { text + "0" } else { text }
}

/// The moment that lies some days after the start of a day; `None` outside the calendar.
pub fn moment_text(epoch: Date, days: f64) -> Option<String> {
    Some(shifted(epoch, (days * f64::from(DAY)).round() as i64)?.to_string().replace('T', " "))
}

pub fn clock_text(seconds: f64) -> String {
    let seconds = seconds.round() as i64;
    format!("{:02}:{:02}:{:02}", seconds / 3_600, seconds / 60 % 60, seconds % 60)
}
