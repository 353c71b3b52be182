//! The typed fields of an error.

use super::{LibrarySpelling, Remedy, Spelling};
use serde::{Deserialize, Serialize};
use std::fmt;

/// The class of an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// The data cannot be used as they are.
    Data,
    /// The model is contradictory or cannot be identified.
    Model,
    /// An argument, an option or a parameter has a value that makes no sense.
    Argument,
    /// The method does not cover this model.
    Unsupported,
    /// The likelihood, or a quantity made from it, does not exist at these parameters.
    Numerical,
    /// The contents of a file cannot be understood.
    Format,
    /// A file cannot be opened or written.
    File,
    /// The problem is larger than one of the [`limits`](crate::limits).
    Limit,
    /// A [`Monitor`](crate::Monitor) cancelled the work.
    Cancelled,
}

/// A row as messages name it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RowLabel {
    /// The row's date, written as [`Date`](crate::Date) writes and reads it.
    Date(String),
    /// The row's number, counted from 1.
    Number(usize),
    /// A step of a forecast, counted from 1.
    ForecastStep(usize),
    /// A row of data whose sequences have labels.
    #[non_exhaustive]
    InSequence {
        /// The row's date, or its number among the rows of all sequences.
        row: Box<RowLabel>,
        /// The label of its sequence.
        sequence: String,
    },
}

impl fmt::Display for RowLabel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Date(date) => write!(out, "{date}"),
            Self::Number(number) => write!(out, "row {number}"),
            Self::ForecastStep(step) => write!(out, "step {step} of the forecast"),
            Self::InSequence { row, sequence } => write!(out, "{row} ({sequence})"),
        }
    }
}

/// Where in a file an error lies. A message begins with whichever of these are known.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file.
    pub file: Option<String>,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// The heading of the column.
    pub column: Option<String>,
}

impl Place {
    /// Such as "prices.csv, line 42, column `close`"; empty if nothing is known.
    fn text(&self) -> String {
        let mut parts = Vec::new();
        if let Some(file) = &self.file {
            parts.push(file.clone());
        }
        if let Some(line) = self.line {
            parts.push(format!("line {line}"));
        }
        if let Some(column) = &self.column {
            parts.push(format!("column `{column}`"));
        }
        parts.join(", ")
    }
}

/// An error's cause, the things that it concerns, and its remedy. [`ErrorDetails::into_error`] makes the error.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ErrorDetails {
    /// The class of the error.
    pub kind: ErrorKind,
    /// What is wrong, in words.
    pub cause: String,
    /// What to do about it.
    pub remedy: Option<Remedy>,
    /// Where in a file it lies.
    pub place: Place,
    /// The column or term that it concerns.
    pub column: Option<String>,
    /// The row that it concerns.
    pub row: Option<RowLabel>,
    /// The parameter that it concerns.
    pub parameter: Option<String>,
    /// The option, or the key of the model file, that it concerns.
    pub option: Option<String>,
    /// The offending number.
    pub value: Option<f64>,
}

impl ErrorDetails {
    /// An error with a cause and nothing else.
    pub fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self {
            kind,
            cause: cause.into(),
            remedy: None,
            place: Place::default(),
            column: None,
            row: None,
            parameter: None,
            option: None,
            value: None,
        }
    }

    pub(crate) fn data(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Data, cause)
    }

    pub(crate) fn model(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Model, cause)
    }

    pub(crate) fn argument(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Argument, cause)
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    pub(crate) fn numerical(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Numerical, cause)
    }

    /// Adds the remedy: a [`Remedy`], or plain text if it names no option.
    pub fn with_remedy(self, remedy: impl Into<Remedy>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// Records the column or term that the cause names.
    pub fn with_column(self, column: impl Into<String>) -> Self {
        Self { column: Some(column.into()), ..self }
    }

    /// Records the row that the cause names.
    pub fn with_row(self, row: RowLabel) -> Self {
        Self { row: Some(row), ..self }
    }

    /// Records the parameter that the cause names.
    pub fn with_parameter(self, parameter: impl Into<String>) -> Self {
        Self { parameter: Some(parameter.into()), ..self }
    }

    /// Records the option, or the key of the model file, that the cause names.
    pub fn with_option(self, option: impl Into<String>) -> Self {
        Self { option: Some(option.into()), ..self }
    }

    /// Records the offending number.
    pub fn with_value(self, value: f64) -> Self {
        Self { value: Some(value), ..self }
    }

    /// Names the file at the start of the message.
    pub fn in_file(mut self, file: impl Into<String>) -> Self {
        self.place.file = Some(file.into());
        self
    }

    /// Names the line at the start of the message.
    pub fn on_line(mut self, line: usize) -> Self {
        self.place.line = Some(line);
        self
    }

    /// The message, with the options in its remedy spelled as some interface spells them.
    pub fn spelled(&self, spelling: &dyn Spelling) -> String {
        let mut message = self.place.text();
        if !message.is_empty() {
            message.push_str(": ");
        }
        message.push_str(&self.cause);
        if let Some(remedy) = &self.remedy {
            message.push_str("; ");
            message.push_str(&remedy.spelled(spelling));
        }
        message
    }
}

impl fmt::Display for ErrorDetails {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelled(&LibrarySpelling))
    }
}
