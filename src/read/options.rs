//! The options that settle what a file leaves open.

use super::condition::Condition;
use super::message::unknown_value;
use crate::data::Period;
use crate::error::{Error, Result};
use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// How to read a data file. Whatever is not given is worked out from the file.
///
/// ```
/// use regimes::read::{DateOrder, ReadOptions, read_bytes};
/// let options = ReadOptions::new().date_order(DateOrder::Dmy).missing(["-999"]);
/// let table = read_bytes("rates.csv", b"day,rate\n01/02/2024,4.5\n02/02/2024,-999", &options)?;
/// let (data, _notes) = table.select(&["rate".into()])?;
/// assert_eq!(data.label(1), "2024-02-02");
/// assert!(data.column("rate")?[1].is_nan());
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReadOptions {
    pub(super) separator: Option<Separator>,
    pub(super) decimal: Option<Decimal>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) encoding: Option<KnownEncoding>,
    pub(super) sheet: Option<String>,
    pub(super) date_column: Option<String>,
    pub(super) missing: Vec<String>,
    pub(super) skip: usize,
    pub(super) by: Option<String>,
    #[serde(rename = "where")]
    pub(super) conditions: Vec<Condition>,
    pub(super) frequency: Option<Period>,
}

impl ReadOptions {
    /// Options that leave everything to be worked out.
    pub fn new() -> Self {
        Self::default()
    }

    /// What divides the cells.
    pub fn separator(self, separator: Separator) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// The decimal mark. The other mark then groups thousands.
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// Whether 01/02/2024 begins with the day or the month.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// The encoding of a file without a byte-order mark, such as `windows-1250` or `shift_jis`.
    ///
    /// # Errors
    /// If no encoding has this name.
    pub fn encoding(self, name: &str) -> Result<Self> {
        Ok(Self { encoding: Some(name.parse()?), ..self })
    }

    /// The sheet of a workbook, by name or by number from 1.
    pub fn sheet(self, sheet: impl Into<String>) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// The column of dates, or columns as in `year,month`. The name `none` takes the rows as they come.
    pub fn date_column(self, name: impl Into<String>) -> Self {
        Self { date_column: Some(name.into()), ..self }
    }

    /// Adds codes for a missing value, such as `-999`, to the usual ones.
    pub fn missing<S: Into<String>>(mut self, codes: impl IntoIterator<Item = S>) -> Self {
        self.missing.extend(codes.into_iter().map(Into::into));
        self
    }

    /// Ignores this many lines at the top.
    pub fn skip(self, lines: usize) -> Self {
        Self { skip: lines, ..self }
    }

    /// A column of labels that divides the rows into independent sequences, or columns as in `country,sector`.
    pub fn by(self, column: impl Into<String>) -> Self {
        Self { by: Some(column.into()), ..self }
    }

    /// Keeps only the rows that meet these conditions. Of several on one column, a row must meet one.
    pub fn only_where(mut self, conditions: impl IntoIterator<Item = Condition>) -> Self {
        self.conditions.extend(conditions);
        self
    }

    /// The rows to keep where years, quarters and months stand in one column. Without it, the finest are kept.
    pub fn frequency(self, period: Period) -> Self {
        Self { frequency: Some(period), ..self }
    }

    /// Whether the rows are to be taken as they come, whatever dates they have.
    pub(super) fn ignores_dates(&self) -> bool {
        self.date_column.as_deref().is_some_and(|name| name.eq_ignore_ascii_case("none"))
    }
}

/// What divides a line into cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Separator {
    /// A tab, or an ASCII punctuation mark other than `"`. Written as itself, or `comma`, `semicolon` or `tab`.
    Mark(u8),
    /// Runs of spaces and tabs. Written `space`.
    Spaces,
    /// Each line is one cell. Written `none`.
    None,
}

pub(super) const COMMA: Separator = Separator::Mark(b',');

impl FromStr for Separator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.as_bytes() {
            b"comma" => Ok(COMMA),
            b"semicolon" => Ok(Self::Mark(b';')),
            b"tab" | b"\\t" | b"\t" => Ok(Self::Mark(b'\t')),
            b"space" | b" " => Ok(Self::Spaces),
            b"none" => Ok(Self::None),
            &[mark] if mark.is_ascii_punctuation() && mark != b'"' => Ok(Self::Mark(mark)),
            _ => Err(unknown_value(
                "separator",
                format!("`{text}` is not a separator"),
                "write one punctuation mark, or comma, semicolon, tab, space or none",
            )),
        }
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Mark(b',') => out.write_str("comma"),
            Self::Mark(b';') => out.write_str("semicolon"),
            Self::Mark(b'\t') => out.write_str("tab"),
            Self::Mark(mark) => write!(out, "{}", char::from(mark)),
            Self::Spaces => out.write_str("space"),
            Self::None => out.write_str("none"),
        }
    }
}

impl TryFrom<String> for Separator {
    type Error = Error;
    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Separator> for String {
    fn from(separator: Separator) -> Self {
        separator.to_string()
    }
}

/// The mark that begins the decimals of a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Decimal {
    /// As in `1,234.5`. Written `point`.
    Point,
    /// As in `1.234,5`. Written `comma`.
    Comma,
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "point" => Ok(Self::Point),
            "comma" => Ok(Self::Comma),
            _ => Err(unknown_value("decimal", format!("`{text}` is not a decimal mark"), "write point or comma")),
        }
    }
}

/// The order of day and month in a date such as `01/02/2024`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DateOrder {
    /// The day comes first. Written `dmy`.
    Dmy,
    /// The month comes first. Written `mdy`.
    Mdy,
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "dmy" => Ok(Self::Dmy),
            "mdy" => Ok(Self::Mdy),
            _ => Err(unknown_value("date_order", format!("`{text}` is not an order of dates"), "write dmy or mdy")),
        }
    }
}

/// An encoding that the reader can decode. It is serialised as its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(super) struct KnownEncoding {
    pub encoding: &'static Encoding,
}

impl FromStr for KnownEncoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match Encoding::for_label_no_replacement(name.as_bytes()) {
            Some(encoding) => Ok(Self { encoding }),
            None => Err(unknown_value(
                "encoding",
                format!("`{name}` is not an encoding"),
                "write a name such as utf-8, utf-16le, latin1, windows-1250, shift_jis or gbk",
            )),
        }
    }
}

impl TryFrom<String> for KnownEncoding {
    type Error = Error;
    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}

impl From<KnownEncoding> for String {
    fn from(known: KnownEncoding) -> Self {
        known.encoding.name().into()
    }
}
