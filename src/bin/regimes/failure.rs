//! How the command ends when it has no result.

use crate::progress::tell;
use crate::spelling::AsFlags;
use regimes::{Error, ErrorKind};
use std::io;
use std::process::ExitCode;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Bad data, a bad model, or a file that cannot be written.
    Input(String),
    /// Flags that do not go together.
    Usage(String),
}

impl Failure {
    /// An error about a file. Its message begins with that file's name, unless it already names one.
    pub fn in_file(error: &Error, file: &str) -> Self {
        let mut details = error.details();
        details.place.file.get_or_insert_with(|| file.into());
        Self::Input(details.spelled(&AsFlags))
    }

    /// An error that names the data file if it is about the data.
    pub fn naming_data_file(error: Error, file: &str) -> Self {
        if error.kind() == ErrorKind::Data { Self::in_file(&error, file) } else { error.into() }
    }

    /// An error in writing to `target`, or one of the library's that it wraps. A closed pipe is no failure: its reader
    /// has all that they want, and the other files are still to be written.
    pub fn of_writing(error: io::Error, target: &str) -> Outcome {
        match error.downcast::<Error>() {
            Ok(library_error) => Err(library_error.into()),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            Err(error) => Err(Self::Input(format!("cannot write {target}: {error}"))),
        }
    }

    /// Prints the message, and gives the exit code.
    pub fn report(self) -> ExitCode {
        let (message, code) = match self {
            Self::Input(message) => (message, 1),
            Self::Usage(message) => (message, 2),
        };
        tell("error", &message);
        ExitCode::from(code)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Input(error.spelled(&AsFlags))
    }
}

/// Whether an error is about this option of the library.
pub fn concerns_option(error: &Error, option: &str) -> bool {
    error.details().option.as_deref() == Some(option)
}
