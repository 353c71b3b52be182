//! The rule that gives one chain's matrix on a row, and its derivative.

use super::Link;
use crate::data::{Column, Rows};
use crate::params::Slot;
use crate::parts::Gradient;
use crate::scalar::special::{normal_cdf, normal_density};
use crate::scalar::{Scalar, dot, elementary, real};

/// A chain's matrices are stacked: one for each regime of `q` if it depends on that, and else a single one.
#[derive(Debug, Clone)]
pub(super) enum Rule {
    /// A slot for every cell.
    Table(Vec<Slot>),
    /// For every cell but each row's last: a constant, then a coefficient for each column.
    Index { slots: Vec<Slot>, columns: Vec<Column>, link: Link },
    /// Its logits stand in the score recursion from `first` on. Each row has a floor.
    Score { first: usize, floors: Vec<f64> },
}

/// Replaces logits by their softmax. The last cell stands for a logit of 0.
#[inline]
pub(super) fn softmax<D: Scalar>(row: &mut [D]) {
    let last = row.len() - 1;
    row[last] = D::zero();
    let top = (0..last).fold(last, |top, j| if real(row[j]) > real(row[top]) { j } else { top });
    let (largest, mut total) = (row[top], D::zero());
    for (j, cell) in row.iter_mut().enumerate() {
        *cell = if j == top { D::one() } else { elementary::exp(*cell - largest) };
        total += *cell;
    }
    let scale = total.recip();
    row.iter_mut().for_each(|cell| *cell *= scale);
}

#[inline]
fn index<D: Scalar>(theta: &[D], slots: &[Slot], columns: &[Column], row: Rows<'_>) -> D {
    let terms = slots[1..].iter().zip(columns);
    terms.fold(theta[slots[0]], |sum, (&slot, &column)| sum + theta[slot] * row.column(column)[0])
}

impl Rule {
    /// Writes the stacked matrices of the move into `row`.
    pub fn fill<D: Scalar>(&self, regimes: usize, theta: &[D], logits: &[D], row: Rows<'_>, out: &mut [D]) {
        let last = regimes - 1;
        match self {
            Self::Table(slots) => out.iter_mut().zip(slots).for_each(|(cell, &slot)| *cell = theta[slot]),
            Self::Index { slots, columns, link } => {
                let mut indices = slots.chunks_exact(columns.len() + 1).map(|slots| index(theta, slots, columns, row));
                for out in out.chunks_exact_mut(regimes) {
                    out[..last].iter_mut().zip(&mut indices).for_each(|(cell, index)| *cell = index);
                    match link {
                        Link::Logistic => softmax(out),
                        Link::Probit => (out[0], out[1]) = (normal_cdf(out[0]), normal_cdf(-out[0])),
                    }
                }
            }
            Self::Score { first, floors } => {
                for ((out, logits), &floor) in
                    out.chunks_exact_mut(regimes).zip(logits[*first..].chunks(last)).zip(floors)
                {
                    out[..last].copy_from_slice(logits);
                    softmax(out);
                    if floor > 0.0 {
                        out.iter_mut().for_each(|cell| *cell = *cell * (1.0 - regimes as f64 * floor) + floor);
                    }
                }
            }
        }
    }

    /// Adds the derivative of Σ `weights`·`matrices`, the latter as [`Rule::fill`] wrote them.
    pub fn pull_back<D: Scalar>(
        &self,
        regimes: usize,
        theta: &[D],
        row: Rows<'_>,
        matrices: &[D],
        weights: &[D],
        gradient: &mut Gradient<D>,
    ) {
        match self {
            Self::Table(slots) => slots.iter().zip(weights).for_each(|(&slot, &weight)| gradient.add(slot, weight)),
            Self::Index { slots, columns, link } => {
                let mut cells = slots.chunks_exact(columns.len() + 1);
                for (probabilities, weights) in matrices.chunks_exact(regimes).zip(weights.chunks_exact(regimes)) {
                    let average = dot(probabilities, weights);
                    for (j, slots) in (0..regimes - 1).zip(&mut cells) {
                        let slope = match link {
                            Link::Logistic => probabilities[j] * (weights[j] - average),
                            Link::Probit => {
                                normal_density(index(theta, slots, columns, row)) * (weights[0] - weights[1])
                            }
                        };
                        gradient.add(slots[0], slope);
                        slots[1..]
                            .iter()
                            .zip(columns)
                            .for_each(|(&slot, &column)| gradient.add(slot, slope * row.column(column)[0]));
                    }
                }
            }
            // A chain that sees the filter is differentiated by dual numbers alone.
            Self::Score { .. } => {}
        }
    }
}
