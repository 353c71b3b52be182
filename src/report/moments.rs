//! The report of what a fit implies for the long run.

use super::options::ReportOptions;
use super::output::Report;
use super::section::{self, Section};
use super::{json, long_run};
use crate::dynamics::{Moments, ProcessMoments, SeriesMoments};
use crate::error::{Note, Result};
use crate::fit::{Eigenvalue, Estimate, Fit};
use crate::text::printable;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

/// What `regimes moments` prints: the [moments](Fit::moments) of the series, and each chain's [eigenvalues](Fit::eigenvalues) and
/// [baseline](Fit::baseline_transitions).
#[derive(Debug, Clone)]
pub struct MomentsReport {
    fit: Fit,
    moments: Moments,
    chains: Vec<ChainFacts>,
    level: f64,
}

#[derive(Debug, Clone)]
struct ChainFacts {
    name: String,
    eigenvalues: Vec<Eigenvalue>,
    baseline: Option<Vec<Vec<Estimate>>>,
}

impl MomentsReport {
    /// The report, with autocorrelations up to this lag.
    ///
    /// # Errors
    /// As [`Fit::moments`], or if the options' level does not lie between 0 and 1.
    pub fn new(fit: &Fit, lags: usize, options: &ReportOptions) -> Result<Self> {
        let level = options.checked()?.level;
        let mut chains = Vec::new();
        for name in fit.chains() {
            chains.push(ChainFacts {
                name: name.into(),
                eigenvalues: fit.eigenvalues(name)?,
                baseline: fit.baseline_transitions(name)?,
            });
        }
        Ok(Self { fit: fit.clone(), moments: fit.moments(lags)?, chains, level })
    }

    fn estimate(&self, estimate: &Estimate) -> Value {
        json::estimate(estimate, self.level)
    }

    fn process_json(&self, process: &ProcessMoments) -> Value {
        let optional =
            |estimate: &Option<Estimate>| estimate.as_ref().map_or(Value::Null, |estimate| self.estimate(estimate));
        let series_json = |moments: &SeriesMoments| {
            json!({
                "mean": optional(&moments.mean),
                "variance": optional(&moments.variance),
                "skewness": optional(&moments.skewness),
                "kurtosis": optional(&moments.kurtosis),
                "autocorrelations": moments.autocorrelations.iter().map(optional).collect::<Value>(),
                "correlations": moments.correlations.iter().map(optional).collect::<Value>(),
            })
        };
        json!({"is_stationary": process.is_stationary, "series": process.series.iter().map(series_json).collect::<Value>()})
    }

    fn chain_json(&self, chain: &ChainFacts) -> Value {
        let eigenvalue_json = |Eigenvalue { real, imaginary, modulus }: &Eigenvalue| json!({"real": self.estimate(real), "imaginary": self.estimate(imaginary), "modulus": self.estimate(modulus)});
        let row_json = |row: &Vec<Estimate>| row.iter().map(|cell| self.estimate(cell)).collect::<Value>();
        json!({
            "eigenvalues": chain.eigenvalues.iter().map(eigenvalue_json).collect::<Value>(),
            "baseline": chain.baseline.as_ref().map(|matrix| matrix.iter().map(row_json).collect::<Value>()),
        })
    }
}

impl Report for MomentsReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut sections: Vec<Section> =
            long_run::moments_table(&self.fit, &self.moments).map(Section::Table).into_iter().collect();
        for chain in self.chains.iter().filter(|chain| chain.eigenvalues.len() > 1) {
            let stays = chain.baseline.as_deref().map(long_run::stays);
            sections.extend(long_run::chain_sections(&self.fit, &chain.name, &chain.eigenvalues, stays.as_deref()));
        }
        out.write_all(printable(&section::as_text(&sections)).as_bytes())
    }

    fn notes(&self) -> Vec<Note> {
        self.moments.notes.clone()
    }
}

impl Serialize for MomentsReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        json!({
            "series": self.fit.responses(),
            "by_regime": self.moments.by_regime.iter().map(|process| self.process_json(process)).collect::<Value>(),
            "overall": self.process_json(&self.moments.overall),
            "chains": self.chains.iter().map(|chain| (&chain.name, self.chain_json(chain))).collect::<Value>(),
        })
        .serialize(serializer)
    }
}
