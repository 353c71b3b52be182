//! The rows on which a model is estimated.

use super::{Column, Data, Design, Sequence, TermRole, stats};
use crate::error::{ErrorDetails, Note, Result, ensure, quoted};
use crate::limits;
use std::ops::Range;

/// The rows on which a model is estimated.
#[derive(Debug, Clone)]
pub struct Sample {
    pub(crate) sequences: Vec<Sequence>,
    /// Each term as the user writes it.
    names: Vec<String>,
    nobs: usize,
    /// The modelled series, if a row may lack some of them.
    partial_responses: Vec<Column>,
    /// What the user should know about the choice of its rows.
    pub(crate) notes: Vec<Note>,
}

impl Sample {
    /// Rows at either end of a sequence where a modelled series is missing are dropped.
    pub(crate) fn build(design: &Design, data: &Data) -> Result<Self> {
        let sources = design.sources.iter().map(|name| data.column(name)).collect::<Result<Vec<_>>>()?;
        limits::check_cells(&[data.rows(), design.terms.len()], "use fewer rows, lags or regressors")?;
        let mut sequences = Vec::new();
        for rows in Self::spans(design, data)? {
            ensure!(
                rows.len() > design.presample,
                ErrorDetails::data(format!(
                    "{} rows with values from {} are too few: the model's lags use up the first {}",
                    rows.len(),
                    data.row_label(rows.start),
                    design.presample
                ))
                .with_row(data.row_label(rows.start))
            );
            ensure!(
                rows.len() - design.presample > design.left_out,
                ErrorDetails::data(format!("the model leaves out {} rows, and there are no more", design.left_out))
                    .with_option("left_out")
            );
            design.check_rows(data, rows.clone())?;
            let cut_sources: Vec<&[f64]> = sources.iter().map(|source| &source[rows.clone()]).collect();
            let label = |row: usize| data.row_label(rows.start + row);
            let mut sequence = Sequence::build(design, &cut_sources, data.copies_covariates_back, &label)?;
            sequence.origin += rows.start;
            sequences.push(sequence);
        }
        Ok(Self::of(design, sequences))
    }

    /// For each sequence, the rows from the first to the last that has every modelled series. They include the
    /// presample.
    pub(crate) fn spans(design: &Design, data: &Data) -> Result<Vec<Range<usize>>> {
        let names: Vec<&str> = design.responses().into_iter().map(|source| design.sources[source].as_str()).collect();
        let responses = names.iter().map(|name| data.column(name)).collect::<Result<Vec<_>>>()?;
        let has_responses =
            |row: &usize| design.has_responses(responses.iter().map(|response| !response[*row].is_nan()));
        let mut spans = Vec::new();
        for rows in data.sequences() {
            let (Some(first), Some(last)) = (rows.clone().find(has_responses), rows.clone().rfind(has_responses))
            else {
                let start = data.row_label(rows.start);
                let mut details =
                    ErrorDetails::data(format!("no row from {start} on has a value of {}", quoted(&names)));
                if let &[name] = names.as_slice() {
                    details = details.with_column(name);
                }
                return Err(details.with_row(start).into_error());
            };
            spans.push(first..last + 1);
        }
        Ok(spans)
    }

    pub(crate) fn of(design: &Design, sequences: Vec<Sequence>) -> Self {
        let mut nobs = 0;
        for sequence in &sequences {
            nobs += sequence.observed.iter().filter(|&&is_observed| is_observed).count();
        }
        let names = (0..design.terms.len()).map(|index| design.name(Column(index))).collect();
        let partial_responses = design.with_role(TermRole::Response).filter(|_| design.takes_partial_rows).collect();
        Self { sequences, names, nobs, partial_responses, notes: Vec::new() }
    }

    /// The same rows for a model that reads only some of these terms; `None` if it reads another. `design` is this sample's.
    pub(crate) fn with_fewer_terms(&self, design: &Design, smaller: &Design) -> Option<Self> {
        let mut kept = Vec::new();
        for (index, term) in smaller.terms.iter().enumerate() {
            let name = smaller.name(Column(index));
            kept.push(
                (0..design.terms.len())
                    .find(|&other| self.names[other] == name && design.terms[other].role == term.role)?,
            );
        }
        Some(Self::of(smaller, self.sequences.iter().map(|sequence| sequence.with_terms(&kept)).collect()))
    }

    /// The number of rows that enter the likelihood.
    pub fn nobs(&self) -> usize {
        self.nobs
    }

    /// The number of those that are not [left out](crate::extend::Layout::leave_out) of its sum.
    pub(crate) fn summed(&self) -> usize {
        let is_summed =
            |sequence: &Sequence| sequence.observed.iter().skip(sequence.first_summed).filter(|&&is| is).count();
        self.sequences.iter().map(is_summed).sum()
    }

    /// A term's values on the rows that enter the likelihood. Where such a row [lacks a series](crate::extend::Layout::take_partial_rows),
    /// that has the mean of its other rows.
    pub fn values(&self, column: Column) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.nobs);
        for rows in self.sequences.iter().map(Sequence::rows) {
            for (&value, &is_observed) in rows.column(column).iter().zip(rows.observed()) {
                if is_observed {
                    values.push(value);
                }
            }
        }
        let gaps = self.gaps(column);
        if !gaps.is_empty() {
            // A missing value is stored as 0.
            let mean = stats::mean(&values) * values.len() as f64 / (values.len() - gaps.len()).max(1) as f64;
            for row in gaps {
                values[row] = mean;
            }
        }
        values
    }

    /// The places among its [values](Sample::values) at which a modelled series is missing.
    pub(crate) fn gaps(&self, column: Column) -> Vec<usize> {
        if !self.partial_responses.contains(&column) {
            return Vec::new();
        }
        let rows = self.sequences.iter().flat_map(|sequence| sequence.reported().blocks(1));
        let observed = rows.filter(|row| row.observed()[0]).enumerate();
        observed.filter(|(_, row)| row.is_missing(column, 0)).map(|(place, _)| place).collect()
    }

    /// A term as the user writes it.
    pub fn name(&self, column: Column) -> &str {
        &self.names[column.index()]
    }

    /// The number of rows that get probabilities.
    pub(crate) fn reported(&self) -> usize {
        self.sequences.iter().map(|sequence| sequence.reported().count()).sum()
    }

    /// The rows that get probabilities.
    pub(crate) fn reported_rows(&self) -> impl Iterator<Item = ReportedRow> + '_ {
        self.sequences.iter().flat_map(|sequence| {
            (sequence.warm_up..sequence.observed.len())
                .map(|row| ReportedRow { data_row: sequence.origin + row, is_observed: sequence.observed[row] })
        })
    }

    /// From one item for each row that gets probabilities, those of the rows that enter the likelihood.
    pub(crate) fn keep_observed<T>(&self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut kept = Vec::with_capacity(self.nobs);
        for (item, row) in items.into_iter().zip(self.reported_rows()) {
            if row.is_observed {
                kept.push(item);
            }
        }
        kept
    }

    /// The row in the data of each row that enters the likelihood.
    pub(crate) fn observed_data_rows(&self) -> Vec<usize> {
        self.keep_observed(self.reported_rows().map(|row| row.data_row))
    }
}

/// A row that gets probabilities.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ReportedRow {
    pub data_row: usize,
    /// Whether it enters the likelihood.
    pub is_observed: bool,
}
