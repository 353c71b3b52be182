//! The numbers of one column, under the decimal mark that the table bears out.

use super::Table;
use super::calendar::ABSENT;
use super::error::{ReadError, Result, quote};
use super::layout::SAMPLE_ROWS;
use super::numbers;
use super::options::{COMMA, Decimal, Separator};
use std::sync::Arc;

/// Numbers that data libraries write in place of a missing value.
const SENTINELS: [f64; 6] = [-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0];

impl Table {
    /// The cells of a column that are not missing, each with its row.
    fn filled_cells(&self, column: usize) -> impl Iterator<Item = (usize, &str)> {
        let cells = self.rows.iter().map(move |&row| (row as usize, self.grid.cell(row as usize, column)));
        cells.filter(|(_, cell)| !numbers::is_missing(cell, &self.options.missing))
    }

    pub(super) fn holds_numbers(&self, column: usize) -> bool {
        let cells = self.filled_cells(column).take(SAMPLE_ROWS);
        let (numbers, others): (Vec<_>, Vec<_>) = cells.partition(|(_, cell)| numbers::is_number(cell));
        !numbers.is_empty() && numbers.len() >= others.len()
    }

    /// The decimal mark of most cells that can have only one.
    fn evident_decimal(&self, column: usize, rows: usize) -> Option<Decimal> {
        let marked = self.filled_cells(column).take(rows).filter(|(_, cell)| cell.contains(['.', ',']));
        let votes = marked.filter_map(|(_, cell)| numbers::evident_decimal(cell)).take(SAMPLE_ROWS);
        let (points, commas): (Vec<_>, Vec<_>) = votes.partition(|&mark| mark == Decimal::Point);
        std::cmp::max_by_key(commas, points, Vec::len).pop()
    }

    fn decimal(&self, column: usize) -> Result<Decimal> {
        if let Some(decimal) = self.options.decimal.or_else(|| self.evident_decimal(column, usize::MAX)) {
            return Ok(decimal);
        }
        let is_ambiguous = |(_, cell): &(usize, &str)| cell.contains(['.', ',']) && numbers::is_ambiguous(cell);
        let Some((row, cell)) = self.filled_cells(column).find(is_ambiguous) else { return Ok(Decimal::Point) };
        let others: Vec<Decimal> =
            self.numeric.iter().filter_map(|&it| self.evident_decimal(it, SAMPLE_ROWS)).collect();
        // Programs print three decimals on every row; points that group thousands are absent below 1000.
        let always_pointed = || self.filled_cells(column).all(|(_, cell)| cell.contains('.'));
        match (others.first(), self.grid.separator) {
            (_, Some(COMMA)) if cell.contains('.') && !others.contains(&Decimal::Comma) => Ok(Decimal::Point),
            (Some(&decimal), _) if others.iter().all(|&other| other == decimal) => Ok(decimal),
            (None, Some(Separator::Spaces | Separator::None)) if always_pointed() => Ok(Decimal::Point),
            _ => {
                let advice = "give --decimal point or --decimal comma";
                let problem = format!("the mark in {} may begin decimals or group thousands; {advice}", quote(cell));
                Err(ReadError::at(self.grid.line(row), problem))
            }
        }
    }

    pub(super) fn values(&self, column: usize, rows: &[u32], notes: &mut Vec<String>) -> Result<Arc<[f64]>> {
        let (decimal, name) = (self.decimal(column)?, quote(&self.header.names[column]));
        let codes = &self.options.missing;
        let numeric_code = |code: &String| numbers::parse(code, decimal).or_else(|| code.parse().ok());
        let numeric_codes: Vec<f64> = codes.iter().filter_map(numeric_code).collect();
        let (mut values, mut percent, mut flagged) = (Vec::with_capacity(rows.len()), None, None);
        for &row in rows {
            let cell = if row == ABSENT { "" } else { self.grid.cell(row as usize, column) };
            // A workbook's own numbers come with a point, whatever the mark in those that it stores as text.
            let stored = || cell.parse().ok().filter(|it: &f64| self.grid.separator.is_none() && it.is_finite());
            values.push(match numbers::parse(cell, decimal).or_else(stored) {
                Some(value) if numeric_codes.contains(&value) => f64::NAN,
                Some(value) => {
                    percent = percent.or(cell.ends_with('%').then_some((cell, value)));
                    flagged = flagged.or(cell.ends_with(|c: char| c.is_ascii_lowercase()).then_some(cell));
                    value
                }
                None if numbers::is_missing(cell, codes) => f64::NAN,
                None => return Err(ReadError::at(self.grid.line(row as usize), not_a_number(cell))),
            });
        }
        notes.extend(percent.map(|(cell, value)| format!("{name} is in percent; read {} as {value}", quote(cell))));
        notes.extend(flagged.map(|cell| format!("dropped the status letters in {name}, as in {}", quote(cell))));
        if let Some(code) = values.iter().find(|&&value| value < -99.0 && SENTINELS.contains(&value)) {
            notes.push(format!("{name} holds {code}, read as a number; if it means no value, give --missing {code}"));
        }
        Ok(values.into())
    }
}

fn not_a_number(cell: &str) -> String {
    let fault = if numbers::is_infinite(cell) {
        "is infinite; mend it"
    } else if numbers::is_number(cell) {
        "does not have the column's decimal mark; mend it, check --decimal"
    } else {
        "is not a number; mend it"
    };
    format!("{} {fault}, or name it with --missing if it means no value", quote(cell))
}
