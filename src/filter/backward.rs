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
//!
//! If the filter added a [floor](super::steps::FLOOR) to filteredₜ(i), the share floor·βₜ(i) of the likelihood comes from that.
//! βₜ is a weighted mean of smoothing_ratioₜ₊₁, so the floor is harmless if its product with each of those is negligible.

use super::failure::FilterFailure;
use super::moves::MoveTable;
use super::record::Record;
use super::specialise::{ANY, specialised};
use super::steps::sum_out_oldest;
use super::weight::Weight;
use crate::data::Rows;
use crate::params::States;
use crate::scalar::{Scalar, scratch, sum_of_pairs, vectorised};

/// A share of the likelihood that is far below rounding, even if every state of every row has it.
const NEGLIGIBLE_SHARE: f64 = 1e-25;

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
    layout: MoveLayout,
    table: MoveTable,
    /// Room for [`step_back`].
    by_overlap: Vec<W>,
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
            layout: MoveLayout::of(states),
            table: MoveTable::of(states),
            by_overlap: vec![W::zero_weight(); states.per_regime()],
        }
    }

    /// Smooths the block before those seen so far. `latest_matrix` is the transition matrix of a constant chain. For
    /// any other chain the record has each row's matrix, and only the length of `latest_matrix` is used.
    pub fn run(&mut self, record: &Record<D, W>, latest_matrix: &[D], block: Rows<'_>) -> Result<(), FilterFailure> {
        specialised!(self.states, smooth_block_vectorised::<D, W>(self, record, latest_matrix, block))
    }
}

vectorised! {
    fn smooth_block_vectorised<D: Scalar, W: Weight<D>, const K: usize, const S: usize>(
        smoother: &mut Smoother<D, W>,
        record: &Record<D, W>,
        latest_matrix: &[D],
        block: Rows<'_>,
    ) -> Result<(), FilterFailure> {
        if const { S != ANY && D::NDERIV == 0 } && !smoother.keeps_each_row {
            smooth_block::<D, W, K, S, true>(smoother, record, latest_matrix, block)
        } else {
            smooth_block::<D, W, K, S, false>(smoother, record, latest_matrix, block)
        }
    }
}

/// The recursion over one block. For the constant parameters, see [`super::specialise`].
#[inline(always)]
fn smooth_block<D: Scalar, W: Weight<D>, const K: usize, const S: usize, const IS_PLAIN: bool>(
    smoother: &mut Smoother<D, W>,
    record: &Record<D, W>,
    latest_matrix: &[D],
    block: Rows<'_>,
) -> Result<(), FilterFailure> {
    let rows = block.count();
    let layout = smoother.layout.specialised::<K, S>();
    let states = layout.states();
    let latest_matrix = if S == ANY { latest_matrix } else { &latest_matrix[..K * K] };
    let cells = latest_matrix.len();
    let keeps_each_row = !IS_PLAIN && smoother.keeps_each_row;
    let smoothed = scratch(&mut smoother.smoothed, rows * states);
    smoother.matrix_derivatives.clear();
    smoother.matrix_derivatives.resize(if keeps_each_row { rows * cells } else { cells }, D::zero());

    // Where the number of states is a constant, the loop works on local copies, which can stay in registers.
    let [mut local_beta, mut local_ratio, mut local_by_overlap] = [[W::zero_weight(); S]; 3];
    let mut local_derivatives = [[D::zero(); K]; K];
    if S != ANY {
        local_beta.copy_from_slice(&smoother.beta);
        local_ratio.copy_from_slice(&smoother.smoothing_ratio);
    }
    let beta = if S != ANY { &mut local_beta[..] } else { &mut smoother.beta[..states] };
    let smoothing_ratio = if S != ANY { &mut local_ratio[..] } else { &mut smoother.smoothing_ratio[..states] };
    let by_overlap = if S != ANY { &mut local_by_overlap[..layout.overlaps] } else { &mut smoother.by_overlap[..] };

    for t in (0..rows).rev() {
        let row = record.index_of(block, t);
        if record.floor(row).is_some_and(|floor| !is_harmless(floor, smoothing_ratio)) {
            return Err(FilterFailure::Underflow);
        }
        let (previous, filtered) = record.previous_and_filtered(row, states);
        let density_ratio = record.density_ratios(row, states);
        // A single row's cells are consecutive, so that its loop vectorises.
        if (S == ANY || S > K) && rows == 1 {
            for ((smoothed, filtered), &beta) in smoothed.iter_mut().zip(filtered).zip(&*beta) {
                *smoothed = filtered.times(beta).value();
            }
        } else {
            for state in 0..states {
                smoothed[state * rows + t] = filtered[state].times(beta[state]).value();
            }
        }
        for ((smoothing_ratio, density_ratio), &beta) in smoothing_ratio.iter_mut().zip(density_ratio).zip(&*beta) {
            *smoothing_ratio = density_ratio.times(beta);
        }
        // No move leads into the first row of a sequence.
        if block.start + t == 0 {
            break;
        }
        let matrix = if IS_PLAIN { latest_matrix } else { record.matrix(row, latest_matrix) };
        let first_cell = if keeps_each_row { t * cells } else { 0 };
        let derivatives = if IS_PLAIN {
            local_derivatives.as_flattened_mut()
        } else {
            &mut smoother.matrix_derivatives[first_cell..][..cells]
        };
        if S == ANY && !smoother.table.is_empty() {
            smoother.table.step_back(matrix, previous, smoothing_ratio, beta, derivatives);
        } else {
            step_back(layout, matrix, previous, smoothing_ratio, beta, derivatives, by_overlap);
        }
    }

    if IS_PLAIN {
        smoother.matrix_derivatives.copy_from_slice(local_derivatives.as_flattened());
    }
    if S != ANY {
        smoother.beta.copy_from_slice(&local_beta);
        smoother.smoothing_ratio.copy_from_slice(&local_ratio);
    }
    Ok(())
}

#[inline(always)]
fn is_harmless<D: Scalar, W: Weight<D>>(floor: f64, next_smoothing_ratio: &[W]) -> bool {
    let limit = NEGLIGIBLE_SHARE / floor;
    next_smoothing_ratio.iter().fold(true, |are_all, ratio| are_all & (ratio.real_mantissa() < limit))
}

/// Which states move into which. An *overlap* is a value of the regimes that a state shares with its successors: state
/// `overlap * regimes + oldest` moves to state `to * overlaps + overlap`. Without lagged regimes there is one overlap.
#[derive(Clone, Copy)]
pub(super) struct MoveLayout {
    regimes: usize,
    overlaps: usize,
    histories: usize,
    /// With lagged regimes, the number of consecutive overlaps that share a row of the transition matrix.
    overlaps_per_history: usize,
}

impl MoveLayout {
    pub fn of(states: States) -> Self {
        let (overlaps, histories) = (states.per_regime(), states.histories());
        Self { regimes: states.regimes, overlaps, histories, overlaps_per_history: overlaps / histories }
    }

    /// The same, with constants where they are known.
    #[inline(always)]
    pub fn specialised<const K: usize, const S: usize>(self) -> Self {
        if S != ANY {
            return Self { regimes: K, overlaps: S / K, histories: K, overlaps_per_history: S / K / K };
        }
        Self { regimes: if K == ANY { self.regimes } else { K }, ..self }
    }

    #[inline(always)]
    pub fn states(self) -> usize {
        self.regimes * self.overlaps
    }
}

/// Sets `beta` to βₜ₋₁, and adds ∂ loglik / ∂ Pₜ to `derivatives`. `previous` is filteredₜ₋₁. `by_overlap` is work space.
#[inline(always)]
pub(super) fn step_back<D: Scalar, W: Weight<D>>(
    layout: MoveLayout,
    matrix: &[D],
    previous: &[W],
    smoothing_ratio: &[W],
    beta: &mut [W],
    derivatives: &mut [D],
    by_overlap: &mut [W],
) {
    if layout.overlaps > 1 {
        return step_back_with_lags(layout, matrix, previous, smoothing_ratio, beta, derivatives, by_overlap);
    }
    let regimes = layout.regimes;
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

/// States that differ only in their oldest regime have the same successors, and so the same β. Each loop runs over overlaps.
#[inline(always)]
fn step_back_with_lags<D: Scalar, W: Weight<D>>(
    MoveLayout { regimes, overlaps, histories, overlaps_per_history }: MoveLayout,
    matrix: &[D],
    previous: &[W],
    smoothing_ratio: &[W],
    beta: &mut [W],
    derivatives: &mut [D],
    by_overlap: &mut [W],
) {
    // `by_overlap` holds each overlap's probability, and then its β.
    sum_out_oldest(regimes, previous, by_overlap);
    for history in 0..histories {
        let first_overlap = history * overlaps_per_history;
        let of_history = &mut by_overlap[first_overlap..][..overlaps_per_history];
        let successors = |to: usize| &smoothing_ratio[to * overlaps + first_overlap..][..overlaps_per_history];
        let moves = &matrix[history * regimes..][..regimes];
        for to in 0..regimes {
            derivatives[history * regimes + to] +=
                sum_of_pairs(of_history, successors(to), |probability, ratio| probability.times(ratio).value());
        }
        for (shared_beta, ratio) in of_history.iter_mut().zip(successors(0)) {
            *shared_beta = ratio.scaled(moves[0]);
        }
        for (to, &probability) in moves.iter().enumerate().skip(1) {
            for (shared_beta, ratio) in of_history.iter_mut().zip(successors(to)) {
                *shared_beta = shared_beta.plus(ratio.scaled(probability));
            }
        }
    }
    for (by_oldest, &shared_beta) in beta.chunks_exact_mut(regimes).zip(&*by_overlap) {
        by_oldest.fill(shared_beta);
    }
}
