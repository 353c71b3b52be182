//! Filtering one row at a time, in constant memory.

use super::bands::{VarianceSums, seeded_params};
use super::{Fit, Probabilities, nullable};
use crate::data::{Sequence, TermRole};
use crate::error::{ErrorDetails, Result, RowLabel, ensure, quoted};
use crate::scalar::drivers::{self, FirstOrder};
use crate::simulate::Cursor;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

/// A filter at a fit's estimates that takes rows as they come. Nothing in its results comes from a later row.
///
/// ```
/// # let model = regimes::Model::builder("y").build()?;
/// # let fit = model.fit(&model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &regimes::SimulationOptions::new(300))?.data)?;
/// let mut online = fit.online_from_end()?;
/// let row = online.push(&[-1.1])?.expect("the presample is behind us");
/// assert!(row.filtered.intervals(0, 0.95)?[0].lower > 0.99);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Clone)]
pub struct Online {
    /// Copies of one filter, at least one. Each carries derivatives along other columns of the covariance's factor.
    cursors: Vec<Cursor<FirstOrder>>,
    /// The number of rows so far.
    seen: usize,
    /// How many of the latest rows belong to the sample, its presample included.
    sample_rows: usize,
    /// Whether any row has had all the transition covariates.
    have_covariates_begun: bool,
}

/// The result for one row.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OnlineRow {
    /// The joint regimes' probabilities before the row, as a single row.
    pub predicted: Probabilities,
    /// Their probabilities after it.
    pub filtered: Probabilities,
    /// The row's log-density.
    #[serde(deserialize_with = "nullable::read")]
    pub loglik: f64,
}

impl fmt::Debug for Online {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Online").field("seen", &self.seen).finish_non_exhaustive()
    }
}

impl Fit {
    /// θ for each cursor.
    fn seeded_thetas(&self) -> impl Iterator<Item = Vec<FirstOrder>> {
        seeded_params(self.params(), self.factor()).map(|params| self.engine.parameters().expand(&params))
    }

    /// A filter that has seen nothing yet.
    pub fn online(&self) -> Online {
        let engine = &self.engine;
        let cursors = self.seeded_thetas().map(|theta| Cursor::new(&engine.core, engine.stepper(&theta), 0)).collect();
        Online { cursors, seen: 0, sample_rows: 0, have_covariates_begun: false }
    }

    /// A filter that carries on from the last of the fit's rows.
    ///
    /// # Errors
    /// None that the fit itself did not meet.
    pub fn online_from_end(&self) -> Result<Online> {
        let cursors = self.seeded_thetas().map(|theta| self.engine.cursor_at_end(&theta)).collect::<Result<_>>()?;
        let seen = self.data_rows().last().map_or(0, |last| last + 1);
        Ok(Online { cursors, seen, sample_rows: seen, have_covariates_begun: true })
    }
}

impl Online {
    /// The columns whose values make a row, in order. A series that was transformed is given as transformed.
    pub fn columns(&self) -> &[String] {
        &self.cursors[0].core.design().sources
    }

    /// Filters a row, in which NaN is missing. The rows of the presample give `None`, and so do those before
    /// the first that has all the transition covariates.
    ///
    /// # Errors
    /// If the values are too many or too few or infinite, or a transition covariate is missing after that.
    /// The filter is then as it was.
    pub fn push(&mut self, values: &[f64]) -> Result<Option<OnlineRow>> {
        self.check_row(values)?;
        let design = self.cursors[0].core.design();
        // As in a fit, the sample begins with the first value of the series.
        if self.seen == 0 && !design.has_responses(design.responses().iter().map(|&source| !values[source].is_nan())) {
            return Ok(None);
        }
        // The work is done on a copy, so that an error changes nothing.
        let mut cursors = self.cursors.clone();
        for cursor in &mut cursors {
            cursor.remember(values);
        }
        let have_covariates_begun = self.have_covariates_begun || has_covariates(&cursors[0]);
        let mut sample_rows = self.sample_rows + 1;
        if !have_covariates_begun {
            // Only the latest rows can be the presample of the row on which the covariates begin.
            sample_rows = sample_rows.min(design.presample);
        }
        if self.sample_rows <= design.presample {
            while sample_rows > 0 && !has_responses(&cursors[0], sample_rows - 1) {
                sample_rows -= 1;
            }
        }
        let mut result = None;
        if sample_rows > design.presample {
            let row = filter_newest_row(&mut cursors, self.seen, sample_rows == design.presample + 1)?;
            let is_summed = sample_rows - design.presample > design.left_out;
            result = Some(OnlineRow { loglik: if is_summed { row.loglik } else { 0.0 }, ..row });
        }
        self.cursors = cursors;
        self.sample_rows = sample_rows;
        self.have_covariates_begun = have_covariates_begun;
        self.seen += 1;
        Ok(result)
    }

    fn check_row(&self, values: &[f64]) -> Result<()> {
        let columns = self.columns();
        ensure!(values.len() == columns.len(), Argument, "a row needs a value for each of {}", quoted(columns));
        let row = RowLabel::Number(self.seen + 1);
        for (column, &value) in columns.iter().zip(values) {
            ensure!(
                !value.is_infinite(),
                ErrorDetails::data(format!("{row} holds an infinity"))
                    .with_column(column)
                    .with_row(row)
                    .with_value(value)
            );
        }
        self.cursors[0].core.design().check_row(&|source| values[source], &|| RowLabel::Number(self.seen + 1))
    }
}

/// Whether the newest row has all the transition covariates.
fn has_covariates(cursor: &Cursor<FirstOrder>) -> bool {
    let mut covariates = cursor.core.design().terms.iter().filter(|term| term.role == TermRole::Covariate);
    covariates.all(|term| !cursor.value(term.source, term.lag).is_nan())
}

/// Whether the row `lag` before the newest has the modelled series that it needs.
fn has_responses(cursor: &Cursor<FirstOrder>, lag: usize) -> bool {
    let design = cursor.core.design();
    design.has_responses(design.responses().iter().map(|&source| !cursor.value(source, lag).is_nan()))
}

/// Filters the row that the cursors have just been given. `row` counts from 0, and `is_first` says that it is the first
/// after the presample.
fn filter_newest_row(cursors: &mut [Cursor<FirstOrder>], row: usize, is_first: bool) -> Result<OnlineRow> {
    let regimes = cursors[0].core.plan.states.regimes;
    let label = || RowLabel::Number(row + 1);
    // One row, of the predicted and then the filtered probabilities.
    let mut sums = VarianceSums::new(1, 2 * regimes);
    let mut loglik = 0.0;
    for cursor in cursors {
        if is_first {
            run_warm_up(cursor, row)?;
        }
        // The filter adds the row's log-density to this.
        cursor.filter.loglik = FirstOrder::from(0.0);
        cursor.stage(&label)?;
        cursor.step(&label)?;
        let filter = &cursor.filter;
        let mut predicted = filter.by_regime(&filter.predicted);
        let mut filtered = filter.by_regime(&filter.filtered);
        drivers::balance(&mut predicted);
        drivers::balance(&mut filtered);
        sums.add_row(0, &[predicted, filtered].concat());
        loglik = filter.loglik.re;
    }
    let bands = Arc::new(sums.into_bands());
    Ok(OnlineRow {
        predicted: bands.probabilities(0, regimes),
        filtered: bands.probabilities(regimes, regimes),
        loglik,
    })
}

/// Runs the filter through the rows of the presample that it must see, as it does in a fit. `newest_row` is the first
/// row after the presample.
fn run_warm_up(cursor: &mut Cursor<FirstOrder>, newest_row: usize) -> Result<()> {
    let presample = cursor.core.design().presample;
    cursor.forget_beyond(presample);
    let design = cursor.core.design();
    let oldest_first = |source: usize| (0..=presample).rev().map(|lag| cursor.value(source, lag)).collect();
    let columns: Vec<Vec<f64>> = (0..design.sources.len()).map(oldest_first).collect();
    let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
    let sequence = Sequence::build(design, &columns, false, &|row| RowLabel::Number(newest_row - presample + row + 1))?;
    let warm_up_rows = sequence.rows().part(0..sequence.warm_up);
    cursor.filter.run(warm_up_rows, None).map_err(|failure| failure.explained(|_| RowLabel::Number(newest_row + 1)))
}
