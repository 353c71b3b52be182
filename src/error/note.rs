//! Notes on what was done to the user's input.

use super::{LibrarySpelling, Remedy, Spelling};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Something that was skipped, reordered, filled in or assumed, and that the user should know of.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// What was done.
    pub text: String,
    /// What to do if that is wrong.
    pub remedy: Option<Remedy>,
}

impl Note {
    /// A note without a remedy.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), remedy: None }
    }

    /// Adds the remedy: a [`Remedy`], or plain text if it names no option.
    pub fn with_remedy(self, remedy: impl Into<Remedy>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// The note as one of several columns' notes: it begins with the name of its own.
    pub fn about(self, column: &str) -> Self {
        Self { text: format!("for `{column}`, {}", self.text), ..self }
    }

    /// The note, with the options in its remedy spelled as some interface spells them.
    pub fn spelled(&self, spelling: &dyn Spelling) -> String {
        match &self.remedy {
            Some(remedy) => format!("{}; {}", self.text, remedy.spelled(spelling)),
            None => self.text.clone(),
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelled(&LibrarySpelling))
    }
}
