//! The vectors and matrices on which argmin's BFGS works. argmin-math has no backend for this version of nalgebra.
//!
//! argmin updates the inverse Hessian H as (I − ρsy')H(I − ρys') + ρss', by products of whole matrices. Every matrix there
//! but H is the identity, an outer product, or a sum of those. They are kept in that form, so that an update takes a multiple
//! of n² operations and not of n³.

use crate::scalar::dot;
use argmin_math::{ArgminAdd, ArgminDot, ArgminEye, ArgminL2Norm, ArgminMul, ArgminSub, ArgminTranspose};
use std::sync::Arc;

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
    column: Vector,
    row: Vector,
}

/// Adds `multiple` times `source` to `target`.
fn add_multiple(target: &mut [f64], multiple: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += multiple * source;
    }
}

impl Matrix {
    pub fn multiple_of_identity(size: usize, identity_weight: f64) -> Self {
        Self { size, identity_weight, dense: Arc::default(), outer_products: Vec::new() }
    }

    /// The same matrix, with everything in its dense part.
    pub fn into_dense(mut self) -> Self {
        let dense = Arc::make_mut(&mut self.dense);
        dense.resize(self.size * self.size, 0.0);
        for (i, row) in dense.chunks_exact_mut(self.size.max(1)).enumerate() {
            row[i] += self.identity_weight;
            for product in &self.outer_products {
                add_multiple(row, product.column.0[i], &product.row.0);
            }
        }
        Self { dense: self.dense, ..Self::multiple_of_identity(self.size, 0.0) }
    }

    /// Whether the cells of the dense part are all finite.
    pub fn is_finite(&self) -> bool {
        // A fold is vectorised, as a search that can end early is not.
        self.dense.iter().fold(true, |are_finite, cell| are_finite & cell.is_finite())
    }

    fn dense_rows(&self) -> impl Iterator<Item = &[f64]> {
        self.dense.chunks_exact(self.size.max(1))
    }

    /// Mx.
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut result: Vec<f64> = vector.iter().map(|value| self.identity_weight * value).collect();
        for (cell, row) in result.iter_mut().zip(self.dense_rows()) {
            *cell += dot(row, vector);
        }
        for product in &self.outer_products {
            add_multiple(&mut result, dot(&product.row.0, vector), &product.column.0);
        }
        result
    }

    /// M'x.
    fn transpose_times(&self, vector: &[f64]) -> Vec<f64> {
        let mut result: Vec<f64> = vector.iter().map(|value| self.identity_weight * value).collect();
        for (&value, row) in vector.iter().zip(self.dense_rows()) {
            add_multiple(&mut result, value, row);
        }
        for product in &self.outer_products {
            add_multiple(&mut result, dot(&product.column.0, vector), &product.row.0);
        }
        result
    }

    /// The outer products whose sum is this matrix less its multiple of the identity. Row i of the dense part is eᵢ·row'.
    fn as_outer_products(&self) -> Vec<OuterProduct> {
        let mut products = self.outer_products.clone();
        for (i, row) in self.dense_rows().enumerate() {
            let unit_vector = (0..self.size).map(|j| f64::from(i == j)).collect();
            products.push(OuterProduct { column: Vector(unit_vector), row: Vector(row.to_vec()) });
        }
        products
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
        let scaled =
            |product: &OuterProduct| OuterProduct { column: product.column.mul(multiple), row: product.row.clone() };
        Matrix {
            size: self.size,
            identity_weight: multiple * self.identity_weight,
            dense: Arc::new(self.dense.iter().map(|cell| multiple * cell).collect()),
            outer_products: self.outer_products.iter().map(scaled).collect(),
        }
    }
}

impl ArgminDot<Matrix, Matrix> for Matrix {
    fn dot(&self, other: &Matrix) -> Matrix {
        if other.dense.is_empty() {
            // M(cI + Σuv') = cM + Σ(Mu)v'.
            let mut result = self.mul(&other.identity_weight);
            for OuterProduct { column, row } in &other.outer_products {
                result.outer_products.push(OuterProduct { column: Vector(self.times(&column.0)), row: row.clone() });
            }
            result
        } else {
            // (cI + Σuv')M = cM + Σu(M'v)'.
            let mut result = other.mul(&self.identity_weight);
            for OuterProduct { column, row } in self.as_outer_products() {
                result.outer_products.push(OuterProduct { column, row: Vector(other.transpose_times(&row.0)) });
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
        let outer_products = vec![OuterProduct { column: self.clone(), row: other.clone() }];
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
                assert!((DMatrix::from_row_slice(SIZE, SIZE, &found.into_dense().dense) - expected).amax() < 1e-13);
            }
        }
    }
}
