//! Why a file could not be read, and the wording that errors and notes share.

use crate::error::{Error, ErrorDetails, ErrorKind, Note, Remedy};

pub(super) type Result<T> = std::result::Result<T, ReadError>;

/// A fault in a data file: where it is, and what settles it.
#[derive(Debug)]
pub struct ReadError {
    line: Option<usize>,
    column: Option<String>,
    problem: String,
}

impl ReadError {
    pub(super) fn new(problem: impl Into<String>) -> Self {
        Self { line: None, column: None, problem: problem.into() }
    }

    pub(super) fn at(line: usize, problem: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(problem) }
    }

    pub(super) fn in_column(self, name: &str) -> Self {
        Self { column: Some(quote(name).trim_matches('`').into()), ..self }
    }

    pub(super) fn in_file(self, name: &str) -> Error {
        let Note { text, remedy } = note(&self.problem);
        let mut details = ErrorDetails::new(ErrorKind::Format, text).in_file(name);
        details.remedy = remedy;
        details.place.line = self.line;
        details.place.column = self.column;
        Error::Detailed(Box::new(details))
    }
}

/// Divides a message into its cause and its remedy, and marks the options in the remedy.
pub(super) fn note(message: &str) -> Note {
    let Some(at) = message.rfind("; ").filter(|&at| message[at..].contains(" --")) else { return Note::new(message) };
    let mut pieces = message[at + 2..].split("--");
    let mut remedy = Remedy::new(pieces.next().unwrap_or(""));
    for piece in pieces {
        let (name, rest) = piece.split_at(piece.find([' ', ',']).unwrap_or(piece.len()));
        let name = name.replace('-', "_");
        let value = rest.strip_prefix(' ').and_then(|rest| rest.split(' ').next()).unwrap_or("");
        remedy = if value.starts_with('-') || ["none", "dmy", "mdy", "point", "comma", "space"].contains(&value) {
            remedy.option_value(&name, value).text(&rest[value.len() + 1..])
        } else {
            remedy.option(&name).text(rest)
        };
    }
    Note::new(&message[..at]).with_remedy(remedy)
}

/// Text from a file, cut short and without the control characters that a terminal would obey.
pub(super) fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// The first few items, and the number of the rest.
pub(super) fn list(items: impl ExactSizeIterator<Item = String>, shown: usize) -> String {
    let rest = items.len().saturating_sub(shown);
    let first = items.take(shown).collect::<Vec<_>>().join(", ");
    if rest == 0 { first } else { format!("{first} and {rest} more") }
}

/// `line 3`, or `lines 3, 8, 9`.
pub(super) fn lines(numbers: &[usize]) -> String {
    format!("line{} {}", if numbers.len() == 1 { "" } else { "s" }, list(numbers.iter().map(usize::to_string), 5))
}
