//! The bytes of a file or of standard input, up to a limit.

use crate::error::{Error, ErrorDetails, ErrorKind, Result};
use crate::monitor::check_cancelled;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The largest data file. Its text must fit a grid even if decoding doubles it.
const MOST_TABLE_BYTES: u64 = 2_000_000_000;
/// The largest model, parameter or fit file.
const MOST_TEXT_BYTES: u64 = 2 << 30;
/// Reading can be cancelled after each piece of this size.
const PIECE_BYTES: u64 = 16 << 20;

/// Why the bytes could not be had.
enum Failure {
    TooLarge,
    Io(io::Error),
    Cancelled,
}

/// A path as messages name it.
pub(super) fn name_of(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// The contents of a data file.
pub(super) fn table_bytes(path: &Path) -> Result<Vec<u8>> {
    load(path, MOST_TABLE_BYTES).map_err(|failure| match failure {
        Failure::TooLarge => {
            let details = ErrorDetails::new(ErrorKind::File, "cannot be read: it is larger than 2 GB");
            about(path, details.with_remedy("keep only the columns and rows that you need"))
        }
        Failure::Io(error) => about(path, ErrorDetails::new(ErrorKind::File, format!("cannot be read: {error}"))),
        Failure::Cancelled => Error::Cancelled,
    })
}

/// Reads up to 2 GB of UTF-8 text, such as a model file or a saved fit. The path `-` is standard input.
///
/// A byte-order mark is dropped, and text that has the mark of UTF-16 is converted.
///
/// # Errors
/// If the file cannot be read, is too large, or is not such text.
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    let bytes = load(path, MOST_TEXT_BYTES).map_err(|failure| match failure {
        Failure::TooLarge => {
            about(path, ErrorDetails::new(ErrorKind::File, "the file is larger than the limit of 2 GB"))
        }
        Failure::Io(error) => about(path, ErrorDetails::new(ErrorKind::File, error.to_string())),
        Failure::Cancelled => Error::Cancelled,
    })?;
    let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
    if is_malformed {
        return Err(about(path, ErrorDetails::new(ErrorKind::Format, "this is not text in UTF-8")));
    }
    Ok(text.into_owned())
}

fn about(path: &Path, details: ErrorDetails) -> Error {
    Error::Detailed(Box::new(details.in_file(name_of(path))))
}

fn load(path: &Path, most_bytes: u64) -> std::result::Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let mut source: Box<dyn Read> = if is_standard_input(path) {
        Box::new(io::stdin())
    } else {
        let file = File::open(path).map_err(Failure::Io)?;
        let size = file.metadata().map_err(Failure::Io)?.len();
        if size > most_bytes {
            return Err(Failure::TooLarge);
        }
        bytes.reserve(size as usize);
        Box::new(file)
    };
    loop {
        check_cancelled().map_err(|_| Failure::Cancelled)?;
        let added = source.by_ref().take(PIECE_BYTES).read_to_end(&mut bytes).map_err(Failure::Io)?;
        // A pipe does not tell its size beforehand.
        if bytes.len() as u64 > most_bytes {
            return Err(Failure::TooLarge);
        }
        if (added as u64) < PIECE_BYTES {
            return Ok(bytes);
        }
    }
}
