//! The forecasts that need no simulation.

use super::SeriesForecast;
use super::horizon::{Horizon, label};
use crate::data::{Function, TermRole};
use crate::error::{Result, ensure};
use crate::filter::Weight;
use crate::fit::mixture::Mixture;
use crate::fit::{Bands, Probabilities};
use crate::parts::{ForecastOrigin, FutureTerm, Predictive};
use crate::scalar::drivers;
use crate::simulate::Cursor;
use nalgebra::DMatrix;
use std::sync::Arc;

/// A row on which the series is unknown leaves the predicted probabilities as they are, so the filter itself forecasts them.
pub(super) fn probabilities(horizon: &Horizon<'_>) -> Result<Probabilities> {
    let (fit, regimes) = (horizon.fit, horizon.fit.engine.plan.states.regimes);
    let bands = Bands::along(fit.params(), fit.factor(), (horizon.rows.len(), regimes), |seeded, sink| {
        let mut cursor = fit.engine.cursor_at_end(&fit.engine.parameters().expand(seeded))?;
        for step in 0..horizon.rows.len() {
            horizon.enter(&mut cursor, step).and_then(|()| cursor.step(&label(step)))?;
            let mut predicted = cursor.filter.by_regime(&cursor.filter.predicted);
            drivers::balance(&mut predicted);
            sink(step, &predicted);
        }
        Ok(())
    })?;
    Ok(Arc::new(bands).probabilities(0, regimes))
}

/// The steps whose distribution is a known mixture: the first, and all of them if nothing depends on the series' past.
pub(super) fn mixtures(horizon: &Horizon<'_>, series: &mut [SeriesForecast]) -> Result<()> {
    let core = &horizon.fit.engine.core;
    let has_no_lags = core
        .design()
        .with_role(TermRole::Regressor)
        .chain(core.design().with_role(TermRole::Optional))
        .all(|column| horizon.sources.exogenous.contains(&core.design().terms[column.0].source));
    let is_static = has_no_lags && horizon.is_chain_exogenous && core.plan.emission.is_memoryless;
    let mut cursor = horizon.origin.clone();
    for step in 0..if is_static { horizon.rows.len() } else { 1 } {
        horizon.enter(&mut cursor, step).and_then(|()| cursor.describe()).and_then(|()| cursor.step(&label(step)))?;
        let weights: Vec<f64> = cursor.filter.predicted.iter().map(|weight| weight.value()).collect();
        for (index, own) in series.iter_mut().enumerate() {
            let mixture = Mixture { weights: &weights, predictive: &cursor.filter.predictive, series: index, first: 0 };
            own.mean.push(mixture.mean());
            own.variance.push(mixture.variance());
            own.quantiles.push(horizon.options.levels.iter().map(|&level| mixture.quantile(level)).collect());
            own.shortfalls.push(horizon.options.levels.iter().map(|&level| mixture.shortfall(level)).collect());
        }
    }
    Ok(())
}

/// Replaces the means and variances by those of all steps, if a recursion gives them.
pub(super) fn moments(horizon: &Horizon<'_>, series: &mut [SeriesForecast]) -> Result<()> {
    if !horizon.is_chain_exogenous || series[0].mean.len() == horizon.rows.len() {
        return Ok(());
    }
    let mut first_step = horizon.origin.clone();
    horizon.enter(&mut first_step, 0)?;
    first_step.describe()?;
    let origin = forecast_origin(horizon, &first_step.filter.predictive);
    let Some(recursion) = horizon.fit.engine.core.emission().moment_recursion(&origin) else { return Ok(()) };
    let mut cursor = horizon.origin.clone();
    let initial = recursion.initial();
    let mut expected: Vec<DMatrix<f64>> =
        cursor.filter.filtered.iter().map(|weight| &initial * weight.value()).collect();
    for forecast in series.iter_mut() {
        forecast.mean.clear();
        forecast.variance.clear();
    }
    for step in 0..horizon.rows.len() {
        horizon.enter(&mut cursor, step)?;
        expected = moved(&mut cursor, &expected);
        let moments = recursion.step(cursor.row.rows(), &mut expected);
        let keeps_shapes =
            moments.len() == series.len() && expected.iter().all(|matrix| matrix.shape() == initial.shape());
        ensure!(
            keeps_shapes,
            Model,
            "a moment recursion must give the moments of every series, and keep its matrices' shape"
        );
        for (forecast, moments) in series.iter_mut().zip(moments) {
            forecast.mean.push(moments.mean);
            forecast.variance.push(moments.variance);
        }
    }
    Ok(())
}

/// What an emission is told of the start of a forecast.
fn forecast_origin<'a>(horizon: &Horizon<'a>, first_step: &'a Predictive<f64>) -> ForecastOrigin<'a> {
    let (design, sources) = (horizon.fit.engine.core.design(), &horizon.sources);
    let mut terms = Vec::new();
    let mut longest_lag = 1;
    for term in &design.terms {
        let series = sources.responses.iter().position(|&source| source == term.source);
        if series.is_some() {
            longest_lag = longest_lag.max(term.lag);
        }
        terms.push(match series {
            Some(series) if term.function == Function::Identity => FutureTerm::Lag { series, lag: term.lag },
            _ if sources.exogenous.contains(&term.source) => FutureTerm::Known,
            _ => FutureTerm::Other,
        });
    }
    let latest = |&source: &usize| (0..longest_lag).map(|lag| horizon.origin.value(source, lag)).collect();
    ForecastOrigin {
        theta: &horizon.fit.theta,
        first_step,
        terms,
        latest_values: sources.responses.iter().map(latest).collect(),
    }
}

/// Carries a quantity times the indicator of each state through one move of the chain.
fn moved(cursor: &mut Cursor<f64>, before: &[DMatrix<f64>]) -> Vec<DMatrix<f64>> {
    let (filter, states) = (&mut cursor.filter, cursor.core.plan.states);
    filter.parts.chain.matrix(cursor.row.rows(), &mut filter.matrix);
    let mut after = vec![DMatrix::zeros(before[0].nrows(), before[0].ncols()); before.len()];
    for (state, regime) in (0..before.len()).flat_map(|state| (0..states.regimes).map(move |regime| (state, regime))) {
        after[states.successor(state, regime)] +=
            &before[state] * filter.matrix[states.history(state) * states.regimes + regime];
    }
    after
}
