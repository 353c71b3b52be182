//! Stata's `.dta` files.

use super::sheet::{moment_text, number_text};
use crate::data::Date;
use crate::error::{Error, Result, ensure};
use crate::read::cell::time::DAY;
use crate::read::grid::{Grid, check_cancelled_at};
use crate::read::message::unreadable;
use dta::stata::dta::dta_error;
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::record_reader::RecordReader;
use dta::stata::dta::value::Value;
use dta::stata::dta::value_label_table::ValueLabelTable;

/// Stata counts every unit of time from the start of this year.
const EPOCH_YEAR: i32 = 1960;

/// A variable `v` with value labels gives its numbers, and the labels as `v_label`. A long string is left empty.
pub fn grid(bytes: &[u8]) -> Result<Grid> {
    let labels = value_labels(bytes).map_err(damaged)?;
    let mut records = records(bytes).map_err(damaged)?;
    let variables = records.schema().variables().to_vec();
    let labelled: Vec<usize> =
        (0..variables.len()).filter(|&index| labels.get(variables[index].value_label_name()).is_some()).collect();
    let mut grid = Grid::of_width(variables.len() + labelled.len());
    let names = variables.iter().map(|variable| variable.name().to_string());
    grid.push_row(1, names.chain(labelled.iter().map(|&index| format!("{}_label", variables[index].name()))));
    while let Some(record) = records.read_record().map_err(damaged)? {
        check_cancelled_at(grid.rows())?;
        let cells: Vec<String> =
            record.values().iter().zip(&variables).map(|(value, variable)| text_of(value, variable.format())).collect();
        let label = |&index: &usize| {
            cells[index]
                .parse()
                .ok()
                .and_then(|code| labels.label_for(&variables[index], code))
                .unwrap_or(&cells[index])
        };
        grid.push_row(grid.rows() + 1, cells.iter().map(String::as_str).chain(labelled.iter().map(label)));
        ensure!(!grid.is_full(), super::too_large());
    }
    Ok(grid)
}

fn records(bytes: &[u8]) -> dta_error::Result<RecordReader<&[u8]>> {
    let mut characteristics = DtaReader::new().from_reader(bytes).read_header()?.read_schema()?;
    characteristics.skip_to_end()?;
    characteristics.into_record_reader()
}

/// They come last in the file.
fn value_labels(bytes: &[u8]) -> dta_error::Result<ValueLabelTable> {
    let mut records = records(bytes)?;
    records.skip_to_end()?;
    let mut long_strings = records.into_long_string_reader()?;
    long_strings.skip_to_end()?;
    let mut labels = ValueLabelTable::new();
    long_strings.into_value_label_reader()?.read_remaining_into(&mut labels)?;
    Ok(labels)
}

fn damaged(cause: impl ToString) -> Error {
    unreadable(super::STATA, &cause, super::FROM_STATA)
}

fn text_of(value: &Value<'_>, format: &str) -> String {
    let number = match value {
        Value::String(text) => return text.to_string(),
        Value::LongStringRef(_) => None,
        Value::Byte(number) => number.present().map(f64::from),
        Value::Int(number) => number.present().map(f64::from),
        Value::Long(number) => number.present().map(f64::from),
        Value::Float(number) => number.present().map(f64::from),
        Value::Double(number) => number.present(),
    };
    number.map_or(String::new(), |number| date_text(number, format).unwrap_or_else(|| number_text(number)))
}

/// The date that a count stands for, if its display format is one of time, such as `%tq`.
fn date_text(count: f64, format: &str) -> Option<String> {
    let year_and_part =
        |parts: i32| (EPOCH_YEAR.saturating_add((count as i32).div_euclid(parts)), (count as i32).rem_euclid(parts));
    let spelled = |parts: i32, letter: char| {
        let (year, part) = year_and_part(parts);
        Some(format!("{year}{letter}{}", part + 1))
    };
    let epoch = Date::new(EPOCH_YEAR, 1, 1).ok()?;
    match format.trim_start_matches(['%', '-']).as_bytes() {
        [b't', b'c' | b'C', ..] => moment_text(epoch, count / 1_000.0 / f64::from(DAY)),
        [b't', b'd', ..] | [b'd', ..] => moment_text(epoch, count),
        [b't', b'w', ..] => {
            // Every year has 52 weeks, of which the first begins on 1 January.
            let (year, week) = year_and_part(52);
            moment_text(Date::new(year, 1, 1).ok()?, f64::from(7 * week))
        }
        [b't', b'm', ..] => spelled(12, 'M'),
        [b't', b'q', ..] => spelled(4, 'Q'),
        [b't', b'h', ..] => spelled(2, 'H'),
        _ => None,
    }
}
