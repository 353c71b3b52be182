//! Sums, dot products and maxima.
//!
//! Floating-point addition is not associative, so the compiler cannot vectorise a plain sum. On `f64`, [`dot`] and
//! [`sum`] therefore keep several partial sums. Their last bits differ from those of [`sum_of`], which adds in order.
//! Dual numbers are added in order, since their derivatives already fill the vector registers.

use super::{Scalar, real};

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

/// Σ term(aᵢ, bᵢ).
#[inline(always)]
pub(crate) fn sum_of_pairs<D: Scalar, A: Copy, B: Copy>(a: &[A], b: &[B], term: impl Fn(A, B) -> D) -> D {
    let mut total = D::zero();
    let mut done = 0;
    if const { D::NDERIV == 0 } && a.len() >= PARTIAL_SUMS {
        let (a_groups, _) = a.as_chunks::<PARTIAL_SUMS>();
        let (b_groups, _) = b.as_chunks::<PARTIAL_SUMS>();
        let mut partial = [D::zero(); PARTIAL_SUMS];
        for (a, b) in a_groups.iter().zip(b_groups) {
            for lane in 0..PARTIAL_SUMS {
                partial[lane] += term(a[lane], b[lane]);
            }
            done += PARTIAL_SUMS;
        }
        // Halving the partial sums adds them in three steps and not in seven.
        let [a, b, c, d, e, f, g, h] = partial;
        total = ((a + e) + (c + g)) + ((b + f) + (d + h));
    }
    for (&a, &b) in a[done..].iter().zip(&b[done..]) {
        total += term(a, b);
    }
    total
}

/// Σ aᵢbᵢ.
#[inline(always)]
pub(crate) fn dot<D: Scalar + std::ops::Mul<B, Output = D>, B: Copy>(a: &[D], b: &[B]) -> D {
    sum_of_pairs(a, b, |a, b| a * b)
}

/// Σ aᵢ.
#[inline(always)]
pub(crate) fn sum<D: Scalar>(a: &[D]) -> D {
    sum_of_pairs(a, a, |a, _| a)
}

/// Adds a multiple of each value to its total.
#[inline(always)]
pub(crate) fn add_multiple<D: Scalar>(totals: &mut [D], multiple: D, values: &[D]) {
    for (total, &value) in totals.iter_mut().zip(values) {
        *total += value * multiple;
    }
}

/// The largest real part that is not NaN; −∞ if there is none.
#[inline(always)]
pub(crate) fn largest<D: Scalar>(values: &[D]) -> f64 {
    let larger = |known: f64, value: f64| if value > known { value } else { known };
    let (groups, rest) = values.as_chunks::<PARTIAL_SUMS>();
    let mut partial = [f64::NEG_INFINITY; PARTIAL_SUMS];
    for group in groups {
        for lane in 0..PARTIAL_SUMS {
            partial[lane] = larger(partial[lane], real(group[lane]));
        }
    }
    let of_groups = if groups.is_empty() { f64::NEG_INFINITY } else { partial.into_iter().fold(partial[0], larger) };
    rest.iter().map(|&value| real(value)).fold(of_groups, larger)
}
