//! From the bytes of a file, in any of the formats, to a grid of cells.

mod decode;
mod excel;
mod lines;
mod ods;
#[cfg(feature = "parquet")]
mod parquet;
mod separator;
mod sheet;
mod split;
#[cfg(feature = "stata")]
mod stata;
mod text;
mod workbook;
mod xls;

pub use sheet::number_text;

use super::grid::Grid;
use super::message::fault;
use super::options::ReadOptions;
use crate::error::{ErrorDetails, Note, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};

const PARQUET: &str = "a Parquet file";
const STATA: &str = "a Stata file";
/// The first bytes of files that are neither text nor workbooks, what such a file is, and how to convert it.
const OTHER_FORMATS: [(&[u8], &str, &str); 9] = [
    (b"\x1f\x8b", "compressed with gzip", "unpack it with `gunzip -k FILE`"),
    (b"PAR1", PARQUET, FROM_PARQUET),
    (b"ARROW1", "an Arrow or Feather file", FROM_FEATHER),
    (b"<stata_dta>", STATA, FROM_STATA),
    (b"$FL2", "an SPSS file", SAVE_AGAIN),
    (b"%PDF", "a PDF document", SAVE_AGAIN),
    (b"<!DOCTYPE", "a web page", SAVE_AGAIN),
    (b"<html", "a web page", SAVE_AGAIN),
    (b"\xff\xfe\0\0", "in UTF-32", SAVE_AGAIN),
];
const SAVE_AGAIN: &str = "save the table as UTF-8 CSV or as xlsx";
const FROM_PARQUET: &str =
    "convert it with `python -c \"import pandas; pandas.read_parquet('FILE').to_csv('data.csv')\"`";
const FROM_FEATHER: &str =
    "convert it with `python -c \"import pandas; pandas.read_feather('FILE').to_csv('data.csv')\"`";
const FROM_STATA: &str = "convert it with `python -c \"import pandas; pandas.read_stata('FILE').to_csv('data.csv')\"`, \
                          or in Stata with `export delimited data.csv`";

/// How a file holds its cells.
#[derive(Debug, Clone)]
pub struct Format {
    /// Such as "UTF-8 text, divided by comma".
    pub description: String,
    /// Whether the text's code page was guessed, so that its letters may be wrong.
    pub is_guessed: bool,
}

/// The cells of a file. Its format is told by its first bytes, and never by its name.
pub fn grid(bytes: &[u8], options: &ReadOptions, notes: &mut Vec<Note>) -> Result<(Grid, Format)> {
    let typed = |grid: Grid, description: String| (grid, Format { description, is_guessed: false });
    if workbook::is_workbook(bytes) {
        let (grid, sheet) = without_panic(|| workbook::grid(bytes, options, notes))?;
        return Ok(typed(grid, format!("workbook, sheet `{sheet}`")));
    }
    match other_format(bytes) {
        #[cfg(feature = "parquet")]
        Some((PARQUET, _)) => return Ok(typed(without_panic(|| parquet::grid(bytes, notes))?, "Parquet".into())),
        #[cfg(feature = "stata")]
        Some((STATA, _)) => return Ok(typed(without_panic(|| stata::grid(bytes))?, "Stata".into())),
        Some((format, remedy)) => {
            let feature = [(PARQUET, "parquet"), (STATA, "stata")].into_iter().find(|&(known, _)| known == format);
            let needs = feature
                .map_or(String::new(), |(_, feature)| format!(", and this build lacks the cargo feature `{feature}`"));
            return Err(fault(format!("the file is {format}{needs}")).with_remedy(remedy).into_error());
        }
        None => {}
    }
    let decoded = decode::decode(bytes, options.encoding.map(|known| known.encoding), notes)?;
    let grid = text::grid(&decoded.text, options)?;
    let separator = grid.separator.map(|separator| separator.to_string()).unwrap_or_default();
    let description = format!("text in {}, separator {separator}", decoded.encoding.name());
    Ok((grid, Format { description, is_guessed: decoded.is_guessed }))
}

/// The crates that read binary formats index by numbers that they find in the file, so a damaged one can make them panic.
fn without_panic<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(fault("the file is damaged").with_remedy(SAVE_AGAIN).into_error()))
}

fn too_large() -> ErrorDetails {
    fault("the file holds more than 4 GB of text, or too many cells").with_remedy("keep only the columns that you need")
}

fn other_format(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    // Before version 13, a Stata file begins with the number of its format, its order of bytes, 1 and 0.
    if let [104..=115, 1 | 2, 1, 0, ..] = bytes {
        return Some((STATA, FROM_STATA));
    }
    // A header may begin with the letters that a binary format does, but text has no zeros.
    let is_signed =
        |signature: &[u8]| bytes.starts_with(signature) && (!signature[0].is_ascii_alphabetic() || bytes.contains(&0));
    OTHER_FORMATS.iter().find(|(signature, ..)| is_signed(signature)).map(|&(_, format, remedy)| (format, remedy))
}
