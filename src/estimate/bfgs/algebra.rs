//! The vectors and matrices on which argmin's BFGS works. argmin-math has no backend for this version of nalgebra.
//!
//! argmin updates the inverse Hessian H as (I − ρsy')H(I − ρys') + ρss', by products of whole matrices. Every matrix there
//! but H is the identity, an outer product, or a sum of those. They are kept in that form, so that an update takes a multiple
//! of n² operations and not of n³. A large H stays a sum of outer products too, for as long as that is the smaller form.

use crate::scalar::{add_multiple, dot, vectorised};
use argmin_math::{ArgminAdd, ArgminDot, ArgminEye, ArgminL2Norm, ArgminMul, ArgminSub, ArgminTranspose};
use std::sync::Arc;

/// The outer products that an update adds.
const PRODUCTS_PER_UPDATE: usize = 3;
/// A matrix of fewer rows than this is always made dense.
const LARGE_MATRIX: usize = 100;

#[derive(Debug, Clone, Default)]
pub(super) struct Vector(pub Vec<f64>);

/// A square matrix: `identity_weight`·I + `dense` + the sum of `outer_products`.
#[derive(Debug, Clone)]
pub(super) struct Matrix {
    size: usize,
    identity_weight: f64,
    /// Row by row. Empty if it is 0. The steps of an update share it, so that it is copied only once, at the end.
    dense: Arc<Vec<f64>>,
    outer_products: Vec<OuterProduct>,
}

/// The matrix `column`·`row`'.
#[derive(Debug, Clone)]
struct OuterProduct {
    column: Arc<[f64]>,
    row: Arc<[f64]>,
}

impl Matrix {
    pub fn multiple_of_identity(size: usize, identity_weight: f64) -> Self {
        Self { size, identity_weight, dense: Arc::default(), outer_products: Vec::new() }
    }

    /// The same matrix after an update, in its smaller form. `None` if the update is not finite.
    pub fn compacted(self) -> Option<Self> {
        // A fold is vectorised, as a search that can end early is not.
        let is_finite = |cells: &[f64]| cells.iter().fold(true, |are_finite, cell| are_finite & cell.is_finite());
        if self.dense.is_empty() && self.size >= LARGE_MATRIX && 2 * self.outer_products.len() < self.size {
            let mut latest = self.outer_products.iter().rev().take(PRODUCTS_PER_UPDATE);
            return latest.all(|product| is_finite(&product.column) && is_finite(&product.row)).then_some(self);
        }
        Some(into_dense(self)).filter(|matrix| is_finite(&matrix.dense))
    }

    fn dense_rows(&self) -> impl Iterator<Item = &[f64]> {
        self.dense.chunks_exact(self.size.max(1))
    }

    /// Mx.
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        times(self, vector)
    }

    /// The outer products whose sum is this matrix less its multiple of the identity. Row i of the dense part is eᵢ·row'.
    fn as_outer_products(&self) -> Vec<OuterProduct> {
        let mut products = self.outer_products.clone();
        for (i, row) in self.dense_rows().enumerate() {
            let unit_vector = (0..self.size).map(|j| f64::from(i == j)).collect();
            products.push(OuterProduct { column: unit_vector, row: row.into() });
        }
        products
    }
}

vectorised! {
    /// The same matrix, with everything in its dense part.
    fn into_dense(matrix: Matrix) -> Matrix {
        let Matrix { size, identity_weight, mut dense, outer_products } = matrix;
        let cells = Arc::make_mut(&mut dense);
        cells.resize(size * size, 0.0);
        for (i, row) in cells.chunks_exact_mut(size.max(1)).enumerate() {
            row[i] += identity_weight;
            for product in &outer_products {
                add_multiple(row, product.column[i], &product.row);
            }
        }
        Matrix { size, identity_weight: 0.0, dense, outer_products: Vec::new() }
    }
}

vectorised! {
    fn times(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
        let mut result: Vec<f64> = vector.iter().map(|value| matrix.identity_weight * value).collect();
        for (cell, row) in result.iter_mut().zip(matrix.dense_rows()) {
            *cell += dot(row, vector);
        }
        for product in &matrix.outer_products {
            add_multiple(&mut result, dot(&product.row, vector), &product.column);
        }
        result
    }
}

vectorised! {
    /// M'x.
    fn transpose_times(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
        let mut result: Vec<f64> = vector.iter().map(|value| matrix.identity_weight * value).collect();
        for (&value, row) in vector.iter().zip(matrix.dense_rows()) {
            add_multiple(&mut result, value, row);
        }
        for product in &matrix.outer_products {
            add_multiple(&mut result, dot(&product.column, vector), &product.row);
        }
        result
    }
}

impl ArgminAdd<Matrix, Matrix> for Matrix {
    fn add(&self, other: &Matrix) -> Matrix {
        let mut sum = self.clone();
        sum.identity_weight += other.identity_weight;
        if !other.dense.is_empty() {
            let dense = Arc::make_mut(&mut sum.dense);
            dense.resize(other.dense.len(), 0.0);
            add_multiple(dense, 1.0, &other.dense);
        }
        sum.outer_products.extend_from_slice(&other.outer_products);
        sum
    }
}

impl ArgminSub<Matrix, Matrix> for Matrix {
    fn sub(&self, other: &Matrix) -> Matrix {
        self.add(&other.mul(&-1.0))
    }
}

impl ArgminMul<f64, Matrix> for Matrix {
    fn mul(&self, multiple: &f64) -> Matrix {
        if *multiple == 1.0 {
            return self.clone();
        }
        let scaled = |product: &OuterProduct| OuterProduct {
            column: product.column.iter().map(|cell| multiple * cell).collect(),
            row: Arc::clone(&product.row),
        };
        Matrix {
            size: self.size,
            identity_weight: multiple * self.identity_weight,
            dense: if self.dense.is_empty() {
                Arc::clone(&self.dense)
            } else {
                Arc::new(self.dense.iter().map(|cell| multiple * cell).collect())
            },
            outer_products: self.outer_products.iter().map(scaled).collect(),
        }
    }
}

impl ArgminDot<Matrix, Matrix> for Matrix {
    fn dot(&self, other: &Matrix) -> Matrix {
        let is_other_smaller = !self.dense.is_empty() || other.outer_products.len() <= self.outer_products.len();
        if other.dense.is_empty() && is_other_smaller {
            // M(cI + Σuv') = cM + Σ(Mu)v'.
            let mut result = self.mul(&other.identity_weight);
            for OuterProduct { column, row } in &other.outer_products {
                result.outer_products.push(OuterProduct { column: self.times(column).into(), row: Arc::clone(row) });
            }
            result
        } else {
            // (cI + Σuv')M = cM + Σu(M'v)'.
            let mut result = other.mul(&self.identity_weight);
            for OuterProduct { column, row } in self.as_outer_products() {
                result.outer_products.push(OuterProduct { column, row: transpose_times(other, &row).into() });
            }
            result
        }
    }
}

impl ArgminDot<Vector, Vector> for Matrix {
    fn dot(&self, vector: &Vector) -> Vector {
        Vector(self.times(&vector.0))
    }
}

impl ArgminTranspose<Matrix> for Matrix {
    fn t(self) -> Matrix {
        let transposed = |OuterProduct { column, row }| OuterProduct { column: row, row: column };
        let outer_products = self.as_outer_products().into_iter().map(transposed).collect();
        Matrix { outer_products, ..Self::multiple_of_identity(self.size, self.identity_weight) }
    }
}

impl ArgminEye for Matrix {
    fn eye(size: usize) -> Self {
        Self::multiple_of_identity(size, 1.0)
    }

    fn eye_like(&self) -> Self {
        Self::eye(self.size)
    }
}

impl ArgminSub<Vector, Vector> for Vector {
    fn sub(&self, other: &Vector) -> Vector {
        Vector(self.0.iter().zip(&other.0).map(|(left, right)| left - right).collect())
    }
}

impl ArgminMul<f64, Vector> for Vector {
    fn mul(&self, multiple: &f64) -> Vector {
        Vector(self.0.iter().map(|value| multiple * value).collect())
    }
}

impl ArgminDot<Vector, f64> for Vector {
    fn dot(&self, other: &Vector) -> f64 {
        dot(&self.0, &other.0)
    }
}

impl ArgminDot<Vector, Matrix> for Vector {
    fn dot(&self, other: &Vector) -> Matrix {
        let outer_products = vec![OuterProduct { column: self.0[..].into(), row: other.0[..].into() }];
        Matrix { outer_products, ..Matrix::multiple_of_identity(self.0.len(), 0.0) }
    }
}

impl ArgminL2Norm<f64> for Vector {
    fn l2_norm(&self) -> f64 {
        dot(&self.0, &self.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::random::{self, Stream};
    use nalgebra::{DMatrix, DVector};

    const SIZE: usize = 4;

    /// A random matrix in both forms.
    fn random_matrix(stream: &mut Stream, has_dense_part: bool) -> (Matrix, DMatrix<f64>) {
        let mut draw = |count: usize| (0..count).map(|_| stream.normal()).collect::<Vec<f64>>();
        let (column, row, identity_weight) = (draw(SIZE), draw(SIZE), draw(1)[0]);
        let mut plain = DVector::from_vec(column.clone()) * DVector::from_vec(row.clone()).transpose();
        plain += DMatrix::identity(SIZE, SIZE) * identity_weight;
        let outer_product: Matrix = Vector(column).dot(&Vector(row));
        let mut matrix = Matrix { identity_weight, ..outer_product };
        if has_dense_part {
            matrix.dense = Arc::new(draw(SIZE * SIZE));
            plain += DMatrix::from_row_slice(SIZE, SIZE, &matrix.dense);
        }
        (matrix, plain)
    }

    #[test]
    fn every_operation_agrees_with_plain_matrices() {
        let mut stream = random::stream(1, 0);
        for (is_left_dense, is_right_dense) in [(false, false), (false, true), (true, false), (true, true)] {
            let (left, plain_left) = random_matrix(&mut stream, is_left_dense);
            let (right, plain_right) = random_matrix(&mut stream, is_right_dense);
            for (found, expected) in [
                (left.dot(&right), &plain_left * &plain_right),
                (left.sub(&right), &plain_left - &plain_right),
                (left.t(), plain_left.transpose()),
            ] {
                assert!((DMatrix::from_row_slice(SIZE, SIZE, &into_dense(found).dense) - expected).amax() < 1e-13);
            }
        }
    }
}
