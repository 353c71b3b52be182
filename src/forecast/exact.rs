//! The forecasts that need no simulation.

use super::SeriesForecast;
use super::horizon::{Horizon, label};
use crate::data::{Column, Function, TermRole};
use crate::emission::{BuiltinEmission, Regression};
use crate::error::Result;
use crate::filter::Weight;
use crate::fit::mixture::Mixture;
use crate::fit::{Bands, Probabilities};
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
        .all(|column| horizon.sources.exogenous.contains(&core.design().terms[column.0].source));
    let is_static = has_no_lags
        && horizon.is_chain_exogenous
        && core.builtin().is_some_and(|emission| emission.homoskedastic().is_some());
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
    let (core, sources) = (&horizon.fit.engine.core, &horizon.sources);
    let Some(emission) =
        core.builtin().filter(|_| horizon.is_chain_exogenous && series[0].mean.len() < horizon.rows.len())
    else {
        return Ok(());
    };
    let is_linear = |column: Column| {
        let term = core.design().terms[column.0];
        sources.exogenous.contains(&term.source)
            || (term.function == Function::Identity && sources.responses.contains(&term.source))
    };
    match emission.homoskedastic() {
        Some((regression, _)) if core.design().with_role(TermRole::Regressor).all(is_linear) => {
            autoregression(horizon, emission, regression, series)
        }
        _ => emission
            .parallel_garch(&horizon.fit.theta)
            .map_or(Ok(()), |regimes| parallel_garch(horizon, &regimes, &mut series[0])),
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

/// With z = (1, yₜ, yₜ₋₁, …), each state has z′ = Az + ε. So E\[zz'·1{state}\] follows a linear recursion.
/// The series are measured from their last values, so that a high level costs no digits.
fn autoregression(
    horizon: &Horizon<'_>,
    emission: &BuiltinEmission,
    regression: &Regression,
    series: &mut [SeriesForecast],
) -> Result<()> {
    let (fit, responses, mut cursor) = (horizon.fit, &horizon.sources.responses, horizon.origin.clone());
    let (design, count) = (fit.engine.core.design(), responses.len());
    let lags =
        design.terms.iter().filter(|term| responses.contains(&term.source)).map(|term| term.lag).fold(1, usize::max);
    let (size, last): (usize, Vec<f64>) =
        (1 + lags * count, responses.iter().map(|&source| cursor.value(source, 0)).collect());
    let lagged = |index: usize| {
        Some(cursor.value(responses[index % count], index / count) - last[index % count])
            .filter(|value| !value.is_nan())
    };
    let z = DMatrix::from_fn(size, 1, |i, _| if i == 0 { 1.0 } else { lagged(i - 1).unwrap_or(0.0) });
    let mut products: Vec<DMatrix<f64>> =
        cursor.filter.filtered.iter().map(|weight| &z * z.transpose() * weight.value()).collect();
    series.iter_mut().for_each(|own| (own.mean, own.variance) = (Vec::new(), Vec::new()));
    for step in 0..horizon.rows.len() {
        horizon.enter(&mut cursor, step)?;
        products = moved(&mut cursor, &products);
        for (state, product) in products.iter_mut().enumerate() {
            let mut a = DMatrix::from_fn(size, size, |i, j| f64::from((i, j) == (0, 0) || (j > 0 && i == j + count)));
            for (i, mean) in regression.means.iter().enumerate() {
                let (offset, slopes) = mean.coefficients(state, &fit.theta);
                a[(1 + i, 0)] = offset - last[i];
                for (column, slope) in slopes {
                    let term = design.terms[column.0];
                    let own = responses.iter().position(|&source| source == term.source);
                    own.into_iter().for_each(|j| a[(1 + i, 1 + (term.lag - 1) * count + j)] += slope);
                    a[(1 + i, 0)] += slope * own.map_or(cursor.row.rows().column(column)[0], |j| last[j]);
                }
            }
            let noise =
                DMatrix::from_vec(count, count, emission.covariance(regression.states.regime(state), &fit.theta))
                    * product[(0, 0)];
            *product = &a * &*product * a.transpose();
            product.view_mut((1, 1), (count, count)).zip_apply(&noise, |cell, noise| *cell += noise);
        }
        for (i, own) in series.iter_mut().enumerate() {
            let total = |j: usize| products.iter().map(|product| product[(1 + i, j)]).sum::<f64>();
            own.mean.push(last[i] + total(0));
            own.variance.push(total(1 + i) - total(0).powi(2));
        }
    }
    Ok(())
}

/// Each regime's mean, ω, α + γ/2 and β. Given the state j, regime k's expected squared residual is hⱼ + (μⱼ − μₖ)².
/// So E\[(1, h₀, h₁, …)·1{state}\] follows a linear recursion.
fn parallel_garch(horizon: &Horizon<'_>, regimes: &[[f64; 4]], series: &mut SeriesForecast) -> Result<()> {
    let (mut cursor, states) = (horizon.origin.clone(), horizon.fit.engine.plan.states);
    let mut carried: Vec<DMatrix<f64>> = Vec::new();
    (series.mean, series.variance) = (Vec::new(), Vec::new());
    for step in 0..horizon.rows.len() {
        horizon.enter(&mut cursor, step)?;
        if step == 0 {
            cursor.describe()?;
            let known = DMatrix::from_fn(1 + regimes.len(), 1, |i, _| {
                if i == 0 { 1.0 } else { cursor.filter.predictive.variance((i - 1) * states.stride(), 0) }
            });
            carried = cursor.filter.filtered.iter().map(|weight| &known * weight.value()).collect();
        }
        carried = moved(&mut cursor, &carried);
        let by_state = || {
            carried
                .iter()
                .enumerate()
                .map(|(state, own)| (own[0], regimes[states.regime(state)][0], own[1 + states.regime(state)]))
        };
        let mean: f64 = by_state().map(|(weight, mean, _)| weight * mean).sum();
        series.variance.push(by_state().map(|(weight, own, variance)| variance + weight * (own - mean).powi(2)).sum());
        series.mean.push(mean);
        for (state, own) in carried.iter_mut().enumerate() {
            let (weight, variance, true_mean) =
                (own[0], own[1 + states.regime(state)], regimes[states.regime(state)][0]);
            for (k, [mean, omega, impact, beta]) in regimes.iter().enumerate() {
                own[1 + k] =
                    weight * omega + impact * (variance + weight * (true_mean - mean).powi(2)) + beta * own[1 + k];
            }
        }
    }
    Ok(())
}
