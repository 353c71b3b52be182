//! From text to cells: finding the separator, and dividing the lines by it.

use super::error::{ReadError, Result, quote};
use super::grid::{Grid, MAX_TEXT};
use super::options::{COMMA, Decimal, ReadOptions, Separator};
use super::{dates, numbers};

/// Marks that also occur inside numbers and dates come last.
const CANDIDATES: [Separator; 5] =
    [Separator::Mark(b'\t'), Separator::Mark(b';'), Separator::Mark(b'|'), COMMA, Separator::Spaces];

pub fn split(text: &str, options: &ReadOptions) -> Result<Grid> {
    if text.len() > MAX_TEXT {
        return Err(ReadError::new("the file holds more than 4 GB of text; keep only the columns that you need"));
    }
    let mut text = text.trim_end_matches(['\0', '\x1a']);
    let mut first_line = 1;
    while first_line <= options.skip && !text.is_empty() {
        (text, first_line) = (next_line(text).1, first_line + 1);
    }
    let mut separator = options.separator;
    // Excel's way of declaring the separator.
    if let (line, rest) = next_line(text)
        && let [b's', b'e', b'p', b'=', mark] = *line.trim_matches('"').as_bytes()
    {
        (text, first_line, separator) = (rest, first_line + 1, separator.or(Some(Separator::Mark(mark))));
    }
    match separator.map_or_else(|| detect(sample(text), first_line, options), Ok)? {
        Separator::Spaces => Ok(aligned(text, first_line)),
        separator => match delimited(text, first_line, separator) {
            (_, Some(line)) => Err(ReadError::at(line, "a quotation mark is never closed; close it or remove it")),
            (grid, None) => Ok(grid),
        },
    }
}

/// The first lines, up to a hundred that begin like data.
fn sample(text: &str) -> &str {
    let (mut rest, mut lines, mut data_lines) = (text, 0, 0);
    while !rest.is_empty() && lines < 1000 && data_lines < 100 && (lines < 30 || text.len() - rest.len() < 50_000) {
        data_lines += usize::from(rest.bytes().take(2).any(|byte| byte.is_ascii_digit()));
        (rest, lines) = (next_line(rest).1, lines + 1);
    }
    &text[..text.len() - rest.len()]
}

/// The right separator leaves the digits in cells that are whole numbers or dates.
fn detect(sample: &str, first_line: usize, options: &ReadOptions) -> Result<Separator> {
    let divide = |separator| match separator {
        Separator::Spaces => aligned(sample, first_line),
        Separator::Mark(mark) if !sample.as_bytes().contains(&mark) => Grid::default(),
        _ => delimited(sample, first_line, separator).0,
    };
    let grids = CANDIDATES.map(divide);
    let scores = grids.each_ref().map(digits_in_values);
    let whole = divide(Separator::None);
    let mut number_lines = (0..whole.rows()).filter(|&row| numbers::is_number(whole.cell(row, 0))).peekable();
    let first_number = number_lines.peek().copied();
    let whole_score: usize = number_lines.map(|row| digits(whole.cell(row, 0))).sum();
    let best = scores.into_iter().fold(whole_score, usize::max);
    // The slack is for titles, in which spaces set numbers apart.
    let Some(winner) = scores.iter().position(|&score| score > 0 && score * 5 >= best * 4) else {
        return Ok(Separator::None);
    };
    // Spaces can make `2,1` of a label's end and the next cell, but commas in the header too are no accident.
    let commas = divide(COMMA);
    let mut widths = (0..commas.rows()).filter(|&row| !commas.is_blank(row)).map(|row| commas.width(row));
    if CANDIDATES[winner] == Separator::Spaces
        && commas.rows() > 0
        && !commas.cells(0).any(|cell| digits(cell) > 0)
        && widths.next().is_some_and(|first| first > 1 && widths.all(|width| width == first))
    {
        return Ok(COMMA);
    }
    let (separator, grid) = (CANDIDATES[winner], &grids[winner]);
    let Some(first_number) = first_number.filter(|_| whole_score * 20 >= scores[winner] * 19) else {
        return Ok(separator);
    };
    // `1484,25` is one number or two, and only a header can tell.
    let header = (0..first_number.min(grid.rows())).rfind(|&row| !grid.is_blank(row));
    match (header, options.decimal) {
        (Some(row), _) if grid.width(row) > 1 => Ok(separator),
        (Some(_), _) | (None, Some(Decimal::Comma)) => Ok(Separator::None),
        (None, _) => {
            let text = quote(whole.cell(first_number, 0));
            let mark = if separator == COMMA { "comma" } else { "space" };
            let problem = format!("{text} may be one number or several; give --separator none or --separator {mark}");
            Err(ReadError::at(whole.line(first_number), problem))
        }
    }
}

fn digits(text: &str) -> usize {
    text.bytes().filter(u8::is_ascii_digit).count()
}

fn digits_in_values(grid: &Grid) -> usize {
    let cells = (0..grid.rows()).filter(|&row| grid.width(row) > 1).flat_map(|row| grid.cells(row));
    cells.filter(|cell| numbers::is_number(cell) || dates::is_date(cell)).map(digits).sum()
}

/// The length of the line ending at the start. Python on Windows may write two carriage returns.
fn line_ending(bytes: &[u8]) -> usize {
    match bytes {
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// The first line, and the text after it.
fn next_line(text: &str) -> (&str, &str) {
    let (line, rest) = text.split_at(text.as_bytes().iter().position(is_line_end).unwrap_or(text.len()));
    (line, &rest[line_ending(rest.as_bytes())..])
}

/// Also returns the line of a quotation that runs to the end of the text.
fn delimited(text: &str, mut line: usize, separator: Separator) -> (Grid, Option<usize>) {
    let bytes = text.as_bytes();
    let mark = if let Separator::Mark(mark) = separator { mark } else { 0 };
    let mut reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(mark).from_reader(bytes);
    let (mut grid, mut record, mut start) = (Grid::new(Some(separator)), csv::StringRecord::new(), 0);
    // Valid text in memory, in rows of any length, leaves the reader nothing to fail on.
    while reader.read_record(&mut record).unwrap_or(false) {
        // The reader passes over empty lines, which may be missing values, and counts only line feeds.
        while let length @ 1.. = line_ending(&bytes[start..]) {
            grid.push_empty_line(line);
            (start, line) = (start + length, line + 1);
        }
        grid.push_row(line, &record);
        let end = (reader.position().byte() as usize).clamp(start, bytes.len());
        let (first_line, source) = (line, &bytes[start..end]);
        while let Some(offset) = bytes.get(start..end).and_then(|rest| rest.iter().position(is_line_end)) {
            (start, line) = (start + offset + line_ending(&bytes[start + offset..]), line + 1);
        }
        if end == bytes.len() && line > first_line + 1 && source.iter().filter(|&&byte| byte == b'"').count() % 2 == 1 {
            return (grid, Some(first_line));
        }
    }
    (grid, None)
}

/// Divides at spaces. Where wider gaps give a line the table's width, single spaces stay, as in `Jan 2001`.
fn aligned(text: &str, first_line: usize) -> Grid {
    let [narrow, wide] = [1, 2].map(|gap| divide_lines(sample(text), first_line, |line| words(line, gap)));
    let model = if digits_in_values(&wide) >= digits_in_values(&narrow) { wide } else { narrow };
    let width = model.usual_width((0..model.rows()).filter(|&row| model.cells(row).any(numbers::is_number)));
    divide_lines(text, first_line, |line| {
        Some(words(line, 2)).filter(|cells| cells.len() == width).unwrap_or_else(|| words(line, 1))
    })
}

fn divide_lines<'a>(mut text: &'a str, first_line: usize, divide: impl Fn(&'a str) -> Vec<&'a str>) -> Grid {
    let mut grid = Grid::new(Some(Separator::Spaces));
    while !text.is_empty() {
        let (line, rest) = next_line(text);
        grid.push_row(first_line + grid.rows(), divide(line));
        text = rest;
    }
    grid
}

/// The parts of a line between tabs or runs of at least `gap` spaces, outside quotation marks.
fn words(line: &str, gap: usize) -> Vec<&str> {
    let (mut found, mut start, mut quoted) = (Vec::new(), 0, false);
    for (index, byte) in line.bytes().enumerate() {
        quoted ^= byte == b'"';
        if !quoted && (byte == b'\t' || line.as_bytes()[index..].starts_with(&b"  "[..gap])) {
            found.push(&line[start..index]);
            start = index + 1;
        }
    }
    found.push(&line[start..]);
    found.retain(|word| !word.trim().is_empty());
    found
}
