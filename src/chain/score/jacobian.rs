//! The Jacobian J = ∂w/∂f of the predicted probabilities in the logits.
//!
//! A state's predicted probability is the sum of ξ(origin)·P(move) over the moves that lead to it. The filtered
//! probabilities ξ are held fixed, although they depend on earlier logits. So each move adds ξ(origin)·∂P(move)/∂f.
//!
//! A row of a score-driven chain with K regimes is Pⱼ = δ + (1 − Kδ)σⱼ, where σ is the softmax of its logits and a
//! last logit of 0. Its *floor* δ is the least probability that any of its moves can have. The row depends on no other
//! row's logits, and its derivative in its own logit l is
//!
//! ```text
//! ∂Pⱼ/∂fₗ = (1 − Kδ) σⱼ (1{j = l} − σₗ) = (Pⱼ − δ)(1{j = l} − σₗ).
//! ```
//!
//! In a product of two chains this is multiplied by the probability of the other chain's move.

use crate::chain::product::Product;
use crate::chain::rule::Rule;
use crate::params::States;
use crate::scalar::{Scalar, sum_of};

/// Writes J, by state and logit. `previous` is ξ, and `chain_matrices` are laid out as [`Product`] describes.
#[inline]
pub(super) fn fill_jacobian<D: Scalar>(
    product: &Product,
    states: States,
    chain_matrices: &[D],
    previous: &[D],
    logit_count: usize,
    jacobian: &mut [D],
) {
    jacobian.fill(D::zero());
    let states_per_regime = states.per_regime();
    let states_per_history = previous.len() / states.histories();
    for (chain_index, (rule, chain, cells)) in product.each_chain().enumerate() {
        let Rule::Score { first_logit, floors } = rule else { continue };
        let logits_per_row = chain.regimes - 1;
        for (origin, &origin_probability) in previous.iter().enumerate() {
            // The moves out of this state: one to each joint regime. They all use the same row of this chain's matrix.
            let history = origin / states_per_history;
            let moves = &product.chain_cells[history * states.regimes..][..states.regimes];
            // `moves[joint_regime][chain_index]` is the index in `chain_matrices` of this chain's part of that move.
            // `cells` is this chain's range there, and `from` the row of its matrix, or of its stacked matrices.
            let from = (moves[0][chain_index] - cells.start) / chain.regimes;
            let row_start = cells.start + from * chain.regimes;
            let matrix_row = &chain_matrices[row_start..][..chain.regimes];
            let floor = floors[from];
            let softmax_scale = (1.0 - chain.regimes as f64 * floor).recip();
            let first_row_logit = first_logit + from * logits_per_row;

            for (joint_regime, move_cells) in moves.iter().enumerate() {
                let to = move_cells[chain_index] - row_start;
                // ξ(origin)·(Pⱼ − δ), times the other chain's move.
                let mut weight = origin_probability * (matrix_row[to] - floor);
                if product.has_two_chains() {
                    weight *= chain_matrices[move_cells[1 - chain_index]];
                }
                // The new regime becomes the leading digit in base K, and the oldest is dropped. This is
                // `States::successor`, with Kᵐ for m lags computed outside the loop.
                let destination = joint_regime * states_per_regime + origin / states.regimes;
                let derivatives = &mut jacobian[destination * logit_count + first_row_logit..][..logits_per_row];
                for (logit, derivative) in derivatives.iter_mut().enumerate() {
                    *derivative += weight * indicator_less_softmax(matrix_row, floor, to, logit) * softmax_scale;
                }
            }
        }
    }
}

/// (1 − Kδ)(1{j = l} − σₗ) for the destination j and the logit l, from (1 − Kδ)σₖ = Pₖ − δ.
#[inline(always)]
fn indicator_less_softmax<D: Scalar>(matrix_row: &[D], floor: f64, to: usize, logit: usize) -> D {
    if to != logit {
        return -matrix_row[logit] + floor;
    }
    // 1 − σₗ would lose its digits as σₗ nears 1, so add up the other cells.
    sum_of(matrix_row.len() - 1, |index| {
        let other = if index < logit { index } else { index + 1 };
        matrix_row[other] - floor
    })
}
