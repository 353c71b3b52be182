//! Choosing the header among the rows above the data.

use super::header::Header;
use super::shape::Shape;
use crate::read::cell::dates;
use crate::read::dates::names::is_date_name;
use crate::read::grid::{Grid, SAMPLE_ROWS};
use crate::read::options::{COMMA, Separator};
use std::collections::BTreeSet;

/// The characters of a line that underlines a header.
const RULE_MARKS: &str = "-=+:_";
/// The number of rows that show whether the first column holds row names.
const ROW_NAME_SAMPLE: usize = 5;

/// A row that could be the header, and the names that it would give.
struct Candidate {
    row: usize,
    names: Vec<String>,
}

/// How much a row looks like the header. The fields are compared in this order, and more is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    names_the_dates: bool,
    distinct_series_names: usize,
    has_no_units: bool,
    preferred_place: usize,
}

/// Picks the header from the block of lines just above the data. The block's other rows give aliases.
pub fn find_header(shape: &Shape<'_>, first_row: usize) -> Header {
    let grid = shape.grid;
    // A blank row counts as a rule too, so blank rows under the header are passed over.
    let is_rule = |row: usize| grid.cells(row).all(|cell| cell.chars().all(|c| RULE_MARKS.contains(c)));
    let block = (0..first_row).rev().skip_while(|&row| is_rule(row)).take_while(|&row| !grid.is_blank(row));
    let mut candidates = Vec::new();
    for row in block.filter(|&row| !is_rule(row)).take(SAMPLE_ROWS) {
        let names = names_in(shape, first_row, row);
        if could_be_header(shape, &names) {
            candidates.push(Candidate { row, names });
        }
    }
    let best = candidates.iter().max_by_key(|candidate| merit(shape, first_row, candidate));
    let (row, names) = match best {
        Some(best) => (Some(best.row), best.names.clone()),
        None => (None, vec![String::new(); shape.width]),
    };
    Header::new(row, names, candidates.into_iter().map(|candidate| candidate.names).collect())
}

fn merit(shape: &Shape<'_>, first_row: usize, candidate: &Candidate) -> Merit {
    let Candidate { row, names } = candidate;
    let date_heading = shape.dates.first().and_then(|dates| names.get(dates.first()));
    // `Release date, 2019-02-14` is a remark, and no header.
    let is_remark = shape.numeric.len() == 1 && series_names(shape, names).all(|name| dates::is_date(name));
    Merit {
        names_the_dates: !is_remark && date_heading.is_some_and(|heading| is_date_name(heading)),
        distinct_series_names: series_names(shape, names).collect::<BTreeSet<_>>().len(),
        has_no_units: !names.iter().any(|name| name.starts_with(['(', '['])),
        // In a table with dates, descriptions follow the names, so the highest row is best. Without dates, the other
        // rows are more often titles, so the lowest is.
        preferred_place: if shape.has_dates() { first_row - row } else { *row },
    }
}

/// Those of the names that stand over columns of numbers, and are not empty.
fn series_names<'a>(shape: &Shape<'_>, names: &'a [String]) -> impl Iterator<Item = &'a String> {
    shape.numeric.iter().filter_map(|&column| names.get(column)).filter(|name| !name.is_empty())
}

/// The names that a row would give the columns.
fn names_in(shape: &Shape<'_>, first_row: usize, row: usize) -> Vec<String> {
    let grid = shape.grid;
    let with_single_spaces = |cell: &str| cell.split_whitespace().collect::<Vec<_>>().join(" ");
    let mut names: Vec<String> =
        (0..grid.width(row)).map(|column| with_single_spaces(grid.cell(row, column))).collect();
    // NumPy writes its header as a comment.
    let first_cell = grid.cell(row, 0);
    if is_aligned(grid) && names.len() > shape.width && first_cell == "#" {
        names.remove(0);
    } else if let Some(name) = first_cell.strip_prefix("# ") {
        names[0] = name.into();
    }
    if names.len() + 1 == shape.width && has_row_names(shape, first_row, first_cell) {
        names.insert(0, String::new());
    }
    names
}

/// Whether a header is one cell short because the first column holds row names, to which R gives no heading.
fn has_row_names(shape: &Shape<'_>, first_row: usize, first_heading: &str) -> bool {
    let grid = shape.grid;
    let sample = (first_row..grid.rows()).take(ROW_NAME_SAMPLE).filter(|&row| !grid.is_blank(row));
    let rows_end_in_separator = sample.clone().all(|row| grid.used_width(row) < shape.width);
    // Between commas, one cell too many is more often a number cut in two.
    let may_have_labels = grid.separator != Some(COMMA) && !is_date_name(first_heading) && !shape.numeric.contains(&0);
    !rows_end_in_separator && (may_have_labels || counts_rows(grid, sample))
}

fn could_be_header(shape: &Shape<'_>, names: &[String]) -> bool {
    let is_title = shape.width > 1 && names.iter().skip(1).all(String::is_empty) && shape.numeric != [0];
    // In aligned text, a sentence has more words than the table has columns.
    let is_sentence = is_aligned(shape.grid) && names.len() > shape.width;
    let names_a_series = series_names(shape, names).next().is_some();
    !is_title && !is_sentence && (names_a_series || shape.numeric.is_empty())
}

fn is_aligned(grid: &Grid) -> bool {
    grid.separator == Some(Separator::Spaces)
}

/// Whether the first column counts these rows from 0 or 1.
pub fn counts_rows(grid: &Grid, rows: impl Iterator<Item = usize> + Clone) -> bool {
    let counts_from =
        |first: usize| rows.clone().zip(first..).all(|(row, count)| grid.cell(row, 0).parse() == Ok(count));
    counts_from(0) || counts_from(1)
}
