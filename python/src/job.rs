//! Work that an executor can divide. A job and the outcomes of its tasks travel as JSON.

use crate::call::{Remarks, call};
use crate::error::of_json;
use crate::fit::Fit;
use crate::model::Model;
use crate::options::{parse, report_options};
use crate::output::{self, Output};
use pyo3::prelude::*;
use regimes::backtest::BacktestJob;
use regimes::infer::{BootstrapJob, SpecificationJob};
use regimes::refit::{Refit, RefitJob};
use regimes::report::{BacktestReport, RefitReport, TestReport};
use regimes::{Job as _, Result, Study};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
enum Kind {
    Bootstrap(Box<BootstrapJob>),
    Specification(Box<SpecificationJob>),
    Refit(Box<RefitJob>),
    Backtest(Box<BacktestJob>),
}

#[derive(Deserialize)]
struct Draws {
    draws: usize,
    seed: u64,
    #[serde(default)]
    pairs: Vec<[String; 2]>,
}

#[pyclass(frozen, module = "regimes._native")]
pub struct Job(Arc<Kind>);

impl Job {
    pub fn backtest(job: BacktestJob) -> Self {
        Self(Arc::new(Kind::Backtest(Box::new(job))))
    }

    pub fn refit(job: RefitJob) -> Self {
        Self(Arc::new(Kind::Refit(Box::new(job))))
    }
}

fn run(job: &impl regimes::Job, tasks: Range<usize>) -> Result<String> {
    serde_json::to_string(&job.run(tasks)?).map_err(of_json)
}

fn finish<J: regimes::Job>(job: &J, parts: &[String]) -> Result<J::Output> {
    job.finish(parts.iter().map(|part| serde_json::from_str(part).map_err(of_json)).collect::<Result<_>>()?)
}

/// The report, with the numbers of the samples that have a fit.
pub fn refit_output(refits: impl IntoIterator<Item = Refit>, options: &str, remarks: &mut Remarks) -> Result<Output> {
    let mut fitted = Vec::new();
    let noting_fitted = refits.into_iter().enumerate().map(|(number, refit)| {
        if refit.fit.is_ok() {
            fitted.push(number as f64);
        }
        refit
    });
    let report = RefitReport::new(noting_fitted, &report_options(options)?)?;
    let mut output = Output::of(&report, remarks)?;
    output.tables.insert("samples", vec![("number".into(), output::Array::vector(fitted))]);
    output.tables.insert("estimates", output::columns(report.estimates().clone()));
    output.figures.insert("main", report.figure().into());
    Ok(output)
}

#[pymethods]
impl Job {
    #[staticmethod]
    fn bootstrap(py: Python<'_>, fit: &Fit, null: Option<&Model>, arguments: String) -> PyResult<Self> {
        let null = null.map(|null| null.0.clone());
        fit.call(py, move |fit, _| {
            let Draws { draws, seed, .. } = parse(&arguments)?;
            let null = null.map(|null| null.or_series(fit.responses()).build()).transpose()?;
            Ok(Self(Arc::new(Kind::Bootstrap(Box::new(BootstrapJob::new(fit, null.as_ref(), draws, seed)?)))))
        })
    }

    #[staticmethod]
    fn specification(py: Python<'_>, fit: &Fit, arguments: String) -> PyResult<Self> {
        fit.call(py, move |fit, _| {
            let Draws { draws, seed, pairs } = parse(&arguments)?;
            Ok(Self(Arc::new(Kind::Specification(Box::new(SpecificationJob::new(fit, &pairs, draws, seed)?)))))
        })
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: String) -> PyResult<Self> {
        call(py, move |_| Ok(Self(Arc::new(serde_json::from_str(&text).map_err(of_json)?))))
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        let kind = Arc::clone(&self.0);
        call(py, move |_| serde_json::to_string(&*kind).map_err(of_json))
    }

    fn tasks(&self) -> usize {
        match &*self.0 {
            Kind::Bootstrap(job) => job.tasks(),
            Kind::Specification(job) => job.tasks(),
            Kind::Refit(job) => job.tasks(),
            Kind::Backtest(job) => job.tasks(),
        }
    }

    fn run(&self, py: Python<'_>, start: usize, stop: usize) -> PyResult<String> {
        let kind = Arc::clone(&self.0);
        call(py, move |_| match &*kind {
            Kind::Bootstrap(job) => run(&**job, start..stop),
            Kind::Specification(job) => run(&**job, start..stop),
            Kind::Refit(job) => run(&**job, start..stop),
            Kind::Backtest(job) => run(&**job, start..stop),
        })
    }

    fn finish(&self, py: Python<'_>, parts: Vec<String>, options: String) -> PyResult<Output> {
        let kind = Arc::clone(&self.0);
        call(py, move |remarks| match &*kind {
            Kind::Bootstrap(job) => {
                let result = finish(&**job, &parts)?;
                let ratios = output::Array::vector(result.draws.values().copied().collect());
                let mut output = Output::of(&TestReport::bootstrap(result), remarks)?;
                output.tables.insert("draws", vec![("likelihood_ratio".into(), ratios)]);
                Ok(output)
            }
            Kind::Specification(job) => {
                Output::of(&TestReport::specification(finish(&**job, &parts)?, job.tasks()), remarks)
            }
            Kind::Refit(job) => refit_output(finish(&**job, &parts)?, &options, remarks),
            Kind::Backtest(job) => {
                let report = BacktestReport::new(finish(&**job, &parts)?, &report_options(&options)?)?;
                let rows = output::Array::vector(report.forecast_rows().into_iter().map(|row| row as f64).collect());
                let mut output = Output::of(&report, remarks)?;
                output
                    .tables
                    .extend([("rows", vec![("row".into(), rows)]), ("forecasts", output::columns(report.forecasts()))]);
                output.figures.extend([("main", report.figure().into()), ("pit", report.pit_figure().into())]);
                Ok(output)
            }
        })
    }
}

/// The seed of each replication of a study.
#[pyfunction]
pub fn study_seeds(py: Python<'_>, arguments: String) -> PyResult<Vec<u64>> {
    #[derive(Deserialize)]
    struct Arguments {
        replications: usize,
        seed: u64,
    }
    call(py, move |_| {
        let Arguments { replications, seed } = parse(&arguments)?;
        Study::new(replications).seed(seed).seeds()
    })
}
