//! Forecasts and simulations, which may take their covariates from a table.

use crate::call::{Remarks, call};
use crate::data::{self, Dates};
use crate::fit::Fit;
use crate::model::{Model, given_params};
use crate::options::{parse, report_options};
use crate::output::{self, Columns, Figure, Output};
use crate::posterior::Posterior;
use crate::table::Table;
use pyo3::prelude::*;
use regimes::report::{ForecastReport, Report, SimulationReport};
use regimes::{Error, ForecastOptions, Result, SimulationOptions};
use serde::Deserialize;
use std::sync::Arc;

/// A fit; or a posterior's fit at its mean, with that posterior.
type Source<'py> = (PyRef<'py, Fit>, Option<PyRef<'py, Posterior>>);

fn forecast_report<T: Send + 'static>(
    py: Python<'_>,
    (fit, posterior): Source<'_>,
    future: Option<&Table>,
    (options, report): (String, String),
    part: fn(&ForecastReport, &mut Remarks) -> Result<T>,
) -> PyResult<T> {
    #[derive(Deserialize)]
    struct Horizon {
        steps: usize,
    }
    let future = future.map(|table| Arc::clone(&table.0));
    let posterior = posterior.map(|posterior| Arc::clone(&posterior.0));
    fit.call(py, move |fit, remarks| {
        let mut forecast_options: ForecastOptions = parse(&options)?;
        let mut report_with_future = || {
            if let Some(table) = &future {
                let Horizon { steps } = parse(&options)?;
                forecast_options =
                    forecast_options.clone().future(&table.load_future(fit, steps, &mut remarks.notes)?);
            }
            match &posterior {
                Some(posterior) => {
                    ForecastReport::of_posterior(posterior, &forecast_options, &report_options(&report)?)
                }
                None => ForecastReport::new(fit, &forecast_options, &report_options(&report)?),
            }
        };
        let report =
            report_with_future().map_err(|error| if future.is_some() { about_given_future(error) } else { error })?;
        part(&report, remarks)
    })
}

/// The library's remedy for missing covariates is to give `future`, which has been done.
fn about_given_future(error: Error) -> Error {
    let mut details = error.details();
    if details.option.as_deref() != Some("future") {
        return error;
    }
    details.remedy = Some("`future` needs that column, with a value on each row after the sample".into());
    details.into_error()
}

/// The report, and the dates of its steps if the library knows them. `options` are those of the forecast and of its report.
#[pyfunction]
pub fn forecast(
    py: Python<'_>,
    source: Source<'_>,
    future: Option<&Table>,
    options: (String, String),
) -> PyResult<(Output, Option<Dates>)> {
    forecast_report(py, source, future, options, |report, remarks| {
        Ok((Output::of(report, remarks)?, report.forecast().dates.as_deref().map(data::dates)))
    })
}

#[pyfunction]
pub fn forecast_figure(
    py: Python<'_>,
    source: Source<'_>,
    future: Option<&Table>,
    options: (String, String),
) -> PyResult<Figure> {
    forecast_report(py, source, future, options, |report, _| report.figure().map(Figure::from))
}

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    model: &Model,
    params: String,
    covariates: Option<&Table>,
    options: String,
) -> PyResult<Columns> {
    let model = model.build()?;
    let covariates = covariates.map(|table| Arc::clone(&table.0));
    call(py, move |remarks| {
        let mut options: SimulationOptions = parse(&options)?;
        if let Some(table) = covariates {
            options = options.covariates(&table.load_covariates(&model, &mut remarks.notes)?);
        }
        let simulation = given_params(&params, &model, remarks)?.simulate(&model, &options)?;
        let report = SimulationReport::new(&model, &simulation)?;
        remarks.notes.extend(report.notes());
        Ok(output::columns(report.series().clone()))
    })
}
