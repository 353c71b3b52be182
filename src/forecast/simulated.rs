//! Forecasts from simulated paths.

use super::accumulation::Accumulation;
use super::horizon::{Horizon, step_label};
use super::result::SeriesForecast;
use crate::data::stats;
use crate::error::{ErrorDetails, Result};
use crate::fit::{Bands, Probabilities};
use crate::limits;
use crate::model::Compiled;
use crate::monitor::{Stage, check_cancelled};
use crate::parallel;
use crate::scalar::drivers::{self, WIDTH};
use crate::scalar::random::{self, Stream};
use crate::scalar::{Scalar, real};
use crate::scope::WorkUnit;
use crate::simulate::{Cursor, Path};
use nalgebra::{DMatrix, DVector};
use std::ops::Range;
use std::sync::Arc;

/// The series' paths are drawn in this many batches, each with its own random stream and, if asked for, its own
/// parameters. The number is fixed so that the results do not depend on the threads.
const BATCHES: usize = 400;
/// A path on dual numbers costs many times a plain one, and a standard error needs few digits. So the derivatives of
/// simulated probabilities come from one path in this many, but from no fewer than this if there are as many.
const PATHS_PER_DIFFERENTIATED_PATH: usize = 10;
const FEWEST_DIFFERENTIATED_PATHS: usize = 2_000;
/// The probabilities' paths are drawn in at most this many batches, whose sums hold at most about this many cells.
const MOST_PROBABILITY_BATCHES: usize = 100;
const MOST_BATCH_CELLS: usize = 1 << 20;
/// How often a batch tries to draw parameters inside their domains.
const MOST_PARAMETER_DRAWS: usize = 10_000;

/// What one batch of paths gives. A cell is one series on one step, and has the index `step * series_count + series`.
struct Batch {
    /// By path and cell.
    draws: Vec<f64>,
    /// By cell.
    sums: Vec<MomentSums>,
}

impl Batch {
    /// Turns the draws, and their sums, into those of the levels or the running sums.
    fn accumulate(&mut self, accumulations: &[Accumulation]) {
        self.sums.fill(MomentSums::default());
        for path in self.draws.chunks_exact_mut(self.sums.len()) {
            for (series, accumulation) in accumulations.iter().enumerate() {
                accumulation.apply(path[series..].iter_mut().step_by(accumulations.len()));
            }
            for ((sums, draw), accumulation) in self.sums.iter_mut().zip(&*path).zip(accumulations.iter().cycle()) {
                sums.mean += draw - accumulation.last;
                sums.squared_mean += (draw - accumulation.last).powi(2);
            }
        }
    }
}

/// Sums over paths of a series' mean m and variance v, given the path so far and the true state.
///
/// The forecast has the mean E\[m\] and the variance E\[v\] + E\[m²\] − E\[m\]². That is more precise than the moments
/// of the draws. m is measured from a centre, the series' last value, so that the difference does not lose its digits.
/// For a level or a running sum, m is the draw and v is 0.
#[derive(Clone, Copy, Default)]
struct MomentSums {
    mean: f64,
    squared_mean: f64,
    variance: f64,
}

/// One series on one step, by level.
pub(super) struct Tails {
    pub quantiles: Vec<f64>,
    pub shortfalls: Vec<f64>,
}

impl Tails {
    /// The sample quantiles of some sorted draws, and the mean of the draws below each.
    pub fn of(draws: &[f64], levels: &[f64]) -> Self {
        let mut tails = Self { quantiles: Vec::new(), shortfalls: Vec::new() };
        for &level in levels {
            let draws_below = ((level * draws.len() as f64).round() as usize).max(1);
            tails.quantiles.push(stats::quantile(draws, level));
            tails.shortfalls.push(stats::mean(&draws[..draws_below]));
        }
        tails
    }
}

/// Adds the moments and the quantiles of the steps that have none yet. They are those of the `accumulations`, if there are any.
pub(super) fn add_remaining_steps(
    horizon: &Horizon<'_>,
    accumulations: &[Accumulation],
    series: &mut [SeriesForecast],
) -> Result<()> {
    let paths = horizon.options.paths;
    let series_count = series.len();
    limits::check_cells(&[paths, horizon.steps(), series_count], "simulate fewer paths or steps")?;
    let centres: Vec<f64> = if accumulations.is_empty() {
        // The last row may lack a series. Its first step's mean then serves as well.
        let centre = |(&source, forecast): (&usize, &SeriesForecast)| {
            let last = Some(horizon.origin.value(source, 0)).filter(|value| !value.is_nan());
            last.or(forecast.mean.first().copied()).unwrap_or(0.0)
        };
        horizon.sources.responses.iter().zip(series.iter()).map(centre).collect()
    } else {
        accumulations.iter().map(|accumulation| accumulation.last).collect()
    };
    let stage = Stage::begin(WorkUnit::Paths, paths);
    let batches = parallel::try_map(BATCHES.min(paths), |index| {
        let mut batch = simulate_batch(horizon, index, &centres, &stage)?;
        if !accumulations.is_empty() {
            batch.accumulate(accumulations);
        }
        Ok(batch)
    })?;

    for (series_index, forecast) in series.iter_mut().enumerate() {
        let cell_of = |step: usize| step * series_count + series_index;
        for step in forecast.mean.len()..horizon.steps() {
            let sums = || batches.iter().map(|batch| &batch.sums[cell_of(step)]);
            let mean = sums().map(|sums| sums.mean).sum::<f64>() / paths as f64;
            let squared_mean = sums().map(|sums| sums.squared_mean).sum::<f64>() / paths as f64;
            let variance = sums().map(|sums| sums.variance).sum::<f64>() / paths as f64;
            forecast.mean.push(centres[series_index] + mean);
            forecast.variance.push(variance + squared_mean - mean * mean);
        }
        let first_step = forecast.quantiles.len();
        let tails_by_step = parallel::try_map(horizon.steps() - first_step, |offset| {
            check_cancelled()?;
            Ok(tails_of_cell(&batches, cell_of(first_step + offset), &horizon.options.levels))
        })?;
        for tails in tails_by_step {
            forecast.quantiles.push(tails.quantiles);
            forecast.shortfalls.push(tails.shortfalls);
        }
    }
    Ok(())
}

/// Draws the paths whose number leaves the remainder `batch_index` when divided by [`BATCHES`].
fn simulate_batch(horizon: &Horizon<'_>, batch_index: usize, centres: &[f64], stage: &Stage) -> Result<Batch> {
    let options = horizon.options;
    let responses = &horizon.sources.responses;
    let mut stream = random::stream(options.seed, batch_index);
    let origin = match horizon.posterior_draws {
        Some(draws) => horizon.origin_at(&posterior_draw(draws, batch_index, BATCHES.min(options.paths)))?,
        None if options.has_parameter_uncertainty => origin_at_drawn_parameters(horizon, &mut stream)?,
        None => horizon.origin.clone(),
    };
    let start = Path::new(origin, &horizon.sources);
    let paths = (options.paths - batch_index).div_ceil(BATCHES);
    let cells = horizon.steps() * responses.len();
    let mut batch = Batch { draws: Vec::with_capacity(paths * cells), sums: vec![MomentSums::default(); cells] };
    let mut values = horizon.rows[0].clone();
    for _ in 0..paths {
        check_cancelled()?;
        let mut path = start.clone();
        for (step, sums_by_series) in batch.sums.chunks_exact_mut(responses.len()).enumerate() {
            values.copy_from_slice(&horizon.rows[step]);
            path.advance(&mut values, None, &mut stream, &step_label(step))?;
            let state = path.state.unwrap_or(0);
            for (series, (sums, &source)) in sums_by_series.iter_mut().zip(responses).enumerate() {
                let mean = path.predictive.mean(state, series) - centres[series];
                sums.mean += mean;
                sums.squared_mean += mean * mean;
                sums.variance += path.predictive.variance(state, series);
                batch.draws.push(values[source]);
            }
        }
    }
    stage.advance(paths);
    Ok(batch)
}

/// The filter after the last row, at parameters drawn from their asymptotic normal distribution: the estimates plus Fz,
/// with FF′ their covariance and z standard normal. Draws outside the domains, or without a likelihood, are rejected.
fn origin_at_drawn_parameters(horizon: &Horizon<'_>, stream: &mut Stream) -> Result<Cursor<f64>> {
    let fit = horizon.fit;
    for _ in 0..MOST_PARAMETER_DRAWS {
        check_cancelled()?;
        let errors = fit.factor() * DVector::from_fn(fit.factor().ncols(), |_, _| stream.normal());
        let params: Vec<f64> = fit.params().iter().zip(&errors).map(|(estimate, error)| estimate + error).collect();
        // A probability on its boundary may leave it by a rounding error, which the check allows.
        if fit.engine.parameters().check(&params).is_ok()
            && let Ok(origin) = horizon.origin_at(&params)
        {
            return Ok(origin);
        }
    }
    Err(ErrorDetails::numerical("the parameters are too uncertain to draw them inside their domains")
        .with_option("parameter_uncertainty")
        .with_remedy("forecast without their uncertainty")
        .into_error())
}

fn tails_of_cell(batches: &[Batch], cell: usize, levels: &[f64]) -> Tails {
    let mut draws = Vec::new();
    for batch in batches {
        let cells_per_path = batch.sums.len();
        draws.extend(batch.draws[cell..].iter().step_by(cells_per_path));
    }
    Tails::of(&stats::sorted(draws), levels)
}

/// The mean of the regime probabilities at the batches' draws from a posterior, with their standard deviation in the place
/// of a standard error. The chain must be exogenous.
pub(super) fn posterior_probabilities(horizon: &Horizon<'_>, draws: &DMatrix<f64>) -> Result<Probabilities> {
    limits::check_cells(&[BATCHES, horizon.steps(), horizon.regimes()], "forecast fewer steps")?;
    let by_batch = parallel::try_map(BATCHES, |batch| {
        let mut cursor = horizon.origin_at(&posterior_draw(draws, batch, BATCHES))?;
        let mut probabilities = Vec::new();
        for step in 0..horizon.steps() {
            horizon.enter(&mut cursor, step)?;
            cursor.step(&step_label(step))?;
            probabilities.extend(cursor.filter.by_regime(&cursor.filter.predicted));
        }
        Ok(probabilities)
    })?;
    let mut bands =
        Bands { columns: horizon.regimes(), values: Vec::new(), std_errors: Vec::new(), sequence_starts: Vec::new() };
    for cell in 0..horizon.steps() * horizon.regimes() {
        let values: Vec<f64> = by_batch.iter().map(|probabilities| probabilities[cell]).collect();
        bands.values.push(stats::mean(&values));
        bands.std_errors.push(stats::variance(&values).sqrt());
    }
    Ok(Arc::new(bands).probabilities(0, horizon.regimes()))
}

/// The batches take draws that are evenly spaced along the sampler's chains.
fn posterior_draw(draws: &DMatrix<f64>, batch_index: usize, batches: usize) -> Vec<f64> {
    draws.row(batch_index * draws.nrows() / batches).iter().copied().collect()
}

/// The regime probabilities: the mean w̄ over simulated paths of the filter's predicted probabilities w.
///
/// The distribution of the paths depends on the parameters too. So the derivative of w̄ is the mean of ∇w + (w − w̄)∇ℓ,
/// with ℓ the log-density of the path so far.
pub(super) fn probabilities(horizon: &Horizon<'_>) -> Result<Probabilities> {
    let fit = horizon.fit;
    let regimes = horizon.regimes();
    let paths = horizon.options.paths;
    let differentiated_paths = (paths / PATHS_PER_DIFFERENTIATED_PATH).max(FEWEST_DIFFERENTIATED_PATHS).min(paths);
    // The delta method draws the same paths again for each chunk of the covariance's directions.
    let passes = fit.factor().ncols().div_ceil(WIDTH).max(1);
    let stage = Stage::begin(WorkUnit::Paths, passes * differentiated_paths);
    let mut bands = Bands::along(fit.params(), fit.factor(), (horizon.steps(), regimes), |params, record| {
        let mut means = mean_probabilities(horizon, params, differentiated_paths, &stage)?;
        for (step, probabilities) in means.chunks_exact_mut(regimes).enumerate() {
            drivers::balance(probabilities);
            record(step, probabilities);
        }
        Ok(())
    })?;
    if differentiated_paths < paths {
        bands.values = mean_probabilities(horizon, fit.params(), paths, &Stage::begin(WorkUnit::Paths, paths))?;
    }
    Ok(Arc::new(bands).probabilities(0, regimes))
}

/// w̄ by step and regime, from the first `paths` paths. Their batches do not depend on the threads.
fn mean_probabilities<D: Compiled>(horizon: &Horizon<'_>, params: &[D], paths: usize, stage: &Stage) -> Result<Vec<D>> {
    let mut start = Path::new(horizon.origin_at(params)?, &horizon.sources);
    start.is_filtering = true;
    start.cursor.filter.loglik = D::zero();
    let cells = horizon.steps() * horizon.regimes();
    let batch_size = paths.div_ceil((MOST_BATCH_CELLS / cells).clamp(1, MOST_PROBABILITY_BATCHES));
    let batches = parallel::try_map(paths.div_ceil(batch_size), |batch| {
        weighted_probability_sums(horizon, &start, batch * batch_size..paths.min((batch + 1) * batch_size), stage)
    })?;
    let mut means = vec![D::zero(); cells];
    for sums in batches {
        for (mean, sum) in means.iter_mut().zip(sums) {
            *mean += sum;
        }
    }
    for probabilities in means.chunks_exact_mut(horizon.regimes()) {
        let total: D = probabilities.iter().copied().sum();
        for probability in probabilities {
            *probability /= total;
        }
    }
    Ok(means)
}

/// By step and regime, the sum over some paths of w times the path's likelihood ratio. That has the value 1 and, on
/// dual numbers, the derivative ∇ℓ.
fn weighted_probability_sums<D: Scalar>(
    horizon: &Horizon<'_>,
    start: &Path<D>,
    path_indices: Range<usize>,
    stage: &Stage,
) -> Result<Vec<D>> {
    let mut sums = vec![D::zero(); horizon.steps() * horizon.regimes()];
    let mut values = horizon.rows[0].clone();
    for path_index in path_indices.clone() {
        check_cancelled()?;
        let mut path = start.clone();
        // The first streams are those of the series' batches.
        let mut stream = random::stream(horizon.options.seed, BATCHES + path_index);
        for (step, sums_by_regime) in sums.chunks_exact_mut(horizon.regimes()).enumerate() {
            let loglik = path.cursor.filter.loglik;
            let likelihood_ratio = loglik - real(loglik) + 1.0;
            values.copy_from_slice(&horizon.rows[step]);
            path.advance(&mut values, None, &mut stream, &step_label(step))?;
            let filter = &path.cursor.filter;
            for (sum, predicted) in sums_by_regime.iter_mut().zip(filter.by_regime(&filter.predicted)) {
                *sum += predicted * likelihood_ratio;
            }
        }
    }
    stage.advance(path_indices.len());
    Ok(sums)
}
