//! The log-likelihood and its derivatives at any parameters.

use crate::call::call;
use crate::error;
use crate::output::{Array, Integers};
use pyo3::prelude::*;
use regimes::ProbabilityPaths;
use std::collections::BTreeMap;

type Named = BTreeMap<&'static str, Array>;

#[pyclass(frozen, module = "regimes._native")]
pub struct Likelihood {
    pub model: regimes::Model,
    pub likelihood: regimes::Likelihood,
}

impl Likelihood {
    fn at<T: Send + 'static>(
        &self,
        py: Python<'_>,
        params: Vec<f64>,
        evaluate: fn(&regimes::Likelihood, &[f64]) -> regimes::Result<T>,
    ) -> PyResult<T> {
        let likelihood = self.likelihood.clone();
        call(py, move |_| evaluate(&likelihood, &params))
    }
}

fn by_kind<T>(paths: &ProbabilityPaths<T>, array: impl Fn(&T) -> Array) -> Named {
    [("predicted", array(&paths.predicted)), ("filtered", array(&paths.filtered)), ("smoothed", array(&paths.smoothed))]
        .into()
}

#[pymethods]
impl Likelihood {
    fn names(&self) -> Vec<String> {
        self.likelihood.names().to_vec()
    }

    fn nobs(&self) -> usize {
        self.likelihood.nobs()
    }

    fn data_rows(&self) -> Integers {
        Integers::of(self.likelihood.data_rows())
    }

    /// The free parameters in their order, from names and values.
    fn ordered(&self, named: Vec<(String, f64)>) -> PyResult<Vec<f64>> {
        self.model.params(named).map_err(|cause| error::to_python(&cause))
    }

    fn unconstrained(&self, py: Python<'_>) -> PyResult<Unconstrained> {
        self.at(py, Vec::new(), |likelihood, _| likelihood.unconstrained().map(Unconstrained))
    }

    fn value(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<f64> {
        self.at(py, params, regimes::Likelihood::value)
    }

    fn first_order(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<(f64, Array)> {
        let (value, gradient) = self.at(py, params, regimes::Likelihood::first_order)?;
        Ok((value, Array::vector(gradient)))
    }

    fn hessian(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<Array> {
        self.at(py, params, |likelihood, params| Ok(Array::matrix(&likelihood.second_order(params)?.2)))
    }

    fn row_logliks(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<Array> {
        self.at(py, params, regimes::Likelihood::row_logliks).map(Array::vector)
    }

    fn scores(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<Array> {
        self.at(py, params, |likelihood, params| Ok(Array::matrix(&likelihood.scores(params)?)))
    }

    fn probabilities(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<Named> {
        self.at(py, params, |likelihood, params| Ok(by_kind(&likelihood.probabilities(params)?, Array::matrix)))
    }

    fn jacobians(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<Named> {
        self.at(py, params, |likelihood, params| Ok(by_kind(&likelihood.jacobians(params)?, |rows| Array::stack(rows))))
    }

    fn states(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<Named> {
        self.at(py, params, |likelihood, params| {
            let states = likelihood.states(params)?;
            let matrices = [
                ("predicted", states.predicted),
                ("filtered", states.filtered),
                ("smoothed", states.smoothed),
                ("means", states.means),
                ("log_densities", states.log_densities),
            ];
            Ok(matrices.iter().map(|(name, matrix)| (*name, Array::matrix(matrix))).collect())
        })
    }
}

#[pyclass(frozen, module = "regimes._native")]
pub struct Unconstrained(regimes::Unconstrained);

impl Unconstrained {
    fn at<T: Send + 'static>(
        &self,
        py: Python<'_>,
        numbers: Vec<f64>,
        evaluate: fn(&regimes::Unconstrained, &[f64]) -> regimes::Result<T>,
    ) -> PyResult<T> {
        let likelihood = self.0.clone();
        call(py, move |_| evaluate(&likelihood, &numbers))
    }
}

#[pymethods]
impl Unconstrained {
    fn point(&self, py: Python<'_>, params: Vec<f64>) -> PyResult<Array> {
        self.at(py, params, regimes::Unconstrained::point).map(Array::vector)
    }

    fn params(&self, py: Python<'_>, point: Vec<f64>) -> PyResult<Array> {
        self.at(py, point, regimes::Unconstrained::params).map(Array::vector)
    }

    fn value(&self, py: Python<'_>, point: Vec<f64>) -> PyResult<f64> {
        self.at(py, point, regimes::Unconstrained::value)
    }

    fn gradient(&self, py: Python<'_>, point: Vec<f64>) -> PyResult<Array> {
        self.at(py, point, |likelihood, point| Ok(Array::vector(likelihood.first_order(point)?.1)))
    }

    fn hessian(&self, py: Python<'_>, point: Vec<f64>) -> PyResult<Array> {
        self.at(py, point, |likelihood, point| Ok(Array::matrix(&likelihood.second_order(point)?.2)))
    }
}
