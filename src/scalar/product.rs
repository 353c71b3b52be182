//! Products of matrices on any scalar. A matrix is a slice, row by row.
//!
//! Large ones go through nalgebra's tuned product, which takes only `f64`. A matrix of first-order dual numbers is taken apart
//! for it into *layers*: its values, and then its derivatives in each lane. Most directions move few of a model's matrices, so a
//! lane whose derivatives are all 0 gets no layer. Stacked one below another, the layers go through a single product.

use super::drivers::{FirstOrder, WIDTH};
use super::{Scalar, add_multiple, dot, real, scratch, vectorised};
use nalgebra::{DMatrixView, DMatrixViewMut};
use std::any::{Any, TypeId};

/// If any dimension is smaller than this, copying the factors costs more than the tuned product saves.
const LEAST_TUNED_SIZE: usize = 6;

vectorised! {
    /// Writes AB, where A has `inner` columns.
    fn real_product(a: &[f64], b: &[f64], inner: usize, out: &mut [f64]) {
        let (rows, columns) = (a.len() / inner, b.len() / inner);
        if rows.min(inner).min(columns) < LEAST_TUNED_SIZE {
            return plain_product(a, b, inner, out);
        }
        // nalgebra stores by columns, so to it each slice is the transpose, and (AB)' = B'A'.
        let (a, b) = (DMatrixView::from_slice(a, inner, rows), DMatrixView::from_slice(b, columns, inner));
        DMatrixViewMut::from_slice(out, columns, rows).gemm(1.0, &b, &a, 0.0);
    }
}

vectorised! {
    /// Adds AB' to `totals`, where both have `inner` columns.
    pub(crate) fn add_times_transpose(a: &[f64], b: &[f64], inner: usize, totals: &mut [f64]) {
        let (rows, columns) = (a.len() / inner, b.len() / inner);
        if rows.min(inner).min(columns) < LEAST_TUNED_SIZE {
            for (i, a_row) in a.chunks_exact(inner).enumerate() {
                for (total, b_row) in totals[i * columns..].iter_mut().zip(b.chunks_exact(inner)) {
                    *total += dot(a_row, b_row);
                }
            }
            return;
        }
        // (AB')' = BA'.
        let b = DMatrixView::from_slice_with_strides(b, columns, inner, inner, 1);
        DMatrixViewMut::from_slice(totals, columns, rows).gemm(1.0, &b, &DMatrixView::from_slice(a, inner, rows), 1.0);
    }
}

#[inline(always)]
fn plain_product<D: Scalar>(a: &[D], b: &[D], inner: usize, out: &mut [D]) {
    let columns = b.len() / inner;
    for (out_row, a_row) in out.chunks_exact_mut(columns).zip(a.chunks_exact(inner)) {
        out_row.fill(D::zero());
        for (k, &a_cell) in a_row.iter().enumerate() {
            add_multiple(out_row, a_cell, &b[k * columns..]);
        }
    }
}

/// Whether a scalar can be taken apart into layers.
#[inline(always)]
fn has_layers<D: Scalar>() -> bool {
    D::NDERIV == 0 || TypeId::of::<D>() == TypeId::of::<FirstOrder>()
}

/// A layer is that of the values, or that of a lane.
type Lane = Option<usize>;

#[inline(always)]
fn part<D: Scalar>(cell: &D, lane: Lane) -> f64 {
    match (lane, (cell as &dyn Any).downcast_ref::<FirstOrder>()) {
        (Some(lane), Some(dual)) => dual.eps.0[lane],
        _ => real(*cell),
    }
}

#[inline(always)]
fn add_to_part<D: Scalar>(cell: &mut D, lane: Lane, amount: f64) {
    match (lane, (cell as &mut dyn Any).downcast_mut::<FirstOrder>()) {
        (Some(lane), Some(dual)) => dual.eps.0[lane] += amount,
        (None, Some(dual)) => dual.re += amount,
        (_, None) => *cell += amount,
    }
}

/// A matrix of scalars, taken apart.
#[derive(Debug, Clone, Default)]
struct Layers {
    /// The values come first.
    lanes: Vec<Lane>,
    numbers: Vec<f64>,
}

impl Layers {
    #[inline(always)]
    fn set<D: Scalar>(&mut self, cells: &[D]) {
        let mut is_moving = [false; WIDTH];
        for dual in cells.iter().filter_map(|cell| (cell as &dyn Any).downcast_ref::<FirstOrder>()) {
            for (is_moving, slope) in is_moving.iter_mut().zip(dual.eps.0) {
                *is_moving |= slope != 0.0;
            }
        }
        self.lanes.clear();
        self.lanes.push(None);
        self.lanes.extend((0..WIDTH).filter(|&lane| is_moving[lane]).map(Some));
        self.numbers.clear();
        for &lane in &self.lanes {
            self.numbers.extend(cells.iter().map(|cell| part(cell, lane)));
        }
    }

    fn of<D: Scalar>(cells: &[D]) -> Self {
        let mut layers = Self::default();
        layers.set(cells);
        layers
    }

    #[inline(always)]
    fn each(&self) -> impl Iterator<Item = (Lane, &[f64])> {
        self.lanes.iter().copied().zip(self.numbers.chunks_exact(self.numbers.len() / self.lanes.len()))
    }
}

#[inline(always)]
fn add_layer<D: Scalar>(cells: &mut [D], lane: Lane, layer: &[f64]) {
    for (cell, &amount) in cells.iter_mut().zip(layer) {
        add_to_part(cell, lane, amount);
    }
}

/// AB, where A has `inner` columns.
pub(crate) fn times<D: Scalar>(a: &[D], b: &[D], inner: usize) -> Vec<D> {
    let cells = (a.len() / inner) * (b.len() / inner);
    let mut out = vec![D::zero(); cells];
    if !has_layers::<D>() || inner < LEAST_TUNED_SIZE {
        plain_product(a, b, inner, &mut out);
        return out;
    }
    // d(AB) = dA·B + A·dB.
    let (a_layers, b_layers) = (Layers::of(a), Layers::of(b));
    let mut products = vec![0.0; a_layers.lanes.len() * cells];
    real_product(&a_layers.numbers, &b_layers.numbers[..b.len()], inner, &mut products);
    for (&lane, product) in a_layers.lanes.iter().zip(products.chunks_exact(cells)) {
        add_layer(&mut out, lane, product);
    }
    for (lane, b_layer) in b_layers.each().skip(1) {
        real_product(&a_layers.numbers[..a.len()], b_layer, inner, &mut products[..cells]);
        add_layer(&mut out, lane, &products[..cells]);
    }
    out
}

/// A', where A has this many columns.
pub(crate) fn transposed<D: Copy>(matrix: &[D], columns: usize) -> Vec<D> {
    (0..columns).flat_map(|column| matrix[column..].iter().step_by(columns).copied()).collect()
}

/// z'Qz for many real vectors z. The last rows of Q may be 0, and are then left out.
#[derive(Debug, Clone)]
pub(crate) struct QuadraticForm<D> {
    columns: usize,
    matrix: Vec<D>,
    layers: Layers,
}

impl<D: Scalar> QuadraticForm<D> {
    pub fn new(matrix: Vec<D>, columns: usize) -> Self {
        let layers = if has_layers::<D>() { Layers::of(&matrix) } else { Layers::default() };
        Self { columns, matrix, layers }
    }

    /// Adds the form of each column of Z to its total. Any rows of Z beyond the columns of Q are not read.
    #[inline(always)]
    pub fn add_to(&self, z: &[f64], totals: &mut [D], work: &mut Vec<f64>) {
        let (count, rows) = (totals.len(), self.matrix.len() / self.columns);
        let z = &z[..self.columns * count];
        if !has_layers::<D>() {
            for (index, &cell) in self.matrix.iter().enumerate() {
                let (left, right) = (&z[index / self.columns * count..], &z[index % self.columns * count..]);
                for ((total, left), right) in totals.iter_mut().zip(left).zip(right) {
                    *total += cell * (left * right);
                }
            }
            return;
        }
        let (forms, products) = scratch(work, (1 + self.layers.lanes.len() * rows) * count).split_at_mut(count);
        real_product(&self.layers.numbers, z, self.columns, products);
        for (&lane, product) in self.layers.lanes.iter().zip(products.chunks_exact(rows * count)) {
            forms.fill(0.0);
            for (product_row, z_row) in product.chunks_exact(count).zip(z.chunks_exact(count)) {
                for ((form, product), z) in forms.iter_mut().zip(product_row).zip(z_row) {
                    *form += product * z;
                }
            }
            add_layer(totals, lane, forms);
        }
    }
}

/// Work space for [`WeightedProducts::add`].
#[derive(Debug, Clone, Default)]
pub(crate) struct WeightedProducts {
    weights: Layers,
    weighted: Vec<f64>,
    products: Vec<f64>,
}

impl WeightedProducts {
    /// Adds Σ wₜ·aₜbₜ' to a matrix, over the columns of two real matrices A and B.
    #[inline(always)]
    pub fn add<D: Scalar>(&mut self, weights: &[D], a: &[f64], b: &[f64], totals: &mut [D]) {
        let count = weights.len();
        if !has_layers::<D>() {
            let pairs = a.chunks_exact(count).flat_map(|a_row| b.chunks_exact(count).map(move |b_row| (a_row, b_row)));
            for (total, (a_row, b_row)) in totals.iter_mut().zip(pairs) {
                for ((&weight, a), b) in weights.iter().zip(a_row).zip(b_row) {
                    *total += weight * (a * b);
                }
            }
            return;
        }
        self.weights.set(weights);
        self.weighted.clear();
        for (_, weights) in self.weights.each() {
            for a_row in a.chunks_exact(count) {
                self.weighted.extend(a_row.iter().zip(weights).map(|(cell, weight)| cell * weight));
            }
        }
        self.products.clear();
        self.products.resize(self.weights.lanes.len() * totals.len(), 0.0);
        add_times_transpose(&self.weighted, b, count, &mut self.products);
        for (&lane, product) in self.weights.lanes.iter().zip(self.products.chunks_exact(totals.len())) {
            add_layer(totals, lane, product);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::dense::Lanes;
    use crate::scalar::random::{self, Stream};
    use crate::scalar::sum_of;

    const SIZES: [(usize, usize, usize); 2] =
        [(2, 3, 5), (LEAST_TUNED_SIZE, LEAST_TUNED_SIZE + 3, LEAST_TUNED_SIZE + 7)];

    /// Random dual numbers whose derivatives are 0 outside some lanes.
    fn random_cells(stream: &mut Stream, count: usize, moving_lanes: &[usize]) -> Vec<FirstOrder> {
        let mut cell = || {
            let slopes = std::array::from_fn(|lane| if moving_lanes.contains(&lane) { stream.normal() } else { 0.0 });
            FirstOrder::new(stream.normal(), Lanes(slopes))
        };
        (0..count).map(|_| cell()).collect()
    }

    fn values(cells: &[FirstOrder]) -> Vec<f64> {
        cells.iter().map(|cell| cell.re).collect()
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
        for (rows, inner, columns) in SIZES {
            // The lanes move the first factor, both, the second, and neither.
            let a = random_cells(&mut stream, rows * inner, &[0, 1, 7]);
            let b = random_cells(&mut stream, inner * columns, &[1, 2, 7]);
            let (found, reals) = (times(&a, &b, inner), times(&values(&a), &values(&b), inner));
            for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
                let expected = sum_of(inner, |k| a[i * inner + k] * b[k * columns + j]);
                assert_close(found[i * columns + j], reals[i * columns + j], expected);
            }
        }
    }

    #[test]
    fn quadratic_forms_and_weighted_products_equal_plain_sums_of_dual_numbers() {
        let mut stream = random::stream(2, 0);
        for (rows, columns, count) in SIZES {
            let z = values(&random_cells(&mut stream, columns * count, &[]));
            let pair = |cell: usize, t: usize| z[cell / columns * count + t] * z[cell % columns * count + t];
            let matrix = random_cells(&mut stream, rows * columns, &[0, 5]);
            let weights = random_cells(&mut stream, count, &[2, 5]);

            let (mut found, mut reals) = (weights.clone(), values(&weights));
            QuadraticForm::new(matrix.clone(), columns).add_to(&z, &mut found, &mut Vec::new());
            QuadraticForm::new(values(&matrix), columns).add_to(&z, &mut reals, &mut Vec::new());
            for t in 0..count {
                assert_close(
                    found[t],
                    reals[t],
                    weights[t] + sum_of(matrix.len(), |cell| matrix[cell] * pair(cell, t)),
                );
            }

            let (mut found, mut reals) = (matrix.clone(), values(&matrix));
            WeightedProducts::default().add(&weights, &z[..rows * count], &z, &mut found);
            WeightedProducts::default().add(&values(&weights), &z[..rows * count], &z, &mut reals);
            for cell in 0..matrix.len() {
                assert_close(found[cell], reals[cell], matrix[cell] + sum_of(count, |t| weights[t] * pair(cell, t)));
            }
        }
    }
}
