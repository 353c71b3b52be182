//! The report of a comparison of numbers of regimes and lags.

use super::json;
use super::options::ReportOptions;
use super::output::{Report, failure_note};
use crate::error::{ErrorDetails, Note, Result};
use crate::fit::Fit;
use crate::infer::Candidate;
use crate::text::TextTable;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

/// What `regimes compare` prints: each candidate's log-likelihood, AIC, AICc, BIC and warnings.
#[derive(Debug, Clone)]
pub struct ComparisonReport {
    candidates: Vec<Candidate>,
    nobs: usize,
    options: ReportOptions,
}

/// AIC, AICc and BIC. AICc is NaN where it does not exist.
fn criteria(fit: &Fit) -> [f64; 3] {
    [fit.aic(), fit.aicc().unwrap_or(f64::NAN), fit.bic()]
}

/// Every cell ends in a star or a space, so that the digits line up.
fn criterion_cell(value: f64, best: f64) -> String {
    if value.is_nan() { "- ".into() } else { format!("{value:.2}{}", if value == best { '*' } else { ' ' }) }
}

impl ComparisonReport {
    /// The report of what [`infer::compare`](crate::infer::compare) gives.
    ///
    /// # Errors
    /// If no candidate has a fit: then the first one's error.
    pub fn new(candidates: Vec<Candidate>, options: &ReportOptions) -> Result<Self> {
        let with_fit = candidates.iter().find(|candidate| candidate.fit.is_ok());
        let Some(candidate) = with_fit.or(candidates.first()) else {
            return Err(ErrorDetails::argument("there is no model to compare").into_error());
        };
        let nobs = candidate.fit.as_ref().map_err(Clone::clone)?.nobs();
        Ok(Self { candidates, nobs, options: options.checked()? })
    }

    fn best_criteria(&self) -> [f64; 3] {
        let mut best = [f64::INFINITY; 3];
        for fit in self.candidates.iter().filter_map(|candidate| candidate.fit.as_ref().ok()) {
            for (best, value) in best.iter_mut().zip(criteria(fit)) {
                *best = best.min(value);
            }
        }
        best
    }

    fn candidate_json(&self, candidate: &Candidate) -> Value {
        let spelling = &*self.options.spelling;
        match &candidate.fit {
            Ok(fit) => json!({
                "regimes": candidate.regimes,
                "ar": candidate.lags,
                "parameters": fit.params().len(),
                "loglik": fit.loglik(),
                "aic": fit.aic(),
                "aicc": fit.aicc(),
                "bic": fit.bic(),
                "converged": fit.converged(),
                "warnings": json::warnings(fit.warnings(), spelling),
            }),
            Err(error) => json!({"regimes": candidate.regimes, "ar": candidate.lags, "error": error.spelled(spelling)}),
        }
    }
}

impl Report for ComparisonReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let best = self.best_criteria();
        let mut table =
            TextTable::new(["regimes", "lags", "parameters", "log-likelihood", "AIC ", "AICc ", "BIC ", "warnings"]);
        for candidate in &self.candidates {
            let mut cells = vec![candidate.lags.to_string()];
            if let Ok(fit) = &candidate.fit {
                let codes: Vec<&str> = fit.warnings().iter().map(|warning| warning.code.as_str()).collect();
                cells.extend([fit.params().len().to_string(), format!("{:.3}", fit.loglik())]);
                cells.extend(criteria(fit).into_iter().zip(best).map(|(value, best)| criterion_cell(value, best)));
                cells.push(codes.join(", "));
            }
            table.add_row(candidate.regimes.to_string(), cells);
        }
        writeln!(out, "All on the same {} observations; * marks the best\n", self.nobs)?;
        table.write(out)
    }

    fn failures(&self) -> Vec<Note> {
        let mut failures = Vec::new();
        for Candidate { regimes, lags, fit, .. } in &self.candidates {
            if let Err(error) = fit {
                failures.push(failure_note(&format!("{regimes} regimes and {lags} lags have no fit:"), error));
            }
        }
        failures
    }
}

impl Serialize for ComparisonReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let models = self.candidates.iter().map(|candidate| self.candidate_json(candidate));
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("nobs", &self.nobs)?;
        object.serialize_entry("models", &json::array(models))?;
        object.end()
    }
}
