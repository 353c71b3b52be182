//! A condition that chooses rows by the value in a column.

use super::message::unknown_value;
use crate::data::same_name;
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// That a column holds a value, whatever its case. Written `COLUMN=VALUE`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Condition {
    pub(super) column: String,
    pub(super) value: String,
}

impl Condition {
    /// A number matches in any spelling, so that `1` matches `1.0`.
    pub fn new(column: impl Into<String>, value: impl Into<String>) -> Self {
        Self { column: column.into(), value: value.into() }
    }

    /// Whether a row meets one of the conditions on each column. `cell` gives its cell in a column.
    pub(super) fn all_hold<'a>(conditions: &[Self], cell: &dyn Fn(&str) -> &'a str) -> bool {
        conditions.iter().all(|Self { column, .. }| {
            let text = cell(column);
            conditions
                .iter()
                .any(|other| other.is_met_by(text) && (other.column == *column || same_name(&other.column, column)))
        })
    }

    pub(super) fn is_met_by(&self, cell: &str) -> bool {
        let is_same_number = || {
            (cell.contains('.') || self.value.contains('.'))
                && cell.parse::<f64>().is_ok_and(|number| self.value.parse() == Ok(number))
        };
        cell.chars().flat_map(char::to_lowercase).eq(self.value.trim().chars().flat_map(char::to_lowercase))
            || is_same_number()
    }
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('=') {
            Some((column, value)) if !column.trim().is_empty() => Ok(Self::new(column.trim(), value)),
            _ => Err(unknown_value("where", format!("`{text}` is not a condition"), "write COLUMN=VALUE")),
        }
    }
}
