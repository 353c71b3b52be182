//! Finding the rows of data among titles, footers and further tables.

use super::date_column::DateColumn;
use super::error::{ReadError, Result, lines, quote};
use super::grid::Grid;
use super::{dates, numbers};
use crate::data::Date;

/// This many rows of values in succession are a table, and not part of a preamble.
pub const CONVINCING_ROWS: usize = 12;
/// The rows from which the kind of each column is judged.
pub const SAMPLE_ROWS: usize = 60;
const SUMMARIES: [&str; 7] = ["total", "totals", "grand total", "sum", "mean", "average", "summe"];

/// What a row of data looks like.
pub struct Shape<'a> {
    grid: &'a Grid,
    missing: &'a [String],
    pub width: usize,
    /// The first column of dates.
    pub key: Option<DateColumn>,
    /// The other columns that hold numbers.
    pub numeric: Vec<usize>,
}

impl<'a> Shape<'a> {
    pub fn of(grid: &'a Grid, missing: &'a [String]) -> Result<Self> {
        let rows = first_run_of_values(grid);
        let width = grid.usual_width(rows.iter().copied());
        let key = (0..width).filter(|_| width > 1).find_map(|at| DateColumn::recognise(grid, &rows, &[at], false));
        let holds_numbers = |&column: &usize| {
            let cells = rows.iter().map(|&row| grid.cell(row, column)).filter(|it| !numbers::is_missing(it, missing));
            let balance: isize = cells.map(|cell| if numbers::is_number(cell) { 1 } else { -1 }).sum();
            balance > 0 && key.as_ref().is_none_or(|key| key.columns != [column])
        };
        let numeric: Vec<usize> = (0..width).filter(holds_numbers).collect();
        if numeric.is_empty() && key.is_none() {
            return Err(no_table(grid));
        }
        Ok(Self { grid, missing, width, key, numeric })
    }

    fn values(&self, row: usize) -> impl Iterator<Item = &str> {
        self.numeric.iter().map(move |&column| self.grid.cell(row, column))
    }

    fn date(&self, row: usize) -> Option<Date> {
        Some(self.key.as_ref()?.stamp_either_way(self.grid, row)?.date)
    }

    fn has_number(&self, row: usize) -> bool {
        self.values(row).any(numbers::is_number)
    }

    fn has_text(&self, row: usize) -> bool {
        self.values(row).any(|cell| !numbers::is_number(cell) && !numbers::is_missing(cell, self.missing))
    }

    fn is_data(&self, row: usize) -> bool {
        match self.key {
            Some(_) => self.date(row).is_some(),
            None => self.has_number(row) || !(self.has_text(row) || self.is_remark(row)),
        }
    }

    /// Whether a row without numbers has words only where no number belongs.
    fn is_remark(&self, row: usize) -> bool {
        self.values(row).all(str::is_empty) && (self.grid.is_blank(row) || self.grid.width(row) < self.width)
    }

    /// Whether a row at the edge of the table is data with a fault, which must be reported and not skipped.
    fn is_faulty_data(&self, row: usize) -> bool {
        match &self.key {
            Some(key) => self.has_number(row) && numbers::is_mistyped(self.grid.cell(row, key.columns[0])),
            None => self.values(row).any(|cell| numbers::is_mistyped(cell) && !numbers::is_number(cell)),
        }
    }

    /// Below the header, a lone word that begins with a digit is no name either, nor is `inf`.
    fn is_faulty_later_data(&self, row: usize) -> bool {
        let is_botched = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' ');
        let has_botched_value = self.values(row).any(|cell| is_botched(cell) || numbers::is_infinite(cell));
        self.is_faulty_data(row) || (self.key.is_none() && has_botched_value && !is_summary(self.grid, row))
    }

    /// Whether this is the header `0,1,2` that pandas gives to columns without names.
    fn is_numbered_header(&self, row: usize) -> bool {
        let unnamed_index = usize::from(self.grid.cell(row, 0).is_empty());
        let counts = self.grid.cells(row).skip(unnamed_index).zip(0..).all(|(cell, count)| cell == count.to_string());
        let has_fractions = || self.values(row + 1).any(|cell| cell.contains('.'));
        row == 0 && self.width > 1 && counts && self.grid.rows() > 1 && (unnamed_index == 1 || has_fractions())
    }

    /// The first row of data.
    pub fn start(&self) -> Result<usize> {
        let grid = self.grid;
        let is_sound = |&row: &usize| match self.key {
            Some(_) => self.is_data(row) && (self.has_number(row) || self.numeric.is_empty()),
            None => self.has_number(row) && !self.has_text(row) && !self.is_numbered_header(row),
        };
        let mut start = (0..grid.rows()).find(is_sound).ok_or_else(|| no_table(grid))?;
        // Under a header, a row such as `x,1` or `inf` is data; with nothing above, it is the header.
        let is_under_header = |row: usize| row > 0 && self.values(row - 1).all(|cell| !cell.is_empty());
        let mentions_value = |cell: &str| {
            numbers::is_infinite(cell) || cell.split(' ').any(|word| word.contains('.') && numbers::is_number(word))
        };
        let belongs = |row: usize| match self.key {
            _ if self.is_numbered_header(row) => false,
            Some(_) => self.is_data(row) && grid.width(row) > 1,
            None if self.has_number(row) || self.values(row).any(mentions_value) => is_under_header(row),
            None => self.is_data(row),
        };
        while let Some(above) = (0..start).rfind(|&row| !grid.is_blank(row))
            && (belongs(above) || self.is_faulty_data(above))
        {
            start = above;
        }
        Ok(start)
    }

    /// The rows of data, from `start` to the footer or the next table.
    pub fn body(&self, start: usize, header_row: Option<usize>, notes: &mut Vec<String>) -> Vec<u32> {
        let grid = self.grid;
        let (mut rows, mut skipped, mut empty) = (Vec::with_capacity(grid.rows() - start), Vec::new(), Vec::new());
        let is_data = |&row: &usize| self.is_data(row) && !is_summary(grid, row);
        let repeats_header = |row: usize| header_row.is_some_and(|header| grid.cells(header).eq(grid.cells(row)));
        // Without dates, only its place says which period a row is, so an empty one must keep that place.
        let holds_place = |row: usize| self.key.is_none() && (self.width == 1 || grid.width(row) >= self.width);
        let double_spaced = grid.rows() > start + 5 && (start + 1..grid.rows()).step_by(2).all(|it| grid.is_blank(it));
        if let Some(header) = header_row.filter(|_| !double_spaced) {
            empty.extend((header + 1..start).rev().take_while(|&row| grid.is_blank(row) && holds_place(row)));
            empty.reverse();
            rows.extend(empty.iter().map(|&row| row as u32));
        }
        rows.push(start as u32);
        let mut last = start;
        while let Some(next) = (last + 1..grid.rows()).find(is_data).filter(|&it| !self.begins_table(start, last, it)) {
            for row in last + 1..next {
                let is_comment = grid.cell(row, 0).starts_with('#') && !numbers::is_mistyped(grid.cell(row, 0));
                // A date and its value with the wrong mark between them make one cell too.
                let digits = grid.cell(row, 0).bytes().filter(u8::is_ascii_digit);
                let is_subheading =
                    self.key.is_some() && !self.has_number(row) && grid.used_width(row) == 1 && digits.count() < 6;
                if grid.is_blank(row) {
                    if holds_place(row) && !double_spaced {
                        empty.push(row);
                        rows.push(row as u32);
                    } else if self.key.is_none() {
                        skipped.push(grid.line(row));
                    }
                } else if is_comment || is_subheading || repeats_header(row) {
                    skipped.push(grid.line(row));
                } else {
                    rows.push(row as u32);
                }
            }
            rows.push(next as u32);
            last = next;
        }
        while last + 1 < grid.rows() && self.is_faulty_later_data(last + 1) {
            last += 1;
            rows.push(last as u32);
        }
        if !empty.is_empty() {
            let numbers: Vec<usize> = empty.iter().map(|&row| grid.line(row)).collect();
            notes.push(format!("took empty {} as missing", lines(&numbers)));
        }
        if !skipped.is_empty() {
            notes.push(format!("skipped {} inside the table, with no data", lines(&skipped)));
        }
        notes.extend(skipped_note(grid, last + 1..grid.rows(), "below the table"));
        rows
    }

    /// Whether row `next` opens another table, when the rows from `start` to `last` are one.
    fn begins_table(&self, start: usize, last: usize, next: usize) -> bool {
        let mut between = last + 1..next;
        let is_heading =
            |row: usize| !self.grid.is_blank(row) && !self.has_number(row) && !self.is_faulty_later_data(row);
        if self.width == 1 || !between.clone().any(|row| self.grid.is_blank(row)) || !between.any(is_heading) {
            return false;
        }
        // After a page break, the dates go on from where they stopped.
        let (Some(first), Some(last), Some(next)) = (self.date(start), self.date(last), self.date(next)) else {
            return true;
        };
        next.period() != last.period() || if first <= last { next <= last } else { next >= last }
    }
}

fn is_summary(grid: &Grid, row: usize) -> bool {
    let label = grid.cell(row, 0).trim_end_matches(':');
    SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(label))
}

/// A sample from the first convincing run of rows that hold values, or else from the longest.
fn first_run_of_values(grid: &Grid) -> Vec<usize> {
    let (mut run, mut longest) = (Vec::new(), Vec::new());
    for row in (0..grid.rows()).filter(|&row| !grid.is_blank(row) && !is_summary(grid, row)) {
        if grid.cells(row).any(numbers::is_number) {
            run.push(row);
        } else if grid.cells(row).next().is_some_and(|cell| dates::is_date(cell) || numbers::is_missing(cell, &[])) {
            continue;
        } else if run.len() >= CONVINCING_ROWS {
            break;
        } else {
            longest = std::cmp::max_by_key(std::mem::take(&mut run), longest, Vec::len);
        }
        if run.len() == SAMPLE_ROWS {
            break;
        }
    }
    std::cmp::max_by_key(run, longest, Vec::len)
}

fn no_table(grid: &Grid) -> ReadError {
    let Some(row) = (0..grid.rows()).find(|&row| !grid.is_blank(row)) else {
        return ReadError::new("there is nothing to read");
    };
    let first = quote(&grid.row_text(row));
    ReadError::new(format!(
        "found no column of numbers in the text that begins {first}; if it has one, give --separator"
    ))
}

/// Says which of these rows hold text that was passed over.
pub fn skipped_note(grid: &Grid, rows: impl Iterator<Item = usize>, place: &str) -> Option<String> {
    let mut rows = rows.filter(|&row| !grid.is_blank(row));
    let first = rows.next()?;
    let (line, text) = (grid.line(first), quote(&grid.row_text(first)));
    Some(match rows.count() {
        0 => format!("skipped line {line} {place}: {text}"),
        others => format!("skipped {} lines {place}, from line {line}: {text}", others + 1),
    })
}

/// Turns a table whose dates run along a row, as Eurostat's and the World Bank's do.
pub fn turned(grid: &Grid) -> Option<Grid> {
    let is_date = |cell: &&str| dates::is_date(cell) || matches!(cell.parse(), Ok(1500..2200));
    let (top, labels) = (0..grid.rows().min(30)).find_map(|row| {
        let used = grid.used_width(row);
        let dated = grid.cells(row).rev().skip(grid.width(row) - used).take_while(is_date).count();
        (dated >= 8 && (1..=8).contains(&(used - dated))).then_some((row, used - dated))
    })?;
    let series: Vec<usize> = (top + 1..grid.rows()).filter(|&row| grid.used_width(row) > labels).collect();
    // A table of vintages has dates both ways, and is the right way round.
    let is_labelled = |&row: &usize| !dates::is_date(grid.cell(row, 0)) && !numbers::is_number(grid.cell(row, 0));
    let is_dense = series.len() * grid.used_width(top) <= 4 * grid.text_length() + 1_000_000;
    if series.is_empty() || !series.iter().all(is_labelled) || !is_dense {
        return None;
    }
    let mut turned = Grid::new(grid.separator);
    for column in 0..grid.used_width(top) {
        let date = if column < labels { "date" } else { grid.cell(top, column) };
        turned.push_row(column + 1, std::iter::once(date).chain(series.iter().map(|&row| grid.cell(row, column))));
    }
    let dated: Vec<usize> = (labels..turned.rows()).take(SAMPLE_ROWS).collect();
    DateColumn::recognise(&turned, &dated, &[0], false).map(|_| turned)
}
