//! The numbers of a column, under the decimal mark that the table bears out.

use crate::error::{Error, Note, Remedy, Result};
use crate::read::cell::footnotes::without_status;
use crate::read::cell::numbers;
use crate::read::grid::{SAMPLE_ROWS, check_cancelled_at};
use crate::read::layout::Layout;
use crate::read::message::{fault, quote, uncomputed_formula};
use crate::read::options::{COMMA, Decimal, ReadOptions, Separator};

/// Numbers that data libraries write in place of a missing value. All are below [`ABOVE_SENTINELS`].
const SENTINELS: [f64; 6] = [-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0];
const ABOVE_SENTINELS: f64 = -99.0;

#[derive(Clone, Copy)]
struct Cell<'a> {
    row: usize,
    text: &'a str,
}

fn cells(layout: &Layout, column: usize) -> impl Iterator<Item = Cell<'_>> {
    layout.rows.iter().map(move |&row| Cell { row, text: layout.grid.cell(row, column) })
}

/// The cells of a column that are not missing.
fn filled_cells<'a>(layout: &'a Layout, column: usize, missing_codes: &[String]) -> impl Iterator<Item = Cell<'a>> {
    cells(layout, column).filter(|cell| !numbers::is_missing(cell.text, missing_codes))
}

/// Whether at least half of a column's first values are numbers.
pub fn holds_numbers(layout: &Layout, column: usize, missing_codes: &[String]) -> bool {
    let sample = filled_cells(layout, column, missing_codes).take(SAMPLE_ROWS);
    let (numbers, words): (Vec<_>, Vec<_>) = sample.partition(|cell| numbers::stands_for_number(cell.text));
    !numbers.is_empty() && numbers.len() >= words.len()
}

/// Parses the columns of one table.
pub struct NumberReader<'a> {
    layout: &'a Layout,
    /// The table's columns of numbers, which can show the decimal mark for one another.
    series: &'a [usize],
    options: &'a ReadOptions,
}

impl<'a> NumberReader<'a> {
    pub fn new(layout: &'a Layout, series: &'a [usize], options: &'a ReadOptions) -> Self {
        Self { layout, series, options }
    }

    /// A column's values on these rows of the grid. `None` is an absent period, whose value is missing.
    pub fn values(&self, column: usize, rows: &[Option<usize>], notes: &mut Vec<Note>) -> Result<Vec<f64>> {
        let decimal = self.decimal(column)?;
        let missing_codes = &self.options.missing;
        // The code `-999` also covers `-999.0`.
        let as_number = |code: &String| numbers::parse(code, decimal).or_else(|| code.parse().ok());
        let missing_numbers: Vec<f64> = missing_codes.iter().filter_map(as_number).collect();
        let mut values = Vec::with_capacity(rows.len());
        let mut first_percentage = None;
        let mut first_with_status = None;
        for &row in rows {
            check_cancelled_at(values.len())?;
            let Some(row) = row else {
                values.push(f64::NAN);
                continue;
            };
            let text = self.layout.grid.cell(row, column);
            values.push(match self.parse(text, decimal) {
                Some(value) if missing_numbers.contains(&value) => f64::NAN,
                Some(value) => {
                    if text.ends_with('%') {
                        first_percentage.get_or_insert((text, value));
                    } else if !text.ends_with(|c: char| c.is_ascii_digit()) && without_status(text) != text {
                        first_with_status.get_or_insert(text);
                    }
                    value
                }
                None if numbers::is_missing(text, missing_codes) => f64::NAN,
                None => return Err(not_a_number(text, self.layout.grid.line(row))),
            });
        }
        let name = quote(&self.layout.header.names[column]);
        if let Some((text, value)) = first_percentage {
            notes.push(Note::new(format!("{name} is in percent; read {} as {value}", quote(text))));
        }
        if let Some(text) = first_with_status {
            notes.push(Note::new(format!("dropped the marks of status in {name}, as in {}", quote(text))));
        }
        notes.extend(sentinel_note(&name, &values));
        Ok(values)
    }

    fn parse(&self, text: &str, decimal: Decimal) -> Option<f64> {
        let value = numbers::parse(text, decimal);
        if value.is_none() && self.layout.grid.has_typed_cells() {
            // A workbook's own numbers come with a point, whatever the mark in those that it stores as text.
            return text.parse().ok().filter(|stored: &f64| stored.is_finite());
        }
        value
    }

    fn filled_cells(&self, column: usize) -> impl Iterator<Item = Cell<'a>> {
        filled_cells(self.layout, column, &self.options.missing)
    }

    /// The cells of a column that have a point or a comma, and are not missing.
    fn cells_with_mark(&self, column: usize) -> impl Iterator<Item = Cell<'a>> {
        cells(self.layout, column)
            .filter(|cell| has_mark(cell.text) && !numbers::is_missing(cell.text, &self.options.missing))
    }

    /// A column's decimal mark: the one that is given, or that its own cells show, or else the rest of the table.
    fn decimal(&self, column: usize) -> Result<Decimal> {
        if let Some(decimal) = self.options.decimal.or_else(|| evident_decimal(self.cells_with_mark(column))) {
            return Ok(decimal);
        }
        let Some(ambiguous) = self.cells_with_mark(column).find(|cell| numbers::is_ambiguous(cell.text)) else {
            // Either mark gives the same values.
            return Ok(Decimal::Point);
        };
        self.decimal_from_table(column, ambiguous.text).ok_or_else(|| {
            let remedy =
                Remedy::new("give ").option_value("decimal", "point").text(" or ").option_value("decimal", "comma");
            fault(format!("the mark in {} may begin decimals or group thousands", quote(ambiguous.text)))
                .on_line(self.layout.grid.line(ambiguous.row))
                .with_remedy(remedy)
                .into_error()
        })
    }

    /// The mark of a column whose own cells, such as `1.234`, leave it open.
    fn decimal_from_table(&self, column: usize, ambiguous_text: &str) -> Option<Decimal> {
        let mut marks_elsewhere = Vec::new();
        for &other in self.series {
            let sample = self.filled_cells(other).take(SAMPLE_ROWS);
            marks_elsewhere.extend(evident_decimal(sample.filter(|cell| has_mark(cell.text))));
        }
        let separator = self.layout.grid.separator;
        // Those who write decimal commas seldom separate cells by commas.
        if separator == Some(COMMA) && ambiguous_text.contains('.') && !marks_elsewhere.contains(&Decimal::Comma) {
            return Some(Decimal::Point);
        }
        if let Some(&first) = marks_elsewhere.first() {
            return if marks_elsewhere.iter().all(|&mark| mark == first) { Some(first) } else { None };
        }
        // Programs print three decimals on every row, but points that group thousands are absent below 1000.
        let is_program_output = matches!(separator, Some(Separator::Spaces | Separator::None))
            && self.filled_cells(column).all(|cell| cell.text.contains('.'));
        if is_program_output { Some(Decimal::Point) } else { None }
    }
}

fn has_mark(text: &str) -> bool {
    text.contains(['.', ','])
}

/// The decimal mark of most of the first cells that can have only one, and the point in a tie.
fn evident_decimal<'a>(cells: impl Iterator<Item = Cell<'a>>) -> Option<Decimal> {
    let marks: Vec<Decimal> = cells.filter_map(|cell| numbers::evident_decimal(cell.text)).take(SAMPLE_ROWS).collect();
    if marks.is_empty() {
        return None;
    }
    let commas = marks.iter().filter(|&&mark| mark == Decimal::Comma).count();
    Some(if commas * 2 > marks.len() { Decimal::Comma } else { Decimal::Point })
}

fn sentinel_note(quoted_name: &str, values: &[f64]) -> Option<Note> {
    let code = values.iter().find(|&&value| value < ABOVE_SENTINELS && SENTINELS.contains(&value))?;
    let remedy = Remedy::new("if it means no value, give ").option_value("missing", code.to_string());
    Some(Note::new(format!("{quoted_name} holds {code}, read as a number")).with_remedy(remedy))
}

fn not_a_number(text: &str, line: usize) -> Error {
    if let Some(address) = numbers::address_of_uncomputed(text) {
        return uncomputed_formula(address);
    }
    let (predicate, remedy) = if numbers::is_infinite(text) {
        ("is infinite", Remedy::new("mend it"))
    } else if numbers::is_number(text) {
        ("does not have the column's decimal mark", Remedy::new("mend it, check ").option("decimal"))
    } else {
        ("is not a number", Remedy::new("mend it"))
    };
    fault(format!("{} {predicate}", quote(text)))
        .on_line(line)
        .with_remedy(remedy.text(", or name it with ").option("missing").text(" if it means no value"))
        .into_error()
}
