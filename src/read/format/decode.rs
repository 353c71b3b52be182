//! From bytes to text.

use crate::error::{Error, Note, Remedy, Result};
use crate::read::message::fault;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// The first bytes of files that cannot be read, and what such a file is.
const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "compressed with gzip"),
    (b"PAR1\x15", "a Parquet file"),
    (b"<stata_dta>", "a Stata file"),
    (b"%PDF", "a PDF document"),
    (b"<!DOCTYPE", "a web page"),
    (b"\xff\xfe\0\0", "in UTF-32"),
];
/// The number of bytes that are searched for the zeros of UTF-16.
const SAMPLE_BYTES: usize = 1000;

/// A byte-order mark decides the encoding, and otherwise the one that is `given`. Without either it is guessed.
pub fn decode<'a>(bytes: &'a [u8], given: Option<&'static Encoding>, notes: &mut Vec<Note>) -> Result<Cow<'a, str>> {
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(unreadable(format));
    }
    let (encoding, bytes) = match Encoding::for_bom(bytes) {
        Some((marked, mark_length)) => (Some(marked), &bytes[mark_length..]),
        None => (given.or_else(|| unmarked_utf16(bytes)), bytes),
    };
    let (mut text, is_malformed) = encoding.unwrap_or(UTF_8).decode_without_bom_handling(bytes);
    if is_malformed && encoding.is_none() {
        // Digits are the same in every code page, so a wrong guess garbles names and nothing else.
        (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
        let remedy = Remedy::new("if names look wrong, give ").option("encoding");
        notes.push(Note::new("the file is not UTF-8, and was read as Windows-1252").with_remedy(remedy));
    }
    if text.trim_end_matches('\0').as_bytes().contains(&0) {
        return Err(unreadable("not text"));
    }
    Ok(text)
}

fn unreadable(format: &str) -> Error {
    fault(format!("the file is {format}")).with_remedy("save the table as UTF-8 CSV or as xlsx").into_error()
}

/// In UTF-16, every other byte of digits and Latin letters is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let is_mostly_zero = |offset: usize| {
        let zeros = sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
        // The sample has twice as many bytes as were looked at.
        zeros * 4 > sample.len()
    };
    match (is_mostly_zero(0), is_mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}
