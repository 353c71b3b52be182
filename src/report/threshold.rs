//! The report of a threshold autoregression.

use super::output::Report;
use crate::infer::{ThresholdAr, ThresholdRegime};
use crate::text::{TextTable, number, printable};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

/// What `regimes threshold` prints: the threshold, and the coefficients on each side of it.
#[derive(Debug, Clone)]
pub struct ThresholdReport {
    fit: ThresholdAr,
    /// What picks the regime, such as "lag 1".
    picked_by: String,
}

impl ThresholdReport {
    /// The report of a threshold autoregression that was fitted with this delay.
    pub fn new(fit: ThresholdAr, delay: usize) -> Self {
        Self { fit, picked_by: format!("lag {delay}") }
    }

    /// The report of one whose regime this term picks.
    pub fn on_term(fit: ThresholdAr, term: &str) -> Self {
        Self { fit, picked_by: printable(term) }
    }

    /// The coefficients' names, as in a switching model.
    fn names(&self) -> Vec<String> {
        let [below, _] = &self.fit.regimes;
        let name = |lag: usize| if lag == 0 { "const".into() } else { format!("ar.L{lag}") };
        (0..below.coefficients.len()).map(name).collect()
    }
}

impl Report for ThresholdReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let [below, above] = &self.fit.regimes;
        let mut table = TextTable::new(["", "below", "std. error", "above", "std. error"]);
        for (lag, name) in self.names().into_iter().enumerate() {
            let values =
                [below.coefficients[lag], below.std_errors[lag], above.coefficients[lag], above.std_errors[lag]];
            table.add_row(name, values.map(number));
        }
        let threshold = number(self.fit.threshold);
        let sides = format!("{} rows at or below it, {} above", below.nobs, above.nobs);
        writeln!(out, "Threshold {threshold} on {}: {sides}", self.picked_by)?;
        writeln!(out, "Log-likelihood {:.4}   sigma2 {}\n", self.fit.loglik, number(self.fit.sigma2))?;
        table.write(out)
    }
}

fn regime_json(regime: &ThresholdRegime) -> Value {
    json!({"coefficients": regime.coefficients, "std_errors": regime.std_errors, "nobs": regime.nobs})
}

impl Serialize for ThresholdReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("threshold", &self.fit.threshold)?;
        object.serialize_entry("names", &self.names())?;
        object.serialize_entry("regimes", &self.fit.regimes.each_ref().map(regime_json))?;
        object.serialize_entry("sigma2", &self.fit.sigma2)?;
        object.serialize_entry("loglik", &self.fit.loglik)?;
        object.end()
    }
}
