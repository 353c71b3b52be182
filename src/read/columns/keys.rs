//! Columns that say which series a row belongs to, in a table that holds several one under another.

use crate::error::{Note, Remedy, Result, ensure};
use crate::read::cell::dates::is_part_of_year;
use crate::read::cell::numbers;
use crate::read::condition::Condition;
use crate::read::dates::{DateColumn, Evidence, recognise};
use crate::read::grid::SAMPLE_ROWS;
use crate::read::layout::Layout;
use crate::read::message::{fault, list, quote, rewrite_or_ignore_dates};
use std::collections::{BTreeSet, HashMap};

/// The most values of a column that a message lists.
const LISTED_VALUES: usize = 12;
/// The most columns that are tried as further keys.
const MOST_KEYS: usize = 6;

/// Leaves only the rows that meet the conditions.
pub fn keep_rows_where(layout: &mut Layout, conditions: &[Condition], notes: &mut Vec<Note>) -> Result<()> {
    if conditions.is_empty() {
        return Ok(());
    }
    let mut columns = HashMap::new();
    for condition in conditions {
        let column = layout.header.position(&condition.column)?;
        columns.insert(condition.column.as_str(), column);
        if !layout.cells(column).any(|cell| condition.is_met_by(cell)) {
            let values: BTreeSet<&str> = layout.cells(column).collect();
            let cause = format!("{} is never {}", quote(layout.heading(column)), quote(&condition.value));
            let remedy = format!("its values are {}", list(values.into_iter().map(quote), LISTED_VALUES));
            return Err(fault(cause).with_option("where").with_remedy(remedy).into_error());
        }
    }
    let (grid, all_rows) = (&layout.grid, layout.rows.len());
    layout.rows.retain(|&row| Condition::all_hold(conditions, &|name| grid.cell(row, columns[name])));
    ensure!(!layout.rows.is_empty(), fault("no row meets all the conditions").with_option("where"));
    notes.push(Note::new(format!("kept the {} of {all_rows} rows that meet the conditions", layout.rows.len())));
    Ok(())
}

/// How to tell apart the rows that have one date, if further columns beside the `labels` do that.
pub fn remedy_for_repeats(layout: &Layout, dates: &DateColumn, rows: &[usize], labels: &[usize]) -> Option<Remedy> {
    let grid = &layout.grid;
    let further = further_keys(layout, dates, rows, labels)?;
    let headings = |columns: &[usize]| columns.iter().map(|&column| layout.heading(column)).collect::<Vec<_>>();
    let named: Vec<String> = headings(&further).into_iter().map(quote).collect();
    let mut remedy = Remedy::new(format!("the rows differ in {}, so give ", named.join(" and ")));
    let with_further: Vec<usize> = dates.columns().chain(further.iter().copied()).collect();
    if recognise(grid, &rows[..rows.len().min(SAMPLE_ROWS)], &with_further, Evidence::Named).is_some() {
        remedy = remedy
            .option_value("date_column", headings(&with_further).join(","))
            .text(" if that is a part of the date, or ");
    } else if further.iter().any(|&column| is_part_of_year(grid.cell(rows[0], column))) {
        return Some(rewrite_or_ignore_dates());
    }
    remedy = remedy
        .option_value("by", headings(&[labels, &further].concat()).join(","))
        .text(" for a sequence of each, or choose as with");
    for column in further {
        remedy = remedy
            .text(" ")
            .option_value("where", format!("{}={}", layout.heading(column), grid.cell(rows[0], column)));
    }
    Some(remedy)
}

/// The columns that, with the dates and the `labels`, tell all rows apart. `None` if no few columns do.
fn further_keys(layout: &Layout, dates: &DateColumn, rows: &[usize], labels: &[usize]) -> Option<Vec<usize>> {
    let mut candidates: Vec<usize> = (0..layout.header.names.len())
        .filter(|&column| !dates.has_column(column) && could_be_key(layout, column))
        .collect();
    // Words are likelier to be keys than numbers are.
    candidates.sort_by_key(|&column| layout.cells(column).all(numbers::is_number));
    let mut further = Vec::new();
    while let Some((above, below)) = first_repeat(layout, dates, rows, &[labels, &further].concat()) {
        if further.len() == MOST_KEYS {
            return None;
        }
        let differs = |&&column: &&usize| layout.grid.cell(above, column) != layout.grid.cell(below, column);
        further.push(*candidates.iter().find(differs)?);
    }
    further.sort_unstable();
    if further.is_empty() { None } else { Some(further) }
}

/// A key is never empty and has no fractions, and each of its values stands on two rows or more, on average.
fn could_be_key(layout: &Layout, column: usize) -> bool {
    let values: BTreeSet<&str> = layout.cells(column).collect();
    let has_fractions = values.iter().any(|value| value.contains(['.', ',']) && numbers::is_number(value));
    values.len() * 2 <= layout.rows.len() + 1 && !has_fractions && !values.contains("")
}

/// The first two rows that have the same date and the same keys.
fn first_repeat(layout: &Layout, dates: &DateColumn, rows: &[usize], keys: &[usize]) -> Option<(usize, usize)> {
    let mut seen = HashMap::new();
    rows.iter().find_map(|&row| {
        let date = dates.date_in_either_order(&layout.grid, row).map(|cell| (cell.date, cell.zone));
        let labels: Vec<&str> = keys.iter().map(|&column| layout.grid.cell(row, column)).collect();
        Some((seen.insert((date, labels), row)?, row))
    })
}
