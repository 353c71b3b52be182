//! The report of some functions of a fit's parameters.

use super::options::ReportOptions;
use super::output::Report;
use super::{json, labels};
use crate::error::{Note, Result};
use crate::fit::{Estimate, Fit};
use crate::infer::Expression;
use crate::text::{TextTable, number};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

/// What `regimes derive` prints: each expression's value, with its delta-method standard error and its normal interval.
#[derive(Debug, Clone)]
pub struct DerivedReport {
    derived: Vec<(String, Estimate)>,
    level: f64,
}

impl DerivedReport {
    /// The report of some [expressions](Expression).
    ///
    /// # Errors
    /// As [`Expression::parse`] and [`Fit::delta`], or if the options' level does not lie between 0 and 1.
    pub fn new(fit: &Fit, expressions: &[String], options: &ReportOptions) -> Result<Self> {
        let mut derived = Vec::new();
        for text in expressions {
            // Only a parameter alone has a known domain.
            let estimate = fit.param(text).or_else(|_| fit.delta(&Expression::parse(text, fit)?))?;
            derived.push((text.clone(), estimate));
        }
        Ok(Self { derived, level: options.checked()?.level })
    }
}

impl Report for DerivedReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let [lower, upper] = labels::interval_ends(self.level);
        let mut table = TextTable::new(["", "value", "std. error", &lower, &upper]);
        for (text, estimate) in &self.derived {
            let ends = estimate.interval(self.level).as_ref().map_or([f64::NAN; 2], json::interval);
            table.add_row(text, [estimate.value, estimate.std_error.unwrap_or(f64::NAN), ends[0], ends[1]].map(number));
        }
        table.write(out)
    }

    fn notes(&self) -> Vec<Note> {
        let note = |(text, _): &(String, Estimate)| {
            Note::new(format!(
                "`{text}` has no standard error: it rests on a parameter that is not identified, or on none that is estimated \
                 and off its boundary"
            ))
        };
        self.derived.iter().filter(|(_, estimate)| estimate.std_error.is_none()).map(note).collect()
    }
}

impl Serialize for DerivedReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let entry = |(text, estimate): &(String, Estimate)| {
            let mut entry = json::estimate(estimate, self.level);
            entry["expression"] = json!(text);
            entry
        };
        json!({"derived": self.derived.iter().map(entry).collect::<Value>()}).serialize(serializer)
    }
}
