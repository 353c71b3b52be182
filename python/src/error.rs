//! The library's errors as `RegimesError`.

use crate::spelling::AsArguments;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use regimes::{Error, ErrorDetails, ErrorKind};

pub fn to_python(error: &Error) -> PyErr {
    let details = error.details();
    let kind = serde_json::to_value(details.kind).unwrap_or_default();
    exception(&details, kind.as_str().unwrap_or_default())
}

/// The error of a fault in the library itself, such as a panic.
pub fn internal(cause: &str) -> PyErr {
    let details = ErrorDetails::new(ErrorKind::Unsupported, format!("internal error: {cause}"));
    exception(&details.with_remedy("please report it"), "internal")
}

/// The error of text that should hold a job or a result, or of a value that cannot be written as such.
pub fn of_json(error: serde_json::Error) -> Error {
    ErrorDetails::new(ErrorKind::Format, error.to_string()).into_error()
}

fn exception(details: &ErrorDetails, kind: &str) -> PyErr {
    let make = |py: Python<'_>| {
        let fields = PyDict::new(py);
        fields.set_item("kind", kind)?;
        fields.set_item("column", &details.column)?;
        fields.set_item("row", details.row.as_ref().map(ToString::to_string))?;
        fields.set_item("parameter", &details.parameter)?;
        fields.set_item("option", &details.option)?;
        fields.set_item("value", details.value)?;
        let class = py.import("regimes._errors")?.getattr("RegimesError")?;
        PyResult::Ok(PyErr::from_value(class.call((details.spelled(&AsArguments),), Some(&fields))?))
    };
    Python::attach(make).unwrap_or_else(|error| error)
}
