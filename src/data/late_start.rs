//! Starting a sample where its transition covariates start, if that is later than its series.

use super::{Column, Data, Design, Sample, TermRole};
use crate::error::{Note, Result, quoted};
use std::ops::Range;

/// The most sequences whose first rows a note lists.
const LISTED_STARTS: usize = 5;

/// A transition covariate on the data's rows.
struct Covariate<'a> {
    name: String,
    source: &'a [f64],
    lag: usize,
}

impl Covariate<'_> {
    /// A lag does not reach before `span`, the rows that have the series.
    fn exists(&self, row: usize, span: &Range<usize>) -> bool {
        row >= span.start + self.lag && !self.source[row - self.lag].is_nan()
    }
}

impl Data {
    /// The data with the modelled series missing on the rows that come too early for the transition covariates, and a
    /// note if there are any. The presample of the first row that has all the covariates stays.
    ///
    /// The rows keep their numbers, and a model without the covariates gets the same sample from the result.
    pub(crate) fn starting_with_covariates(&self, design: &Design) -> Result<(Self, Option<Note>)> {
        let covariates = self.covariates(design)?;
        if covariates.is_empty() {
            return Ok((self.clone(), None));
        }
        if self.copies_covariates_back {
            return Ok((self.clone(), self.lacks_first_covariates(design)?.then(copied_back_note)));
        }
        let mut dropped = Vec::new();
        let mut late_names = Vec::new();
        for span in Sample::spans(design, self)? {
            let has_covariates = |&row: &usize| covariates.iter().all(|covariate| covariate.exists(row, &span));
            // If no row has them, building the sample gives the error.
            let Some(first_row) = span.clone().find(has_covariates) else { continue };
            if first_row <= span.start + design.presample {
                continue;
            }
            dropped.push(span.start..first_row - design.presample);
            for covariate in &covariates {
                if !covariate.exists(first_row - 1, &span) && !late_names.contains(&covariate.name) {
                    late_names.push(covariate.name.clone());
                }
            }
        }
        if dropped.is_empty() {
            return Ok((self.clone(), None));
        }
        let data = self.without_responses(design, &dropped)?;
        let note = data.late_start_note(design, &late_names, &dropped)?;
        Ok((data, Some(note)))
    }

    /// Whether the likelihood's first row lacks a transition covariate, in any sequence.
    pub(crate) fn lacks_first_covariates(&self, design: &Design) -> Result<bool> {
        let covariates = self.covariates(design)?;
        let lacks_one = |span: &Range<usize>| {
            let first_row = span.start + design.presample;
            first_row < span.end && covariates.iter().any(|covariate| !covariate.exists(first_row, span))
        };
        Ok(Sample::spans(design, self)?.iter().any(lacks_one))
    }

    /// Whether the rows before a transition covariate's first value take that value, and so stay in the sample.
    pub(crate) fn copies_covariates_back(&self) -> bool {
        self.copies_covariates_back
    }

    pub(crate) fn copying_covariates_back(self, copies_covariates_back: bool) -> Self {
        Self { copies_covariates_back, ..self }
    }

    fn covariates(&self, design: &Design) -> Result<Vec<Covariate<'_>>> {
        let covariate = |column: Column| {
            let term = design.terms[column.index()];
            let source = self.column(&design.sources[term.source])?;
            Ok(Covariate { name: design.name(column), source, lag: term.lag })
        };
        design.with_role(TermRole::Covariate).map(covariate).collect()
    }

    fn without_responses(&self, design: &Design, dropped: &[Range<usize>]) -> Result<Self> {
        let mut is_dropped = vec![false; self.rows()];
        for rows in dropped {
            is_dropped[rows.clone()].fill(true);
        }
        let mut data = self.clone();
        for source in design.responses() {
            data = data.with_missing(&design.sources[source], |row| is_dropped[row])?;
        }
        Ok(data)
    }

    /// These data already lack their series on the `dropped` rows.
    fn late_start_note(&self, design: &Design, names: &[String], dropped: &[Range<usize>]) -> Result<Note> {
        let spans = Sample::spans(design, self)?;
        let mut starts = Vec::new();
        for rows in dropped.iter().take(LISTED_STARTS) {
            let span = &spans[self.sequence_index(rows.start)];
            starts.push(self.row_label((span.start + design.presample).min(span.end - 1)).to_string());
        }
        let mut starts = starts.join(", ");
        if dropped.len() > LISTED_STARTS {
            starts += &format!(", and later in {} more sequences too", dropped.len() - LISTED_STARTS);
        }
        let subject = if names.len() == 1 { "covariate" } else { "covariates" };
        let verb = if names.len() == 1 { "starts" } else { "start" };
        Ok(Note::new(format!(
            "the transition {subject} {} {verb} later than the series, so the sample starts at {starts}",
            quoted(names)
        )))
    }
}

fn copied_back_note() -> Note {
    Note::new("this fit has a transition covariate's first value copied back over earlier rows")
        .with_remedy("estimate the model again from its data file, and the sample will start with the covariate")
}
