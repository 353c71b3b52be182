//! Parquet files.

use super::sheet::{clock_text, moment_text, number_text};
use crate::data::Date;
use crate::error::{Error, Note, Result, ensure};
use crate::read::cell::time::DAY;
use crate::read::grid::{Grid, check_cancelled_at};
use crate::read::message::{quote, unreadable};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;
use serde_json::Value;

pub fn grid(bytes: &[u8], notes: &mut Vec<Note>) -> Result<Grid> {
    let reader = SerializedFileReader::new(bytes::Bytes::copy_from_slice(bytes)).map_err(damaged)?;
    let metadata = reader.metadata().file_metadata();
    let of_pandas = metadata.key_value_metadata().into_iter().flatten().find(|pair| pair.key == "pandas");
    let of_pandas: Value =
        of_pandas.and_then(|pair| serde_json::from_str(pair.value.as_ref()?).ok()).unwrap_or_default();
    let columns = metadata.schema().get_fields();
    let meanings: Vec<Meaning> = columns.iter().map(|column| Meaning::of(column, &of_pandas, notes)).collect();
    let mut grid = Grid::of_width(columns.len());
    grid.push_row(1, columns.iter().map(|column| column.name()));
    for row in reader.get_row_iter(None).map_err(damaged)? {
        check_cancelled_at(grid.rows())?;
        let row = row.map_err(damaged)?;
        grid.push_row(
            grid.rows() + 1,
            row.get_column_iter().zip(&meanings).map(|((_, field), meaning)| text_of(field, meaning)),
        );
        ensure!(!grid.is_full(), super::too_large());
    }
    Ok(grid)
}

/// What a column's whole numbers stand for, where the field does not tell. All count from the start of 1970.
enum Meaning {
    Plain,
    /// A stamp that has this many to a second, and the zone of its local time if that is known.
    Stamp(i64, Option<TimeZone>),
    /// A period of pandas, of which a year has this many, and the letter that spells them.
    PartOfYear(i64, char),
    Year,
    Day,
}

impl Meaning {
    fn of(column: &Type, of_pandas: &Value, notes: &mut Vec<Note>) -> Self {
        let described =
            of_pandas["columns"].as_array().into_iter().flatten().find(|other| other["field_name"] == column.name());
        let described = described.unwrap_or(&Value::Null);
        if let Some(LogicalType::Timestamp(stamp)) = column.get_basic_info().logical_type_ref() {
            let zone = described["metadata"]["timezone"].as_str().and_then(|name| TimeZone::get(name).ok());
            if stamp.is_adjusted_to_u_t_c && zone.is_none() {
                notes.push(Note::new(format!("the times in {} are given in UTC", quote(column.name()))));
            }
            let per_second = match stamp.unit {
                TimeUnit::MILLIS => 1_000,
                TimeUnit::MICROS => 1_000_000,
                TimeUnit::NANOS => 1_000_000_000,
            };
            return Self::Stamp(per_second, zone);
        }
        match described["numpy_type"].as_str().and_then(|name| name.strip_prefix("period[")).map(str::as_bytes) {
            Some([b'Y' | b'A', ..]) => Self::Year,
            Some([b'Q', ..]) => Self::PartOfYear(4, 'Q'),
            Some(b"M]") => Self::PartOfYear(12, 'M'),
            Some(b"D]") => Self::Day,
            _ => Self::Plain,
        }
    }

    fn text(&self, count: i64) -> Option<String> {
        let after_1970 = |days: f64| moment_text(Date::new(1970, 1, 1).ok()?, days);
        match self {
            Self::Plain => None,
            Self::Stamp(per_second, None) => after_1970(count.div_euclid(*per_second) as f64 / f64::from(DAY)),
            Self::Stamp(per_second, Some(zone)) => {
                let moment = Timestamp::from_second(count.div_euclid(*per_second)).ok()?;
                Some(moment.display_with_offset(zone.to_offset(moment)).to_string())
            }
            Self::PartOfYear(parts, letter) => {
                Some(format!("{}{letter}{}", 1970 + count.div_euclid(*parts), count.rem_euclid(*parts) + 1))
            }
            Self::Year => Some(count.checked_add(1970)?.to_string()),
            Self::Day => after_1970(count as f64),
        }
    }
}

fn damaged(cause: impl ToString) -> Error {
    unreadable(super::PARQUET, &cause, super::FROM_PARQUET)
}

fn text_of(field: &Field, meaning: &Meaning) -> String {
    match *field {
        Field::Null => String::new(),
        Field::Bool(value) => u8::from(value).to_string(),
        Field::Float(value) => number_text(value.into()),
        Field::Double(value) => number_text(value),
        Field::Decimal(_) => field.to_string().parse().map_or(field.to_string(), number_text),
        Field::Str(ref text) => text.clone(),
        Field::Date(days) => Meaning::Day.text(days.into()).unwrap_or_else(|| days.to_string()),
        // The old type of 96 bits is given in milliseconds, and has no logical type.
        Field::TimestampMillis(_) if matches!(meaning, Meaning::Plain) => text_of(field, &Meaning::Stamp(1_000, None)),
        Field::TimestampMillis(count) | Field::TimestampMicros(count) | Field::Long(count) => {
            meaning.text(count).unwrap_or_else(|| count.to_string())
        }
        Field::TimeMillis(count) => clock_text(f64::from(count / 1_000)),
        Field::TimeMicros(count) => clock_text((count / 1_000_000) as f64),
        _ => field.to_string(),
    }
}
