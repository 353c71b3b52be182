//! From the text of a file to its cells.

use super::lines::Lines;
use super::separator::detect;
use super::split::{self, Delimited};
use crate::error::{Result, ensure};
use crate::read::grid::{Grid, MOST_TEXT};
use crate::read::message::fault;
use crate::read::options::{ReadOptions, Separator};

/// Old systems pad a file with zeros, or end it with Ctrl-Z.
const END_OF_FILE_MARKS: [char; 2] = ['\0', '\x1a'];

pub fn grid(text: &str, options: &ReadOptions) -> Result<Grid> {
    ensure!(text.len() <= MOST_TEXT, super::too_large());
    let mut lines = Lines::new(text.trim_end_matches(END_OF_FILE_MARKS));
    for _ in 0..options.skip {
        if lines.take_line().is_none() {
            break;
        }
    }
    let declared = take_declared_separator(&mut lines);
    let separator = match options.separator.or(declared) {
        Some(separator) => separator,
        None => detect(lines.sample(), options.decimal)?,
    };
    if separator == Separator::Spaces {
        return split::aligned(lines);
    }
    let Delimited { grid, unclosed_quote_line } = split::delimited(lines, separator)?;
    if let Some(line) = unclosed_quote_line {
        let details = fault("a quotation mark is never closed on its row, and takes in the rows below").on_line(line);
        return Err(details.with_remedy("close it or remove it").into_error());
    }
    Ok(grid)
}

/// Removes a first line such as `sep=;`, with which Excel declares the separator.
fn take_declared_separator(lines: &mut Lines<'_>) -> Option<Separator> {
    let mut rest = *lines;
    let [b's', b'e', b'p', b'=', mark] = *rest.take_line()?.trim_matches('"').as_bytes() else { return None };
    *lines = rest;
    Some(Separator::Mark(mark))
}
