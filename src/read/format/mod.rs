//! From the bytes of a file, in any of the formats, to a grid of cells.

mod decode;
mod lines;
mod separator;
mod split;
mod text;
mod workbook;

use super::grid::Grid;
use super::options::ReadOptions;
use crate::error::{Note, Result};

/// The cells of a file. Its format is told by its first bytes, and never by its name.
pub fn grid(bytes: &[u8], options: &ReadOptions, notes: &mut Vec<Note>) -> Result<Grid> {
    if workbook::is_workbook(bytes) {
        return workbook::grid(bytes, options, notes);
    }
    let encoding = options.encoding.map(|known| known.encoding);
    text::grid(&decode::decode(bytes, encoding, notes)?, options)
}
