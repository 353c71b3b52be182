//! Where the parameters of a covariance matrix stand in it.

use crate::params::RegimeParameter;
use crate::params::maps::triangle;
use crate::scalar::Scalar;

/// A parameter for each cell of the lower triangle, row by row, or for each cell of the diagonal alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CovarianceCells<'a> {
    pub parameters: &'a [RegimeParameter],
    pub is_diagonal: bool,
}

impl<'a> CovarianceCells<'a> {
    /// Each parameter, with its row and column.
    pub fn indexed(self) -> impl Iterator<Item = (&'a RegimeParameter, (usize, usize))> {
        let places = triangle(false)
            .enumerate()
            .map(move |(index, place)| if self.is_diagonal { (index, index) } else { place });
        self.parameters.iter().zip(places)
    }

    /// Row i of a triangle begins at i(i + 1)/2, and its diagonal cell is i further on.
    #[inline(always)]
    pub fn variance(self, series: usize) -> &'a RegimeParameter {
        &self.parameters[if self.is_diagonal { series } else { series * (series + 3) / 2 }]
    }

    /// The number of series. A triangle of n rows has n(n + 1)/2 cells.
    pub fn size(self) -> usize {
        if self.is_diagonal { self.parameters.len() } else { (2 * self.parameters.len()).isqrt() }
    }

    /// The full matrix, from the value of each parameter's cell.
    pub fn matrix<D: Scalar>(self, value: impl Fn(&RegimeParameter, (usize, usize)) -> D) -> Vec<D> {
        let size = self.size();
        let mut matrix = vec![D::zero(); size * size];
        for (parameter, (i, j)) in self.indexed() {
            matrix[i * size + j] = value(parameter, (i, j));
            matrix[j * size + i] = matrix[i * size + j];
        }
        matrix
    }

    /// The blocks on the diagonal outside which the matrix is 0, each after the number of its first series.
    pub fn blocks(self) -> impl Iterator<Item = (usize, Self)> {
        let length = if self.is_diagonal { 1 } else { self.parameters.len() };
        self.parameters.chunks(length).map(|parameters| Self { parameters, is_diagonal: false }).enumerate()
    }
}
