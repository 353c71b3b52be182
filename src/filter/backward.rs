//! Kim's smoother: the one backward recursion.
//!
//! It carries β = smoothed/filtered. Then smoothed/predicted is gain·β, and βₜ₋₁ = P(gain·β), which is Kim's
//! recursion without a division. The same quantities are the likelihood's derivatives: the smoothed probabilities
//! in the log-densities, and filteredₜ₋₁ times gain·β in the cells of P.

use super::forward::Record;
use super::{Filter, FilterFailure, Weight, specialised};
use crate::data::Rows;
use crate::params::States;
use crate::scalar::{Scalar, scratch, vectorised};

/// A longer record than this is not kept whole. The filter is saved at intervals, and each stretch is run again.
const RECORD_BYTES: usize = 36 << 20;

/// The smoother part of the way back through a sequence, and its results for the latest block.
pub(super) struct Smoother<D, W> {
    pub states: States,
    /// The smoothed probabilities, by state and then row.
    pub smoothed: Vec<D>,
    /// The derivative of the log-likelihood in each cell of the matrix: for each row if `by_row`, else their sum.
    pub slopes: Vec<D>,
    pub by_row: bool,
    /// Smoothed over predicted on the block's first row.
    pub ratio: Vec<W>,
    beta: Vec<W>,
}

/// What a backward pass keeps beyond the smoothed probabilities.
#[derive(Debug, Clone, Copy)]
pub(super) struct Keep {
    pub detail: bool,
    pub slopes_by_row: bool,
}

/// Filters a sequence and smooths it. `visit` sees each block, last first. Returns the log-likelihood.
pub(super) fn sweep<D: Scalar, W: Weight<D>>(
    mut filter: Filter<D, W>,
    rows: Rows<'_>,
    keep: Keep,
    mut visit: impl FnMut(&mut Filter<D, W>, &Record<D, W>, &Smoother<D, W>, Rows<'_>) -> Result<(), FilterFailure>,
) -> Result<D, FilterFailure> {
    let plan = std::sync::Arc::clone(&filter.plan);
    let (block, collapses) = (plan.block::<D>(), plan.emission.collapses);
    let matrix_cells = if plan.chain.is_constant { 0 } else { plan.states.matrix_size() };
    let row_bytes = size_of::<W>() * (plan.states.count() * (2 + usize::from(keep.detail)) + matrix_cells);
    // Balancing the saved filters against the record bounds the memory of models with very many states.
    let length = (RECORD_BYTES / row_bytes).max(rows.count().isqrt() * block.isqrt()).next_multiple_of(block);
    let mut stretches = Vec::new();
    let mut rest = rows;
    while rest.count() > length {
        let stretch = rest.part(0..length);
        stretches.push((filter.clone(), stretch));
        filter.run(stretch, None)?;
        rest = rest.part(length..rest.count());
    }
    stretches.push((filter, rest));
    let states = States { lags: if collapses { 0 } else { plan.states.lags }, ..plan.states };
    let ones = vec![W::of(D::one()); states.count()];
    let by_row = keep.slopes_by_row || !plan.chain.is_constant;
    let mut smoother =
        Smoother { states, smoothed: Vec::new(), slopes: Vec::new(), by_row, ratio: ones.clone(), beta: ones };
    let mut loglik = None;
    for (mut filter, stretch) in stretches.into_iter().rev() {
        let mut record = Record::new(&filter, stretch, keep.detail || collapses);
        filter.run(stretch, Some(&mut record))?;
        loglik.get_or_insert(filter.loglik);
        if collapses {
            collapse(&mut record, plan.states.stride());
        }
        for rows in stretch.blocks(block).rev() {
            specialised!(states, recurse::<D, W>(&mut smoother, &record, &filter.matrix, rows));
            visit(&mut filter, &record, &smoother, rows)?;
        }
    }
    Ok(loglik.unwrap_or(D::zero()))
}

/// Sums out the lagged regimes.
pub(super) fn collapse<D: Scalar, W: Weight<D>>(record: &mut Record<D, W>, stride: usize) {
    let regimes = (record.filtered.len() - record.gain.len()) / stride;
    for weights in [&mut record.filtered, &mut record.predicted] {
        *weights = weights.chunks_exact(stride).map(|lagged| W::total(stride, |i| lagged[i])).collect();
    }
    let ratio = |(filtered, predicted): (&W, &W)| {
        if predicted.size() > 0.0 { filtered.times(predicted.inverse()) } else { W::nothing() }
    };
    record.gain = record.filtered[regimes..].iter().zip(&record.predicted).map(ratio).collect();
}

vectorised! {
    /// The recursion over one block. `K` is the number of regimes or 0, and `FLAT` says that they are the states.
    fn recurse<D: Scalar, W: Weight<D>, const K: usize, const FLAT: bool>(
        smoother: &mut Smoother<D, W>,
        record: &Record<D, W>,
        constant: &[D],
        rows: Rows<'_>,
    ) {
        let regimes = if K > 0 { K } else { smoother.states.regimes };
        let (count, states) = (rows.count(), if FLAT { K } else { smoother.beta.len() });
        let constant = if FLAT { &constant[..K * K] } else { constant };
        let (cells, stride, by_row) = (constant.len(), states / regimes, smoother.by_row);
        let span = stride / (cells / regimes);
        let smoothed = scratch(&mut smoother.smoothed, count * states);
        smoother.slopes.clear();
        smoother.slopes.resize(if by_row { count * cells } else { cells }, D::zero());
        // Vectors of a known size live in registers.
        let mut local = [[W::nothing(); K]; 2];
        let [beta, ratio] = if FLAT {
            local[0].copy_from_slice(&smoother.beta);
            let [beta, ratio] = &mut local;
            [&mut beta[..], ratio]
        } else {
            [&mut smoother.beta[..states], &mut smoother.ratio[..states]]
        };
        for t in (0..count).rev() {
            let row = rows.start + t - record.first;
            let (previous, filtered) = record.filtered[row * states..][..2 * states].split_at(states);
            let gain = &record.gain[row * states..][..states];
            for state in 0..states {
                smoothed[state * count + t] = filtered[state].times(beta[state]).value();
            }
            for state in 0..states {
                ratio[state] = gain[state].times(beta[state]);
            }
            if rows.start + t == 0 {
                break;
            }
            let matrix = record.matrix(row, constant);
            let slopes = &mut smoother.slopes[if by_row { t * cells } else { 0 }..][..cells];
            if stride == 1 {
                for from in 0..regimes {
                    beta[from] = W::total(regimes, |to| ratio[to].scaled(matrix[from * regimes + to]));
                    for to in 0..regimes {
                        slopes[from * regimes + to] += previous[from].times(ratio[to]).value();
                    }
                }
                continue;
            }
            for (history, (moves, slopes)) in matrix.chunks_exact(regimes).zip(slopes.chunks_exact_mut(regimes)).enumerate() {
                for kept in history * span..(history + 1) * span {
                    let merged = W::total(regimes, |oldest| previous[kept * regimes + oldest]);
                    beta[kept * regimes..][..regimes].fill(W::total(regimes, |to| ratio[to * stride + kept].scaled(moves[to])));
                    for to in 0..regimes {
                        slopes[to] += merged.times(ratio[to * stride + kept]).value();
                    }
                }
            }
        }
        if FLAT {
            smoother.beta.copy_from_slice(&local[0]);
            smoother.ratio.copy_from_slice(&local[1]);
        }
    }
}
