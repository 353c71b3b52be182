//! A model's terms, evaluated on every row that the filter visits.

use super::term::{Column, Design, TermRole};
use super::{Data, stats};
use crate::error::RowLabel;
use crate::error::{Error, Result, ensure};
use crate::limits;
use crate::scalar::dot;
use std::ops::Range;

/// The terms of one independent sequence. Missing values are stored as 0 and marked.
#[derive(Debug, Clone)]
pub(crate) struct Sequence {
    values: Vec<Vec<f64>>,
    /// By term; empty where nothing is missing.
    missing: Vec<Vec<bool>>,
    observed: Vec<bool>,
    /// The leading rows through which only the chain moves, so that the lagged regimes exist.
    pub warm_up: usize,
    /// The row of the data that this sequence's first row is.
    pub origin: usize,
}

/// Consecutive rows of a model's terms.
#[derive(Debug, Clone, Copy)]
pub struct Rows<'a> {
    pub(crate) sequence: &'a Sequence,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl<'a> Rows<'a> {
    /// The number of rows, at least 1.
    #[inline]
    pub fn count(&self) -> usize {
        self.end - self.start
    }

    /// A term's values. A missing one reads as 0; the filter ignores the density of a row that needs it.
    #[inline]
    pub fn column(&self, column: Column) -> &'a [f64] {
        &self.sequence.values[column.0][self.start..self.end]
    }

    /// Whether a term is missing on one of these rows, counted from 0.
    #[inline]
    pub fn is_missing(&self, column: Column, row: usize) -> bool {
        self.sequence.missing[column.0].get(self.start + row).is_some_and(|&missing| missing)
    }

    /// Which rows enter the likelihood.
    #[inline]
    pub fn observed(&self) -> &'a [bool] {
        &self.sequence.observed[self.start..self.end]
    }

    #[inline]
    pub(crate) fn part(&self, rows: Range<usize>) -> Self {
        Self { start: self.start + rows.start, end: self.start + rows.end, ..*self }
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> Self {
        self.part(row..row + 1)
    }

    pub(crate) fn is_warm_up(&self) -> bool {
        self.start < self.sequence.warm_up
    }

    pub(crate) fn has_missing(&self, column: Column) -> bool {
        !self.sequence.missing[column.0].is_empty()
    }

    /// Blocks of at most `size` rows. The warm-up rows make a block of their own.
    pub(crate) fn blocks(self, size: usize) -> impl DoubleEndedIterator<Item = Self> {
        let split = self.sequence.warm_up.clamp(self.start, self.end);
        let warm_up = (self.start < split).then_some(Self { end: split, ..self });
        let rest =
            (split..self.end).step_by(size).map(move |start| Self { start, end: self.end.min(start + size), ..self });
        warm_up.into_iter().chain(rest)
    }
}

impl Sequence {
    /// The terms of `sources`, which are longer than the presample.
    /// `label` names a row of `sources` in messages.
    pub fn build(design: &Design, sources: &[&[f64]], label: &dyn Fn(usize) -> RowLabel) -> Result<Self> {
        let start = design.presample.saturating_sub(design.lagged_regimes);
        let end = sources.first().map_or(0, |source| source.len());
        let mut values: Vec<Vec<f64>> = Vec::new();
        for term in &design.terms {
            let source = sources[term.source];
            let value = |row: usize| row.checked_sub(term.lag).map_or(f64::NAN, |earlier| term.apply(source[earlier]));
            values.push((start..end).map(value).collect());
        }
        // Leading rows whose covariates do not exist borrow the first matrix that does.
        let covariates: Vec<Column> = design.with_role(TermRole::Covariate).collect();
        if let Some(first) = (0..end - start).find(|&row| covariates.iter().all(|c| !values[c.0][row].is_nan())) {
            for column in covariates {
                let borrowed = values[column.0][first];
                values[column.0][..first].fill(borrowed);
            }
        }
        let warm_up = design.presample - start;
        let missing = vec![Vec::new(); values.len()];
        let mut sequence = Self { values, missing, observed: vec![true; end - start], warm_up, origin: start };
        sequence.observed[..warm_up].fill(false);
        sequence.mark_missing(design, &|row| label(start + row))?;
        Ok(sequence)
    }

    /// A sequence of one row, for [`Sequence::refill`].
    pub fn single(design: &Design) -> Self {
        let terms = design.terms.len();
        Self {
            values: vec![vec![0.0]; terms],
            missing: vec![Vec::new(); terms],
            observed: vec![true],
            warm_up: 0,
            origin: 0,
        }
    }

    /// Overwrites a single row from `value(source, lag)`.
    pub fn refill(
        &mut self,
        design: &Design,
        value: impl Fn(usize, usize) -> f64,
        label: &dyn Fn() -> RowLabel,
    ) -> Result<()> {
        for ((term, values), missing) in design.terms.iter().zip(&mut self.values).zip(&mut self.missing) {
            values[0] = term.apply(value(term.source, term.lag));
            missing.clear();
        }
        self.observed[0] = true;
        self.mark_missing(design, &|_| label())
    }

    fn mark_missing(&mut self, design: &Design, label: &dyn Fn(usize) -> RowLabel) -> Result<()> {
        for (index, term) in design.terms.iter().enumerate() {
            let (values, name) = (&mut self.values[index], || design.name(Column(index)));
            if let TermRole::Regime(count) = term.role {
                let is_regime =
                    |value: f64| value.is_nan() || (value.fract() == 0.0 && (0.0..count as f64).contains(&value));
                if let Some(row) = values.iter().position(|&value| !is_regime(value)) {
                    let (name, value, last) = (name(), values[row], count - 1);
                    return Err(Error::Data(format!(
                        "`{name}` is {value} at {}, but a regime is one of 0 to {last}",
                        label(row)
                    )));
                }
            }
            if values.iter().all(|value| value.is_finite()) {
                continue;
            }
            self.missing[index].extend(values.iter().map(|value| value.is_nan()));
            for (row, value) in values.iter_mut().enumerate().filter(|(_, value)| !value.is_finite()) {
                ensure!(value.is_nan(), Data, "`{}` is too large to represent at {}; rescale it", name(), label(row));
                ensure!(
                    term.role != TermRole::Covariate,
                    Data,
                    "the transition covariate `{}` is missing at {}; fill it in, or cut the sample there",
                    name(),
                    label(row)
                );
                *value = 0.0;
                self.observed[row] &= !matches!(term.role, TermRole::Response | TermRole::Regressor);
            }
        }
        Ok(())
    }

    /// Every row, the warm-up included.
    pub fn rows(&self) -> Rows<'_> {
        Rows { sequence: self, start: 0, end: self.observed.len() }
    }

    /// The rows that get probabilities.
    pub fn reported(&self) -> Rows<'_> {
        Rows { start: self.warm_up, ..self.rows() }
    }

    /// Some rows as a sequence of their own, whose first ones warm it up.
    pub fn window(&self, rows: Range<usize>) -> Self {
        let cut = |marks: &Vec<bool>| marks.get(rows.clone()).unwrap_or_default().to_vec();
        let mut observed = cut(&self.observed);
        observed[..self.warm_up].fill(false);
        Self {
            values: self.values.iter().map(|values| values[rows.clone()].to_vec()).collect(),
            missing: self.missing.iter().map(cut).collect(),
            observed,
            warm_up: self.warm_up,
            origin: self.origin + rows.start,
        }
    }
}

/// The rows on which a model is estimated.
#[derive(Debug, Clone)]
pub struct Sample {
    pub(crate) sequences: Vec<Sequence>,
    names: Vec<String>,
    nobs: usize,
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
                Data,
                "{} rows with values from {} are too few: the model's lags use up the first {}",
                rows.len(),
                data.label(rows.start),
                design.presample
            );
            let cut: Vec<&[f64]> = sources.iter().map(|source| &source[rows.clone()]).collect();
            let mut sequence = Sequence::build(design, &cut, &|row| data.row_label(rows.start + row))?;
            sequence.origin += rows.start;
            sequences.push(sequence);
        }
        Ok(Self::of(design, sequences))
    }

    /// The rows of each sequence from its first value to its last, the presample included.
    pub(crate) fn spans(design: &Design, data: &Data) -> Result<Vec<Range<usize>>> {
        let names: Vec<&str> = design.responses().into_iter().map(|source| design.sources[source].as_str()).collect();
        let responses = names.iter().map(|name| data.column(name)).collect::<Result<Vec<_>>>()?;
        let present = |row: &usize| responses.iter().all(|response| !response[*row].is_nan());
        let span = |rows: Range<usize>| match (rows.clone().find(present), rows.clone().rfind(present)) {
            (Some(first), Some(last)) => Ok(first..last + 1),
            _ => Err(Error::Data(format!(
                "no row from {} on has a value of {}",
                data.label(rows.start),
                crate::error::quoted(&names)
            ))),
        };
        data.sequences().into_iter().map(span).collect()
    }

    pub(crate) fn of(design: &Design, sequences: Vec<Sequence>) -> Self {
        let nobs =
            sequences.iter().map(|sequence| sequence.observed.iter().filter(|&&observed| observed).count()).sum();
        Self { sequences, names: (0..design.terms.len()).map(|index| design.name(Column(index))).collect(), nobs }
    }

    /// The number of rows that enter the likelihood.
    pub fn nobs(&self) -> usize {
        self.nobs
    }

    /// A term's values on the rows that enter the likelihood.
    pub fn values(&self, column: Column) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.nobs);
        for rows in self.sequences.iter().map(Sequence::rows) {
            values.extend(rows.column(column).iter().zip(rows.observed()).filter(|pair| *pair.1).map(|pair| pair.0));
        }
        values
    }

    /// A term as the user writes it.
    pub fn name(&self, column: Column) -> &str {
        &self.names[column.0]
    }

    /// Refuses a column that is a linear combination of those before it, and names them.
    pub(crate) fn check_independent(&self, columns: &[Column], with_constant: bool) -> Result<()> {
        let mut names: Vec<String> = columns.iter().map(|&column| format!("`{}`", self.name(column))).collect();
        let mut values: Vec<Vec<f64>> = columns.iter().map(|&column| self.values(column)).collect();
        if with_constant {
            names.insert(0, "the constant".into());
            values.insert(0, vec![1.0; self.nobs]);
        }
        let lengths: Vec<f64> = values.iter().map(|values| dot(values, values).sqrt()).collect();
        let spreads: Vec<f64> = values.iter().map(|values| stats::variance(values) * self.nobs as f64).collect();
        let orthogonal = stats::Orthogonal::of(values);
        let Some(k) = (0..names.len()).find(|&k| orthogonal.squares[k] <= 1e-12 * spreads[k]) else { return Ok(()) };
        let parts = orthogonal.coefficients(&orthogonal.loadings[k]);
        let repeated: Vec<&str> =
            (0..k).filter(|&j| parts[j].abs() * lengths[j] > 1e-6 * lengths[k]).map(|j| names[j].as_str()).collect();
        Err(Error::Data(match repeated.as_slice() {
            [] => format!("{} is 0 on every row; drop it", names[k]),
            _ => format!(
                "{} is an exact linear combination of {}; drop one of these terms",
                names[k],
                repeated.join(" and ")
            ),
        }))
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
