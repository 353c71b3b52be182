//! The coordinates of covariance and correlation matrices, through their Cholesky factors L.

use super::Coordinates;
use crate::params::domain::Slot;
use crate::params::maps::{self, triangle};
use crate::scalar::{Scalar, linalg};

impl Coordinates {
    /// The rows of a covariance matrix's L, from a coordinate for each cell.
    pub(super) fn covariance_root<D: Scalar>(&self, slots: &[Slot], u: &[D]) -> Vec<Vec<D>> {
        let mut rows: Vec<Vec<D>> = Vec::new();
        for (&coordinate, (i, j)) in u.iter().zip(triangle(false)) {
            if j == 0 {
                rows.push(Vec::with_capacity(i + 1));
            }
            rows[i].push(self.covariance_root_cell(slots, (i, j), coordinate));
        }
        rows
    }

    /// Lᵢᵢ² is the variance of series i given the earlier ones, and has the floor of a variance. The rest of row i is in units
    /// of that series' typical standard deviation.
    pub(super) fn covariance_root_cell<D: Scalar>(&self, slots: &[Slot], (i, j): (usize, usize), coordinate: D) -> D {
        let variance = slots[diagonal_position(i)];
        let floor = self.floor(variance);
        if i == j { maps::above(coordinate, floor, floor).sqrt() } else { coordinate * self.scale(variance).sqrt() }
    }

    /// The coordinates of the covariance matrix with this lower triangle.
    pub(super) fn covariance_coordinates(&self, slots: &[Slot], lower_triangle: &[f64]) -> Vec<f64> {
        let (root, size) = cholesky_or_diagonal(lower_triangle, false);
        let mut u = Vec::with_capacity(slots.len());
        for (i, j) in triangle(false).take(slots.len()) {
            let cell = root[i * size + j];
            let variance = slots[diagonal_position(i)];
            let floor = self.floor(variance);
            if i == j {
                u.push(maps::above_inverse(cell * cell, floor, floor));
            } else {
                u.push(cell / self.scale(variance).sqrt());
            }
        }
        u
    }
}

/// Where the cell (i, i) stands in a lower triangle: after the i(i + 1)/2 cells of the rows above, and i of its own row.
fn diagonal_position(i: usize) -> usize {
    i * (i + 1) / 2 + i
}

/// The rows of a correlation matrix's L, from a coordinate for each partial correlation. Row i takes i of them.
pub(super) fn correlation_root<D: Scalar>(mut u: &[D]) -> Vec<Vec<D>> {
    let mut rows = Vec::new();
    while let Some((of_row, rest)) = u.split_at_checked(rows.len()) {
        rows.push(correlation_row(of_row));
        u = rest;
    }
    rows
}

/// A row has length 1. Lᵢⱼ is the partial correlation rᵢⱼ times the length that the cells before it leave, and Lᵢᵢ is what is
/// left at the end.
pub(super) fn correlation_row<D: Scalar>(u: &[D]) -> Vec<D> {
    let mut row = Vec::with_capacity(u.len() + 1);
    let mut length_left = D::one();
    for &coordinate in u {
        let partial = maps::stable(coordinate);
        row.push(length_left * partial);
        length_left *= (-partial * partial + 1.0).sqrt();
    }
    row.push(length_left);
    row
}

/// The coordinates of the correlation matrix with these cells below its diagonal.
pub(super) fn correlation_coordinates(below_diagonal: &[f64]) -> Vec<f64> {
    let (root, size) = cholesky_or_diagonal(below_diagonal, true);
    let mut u = Vec::with_capacity(below_diagonal.len());
    for (i, j) in triangle(true).take(below_diagonal.len()) {
        let row = &root[i * size..][..=i];
        let squared_length_left: f64 = row[j..].iter().map(|cell| cell * cell).sum();
        u.push(maps::stable_inverse(row[j] / squared_length_left.sqrt()));
    }
    u
}

/// L and its size, from a lower triangle. If the matrix is not positive definite, L is that of its diagonal alone.
fn cholesky_or_diagonal(lower: &[f64], is_strict: bool) -> (Vec<f64>, usize) {
    let (matrix, size) = maps::symmetric(lower, is_strict);
    let mut root = matrix.clone();
    if !linalg::cholesky(&mut root, size) {
        root.fill(0.0);
        for i in 0..size {
            root[i * size + i] = matrix[i * size + i].abs().sqrt();
        }
    }
    (root, size)
}
