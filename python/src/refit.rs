//! One model on growing samples, or on the vintages of a series.

use crate::call::call;
use crate::job::{Job, refit_output};
use crate::model::Model;
use crate::options::{parse, row_selection};
use crate::output::Output;
use crate::sample::{Sample, fit_options};
use crate::table::Table;
use pyo3::prelude::*;
use regimes::refit::{RefitJob, Samples};
use serde::Deserialize;

#[pyclass(frozen, module = "regimes._native")]
pub struct Refits {
    model: regimes::Model,
    samples: Samples,
}

#[pymethods]
impl Refits {
    #[staticmethod]
    fn growing(py: Python<'_>, sample: &Sample, arguments: String) -> PyResult<Self> {
        #[derive(Deserialize)]
        struct Arguments {
            first: usize,
            every: usize,
        }
        sample.call(py, move |loaded, _| {
            let Arguments { first, every } = parse(&arguments)?;
            Ok(Self { model: loaded.model.clone(), samples: Samples::growing(&loaded.data, first, every)? })
        })
    }

    #[staticmethod]
    fn vintages(py: Python<'_>, table: &Table, model: &Model, rows: String) -> PyResult<Self> {
        let builder = model.0.clone();
        table.call(py, move |table, remarks| {
            let vintages = table.load_vintages(builder, &row_selection(&rows)?, &mut remarks.notes)?;
            Ok(Self { model: vintages.model, samples: vintages.samples })
        })
    }

    fn names(&self) -> Vec<String> {
        self.model.names().to_vec()
    }

    /// Fits the samples here, and holds one fit at a time.
    fn run(&self, py: Python<'_>, options: String, start: Option<String>, report: String) -> PyResult<Output> {
        let (model, samples) = (self.model.clone(), self.samples.clone());
        call(py, move |remarks| {
            let options = fit_options(&options, start.as_deref(), &model, remarks)?;
            refit_output(samples.fit(&model, &options), &report, remarks)
        })
    }

    fn job(&self, py: Python<'_>, options: String, start: Option<String>) -> PyResult<Job> {
        let (model, samples) = (self.model.clone(), self.samples.clone());
        call(py, move |remarks| {
            let options = fit_options(&options, start.as_deref(), &model, remarks)?;
            Ok(Job::refit(RefitJob::new(&model, samples, &options)))
        })
    }
}
