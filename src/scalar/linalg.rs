//! Small dense linear algebra on any scalar, without allocation.
//!
//! A matrix is a slice, row by row: cell (i, j) of a matrix with `size` columns is at `i * size + j`.

use super::{Scalar, real, sum_of};

/// Replaces the lower triangle of a symmetric matrix by its Cholesky factor. False if it is not positive definite.
#[inline(always)]
pub(crate) fn cholesky<D: Scalar>(matrix: &mut [D], size: usize) -> bool {
    for i in 0..size {
        for j in 0..=i {
            let rest = matrix[i * size + j] - sum_of(j, |k| matrix[i * size + k] * matrix[j * size + k]);
            if j < i {
                matrix[i * size + j] = rest / matrix[j * size + j];
            } else if real(rest) > 0.0 {
                matrix[i * size + i] = rest.sqrt();
            } else {
                return false;
            }
        }
    }
    true
}

/// Replaces the adjoints of a Cholesky factor's cells by those of the lower triangle of its matrix.
#[inline(always)]
pub(crate) fn reverse_cholesky<D: Scalar>(lower: &[D], adjoints: &mut [D], size: usize) {
    for i in (0..size).rev() {
        for j in (0..=i).rev() {
            let mut of_rest = adjoints[i * size + j] / lower[j * size + j];
            if j < i {
                adjoints[j * size + j] -= of_rest * lower[i * size + j];
            } else {
                of_rest *= 0.5;
            }
            for k in 0..j {
                adjoints[i * size + k] -= of_rest * lower[j * size + k];
                adjoints[j * size + k] -= of_rest * lower[i * size + k];
            }
            adjoints[i * size + j] = of_rest;
        }
    }
}

/// Solves Lx = b in place, for a lower triangular L.
#[inline(always)]
pub(crate) fn solve_lower<D: Scalar>(lower: &[D], b: &mut [D]) {
    let size = b.len();
    for i in 0..size {
        let known = sum_of(i, |k| lower[i * size + k] * b[k]);
        b[i] = (b[i] - known) / lower[i * size + i];
    }
}

/// Solves L'x = b in place, for a lower triangular L.
#[inline(always)]
pub(crate) fn solve_upper<D: Scalar>(lower: &[D], b: &mut [D]) {
    let size = b.len();
    for i in (0..size).rev() {
        let next = i + 1;
        let known = sum_of(size - next, |k| lower[(next + k) * size + i] * b[next + k]);
        b[i] = (b[i] - known) / lower[i * size + i];
    }
}

/// Solves AX = B in place by Gauss–Jordan elimination with partial pivoting, and destroys A. False if A is singular.
pub(crate) fn solve<D: Scalar>(a: &mut [D], b: &mut [D], size: usize) -> bool {
    let b_columns = b.len() / size.max(1);
    for k in 0..size {
        let Some(pivot) = pivot_row(a, size, k) else { return false };
        for j in 0..size {
            a.swap(k * size + j, pivot * size + j);
        }
        for j in 0..b_columns {
            b.swap(k * b_columns + j, pivot * b_columns + j);
        }

        // Scale row k so that its pivot is 1.
        let inverse = a[k * size + k].recip();
        for j in k..size {
            a[k * size + j] *= inverse;
        }
        for j in 0..b_columns {
            b[k * b_columns + j] *= inverse;
        }

        // Clear column k in every other row.
        for i in 0..size {
            if i == k {
                continue;
            }
            let multiple = a[i * size + k];
            for j in k..size {
                a[i * size + j] -= multiple * a[k * size + j];
            }
            for j in 0..b_columns {
                b[i * b_columns + j] -= multiple * b[k * b_columns + j];
            }
        }
    }
    true
}

/// The row, from the diagonal down, whose cell in `column` is largest in size. `None` if that cell is 0 or NaN.
#[inline]
fn pivot_row<D: Scalar>(a: &[D], size: usize, column: usize) -> Option<usize> {
    let magnitude = |row: usize| real(a[row * size + column]).abs();
    let mut pivot = column;
    for row in column + 1..size {
        if magnitude(row) > magnitude(pivot) {
            pivot = row;
        }
    }
    (magnitude(pivot) > 0.0).then_some(pivot)
}

/// Writes the identity matrix.
pub(crate) fn identity<D: Scalar>(matrix: &mut [D], size: usize) {
    matrix.fill(D::zero());
    for diagonal_cell in matrix.iter_mut().step_by(size + 1) {
        *diagonal_cell = D::one();
    }
}

/// Writes Ax, where A has a column for each element of x.
#[inline(always)]
pub(crate) fn times_vector<D: Scalar>(matrix: &[D], x: &[D], out: &mut [D]) {
    for (i, element) in out.iter_mut().enumerate() {
        *element = sum_of(x.len(), |j| matrix[i * x.len() + j] * x[j]);
    }
}

/// Writes A'x, where A has a row for each element of x.
#[inline(always)]
pub(crate) fn transpose_times_vector<D: Scalar>(matrix: &[D], x: &[D], out: &mut [D]) {
    let columns = out.len();
    for (j, element) in out.iter_mut().enumerate() {
        *element = sum_of(x.len(), |i| matrix[i * columns + j] * x[i]);
    }
}

/// The product of two square matrices.
pub(crate) fn product<D: Scalar>(left: &[D], right: &[D], size: usize) -> Vec<D> {
    (0..size * size)
        .map(|cell| sum_of(size, |k| left[cell / size * size + k] * right[k * size + cell % size]))
        .collect()
}

/// ABA' for square matrices.
pub(crate) fn congruence<D: Scalar>(outer: &[D], inner: &[D], size: usize) -> Vec<D> {
    let left = product(outer, inner, size);
    (0..size * size)
        .map(|cell| sum_of(size, |k| left[cell / size * size + k] * outer[cell % size * size + k]))
        .collect()
}

/// How often a square matrix must be squared for its values to become negligible; `None` unless its spectral radius is below 1.
pub(crate) fn squarings_to_vanish<D: Scalar>(matrix: &[D], size: usize) -> Option<usize> {
    const NEGLIGIBLE: f64 = 1e-10;
    /// A power of 2⁵⁰ does not vanish if the radius is within rounding of 1.
    const MOST_SQUARINGS: usize = 50;
    let mut power: Vec<f64> = matrix.iter().map(|&cell| real(cell)).collect();
    for squarings in 0..MOST_SQUARINGS {
        if power.iter().all(|cell| cell.abs() < NEGLIGIBLE) {
            return Some(squarings);
        }
        power = product(&power, &power, size);
    }
    None
}
