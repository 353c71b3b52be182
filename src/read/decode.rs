//! From bytes to text.

use super::error::{ReadError, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"\x1f\x8b", "compressed with gzip"),
    (b"PAR1\x15", "a Parquet file"),
    (b"<stata_dta>", "a Stata file"),
    (b"%PDF", "a PDF document"),
    (b"<!DOCTYPE", "a web page"),
    (b"\xff\xfe\0\0", "in UTF-32"),
];

pub fn decode<'a>(bytes: &'a [u8], given: Option<&'static Encoding>, notes: &mut Vec<String>) -> Result<Cow<'a, str>> {
    let unreadable = |what| ReadError::new(format!("the file is {what}; save the table as UTF-8 CSV or as xlsx"));
    if let Some((_, what)) = OTHER_FORMATS.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(unreadable(*what));
    }
    let (marked, mark_length) = Encoding::for_bom(bytes).unzip();
    let bytes = &bytes[mark_length.unwrap_or(0)..];
    let known = marked.or(given).or_else(|| unmarked_utf16(bytes));
    let (mut text, malformed) = known.unwrap_or(UTF_8).decode_without_bom_handling(bytes);
    if malformed && known.is_none() {
        // Digits are the same in every code page, so a wrong guess garbles names and nothing else.
        text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
        notes.push("the file is not UTF-8, and was read as Windows-1252; if names look wrong, give --encoding".into());
    }
    if text.trim_end_matches('\0').as_bytes().contains(&0) {
        return Err(unreadable("not text"));
    }
    Ok(text)
}

/// In UTF-16, every other byte of digits and Latin letters is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(1000)];
    let mostly_zero = |from| start.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}
