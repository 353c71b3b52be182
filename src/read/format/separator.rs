//! Finding the separator from the first lines of a text.

use super::lines::Lines;
use super::split::{self, Delimited, count_digits, digits_in_values};
use crate::error::{Remedy, Result};
use crate::read::cell::numbers;
use crate::read::grid::Grid;
use crate::read::message::{fault, quote};
use crate::read::options::{COMMA, Decimal, Separator};

/// In order of preference. Marks that also occur inside numbers and dates come last.
const CANDIDATES: [Separator; 5] =
    [Separator::Mark(b'\t'), Separator::Mark(b';'), Separator::Mark(b'|'), COMMA, Separator::Spaces];
/// The first candidate with this percentage of the best score is taken. The slack is for titles, in which spaces set
/// numbers apart.
const GOOD_ENOUGH_PERCENT: usize = 80;
/// If whole lines, read as numbers, reach this percentage of the chosen score, the text may have only one column.
const RIVAL_PERCENT: usize = 95;

/// The sample, divided by one separator.
struct Division {
    separator: Separator,
    grid: Grid,
    /// See [`digits_in_values`].
    score: usize,
}

impl Division {
    fn of(sample: Lines<'_>, separator: Separator) -> Result<Self> {
        let grid = match separator {
            Separator::Spaces => split::aligned(sample)?,
            Separator::Mark(mark) if !sample.text.as_bytes().contains(&mark) => Grid::default(),
            _ => match split::delimited(sample, separator)? {
                Delimited { grid, unclosed_quote_line: None } => grid,
                // The rows that a stray quotation mark takes in show the separator too.
                _ => split::delimited(Lines { text: &sample.text.replace('"', ""), ..sample }, separator)?.grid,
            },
        };
        Ok(Self { separator, score: digits_in_values(&grid), grid })
    }
}

/// The separator that leaves the most digits in cells that are numbers or dates.
pub fn detect(sample: Lines<'_>, decimal: Option<Decimal>) -> Result<Separator> {
    let divisions = CANDIDATES.iter().map(|&separator| Division::of(sample, separator)).collect::<Result<Vec<_>>>()?;
    let undivided = split::delimited(sample, Separator::None)?.grid;
    let number_rows: Vec<usize> =
        (0..undivided.rows()).filter(|&row| numbers::is_number(undivided.cell(row, 0))).collect();
    let undivided_score: usize = number_rows.iter().map(|&row| count_digits(undivided.cell(row, 0))).sum();
    let best_score = divisions.iter().map(|division| division.score).fold(undivided_score, usize::max);
    let is_good = |division: &&Division| division.score > 0 && division.score * 100 >= best_score * GOOD_ENOUGH_PERCENT;
    let Some(chosen) = divisions.iter().find(is_good) else { return Ok(Separator::None) };
    // Spaces can make `2,1` of a label's end and the next cell, but commas in the header too are no accident.
    if chosen.separator == Separator::Spaces && is_even_table_with_header(&Division::of(sample, COMMA)?.grid) {
        return Ok(COMMA);
    }
    match number_rows.first() {
        Some(&first_number_row) if undivided_score * 100 >= chosen.score * RIVAL_PERCENT => {
            one_column_or_several(chosen, &undivided, first_number_row, decimal)
        }
        _ => Ok(chosen.separator),
    }
}

/// Whether the first row has no digits, and all rows have the same number of cells, which is more than one.
fn is_even_table_with_header(grid: &Grid) -> bool {
    let mut widths = (0..grid.rows()).filter(|&row| !grid.is_blank(row)).map(|row| grid.width(row));
    let Some(first_width) = widths.next() else { return false };
    first_width > 1 && widths.all(|width| width == first_width) && grid.cells(0).all(|cell| count_digits(cell) == 0)
}

/// `1484,25` is one number or two. Only a header, or the option of a decimal comma, can tell.
fn one_column_or_several(
    chosen: &Division,
    undivided: &Grid,
    first_number_row: usize,
    decimal: Option<Decimal>,
) -> Result<Separator> {
    let grid = &chosen.grid;
    let header_row = (0..first_number_row.min(grid.rows())).rfind(|&row| !grid.is_blank(row));
    if let Some(row) = header_row {
        return Ok(if grid.width(row) > 1 { chosen.separator } else { Separator::None });
    }
    if decimal == Some(Decimal::Comma) {
        return Ok(Separator::None);
    }
    let remedy = Remedy::new("give ")
        .option_value("separator", "none")
        .text(" or ")
        .option_value("separator", if chosen.separator == COMMA { "comma" } else { "space" });
    Err(fault(format!("{} may be one number or several", quote(undivided.cell(first_number_row, 0))))
        .on_line(undivided.line(first_number_row))
        .with_remedy(remedy)
        .into_error())
}
