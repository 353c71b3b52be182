//! The inverse square root A^(−½) of a positive definite matrix, and its adjoint.
//!
//! Eigenvectors have no derivative at repeated eigenvalues, although the root has. So sizes 1 and 2 use closed forms, and larger
//! ones an iteration that is smooth.

use super::linalg::{identity, solve};
use super::{Scalar, real, scratch, sum_of};
use num_dual::Dual;

const MOST_ITERATIONS: usize = 100;
/// The iteration converges quadratically, so one more step after a relative change this small is exact to rounding.
const TOLERANCE: f64 = 1e-6;

/// Writes A^(−½) to `root`. False if A turns out not to be positive definite.
#[inline(always)]
pub(crate) fn inverse_root<D: Scalar>(a: &[D], size: usize, root: &mut [D], work: &mut Vec<D>) -> bool {
    match size {
        1 => {
            root[0] = a[0].sqrt().recip();
            real(a[0]) > 0.0
        }
        2 => {
            // √A = (A + sI)/t with s = √det A and t = √(tr A + 2s). Its determinant is s, so its inverse is the
            // adjugate of A + sI over st.
            let s = (a[0] * a[3] - a[1] * a[2]).sqrt();
            let t = (a[0] + a[3] + s * 2.0).sqrt();
            let scale = (s * t).recip();
            root.copy_from_slice(&[(a[3] + s) * scale, -a[1] * scale, -a[2] * scale, (a[0] + s) * scale]);
            real(s) > 0.0
        }
        _ => by_iteration(a, size, root, work),
    }
}

/// Work space for [`InverseRootAdjoint::write`].
#[derive(Debug, Clone)]
pub(crate) struct InverseRootAdjoint<D> {
    matrices: Vec<Dual<D>>,
    work: Vec<Dual<D>>,
}

impl<D: Scalar> InverseRootAdjoint<D> {
    pub fn new() -> Self {
        Self { matrices: Vec::new(), work: Vec::new() }
    }

    /// For y = A^(−½)x, writes the symmetric adjoint of A from that of y.
    ///
    /// The derivative of a function of a symmetric matrix is a self-adjoint map. So the adjoint of A is the derivative of the root
    /// along the root's own adjoint, which is the symmetric part of `y_adjoint`·x'.
    #[inline(always)]
    pub fn write(&mut self, a: &[D], x: &[D], y_adjoint: &[D], out: &mut [D]) {
        let size = x.len();
        let (seeded, root) = scratch(&mut self.matrices, 2 * size * size).split_at_mut(size * size);
        for i in 0..size {
            for j in 0..size {
                seeded[i * size + j] = Dual::new(a[i * size + j], (y_adjoint[i] * x[j] + y_adjoint[j] * x[i]) * 0.5);
            }
        }
        inverse_root(seeded, size, root, &mut self.work);
        for (adjoint, cell) in out.iter_mut().zip(&*root) {
            *adjoint = cell.eps;
        }
    }
}

/// The iteration of Denman and Beavers. From Y = A and Z = I, the steps Y ← (Y + Z⁻¹)/2 and Z ← (Z + Y⁻¹)/2 take
/// Y to √A and Z to its inverse. A is first scaled to a trace of 1, so that its units do not slow that down.
fn by_iteration<D: Scalar>(a: &[D], size: usize, z: &mut [D], work: &mut Vec<D>) -> bool {
    let cells = size * size;
    let (y, work) = scratch(work, 4 * cells).split_at_mut(cells);
    let (copy, work) = work.split_at_mut(cells);
    let (y_inverse, z_inverse) = work.split_at_mut(cells);
    let trace = sum_of(size, |i| real(a[i * size + i]));
    for (scaled, &cell) in y.iter_mut().zip(a) {
        *scaled = cell / trace;
    }
    identity(z, size);

    // The derivatives converge a step after the values.
    let small_steps_needed = if D::NDERIV == 0 { 2 } else { 3 };
    let mut small_steps = 0;
    for _ in 0..MOST_ITERATIONS {
        if !(invert(y, y_inverse, copy, size) && invert(z, z_inverse, copy, size)) {
            return false;
        }
        let change = sum_of(cells, |i| real(z[i] - y_inverse[i]).abs()) / sum_of(cells, |i| real(z[i]).abs());
        for i in 0..cells {
            y[i] = (y[i] + z_inverse[i]) * 0.5;
            z[i] = (z[i] + y_inverse[i]) * 0.5;
        }
        if change < TOLERANCE {
            small_steps += 1;
        }
        if small_steps == small_steps_needed {
            break;
        }
    }
    for cell in z {
        *cell /= trace.sqrt();
    }
    true
}

/// Writes the inverse of a matrix, using `copy` as room to work in. False if the matrix is singular.
fn invert<D: Scalar>(matrix: &[D], inverse: &mut [D], copy: &mut [D], size: usize) -> bool {
    copy.copy_from_slice(matrix);
    identity(inverse, size);
    solve(copy, inverse, size)
}
