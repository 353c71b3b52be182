//! The report of one model's fits to several columns.

use super::fit::FitReport;
use super::options::ReportOptions;
use super::output::{Report, failure_note};
use crate::error::{Note, Result};
use serde::{Serialize, Serializer};
use std::io::{self, Write};

/// What `regimes fit --each` prints: for each column, its own report, or why it has none.
#[derive(Debug, Clone)]
pub struct EachReport {
    by_column: Vec<(String, Result<FitReport>)>,
    options: ReportOptions,
}

impl EachReport {
    /// The options say how errors are spelled.
    pub fn new(by_column: Vec<(String, Result<FitReport>)>, options: &ReportOptions) -> Self {
        Self { by_column, options: options.clone() }
    }

    fn reports(&self) -> impl Iterator<Item = (&String, &FitReport)> {
        self.by_column.iter().filter_map(|(column, report)| Some((column, report.as_ref().ok()?)))
    }
}

impl Report for EachReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for (index, (_, report)) in self.reports().enumerate() {
            if index > 0 {
                writeln!(out, "\n{}\n", "=".repeat(80))?;
            }
            report.write_text(out)?;
        }
        Ok(())
    }

    fn notes(&self) -> Vec<Note> {
        self.reports().flat_map(|(column, report)| report.notes().into_iter().map(|note| note.about(column))).collect()
    }

    fn failures(&self) -> Vec<Note> {
        let note = |(column, report): &(String, Result<FitReport>)| {
            report.as_ref().err().map(|error| failure_note(&format!("`{column}` has no fit:"), error))
        };
        self.by_column.iter().filter_map(note).collect()
    }
}

impl Serialize for EachReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        #[serde(untagged)]
        enum Entry<'a> {
            Fit(&'a FitReport),
            Failure { error: String },
        }
        let fits = self.by_column.iter().map(|(column, report)| match report {
            Ok(report) => (column, Entry::Fit(report)),
            Err(error) => (column, Entry::Failure { error: error.spelled(&*self.options.spelling) }),
        });
        serializer.collect_map([("fits", super::json::object(fits))])
    }
}
