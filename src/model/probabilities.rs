//! The predicted, filtered and smoothed probabilities of a whole sample, and their Jacobians.

use super::as_rows::{self, AsRows};
use super::derivatives::check_finite;
use super::engine::Engine;
use super::erased::Prepare;
use crate::error::Result;
use crate::filter::SmoothedRow;
use crate::limits;
use crate::scalar::Scalar;
use crate::scalar::drivers::{self, FirstOrder};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// The kinds of probability. Where they are numbered, 0 is predicted, 1 is filtered and 2 is smoothed.
const KINDS: usize = 3;

/// Something for each row and joint regime, three times over.
///
/// It can be serialised if it holds matrices of `f64`, which are written as arrays of rows, or
/// [`Probabilities`](crate::Probabilities).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(bound = "T: AsRows")]
#[non_exhaustive]
pub struct ProbabilityPaths<T> {
    /// Given the earlier rows.
    #[serde(with = "as_rows")]
    pub predicted: T,
    /// Given the rows up to and including this one.
    #[serde(with = "as_rows")]
    pub filtered: T,
    /// Given all rows.
    #[serde(with = "as_rows")]
    pub smoothed: T,
}

impl<T> ProbabilityPaths<T> {
    /// `make` is given the number of each of the [`KINDS`].
    pub(crate) fn from_fn(make: impl Fn(usize) -> T) -> Self {
        Self { predicted: make(0), filtered: make(1), smoothed: make(2) }
    }
}

fn by_kind<'a, D>(row: &SmoothedRow<'a, D>) -> [&'a [D]; KINDS] {
    [row.predicted, row.filtered, row.smoothed]
}

impl Engine {
    /// The probabilities at θ, by row and joint regime.
    pub(super) fn probabilities_of<D: Scalar>(
        &self,
        model: &dyn Prepare<D>,
        theta: &[D],
    ) -> Result<ProbabilityPaths<DMatrix<D>>> {
        let rows = self.sample.reported();
        let regimes = self.plan.states.regimes;
        let numbers_per_scalar = size_of::<D>() / size_of::<f64>();
        limits::check_cells(&[KINDS, rows, regimes, numbers_per_scalar], "use fewer rows")?;
        // Each matrix is filled column by column, as nalgebra stores it.
        let mut matrices: [Vec<D>; KINDS] = std::array::from_fn(|_| vec![D::zero(); rows * regimes]);
        self.posterior_of(model, theta, false, &mut |row, smoothed_row| {
            for (cells, probabilities) in matrices.iter_mut().zip(by_kind(smoothed_row)) {
                for (regime, &probability) in probabilities.iter().enumerate() {
                    cells[regime * rows + row] = probability;
                }
            }
        })?;
        let [predicted, filtered, smoothed] = matrices.map(|cells| DMatrix::from_vec(rows, regimes, cells));
        Ok(ProbabilityPaths { predicted, filtered, smoothed })
    }

    /// For each row, the derivatives of its probabilities by joint regime and free parameter.
    pub(super) fn probability_jacobians(&self, params: &[f64]) -> Result<ProbabilityPaths<Vec<DMatrix<f64>>>> {
        let rows = self.sample.reported();
        let regimes = self.plan.states.regimes;
        limits::check_cells(
            &[KINDS, rows, regimes, params.len()],
            "use fewer rows; a fit's standard errors need no Jacobians",
        )?;
        // All the probabilities make one vector, by kind, row and regime.
        let first_cell = |kind: usize, row: usize| (kind * rows + row) * regimes;
        let (_, jacobian) = drivers::jacobian(params, |params| {
            let mut all_cells = vec![FirstOrder::from(0.0); KINDS * rows * regimes];
            self.posterior(&self.parameters().expand(params), false, &mut |row, smoothed_row| {
                for (kind, probabilities) in by_kind(smoothed_row).into_iter().enumerate() {
                    let cells = &mut all_cells[first_cell(kind, row)..][..regimes];
                    cells.copy_from_slice(probabilities);
                    drivers::balance(cells);
                }
            })?;
            Ok(all_cells)
        })?;
        check_finite(jacobian.as_slice())?;
        Ok(ProbabilityPaths::from_fn(|kind| {
            (0..rows).map(|row| jacobian.rows(first_cell(kind, row), regimes).into_owned()).collect()
        }))
    }
}
