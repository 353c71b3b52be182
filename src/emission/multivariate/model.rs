//! The parts of a model of several series.

use crate::emission::regression::Regression;
use crate::params::maps::{symmetric, triangle};
use crate::params::{RegimeParameter, Slot};
use crate::scalar::Scalar;

#[derive(Debug)]
pub(crate) struct Multivariate {
    pub regression: Regression,
    pub covariance: CovarianceParameters,
    /// The lags of every series that are in every equation.
    pub shared_lags: usize,
}

/// The parameters of the errors' covariance matrix Σ.
#[derive(Debug)]
pub(crate) struct CovarianceParameters {
    /// The lower triangle, row by row.
    pub cells: Vec<RegimeParameter>,
    /// Whether the cells off the diagonal are correlations, and not covariances.
    pub has_correlations: bool,
}

impl CovarianceParameters {
    /// Each cell's parameter, with its row and column.
    #[inline(always)]
    pub(super) fn indexed_cells(&self) -> impl Iterator<Item = (&RegimeParameter, (usize, usize))> {
        self.cells.iter().zip(triangle(false))
    }

    #[inline(always)]
    pub(super) fn is_correlation(&self, i: usize, j: usize) -> bool {
        self.has_correlations && i != j
    }

    /// Row i of the triangle begins at i(i + 1)/2, and its diagonal cell is i further on.
    #[inline(always)]
    pub(super) fn variance_slot(&self, series: usize, regime: usize) -> Slot {
        self.cells[series * (series + 3) / 2].slots[regime]
    }

    /// Σᵢⱼ over its parameter: √(Σᵢᵢ Σⱼⱼ) for a correlation, and otherwise 1.
    pub(super) fn multiplier<D: Scalar>(&self, i: usize, j: usize, regime: usize, theta: &[D]) -> D {
        if self.is_correlation(i, j) {
            (theta[self.variance_slot(i, regime)] * theta[self.variance_slot(j, regime)]).sqrt()
        } else {
            D::one()
        }
    }

    /// The full matrix in a joint regime.
    pub(super) fn matrix<D: Scalar>(&self, regime: usize, theta: &[D]) -> Vec<D> {
        let mut lower_triangle = Vec::with_capacity(self.cells.len());
        for (cell, (i, j)) in self.indexed_cells() {
            lower_triangle.push(theta[cell.slots[regime]] * self.multiplier(i, j, regime, theta));
        }
        let (matrix, _size) = symmetric(&lower_triangle, false);
        matrix
    }
}
