//! The report of tests of a hypothesis.

use super::output::{Report, failure_note};
use super::{json, labels};
use crate::error::{Error, LibrarySpelling, Note};
use crate::fit::{Fit, Test, Warning};
use crate::infer::{Bootstrap, Break, Hansen, RestrictionTests, Specification};
use crate::text::{self, TextTable, number};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

/// What `regimes test` prints: some tests, the main one first, and whatever else was found on the way.
#[derive(Debug, Clone)]
pub struct TestReport {
    tests: Vec<Test>,
    findings: Vec<Finding>,
    warnings: Vec<Warning>,
    notes: Vec<Note>,
    failures: Vec<Note>,
}

/// Something that is reported after the tests.
#[derive(Debug, Clone)]
struct Finding {
    /// Its key in the JSON.
    key: &'static str,
    /// Its label in the text.
    label: &'static str,
    value: Value,
}

impl TestReport {
    /// The report of any tests, such as those of [`Fit::residual_tests`](crate::Fit::residual_tests).
    pub fn new(tests: Vec<Test>) -> Self {
        let warnings = tests.iter().filter_map(Test::warning).collect();
        Self { tests, warnings, findings: Vec::new(), notes: Vec::new(), failures: Vec::new() }
    }

    /// The report of Hansen's test, whose p-values come from this many draws.
    pub fn hansen(result: Hansen, draws: usize) -> Self {
        let mut report = Self::new(result.tests);
        report.warnings.extend(result.warnings);
        report
            .with("shift", "shift", json!(without_rounding_error(result.shift)))
            .with("stays", "stays", json!(result.stays.map(without_rounding_error)))
            .with("draws", "draws", json!(draws))
    }

    /// The report of a bootstrap of the likelihood ratio.
    pub fn bootstrap(result: Bootstrap) -> Self {
        let draws = result.draws.successes.len() + result.draws.failures.len();
        Self::new(vec![result.test])
            .with("loglik", "loglik", json!(result.loglik))
            .with("null_loglik", "null loglik", json!(result.null_loglik))
            .with_draws(draws, &result.draws.failures)
    }

    /// The report of the tests of some restrictions.
    pub fn restrictions(result: RestrictionTests) -> Self {
        let mut notes = Vec::new();
        if result.likelihood_ratio.is_none() {
            notes.push(Note::new(
                "the null is best met by exchanging or emptying regimes, so only the Wald test speaks of it",
            ));
        }
        Self { notes, ..Self::new(result.all()) }
    }

    /// The report of the test of a fit's independence.
    pub fn independence(fit: &Fit, result: RestrictionTests) -> Self {
        let mut report = Self::restrictions(result);
        if fit.chains().len() > 1 {
            report.notes.push(Note::new("this tests chain p alone; to test chain q, state its null as restrictions"));
        }
        report
    }

    /// The report of the test for one break. It counts rows from 1.
    pub fn structural_break(result: Break) -> Self {
        Self::new(vec![result.test]).with("date", "last date before the break", json!(result.date)).with(
            "row",
            "last row before the break",
            json!(result.row + 1),
        )
    }

    /// The report of the specification tests, whose simulated p-values come from this many draws.
    pub fn specification(result: Specification, draws: usize) -> Self {
        Self::new([result.simulated, result.asymptotic].concat()).with_draws(draws, &result.failures)
    }

    fn with(mut self, key: &'static str, label: &'static str, value: Value) -> Self {
        self.findings.push(Finding { key, label, value });
        self
    }

    fn with_draws(mut self, draws: usize, failures: &[(usize, Error)]) -> Self {
        if let Some((_, error)) = failures.first() {
            let opening = format!("{} of {draws} draws failed, the first because", failures.len());
            self.failures.push(failure_note(&opening, error));
        }
        self.with("draws", "draws", json!(draws)).with("failed_draws", "failed draws", json!(failures.len()))
    }
}

/// A grid point to 13 significant digits, so that 0.2 + 2 × 0.2 is reported as 0.6.
fn without_rounding_error(value: f64) -> f64 {
    format!("{value:.12e}").parse().unwrap_or(value)
}

impl Report for TestReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = TextTable::new(["", "statistic", "d.f.", "p-value"]);
        for test in &self.tests {
            let degrees = test.degrees_of_freedom.map_or("-".into(), |degrees| degrees.to_string());
            table.add_row(&test.name, [number(test.statistic), degrees, number(test.p_value)]);
        }
        table.write(out)?;
        let known: Vec<&Finding> = self.findings.iter().filter(|finding| !finding.value.is_null()).collect();
        if !known.is_empty() {
            writeln!(out)?;
        }
        for Finding { label, value, .. } in known {
            match value {
                Value::String(text) => writeln!(out, "{label}: {text}")?,
                _ => writeln!(out, "{label}: {value}")?,
            }
        }
        for warning in &self.warnings {
            writeln!(out, "\n{}", text::wrap(&labels::warning(warning, &LibrarySpelling)))?;
        }
        Ok(())
    }

    fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    fn failures(&self) -> Vec<Note> {
        self.failures.clone()
    }
}

impl Serialize for TestReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("tests", &json::array(self.tests.iter().map(json::test)))?;
        for finding in &self.findings {
            object.serialize_entry(finding.key, &finding.value)?;
        }
        object.serialize_entry("warnings", &json::warnings(&self.warnings, &LibrarySpelling))?;
        object.end()
    }
}
