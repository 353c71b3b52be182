//! The rule that gives one chain's matrix on a row, and its derivative.

use super::spec::Link;
use crate::data::{Column, Rows};
use crate::params::Slot;
use crate::parts::Gradient;
use crate::scalar::special::{normal_cdf, normal_density};
use crate::scalar::{Scalar, dot, elementary, real, sum_of, with_constant};

/// How one chain's matrix is computed. A chain that depends on `q` has a matrix for each regime of `q`. They are stacked,
/// and a rule treats them as one matrix with more rows.
#[derive(Debug, Clone)]
pub(super) enum Rule {
    /// Every cell is a parameter.
    Constant { slots: Vec<Slot> },
    /// Each row is a link function of linear indices. Every cell but the row's last has an index, whose slots are a
    /// constant and then a coefficient for each column. With more than one of `ages`, a regime has a row for each, and all of
    /// those share its indices, whose last slot is the coefficient of the age.
    Covariate { slots: Vec<Slot>, columns: Vec<Column>, link: Link, ages: usize },
    /// Row i of K is δᵢ + (1 − Kδᵢ)·softmax(fᵢ, 0), where δᵢ is its floor. The K − 1 logits fᵢ of each row stand in turn
    /// among those of the score recursion, from `first_logit` on.
    Score { first_logit: usize, floors: Vec<f64> },
}

impl Rule {
    /// Whether the matrix is the same on every row.
    pub fn is_constant(&self) -> bool {
        match self {
            Self::Constant { .. } => true,
            Self::Covariate { columns, ages, .. } => columns.is_empty() && *ages > 1,
            Self::Score { .. } => false,
        }
    }

    /// Writes the matrix of the move into the data's `row`.
    pub fn fill<D: Scalar>(&self, regimes: usize, theta: &[D], logits: &[D], row: Rows<'_>, out: &mut [D]) {
        let last = regimes - 1;
        match self {
            Self::Constant { slots } => {
                for (cell, &slot) in out.iter_mut().zip(slots) {
                    *cell = theta[slot];
                }
            }
            Self::Covariate { slots, columns, link, ages } => {
                let length = index_length(columns, *ages);
                for (matrix_row, (row_slots, age)) in
                    out.chunks_exact_mut(regimes).zip(by_age(slots, last * length, *ages))
                {
                    for (cell, index_slots) in matrix_row[..last].iter_mut().zip(row_slots.chunks_exact(length)) {
                        *cell = linear_index(theta, index_slots, columns, age, row);
                    }
                    apply_link(*link, matrix_row);
                }
            }
            Self::Score { first_logit, floors } => {
                with_constant!(regimes in [2, 3], fill_from_logits(regimes, &logits[*first_logit..], floors, out));
            }
        }
    }

    /// Adds the derivative in θ of Σ `weights[c]`·`matrix[c]`, where `matrix` is what [`Rule::fill`] wrote.
    /// A score-driven matrix depends on θ only through its logits: see [`Rule::add_logit_adjoints`].
    pub fn add_gradient<D: Scalar>(
        &self,
        regimes: usize,
        theta: &[D],
        row: Rows<'_>,
        matrix: &[D],
        weights: &[D],
        gradient: &mut Gradient<D>,
    ) {
        match self {
            Self::Constant { slots } => {
                for (&slot, &weight) in slots.iter().zip(weights) {
                    gradient.add(slot, weight);
                }
            }
            Self::Covariate { slots, columns, link, ages } => {
                let length = index_length(columns, *ages);
                let matrix_rows = matrix.chunks_exact(regimes).zip(weights.chunks_exact(regimes));
                for ((probabilities, row_weights), (row_slots, age)) in
                    matrix_rows.zip(by_age(slots, (regimes - 1) * length, *ages))
                {
                    let mean_weight = dot(probabilities, row_weights);
                    for (to, index_slots) in row_slots.chunks_exact(length).enumerate() {
                        // The derivative of Σ wₖPₖ in the index zⱼ is Pⱼ(wⱼ − Σ wₖPₖ), or φ(z)(w₀ − w₁) for the probit.
                        let index_derivative = match link {
                            Link::Logistic => probabilities[to] * (row_weights[to] - mean_weight),
                            Link::Probit => {
                                let index = linear_index(theta, index_slots, columns, age, row);
                                normal_density(index) * (row_weights[0] - row_weights[1])
                            }
                        };
                        gradient.add(index_slots[0], index_derivative);
                        for (&slot, &column) in index_slots[1..].iter().zip(columns) {
                            gradient.add(slot, index_derivative * row.column(column)[0]);
                        }
                        if let Some(&slot) = index_slots.get(1 + columns.len()) {
                            gradient.add(slot, index_derivative * age);
                        }
                    }
                }
            }
            Self::Score { .. } => {}
        }
    }

    /// Adds the derivative of the same sum in the score-driven logits.
    pub fn add_logit_adjoints<D: Scalar>(&self, regimes: usize, matrix: &[D], weights: &[D], logit_adjoints: &mut [D]) {
        let Self::Score { first_logit, floors } = self else { return };
        let adjoints = &mut logit_adjoints[*first_logit..];
        with_constant!(regimes in [2, 3], reverse_logits(regimes, matrix, floors, weights, adjoints));
    }
}

#[inline(always)]
fn fill_from_logits<D: Scalar>(regimes: usize, logits: &[D], floors: &[f64], out: &mut [D]) {
    for (from, &floor) in floors.iter().enumerate() {
        let matrix_row = &mut out[from * regimes..][..regimes];
        matrix_row[..regimes - 1].copy_from_slice(&logits[from * (regimes - 1)..][..regimes - 1]);
        softmax(matrix_row);
        if floor > 0.0 {
            for cell in matrix_row {
                *cell = *cell * (1.0 - regimes as f64 * floor) + floor;
            }
        }
    }
}

#[inline(always)]
fn reverse_logits<D: Scalar>(regimes: usize, matrix: &[D], floors: &[f64], weights: &[D], logit_adjoints: &mut [D]) {
    for (from, &floor) in floors.iter().enumerate() {
        let (probabilities, weights) = (&matrix[from * regimes..][..regimes], &weights[from * regimes..][..regimes]);
        let softmax_scale = (1.0 - regimes as f64 * floor).recip();
        for (to, adjoint) in logit_adjoints[from * (regimes - 1)..][..regimes - 1].iter_mut().enumerate() {
            // (Pⱼ − δ) Σₖ σₖ(wⱼ − wₖ). Unlike wⱼ − Σ σₖwₖ, that keeps its digits as σⱼ nears 1.
            let excess = sum_of(regimes, |other| (probabilities[other] - floor) * (weights[to] - weights[other]));
            *adjoint += (probabilities[to] - floor) * excess * softmax_scale;
        }
    }
}

/// The number of slots of a covariate-driven index.
pub(super) fn index_length(columns: &[Column], ages: usize) -> usize {
    1 + columns.len() + usize::from(ages > 1)
}

/// The slots and the age of each row of a covariate-driven matrix.
#[inline]
fn by_age(slots: &[Slot], slots_per_row: usize, ages: usize) -> impl Iterator<Item = (&[Slot], f64)> {
    slots.chunks_exact(slots_per_row).flat_map(move |row_slots| (1..ages + 1).map(move |age| (row_slots, age as f64)))
}

/// The constant in `slots[0]`, plus each later slot's coefficient times its column, or times the age.
#[inline]
fn linear_index<D: Scalar>(theta: &[D], slots: &[Slot], columns: &[Column], age: f64, row: Rows<'_>) -> D {
    let mut index = theta[slots[0]];
    for (&slot, &column) in slots[1..].iter().zip(columns) {
        index += theta[slot] * row.column(column)[0];
    }
    slots.get(1 + columns.len()).map_or(index, |&slot| index + theta[slot] * age)
}

/// Replaces the indices in all cells but the last by the probabilities of all cells.
#[inline]
fn apply_link<D: Scalar>(link: Link, matrix_row: &mut [D]) {
    match link {
        Link::Logistic => softmax(matrix_row),
        Link::Probit => {
            let index = matrix_row[0];
            matrix_row[0] = normal_cdf(index);
            matrix_row[1] = normal_cdf(-index);
        }
    }
}

/// Replaces logits by their softmax. The last cell stands for a logit of 0, whatever it holds.
#[inline(always)]
fn softmax<D: Scalar>(cells: &mut [D]) {
    let last = cells.len() - 1;
    cells[last] = D::zero();
    // The largest logit is subtracted from all, so that no exponential overflows.
    let mut largest_at = last;
    for index in 0..last {
        if real(cells[index]) > real(cells[largest_at]) {
            largest_at = index;
        }
    }
    let largest = cells[largest_at];
    let mut total = D::zero();
    for (index, cell) in cells.iter_mut().enumerate() {
        *cell = if index == largest_at { D::one() } else { elementary::exp(*cell - largest) };
        total += *cell;
    }
    let scale = total.recip();
    for cell in cells {
        *cell *= scale;
    }
}
