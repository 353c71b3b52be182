//! Tables of values with delta-method standard errors.
//!
//! Let V = FF' be the covariance of the parameters. A quantity with gradient g has the variance g'Vg = Σ (g'fₖ)², the
//! sum of its squared derivatives along the columns fₖ of F. One pass on dual numbers gives `WIDTH` of those.

use crate::error::Result;
use crate::filter::SmoothedRow;
use crate::limits;
use crate::model::Engine;
use crate::scalar::drivers::{self, FirstOrder, WIDTH};
use nalgebra::DMatrix;

/// A table with more cells than this takes its passes one after another, so that only one copy of it is in memory.
const MOST_PARALLEL_CELLS: usize = 1 << 20;

/// Values and their standard errors. The cell of a row and a column is at `row * columns + column`.
#[derive(Debug, Clone)]
pub(crate) struct Bands {
    pub columns: usize,
    pub values: Vec<f64>,
    pub std_errors: Vec<f64>,
    /// The first row of each sequence after the first.
    pub sequence_starts: Vec<usize>,
}

/// One cell of [`Bands`], and the size of its derivative along some other directions than those of F.
pub(super) struct Cell {
    pub value: f64,
    pub std_error: f64,
    pub slope: f64,
}

/// [`Bands`] while the passes are added up.
pub(super) struct VarianceSums {
    columns: usize,
    values: Vec<f64>,
    variances: Vec<f64>,
}

impl VarianceSums {
    pub fn new(rows: usize, columns: usize) -> Self {
        Self { columns, values: vec![0.0; rows * columns], variances: vec![0.0; rows * columns] }
    }

    /// Takes a row's values, and adds their squared derivatives to its variances.
    #[inline]
    pub fn add_row(&mut self, row: usize, results: &[FirstOrder]) {
        let values = &mut self.values[row * self.columns..];
        let variances = &mut self.variances[row * self.columns..];
        for ((value, variance), &result) in values.iter_mut().zip(variances).zip(results) {
            *value = result.re;
            *variance += drivers::slopes(result).iter().map(|slope| slope * slope).sum::<f64>();
        }
    }

    /// Adds the sums of a pass along other directions. Every pass has the same values.
    fn merge(&mut self, other: Self) {
        for (variance, part) in self.variances.iter_mut().zip(other.variances) {
            *variance += part;
        }
        self.values = other.values;
    }

    pub fn into_bands(self) -> Bands {
        let std_errors = self.variances.into_iter().map(f64::sqrt).collect();
        Bands { columns: self.columns, values: self.values, std_errors, sequence_starts: Vec::new() }
    }
}

impl Bands {
    /// The delta method. `pass` gets the free parameters, with derivatives along some columns of `factor`, and a
    /// function to call with each row's number and results.
    pub fn along(
        params: &[f64],
        factor: &DMatrix<f64>,
        (rows, columns): (usize, usize),
        pass: impl Fn(&[FirstOrder], &mut dyn FnMut(usize, &[FirstOrder])) -> Result<()> + Sync,
    ) -> Result<Self> {
        limits::check_cells(&[2, rows, columns], "use fewer rows or regimes")?;
        let mut sums = VarianceSums::new(rows, columns);
        if rows * columns > MOST_PARALLEL_CELLS || factor.ncols() <= WIDTH {
            for seeded in seeded_params(params, factor) {
                pass(&seeded, &mut |row, results| sums.add_row(row, results))?;
            }
        } else {
            let parts = drivers::in_chunks(params, factor, |seeded, _| {
                let mut part = VarianceSums::new(rows, columns);
                pass(seeded, &mut |row, results| part.add_row(row, results))?;
                Ok(part)
            })?;
            for part in parts {
                sums.merge(part);
            }
        }
        Ok(sums.into_bands())
    }

    /// Makes the standard errors of some cells NaN. `slopes` is the same table, made along other directions.
    pub(super) fn drop_std_errors(&mut self, slopes: &Self, has_none: impl Fn(Cell) -> bool) {
        for ((std_error, &value), &slope) in self.std_errors.iter_mut().zip(&self.values).zip(&slopes.std_errors) {
            if has_none(Cell { value, std_error: *std_error, slope }) {
                *std_error = f64::NAN;
            }
        }
    }

    /// The delta method for results of the smoother. `append_results` appends the `columns` results of one row.
    pub(super) fn of_smoother(
        engine: &Engine,
        params: &[f64],
        factor: &DMatrix<f64>,
        columns: usize,
        append_results: impl Fn(&SmoothedRow<'_, FirstOrder>, &mut Vec<FirstOrder>) + Sync,
    ) -> Result<Self> {
        let mut bands = Self::along(params, factor, (engine.sample.reported(), columns), |seeded, add_row| {
            let mut results = Vec::with_capacity(columns);
            engine.posterior(&engine.parameters().expand(seeded), false, &mut |row, smoothed_row| {
                results.clear();
                append_results(smoothed_row, &mut results);
                add_row(row, &results);
            })?;
            Ok(())
        })?;
        bands.sequence_starts = sequence_starts(engine);
        Ok(bands)
    }
}

/// The parameters for each pass, with derivatives along the next `WIDTH` columns of `factor`.
/// A factor without columns still gets one pass, for the values.
pub(super) fn seeded_params(params: &[f64], factor: &DMatrix<f64>) -> impl Iterator<Item = Vec<FirstOrder>> {
    (0..factor.ncols().max(1)).step_by(WIDTH).map(|first_column| drivers::seed(params, factor, first_column))
}

/// The first row of each sequence after the first, counted among the rows that get probabilities.
fn sequence_starts(engine: &Engine) -> Vec<usize> {
    let mut starts = Vec::new();
    let mut rows_so_far = 0;
    for sequence in &engine.sample.sequences {
        rows_so_far += sequence.reported().count();
        starts.push(rows_so_far);
    }
    // Nothing starts after the last sequence.
    starts.pop();
    starts
}
