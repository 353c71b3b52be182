//! Small dense linear algebra on any scalar, without allocation.
//!
//! A matrix is a slice, row by row: cell (i, j) of a matrix with `size` columns is at `i * size + j`.

use super::{Scalar, real, sum_of};

/// Replaces the lower triangle of a symmetric matrix by its Cholesky factor. False if it is not positive definite.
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

/// Solves Lx = b in place, for a lower triangular L.
pub(crate) fn solve_lower<D: Scalar>(lower: &[D], b: &mut [D]) {
    let size = b.len();
    for i in 0..size {
        let known = sum_of(i, |k| lower[i * size + k] * b[k]);
        b[i] = (b[i] - known) / lower[i * size + i];
    }
}

/// Solves L'x = b in place, for a lower triangular L.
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

/// Replaces x by A^(−½)x for a positive definite A, which is destroyed. `work` holds 4·size² numbers.
/// False if A turns out not to be positive definite.
///
/// Eigenvectors have no derivative at repeated eigenvalues, although the root has. So sizes 1 and 2 use closed
/// forms, and larger ones an iteration that is smooth.
pub(crate) fn apply_inverse_root<D: Scalar>(a: &mut [D], x: &mut [D], work: &mut [D]) -> bool {
    match x.len() {
        1 => {
            x[0] /= a[0].sqrt();
            real(a[0]) > 0.0
        }
        2 => {
            // √A = (A + sI)/t with s = √det A and t = √(tr A + 2s). Its determinant is s, so its inverse is the
            // adjugate of A + sI over st.
            let s = (a[0] * a[3] - a[1] * a[2]).sqrt();
            let t = (a[0] + a[3] + s * 2.0).sqrt();
            let scale = (s * t).recip();
            let first = ((a[3] + s) * x[0] - a[1] * x[1]) * scale;
            let second = ((a[0] + s) * x[1] - a[2] * x[0]) * scale;
            x[0] = first;
            x[1] = second;
            real(s) > 0.0
        }
        _ => apply_inverse_root_by_iteration(a, x, work),
    }
}

const MOST_ROOT_ITERATIONS: usize = 100;
/// The iteration converges quadratically, so one more step after a relative change this small is exact to rounding.
const ROOT_TOLERANCE: f64 = 1e-6;

/// The iteration of Denman and Beavers. From Y = A and Z = I, the steps Y ← (Y + Z⁻¹)/2 and Z ← (Z + Y⁻¹)/2 take
/// Y to √A and Z to its inverse. A is first scaled to a trace of 1, so that its units do not slow that down.
fn apply_inverse_root_by_iteration<D: Scalar>(a: &mut [D], x: &mut [D], work: &mut [D]) -> bool {
    let size = x.len();
    let cells = size * size;
    let (z, work) = work.split_at_mut(cells);
    let (copy, work) = work.split_at_mut(cells);
    let (y_inverse, z_inverse) = work[..2 * cells].split_at_mut(cells);
    let trace = sum_of(size, |i| real(a[i * size + i]));
    let y = a;
    for cell in y.iter_mut() {
        *cell /= trace;
    }
    identity(z, size);

    // The derivatives converge a step after the values.
    let small_steps_needed = if D::NDERIV == 0 { 2 } else { 3 };
    let mut small_steps = 0;
    for _ in 0..MOST_ROOT_ITERATIONS {
        if !(invert(y, y_inverse, copy, size) && invert(z, z_inverse, copy, size)) {
            return false;
        }
        let change = sum_of(cells, |i| real(z[i] - y_inverse[i]).abs()) / sum_of(cells, |i| real(z[i]).abs());
        for i in 0..cells {
            y[i] = (y[i] + z_inverse[i]) * 0.5;
            z[i] = (z[i] + y_inverse[i]) * 0.5;
        }
        if change < ROOT_TOLERANCE {
            small_steps += 1;
        }
        if small_steps == small_steps_needed {
            break;
        }
    }

    let old_x = &mut copy[..size];
    old_x.copy_from_slice(x);
    for (i, cell) in x.iter_mut().enumerate() {
        *cell = sum_of(size, |j| z[i * size + j] * old_x[j]) / trace.sqrt();
    }
    true
}

/// Writes the inverse of a matrix, using `copy` as room to work in. False if the matrix is singular.
fn invert<D: Scalar>(matrix: &[D], inverse: &mut [D], copy: &mut [D], size: usize) -> bool {
    copy.copy_from_slice(matrix);
    identity(inverse, size);
    solve(copy, inverse, size)
}
