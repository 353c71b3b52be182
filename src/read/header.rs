//! The names of the columns.

use super::date_column::is_date_name;
use super::error::{ReadError, Result, list, quote};
use super::grid::Grid;
use super::layout::{SAMPLE_ROWS, Shape, skipped_note};
use super::options::{COMMA, Separator};
use std::collections::BTreeSet;

#[derive(Debug)]
pub struct Header {
    pub row: Option<usize>,
    pub names: Vec<String>,
    /// Further names, from the other rows of a header that has several.
    aliases: Vec<Vec<String>>,
}

pub fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

pub fn default_name(column: usize) -> String {
    format!("column{}", column + 1)
}

/// Whether a column counts these rows from 0 or 1.
pub fn counts_rows(grid: &Grid, rows: impl Iterator<Item = usize> + Clone, column: usize) -> bool {
    let counts_from = |first| rows.clone().zip(first..).all(|(row, count)| grid.cell(row, column).parse() == Ok(count));
    counts_from(0usize) || counts_from(1)
}

impl Header {
    /// Picks the header from the block of lines above row `start`.
    pub fn find(grid: &Grid, shape: &Shape, start: usize, notes: &mut Vec<String>) -> Self {
        let is_rule = |row: usize| grid.cells(row).all(|cell| cell.chars().all(|c| "-=+:_".contains(c)));
        let block = (0..start).rev().skip_while(|&row| is_rule(row)).take_while(|&row| !grid.is_blank(row));
        let candidates: Vec<(usize, Vec<String>)> = (block.filter(|&row| !is_rule(row)).take(SAMPLE_ROWS))
            .filter_map(|row| Some((row, names_in(grid, shape, start, row)?)))
            .collect();
        let best = candidates.iter().max_by_key(|(row, names)| {
            let named = shape.numeric.iter().filter_map(|&column| names.get(column)).filter(|name| !name.is_empty());
            let distinct = named.collect::<BTreeSet<_>>().len();
            let are_units = names.iter().any(|name| name.starts_with(['(', '[']));
            let key_name = shape.key.as_ref().and_then(|key| names.get(key.columns[0]));
            // Beside dates, descriptions follow the names. Without dates, the other lines are more often titles.
            let nearness = if shape.key.is_some() { start - row } else { *row };
            (key_name.is_some_and(|name| is_date_name(name)), distinct, !are_units, nearness)
        });
        let row = best.map(|(row, _)| *row);
        let mut names = best.map_or(vec![String::new(); shape.width], |(_, names)| names.clone());
        for (column, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
            *name = default_name(column);
        }
        notes.extend(skipped_note(grid, (0..start).filter(|&other| Some(other) != row), "above the data"));
        let mut aliases: Vec<Vec<String>> = candidates.into_iter().map(|(_, names)| names).collect();
        aliases.push((0..names.len()).map(default_name).collect());
        Self { row, names, aliases }
    }

    pub fn has(&self, name: &str) -> bool {
        !self.matches(name).is_empty()
    }

    pub fn position(&self, name: &str) -> Result<usize> {
        let problem = match *self.matches(name).as_slice() {
            [column] => return Ok(column),
            [] => {
                let all = list(self.names.iter().map(|name| quote(name)), 30);
                format!("there is no column {}; the columns are {all}", quote(name))
            }
            [first, second, ..] => {
                let (name, first, second) = (quote(name), default_name(first), default_name(second));
                format!("two columns are named {name}; rename one, or ask for `{first}` or `{second}`")
            }
        };
        Err(ReadError::new(problem))
    }

    fn matches(&self, name: &str) -> Vec<usize> {
        let within = |names: &Vec<String>| -> Vec<usize> {
            let columns = 0..names.len().min(self.names.len());
            columns.filter(|&column| !names[column].is_empty() && same_name(&names[column], name)).collect()
        };
        std::iter::once(&self.names).chain(&self.aliases).map(within).find(|it| !it.is_empty()).unwrap_or_default()
    }
}

/// The names that a row would give the columns, if it could be their header.
fn names_in(grid: &Grid, shape: &Shape, start: usize, row: usize) -> Option<Vec<String>> {
    let aligned = grid.separator == Some(Separator::Spaces);
    let mut names: Vec<String> =
        grid.cells(row).map(|it| it.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    // NumPy writes its header as a comment.
    if aligned && names.len() > shape.width && grid.cell(row, 0) == "#" {
        names.remove(0);
    } else if let Some(name) = grid.cell(row, 0).strip_prefix("# ") {
        names[0] = name.into();
    }
    // R gives its row names no heading. But between commas, one cell too many is more often a number cut in two.
    let first_rows = || (start..grid.rows()).take(5).filter(|&row| !grid.is_blank(row));
    if names.len() + 1 == shape.width {
        let ends_in_mark = first_rows().all(|row| grid.used_width(row) < shape.width);
        let has_labels = grid.separator != Some(COMMA) && !is_date_name(grid.cell(row, 0));
        let labels_are_apart = !shape.numeric.contains(&0);
        if !ends_in_mark && (counts_rows(grid, first_rows(), 0) || (has_labels && labels_are_apart)) {
            names.insert(0, String::new());
        }
    }
    let named = shape.numeric.iter().filter(|&&column| names.get(column).is_some_and(|name| !name.is_empty())).count();
    let is_title = shape.width > 1 && names.iter().skip(1).all(String::is_empty) && shape.numeric != [0];
    let fits = !aligned || names.len() <= shape.width;
    (fits && !is_title && (named > 0 || shape.numeric.is_empty())).then_some(names)
}
