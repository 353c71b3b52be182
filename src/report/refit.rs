//! The report of one model's fits to many samples.

use super::figure::Figure;
use super::json::{self, SpelledWarning};
use super::options::ReportOptions;
use super::output::{Report, failure_note};
use super::refit_plot::RealTimePaths;
use super::sheet::Sheet;
use crate::data::SequenceLabels;
use crate::error::{Error, ErrorDetails, ErrorKind, Note, Result, ensure};
use crate::fit::{Fit, Probabilities};
use crate::refit::Refit;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::Value;
use std::io::{self, Write};

/// What `regimes refit` prints: a row of estimates for each sample that could be fitted. The text is CSV.
#[derive(Debug, Clone)]
pub struct RefitReport {
    sheet: Sheet,
    /// By row of the sheet, as are the warnings: the row of the data that its probabilities are for.
    last_rows: Vec<String>,
    warnings: Vec<Vec<SpelledWarning>>,
    failures: Vec<FailedSample>,
    paths: RealTimePaths,
    options: ReportOptions,
}

#[derive(Debug, Clone)]
struct FailedSample {
    label: String,
    error: Error,
}

impl RefitReport {
    /// The report of what [`Samples::fit`](crate::refit::Samples::fit) gives. It holds one fit at a time.
    ///
    /// # Errors
    /// If no sample has a fit, or the fits are not all of one model.
    pub fn new(refits: impl IntoIterator<Item = Refit>, options: &ReportOptions) -> Result<Self> {
        let options = options.checked()?;
        let mut labels = Vec::new();
        let mut paths = RealTimePaths::default();
        let mut sheet = Sheet::default();
        let mut last_rows = Vec::new();
        let mut warnings = Vec::new();
        let mut failures = Vec::new();
        let mut sequence_labels: Option<SequenceLabels> = None;
        for Refit { label, fit } in refits {
            match fit {
                Ok(fit) => {
                    append_row(&mut sheet, row_of(&fit, &options)?)?;
                    labels.push(label);
                    if let Some(SequenceLabels { name, values }) = fit.data().sequence_labels() {
                        let empty = || SequenceLabels { name: name.clone(), values: Vec::new() };
                        sequence_labels.get_or_insert_with(empty).values.extend(values.last().cloned());
                    }
                    last_rows.push(fit.data().label(fit.data().rows() - 1));
                    warnings.push(json::warnings(fit.warnings(), &*options.spelling));
                    paths.push(fit, options.level)?;
                }
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => failures.push(FailedSample { label, error }),
            }
        }
        if labels.is_empty() {
            return Err(nothing_fitted(failures.first()));
        }
        let sheet = Sheet { columns: sheet.columns, sequence_labels, ..Sheet::labelled("sample", labels) };
        Ok(Self { sheet, last_rows, warnings, failures, paths, options })
    }

    /// By sample: `nobs`, `loglik`, `converged`, each parameter, and on the sample's last row each regime's
    /// `filtered_k` with its `_se`, `_lower` and `_upper`. Where the series is missing on that row, these are predicted
    /// from the rows before it. They are NaN if a transition covariate is missing too.
    pub fn estimates(&self) -> &Sheet {
        &self.sheet
    }

    /// By sample: the filtered probabilities of its last row, beside what the last sample makes of that row, and each parameter's
    /// estimate. All have their bands.
    pub fn figure(&self) -> Figure {
        self.paths.figure(&self.sheet, &self.options)
    }

    /// The number of fits that have warnings. The JSON lists those, and the text does not.
    pub fn fits_with_warnings(&self) -> usize {
        self.warnings.iter().filter(|warnings| !warnings.is_empty()).count()
    }
}

/// A fit as a sheet of one row.
fn row_of(fit: &Fit, options: &ReportOptions) -> Result<Sheet> {
    let mut row = Sheet::default();
    row.add("nobs", vec![fit.nobs() as f64]);
    row.add("loglik", vec![fit.loglik()]);
    row.add("converged", vec![f64::from(fit.converged())]);
    for (name, &value) in fit.names().iter().zip(fit.params()) {
        row.add(name, vec![value]);
    }
    let probabilities = filtered_to_last_row(fit);
    let mut filtered = Sheet::default();
    filtered.add_probabilities("filtered_", probabilities.as_ref().unwrap_or(&fit.filtered()), options)?;
    for column in filtered.columns {
        let value = if probabilities.is_some() { column.values.last().copied() } else { None };
        row.add(column.name, vec![value.unwrap_or(f64::NAN)]);
    }
    Ok(row)
}

/// Filtered probabilities whose last row is that of the fit's data. The fit's own end with the last value of the
/// series, so the filter is run on from there. `None` if it cannot be.
fn filtered_to_last_row(fit: &Fit) -> Option<Probabilities> {
    let data = fit.data();
    let later_rows = fit.data_rows().last()? + 1..data.rows();
    let mut filtered = fit.filtered();
    if !later_rows.is_empty() {
        let mut online = fit.online_from_end().ok()?;
        let columns: Vec<&[f64]> = online.columns().iter().map(|name| data.column(name).ok()).collect::<Option<_>>()?;
        for row in later_rows {
            let values: Vec<f64> = columns.iter().map(|column| column[row]).collect();
            filtered = online.push(&values).ok()??.filtered;
        }
    }
    Some(filtered)
}

fn append_row(sheet: &mut Sheet, row: Sheet) -> Result<()> {
    if sheet.columns.is_empty() {
        *sheet = row;
        return Ok(());
    }
    let has_same_names = sheet.columns.iter().map(|column| &column.name).eq(row.columns.iter().map(|cell| &cell.name));
    ensure!(has_same_names, Argument, "the fits are not all of one model");
    for (column, cell) in sheet.columns.iter_mut().zip(row.columns) {
        column.values.extend(cell.values);
    }
    Ok(())
}

fn nothing_fitted(first_failure: Option<&FailedSample>) -> Error {
    let Some(FailedSample { label, error }) = first_failure else {
        return ErrorDetails::data("no sample could be fitted").into_error();
    };
    let mut details = error.details();
    details.cause = format!("no sample could be fitted, the first ({label}) because {}", details.cause);
    details.into_error()
}

impl Report for RefitReport {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.sheet.write_csv(out)
    }

    fn failures(&self) -> Vec<Note> {
        let note =
            |failed: &FailedSample| failure_note(&format!("the sample {} has no fit:", failed.label), &failed.error);
        self.failures.iter().map(note).collect()
    }
}

impl Serialize for RefitReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        // A `Value` holds each key once, even if a regressor is named like one of the other columns.
        let columns: Value = self.sheet.columns.iter().map(|column| (&column.name, column.values.clone())).collect();
        let failures =
            self.failures.iter().map(|failed| (&failed.label, failed.error.spelled(&*self.options.spelling)));
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("samples", &self.sheet.labels.as_ref().map(|labels| &labels.values))?;
        json::add_sequence_labels(&mut object, self.sheet.sequence_labels.as_ref())?;
        object.serialize_entry("last_rows", &self.last_rows)?;
        object.serialize_entry("columns", &columns)?;
        object.serialize_entry("warnings", &self.warnings)?;
        object.serialize_entry("failures", &json::array(failures))?;
        object.end()
    }
}
