//! A file that holds either data or a saved fit.

use super::{ReadOptions, Table, read_bytes, source};
use crate::error::{Error, ErrorKind, Result, with_error_details};
use crate::fit::Fit;
use std::path::Path;

/// This many bytes at the start of a file tell which it is.
const OPENING_BYTES: usize = 1_024;

/// What [`read_table_or_fit`] finds.
#[derive(Debug)]
pub enum TableOrFit {
    /// Data.
    Table(Box<Table>),
    /// What [`Fit::save`] wrote.
    Fit(Box<Fit>),
}

/// Reads a file, or standard input if the path is `-`. Whatever its name, it is taken for a saved fit if it begins as a
/// JSON object does.
///
/// # Errors
/// As [`read_path`](super::read_path) or [`Fit::from_json`].
pub fn read_table_or_fit(path: impl AsRef<Path>, options: &ReadOptions) -> Result<TableOrFit> {
    let name = source::name_of(path.as_ref());
    let bytes = source::table_bytes(path.as_ref())?;
    let (opening, ..) = encoding_rs::UTF_8.decode(&bytes[..bytes.len().min(OPENING_BYTES)]);
    let is_json = opening.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'));
    if !is_json {
        return Ok(TableOrFit::Table(Box::new(read_bytes(&name, &bytes, options)?)));
    }
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    match with_error_details(|| Fit::from_json(&text)) {
        Ok(fit) => Ok(TableOrFit::Fit(Box::new(fit))),
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        Err(error) => Err(Error::Detailed(Box::new(error.details().in_file(name)))),
    }
}
