//! Forecasts from simulated paths.

use super::SeriesForecast;
use super::horizon::{Horizon, label};
use crate::data::stats;
use crate::error::{Error, Result};
use crate::fit::{Bands, Probabilities};
use crate::limits;
use crate::parallel;
use crate::scalar::drivers::{self, FirstOrder};
use crate::scalar::random::{self, Stream};
use crate::simulate::{Cursor, Path};
use nalgebra::DVector;
use std::sync::Arc;

/// Paths are drawn in this many batches, each with its own stream and, if asked for, its own parameters.
const BATCHES: usize = 400;
/// The most paths behind simulated probabilities, which average the filter's and so need fewer.
const FILTERED_PATHS: usize = 2_000;

/// The filter after the last row, at parameters drawn from their asymptotic distribution.
fn drawn_origin(horizon: &Horizon<'_>, stream: &mut Stream) -> Result<Cursor<f64>> {
    let (fit, parameters) = (horizon.fit, horizon.fit.engine.parameters());
    let attempt = |_| {
        let step = fit.factor() * DVector::from_fn(fit.factor().ncols(), |_, _| stream.normal());
        // A probability on its boundary may leave it by a rounding error, which the check allows.
        let params: Vec<f64> = fit.params().iter().zip(&step).map(|(value, step)| value + step).collect();
        parameters.check(&params).and_then(|()| fit.engine.cursor_at_end(&parameters.expand(&params))).ok()
    };
    let too_wide = || {
        Error::Numerical(
            "the parameters are too uncertain to draw them inside their domains; forecast without their uncertainty"
                .into(),
        )
    };
    (0..10_000).find_map(attempt).ok_or_else(too_wide)
}

/// Adds the steps that are not there yet.
pub(super) fn complete(horizon: &Horizon<'_>, series: &mut [SeriesForecast]) -> Result<()> {
    let (options, steps, count) = (horizon.options, horizon.rows.len(), series.len());
    limits::check_cells(&[options.paths, steps, count], "simulate fewer paths or steps")?;
    // Each batch gives its draws by path, step and series, and three sums by step and series: of the true state's
    // mean, of that mean's square, and of its variance. Averaging those is more precise than averaging the draws.
    let centres: Vec<f64> = horizon.sources.responses.iter().map(|&source| horizon.origin.value(source, 0)).collect();
    let batch = |batch: usize| {
        let mut stream = random::stream(options.seed, batch);
        let origin = if options.has_parameter_uncertainty {
            drawn_origin(horizon, &mut stream)?
        } else {
            horizon.origin.clone()
        };
        let (start, mut draws, mut sums) =
            (Path::new(origin, &horizon.sources), Vec::new(), vec![[0.0; 3]; steps * count]);
        let mut values = horizon.rows[0].clone();
        for _ in (batch..options.paths).step_by(BATCHES) {
            let mut path = start.clone();
            for (step, sums) in sums.chunks_exact_mut(count).enumerate() {
                values.copy_from_slice(&horizon.rows[step]);
                path.advance(&mut values, None, &mut stream, &label(step))?;
                for (i, (sums, &source)) in sums.iter_mut().zip(&horizon.sources.responses).enumerate() {
                    let state = path.state.unwrap_or(0);
                    let (mean, variance) =
                        (path.predictive.mean(state, i) - centres[i], path.predictive.variance(state, i));
                    *sums = [sums[0] + mean, sums[1] + mean * mean, sums[2] + variance];
                    draws.push(values[source]);
                }
            }
        }
        Ok((draws, sums))
    };
    let batches: Vec<_> = parallel::try_map(BATCHES.min(options.paths), batch)?;
    for (i, own) in series.iter_mut().enumerate() {
        for cell in (own.mean.len()..steps).map(|step| step * count + i) {
            let [mean, square, variance] = [0, 1, 2]
                .map(|part| batches.iter().map(|batch| batch.1[cell][part]).sum::<f64>() / options.paths as f64);
            own.mean.push(centres[i] + mean);
            own.variance.push(variance + square - mean * mean);
        }
        let tails = |step: usize| {
            let draws = stats::sorted(
                batches
                    .iter()
                    .flat_map(|batch| batch.0[step * count + i..].iter().step_by(steps * count).copied())
                    .collect(),
            );
            let below = |level: f64| stats::mean(&draws[..((level * draws.len() as f64).round() as usize).max(1)]);
            options.levels.iter().map(|&level| (stats::quantile(&draws, level), below(level))).unzip()
        };
        let (quantiles, shortfalls): (Vec<Vec<f64>>, Vec<Vec<f64>>) =
            parallel::map(steps - own.quantiles.len(), |offset| tails(own.quantiles.len() + offset))
                .into_iter()
                .unzip();
        own.quantiles.extend(quantiles);
        own.shortfalls.extend(shortfalls);
    }
    Ok(())
}

/// The mean over simulated paths of the filter's predicted probabilities w. The paths' distribution depends on the
/// parameters too, so the derivative is the mean of ∇w + (w − w̄)∇ℓ, with ℓ the log-density of the path so far.
pub(super) fn probabilities(horizon: &Horizon<'_>) -> Result<Probabilities> {
    let (fit, steps, regimes) = (horizon.fit, horizon.rows.len(), horizon.fit.engine.plan.states.regimes);
    let paths = horizon.options.paths.min(FILTERED_PATHS);
    let bands = Bands::along(fit.params(), fit.factor(), (steps, regimes), |seeded, sink| {
        let mut start = Path::new(fit.engine.cursor_at_end(&fit.engine.parameters().expand(seeded))?, &horizon.sources);
        (start.is_filtering, start.cursor.filter.loglik) = (true, FirstOrder::from(0.0));
        // By step: Σ w·(1 + ∇ℓ) for each regime.
        let mut sums = vec![FirstOrder::from(0.0); steps * regimes];
        for index in 0..paths {
            let (mut path, mut stream) = (start.clone(), random::stream(horizon.options.seed, BATCHES + index));
            for (step, sums) in sums.chunks_exact_mut(regimes).enumerate() {
                let weight = path.cursor.filter.loglik - path.cursor.filter.loglik.re + 1.0;
                path.advance(&mut horizon.rows[step].clone(), None, &mut stream, &label(step))?;
                let filter = &path.cursor.filter;
                sums.iter_mut()
                    .zip(filter.by_regime(&filter.predicted))
                    .for_each(|(sum, predicted)| *sum += predicted * weight);
            }
        }
        for (step, sums) in sums.chunks_exact_mut(regimes).enumerate() {
            let total: FirstOrder = sums.iter().copied().sum();
            sums.iter_mut().for_each(|sum| *sum /= total);
            drivers::balance(sums);
            sink(step, sums);
        }
        Ok(())
    })?;
    Ok(Arc::new(bands).probabilities(0, regimes))
}
