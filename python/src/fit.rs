//! A fitted model.

use crate::call::{Remarks, call};
use crate::data::Data;
use crate::error;
use crate::model::Model;
use crate::online::Online;
use crate::options::{parse, report_options};
use crate::output::{self, Array, Columns, Figure, Integers, WithStdErrors};
use crate::spelling::{Remark, remarks_of};
use pyo3::prelude::*;
use regimes::nalgebra::DMatrix;
use regimes::report::{FitReport, Report};
use regimes::{ErrorDetails, ErrorKind, GivenParams, Result};
use serde::Deserialize;
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen, module = "regimes._native")]
pub struct Fit(pub Arc<regimes::Fit>);

/// What a fit holds, and costs nothing to read.
#[derive(IntoPyObject)]
struct Facts {
    names: Vec<String>,
    params: Array,
    std_errors: Array,
    loglik: f64,
    nobs: usize,
    converged: bool,
    aic: f64,
    aicc: Option<f64>,
    bic: f64,
    starts: usize,
    starts_at_optimum: usize,
    is_from_earlier_fit: bool,
    warnings: Vec<Remark>,
}

#[derive(IntoPyObject)]
struct Transitions {
    matrix: WithStdErrors,
    ergodic: Option<WithStdErrors>,
    durations: WithStdErrors,
    is_averaged: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum ProbabilityKind {
    Predicted,
    Filtered,
    Smoothed,
}

/// The arguments of the methods that have a few of their own. Each method reads those that concern it.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Arguments {
    chain: Option<String>,
    kind: Option<ProbabilityKind>,
    regime: usize,
    threshold: f64,
    level: f64,
    count: usize,
    seed: u64,
}

impl Fit {
    pub fn new(fit: regimes::Fit) -> Self {
        Self(Arc::new(fit))
    }

    pub fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&regimes::Fit, &mut Remarks) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let fit = Arc::clone(&self.0);
        call(py, move |remarks| work(&fit, remarks))
    }

    fn report<T: Send + 'static>(
        &self,
        py: Python<'_>,
        options: String,
        part: fn(&FitReport) -> Result<T>,
    ) -> PyResult<T> {
        self.call(py, move |fit, _| part(&FitReport::new(fit, &report_options(&options)?)?))
    }
}

fn probabilities_of(fit: &regimes::Fit, arguments: &Arguments) -> Result<regimes::Probabilities> {
    let of_chain = arguments.chain.as_deref().map(|chain| fit.by_chain(chain)).transpose()?;
    Ok(match arguments.kind {
        Some(ProbabilityKind::Predicted) => of_chain.map_or_else(|| fit.predicted(), |paths| paths.predicted),
        Some(ProbabilityKind::Filtered) => of_chain.map_or_else(|| fit.filtered(), |paths| paths.filtered),
        Some(ProbabilityKind::Smoothed) | None => of_chain.map_or_else(|| fit.smoothed(), |paths| paths.smoothed),
    })
}

#[pymethods]
impl Fit {
    #[staticmethod]
    fn from_saved(py: Python<'_>, text: String) -> PyResult<Self> {
        call(py, move |_| regimes::Fit::from_json(&text).map(Self::new))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        call(py, move |_| regimes::Fit::load(path).map(Self::new))
    }

    fn saved(&self, py: Python<'_>) -> PyResult<String> {
        self.call(py, |fit, _| fit.to_json())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.call(py, move |fit, _| fit.save(path))
    }

    fn facts(&self) -> Facts {
        let fit = &self.0;
        Facts {
            names: fit.names().to_vec(),
            params: Array::vector(fit.params().to_vec()),
            std_errors: Array::vector(fit.std_errors().into_iter().map(|error| error.unwrap_or(f64::NAN)).collect()),
            loglik: fit.loglik(),
            nobs: fit.nobs(),
            converged: fit.converged(),
            aic: fit.aic(),
            aicc: fit.aicc(),
            bic: fit.bic(),
            starts: fit.starts(),
            starts_at_optimum: fit.starts_at_optimum(),
            is_from_earlier_fit: fit.is_from_earlier_fit(),
            warnings: remarks_of(fit.warnings()),
        }
    }

    fn data(&self) -> Data {
        Data(self.0.data().clone())
    }

    fn data_rows(&self) -> Integers {
        Integers::of(self.0.data_rows())
    }

    fn responses(&self) -> Vec<String> {
        self.0.responses()
    }

    fn inputs(&self) -> Vec<String> {
        self.0.inputs()
    }

    fn em_trace(&self) -> Array {
        Array::vector(self.0.em_trace().to_vec())
    }

    /// The model of the data as they were before any transform.
    fn model(&self, py: Python<'_>) -> PyResult<Model> {
        self.call(py, |fit, _| {
            let description = GivenParams::from_json(&fit.to_json()?)?.description().cloned();
            let lacking = || ErrorDetails::new(ErrorKind::Unsupported, "the fit holds no model").into_error();
            description.map(Model).ok_or_else(lacking)
        })
    }

    fn covariance(&self, py: Python<'_>) -> PyResult<Array> {
        self.call(py, |fit, _| Ok(Array::matrix(&fit.covariance())))
    }

    /// The optima as JSON, and why each but the first lost.
    fn optima(&self) -> PyResult<(String, Vec<String>)> {
        let optima = self.0.optima();
        let json = serde_json::to_string(optima).map_err(|cause| error::to_python(&error::of_json(cause)))?;
        Ok((json, optima.iter().skip(1).map(|optimum| optimum.why_it_lost(&optima[0])).collect()))
    }

    fn probabilities(&self, py: Python<'_>, arguments: String) -> PyResult<WithStdErrors> {
        self.call(py, move |fit, _| Ok(output::probabilities(&probabilities_of(fit, &parse(&arguments)?)?)))
    }

    /// For each: whether the regime begins there, and the row with the earliest and the latest that its interval allows.
    fn turning_points(&self, py: Python<'_>, arguments: String) -> PyResult<Vec<(bool, usize, usize, usize)>> {
        self.call(py, move |fit, _| {
            let arguments @ Arguments { regime, threshold, level, .. } = &parse(&arguments)?;
            let points = probabilities_of(fit, arguments)?.turning_points(*regime, *threshold, *level)?;
            Ok(points.iter().map(|point| (point.enters, point.row, point.earliest, point.latest)).collect())
        })
    }

    fn transitions(&self, py: Python<'_>, arguments: String) -> PyResult<Transitions> {
        self.call(py, move |fit, _| {
            let summary = fit.transitions(parse::<Arguments>(&arguments)?.chain.as_deref().unwrap_or("p"))?;
            Ok(Transitions {
                matrix: output::estimates(&summary.matrix.concat()),
                ergodic: summary.ergodic.as_deref().map(output::estimates),
                durations: output::estimates(&summary.durations),
                is_averaged: summary.is_averaged,
            })
        })
    }

    fn most_likely_path(&self, py: Python<'_>) -> PyResult<Integers> {
        self.call(py, |fit, _| fit.most_likely_path().map(Integers::of))
    }

    /// The paths, end to end.
    fn draw_paths(&self, py: Python<'_>, arguments: String) -> PyResult<Integers> {
        self.call(py, move |fit, _| {
            let Arguments { count, seed, .. } = parse(&arguments)?;
            Ok(Integers::of(fit.draw_paths(count, seed)?.into_iter().flatten()))
        })
    }

    fn pairwise(&self, py: Python<'_>) -> PyResult<Array> {
        self.call(py, |fit, _| fit.pairwise().map(|matrices: Vec<DMatrix<f64>>| Array::stack(&matrices)))
    }

    fn pairwise_std_errors(&self, py: Python<'_>) -> PyResult<Array> {
        self.call(py, |fit, _| fit.pairwise_std_errors().map(|matrices| Array::stack(&matrices)))
    }

    fn scores(&self, py: Python<'_>) -> PyResult<Array> {
        self.call(py, |fit, _| Ok(Array::matrix(&fit.scores()?)))
    }

    fn smoothed_states(&self, py: Python<'_>) -> PyResult<Array> {
        self.call(py, |fit, _| Ok(Array::rows(fit.smoothed_states()?.iter())))
    }

    fn lyapunov_exponent(&self, py: Python<'_>) -> PyResult<f64> {
        self.call(py, |fit, _| fit.lyapunov_exponent())
    }

    fn resample(&self, py: Python<'_>, arguments: String) -> PyResult<Data> {
        self.call(py, move |fit, _| fit.resample(parse::<Arguments>(&arguments)?.seed).map(Data))
    }

    fn online(&self, py: Python<'_>, from_end: bool) -> PyResult<Online> {
        self.call(py, move |fit, _| Ok(Online::new(if from_end { fit.online_from_end()? } else { fit.online() })))
    }

    fn text(&self, py: Python<'_>, options: String) -> PyResult<String> {
        self.report(py, options, FitReport::to_text)
    }

    fn html(&self, py: Python<'_>, options: String) -> PyResult<String> {
        self.report(py, options, FitReport::to_html)
    }

    fn json(&self, py: Python<'_>, options: String) -> PyResult<String> {
        self.report(py, options, FitReport::to_json)
    }

    fn figure(&self, py: Python<'_>, options: String) -> PyResult<Figure> {
        self.report(py, options, |report| report.figure().map(Figure::from))
    }

    fn residual_figure(&self, py: Python<'_>, options: String) -> PyResult<Figure> {
        self.report(py, options, |report| report.residual_figure().map(Figure::from))
    }

    fn estimates_table(&self, py: Python<'_>, options: String) -> PyResult<Columns> {
        self.report(py, options, |report| report.estimates().map(output::columns))
    }

    fn probabilities_table(&self, py: Python<'_>, options: String) -> PyResult<Columns> {
        self.report(py, options, |report| report.probabilities().map(output::columns))
    }

    fn predictions_table(&self, py: Python<'_>, options: String) -> PyResult<Columns> {
        self.report(py, options, |report| report.predictions().map(output::columns))
    }

    fn states_table(&self, py: Python<'_>, options: String) -> PyResult<Columns> {
        self.report(py, options, |report| report.hidden_states().map(output::columns))
    }

    fn transitions_table(&self, py: Python<'_>, options: String) -> PyResult<Columns> {
        self.report(py, options, |report| report.transitions().map(output::columns))
    }
}
