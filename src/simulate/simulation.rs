//! A whole series, simulated from parameters alone.

use super::cursor::{Cursor, write_row};
use super::options::SimulationOptions;
use super::path::{Path, ROWS_BETWEEN_CANCEL_CHECKS};
use super::sources::Sources;
use crate::chain::ergodic;
use crate::data::computed::{columns_behind, rows_lost};
use crate::data::{Data, LevelOrigin, is_trend};
use crate::error::{ErrorDetails, Remedy, Result, RowLabel, ensure};
use crate::filter::{Filter, InitialDistribution};
use crate::limits;
use crate::model::{Core, Model};
use crate::monitor::check_cancelled;
use crate::params::ChainShape;
use crate::parts::{Chain, Emission};
use crate::scalar::random::{self, Stream};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The rows in which a model with lags or recursions forgets its start.
const DEFAULT_BURN_IN: usize = 1_000;
/// How far from 1 a row of the user's transition matrices may add up.
const ROW_SUM_TOLERANCE: f64 = 1e-9;

/// Simulated data and their regimes.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Simulation {
    /// Every column that the model reads. A transformed series `y` is given as transformed, and its levels as
    /// `level(y)`.
    pub data: Data,
    /// The joint regime of each row.
    pub regimes: Vec<usize>,
}

impl<C: Chain, E: Emission> Model<C, E> {
    /// Draws regimes and data at these free parameters.
    ///
    /// ```
    /// use regimes::{Model, SimulationOptions};
    /// let model = Model::builder("y").build()?;
    /// let simulation = model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.5], &SimulationOptions::new(500).seed(7))?;
    /// assert_eq!(simulation.data.column("y")?.len(), simulation.regimes.len());
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a parameter is outside its domain, a covariate is not given, or the series explodes.
    pub fn simulate(&self, params: &[f64], options: &SimulationOptions) -> Result<Simulation> {
        simulate(&self.core, params, options)
    }
}

fn simulate(core: &Arc<Core>, params: &[f64], options: &SimulationOptions) -> Result<Simulation> {
    let rows = options.rows;
    core.parameters.check(params)?;
    ensure!(rows > 0, ErrorDetails::argument("a simulation needs at least 1 row").with_option("rows"));
    let burn_in = options.burn_in.unwrap_or(default_burn_in(core));
    limits::check("rows", rows.max(burn_in), limits::ROWS, "simulate fewer")?;
    limits::check_cells(&[rows, core.design().sources.len()], "simulate fewer rows")?;

    let sources = Sources::of(core, &|series| core.transform_of(series));
    let mut columns = exogenous_columns(&core.design().sources, &sources, options)?;
    let states = core.plan.states;
    let mut stream = random::stream(options.seed, 0);
    let imposed_regimes = draw_regimes(&options.transitions, rows, states.regimes, &mut stream)?;
    let mut values = presample_values(&columns, &sources);
    let mut path = start_path(core, params, &sources, &values);

    let has_given_start = matches!(core.plan.start, InitialDistribution::Given(_));
    let mut regimes = Vec::with_capacity(rows);
    for step in 0..burn_in + rows {
        if step.is_multiple_of(ROWS_BETWEEN_CANCEL_CHECKS) {
            check_cancelled()?;
        }
        // The burn-in repeats the first row's covariates and imposed regime.
        let row = step.saturating_sub(burn_in);
        let imposed_state = match (imposed_regimes.get(row), path.state) {
            (Some(&regime), previous) => Some(states.successor(previous.unwrap_or(0), regime)),
            // A first regime that is drawn from given probabilities holds through the burn-in.
            (None, Some(previous)) if has_given_start && step <= burn_in => {
                Some(states.successor(previous, states.regime(previous)))
            }
            (None, _) => None,
        };
        for &source in &sources.exogenous {
            values[source] = columns[source][row];
        }
        let regime = path.advance(&mut values, imposed_state, &mut stream, &|| RowLabel::Number(row + 1))?;
        if step >= burn_in {
            regimes.push(regime);
            write_row(&mut columns, row, &values);
        }
    }
    let data = simulated_data(core, columns, &sources)?;
    Ok(Simulation { data, regimes })
}

/// A state-space model needs none, since it starts from its own initial distribution.
fn default_burn_in(core: &Core) -> usize {
    let is_state_space = core.plan.emission.merges_lagged_regimes;
    let has_memory = core.design().presample > 0 || core.plan.sees_filter();
    if has_memory && !is_state_space { DEFAULT_BURN_IN } else { 0 }
}

/// A column for each source: the user's values if it is exogenous, and otherwise NaN.
fn exogenous_columns(names: &[String], sources: &Sources, options: &SimulationOptions) -> Result<Vec<Vec<f64>>> {
    let rows = options.rows;
    let mut columns = vec![vec![f64::NAN; rows]; names.len()];
    if sources.exogenous.is_empty() {
        return Ok(columns);
    }
    let covariates = options.covariates.with_absent_periods()?;
    for &source in &sources.exogenous {
        let name = &names[source];
        let given =
            covariates.column(name).map(<[f64]>::to_vec).or_else(|_| computed_column(name, &covariates, rows))?;
        ensure!(
            given.len() >= rows && !given[..rows].iter().any(|value| value.is_nan()),
            ErrorDetails::data(format!("the model reads `{name}`"))
                .with_column(name)
                .with_option("covariates")
                .with_remedy(Remedy::new(format!("give its values on all {rows} rows, with ")).option("covariates"))
        );
        columns[source].copy_from_slice(&given[..rows]);
    }
    Ok(columns)
}

/// A column that its name tells how to compute; empty if it does not, or the covariates lack what it needs. The rows that a
/// difference loses take its first value.
fn computed_column(name: &str, covariates: &Data, rows: usize) -> Result<Vec<f64>> {
    if is_trend(name) {
        return Ok((1..=rows).map(|number| number as f64).collect());
    }
    let exists = |name: &str| covariates.column(name).is_ok();
    if !columns_behind(&[name.into()], &exists).iter().all(|input| exists(input)) {
        return Ok(Vec::new());
    }
    // Data take their length from a column.
    let data = if covariates.rows() > 0 { covariates.clone() } else { Data::new().with_column("", vec![0.0; rows])? };
    let mut values = data.with_computed(name)?.column(name)?.to_vec();
    let lost = rows_lost(name);
    if let Some(&first_value) = values.get(lost) {
        values[..lost].fill(first_value);
    }
    Ok(values)
}

/// The sources' values on every row before the first draw. An exogenous source has its first value, and a series 0.
fn presample_values(columns: &[Vec<f64>], sources: &Sources) -> Vec<f64> {
    let mut values = vec![0.0; columns.len()];
    for &source in &sources.exogenous {
        values[source] = columns[source][0];
    }
    for level in &sources.levels {
        values[level.source] = level.transform.map_or(0.0, |transform| LevelOrigin::WhileDrawing.level(transform));
    }
    values
}

/// A path that has drawn nothing yet, with `presample_values` at every lag.
fn start_path(core: &Arc<Core>, params: &[f64], sources: &Arc<Sources>, presample_values: &[f64]) -> Path<f64> {
    let parts = core.parts_without_sample(&core.parameters.expand(params));
    let mut cursor = Cursor::new(core, Filter::new(&core.plan, parts), sources.longest_span());
    for _ in 0..core.design().longest_lag().max(sources.longest_span()) {
        cursor.remember(presample_values);
    }
    Path::new(cursor, sources)
}

/// The columns as a table, in which every transformed series is marked as such and has its levels.
fn simulated_data(core: &Core, columns: Vec<Vec<f64>>, sources: &Sources) -> Result<Data> {
    let names = &core.design().sources;
    let mut data = Data::new();
    for (name, column) in names.iter().zip(columns) {
        data = data.with_column(name, column)?;
    }
    for &response in &sources.responses {
        data = data.marked(&names[response], core.transform_of(&names[response]));
        let has_levels = sources.levels.iter().any(|level| level.response == response);
        if !has_levels {
            data = data.relevelled(&names[response])?;
        }
    }
    Ok(data)
}

/// A regime for each of the user's matrices; none if there are none.
fn draw_regimes(matrices: &[DMatrix<f64>], rows: usize, regimes: usize, stream: &mut Stream) -> Result<Vec<usize>> {
    let invalid = |cause: String| ErrorDetails::argument(cause).with_option("transitions");
    ensure!(
        matrices.is_empty() || matrices.len() == rows,
        invalid(format!("there are {} transition matrices for {rows} rows", matrices.len()))
            .with_value(matrices.len() as f64)
    );
    let mut path: Vec<usize> = Vec::with_capacity(matrices.len());
    let mut probabilities = Vec::with_capacity(regimes);
    for (row, matrix) in matrices.iter().enumerate() {
        if row.is_multiple_of(ROWS_BETWEEN_CANCEL_CHECKS) {
            check_cancelled()?;
        }
        let label = RowLabel::Number(row + 1);
        ensure!(
            is_transition_matrix(matrix, regimes),
            invalid(format!(
                "the matrix of {label} must be {regimes} by {regimes}, with rows of probabilities that add up to 1"
            ))
            .with_row(label)
        );
        if let Some(&previous) = path.last() {
            probabilities.clear();
            probabilities.extend(matrix.row(previous).iter());
        } else {
            // nalgebra stores a matrix by column, so its transpose holds the cells row by row.
            probabilities = ergodic::distribution(matrix.transpose().as_slice(), ChainShape::without_ages(regimes))
                .ok_or_else(|| {
                    invalid("the first transition matrix has no unique ergodic distribution".into()).into_error()
                })?;
        }
        path.push(random::categorical(stream, &probabilities));
    }
    Ok(path)
}

fn is_transition_matrix(matrix: &DMatrix<f64>, regimes: usize) -> bool {
    matrix.shape() == (regimes, regimes)
        && matrix.iter().all(|&probability| probability >= 0.0)
        && matrix.row_iter().all(|row| (row.sum() - 1.0).abs() < ROW_SUM_TOLERANCE)
}
