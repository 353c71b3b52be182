//! Dividing lines into cells by a known separator.

use super::lines::{Lines, ending_length, is_line_end};
use crate::error::Result;
use crate::read::cell::{dates, numbers};
use crate::read::grid::{Grid, check_cancelled_at};
use crate::read::options::Separator;

pub struct Delimited {
    pub grid: Grid,
    /// The line of a quotation that runs on over rows of data, or to the end of the text.
    pub unclosed_quote_line: Option<usize>,
}

/// Divides at a mark, outside quotation marks, as CSV does. Without a mark, each line is one cell.
pub fn delimited(lines: Lines<'_>, separator: Separator) -> Result<Delimited> {
    // No text holds a zero byte, so that one divides nothing.
    let mark = if let Separator::Mark(mark) = separator { mark } else { 0 };
    match simply_quoted(lines, separator, mark)? {
        Some(grid) => Ok(Delimited { grid, unclosed_quote_line: None }),
        None => quoted_in_any_way(lines, separator, mark),
    }
}

fn quoted_in_any_way(lines: Lines<'_>, separator: Separator, mark: u8) -> Result<Delimited> {
    let bytes = lines.text.as_bytes();
    let mut reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(mark).from_reader(bytes);
    let mut record = csv::StringRecord::new();
    let mut grid = Grid::new(Some(separator));
    // The csv crate passes over empty lines, which may be missing values, and counts only line feeds. So the lines
    // are counted here as well: `position` is the byte at which line number `line` begins.
    let mut position = 0;
    let mut line = lines.first_line;
    // Valid text in memory, in rows of any length, leaves the reader nothing to fail on.
    while reader.read_record(&mut record).unwrap_or(false) {
        check_cancelled_at(grid.rows())?;
        while let length @ 1.. = ending_length(&bytes[position..]) {
            grid.push_empty_line(line);
            position += length;
            line += 1;
        }
        grid.push_row(line, &record);
        let record_line = line;
        let record_start = position;
        let record_end = (reader.position().byte() as usize).clamp(position, bytes.len());
        while let Some(line_end) = (position..record_end).find(|&index| is_line_end(bytes[index])) {
            position = line_end + ending_length(&bytes[line_end..]);
            line += 1;
        }
        let text = lines.text.get(record_start..record_end).unwrap_or_default();
        let runs_to_the_end = || record_end == bytes.len() && text.matches('"').count() % 2 == 1;
        let last_line = line - usize::from(text.ends_with(['\r', '\n']));
        if last_line > record_line && (runs_to_the_end() || holds_further_rows(text, mark.into())) {
            return Ok(Delimited { grid, unclosed_quote_line: Some(record_line) });
        }
    }
    Ok(Delimited { grid, unclosed_quote_line: None })
}

/// In most long files a quotation is a whole cell on one line, and holds no further quotation mark. They are divided in half
/// the time. `None` for any other text.
fn simply_quoted(lines: Lines<'_>, separator: Separator, mark: u8) -> Result<Option<Grid>> {
    let mut grid = Grid::new(Some(separator));
    let text = lines.text.trim_end_matches(['\r', '\n']);
    let bytes = text.as_bytes();
    let end_of_cell = |start: usize, last: u8| {
        bytes[start..]
            .iter()
            .position(|&byte| byte == last || is_line_end(byte))
            .map_or(bytes.len(), |length| start + length)
    };
    let mut cells = Vec::new();
    let mut start = 0;
    while start < bytes.len() {
        check_cancelled_at(grid.rows())?;
        cells.clear();
        let mut has_cell = !is_line_end(bytes[start]);
        while has_cell {
            let is_quoted = bytes.get(start) == Some(&b'"');
            start += usize::from(is_quoted);
            let end = end_of_cell(start, if is_quoted { b'"' } else { mark });
            cells.push(&text[start..end]);
            start = end + usize::from(is_quoted);
            let next = bytes.get(start).copied();
            has_cell = next == Some(mark);
            if is_quoted && !(bytes.get(end) == Some(&b'"') && (has_cell || next.is_none_or(is_line_end))) {
                return Ok(None);
            }
            start += usize::from(has_cell);
        }
        grid.push_row(lines.first_line + grid.rows(), &cells);
        start += ending_length(&bytes[start..]);
    }
    Ok(Some(grid))
}

/// Whether a record of several lines is really several rows: a later line has a number or a date where the first has one,
/// and as many cells.
fn holds_further_rows(record: &str, mark: char) -> bool {
    let is_value = |cell: &str| numbers::is_number(cell) || dates::is_date(cell);
    let mut lines = record.split(['\r', '\n']).filter(|line| !line.is_empty()).map(|line| {
        // A mark between a pair of quotation marks divides nothing.
        let mut pairs_left = line.matches('"').count() / 2 * 2;
        let divides = move |c: char| {
            pairs_left -= usize::from(c == '"' && pairs_left > 0);
            c == mark && pairs_left.is_multiple_of(2)
        };
        line.split(divides).map(|cell| is_value(cell.trim_matches([' ', '"']))).collect::<Vec<bool>>()
    });
    let first = lines.next().unwrap_or_default();
    let later: Vec<Vec<bool>> = lines.filter(|line| line.contains(&true)).collect();
    let is_like =
        |line: &[bool], other: &[bool]| line.len() == other.len() && line.iter().zip(other).any(|(a, b)| *a && *b);
    // The first line may be the header, or have lost a value to the quotation mark. The later ones are then like one another.
    later.iter().any(|line| is_like(line, &first))
        || later.array_windows().any(|[above, below]| above.len() > 1 && is_like(above, below))
}

/// The spaces that divide two cells of aligned text. A tab always does.
const NARROW_GAP: &[u8] = b" ";
const WIDE_GAP: &[u8] = b"  ";

/// Divides at spaces. Where wide gaps alone give a line the table's width, single spaces stay, as in `Jan 2001`.
pub fn aligned(lines: Lines<'_>) -> Result<Grid> {
    let width = aligned_width(lines.sample())?;
    divide_lines(lines, |line| {
        let cells = words(line, WIDE_GAP);
        if cells.len() == width { cells } else { words(line, NARROW_GAP) }
    })
}

/// The usual number of cells in a row with numbers, under the gap that divides the sample better.
fn aligned_width(sample: Lines<'_>) -> Result<usize> {
    let narrow = divide_lines(sample, |line| words(line, NARROW_GAP))?;
    let wide = divide_lines(sample, |line| words(line, WIDE_GAP))?;
    let better = if digits_in_values(&wide) >= digits_in_values(&narrow) { wide } else { narrow };
    let rows_with_numbers = (0..better.rows()).filter(|&row| better.cells(row).any(numbers::is_number));
    Ok(better.usual_width(rows_with_numbers))
}

fn divide_lines<'a>(mut lines: Lines<'a>, divide: impl Fn(&'a str) -> Vec<&'a str>) -> Result<Grid> {
    let first_line = lines.first_line;
    let mut grid = Grid::new(Some(Separator::Spaces));
    while let Some(line) = lines.take_line() {
        check_cancelled_at(grid.rows())?;
        grid.push_row(first_line + grid.rows(), divide(line));
    }
    Ok(grid)
}

/// The parts of a line between tabs or gaps, outside quotation marks.
fn words<'a>(line: &'a str, gap: &[u8]) -> Vec<&'a str> {
    let mut words = Vec::new();
    let mut start = 0;
    let mut is_quoted = false;
    for (index, byte) in line.bytes().enumerate() {
        if byte == b'"' {
            is_quoted = !is_quoted;
        }
        if !is_quoted && (byte == b'\t' || line.as_bytes()[index..].starts_with(gap)) {
            words.push(&line[start..index]);
            start = index + 1;
        }
    }
    words.push(&line[start..]);
    words.retain(|word| !word.trim().is_empty());
    words
}

pub fn count_digits(text: &str) -> usize {
    text.bytes().filter(u8::is_ascii_digit).count()
}

/// How well a text was divided: the digits that ended up in cells that are numbers or dates, on lines with several
/// cells. A wrong division leaves digits in cells that are neither.
pub fn digits_in_values(grid: &Grid) -> usize {
    let cells = (0..grid.rows()).filter(|&row| grid.width(row) > 1).flat_map(|row| grid.cells(row));
    cells.filter(|cell| numbers::is_number(cell) || dates::is_date(cell)).map(count_digits).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::options::COMMA;

    /// Every text of up to five of these pieces.
    #[test]
    fn the_quick_division_agrees_with_the_csv_crate() {
        const PIECES: [&str; 6] = ["é", ",", "\"", "\n", "\r\n", " "];
        let rows = |grid: &Grid| {
            Vec::from_iter(
                (0..grid.rows()).map(|row| (grid.line(row), Vec::from_iter(grid.cells(row).map(String::from)))),
            )
        };
        let mut compared = 0;
        for length in 0..=5 {
            for number in 0..PIECES.len().pow(length) {
                let text: String =
                    (0..length).map(|place| PIECES[number / PIECES.len().pow(place) % PIECES.len()]).collect();
                if let Some(quick) = simply_quoted(Lines::new(&text), COMMA, b',').unwrap() {
                    assert_eq!(
                        rows(&quick),
                        rows(&quoted_in_any_way(Lines::new(&text), COMMA, b',').unwrap().grid),
                        "{text:?}"
                    );
                    compared += 1;
                }
            }
        }
        assert!(compared > 1_000);
    }
}
