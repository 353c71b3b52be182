//! The library's notes and warnings, in the command's words.

use crate::progress::tell;
use regimes::{LibrarySpelling, Note, Spelling, Task, Warning};
use std::sync::{Mutex, PoisonError};

/// Spells an option as a flag, such as `--date-order dmy`.
pub struct AsFlags;

impl Spelling for AsFlags {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        let flag = format!("--{}", name.replace('_', "-"));
        match value {
            Some(value) if value.contains(' ') => format!("{flag} \"{value}\""),
            Some(value) => format!("{flag} {value}"),
            None => flag,
        }
    }

    fn task(&self, task: Task) -> String {
        match task {
            Task::BootstrapTest => "regimes test bootstrap".into(),
            Task::SaveFit => "--save".into(),
            other => LibrarySpelling.task(other),
        }
    }
}

/// `kind` begins each line: "note" or "warning". A report may repeat a note from reading its data, which is told once.
pub fn tell_notes(kind: &str, notes: &[Note]) {
    static TOLD: Mutex<Vec<Note>> = Mutex::new(Vec::new());
    let mut told = TOLD.lock().unwrap_or_else(PoisonError::into_inner);
    for note in notes.iter().filter(|note| !told.contains(note)) {
        tell(kind, &note.spelled(&AsFlags));
    }
    told.extend_from_slice(notes);
}

/// For a result that is printed without its warnings.
pub fn tell_warnings(warnings: &[Warning]) {
    for warning in warnings {
        tell("warning", &format!("[{}] {}", warning.code, warning.spelled(&AsFlags)));
    }
}
