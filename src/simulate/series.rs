//! Whole simulated series: from scratch, or in the image of a sample.

use super::{Cursor, Path, Sources};
use crate::chain::ergodic;
use crate::data::{Data, Transform, stats};
use crate::error::RowLabel;
use crate::error::{Error, Result, ensure};
use crate::filter::{Filter, Start};
use crate::limits;
use crate::model::{Compiled, Core, Engine, Model};
use crate::parts::{Chain, Emission};
use crate::scalar::random::{self, Stream};
use nalgebra::DMatrix;
use std::sync::Arc;

const BURN_IN: usize = 1_000;

/// Options for [`Model::simulate`].
#[derive(Debug, Clone)]
pub struct SimulationOptions {
    rows: usize,
    seed: u64,
    burn_in: Option<usize>,
    covariates: Data,
    transitions: Vec<DMatrix<f64>>,
}

impl SimulationOptions {
    /// A series of this many rows.
    pub fn new(rows: usize) -> Self {
        Self { rows, seed: 0, burn_in: None, covariates: Data::new(), transitions: Vec::new() }
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The rows that are drawn first and thrown away, so that the series forgets its start at 0. The default is
    /// 1,000 for a model with lags or recursions, and none for a state-space model.
    pub fn burn_in(self, rows: usize) -> Self {
        Self { burn_in: Some(rows), ..self }
    }

    /// The regressors and covariates, with a value on every row. The burn-in repeats their first row.
    pub fn covariates(self, covariates: &Data) -> Self {
        Self { covariates: covariates.clone(), ..self }
    }

    /// The matrix of the move into each row, in place of the model's chain. The first regime is ergodic under the first.
    pub fn transitions(self, matrices: impl IntoIterator<Item = DMatrix<f64>>) -> Self {
        Self { transitions: matrices.into_iter().collect(), ..self }
    }
}

/// Simulated data and their regimes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Simulation {
    /// Every column that the model reads. A transformed series `y` is given as transformed, and its levels as `level(y)`.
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
    let (plan, names, rows) = (&core.plan, &core.design().sources, options.rows);
    core.parameters.check(params)?;
    ensure!(rows > 0, Argument, "a simulation needs at least 1 row");
    let has_memory = !plan.emission.collapses && (core.design().presample > 0 || plan.sees_filter());
    let burn_in = options.burn_in.unwrap_or(if has_memory { BURN_IN } else { 0 });
    limits::check("rows", rows.max(burn_in), limits::ROWS, "simulate fewer")?;
    limits::check_cells(&[rows, names.len()], "simulate fewer rows")?;
    let transform = core.description.as_ref().and_then(|description| description.transform);
    let sources = Sources::of(core, |_| transform);
    let mut columns = vec![vec![f64::NAN; rows]; names.len()];
    for &source in &sources.exogenous {
        let absent = || {
            let remedy = crate::Remedy::new(format!("give its values on all {rows} rows, with ")).option("covariates");
            crate::ErrorDetails::data(format!("the model reads `{}`", names[source]))
                .with_column(&names[source])
                .with_option("covariates")
                .with_remedy(remedy)
                .into_error()
        };
        let given = options.covariates.column(&names[source]).ok().and_then(|given| given.get(..rows));
        columns[source]
            .copy_from_slice(given.filter(|given| !given.iter().any(|value| value.is_nan())).ok_or_else(absent)?);
    }
    let mut stream = random::stream(options.seed, 0);
    let imposed = draw_regimes(&options.transitions, rows, plan.states.regimes, &mut stream)?;
    let parts = f64::supply(&*core.pair).parts(&core.parameters.expand(params), &plan.start, &plan.setting(false));
    let mut cursor = Cursor::new(core, Filter::new(plan, parts), sources.depth());
    let mut values: Vec<f64> = columns.iter().map(|column| if column[0].is_nan() { 0.0 } else { column[0] }).collect();
    sources.levels.iter().for_each(|&(level, _, transform)| {
        values[level] = if matches!(transform, Transform::Diff(_)) { 0.0 } else { 1.0 }
    });
    (0..core.design().longest_lag().max(sources.depth())).for_each(|_| cursor.remember(&values));
    let (mut path, mut regimes) = (Path::new(cursor, &sources), Vec::with_capacity(rows));
    for step in 0..burn_in + rows {
        let row = step.saturating_sub(burn_in);
        // A given first regime holds through the burn-in.
        let is_held = step <= burn_in && matches!(plan.start, Start::Given(_));
        let regime =
            imposed.get(row).copied().or(path.state.filter(|_| is_held).map(|state| plan.states.regime(state)));
        let state = regime.map(|regime| plan.states.successor(path.state.unwrap_or(0), regime));
        sources.exogenous.iter().for_each(|&source| values[source] = columns[source][row]);
        let regime = path.advance(&mut values, state, &mut stream, &|| RowLabel::Number(row + 1))?;
        if step >= burn_in {
            regimes.push(regime);
            columns.iter_mut().zip(&values).for_each(|(column, &value)| column[row] = value);
        }
    }
    let data =
        names.iter().zip(columns).try_fold(Data::new(), |data, (name, column)| data.with_column(name, column))?;
    let finish = |data: Data, &source: &usize| {
        let data = data.marked(&names[source], transform);
        if sources.levels.iter().any(|own| own.1 == source) { Ok(data) } else { data.relevelled(&names[source]) }
    };
    Ok(Simulation { data: sources.responses.iter().try_fold(data, finish)?, regimes })
}

/// A regime for each of the user's matrices; none if there are none.
fn draw_regimes(matrices: &[DMatrix<f64>], rows: usize, regimes: usize, stream: &mut Stream) -> Result<Vec<usize>> {
    ensure!(
        matrices.is_empty() || matrices.len() == rows,
        Argument,
        "there are {} transition matrices for {rows} rows",
        matrices.len()
    );
    let mut path: Vec<usize> = Vec::with_capacity(matrices.len());
    for (row, matrix) in matrices.iter().enumerate() {
        let is_stochastic = matrix.shape() == (regimes, regimes)
            && matrix.iter().all(|&cell| cell >= 0.0)
            && matrix.row_iter().all(|moves| (moves.sum() - 1.0).abs() < 1e-9);
        ensure!(
            is_stochastic,
            Argument,
            "the matrix of row {} must be {regimes} by {regimes}, with rows of probabilities that add up to 1",
            row + 1
        );
        let weights = match path.last() {
            Some(&previous) => Some(matrix.row(previous).iter().copied().collect()),
            None => ergodic::distribution(matrix.transpose().as_slice(), regimes),
        };
        let weights: Vec<f64> = weights
            .ok_or_else(|| Error::Argument("the first transition matrix has no unique ergodic distribution".into()))?;
        path.push(random::categorical(stream, &weights));
    }
    Ok(path)
}

impl Engine {
    pub fn sources(&self) -> Arc<Sources> {
        Sources::of(&self.core, |name| self.data.transform_of(name))
    }

    /// The data with the modelled series drawn afresh. The presample, the covariates and the gaps stay as they are.
    pub fn resample(&self, theta: &[f64], seed: u64) -> Result<Data> {
        let (sources, original) = (self.sources(), self.source_columns()?);
        let mut columns: Vec<Vec<f64>> = original.iter().map(|column| column.to_vec()).collect();
        // The draws need every term, so gaps borrow the column's mean.
        for column in &mut columns {
            let centre = stats::mean(&column.iter().copied().filter(|value| !value.is_nan()).collect::<Vec<_>>());
            column.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = centre);
        }
        let mut stream = random::stream(seed, 0);
        for sequence in &self.sample.sequences {
            let warm_up = sequence.rows().part(0..sequence.warm_up);
            let mut path = Path::new(self.cursor(theta, warm_up, &columns, sources.depth())?, &sources);
            let mut values = vec![0.0; columns.len()];
            for row in sequence.origin + sequence.warm_up..sequence.origin + sequence.rows().count() {
                values.iter_mut().zip(&columns).for_each(|(value, column)| *value = column[row]);
                path.advance(&mut values, None, &mut stream, &|| self.data.row_label(row))?;
                columns.iter_mut().zip(&values).for_each(|(column, &value)| column[row] = value);
            }
        }
        self.core.design().sources.iter().zip(columns).zip(original).try_fold(
            self.data.clone(),
            |data, ((name, drawn), original)| {
                let kept: Vec<f64> = drawn
                    .into_iter()
                    .zip(original)
                    .map(|(drawn, old)| if old.is_nan() { f64::NAN } else { drawn })
                    .collect();
                Ok(data.with_column(name, kept)?.marked(name, self.data.transform_of(name)))
            },
        )
    }
}
