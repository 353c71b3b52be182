//! Reading Python's keyword arguments, which come as JSON.

use crate::call::call;
use crate::spelling::AsArguments;
use pyo3::prelude::*;
use regimes::read::ReadOptions;
use regimes::report::ReportOptions;
use regimes::{Date, ErrorDetails, ErrorKind, FitOptions, Result, RowRange, RowSelection};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// serde's names for what it expected or found, and Python's.
const WORDS: [(&str, &str); 12] = [
    ("expected usize", "expected a whole number of 0 or more"),
    ("expected u64", "expected a whole number of 0 or more"),
    ("expected u32", "expected a whole number of 0 or more"),
    ("expected f64", "expected a number"),
    ("expected a boolean", "expected True or False"),
    ("expected a sequence", "expected a list"),
    ("expected a map", "expected a dict"),
    ("invalid type: sequence", "invalid type: list"),
    ("invalid type: map", "invalid type: dict"),
    ("invalid type: null", "invalid value: None or NaN"),
    ("unknown field", "unknown argument"),
    ("unknown variant", "unknown value"),
];

/// An error names the argument at fault.
pub fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    let refusal = |cause: String| ErrorDetails::new(ErrorKind::Argument, cause);
    // Read from a value, a message has no line and column of the text.
    let value: Value = serde_json::from_str(json).map_err(|error| refusal(error.to_string()).into_error())?;
    serde_path_to_error::deserialize(value).map_err(|error| {
        let mut cause = error.inner().to_string();
        for (serde_words, python_words) in WORDS {
            cause = cause.replace(serde_words, python_words);
        }
        if let Some((found, _)) = cause.split_once("expected struct") {
            cause = format!("{found}expected a dict");
        }
        let argument = error.path().to_string();
        refusal(format!("`{argument}`: {cause}")).with_option(argument).into_error()
    })
}

pub fn report_options(json: &str) -> Result<ReportOptions> {
    Ok(parse::<ReportOptions>(json)?.spelling(AsArguments))
}

pub fn row_selection(json: &str) -> Result<RowSelection> {
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Rows {
        from_: Option<Date>,
        to: Option<Date>,
        exclude: Vec<String>,
        drop_missing: bool,
    }
    let Rows { from_, to, exclude, drop_missing } = parse(json)?;
    let excluded = exclude.iter().map(|range| range.parse()).collect::<Result<Vec<RowRange>>>()?;
    Ok(RowSelection::new().from(from_).to(to).exclude(excluded).drop_missing(drop_missing))
}

/// Refuses options that no data could make right.
#[pyfunction]
pub fn check_options(py: Python<'_>, search: String, read: String, rows: String) -> PyResult<()> {
    call(py, move |_| {
        parse::<FitOptions>(&search)?;
        parse::<ReadOptions>(&read)?;
        row_selection(&rows).map(|_| ())
    })
}

/// The same for the options of a report, which is made only after long work.
#[pyfunction]
pub fn check_report_options(py: Python<'_>, options: String) -> PyResult<()> {
    call(py, move |_| report_options(&options).map(|_| ()))
}
