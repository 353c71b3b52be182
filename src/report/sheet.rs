//! A table of numbers, and its CSV.

use super::options::ReportOptions;
use super::output::collect_output;
use crate::data::{Data, Date, SequenceLabels};
use crate::error::Result;
use crate::fit::Probabilities;
use crate::monitor::check_cancelled;
use serde::Serialize;
use std::io::{self, Write};

/// Whole numbers below this size are written without a decimal point. An `f64` holds all of them exactly.
const LARGEST_INTEGER: f64 = 1e15;
/// Writing can be cancelled after this many rows.
const ROWS_BETWEEN_CHECKS: usize = 1 << 12;

/// Named columns of numbers, of equal length, with labels for the rows if they have any. NaN is a missing value.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sheet {
    /// The first column of the CSV.
    pub labels: Option<SheetLabels>,
    /// The columns of numbers.
    pub columns: Vec<SheetColumn>,
    /// The label of each row's sequence, which is the last column of the CSV.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequence_labels: Option<SequenceLabels>,
}

/// The labels of a [`Sheet`]'s rows.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SheetLabels {
    /// What they are, such as `date`.
    pub name: String,
    /// One for each row.
    pub values: Vec<String>,
}

/// A column of a [`Sheet`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SheetColumn {
    /// Its heading.
    pub name: String,
    /// One for each row.
    pub values: Vec<f64>,
}

impl Sheet {
    pub(super) fn labelled(name: &str, values: Vec<String>) -> Self {
        Self { labels: Some(SheetLabels { name: name.into(), values }), ..Self::default() }
    }

    pub(super) fn dated(dates: &[Date]) -> Self {
        Self::labelled("date", dates.iter().map(Date::to_string).collect())
    }

    /// Some rows of the data, under their dates or else their numbers from 1.
    pub(super) fn of_rows(data: &Data, rows: &[usize]) -> Self {
        match data.dates() {
            Some(dates) => Self::dated(&rows.iter().map(|&row| dates[row]).collect::<Vec<_>>()),
            None => Self::labelled("row", rows.iter().map(|row| (row + 1).to_string()).collect()),
        }
    }

    pub(super) fn add(&mut self, name: impl Into<String>, values: Vec<f64>) {
        self.columns.push(SheetColumn { name: name.into(), values });
    }

    /// Adds, for each regime k, its probability as `{prefix}k`, and that column's `_se`, `_lower` and `_upper`.
    pub(super) fn add_probabilities(
        &mut self,
        prefix: &str,
        probabilities: &Probabilities,
        options: &ReportOptions,
    ) -> Result<()> {
        for regime in 0..probabilities.regimes() {
            check_cancelled()?;
            let name = format!("{prefix}{regime}");
            let intervals = options.intervals(probabilities, regime)?;
            self.add(&name, probabilities.of_regime(regime));
            self.add(format!("{name}_se"), probabilities.std_errors().map(|row| row[regime]).collect());
            self.add(format!("{name}_lower"), intervals.iter().map(|interval| interval.lower).collect());
            self.add(format!("{name}_upper"), intervals.iter().map(|interval| interval.upper).collect());
        }
        Ok(())
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }

    /// The values of the first column that has exactly this name.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find(|column| column.name == name).map(|column| column.values.as_slice())
    }

    /// Writes CSV with a line of headings. Numbers are at full precision, and a missing one is an empty cell.
    /// Text that a spreadsheet would take for a formula gets a leading `'`.
    ///
    /// # Errors
    /// As [`Report::write_text`](super::Report::write_text).
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut headings = Vec::new();
        if let Some(labels) = &self.labels {
            headings.push(text_cell(&labels.name));
        }
        headings.extend(self.columns.iter().map(|column| text_cell(&column.name)));
        if let Some(labels) = &self.sequence_labels {
            let heading = text_cell(&labels.name);
            let is_taken = headings.iter().any(|other| other.eq_ignore_ascii_case(&heading));
            headings.push(if is_taken { "sequence_label".into() } else { heading });
        }
        writeln!(out, "{}", headings.join(","))?;

        let mut line = Vec::new();
        for row in 0..self.rows() {
            if row % ROWS_BETWEEN_CHECKS == 0 {
                check_cancelled().map_err(io::Error::other)?;
            }
            line.clear();
            if let Some(labels) = &self.labels {
                write!(line, "{},", text_cell(labels.values.get(row).map_or("", String::as_str)))?;
            }
            for column in &self.columns {
                write_number(&mut line, column.values.get(row).copied().unwrap_or(f64::NAN))?;
                line.push(b',');
            }
            if let Some(labels) = &self.sequence_labels {
                write!(line, "{},", label_cell(labels.values.get(row).map_or("", String::as_str)))?;
            }
            line.pop(); // the last comma
            line.push(b'\n');
            out.write_all(&line)?;
        }
        Ok(())
    }

    /// The CSV, as a string.
    ///
    /// # Errors
    /// If a monitor cancels the work.
    pub fn to_csv(&self) -> Result<String> {
        collect_output(&|out| self.write_csv(out))
    }
}

fn write_number(line: &mut Vec<u8>, value: f64) -> io::Result<()> {
    if !value.is_finite() {
        Ok(())
    } else if value.fract() == 0.0 && value.abs() < LARGEST_INTEGER {
        write!(line, "{}", value as i64)
    } else {
        // JSON has the shortest digits that read back as the same number.
        Ok(serde_json::to_writer(line, &value)?)
    }
}

/// A label that is a number, such as -1, is no formula and stays as it is.
fn label_cell(label: &str) -> String {
    if label.parse().is_ok_and(f64::is_finite) { label.into() } else { text_cell(label) }
}

/// A cell of text, quoted if it holds a separator, that a spreadsheet will not take for a formula.
fn text_cell(text: &str) -> String {
    let looks_like_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let guard = if looks_like_formula { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
