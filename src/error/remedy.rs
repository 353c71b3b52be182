//! What to do about an error, a warning or a note, in a form that each interface can spell in its own way.

use serde::{Deserialize, Serialize};
use std::fmt;

/// A sentence that says what to do. The options that it names are kept apart from its text.
///
/// ```
/// use regimes::Remedy;
/// let remedy = Remedy::new("model its changes, with ").option_value("transform", "diff");
/// assert_eq!(remedy.to_string(), "model its changes, with `transform = diff`");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Remedy {
    parts: Vec<RemedyPart>,
}

/// A piece of a [`Remedy`].
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RemedyPart {
    /// Words that are the same in every interface.
    Text(String),
    /// An option to set.
    Option {
        /// Its name in the library, such as `date_order`.
        name: String,
        /// The value to give it, if the remedy knows one.
        value: Option<String>,
    },
    /// An option that takes several values at once.
    OptionList {
        /// Its name in the library.
        name: String,
        /// The values to give it.
        values: Vec<String>,
    },
    /// Something to run.
    Task(Task),
}

/// Something that a remedy asks the user to run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Task {
    /// The bootstrap test for the number of regimes.
    BootstrapTest,
    /// Saving a fit.
    SaveFit,
}

/// How an interface, such as a command line or a binding, writes options and tasks.
pub trait Spelling {
    /// An option, with its value if there is one.
    fn option(&self, name: &str, value: Option<&str>) -> String;

    /// An option with several values. By default it is repeated.
    fn option_list(&self, name: &str, values: &[String]) -> String {
        values.iter().map(|value| self.option(name, Some(value))).collect::<Vec<_>>().join(" ")
    }

    /// The call that runs a task.
    fn task(&self, task: Task) -> String;
}

/// The spelling of the library's own messages.
#[derive(Debug, Clone, Copy)]
pub struct LibrarySpelling;

impl Spelling for LibrarySpelling {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        match value {
            Some(value) => format!("{name} = {value}"),
            None => name.into(),
        }
    }

    fn task(&self, task: Task) -> String {
        match task {
            Task::BootstrapTest => "infer::bootstrap".into(),
            Task::SaveFit => "Fit::save".into(),
        }
    }
}

impl Remedy {
    /// A remedy that begins with these words.
    pub fn new(text: impl Into<String>) -> Self {
        Self::default().text(text)
    }

    /// Appends words.
    pub fn text(self, text: impl Into<String>) -> Self {
        self.followed_by(RemedyPart::Text(text.into()))
    }

    /// Appends the name of an option.
    pub fn option(self, name: &str) -> Self {
        self.followed_by(RemedyPart::Option { name: name.into(), value: None })
    }

    /// Appends an option and the value to give it.
    pub fn option_value(self, name: &str, value: impl Into<String>) -> Self {
        self.followed_by(RemedyPart::Option { name: name.into(), value: Some(value.into()) })
    }

    /// Appends an option that takes several values at once.
    pub fn option_values(self, name: &str, values: Vec<String>) -> Self {
        match &values[..] {
            [value] => self.option_value(name, value),
            _ => self.followed_by(RemedyPart::OptionList { name: name.into(), values }),
        }
    }

    /// Appends something to run.
    pub fn task(self, task: Task) -> Self {
        self.followed_by(RemedyPart::Task(task))
    }

    fn followed_by(mut self, part: RemedyPart) -> Self {
        self.parts.push(part);
        self
    }

    /// The pieces, in order.
    pub fn parts(&self) -> &[RemedyPart] {
        &self.parts
    }

    /// The sentence, with each option and task in backticks.
    pub fn spelled(&self, spelling: &dyn Spelling) -> String {
        let mut sentence = String::new();
        for part in &self.parts {
            sentence += &match part {
                RemedyPart::Text(text) => text.clone(),
                RemedyPart::Option { name, value } => format!("`{}`", spelling.option(name, value.as_deref())),
                RemedyPart::OptionList { name, values } => format!("`{}`", spelling.option_list(name, values)),
                RemedyPart::Task(task) => format!("`{}`", spelling.task(*task)),
            };
        }
        sentence
    }
}

impl From<&str> for Remedy {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl From<String> for Remedy {
    fn from(text: String) -> Self {
        Self::new(text)
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelled(&LibrarySpelling))
    }
}
