//! Filtering rows as they arrive.

use crate::call::call;
use crate::output::{WithStdErrors, probabilities};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};

#[pyclass(frozen, module = "regimes._native")]
pub struct Online {
    columns: Vec<String>,
    filter: Arc<Mutex<regimes::Online>>,
}

impl Online {
    pub fn new(filter: regimes::Online) -> Self {
        Self { columns: filter.columns().to_vec(), filter: Arc::new(Mutex::new(filter)) }
    }
}

#[pymethods]
impl Online {
    fn columns(&self) -> Vec<String> {
        self.columns.clone()
    }

    /// The predicted and the filtered probabilities, and the row's log-density.
    fn push(&self, py: Python<'_>, values: Vec<f64>) -> PyResult<Option<(WithStdErrors, WithStdErrors, f64)>> {
        let filter = Arc::clone(&self.filter);
        let row = call(py, move |_| filter.lock().unwrap_or_else(PoisonError::into_inner).push(&values))?;
        Ok(row.map(|row| (probabilities(&row.predicted), probabilities(&row.filtered), row.loglik)))
    }
}
