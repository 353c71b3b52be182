//! Why a file could not be read, and the wording that errors and notes share.

pub(super) type Result<T> = std::result::Result<T, ReadError>;

/// A fault in a data file: where it is, and what settles it.
#[derive(Debug, thiserror::Error)]
#[error("{file}{}: {problem}", self.place())]
pub struct ReadError {
    file: String,
    line: Option<usize>,
    column: Option<String>,
    problem: String,
}

impl ReadError {
    pub(super) fn new(problem: impl Into<String>) -> Self {
        Self { file: String::new(), line: None, column: None, problem: problem.into() }
    }

    pub(super) fn at(line: usize, problem: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(problem) }
    }

    pub(super) fn in_column(self, name: &str) -> Self {
        Self { column: Some(quote(name)), ..self }
    }

    pub(super) fn in_file(self, name: &str) -> Self {
        Self { file: name.into(), ..self }
    }

    fn place(&self) -> String {
        let line = self.line.map(|line| format!(", line {line}"));
        line.into_iter().chain(self.column.iter().map(|name| format!(", column {name}"))).collect()
    }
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
