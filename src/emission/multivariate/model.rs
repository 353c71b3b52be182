//! The parts of a model of several series.

use crate::data::Column;
use crate::emission::errors::ErrorParameters;
use crate::emission::regression::{CovarianceCells, Regression};
use crate::params::{RegimeParameter, Slot};
use crate::parts::Gradient;
use crate::scalar::Scalar;

#[derive(Debug)]
pub(crate) struct Multivariate {
    pub regression: Regression,
    pub covariance: CovarianceParameters,
    /// Normal or Student t.
    pub errors: ErrorParameters,
    /// The lags of every series that are in every equation.
    pub shared_lags: usize,
    /// The columns that have a coefficient in any equation, sorted.
    pub(super) regressors: Vec<Column>,
}

impl Multivariate {
    pub fn new(
        regression: Regression,
        covariance: CovarianceParameters,
        errors: ErrorParameters,
        shared_lags: usize,
    ) -> Self {
        let mut regressors: Vec<Column> = regression.means.iter().flat_map(|mean| mean.columns().skip(1)).collect();
        regressors.sort_unstable();
        regressors.dedup();
        Self { regression, covariance, errors, shared_lags, regressors }
    }

    /// Where a term's column stands among the regressors; `None` for the constant.
    #[inline]
    pub(super) fn place_of(&self, column: Option<Column>) -> Option<usize> {
        self.regressors.binary_search(&column?).ok()
    }
}

/// What the parameters of the errors' covariance matrix Σ are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CovarianceKind {
    /// Its lower triangle, row by row.
    Covariances,
    /// The same, with correlations off the diagonal.
    Correlations,
    /// Its diagonal. The rest is 0.
    Diagonal,
}

#[derive(Debug)]
pub(crate) struct CovarianceParameters {
    pub kind: CovarianceKind,
    pub cells: Vec<RegimeParameter>,
}

impl CovarianceParameters {
    #[inline(always)]
    pub(super) fn cells(&self) -> CovarianceCells<'_> {
        CovarianceCells { parameters: &self.cells, is_diagonal: self.kind == CovarianceKind::Diagonal }
    }

    #[inline(always)]
    pub(super) fn is_correlation(&self, i: usize, j: usize) -> bool {
        self.kind == CovarianceKind::Correlations && i != j
    }

    #[inline(always)]
    pub(super) fn variance_slot(&self, series: usize, regime: usize) -> Slot {
        self.cells().variance(series).slots[regime]
    }

    /// Σᵢⱼ over its parameter: √(Σᵢᵢ Σⱼⱼ) for a correlation, and otherwise 1.
    fn multiplier<D: Scalar>(&self, i: usize, j: usize, regime: usize, theta: &[D]) -> D {
        if self.is_correlation(i, j) {
            (theta[self.variance_slot(i, regime)] * theta[self.variance_slot(j, regime)]).sqrt()
        } else {
            D::one()
        }
    }

    /// The full matrix in a joint regime.
    pub(super) fn matrix<D: Scalar>(&self, regime: usize, theta: &[D]) -> Vec<D> {
        self.cells().matrix(|cell, (i, j)| theta[cell.slots[regime]] * self.multiplier(i, j, regime, theta))
    }

    /// From the adjoints of that matrix, each cell taken by itself, to θ.
    pub(super) fn backpropagate<D: Scalar>(
        &self,
        regime: usize,
        theta: &[D],
        matrix: &[D],
        adjoints: &[D],
        gradient: &mut Gradient<D>,
    ) {
        let series = matrix.len().isqrt();
        for (cell, (i, j)) in self.cells().indexed() {
            // A cell off the diagonal stands for its mirror image too.
            let adjoint =
                if i == j { adjoints[i * series + j] } else { adjoints[i * series + j] + adjoints[j * series + i] };
            gradient.add(cell.slots[regime], adjoint * self.multiplier(i, j, regime, theta));
            if self.is_correlation(i, j) {
                // Σᵢⱼ = ρ √(Σᵢᵢ Σⱼⱼ), so ∂Σᵢⱼ/∂Σᵢᵢ = ½ Σᵢⱼ/Σᵢᵢ.
                for slot in [self.variance_slot(i, regime), self.variance_slot(j, regime)] {
                    gradient.add(slot, adjoint * matrix[i * series + j] / theta[slot] * 0.5);
                }
            }
        }
    }
}
