//! The reader's errors, and the wording that errors and notes share.

use crate::error::{Error, ErrorDetails, ErrorKind, Remedy, Result, RowLabel, with_error_details};

/// The most characters of a file's text that a message repeats.
const LONGEST_EXCERPT: usize = 60;
/// The most line numbers that a note lists.
const LISTED_LINES: usize = 5;

/// A fault in the contents of a file.
pub fn fault(cause: impl Into<String>) -> ErrorDetails {
    ErrorDetails::new(ErrorKind::Format, cause)
}

/// The error of an option whose text cannot be parsed.
pub fn unknown_value(option: &str, cause: String, remedy: &str) -> Error {
    Error::Detailed(Box::new(ErrorDetails::argument(cause).with_option(option).with_remedy(remedy)))
}

/// What to do about dates that cannot be used.
pub fn rewrite_or_ignore_dates() -> Remedy {
    Remedy::new("write the dates like 2001-04-17, or put the oldest row first and give ")
        .option_value("date_column", "none")
}

/// The error of a binary file that the crate for its format refuses.
pub fn unreadable(format: &str, cause: &dyn ToString, remedy: &str) -> Error {
    fault(format!("cannot be read as {format} ({})", quote(&cause.to_string()))).with_remedy(remedy).into_error()
}

/// The error of a formula whose value a workbook does not hold, as when a program wrote it.
pub fn uncomputed_formula(address: &str) -> Error {
    fault(format!("the formula in cell {address} has no stored value"))
        .with_remedy("open the file in a spreadsheet and save it, which computes the formulas")
        .into_error()
}

/// Runs a step of the reading. Whatever fails in it is a fault of this file, and keeps its details.
pub fn in_file<T>(file: &str, step: impl FnOnce() -> Result<T>) -> Result<T> {
    with_error_details(step)
        .map_err(|error| amended(error, |details| ErrorDetails { kind: ErrorKind::Format, ..details.in_file(file) }))
}

/// The same for a frame, which has rows where a file has lines.
pub fn in_frame<T>(step: impl FnOnce() -> Result<T>) -> Result<T> {
    let with_row = |mut details: ErrorDetails| {
        if let Some(number) = details.place.line.take() {
            details.cause = format!("row {number}: {}", details.cause);
            details.row = Some(RowLabel::Number(number));
        }
        ErrorDetails { kind: ErrorKind::Data, ..details }
    };
    with_error_details(step).map_err(|error| amended(error, with_row))
}

/// Adds the heading of a column to the place of an error, unless that names one.
pub fn in_column(error: Error, heading: &str) -> Error {
    amended(error, |mut details| {
        if details.place.column.is_some() {
            return details;
        }
        details.place.column = Some(excerpt(heading));
        details.with_column(heading)
    })
}

pub fn amended(error: Error, amend: impl FnOnce(ErrorDetails) -> ErrorDetails) -> Error {
    match error.kind() {
        ErrorKind::Cancelled => error,
        _ => Error::Detailed(Box::new(amend(error.details()))),
    }
}

/// Text from a file, cut short and without the control characters that a terminal would obey.
fn excerpt(text: &str) -> String {
    let mut shown: String = text.chars().take(LONGEST_EXCERPT).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(LONGEST_EXCERPT).is_some() {
        shown.push('…');
    }
    shown
}

/// An excerpt of text from a file, in backticks.
pub fn quote(text: &str) -> String {
    format!("`{}`", excerpt(text))
}

/// The first few items, and the number of the rest.
pub fn list(items: impl ExactSizeIterator<Item = String>, shown: usize) -> String {
    let rest = items.len().saturating_sub(shown);
    let first = items.take(shown).collect::<Vec<_>>().join(", ");
    if rest == 0 { first } else { format!("{first} and {rest} more") }
}

/// `line 3`, or `lines 3, 8, 9`.
pub fn lines(numbers: &[usize]) -> String {
    let noun = if numbers.len() == 1 { "line" } else { "lines" };
    format!("{noun} {}", list(numbers.iter().map(usize::to_string), LISTED_LINES))
}
