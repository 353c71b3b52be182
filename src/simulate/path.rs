//! One simulated future: regimes and data, drawn row by row from any model.

use super::cursor::Cursor;
use super::sources::{Sources, TransformedSource};
use crate::data::TermRole;
use crate::error::{ErrorDetails, Result, RowLabel, ensure};
use crate::filter::{AnyDensities, FilterFailure, Weight};
use crate::parts::{Predictive, Step};
use crate::scalar::random::{self, Stream};
use crate::scalar::{Scalar, real, scratch};
use std::sync::Arc;

/// A series has exploded once a draw is this large. Its square would soon overflow.
const LARGEST_DRAW: f64 = 1e150;
/// A long simulation looks for a cancellation once in this many rows.
pub(super) const ROWS_BETWEEN_CANCEL_CHECKS: usize = 256;

#[derive(Clone)]
pub(crate) struct Path<D> {
    pub cursor: Cursor<D>,
    /// The true state on the latest row. `None` before the first draw, which takes it from the filter.
    pub state: Option<usize>,
    /// Whether the filter runs on the drawn rows. It must if the model depends on it.
    pub is_filtering: bool,
    /// The distribution of the latest row in each state.
    pub predictive: Predictive<D>,
    sources: Arc<Sources>,
    /// Kim's filter only approximates the distribution of its hidden continuous state. This copy of it is told the true
    /// regimes, and so has that distribution exactly.
    densities_given_regimes: Option<Box<dyn AnyDensities<D>>>,
    /// The latest draw of each modelled series.
    drawn: Vec<f64>,
    /// Two workspaces, so that a row allocates nothing.
    state_workspace: Vec<D>,
    draw_workspace: Vec<f64>,
}

impl<D: Scalar> Path<D> {
    /// A path that carries on from the rows that the cursor has seen.
    pub fn new(cursor: Cursor<D>, sources: &Arc<Sources>) -> Self {
        let plan = &cursor.filter.plan;
        Self {
            state: None,
            is_filtering: plan.sees_filter(),
            predictive: Predictive::new(plan.series),
            sources: Arc::clone(sources),
            densities_given_regimes: plan.emission.merges_lagged_regimes.then(|| cursor.filter.parts.densities.clone()),
            drawn: Vec::new(),
            state_workspace: Vec::new(),
            draw_workspace: Vec::new(),
            cursor,
        }
    }

    /// Draws a row and returns its joint regime. `values` brings the exogenous sources, and receives the others.
    /// An `imposed_state` takes the place of the chain's draw.
    pub fn advance(
        &mut self,
        values: &mut [f64],
        imposed_state: Option<usize>,
        stream: &mut Stream,
        label: &dyn Fn() -> RowLabel,
    ) -> Result<usize> {
        self.cursor.remember(values);
        self.cursor.stage(label)?;
        self.check_regressors(label)?;
        let state = match imposed_state {
            Some(state) => state,
            None => self.draw_state(stream, label)?,
        };
        self.state = Some(state);
        let regime = self.cursor.filter.plan.states.regime(state);
        self.draw_responses(state, values, stream, label)?;
        for level in &self.sources.levels {
            let value = values[level.response];
            values[level.source] = level
                .transform
                .map_or(value, |transform| transform.level(value, self.cursor.value(level.source, transform.span())));
        }
        for &TransformedSource { source, input, transform } in &self.sources.transformed {
            values[source] = transform.apply(values[input], self.cursor.value(input, transform.span()));
        }
        for observed in &self.sources.observed_regimes {
            values[observed.source] = observed.chain.regime(regime) as f64;
        }
        self.cursor.amend(values);
        self.update_recursions(state, label)?;
        Ok(regime)
    }

    fn check_regressors(&self, label: &dyn Fn() -> RowLabel) -> Result<()> {
        let design = self.cursor.core.design();
        let row = self.cursor.row.rows();
        let Some(missing) = design.with_role(TermRole::Regressor).find(|&column| row.is_missing(column, 0)) else {
            return Ok(());
        };
        let name = design.name(missing);
        let cause = format!("`{name}` is missing at {}, so that row has no distribution", label());
        Err(ErrorDetails::data(cause).with_column(name).with_row(label()).into_error())
    }

    /// Draws the state of the row that is staged.
    fn draw_state(&mut self, stream: &mut Stream, label: &dyn Fn() -> RowLabel) -> Result<usize> {
        let filter = &mut self.cursor.filter;
        let row = self.cursor.row.rows();
        let workspace = &mut self.draw_workspace;
        let previous_state = match self.state {
            Some(state) => state,
            None if filter.has_begun => {
                draw_index(filter.filtered.iter().map(|weight| weight.value()), workspace, stream)
            }
            // There is no earlier row, so this one's state comes from the model's start.
            None => {
                filter.begin(row).map_err(|failure| failure.explained(|_| label()))?;
                return Ok(draw_index(filter.predicted.iter().map(|weight| weight.value()), workspace, stream));
            }
        };
        let states = filter.plan.states;
        filter.parts.chain.matrix(row, &mut filter.matrix);
        let matrix_row = &filter.matrix[states.history(previous_state) * states.regimes..][..states.regimes];
        let regime = draw_index(matrix_row.iter().copied(), workspace, stream);
        Ok(states.successor(previous_state, regime))
    }

    /// Draws the modelled series from their distribution in a state, into their places in `values`.
    fn draw_responses(
        &mut self,
        state: usize,
        values: &mut [f64],
        stream: &mut Stream,
        label: &dyn Fn() -> RowLabel,
    ) -> Result<()> {
        let filter = &mut self.cursor.filter;
        let densities = self.densities_given_regimes.as_mut().unwrap_or(&mut filter.parts.densities);
        self.predictive.clear();
        densities.predictive(self.cursor.row.rows(), &mut self.predictive);
        if !self.predictive.covers(filter.filtered.len()) {
            return Err(FilterFailure::NoPredictive.explained(|_| label()));
        }
        self.predictive.draw(state, stream, &mut self.drawn, &mut self.draw_workspace);
        for (&source, &value) in self.sources.responses.iter().zip(&self.drawn) {
            values[source] = value;
            ensure!(
                value.abs() < LARGEST_DRAW,
                ErrorDetails::numerical(format!(
                    "the simulated series overflows at {}: the model is explosive at these parameters",
                    label()
                ))
                .with_row(label())
            );
        }
        Ok(())
    }

    /// Shows the drawn row to whatever carries something from row to row: the filter, or the emission alone.
    fn update_recursions(&mut self, state: usize, label: &dyn Fn() -> RowLabel) -> Result<()> {
        if !self.is_filtering && self.cursor.filter.plan.emission.is_constant {
            return Ok(());
        }
        self.cursor.stage(label)?;
        let row = self.cursor.row.rows();
        // An emission moves on when it computes a row's log-densities. Their values are not needed here.
        let by_state = scratch(&mut self.state_workspace, self.cursor.filter.filtered.len());
        if let Some(densities) = &mut self.densities_given_regimes {
            densities.log_densities(row, by_state);
            by_state.fill(D::from(0.0));
            by_state[state] = D::from(1.0);
            let certainty: &[D] = by_state;
            densities.observe(&Step {
                row,
                previous: certainty,
                predicted: certainty,
                filtered: certainty,
                gain: certainty,
                predictive: &self.predictive,
            });
        }
        if self.is_filtering {
            self.cursor.step(label)?;
        } else {
            self.cursor.filter.parts.densities.log_densities(row, by_state);
        }
        Ok(())
    }
}

/// An index, drawn with these probabilities.
fn draw_index<D: Scalar>(
    probabilities: impl Iterator<Item = D>,
    workspace: &mut Vec<f64>,
    stream: &mut Stream,
) -> usize {
    workspace.clear();
    workspace.extend(probabilities.map(real));
    random::categorical(stream, workspace)
}
