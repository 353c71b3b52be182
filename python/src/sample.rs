//! A model with the data that it is to be estimated on.

use crate::call::{Remarks, call};
use crate::data::Data;
use crate::fit::Fit;
use crate::job::Job;
use crate::likelihood::Likelihood;
use crate::model::given_params;
use crate::options::{parse, report_options};
use crate::output::Output;
use crate::posterior::Posterior;
use pyo3::prelude::*;
use regimes::backtest::{BacktestJob, BacktestOptions};
use regimes::read::Loaded;
use regimes::report::{ComparisonReport, ThresholdReport};
use regimes::{FitOptions, Model, Result, SamplerOptions, infer};
use serde::Deserialize;
use std::sync::Arc;

#[pyclass(frozen, module = "regimes._native")]
pub struct Sample(pub Arc<Loaded>);

impl Sample {
    pub fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Loaded, &mut Remarks) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let loaded = Arc::clone(&self.0);
        call(py, move |remarks| work(&loaded, remarks))
    }
}

/// `start` is JSON with a `params` object.
pub fn fit_options(json: &str, start: Option<&str>, model: &Model, remarks: &mut Remarks) -> Result<FitOptions> {
    let options: FitOptions = parse(json)?;
    match start {
        Some(start) => Ok(options.start(given_params(start, model, remarks)?.params(model)?)),
        None => Ok(options),
    }
}

#[pymethods]
impl Sample {
    fn names(&self) -> Vec<String> {
        self.0.model.names().to_vec()
    }

    fn data(&self) -> Data {
        Data(self.0.data.clone())
    }

    fn fit(&self, py: Python<'_>, options: String, start: Option<String>) -> PyResult<Fit> {
        self.call(py, move |Loaded { model, data, .. }, remarks| {
            model.fit_with(data, &fit_options(&options, start.as_deref(), model, remarks)?).map(Fit::new)
        })
    }

    fn fit_at(&self, py: Python<'_>, options: String, params: String) -> PyResult<Fit> {
        self.call(py, move |Loaded { model, data, .. }, remarks| {
            let params = given_params(&params, model, remarks)?.params(model)?;
            model.fit_at_with(data, &params, &parse(&options)?).map(Fit::new)
        })
    }

    /// With a saved fit, the model keeps what it took from that fit's sample.
    fn likelihood(&self, py: Python<'_>, saved_fit: Option<String>) -> PyResult<Likelihood> {
        self.call(py, move |Loaded { model, data, .. }, remarks| {
            let likelihood = match saved_fit {
                Some(saved_fit) => {
                    let given = given_params(&saved_fit, model, remarks)?;
                    remarks.notes.extend(given.note_on_data(data));
                    given.likelihood(model, data)?
                }
                None => model.likelihood(data)?,
            };
            Ok(Likelihood { model: model.clone(), likelihood })
        })
    }

    fn posterior(&self, py: Python<'_>, options: String) -> PyResult<Posterior> {
        self.call(py, move |Loaded { model, data, .. }, _| {
            Ok(Posterior(Arc::new(model.sample(data, &parse::<SamplerOptions>(&options)?)?)))
        })
    }

    fn backtest(&self, py: Python<'_>, options: String, search: String, start: Option<String>) -> PyResult<Job> {
        self.call(py, move |Loaded { model, data, .. }, remarks| {
            let search = fit_options(&search, start.as_deref(), model, remarks)?;
            let options = parse::<BacktestOptions>(&options)?.fit_options(&search);
            Ok(Job::backtest(BacktestJob::new(model, data, &options)?))
        })
    }

    /// The report, and each candidate's fit if it has one.
    fn compare(&self, py: Python<'_>, sizes: String, options: String) -> PyResult<(Output, Vec<Option<Fit>>)> {
        #[derive(Deserialize)]
        struct Sizes {
            regimes: Vec<usize>,
            ar: Vec<usize>,
        }
        self.call(py, move |Loaded { builder, data, .. }, remarks| {
            let Sizes { regimes, ar } = parse(&sizes)?;
            let candidates = infer::compare(builder, data, &regimes, &ar, &parse(&options)?)?;
            let fits = candidates.iter().map(|candidate| candidate.fit.clone().ok().map(Fit::new)).collect();
            Ok((Output::of(&ComparisonReport::new(candidates, &report_options("{}")?)?, remarks)?, fits))
        })
    }

    fn threshold(&self, py: Python<'_>, arguments: String) -> PyResult<Output> {
        #[derive(Deserialize)]
        struct Arguments {
            delay: usize,
            on: Option<String>,
        }
        self.call(py, move |Loaded { model, data, .. }, remarks| {
            let report = match parse(&arguments)? {
                Arguments { on: Some(term), .. } => {
                    ThresholdReport::on_term(model.threshold_ar_on(data, &term)?, &term)
                }
                Arguments { delay, .. } => ThresholdReport::new(model.threshold_ar(data, delay)?, delay),
            };
            Output::of(&report, remarks)
        })
    }
}
