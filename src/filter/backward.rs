//! Kim's smoother: the one backward recursion.
//!
//! In the [notation](super) of this folder, Kim (1994) has
//!
//! ```text
//! smoothedₜ₋₁(i) = filteredₜ₋₁(i) Σⱼ Pₜ(i, j) smoothedₜ(j) / predictedₜ(j).
//! ```
//!
//! A predicted probability can be 0, so this file avoids the division. It carries βₜ = smoothedₜ / filteredₜ, which is
//! 1 on the last row, and for each row from the last to the first it computes
//!
//! ```text
//! smoothedₜ(j)        = filteredₜ(j) βₜ(j)
//! smoothing_ratioₜ(j) = density_ratioₜ(j) βₜ(j)                which is smoothedₜ(j) / predictedₜ(j)
//! βₜ₋₁(i)             = Σⱼ Pₜ(i, j) smoothing_ratioₜ(j)
//! ```
//!
//! The same numbers give the derivatives of the log-likelihood, with every cell of Pₜ taken as a free variable:
//!
//! ```text
//! ∂ loglik / ∂ ln fₜ(j)      = smoothedₜ(j)
//! ∂ loglik / ∂ Pₜ(i, j)      = filteredₜ₋₁(i) smoothing_ratioₜ(j)
//! ∂ loglik / ∂ predicted₀(j) = smoothing_ratio₀(j)
//! ```

use super::record::Record;
use super::specialise::{ANY_REGIMES, specialised};
use super::weight::Weight;
use crate::data::Rows;
use crate::params::States;
use crate::scalar::{Scalar, scratch, vectorised};

/// The smoother part of the way back through a sequence, and its results for the latest block.
pub(super) struct Smoother<D, W> {
    pub states: States,
    /// The smoothed probabilities, by state and then row. The buffer may be longer than the block needs.
    pub smoothed: Vec<D>,
    /// ∂ loglik / ∂ Pₜ: a matrix for each row if `keeps_each_row`, and otherwise their sum over the block.
    pub matrix_derivatives: Vec<D>,
    pub keeps_each_row: bool,
    /// By state, on the block's first row.
    pub smoothing_ratio: Vec<W>,
    /// By state, on the row before the block.
    beta: Vec<W>,
}

impl<D: Scalar, W: Weight<D>> Smoother<D, W> {
    /// A smoother at the end of a sequence.
    pub fn new(states: States, keeps_each_row: bool) -> Self {
        let ones = vec![W::of(D::one()); states.count()];
        Self {
            states,
            smoothed: Vec::new(),
            matrix_derivatives: Vec::new(),
            keeps_each_row,
            smoothing_ratio: ones.clone(),
            beta: ones,
        }
    }

    /// Smooths the block before those seen so far. `latest_matrix` is the transition matrix of a constant chain. For
    /// any other chain the record has each row's matrix, and only the length of `latest_matrix` is used.
    pub fn run(&mut self, record: &Record<D, W>, latest_matrix: &[D], block: Rows<'_>) {
        specialised!(self.states, smooth_block_vectorised::<D, W>(self, record, latest_matrix, block));
    }
}

vectorised! {
    fn smooth_block_vectorised<D: Scalar, W: Weight<D>, const K: usize, const NO_LAGS: bool>(
        smoother: &mut Smoother<D, W>,
        record: &Record<D, W>,
        latest_matrix: &[D],
        block: Rows<'_>,
    ) {
        smooth_block::<D, W, K, NO_LAGS>(smoother, record, latest_matrix, block);
    }
}

/// The recursion over one block. For `K` and `NO_LAGS`, see [`super::specialise`].
#[inline(always)]
fn smooth_block<D: Scalar, W: Weight<D>, const K: usize, const NO_LAGS: bool>(
    smoother: &mut Smoother<D, W>,
    record: &Record<D, W>,
    latest_matrix: &[D],
    block: Rows<'_>,
) {
    let rows = block.count();
    let regimes = if K == ANY_REGIMES { smoother.states.regimes } else { K };
    let states = if NO_LAGS { K } else { smoother.beta.len() };
    let latest_matrix = if NO_LAGS { &latest_matrix[..K * K] } else { latest_matrix };
    let cells = latest_matrix.len();
    let overlaps = states / regimes;
    let shape = Shape { regimes, overlaps, overlaps_per_history: overlaps / (cells / regimes) };
    let keeps_each_row = smoother.keeps_each_row;
    let smoothed = scratch(&mut smoother.smoothed, rows * states);
    smoother.matrix_derivatives.clear();
    smoother.matrix_derivatives.resize(if keeps_each_row { rows * cells } else { cells }, D::zero());

    // Where the number of states is a constant, the loop works on local copies, which can stay in registers.
    let [mut local_beta, mut local_ratio] = [[W::zero_weight(); K]; 2];
    if NO_LAGS {
        local_beta.copy_from_slice(&smoother.beta);
    }
    let beta = if NO_LAGS { &mut local_beta[..] } else { &mut smoother.beta[..states] };
    let smoothing_ratio = if NO_LAGS { &mut local_ratio[..] } else { &mut smoother.smoothing_ratio[..states] };

    for t in (0..rows).rev() {
        let row = record.index_of(block, t);
        let (previous, filtered) = record.previous_and_filtered(row, states);
        let density_ratio = record.density_ratios(row, states);
        for state in 0..states {
            smoothed[state * rows + t] = filtered[state].times(beta[state]).value();
        }
        for state in 0..states {
            smoothing_ratio[state] = density_ratio[state].times(beta[state]);
        }
        // No move leads into the first row of a sequence.
        if block.start + t == 0 {
            break;
        }
        let matrix = record.matrix(row, latest_matrix);
        let first_cell = if keeps_each_row { t * cells } else { 0 };
        let derivatives = &mut smoother.matrix_derivatives[first_cell..][..cells];
        // `overlaps` is 1 where there are no lagged regimes.
        if overlaps == 1 {
            step_back(regimes, matrix, previous, smoothing_ratio, beta, derivatives);
        } else {
            step_back_with_lags(shape, matrix, previous, smoothing_ratio, beta, derivatives);
        }
    }

    if NO_LAGS {
        smoother.beta.copy_from_slice(&local_beta);
        smoother.smoothing_ratio.copy_from_slice(&local_ratio);
    }
}

/// Sets `beta` to βₜ₋₁, and adds ∂ loglik / ∂ Pₜ to `derivatives`. `previous` is filteredₜ₋₁.
#[inline(always)]
fn step_back<D: Scalar, W: Weight<D>>(
    regimes: usize,
    matrix: &[D],
    previous: &[W],
    smoothing_ratio: &[W],
    beta: &mut [W],
    derivatives: &mut [D],
) {
    // Slices of a known length spare the inner loops their bounds checks.
    let smoothing_ratio = &smoothing_ratio[..regimes];
    for from in 0..regimes {
        let moves = &matrix[from * regimes..][..regimes];
        let derivatives = &mut derivatives[from * regimes..][..regimes];
        beta[from] = W::total(regimes, |to| smoothing_ratio[to].scaled(moves[to]));
        for to in 0..regimes {
            derivatives[to] += previous[from].times(smoothing_ratio[to]).value();
        }
    }
}

/// The sizes of a model with lagged regimes. An *overlap* is a value of the regimes that a state shares with its
/// successors: state `overlap * regimes + oldest` moves to state `to * overlaps + overlap`.
#[derive(Clone, Copy)]
struct Shape {
    regimes: usize,
    overlaps: usize,
    /// The number of consecutive overlaps that share a row of the transition matrix.
    overlaps_per_history: usize,
}

/// [`step_back`] with lagged regimes. States that differ only in their oldest regime have the same successors, and so
/// the same β.
#[inline(always)]
fn step_back_with_lags<D: Scalar, W: Weight<D>>(
    Shape { regimes, overlaps, overlaps_per_history }: Shape,
    matrix: &[D],
    previous: &[W],
    smoothing_ratio: &[W],
    beta: &mut [W],
    derivatives: &mut [D],
) {
    let matrix_rows = matrix.chunks_exact(regimes).zip(derivatives.chunks_exact_mut(regimes));
    for (history, (moves, derivatives)) in matrix_rows.enumerate() {
        for overlap in history * overlaps_per_history..(history + 1) * overlaps_per_history {
            let overlap_probability = W::total(regimes, |oldest| previous[overlap * regimes + oldest]);
            let shared_beta = W::total(regimes, |to| smoothing_ratio[to * overlaps + overlap].scaled(moves[to]));
            beta[overlap * regimes..][..regimes].fill(shared_beta);
            for to in 0..regimes {
                derivatives[to] += overlap_probability.times(smoothing_ratio[to * overlaps + overlap]).value();
            }
        }
    }
}
