//! From bytes to text.

use crate::error::{Note, Remedy, Result};
use crate::read::message::fault;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// The number of bytes that are searched for the zeros of UTF-16.
const SAMPLE_BYTES: usize = 1000;

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub encoding: &'static Encoding,
    pub is_guessed: bool,
}

/// A byte-order mark decides the encoding, and otherwise the one that is `given`. Without either it is guessed.
pub fn decode<'a>(bytes: &'a [u8], given: Option<&'static Encoding>, notes: &mut Vec<Note>) -> Result<Decoded<'a>> {
    let (encoding, bytes) = match Encoding::for_bom(bytes) {
        Some((marked, mark_length)) => (Some(marked), &bytes[mark_length..]),
        None => (given.or_else(|| unmarked_utf16(bytes)), bytes),
    };
    let mut encoding_used = encoding.unwrap_or(UTF_8);
    let (mut text, is_malformed) = encoding_used.decode_without_bom_handling(bytes);
    let is_guessed = is_malformed && encoding.is_none();
    if is_guessed {
        // Digits are the same in every code page, so a wrong guess garbles words and nothing else.
        encoding_used = WINDOWS_1252;
        (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
        let remedy = Remedy::new("if names look wrong, give ").option("encoding");
        notes.push(Note::new("the file is not UTF-8, and was read as Windows-1252").with_remedy(remedy));
    }
    if text.trim_end_matches('\0').as_bytes().contains(&0) {
        return Err(fault("the file is not text").with_remedy(super::SAVE_AGAIN).into_error());
    }
    Ok(Decoded { text, encoding: encoding_used, is_guessed })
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
