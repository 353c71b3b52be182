//! The one error type of the library, its typed details, and remedies.

mod details;
mod note;
mod remedy;

pub use details::{ErrorDetails, ErrorKind, Place, RowLabel};
pub use note::Note;
pub use remedy::{LibrarySpelling, Remedy, RemedyPart, Spelling, Task};

use crate::scope::Scope;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong. Every message names the cause and, where there is one, the remedy.
///
/// [`Error::kind`] classifies any error, and [`Error::details`] gives its typed fields. The variants that hold only
/// text have no fields to give: call the library inside [`with_error_details`] to get [`Error::Detailed`] in their place.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model names a column that the data lack.
    #[error("there is no column `{name}`; the data have {}", quoted(available))]
    #[non_exhaustive]
    MissingColumn {
        /// The column that was asked for.
        name: String,
        /// The columns that there are.
        available: Vec<String>,
    },
    /// The sample is too short for the model.
    #[error("{}; {TOO_FEW_ROWS_REMEDY}", too_few_rows(*rows, *usable, *parameters))]
    #[non_exhaustive]
    TooFewRows {
        /// The rows of the data.
        rows: usize,
        /// Those that enter the likelihood.
        usable: usize,
        /// The free parameters.
        parameters: usize,
    },
    /// A parameter lies outside its domain.
    #[error("`{name}` is {value}, but must be {expected}")]
    #[non_exhaustive]
    Parameter {
        /// The parameter, or the sum of several.
        name: String,
        /// Its value.
        value: f64,
        /// Its domain, in words.
        expected: String,
    },
    /// The problem is larger than one of the [`limits`](crate::limits).
    #[error("{}; {advice}", over_limit(what, *found, *limit))]
    #[non_exhaustive]
    Limit {
        /// What is counted.
        what: &'static str,
        /// How many were asked for.
        found: usize,
        /// How many are allowed.
        limit: usize,
        /// The remedy.
        advice: &'static str,
    },
    /// The data cannot be used as they are.
    #[error("{0}")]
    Data(String),
    /// The model is contradictory or cannot be identified.
    #[error("{0}")]
    Model(String),
    /// An argument or option has a value that makes no sense.
    #[error("{0}")]
    Argument(String),
    /// The method does not cover this model.
    #[error("{0}")]
    Unsupported(String),
    /// The likelihood, or a quantity made from it, does not exist at these parameters.
    #[error("{0}")]
    Numerical(String),
    /// A model file or saved fit cannot be read.
    #[error("{0}")]
    Format(String),
    /// A file cannot be opened or written.
    #[error("{0}")]
    File(String),
    /// An error with typed fields and a remedy.
    #[error("{0}")]
    Detailed(Box<ErrorDetails>),
    /// A [`Monitor`](crate::Monitor) cancelled the work.
    #[error("the work was cancelled")]
    Cancelled,
}

/// Runs `work`, and makes the library's errors inside it [`Error::Detailed`] where they would hold only text.
///
/// This is a choice because programs match on the text variants, and those cannot take fields.
///
/// ```
/// use regimes::{Data, ErrorKind, RowLabel, with_error_details};
/// let error = with_error_details(|| Data::new().with_column("y", [1.0, f64::INFINITY])).unwrap_err();
/// let details = error.details();
/// assert_eq!(details.kind, ErrorKind::Data);
/// assert_eq!((details.column.as_deref(), details.row), (Some("y"), Some(RowLabel::Number(2))));
/// ```
pub fn with_error_details<T>(work: impl FnOnce() -> T) -> T {
    Scope { keeps_error_details: true, ..Scope::current() }.enter(work)
}

impl Error {
    /// The class of the error, whichever variant holds it.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::MissingColumn { .. } | Self::TooFewRows { .. } | Self::Data(_) => ErrorKind::Data,
            Self::Parameter { .. } | Self::Argument(_) => ErrorKind::Argument,
            Self::Limit { .. } => ErrorKind::Limit,
            Self::Model(_) => ErrorKind::Model,
            Self::Unsupported(_) => ErrorKind::Unsupported,
            Self::Numerical(_) => ErrorKind::Numerical,
            Self::Format(_) => ErrorKind::Format,
            Self::File(_) => ErrorKind::File,
            Self::Detailed(details) => details.kind,
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// The cause, what it concerns, and the remedy. For a variant that holds only text, the cause is that text.
    pub fn details(&self) -> ErrorDetails {
        let whole_message = ErrorDetails::new(self.kind(), self.to_string());
        match self {
            Self::Detailed(details) => (**details).clone(),
            Self::MissingColumn { name, .. } => whole_message.with_column(name),
            Self::Parameter { name, value, .. } => whole_message.with_parameter(name).with_value(*value),
            Self::TooFewRows { rows, usable, parameters } => {
                ErrorDetails::data(too_few_rows(*rows, *usable, *parameters))
                    .with_value(*usable as f64)
                    .with_remedy(TOO_FEW_ROWS_REMEDY)
            }
            Self::Limit { what, found, limit, advice } => {
                ErrorDetails::new(ErrorKind::Limit, over_limit(what, *found, *limit))
                    .with_value(*found as f64)
                    .with_remedy(*advice)
            }
            _ => whole_message,
        }
    }

    /// The message, with the options in its remedy spelled as some interface spells them.
    pub fn spelled(&self, spelling: &dyn Spelling) -> String {
        self.details().spelled(spelling)
    }
}

const TOO_FEW_ROWS_REMEDY: &str = "give more rows, or fewer lags or regimes";

fn too_few_rows(rows: usize, usable: usize, parameters: usize) -> String {
    format!("{rows} rows, of which {usable} enter the likelihood, are too few for {parameters} parameters")
}

fn over_limit(what: &str, found: usize, limit: usize) -> String {
    format!("{found} {what} are more than the limit of {limit}")
}

impl ErrorDetails {
    /// The error: [`Error::Detailed`] inside [`with_error_details`], and otherwise the text variant of the same kind.
    // This is no `From`, since a second conversion into `Error` would leave the type of `?` open in users' closures.
    pub fn into_error(self) -> Error {
        if Scope::current().keeps_error_details {
            return Error::Detailed(Box::new(self));
        }
        let message = self.to_string();
        match self.kind {
            ErrorKind::Data => Error::Data(message),
            ErrorKind::Model => Error::Model(message),
            ErrorKind::Argument => Error::Argument(message),
            ErrorKind::Unsupported => Error::Unsupported(message),
            ErrorKind::Numerical => Error::Numerical(message),
            ErrorKind::Format => Error::Format(message),
            ErrorKind::File => Error::File(message),
            ErrorKind::Cancelled => Error::Cancelled,
            ErrorKind::Limit => Error::Detailed(Box::new(self)),
        }
    }
}

/// An error is written as its [details](Error::details), and read back as [`Error::Detailed`].
impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.details().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Error {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Ok(Self::Detailed(Box::new(ErrorDetails::deserialize(deserializer)?)))
    }
}

/// Returns an error unless the condition holds. The error is either an [`ErrorDetails`], or a kind and a formatted
/// cause where there is no field or remedy to give.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($cause:tt)+) => {
        $crate::error::ensure!(
            $condition,
            $crate::error::ErrorDetails::new($crate::error::ErrorKind::$kind, format!($($cause)+))
        )
    };
    ($condition:expr, $details:expr $(,)?) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::ErrorDetails::into_error($details));
        }
    }};
}
pub(crate) use ensure;

/// Names in backticks, separated by commas; a long list is cut short.
pub(crate) fn quoted<S: AsRef<str>>(names: &[S]) -> String {
    const SHOWN: usize = 24;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{}`", name.as_ref())).collect();
    match names.len() {
        0 => "none".into(),
        count if count > SHOWN => format!("{} and {} more", shown.join(", "), count - SHOWN),
        _ => shown.join(", "),
    }
}
