//! The flags that settle what a file leaves open.

use encoding_rs::Encoding;

/// How to read a data file. Whatever is not given is worked out from the file.
#[derive(clap::Args, Default, Clone, Debug)]
pub struct ReadOptions {
    /// What divides the cells: one character, or comma, semicolon, tab, space or none
    #[arg(long, value_name = "MARK", value_parser = separator, help_heading = HEADING)]
    pub separator: Option<Separator>,
    /// The decimal mark; the other mark then groups thousands
    #[arg(long, value_name = "MARK", help_heading = HEADING)]
    pub decimal: Option<Decimal>,
    /// Whether 01/02/2024 begins with the day or the month
    #[arg(long, value_name = "ORDER", help_heading = HEADING)]
    pub date_order: Option<DateOrder>,
    /// The encoding of a file without a byte-order mark, such as windows-1250 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = HEADING)]
    pub encoding: Option<&'static Encoding>,
    /// The sheet of a workbook, by name or by number from 1
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub sheet: Option<String>,
    /// The column of dates, or columns as in year,month; `none` takes the rows as they come
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    pub date_column: Option<String>,
    /// A further code for a missing value, such as -999; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, help_heading = HEADING)]
    pub missing: Vec<String>,
    /// Ignore the first N lines
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true, help_heading = HEADING)]
    pub skip: usize,
    /// A column of labels that divides the rows into independent sequences
    #[arg(long, value_name = "COLUMN", help_heading = HEADING)]
    pub by: Option<String>,
}

const HEADING: &str = "Reading the data";

/// What divides a line into cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Mark(u8),
    /// Runs of spaces and tabs.
    Spaces,
    /// Each line is one cell.
    None,
}

pub const COMMA: Separator = Separator::Mark(b',');

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
}

fn separator(text: &str) -> Result<Separator, String> {
    match text.as_bytes() {
        b"comma" => Ok(Separator::Mark(b',')),
        b"semicolon" => Ok(Separator::Mark(b';')),
        b"tab" | b"\\t" | b"\t" => Ok(Separator::Mark(b'\t')),
        b"space" | b" " => Ok(Separator::Spaces),
        b"none" => Ok(Separator::None),
        &[mark] if mark.is_ascii_punctuation() && mark != b'"' => Ok(Separator::Mark(mark)),
        _ => Err("write one punctuation mark, or comma, semicolon, tab, space or none".into()),
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "write a name such as utf-8, utf-16le, latin1, windows-1250, shift_jis or gbk".into())
}
