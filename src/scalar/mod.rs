//! The number types that every recursion is generic over, and the functions that num-dual lacks.
//!
//! `D::NDERIV` is the order of the derivatives that a scalar carries: 0 for `f64`. A branch on it is resolved when the
//! code is compiled, and inside `const { }` the other branch is not compiled at all.

mod dense;
pub(crate) mod drivers;
pub(crate) mod elementary;
pub(crate) mod inverse_root;
pub(crate) mod linalg;
pub(crate) mod product;
pub(crate) mod random;
pub(crate) mod special;
mod sums;

pub(crate) use dense::Dual8;
pub(crate) use sums::{add_multiple, dot, largest, sum, sum_of, sum_of_pairs};

use num_dual::DualNum;

/// A number that a likelihood can be evaluated on: `f64`, or any num-dual type that lives on the stack.
///
/// Write a density once for `D: Scalar`, and all of its derivatives are exact. `.re()` drops them, so
/// use it only to branch or to scale.
pub trait Scalar: DualNum<Primitive = f64> + Copy + Send + Sync {}

impl<D: DualNum<Primitive = f64> + Copy + Send + Sync> Scalar for D {}

/// The real part alone. Unlike `.re()`, it needs no trait in scope.
#[inline(always)]
pub(crate) fn real<D: Scalar>(x: D) -> f64 {
    x.re()
}

/// Raises the real part to 0 where rounding took it below, and keeps the derivatives.
pub(crate) fn not_negative<D: Scalar>(x: D) -> D {
    if real(x) < 0.0 { x - real(x) } else { x }
}

/// The first `length` cells of a scratch buffer, which grows only when it must.
#[inline]
pub(crate) fn scratch<D: Scalar>(buffer: &mut Vec<D>, length: usize) -> &mut [D] {
    if buffer.len() < length {
        buffer.resize(length, D::zero());
    }
    &mut buffer[..length]
}

/// The same, with every cell 0.
#[inline]
pub(crate) fn zeroed<D: Scalar>(buffer: &mut Vec<D>, length: usize) -> &mut [D] {
    let cells = scratch(buffer, length);
    cells.fill(D::zero());
    cells
}

/// Compiles a function twice, and picks the AVX2 copy at run time. Neither copy fuses a multiplication with an
/// addition, so both give the same bits.
///
/// A function that it calls gets AVX2 only if it is inlined, so its helpers need `#[inline(always)]`.
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx2"))]
        $function
    };
}
pub(crate) use vectorised;

/// Evaluates an expression in a small size. On `f64` the listed sizes become constants, so that its loops unroll.
macro_rules! with_constant {
    ($size:ident in [$($value:literal),*], $body:expr) => {
        $(if const { D::NDERIV == 0 } && $size == $value {
            let $size = $value;
            $body
        } else)* {
            $body
        }
    };
}
pub(crate) use with_constant;
