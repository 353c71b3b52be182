//! Slices on the tape of an adjoint pass, each after its length.

use crate::scalar::{Scalar, real};

#[inline(always)]
pub(in crate::chain) fn save<D: Scalar>(saved: &mut Vec<D>, numbers: &[D]) {
    saved.push(D::from(numbers.len() as f64));
    saved.extend_from_slice(numbers);
}

/// Takes the next slice off `saved`.
#[inline(always)]
pub(in crate::chain) fn take<'a, D: Scalar>(saved: &mut &'a [D]) -> &'a [D] {
    let (numbers, rest) = saved[1..].split_at(real(saved[0]) as usize);
    *saved = rest;
    numbers
}

/// Replaces a vector by the next slice, unless that is empty. Returns whether it did.
#[inline(always)]
pub(in crate::chain) fn restore<D: Scalar>(saved: &mut &[D], vector: &mut Vec<D>) -> bool {
    let numbers = take(saved);
    if !numbers.is_empty() {
        vector.clear();
        vector.extend_from_slice(numbers);
    }
    !numbers.is_empty()
}
