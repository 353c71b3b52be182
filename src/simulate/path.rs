//! One simulated future: regimes and data, drawn row by row from any model.

use super::Cursor;
use crate::data::{TermRole, Transform, level_name, same_name};
use crate::error::RowLabel;
use crate::error::{Result, ensure};
use crate::filter::{AnyDensities, Weight};
use crate::model::Core;
use crate::params::ChainLayout;
use crate::parts::{Predictive, Step};
use crate::scalar::random::{self, Stream};
use crate::scalar::{Scalar, real, scratch};
use std::sync::Arc;

/// Where each of a model's sources comes from in a simulation.
#[derive(Debug)]
pub(crate) struct Sources {
    /// Drawn, by series.
    pub responses: Vec<usize>,
    /// A series' level from before its transform: its source, the series' own, and the transform.
    pub levels: Vec<(usize, usize, Transform)>,
    /// The regime of an observed chain.
    pub regimes: Vec<(usize, ChainLayout)>,
    /// Given by the user.
    pub exogenous: Vec<usize>,
}

impl Sources {
    pub fn of(core: &Core, transform: impl Fn(&str) -> Option<Transform>) -> Arc<Self> {
        let (design, responses) = (core.design(), core.design().responses());
        let level = |&response: &usize| {
            let name = &design.sources[response];
            Some((
                design.sources.iter().position(|source| same_name(source, &level_name(name)))?,
                response,
                transform(name)?,
            ))
        };
        let levels: Vec<_> = responses.iter().filter_map(level).collect();
        let regimes: Vec<_> = core
            .plan
            .chains
            .iter()
            .filter_map(|factor| Some((design.terms[factor.observed?.0].source, factor.clone())))
            .collect();
        let is_made = |source: &usize| {
            responses.contains(source)
                || levels.iter().any(|own| own.0 == *source)
                || regimes.iter().any(|own| own.0 == *source)
        };
        let exogenous = (0..design.sources.len()).filter(|source| !is_made(source)).collect();
        Arc::new(Self { responses, levels, regimes, exogenous })
    }

    /// The lags that the levels need.
    pub fn depth(&self) -> usize {
        self.levels.iter().map(|level| level.2.span()).max().unwrap_or(0)
    }
}

#[derive(Clone)]
pub(crate) struct Path<D> {
    pub cursor: Cursor<D>,
    /// The true state. Until it is known, it is drawn from the filter.
    pub state: Option<usize>,
    /// Whether the filter runs even if the model does not depend on it.
    pub is_filtering: bool,
    /// The distribution of the latest row in each state.
    pub predictive: Predictive<D>,
    sources: Arc<Sources>,
    /// Kim's filter only approximates the hidden state's distribution. A copy that is told the true regimes has it exactly.
    informed: Option<Box<dyn AnyDensities<D>>>,
    work: Vec<D>,
    reals: Vec<f64>,
    drawn: Vec<f64>,
}

impl<D: Scalar> Path<D> {
    pub fn new(cursor: Cursor<D>, sources: &Arc<Sources>) -> Self {
        let (plan, densities) = (&cursor.filter.plan, &cursor.filter.parts.densities);
        Self {
            state: None,
            is_filtering: plan.sees_filter(),
            predictive: Predictive::new(plan.series),
            sources: Arc::clone(sources),
            informed: plan.emission.collapses.then(|| densities.clone()),
            work: Vec::new(),
            reals: Vec::new(),
            drawn: Vec::new(),
            cursor,
        }
    }

    /// Draws a row and returns its joint regime. `values` brings the exogenous sources, and receives the others.
    /// `state` overrides the chain.
    pub fn advance(
        &mut self,
        values: &mut [f64],
        state: Option<usize>,
        stream: &mut Stream,
        label: &dyn Fn() -> RowLabel,
    ) -> Result<usize> {
        self.cursor.remember(values);
        self.cursor.stage(label)?;
        let (design, row) = (self.cursor.core.design(), self.cursor.row.rows());
        if let Some(column) = design.with_role(TermRole::Regressor).find(|&column| row.is_missing(column, 0)) {
            return Err(crate::Error::Data(format!(
                "`{}` is missing at {}, so that row has no distribution",
                design.name(column),
                label()
            )));
        }
        let state = state.map_or_else(|| self.draw_state(stream, label), Ok)?;
        self.state = Some(state);
        let regime = self.cursor.filter.plan.states.regime(state);
        self.draw_values(state, values, stream, label)?;
        for &(level, response, transform) in &self.sources.levels {
            values[level] = transform.level(values[response], self.cursor.value(level, transform.span()));
        }
        self.sources.regimes.iter().for_each(|(source, factor)| values[*source] = factor.regime(regime) as f64);
        self.cursor.amend(values);
        let (plan, states) = (Arc::clone(&self.cursor.filter.plan), self.cursor.filter.filtered.len());
        if self.is_filtering || !plan.emission.is_constant {
            self.cursor.stage(label)?;
            let (row, logs) = (self.cursor.row.rows(), scratch(&mut self.work, states));
            if let Some(informed) = &mut self.informed {
                informed.log_densities(row, logs);
                logs.iter_mut().enumerate().for_each(|(other, weight)| *weight = D::from(f64::from(other == state)));
                informed.observe(&Step {
                    row,
                    previous: logs,
                    predicted: logs,
                    filtered: logs,
                    gain: logs,
                    predictive: &self.predictive,
                });
            }
            if self.is_filtering {
                self.cursor.step(label)?
            } else {
                self.cursor.filter.parts.densities.log_densities(row, logs)
            }
        }
        Ok(regime)
    }

    fn draw_state(&mut self, stream: &mut Stream, label: &dyn Fn() -> RowLabel) -> Result<usize> {
        let (filter, row) = (&mut self.cursor.filter, self.cursor.row.rows());
        let mut draw = |weights: &mut dyn Iterator<Item = D>| {
            self.reals.clear();
            self.reals.extend(weights.map(real));
            random::categorical(stream, &self.reals)
        };
        let previous = match self.state {
            Some(state) => state,
            None if filter.has_begun => draw(&mut filter.filtered.iter().map(|weight| weight.value())),
            None => {
                filter.begin(row).map_err(|failure| failure.explained(|_| label()))?;
                return Ok(draw(&mut filter.predicted.iter().map(|weight| weight.value())));
            }
        };
        let states = filter.plan.states;
        filter.parts.chain.matrix(row, &mut filter.matrix);
        let moves = &filter.matrix[states.history(previous) * states.regimes..][..states.regimes];
        Ok(states.successor(previous, draw(&mut moves.iter().copied())))
    }

    fn draw_values(
        &mut self,
        state: usize,
        values: &mut [f64],
        stream: &mut Stream,
        label: &dyn Fn() -> RowLabel,
    ) -> Result<()> {
        let (filter, predictive) = (&mut self.cursor.filter, &mut self.predictive);
        predictive.clear();
        self.informed.as_mut().unwrap_or(&mut filter.parts.densities).predictive(self.cursor.row.rows(), predictive);
        if !predictive.covers(filter.filtered.len()) {
            return Err(crate::filter::FilterFailure::NoPredictive.explained(|_| label()));
        }
        predictive.draw(state, stream, &mut self.drawn, &mut self.reals);
        for (&source, &value) in self.sources.responses.iter().zip(&self.drawn) {
            values[source] = value;
            ensure!(
                value.abs() < 1e150,
                Numerical,
                "the simulated series overflows at {}: the model is explosive at these parameters",
                label()
            );
        }
        Ok(())
    }
}
