//! The tests that need no bootstrap. Those that do are [jobs](crate::job).

use crate::fit::Fit;
use crate::options::parse;
use crate::output::Output;
use pyo3::prelude::*;
use regimes::infer::{self, BreakOptions, Expression, HansenOptions};
use regimes::report::TestReport;
use regimes::{ErrorDetails, ErrorKind, Result, Study};
use serde::Deserialize;

#[derive(Deserialize)]
struct Hansen {
    shifts: Option<Vec<f64>>,
    stays: Option<Vec<f64>>,
    draws: usize,
    seed: u64,
}

#[derive(Deserialize)]
struct Restriction {
    that: Vec<String>,
}

#[derive(Deserialize)]
struct Break {
    robust: bool,
    trimming: f64,
}

#[derive(Deserialize)]
struct Residuals {
    lags: usize,
}

/// The test of this name, with its arguments as JSON.
#[pyfunction]
pub fn test(py: Python<'_>, name: String, fit: &Fit, arguments: String) -> PyResult<Output> {
    fit.call(py, move |fit, remarks| Output::of(&report(&name, fit, &arguments)?, remarks))
}

fn report(name: &str, fit: &regimes::Fit, arguments: &str) -> Result<TestReport> {
    Ok(match name {
        "hansen" => {
            let Hansen { shifts, stays, draws, seed } = parse(arguments)?;
            let options = HansenOptions::new().study(Study::new(draws).seed(seed));
            let options = if let Some(shifts) = shifts { options.shifts(shifts) } else { options };
            let options = if let Some(stays) = stays { options.stays(stays) } else { options };
            TestReport::hansen(infer::hansen_of(fit, &options)?, draws)
        }
        "independence" => TestReport::independence(fit, infer::independence(fit)?),
        "restriction" => {
            let Restriction { that } = parse(arguments)?;
            let equations = that.iter().map(|text| Expression::parse(text, fit)).collect::<Result<Vec<_>>>()?;
            TestReport::restrictions(infer::restrictions(fit, &equations)?)
        }
        "break" => {
            let Break { robust, trimming } = parse(arguments)?;
            let options = if robust { BreakOptions::new().robust() } else { BreakOptions::new() };
            TestReport::structural_break(infer::structural_break_of(fit, &options.trimming(trimming))?)
        }
        "residuals" => TestReport::new(fit.residual_tests(parse::<Residuals>(arguments)?.lags)?),
        _ => return Err(ErrorDetails::new(ErrorKind::Argument, format!("there is no test `{name}`")).into_error()),
    })
}
