//! The report of a likelihood and its derivatives at given parameters.

use super::json;
use super::output::{Report, write_json_line};
use crate::chain::BuiltinChain;
use crate::data::SequenceLabels;
use crate::emission::BuiltinEmission;
use crate::error::{Note, Result};
use crate::model::{Likelihood, ProbabilityPaths};
use crate::parts::{Chain, Emission};
use crate::text::{TextTable, number};
use nalgebra::DMatrix;
use serde::ser::{self, SerializeMap};
use serde::{Serialize, Serializer};
use std::io::{self, Write};

/// What `regimes eval` prints: the log-likelihood, its gradient and its Hessian. The JSON has the probabilities too.
#[derive(Debug, Clone)]
pub struct EvaluationReport<C = BuiltinChain, E = BuiltinEmission> {
    likelihood: Likelihood<C, E>,
    params: Vec<f64>,
    loglik: f64,
    gradient: Vec<f64>,
    hessian: DMatrix<f64>,
    has_jacobians: bool,
}

impl<C: Chain, E: Emission> EvaluationReport<C, E> {
    /// Evaluates a likelihood at these free parameters.
    ///
    /// # Errors
    /// As [`Likelihood::second_order`].
    pub fn new(likelihood: &Likelihood<C, E>, params: &[f64]) -> Result<Self> {
        let (loglik, gradient, hessian) = likelihood.second_order(params)?;
        let likelihood = likelihood.clone();
        Ok(Self { likelihood, params: params.to_vec(), loglik, gradient, hessian, has_jacobians: false })
    }

    /// Adds the derivatives of the filtered and smoothed probabilities to the JSON, as `[row][regime][parameter]`.
    pub fn with_jacobians(self) -> Self {
        Self { has_jacobians: true, ..self }
    }

    fn json(&self) -> Result<EvaluationJson<'_>> {
        Ok(EvaluationJson {
            names: self.likelihood.names(),
            loglik: self.loglik,
            nobs: self.likelihood.nobs(),
            gradient: &self.gradient,
            hessian: &self.hessian,
            sequence_labels: self.likelihood.engine.sequence_labels(),
            probabilities: self.likelihood.probabilities(&self.params)?,
            jacobians: if self.has_jacobians { Some(self.likelihood.jacobians(&self.params)?) } else { None },
        })
    }
}

impl<C: Chain, E: Emission> Report for EvaluationReport<C, E> {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = TextTable::new(["", "value", "gradient", "second derivative"]);
        for (index, name) in self.likelihood.names().iter().enumerate() {
            table.add_row(name, [self.params[index], self.gradient[index], self.hessian[(index, index)]].map(number));
        }
        writeln!(out, "Log-likelihood {} on {} observations\n", self.loglik, self.likelihood.nobs())?;
        table.write(out)
    }

    fn notes(&self) -> Vec<Note> {
        self.likelihood.notes().to_vec()
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json_line(&self.json().map_err(io::Error::other)?, out)
    }
}

impl<C: Chain, E: Emission> Serialize for EvaluationReport<C, E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.json().map_err(ser::Error::custom)?.serialize(serializer)
    }
}

struct EvaluationJson<'a> {
    names: &'a [String],
    loglik: f64,
    nobs: usize,
    gradient: &'a [f64],
    hessian: &'a DMatrix<f64>,
    sequence_labels: Option<SequenceLabels>,
    probabilities: ProbabilityPaths<DMatrix<f64>>,
    jacobians: Option<ProbabilityPaths<Vec<DMatrix<f64>>>>,
}

impl Serialize for EvaluationJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("names", self.names)?;
        object.serialize_entry("loglik", &self.loglik)?;
        object.serialize_entry("nobs", &self.nobs)?;
        object.serialize_entry("gradient", self.gradient)?;
        object.serialize_entry("hessian", &json::matrix(self.hessian))?;
        json::add_sequence_labels(&mut object, self.sequence_labels.as_ref())?;
        object.serialize_entry("predicted", &json::matrix(&self.probabilities.predicted))?;
        object.serialize_entry("filtered", &json::matrix(&self.probabilities.filtered))?;
        object.serialize_entry("smoothed", &json::matrix(&self.probabilities.smoothed))?;
        if let Some(jacobians) = &self.jacobians {
            object.serialize_entry("filtered_jacobian", &json::array(jacobians.filtered.iter().map(json::matrix)))?;
            object.serialize_entry("smoothed_jacobian", &json::array(jacobians.smoothed.iter().map(json::matrix)))?;
        }
        object.end()
    }
}
