//! Numbers, tables and paragraphs as text. This is no part of the library's interface.

use std::fmt;
use std::io::{self, Write};

/// The space before each column of a table but the first.
const COLUMN_GAP: &str = "   ";

/// A number to about five significant digits; `-` for NaN.
pub fn number(value: f64) -> String {
    let size = value.abs();
    if size == 0.0 {
        "0".into()
    } else if size.is_infinite() {
        value.to_string()
    } else if size.is_nan() {
        "-".into()
    } else if !(1e-3..1e9).contains(&size) {
        format!("{value:.3e}")
    } else {
        // Five decimals below 10, and one fewer for each further digit before the point, down to two.
        let decimals = if size < 1e4 { 5 - size.log10().max(0.0) as usize } else { 2 };
        format!("{value:.decimals$}")
    }
}

/// A level in percent, to at most four decimals.
pub(crate) fn percent(level: f64) -> String {
    format!("{}%", (level * 1e6).round() / 1e4)
}

/// Rows in columns: the first aligned to the left, and the others to the right. The first row says how many there are.
pub fn table(rows: &[Vec<String>]) -> String {
    let mut widths = vec![0; rows.first().map_or(0, Vec::len)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.chars().count());
            line += &if column == 0 { format!("{cell}{padding}") } else { format!("{COLUMN_GAP}{padding}{cell}") };
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

/// The text with its control characters, but for line ends, replaced. Names from a file may hold some, which a
/// terminal would obey.
pub fn printable(text: &str) -> String {
    let is_unsafe = |character: char| character.is_control() && character != '\n';
    text.replace(is_unsafe, "\u{fffd}")
}

/// A paragraph in lines of at most 100 bytes, of which all but the first are indented.
pub(crate) fn wrap(paragraph: &str) -> String {
    const WIDTH: usize = 100;
    const INDENT: &str = "  ";
    let mut wrapped = String::new();
    let mut line_length = 0;
    for (index, word) in paragraph.split(' ').enumerate() {
        if index == 0 {
            // The first line is counted as if it were indented too, so that all lines have room for as much text.
            line_length = INDENT.len() + word.len();
        } else if line_length + word.len() >= WIDTH {
            wrapped.push('\n');
            wrapped.push_str(INDENT);
            line_length = INDENT.len() + word.len();
        } else {
            wrapped.push(' ');
            line_length += 1 + word.len();
        }
        wrapped.push_str(word);
    }
    wrapped
}

/// A [`table`] that is built row by row, under its headings.
pub(crate) struct TextTable {
    rows: Vec<Vec<String>>,
}

impl TextTable {
    pub fn new(headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { rows: vec![headings.into_iter().map(Into::into).collect()] }
    }

    /// A row may have fewer cells than there are headings.
    pub fn add_row(&mut self, label: impl Into<String>, cells: impl IntoIterator<Item = String>) {
        let mut row = vec![label.into()];
        row.extend(cells);
        self.rows.push(row);
    }

    /// The headings, and then the other rows.
    pub fn rows(&self) -> &[Vec<String>] {
        &self.rows
    }

    /// Writes the table in [`printable`] characters.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(printable(&self.to_string()).as_bytes())
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&table(&self.rows))
    }
}
