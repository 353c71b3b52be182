//! Draws from a posterior, with their model and data.

use crate::call::call;
use crate::fit::Fit;
use crate::options::report_options;
use crate::output::{self, Array, Figure, Output};
use pyo3::prelude::*;
use regimes::report::PosteriorReport;
use regimes::{ErrorDetails, ErrorKind, Result};
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen, module = "regimes._native")]
pub struct Posterior(pub Arc<regimes::Posterior>);

impl Posterior {
    fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&regimes::Posterior) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let posterior = Arc::clone(&self.0);
        call(py, move |_| work(&posterior))
    }
}

#[pymethods]
impl Posterior {
    #[staticmethod]
    fn from_saved(py: Python<'_>, text: String) -> PyResult<Self> {
        call(py, move |_| Ok(Self(Arc::new(regimes::Posterior::from_json(&text)?))))
    }

    fn saved(&self, py: Python<'_>) -> PyResult<String> {
        self.call(py, regimes::Posterior::to_json)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.call(py, move |posterior| {
            let text = posterior.to_json()?;
            regimes::files::write_whole(&path, |out| writeln!(out, "{text}")).map_err(|error| {
                ErrorDetails::new(ErrorKind::File, format!("cannot write {}: {error}", path.display())).into_error()
            })
        })
    }

    fn at_mean(&self, py: Python<'_>) -> PyResult<Fit> {
        self.call(py, |posterior| posterior.at_mean().map(Fit::new))
    }

    fn report(&self, py: Python<'_>, options: String) -> PyResult<Output> {
        let posterior = Arc::clone(&self.0);
        call(py, move |remarks| {
            let report = PosteriorReport::new((*posterior).clone(), &report_options(&options)?)?;
            let chains = Array::vector(posterior.chain_of_draw.iter().map(|&chain| chain as f64).collect());
            let mut output = Output::of(&report, remarks)?;
            output.tables.insert("chains", vec![("chain".into(), chains)]);
            output.tables.insert("draws", output::columns(report.draws()));
            output.tables.insert("probabilities", output::columns(report.probabilities()));
            Ok(output)
        })
    }

    /// That of the probabilities, or of the draws.
    fn figure(&self, py: Python<'_>, options: String, of_draws: bool) -> PyResult<Figure> {
        self.call(py, move |posterior| {
            let report = PosteriorReport::new(posterior.clone(), &report_options(&options)?)?;
            Ok(if of_draws { report.trace_figure() } else { report.figure()? }.into())
        })
    }
}
