//! Whole passes over a sequence: the log-likelihood, its gradient, and the probabilities.

use super::backward::{Keep, Smoother, sweep};
use super::forward::Record;
use super::{Filter, FilterFailure, Parts, Plan, Start, Weight, specialised, widening};
use crate::chain::ergodic;
use crate::data::Rows;
use crate::parts::Gradient;
use crate::scalar::{Scalar, real, scratch, sum_of, vectorised};
use std::sync::Arc;

/// Prepares the model afresh.
pub(super) type Prepare<'a, D> = &'a dyn Fn() -> Parts<D>;

pub(crate) fn loglik<D: Scalar>(plan: &Arc<Plan>, prepare: Prepare<'_, D>, rows: Rows<'_>) -> Result<D, FilterFailure> {
    fn pass<D: Scalar, W: Weight<D>>(mut filter: Filter<D, W>, rows: Rows<'_>) -> Result<D, FilterFailure> {
        filter.run(rows, None).map(|()| filter.loglik)
    }
    widening!(D, pass(Filter::new(plan, prepare()), rows))
}

/// The log-likelihood. Adds its gradient, which is the smoothed expectation of the local derivatives
/// (Fisher's identity).
pub(crate) fn gradient<D: Scalar>(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, D>,
    rows: Rows<'_>,
    gradient: &mut Gradient<D>,
) -> Result<D, FilterFailure> {
    gradient.carry.clear();
    widening!(D, gradient_pass(Filter::new(plan, prepare()), rows, gradient))
}

fn gradient_pass<D: Scalar, W: Weight<D>>(
    filter: Filter<D, W>,
    rows: Rows<'_>,
    gradient: &mut Gradient<D>,
) -> Result<D, FilterFailure> {
    let mut masked = Vec::new();
    let mut summed = vec![D::zero(); filter.matrix.len()];
    sweep(filter, rows, Keep { detail: false, slopes_by_row: false }, |filter, record, smoother, rows| {
        let (count, states, cells) = (rows.count(), smoother.states, summed.len());
        let mut weights = &smoother.smoothed[..count * states.count()];
        if !rows.is_warm_up() {
            if rows.observed().contains(&false) {
                let masked = scratch(&mut masked, weights.len());
                for ((masked, &weight), &observed) in masked.iter_mut().zip(weights).zip(rows.observed().iter().cycle())
                {
                    *masked = if observed { weight } else { D::zero() };
                }
                weights = masked;
            }
            filter.parts.densities.add_gradient(rows, weights, gradient);
        }
        if smoother.by_row {
            for (t, slopes) in smoother.slopes.chunks_exact(cells).enumerate() {
                filter.parts.chain.add_gradient(rows.row(t), slopes, gradient);
            }
        } else {
            summed.iter_mut().zip(&smoother.slopes).for_each(|(sum, &slope)| *sum += slope);
        }
        if rows.start > 0 {
            return Ok(());
        }
        match &filter.plan.start {
            Start::Given(slots) => {
                for (regime, &slot) in slots.iter().enumerate() {
                    gradient.add(slot, smoother.ratio[filter.plan.first_state(regime)].value());
                }
            }
            Start::Ergodic => {
                let weights =
                    smoother.ratio.iter().step_by(states.count() / states.histories()).map(|ratio| ratio.value());
                let slopes = ergodic::pull_back(record.matrix(0, &filter.matrix), states.regimes, weights.collect());
                summed.iter_mut().zip(slopes.ok_or(FilterFailure::NotErgodic)?).for_each(|(sum, slope)| *sum += slope);
            }
        }
        filter.parts.chain.add_gradient(rows.row(0), &summed, gradient);
        Ok(())
    })
}

/// Everything that is known about one row, given the whole sequence.
pub(crate) struct SmoothedRow<'a, D> {
    pub row: Rows<'a>,
    /// The row's log-density, which most visitors do not need.
    pub loglik: &'a dyn Fn() -> D,
    /// By joint regime.
    pub predicted: &'a [D],
    pub filtered: &'a [D],
    pub smoothed: &'a [D],
    /// The smoothed probability of each state.
    pub states: &'a [D],
    /// The matrix of the move into the row.
    pub matrix: &'a [D],
    /// The smoothed probability of each cell of that move, if asked for; zeros on a sequence's first row.
    pub moves: &'a [D],
}

/// The log-likelihood. `visit` sees every row, the warm-up included, last first.
pub(crate) fn posterior<D: Scalar>(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, D>,
    rows: Rows<'_>,
    with_moves: bool,
    visit: &mut dyn FnMut(&SmoothedRow<'_, D>),
) -> Result<D, FilterFailure> {
    widening!(D, posterior_pass(Filter::new(plan, prepare()), rows, with_moves, visit))
}

fn posterior_pass<D: Scalar, W: Weight<D>>(
    filter: Filter<D, W>,
    rows: Rows<'_>,
    with_moves: bool,
    visit: &mut dyn FnMut(&SmoothedRow<'_, D>),
) -> Result<D, FilterFailure> {
    let (regimes, cells) = (filter.plan.states.regimes, filter.matrix.len());
    let (mut by_regime, mut by_state, mut moves) =
        (Vec::new(), Vec::new(), vec![D::zero(); cells * usize::from(with_moves)]);
    sweep(filter, rows, Keep { detail: true, slopes_by_row: with_moves }, |filter, record, smoother, rows| {
        let (count, states) = (rows.count(), smoother.states.count());
        let (by_regime, by_state) =
            (scratch(&mut by_regime, 3 * count * regimes), scratch(&mut by_state, count * states));
        specialised!(smoother.states, gather::<D, W>(record, smoother, rows, by_regime, by_state));
        for (t, (by_regime, states)) in
            by_regime.chunks_exact(3 * regimes).zip(by_state.chunks_exact(states)).enumerate().rev()
        {
            let row = rows.start + t - record.first;
            let (matrix, (predicted, rest)) = (record.matrix(row, &filter.matrix), by_regime.split_at(regimes));
            for (cell, moved) in moves.iter_mut().enumerate() {
                *moved = matrix[cell] * smoother.slopes[t * cells + cell];
            }
            let ((filtered, smoothed), loglik) =
                (rest.split_at(regimes), &|| record.densities[row].0.log() + record.densities[row].1);
            if real(smoothed[0]).is_nan() {
                return Err(FilterFailure::Density(rows.sequence.origin + rows.start + t));
            }
            visit(&SmoothedRow {
                row: rows.row(t),
                loglik,
                predicted,
                filtered,
                smoothed,
                states,
                matrix,
                moves: &moves,
            });
        }
        Ok(())
    })
}

vectorised! {
    /// Lays a block's results out by row: the predicted, filtered and smoothed regimes, and the smoothed states.
    fn gather<D: Scalar, W: Weight<D>, const K: usize, const FLAT: bool>(
        record: &Record<D, W>,
        smoother: &Smoother<D, W>,
        rows: Rows<'_>,
        by_regime: &mut [D],
        by_state: &mut [D],
    ) {
        let (regimes, stride) = if FLAT { (K, 1) } else { (smoother.states.regimes, smoother.states.stride()) };
        let (count, states) = (rows.count(), regimes * stride);
        for (t, (out, by_state)) in by_regime.chunks_exact_mut(3 * regimes).zip(by_state.chunks_exact_mut(states)).enumerate() {
            let first = (rows.start + t - record.first) * states;
            let (predicted, filtered) = (&record.predicted[first..][..states], &record.filtered[first + states..][..states]);
            by_state.iter_mut().enumerate().for_each(|(state, weight)| *weight = smoother.smoothed[state * count + t]);
            // β drifts by a rounding error a row, which this takes out.
            let scale = sum_of(states, |state| by_state[state]).recip();
            for regime in 0..regimes {
                out[regime] = W::total(stride, |i| predicted[regime * stride + i]).value();
                out[regimes + regime] = W::total(stride, |i| filtered[regime * stride + i]).value();
                out[2 * regimes + regime] = sum_of(stride, |i| by_state[regime * stride + i]) * scale;
            }
        }
    }
}
