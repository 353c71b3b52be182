//! The number types that every recursion is generic over, and the functions that num-dual lacks.

mod dense;
pub(crate) mod drivers;
pub(crate) mod elementary;
pub(crate) mod linalg;
pub(crate) mod random;
pub(crate) mod special;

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

/// Σ term(i) for i below `count`.
#[inline(always)]
pub(crate) fn sum_of<D: Scalar>(count: usize, term: impl Fn(usize) -> D) -> D {
    let mut total = D::zero();
    for i in 0..count {
        total += term(i);
    }
    total
}

/// Σ aᵢbᵢ. Plain numbers use several accumulators, so that the loop vectorises.
#[inline(always)]
pub(crate) fn dot<D: Scalar + std::ops::Mul<B, Output = D>, B: Copy>(a: &[D], b: &[B]) -> D {
    const LANES: usize = 8;
    let mut total = D::zero();
    let mut done = 0;
    if D::NDERIV == 0 {
        let mut lanes = [D::zero(); LANES];
        for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
            for lane in 0..LANES {
                lanes[lane] += a[lane] * b[lane];
            }
            done += LANES;
        }
        total = lanes.into_iter().sum();
    }
    for (&a, &b) in a[done..].iter().zip(&b[done..]) {
        total += a * b;
    }
    total
}

/// Σ aᵢ, vectorised like [`dot`].
#[inline(always)]
pub(crate) fn sum<D: Scalar>(a: &[D]) -> D {
    const LANES: usize = 8;
    if D::NDERIV > 0 {
        return sum_of(a.len(), |i| a[i]);
    }
    let (chunks, rest) = a.as_chunks::<LANES>();
    let mut lanes = [D::zero(); LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            lanes[lane] += chunk[lane];
        }
    }
    lanes.into_iter().chain(rest.iter().copied()).sum()
}

/// The first `length` cells of a scratch buffer, which grows only when it must.
#[inline]
pub(crate) fn scratch<D: Scalar>(buffer: &mut Vec<D>, length: usize) -> &mut [D] {
    if buffer.len() < length {
        buffer.resize(length, D::zero());
    }
    &mut buffer[..length]
}

/// Compiles a function twice, and picks the AVX2 copy at run time. Neither copy fuses a multiplication with an
/// addition, so both give the same bits.
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx2"))]
        $function
    };
}
pub(crate) use vectorised;
