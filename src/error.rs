//! The one error type of the library.

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong. Every message names the cause and, where there is one, the way out.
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
    #[error(
        "{rows} rows, of which {usable} enter the likelihood, are too few for {parameters} parameters; give more rows, or fewer lags or regimes"
    )]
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
    #[error("{found} {what} are more than the limit of {limit}; {advice}")]
    #[non_exhaustive]
    Limit {
        /// What is counted.
        what: &'static str,
        /// How many were asked for.
        found: usize,
        /// How many are allowed.
        limit: usize,
        /// The way out.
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
}

/// Returns `Error::$kind` with a formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::$kind(format!($($message)+)));
        }
    };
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
