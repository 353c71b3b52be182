//! Small dense linear algebra on any scalar, without allocation. Matrices are slices, row by row.

use super::{Scalar, real, sum_of};

/// Replaces the lower triangle of a symmetric matrix by its Cholesky factor. False if it is not positive definite.
pub(crate) fn cholesky<D: Scalar>(matrix: &mut [D], size: usize) -> bool {
    for i in 0..size {
        for j in 0..=i {
            let rest = matrix[i * size + j] - sum_of(j, |k| matrix[i * size + k] * matrix[j * size + k]);
            if i == j && (real(rest) <= 0.0 || real(rest).is_nan()) {
                return false;
            }
            matrix[i * size + j] = if i == j { rest.sqrt() } else { rest / matrix[j * size + j] };
        }
    }
    true
}

/// Solves Lx = b in place, for a lower triangular L.
pub(crate) fn solve_lower<D: Scalar>(lower: &[D], b: &mut [D]) {
    let size = b.len();
    for i in 0..size {
        b[i] = (b[i] - sum_of(i, |k| lower[i * size + k] * b[k])) / lower[i * size + i];
    }
}

/// Solves L'x = b in place, for a lower triangular L.
pub(crate) fn solve_upper<D: Scalar>(lower: &[D], b: &mut [D]) {
    let size = b.len();
    for i in (0..size).rev() {
        b[i] = (b[i] - sum_of(size - i - 1, |k| lower[(i + 1 + k) * size + i] * b[i + 1 + k])) / lower[i * size + i];
    }
}

/// Solves AX = B in place by elimination with partial pivoting, and destroys A. False if A is singular.
pub(crate) fn solve<D: Scalar>(a: &mut [D], b: &mut [D], size: usize) -> bool {
    let width = b.len() / size.max(1);
    for k in 0..size {
        let magnitude = |i: usize| real(a[i * size + k]).abs();
        let pivot = (k..size).fold(k, |best, i| if magnitude(i) > magnitude(best) { i } else { best });
        if magnitude(pivot) == 0.0 || magnitude(pivot).is_nan() {
            return false;
        }
        (0..size).for_each(|j| a.swap(k * size + j, pivot * size + j));
        (0..width).for_each(|j| b.swap(k * width + j, pivot * width + j));
        let inverse = a[k * size + k].recip();
        (k..size).for_each(|j| a[k * size + j] *= inverse);
        (0..width).for_each(|j| b[k * width + j] *= inverse);
        for i in (0..size).filter(|&i| i != k) {
            let factor = a[i * size + k];
            (k..size).for_each(|j| a[i * size + j] -= factor * a[k * size + j]);
            (0..width).for_each(|j| b[i * width + j] -= factor * b[k * width + j]);
        }
    }
    true
}

/// Writes the identity matrix.
pub(crate) fn identity<D: Scalar>(matrix: &mut [D], size: usize) {
    matrix.fill(D::zero());
    matrix.iter_mut().step_by(size + 1).for_each(|cell| *cell = D::one());
}

/// Replaces x by A^(−½)x for a positive definite A, which is destroyed. `work` holds 4·size² numbers.
///
/// Eigenvectors have no derivative at repeated eigenvalues, although the root has. So sizes 1 and 2 use closed
/// forms, and larger ones the iteration of Denman and Beavers, which is smooth.
pub(crate) fn apply_inverse_root<D: Scalar>(a: &mut [D], x: &mut [D], work: &mut [D]) -> bool {
    let size = x.len();
    if size == 1 {
        x[0] /= a[0].sqrt();
        return real(a[0]) > 0.0;
    }
    if size == 2 {
        // √A = (A + sI)/t with s = √det A and t = √(tr A + 2s).
        let s = (a[0] * a[3] - a[1] * a[2]).sqrt();
        let scale = (s * (a[0] + a[3] + s * 2.0).sqrt()).recip();
        (x[0], x[1]) = (((a[3] + s) * x[0] - a[1] * x[1]) * scale, ((a[0] + s) * x[1] - a[2] * x[0]) * scale);
        return real(s) > 0.0;
    }
    let cells = size * size;
    let (z, work) = work.split_at_mut(cells);
    let (copy, inverses) = work.split_at_mut(cells);
    let (y_inverse, z_inverse) = inverses[..2 * cells].split_at_mut(cells);
    let trace = sum_of(size, |i| real(a[i * (size + 1)]));
    a.iter_mut().for_each(|cell| *cell /= trace);
    identity(z, size);
    // The derivatives settle a step or two after the values.
    let mut settled = 0;
    for _ in 0..100 {
        for (matrix, inverse) in [(&*a, &mut *y_inverse), (&*z, &mut *z_inverse)] {
            copy.copy_from_slice(matrix);
            identity(inverse, size);
            if !solve(copy, inverse, size) {
                return false;
            }
        }
        let change = sum_of(cells, |i| real(z[i] - y_inverse[i]).abs()) / sum_of(cells, |i| real(z[i]).abs());
        for i in 0..cells {
            (a[i], z[i]) = ((a[i] + z_inverse[i]) * 0.5, (z[i] + y_inverse[i]) * 0.5);
        }
        settled += usize::from(change < 1e-6);
        if settled > 1 + D::NDERIV.min(1) {
            break;
        }
    }
    copy[..size].copy_from_slice(x);
    for (i, cell) in x.iter_mut().enumerate() {
        *cell = sum_of(size, |j| z[i * size + j] * copy[j]) / trace.sqrt();
    }
    true
}
