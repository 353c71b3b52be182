//! Filtering one row at a time, in constant memory.

use super::nullable;
use super::{Bands, Fit, Probabilities};
use crate::data::Sequence;
use crate::error::RowLabel;
use crate::error::{Result, ensure, quoted};
use crate::scalar::drivers::{self, FirstOrder, WIDTH};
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
    /// One for each chunk of the covariance's directions.
    cursors: Vec<Cursor<FirstOrder>>,
    seen: usize,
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
    /// θ, moving along each chunk of the covariance's directions.
    fn seeded(&self) -> impl Iterator<Item = Vec<FirstOrder>> {
        let seed = |first: usize| self.engine.parameters().expand(&drivers::seed(self.params(), self.factor(), first));
        (0..self.factor().ncols().max(1)).step_by(WIDTH).map(seed)
    }

    /// A filter that has seen nothing yet.
    pub fn online(&self) -> Online {
        Online {
            cursors: self
                .seeded()
                .map(|theta| Cursor::new(&self.engine.core, self.engine.stepper(&theta), 0))
                .collect(),
            seen: 0,
        }
    }

    /// A filter that carries on from the last of the fit's rows.
    ///
    /// # Errors
    /// None that the fit itself did not meet.
    pub fn online_from_end(&self) -> Result<Online> {
        let cursors = self.seeded().map(|theta| self.engine.cursor_at_end(&theta)).collect::<Result<_>>()?;
        Ok(Online { cursors, seen: self.data_rows().last().map_or(0, |last| last + 1) })
    }
}

impl Online {
    /// The columns whose values make a row, in order. A series that was transformed is given as transformed.
    pub fn columns(&self) -> &[String] {
        &self.cursors[0].core.design().sources
    }

    /// Filters a row, in which NaN is missing. The rows of the presample give `None`.
    ///
    /// # Errors
    /// If the values are too many or too few or infinite, or a transition covariate is missing.
    /// The filter is then as it was.
    pub fn push(&mut self, values: &[f64]) -> Result<Option<OnlineRow>> {
        let core = Arc::clone(&self.cursors[0].core);
        let (design, states, seen) = (core.design(), core.plan.states, self.seen);
        ensure!(
            values.len() == design.sources.len(),
            Argument,
            "a row needs a value for each of {}",
            quoted(&design.sources)
        );
        ensure!(!values.iter().any(|value| value.is_infinite()), Data, "row {} holds an infinity", seen + 1);
        // As in a fit, the sample begins with the first value of the series.
        if seen == 0 && design.responses().iter().any(|&source| values[source].is_nan()) {
            return Ok(None);
        }
        let (mut cursors, label) = (self.cursors.clone(), || RowLabel::Number(seen + 1));
        let (mut bands, mut loglik) = (Bands::blank(1, 2 * states.regimes), 0.0);
        for cursor in &mut cursors {
            cursor.remember(values);
            if seen < design.presample {
                continue;
            }
            if seen == design.presample {
                let columns: Vec<Vec<f64>> = (0..values.len())
                    .map(|source| (0..=seen).rev().map(|lag| cursor.value(source, lag)).collect())
                    .collect();
                let first = Sequence::build(design, &columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), &|row| {
                    RowLabel::Number(row + 1)
                })?;
                cursor
                    .filter
                    .run(first.rows().part(0..first.warm_up), None)
                    .map_err(|failure| failure.explained(|_| label()))?;
            }
            cursor.filter.loglik = FirstOrder::from(0.0);
            cursor.stage(&label).and_then(|()| cursor.step(&label))?;
            let mut results = [&cursor.filter.predicted, &cursor.filter.filtered]
                .map(|weights| cursor.filter.by_regime(weights))
                .concat();
            results.chunks_exact_mut(states.regimes).for_each(drivers::balance);
            bands.absorb(0, &results);
            loglik = cursor.filter.loglik.re;
        }
        *self = Self { cursors, seen: seen + 1 };
        let bands = Arc::new(bands.finished());
        let (predicted, filtered) =
            (bands.probabilities(0, states.regimes), bands.probabilities(states.regimes, states.regimes));
        Ok((seen >= design.presample).then_some(OnlineRow { predicted, filtered, loglik }))
    }
}
