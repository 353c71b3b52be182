//! How the command ends when it has no result.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Bad data, a bad model, or a file that cannot be written.
    Input(String),
    /// Flags that do not go together.
    Usage(String),
    /// Whoever reads the output has all that they want.
    ClosedPipe,
}

impl Failure {
    /// Names the file that an error is about.
    pub fn about<E: Display>(file: impl Display) -> impl FnOnce(E) -> Self {
        move |error| Self::Input(format!("{file}: {error}"))
    }

    pub fn in_file(file: impl Display) -> impl FnOnce(regimes::Error) -> Self {
        move |error| Self::Input(format!("{file}: {}", error.spelled(&crate::spelling::Flags)))
    }

    pub fn report(self) -> ExitCode {
        let (message, code) = match self {
            Self::Input(message) => (message, 1),
            Self::Usage(message) => (message, 2),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        tell("error", message);
        ExitCode::from(code)
    }
}

/// Writes a line to standard error, without the control characters that a file's text may have brought into it.
/// Unlike `eprintln!`, it does not panic if that is closed.
pub fn tell(kind: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(&message.to_string()));
}

/// The text with its control characters, but for line ends, replaced.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { '\u{fffd}' } else { c }).collect()
}

impl From<regimes::Error> for Failure {
    fn from(error: regimes::Error) -> Self {
        Self::Input(error.spelled(&crate::spelling::Flags))
    }
}

impl From<crate::read::ReadError> for Failure {
    fn from(error: crate::read::ReadError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::ClosedPipe
        } else {
            Self::Input(format!("cannot write the output: {error}"))
        }
    }
}
