//! What a fit's estimates imply, and the table of several fits.

use crate::call::call;
use crate::fit::Fit;
use crate::options::{parse, report_options};
use crate::output::Output;
use pyo3::prelude::*;
use regimes::report::{DerivedReport, FitTable, MomentsReport, ResponsesReport};
use serde::Deserialize;
use std::sync::Arc;

#[pyfunction]
pub fn derive(py: Python<'_>, fit: &Fit, arguments: String, report: String) -> PyResult<Output> {
    #[derive(Deserialize)]
    struct Arguments {
        that: Vec<String>,
    }
    fit.call(py, move |fit, remarks| {
        let Arguments { that } = parse(&arguments)?;
        Output::of(&DerivedReport::new(fit, &that, &report_options(&report)?)?, remarks)
    })
}

#[pyfunction]
pub fn moments(py: Python<'_>, fit: &Fit, arguments: String, report: String) -> PyResult<Output> {
    #[derive(Deserialize)]
    struct Arguments {
        lags: usize,
    }
    fit.call(py, move |fit, remarks| {
        let Arguments { lags } = parse(&arguments)?;
        Output::of(&MomentsReport::new(fit, lags, &report_options(&report)?)?, remarks)
    })
}

#[pyfunction]
pub fn responses(py: Python<'_>, fit: &Fit, options: String, report: String) -> PyResult<Output> {
    fit.call(py, move |fit, remarks| {
        let report = ResponsesReport::new(fit, &parse(&options)?, &report_options(&report)?)?;
        let mut output = Output::of(&report, remarks)?;
        output.figures.extend([("main", report.figure().into()), ("shares", report.shares_figure().into())]);
        Ok(output)
    })
}

#[pyfunction]
pub fn side_by_side(py: Python<'_>, fits: Vec<(String, PyRef<'_, Fit>)>, options: String) -> PyResult<String> {
    let fits: Vec<_> = fits.into_iter().map(|(name, fit)| (name, Arc::clone(&fit.0))).collect();
    call(py, move |remarks| {
        let table = FitTable::new(&fits.into_iter().map(|(name, fit)| (name, (*fit).clone())).collect::<Vec<_>>())?;
        remarks.notes.extend_from_slice(table.notes());
        table.to_text(&parse(&options)?)
    })
}
