//! The matrix operations that argmin's BFGS asks for.
//!
//! argmin-math has no backend for this version of nalgebra, and its backend on nested vectors is slow.

use crate::scalar::dot;
use argmin_math::{ArgminAdd, ArgminDot, ArgminEye, ArgminMul, ArgminSub, ArgminTranspose};
use nalgebra::DMatrix;

#[derive(Debug, Clone)]
pub(super) struct Matrix(pub DMatrix<f64>);

impl ArgminAdd<Matrix, Matrix> for Matrix {
    fn add(&self, other: &Matrix) -> Matrix {
        Matrix(&self.0 + &other.0)
    }
}

impl ArgminSub<Matrix, Matrix> for Matrix {
    fn sub(&self, other: &Matrix) -> Matrix {
        Matrix(&self.0 - &other.0)
    }
}

impl ArgminMul<f64, Matrix> for Matrix {
    fn mul(&self, multiple: &f64) -> Matrix {
        Matrix(&self.0 * *multiple)
    }
}

impl ArgminDot<Matrix, Matrix> for Matrix {
    fn dot(&self, other: &Matrix) -> Matrix {
        Matrix(&self.0 * &other.0)
    }
}

/// The outer product.
impl ArgminDot<Vec<f64>, Matrix> for Vec<f64> {
    fn dot(&self, other: &Vec<f64>) -> Matrix {
        Matrix(DMatrix::from_fn(self.len(), other.len(), |i, j| self[i] * other[j]))
    }
}

/// Only the inverse Hessian multiplies a vector. It is symmetric, so its columns, which are contiguous, serve as its rows.
impl ArgminDot<Vec<f64>, Vec<f64>> for Matrix {
    fn dot(&self, vector: &Vec<f64>) -> Vec<f64> {
        self.0.as_slice().chunks(vector.len().max(1)).map(|row| dot(row, vector)).collect()
    }
}

impl ArgminTranspose<Matrix> for Matrix {
    fn t(self) -> Matrix {
        Matrix(self.0.transpose())
    }
}

impl ArgminEye for Matrix {
    fn eye(size: usize) -> Self {
        Self(DMatrix::identity(size, size))
    }

    fn eye_like(&self) -> Self {
        Self::eye(self.0.nrows())
    }
}
