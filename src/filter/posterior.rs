//! The predicted, filtered and smoothed probabilities of every row.

use super::backward::Smoother;
use super::erased::Prepare;
use super::failure::FilterFailure;
use super::forward::Filter;
use super::plan::Plan;
use super::record::Record;
use super::specialise::{ANY, specialised};
use super::sweep::{Keep, SmoothedBlock, sweep};
use super::weight::{Weight, Wide};
use crate::data::Rows;
use crate::scalar::{Scalar, real, scratch, sum_of, vectorised};
use std::sync::Arc;

/// Everything that is known about one row, given the whole sequence.
pub(crate) struct SmoothedRow<'a, D> {
    pub row: Rows<'a>,
    /// The row's log-density, ln Lₜ. It is a function because most visitors do not need the logarithm.
    pub loglik: &'a dyn Fn() -> D,
    /// These three are by joint regime.
    pub predicted: &'a [D],
    pub filtered: &'a [D],
    pub smoothed: &'a [D],
    /// The smoothed probability of each state.
    pub states: &'a [D],
    /// The matrix of the move into the row.
    pub matrix: &'a [D],
    /// Pr(history before the row, regime on the row | all rows), laid out as `matrix`. Zeros on a sequence's first row,
    /// and empty unless `with_moves` is set.
    pub moves: &'a [D],
}

type Visit<'a, D> = &'a mut dyn FnMut(&SmoothedRow<'_, D>);

/// Returns the log-likelihood of a sequence. `visit` sees every row, the warm-up included, last first.
pub(crate) fn posterior<D: Scalar>(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, D>,
    rows: Rows<'_>,
    with_moves: bool,
    visit: Visit<'_, D>,
) -> Result<D, FilterFailure> {
    match pass::<D, D>(Filter::new(plan, prepare()), rows, with_moves, visit) {
        Err(FilterFailure::Underflow) => pass::<D, Wide<D>>(Filter::new(plan, prepare()), rows, with_moves, visit),
        result => result,
    }
}

fn pass<D: Scalar, W: Weight<D>>(
    filter: Filter<D, W>,
    rows: Rows<'_>,
    with_moves: bool,
    visit: Visit<'_, D>,
) -> Result<D, FilterFailure> {
    let moves = vec![D::zero(); if with_moves { filter.matrix.len() } else { 0 }];
    let mut buffers = Buffers { by_regime: Vec::new(), by_state: Vec::new(), moves };
    let keep = Keep { details: true, each_rows_matrix_derivatives: with_moves };
    sweep(filter, rows, keep, &mut |block| visit_rows(block, &mut buffers, visit))
}

/// Writes the smoothed probabilities alone, by row and joint regime, for the rows after the warm-up. Returns the log-likelihood.
/// This is faster than [`posterior`], and a probability below 1e-25 may have no correct digit.
pub(crate) fn smoothed(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, f64>,
    rows: Rows<'_>,
    out: &mut [f64],
) -> Result<f64, FilterFailure> {
    match smoothed_pass::<f64>(Filter::new(plan, prepare()), rows, out) {
        Err(FilterFailure::Underflow) => smoothed_pass::<Wide<f64>>(Filter::new(plan, prepare()), rows, out),
        result => result,
    }
}

fn smoothed_pass<W: Weight<f64>>(
    filter: Filter<f64, W>,
    rows: Rows<'_>,
    out: &mut [f64],
) -> Result<f64, FilterFailure> {
    let keep = Keep { details: false, each_rows_matrix_derivatives: false };
    sweep(filter, rows, keep, &mut |SmoothedBlock { rows: block, smoother, .. }| {
        let Some(first_row) = block.start.checked_sub(rows.sequence.warm_up) else { return Ok(()) };
        let (regimes, per_regime, count) = (smoother.states.regimes, smoother.states.per_regime(), block.count());
        for (t, by_regime) in out[first_row * regimes..][..count * regimes].chunks_exact_mut(regimes).enumerate() {
            for (regime, probability) in by_regime.iter_mut().enumerate() {
                *probability = sum_of(per_regime, |lags| smoother.smoothed[(regime * per_regime + lags) * count + t]);
            }
            if by_regime[0].is_nan() {
                return Err(FilterFailure::density_of(block, t));
            }
        }
        Ok(())
    })
}

/// Room for the results of a block, which every block reuses.
struct Buffers<D> {
    /// For each row, three vectors by regime, end to end: predicted, filtered and smoothed.
    by_regime: Vec<D>,
    /// For each row, the smoothed probability of each state.
    by_state: Vec<D>,
    /// For one row, or empty if the moves are not wanted.
    moves: Vec<D>,
}

/// Shows the rows of a block to `visit`, last first.
fn visit_rows<D: Scalar, W: Weight<D>>(
    SmoothedBlock { rows: block, filter, record, smoother, .. }: SmoothedBlock<'_, D, W>,
    buffers: &mut Buffers<D>,
    visit: Visit<'_, D>,
) -> Result<(), FilterFailure> {
    let regimes = smoother.states.regimes;
    let states = smoother.states.count();
    let by_regime = scratch(&mut buffers.by_regime, block.count() * 3 * regimes);
    let by_state = scratch(&mut buffers.by_state, block.count() * states);
    let moves = &mut buffers.moves[..];
    specialised!(smoother.states, arrange_by_row::<D, W>(record, smoother, block, by_regime, by_state));

    let results = by_regime.chunks_exact(3 * regimes).zip(by_state.chunks_exact(states));
    for (t, (by_regime, by_state)) in results.enumerate().rev() {
        let row = record.index_of(block, t);
        let matrix = record.matrix(row, &filter.matrix);
        let (predicted, rest) = by_regime.split_at(regimes);
        let (filtered, smoothed) = rest.split_at(regimes);
        // The smoothed probability of a move is Pₜ(i, j) · ∂ loglik / ∂ Pₜ(i, j).
        let derivatives = &smoother.matrix_derivatives[t * moves.len()..][..moves.len()];
        for ((smoothed_move, &probability), &derivative) in moves.iter_mut().zip(matrix).zip(derivatives) {
            *smoothed_move = probability * derivative;
        }
        if real(smoothed[0]).is_nan() {
            return Err(FilterFailure::density_of(block, t));
        }
        let loglik = &|| if block.row(t).is_summed() { record.log_density(row) } else { D::zero() };
        visit(&SmoothedRow {
            row: block.row(t),
            loglik,
            predicted,
            filtered,
            smoothed,
            states: by_state,
            matrix,
            moves,
        });
    }
    Ok(())
}

vectorised! {
    /// Fills the [`Buffers`] `by_regime` and `by_state`. For `K` and `S`, see [`super::specialise`].
    fn arrange_by_row<D: Scalar, W: Weight<D>, const K: usize, const S: usize>(
        record: &Record<D, W>,
        smoother: &Smoother<D, W>,
        block: Rows<'_>,
        by_regime: &mut [D],
        by_state: &mut [D],
    ) {
        let rows = block.count();
        let regimes = if K == ANY { smoother.states.regimes } else { K };
        let per_regime = if S == ANY { smoother.states.per_regime() } else { S / regimes };
        let states = regimes * per_regime;
        let results = by_regime.chunks_exact_mut(3 * regimes).zip(by_state.chunks_exact_mut(states));
        for (t, (by_regime, smoothed)) in results.enumerate() {
            let row = record.index_of(block, t);
            let predicted = record.predicted(row, states);
            let filtered = record.filtered(row, states);
            for (state, probability) in smoothed.iter_mut().enumerate() {
                *probability = smoother.smoothed[state * rows + t];
            }
            // β gains a rounding error on every row. Scaling the sum to 1 takes that out.
            let scale = sum_of(states, |state| smoothed[state]).recip();
            for regime in 0..regimes {
                let first = regime * per_regime;
                by_regime[regime] = W::total(per_regime, |lags| predicted[first + lags]).value();
                by_regime[regimes + regime] = W::total(per_regime, |lags| filtered[first + lags]).value();
                by_regime[2 * regimes + regime] = sum_of(per_regime, |lags| smoothed[first + lags]) * scale;
            }
        }
    }
}
