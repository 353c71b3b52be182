//! What every report can do.

use crate::error::{Error, ErrorDetails, ErrorKind, Note, Result};
use serde::Serialize;
use std::io::{self, BufWriter, Write};

/// A result that can be written as text for people, and as JSON for programs. The JSON is its serialisation.
pub trait Report: Serialize {
    /// Writes the text.
    ///
    /// # Errors
    /// Those of the writer. A report computes some of its parts only when they are written; if that fails, the I/O
    /// error wraps an [`Error`], which [`io::Error::downcast`] recovers.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()>;

    /// Writes one line of JSON at full precision, with `null` for what is undefined. It is never held whole in memory.
    ///
    /// # Errors
    /// As [`Report::write_text`].
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json_line(self, out)
    }

    /// What the reader should know about how the result was made, and is in neither the text nor the JSON.
    fn notes(&self) -> Vec<Note> {
        Vec::new()
    }

    /// The parts of the work that failed and were left out, such as a bootstrap's draws.
    fn failures(&self) -> Vec<Note> {
        Vec::new()
    }

    /// The text, as a string.
    ///
    /// # Errors
    /// If a part of the report cannot be computed.
    fn to_text(&self) -> Result<String> {
        collect_output(&|out| self.write_text(out))
    }

    /// The JSON, as a string.
    ///
    /// # Errors
    /// If a part of the report cannot be computed.
    fn to_json(&self) -> Result<String> {
        collect_output(&|out| self.write_json(out))
    }
}

pub(super) fn write_json_line(value: &(impl Serialize + ?Sized), out: &mut dyn Write) -> io::Result<()> {
    // The buffer spares a call through the pointer for every comma.
    let mut buffered = BufWriter::new(out);
    serde_json::to_writer(&mut buffered, value)?;
    buffered.write_all(b"\n")?;
    buffered.flush()
}

/// What `write` writes, as a string.
pub(super) fn collect_output(write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Result<String> {
    let malformed = |cause: String| ErrorDetails::new(ErrorKind::Format, cause).into_error();
    let mut bytes = Vec::new();
    match write(&mut bytes).map_err(io::Error::downcast::<Error>) {
        Ok(()) => String::from_utf8(bytes).map_err(|error| malformed(error.to_string())),
        Err(Ok(library_error)) => Err(library_error),
        Err(Err(other)) => Err(malformed(other.to_string())),
    }
}

/// A note that begins with `opening`, goes on with the cause of an error, and has that error's remedy.
pub(super) fn failure_note(opening: &str, error: &Error) -> Note {
    let mut details = error.details();
    let remedy = details.remedy.take();
    Note { text: format!("{opening} {details}"), remedy }
}
