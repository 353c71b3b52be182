//! Products of matrices on any scalar. A matrix is a slice, row by row.
//!
//! Large ones go through nalgebra's tuned product, which takes only `f64`. A matrix of first-order dual numbers is taken apart
//! for it, into a matrix of values and one of derivatives for each lane: d(AB) = dA·B + A·dB. Most directions move only one
//! factor or neither, and their terms are skipped.

use super::drivers::{FirstOrder, WIDTH};
use super::{Scalar, dot, real};
use nalgebra::DMatrix;
use std::any::{Any, TypeId};

/// If any dimension is smaller than this, copying the factors costs more than the tuned product saves.
const LEAST_TUNED_SIZE: usize = 12;

/// Writes AB, where A has `inner` columns.
#[inline(always)]
pub(crate) fn times<D: Scalar>(a: &[D], b: &[D], inner: usize, out: &mut [D]) {
    let (rows, columns) = (a.len() / inner, b.len() / inner);
    if suits_tuned_product::<D>([rows, inner, columns]) {
        // nalgebra stores by columns, so to it each slice is the transpose, and (AB)' = B'A'.
        return Split::by_columns(b, columns).write_product(&Split::by_columns(a, inner), out);
    }
    for (out_row, a_row) in out.chunks_exact_mut(columns).zip(a.chunks_exact(inner)) {
        out_row.fill(D::zero());
        for (b_row, &a_cell) in b.chunks_exact(columns).zip(a_row) {
            for (cell, &b_cell) in out_row.iter_mut().zip(b_row) {
                *cell += b_cell * a_cell;
            }
        }
    }
}

/// Writes the lower triangle of the square matrix AB', where both have `inner` columns. The cells above it may be written too.
#[inline(always)]
pub(crate) fn lower_of_times_transpose<D: Scalar>(a: &[D], b: &[D], inner: usize, out: &mut [D]) {
    let size = a.len() / inner;
    if suits_tuned_product::<D>([size, inner, size]) {
        // (AB')' = BA'.
        return Split::by_columns(b, inner).transpose().write_product(&Split::by_columns(a, inner), out);
    }
    for (i, a_row) in a.chunks_exact(inner).enumerate() {
        for (j, b_row) in b.chunks_exact(inner).enumerate().take(i + 1) {
            out[i * size + j] = dot(a_row, b_row);
        }
    }
}

#[inline(always)]
fn suits_tuned_product<D: Scalar>(dimensions: [usize; 3]) -> bool {
    let can_be_split = D::NDERIV == 0 || TypeId::of::<D>() == TypeId::of::<FirstOrder>();
    can_be_split && dimensions.iter().all(|&size| size >= LEAST_TUNED_SIZE)
}

/// The derivatives of a first-order dual number; zeros for any other scalar.
#[inline(always)]
fn slopes<D: Scalar>(cell: &D) -> &[f64; WIDTH] {
    (cell as &dyn Any).downcast_ref::<FirstOrder>().map_or(&[0.0; WIDTH], |dual| &dual.eps.0)
}

/// A matrix of scalars, as matrices of `f64`.
struct Split {
    values: DMatrix<f64>,
    /// By lane. `None` if all the derivatives are 0.
    slopes: [Option<DMatrix<f64>>; WIDTH],
}

impl Split {
    /// The matrix whose columns are the successive runs of `rows` cells.
    fn by_columns<D: Scalar>(cells: &[D], rows: usize) -> Self {
        let mut is_moving = [false; WIDTH];
        for cell in cells {
            for (is_moving, &slope) in is_moving.iter_mut().zip(slopes(cell)) {
                *is_moving |= slope != 0.0;
            }
        }
        let matrix = |numbers: Vec<f64>| DMatrix::from_vec(rows, cells.len() / rows, numbers);
        let of_lane = |lane: usize| matrix(cells.iter().map(|cell| slopes(cell)[lane]).collect());
        Self {
            values: matrix(cells.iter().map(|&cell| real(cell)).collect()),
            slopes: std::array::from_fn(|lane| is_moving[lane].then(|| of_lane(lane))),
        }
    }

    fn transpose(self) -> Self {
        Self { values: self.values.transpose(), slopes: self.slopes.map(|lane| lane.map(|matrix| matrix.transpose())) }
    }

    /// Writes the product of this matrix and another, column by column.
    fn write_product<D: Scalar>(&self, right: &Self, out: &mut [D]) {
        let mut product = &self.values * &right.values;
        for (cell, &value) in out.iter_mut().zip(product.as_slice()) {
            *cell = D::from(value);
        }
        for lane in 0..WIDTH {
            match (&self.slopes[lane], &right.slopes[lane]) {
                (None, None) => continue,
                (Some(left_slopes), None) => left_slopes.mul_to(&right.values, &mut product),
                (None, Some(right_slopes)) => self.values.mul_to(right_slopes, &mut product),
                (Some(left_slopes), Some(right_slopes)) => {
                    left_slopes.mul_to(&right.values, &mut product);
                    product.gemm(1.0, &self.values, right_slopes, 1.0);
                }
            }
            for (cell, &slope) in out.iter_mut().zip(product.as_slice()) {
                if let Some(dual) = (cell as &mut dyn Any).downcast_mut::<FirstOrder>() {
                    dual.eps.0[lane] = slope;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::dense::Lanes;
    use crate::scalar::random::{self, Stream};
    use crate::scalar::sum_of;

    /// Random dual numbers whose derivatives are 0 outside some lanes.
    fn random_cells(stream: &mut Stream, count: usize, moving_lanes: &[usize]) -> Vec<FirstOrder> {
        let mut cell = || {
            let slopes = std::array::from_fn(|lane| if moving_lanes.contains(&lane) { stream.normal() } else { 0.0 });
            FirstOrder::new(stream.normal(), Lanes(slopes))
        };
        (0..count).map(|_| cell()).collect()
    }

    fn assert_close(found: FirstOrder, found_on_reals: f64, expected: FirstOrder) {
        let error = found - expected;
        for error in error.eps.0.into_iter().chain([error.re, found_on_reals - expected.re]) {
            assert!(error.abs() < 1e-12, "{found} and {found_on_reals} against {expected}");
        }
    }

    #[test]
    fn products_of_every_size_equal_plain_sums_of_dual_numbers() {
        let mut stream = random::stream(1, 0);
        let values = |cells: &[FirstOrder]| cells.iter().map(|cell| cell.re).collect::<Vec<f64>>();
        for (rows, inner, columns) in [(3, 2, 5), (LEAST_TUNED_SIZE, LEAST_TUNED_SIZE + 3, LEAST_TUNED_SIZE + 7)] {
            // The lanes move the first factor, both, the second, and neither.
            let a = random_cells(&mut stream, rows * inner, &[0, 1, 7]);
            let b = random_cells(&mut stream, inner * columns, &[1, 2, 7]);
            let mut out = random_cells(&mut stream, rows * columns, &[3]);
            let mut reals = values(&out);
            times(&a, &b, inner, &mut out);
            times(&values(&a), &values(&b), inner, &mut reals);
            for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
                let expected = sum_of(inner, |k| a[i * inner + k] * b[k * columns + j]);
                assert_close(out[i * columns + j], reals[i * columns + j], expected);
            }

            let b = &b[..rows * inner];
            lower_of_times_transpose(&a, b, inner, &mut out[..rows * rows]);
            lower_of_times_transpose(&values(&a), &values(b), inner, &mut reals[..rows * rows]);
            for (i, j) in (0..rows).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let expected = sum_of(inner, |k| a[i * inner + k] * b[j * inner + k]);
                assert_close(out[i * rows + j], reals[i * rows + j], expected);
            }
        }
    }
}
