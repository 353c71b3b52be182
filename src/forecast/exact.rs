//! The forecasts that need no simulation.

use super::horizon::{Horizon, step_label};
use super::result::SeriesForecast;
use crate::data::TermRole;
use crate::error::{Result, ensure};
use crate::filter::Weight;
use crate::fit::mixture::Mixture;
use crate::fit::{Bands, Probabilities};
use crate::parts::{ForecastOrigin, Predictive};
use crate::scalar::drivers;
use crate::simulate::Cursor;
use nalgebra::DMatrix;
use std::sync::Arc;

/// The regime probabilities under known transition matrices.
///
/// On a row whose series are missing, the filter only moves its probabilities through the chain. So the forecast is the
/// filter, run on such rows.
pub(super) fn probabilities(horizon: &Horizon<'_>) -> Result<Probabilities> {
    let fit = horizon.fit;
    let bands = Bands::along(fit.params(), fit.factor(), (horizon.steps(), horizon.regimes()), |params, record| {
        let mut cursor = horizon.origin_at(params)?;
        for step in 0..horizon.steps() {
            horizon.enter(&mut cursor, step)?;
            cursor.step(&step_label(step))?;
            let mut predicted = cursor.filter.by_regime(&cursor.filter.predicted);
            drivers::balance(&mut predicted);
            record(step, &predicted);
        }
        Ok(())
    })?;
    Ok(Arc::new(bands).probabilities(0, horizon.regimes()))
}

/// Visits the steps whose distribution is a known mixture over the states: the first, or all of them if nothing depends
/// on the series' past. `visit` gets the states' probabilities, and their distributions.
pub(super) fn for_each_mixture(horizon: &Horizon<'_>, visit: &mut dyn FnMut(&[f64], &Predictive<f64>)) -> Result<()> {
    let steps = if depends_on_past_series(horizon) { 1 } else { horizon.steps() };
    let mut cursor = horizon.origin.clone();
    for step in 0..steps {
        horizon.enter(&mut cursor, step)?;
        cursor.update_predictive()?;
        cursor.step(&step_label(step))?;
        let weights: Vec<f64> = cursor.filter.predicted.iter().map(|weight| weight.value()).collect();
        visit(&weights, &cursor.filter.predictive);
    }
    Ok(())
}

/// Adds those steps.
pub(super) fn add_mixtures(horizon: &Horizon<'_>, series: &mut [SeriesForecast]) -> Result<()> {
    let levels = &horizon.options.levels;
    for_each_mixture(horizon, &mut |weights, predictive| {
        for (index, forecast) in series.iter_mut().enumerate() {
            let mixture = Mixture { weights, predictive, series: index, first: 0 };
            forecast.mean.push(mixture.mean());
            forecast.variance.push(mixture.variance());
            forecast.quantiles.push(levels.iter().map(|&level| mixture.quantile(level)).collect());
            forecast.shortfalls.push(levels.iter().map(|&level| mixture.shortfall(level)).collect());
        }
    })
}

/// Whether a row depends on earlier values of the series, through a lag, a recursion or the chain.
fn depends_on_past_series(horizon: &Horizon<'_>) -> bool {
    let core = &horizon.fit.engine.core;
    let has_lags = core.design().terms.iter().any(|term| {
        matches!(term.role, TermRole::Regressor | TermRole::Optional)
            && !horizon.sources.exogenous.contains(&term.source)
    });
    has_lags || !horizon.is_chain_exogenous || !core.plan.emission.is_memoryless
}

/// Replaces the means and variances by those of all steps, if the emission has a recursion for them.
pub(super) fn replace_moments(horizon: &Horizon<'_>, series: &mut [SeriesForecast]) -> Result<()> {
    let is_complete = series[0].mean.len() == horizon.steps();
    if is_complete || !horizon.is_chain_exogenous {
        return Ok(());
    }
    let mut first_step = horizon.origin.clone();
    horizon.enter(&mut first_step, 0)?;
    first_step.update_predictive()?;
    let origin = forecast_origin(horizon, &first_step.filter.predictive);
    let Some(recursion) = horizon.fit.engine.core.emission().moment_recursion(&origin) else { return Ok(()) };

    // `expected[state]` is E[Z·1{state}], with Z the matrix that the recursion carries from step to step.
    let mut cursor = horizon.origin.clone();
    let initial = recursion.initial();
    let mut expected: Vec<DMatrix<f64>> =
        cursor.filter.filtered.iter().map(|weight| &initial * weight.value()).collect();
    for forecast in series.iter_mut() {
        forecast.mean.clear();
        forecast.variance.clear();
    }
    for step in 0..horizon.steps() {
        horizon.enter(&mut cursor, step)?;
        expected = after_transition(&mut cursor, &expected);
        let moments_by_series = recursion.step(cursor.row.rows(), &mut expected);
        let keeps_shape = expected.iter().all(|matrix| matrix.shape() == initial.shape());
        ensure!(
            moments_by_series.len() == series.len() && keeps_shape,
            Model,
            "a moment recursion must give the moments of every series, and keep its matrices' shape"
        );
        for (forecast, moments) in series.iter_mut().zip(moments_by_series) {
            forecast.mean.push(moments.mean);
            forecast.variance.push(moments.variance);
        }
    }
    Ok(())
}

/// What an emission is told of the start of a forecast.
fn forecast_origin<'a>(horizon: &Horizon<'a>, first_step: &'a Predictive<f64>) -> ForecastOrigin<'a> {
    let sources = &horizon.sources;
    let design = horizon.fit.engine.core.design();
    let terms = design.terms.iter().map(|term| sources.future_term(term)).collect();
    let lags_of_series =
        design.terms.iter().filter(|term| sources.responses.contains(&term.source)).map(|term| term.lag);
    let longest_lag = lags_of_series.fold(1, usize::max);
    let mut latest_values = Vec::new();
    for &source in &sources.responses {
        latest_values.push((0..longest_lag).map(|lag| horizon.origin.value(source, lag)).collect());
    }
    ForecastOrigin { theta: &horizon.fit.theta, first_step, terms, latest_values }
}

/// Carries E\[Z·1{state}\] through the move into the staged row: `after[j]` = Σᵢ P(i → j)·`before[i]`.
fn after_transition(cursor: &mut Cursor<f64>, before: &[DMatrix<f64>]) -> Vec<DMatrix<f64>> {
    let states = cursor.core.plan.states;
    let filter = &mut cursor.filter;
    filter.parts.chain.matrix(cursor.row.rows(), &mut filter.matrix);
    let mut after = vec![DMatrix::zeros(before[0].nrows(), before[0].ncols()); before.len()];
    for (state, expected) in before.iter().enumerate() {
        let matrix_row = &filter.matrix[states.history(state) * states.regimes..][..states.regimes];
        for (regime, &probability) in matrix_row.iter().enumerate() {
            after[states.successor(state, regime)] += expected * probability;
        }
    }
    after
}
