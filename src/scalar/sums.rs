//! Sums and dot products.
//!
//! Floating-point addition is not associative, so the compiler cannot vectorise a plain sum. On `f64`, [`dot`] and
//! [`sum`] therefore keep several partial sums. Their last bits differ from those of [`sum_of`], which adds in order.
//! Dual numbers are added in order, since their derivatives already fill the vector registers.

use super::Scalar;

/// Enough partial sums for two AVX2 registers.
const PARTIAL_SUMS: usize = 8;

/// Σ term(i) for i below `count`.
#[inline(always)]
pub(crate) fn sum_of<D: Scalar>(count: usize, term: impl Fn(usize) -> D) -> D {
    let mut total = D::zero();
    for i in 0..count {
        total += term(i);
    }
    total
}

/// Σ aᵢbᵢ.
#[inline(always)]
pub(crate) fn dot<D: Scalar + std::ops::Mul<B, Output = D>, B: Copy>(a: &[D], b: &[B]) -> D {
    let mut total = D::zero();
    let mut done = 0;
    if const { D::NDERIV == 0 } {
        let (a_groups, _) = a.as_chunks::<PARTIAL_SUMS>();
        let (b_groups, _) = b.as_chunks::<PARTIAL_SUMS>();
        let mut partial = [D::zero(); PARTIAL_SUMS];
        for (a, b) in a_groups.iter().zip(b_groups) {
            for lane in 0..PARTIAL_SUMS {
                partial[lane] += a[lane] * b[lane];
            }
            done += PARTIAL_SUMS;
        }
        total = partial.into_iter().sum();
    }
    for (&a, &b) in a[done..].iter().zip(&b[done..]) {
        total += a * b;
    }
    total
}

/// Σ aᵢ.
#[inline(always)]
pub(crate) fn sum<D: Scalar>(a: &[D]) -> D {
    if const { D::NDERIV > 0 } {
        sum_of(a.len(), |i| a[i])
    } else {
        let (groups, rest) = a.as_chunks::<PARTIAL_SUMS>();
        let mut partial = [D::zero(); PARTIAL_SUMS];
        for group in groups {
            for lane in 0..PARTIAL_SUMS {
                partial[lane] += group[lane];
            }
        }
        partial.into_iter().chain(rest.iter().copied()).sum()
    }
}
