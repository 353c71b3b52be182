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
use crate::scalar::{Scalar, sum_of, with_constant};

/// The moves out of one state, as one score-driven chain sees them. They all use the same row of its matrix.
#[derive(Debug, Clone)]
struct Origin {
    state: usize,
    /// The chain's regimes, and where the row begins in the chain matrices.
    regimes: usize,
    row_start: usize,
    floor: f64,
    /// 1/(1 − Kδ).
    softmax_scale: f64,
    /// The joint moves, in which the chain's new regime counts fastest.
    moves: Vec<Move>,
}

#[derive(Debug, Clone, Copy)]
struct Move {
    /// Where the derivatives in the row's logits begin in J, for the state that the move leads to.
    first_derivative: usize,
    /// The cell of the other chain's move, if there are two chains.
    other_cell: Option<usize>,
}

/// All the moves that J is a sum over. The chain matrices are laid out as [`Product`] describes.
#[derive(Debug, Clone)]
pub(super) struct Moves(Vec<Origin>);

impl Moves {
    pub fn new(product: &Product, states: States, logit_count: usize) -> Self {
        let mut origins = Vec::new();
        for (chain_index, (rule, chain, cells)) in product.each_chain().enumerate() {
            let Rule::Score { first_logit, floors } = rule else { continue };
            for state in 0..states.count() {
                let chain_cells = &product.chain_cells[states.history(state) * states.regimes..][..states.regimes];
                // The row of this chain's matrix.
                let from = (chain_cells[0][chain_index] - cells.start) / chain.regimes;
                let mut moves = Vec::new();
                for first_joint in (0..states.regimes).filter(|&joint| chain.regime(joint) == 0) {
                    for joint in (0..chain.regimes).map(|to| first_joint + to * chain.stride) {
                        moves.push(Move {
                            first_derivative: states.successor(state, joint) * logit_count
                                + first_logit
                                + from * (chain.regimes - 1),
                            other_cell: product.has_two_chains().then_some(chain_cells[joint][1 - chain_index]),
                        });
                    }
                }
                origins.push(Origin {
                    state,
                    regimes: chain.regimes,
                    row_start: cells.start + from * chain.regimes,
                    floor: floors[from],
                    softmax_scale: (1.0 - chain.regimes as f64 * floors[from]).recip(),
                    moves,
                });
            }
        }
        Self(origins)
    }

    /// Writes J, by state and logit. `previous` is ξ.
    #[inline]
    pub fn fill_jacobian<D: Scalar>(&self, chain_matrices: &[D], previous: &[D], jacobian: &mut [D]) {
        jacobian.fill(D::zero());
        for origin in &self.0 {
            let regimes = origin.regimes;
            with_constant!(regimes in [2, 3], origin.add_to_jacobian(regimes, chain_matrices, previous[origin.state], jacobian));
        }
    }

    /// From the adjoints of J, adds to those of the chain matrices and of ξ.
    #[inline]
    pub fn reverse_jacobian<D: Scalar>(
        &self,
        chain_matrices: &[D],
        previous: &[D],
        jacobian_adjoints: &[D],
        matrix_adjoints: &mut [D],
        previous_adjoints: &mut [D],
    ) {
        for origin in &self.0 {
            let (regimes, probability) = (origin.regimes, previous[origin.state]);
            previous_adjoints[origin.state] += with_constant!(
                regimes in [2, 3],
                origin.reverse(regimes, chain_matrices, probability, jacobian_adjoints, matrix_adjoints)
            );
        }
    }
}

impl Origin {
    /// `probability` is ξ(origin).
    #[inline(always)]
    fn add_to_jacobian<D: Scalar>(&self, regimes: usize, chain_matrices: &[D], probability: D, jacobian: &mut [D]) {
        let matrix_row = &chain_matrices[self.row_start..][..regimes];
        for moves in self.moves.chunks_exact(regimes) {
            for (to, &Move { first_derivative, other_cell }) in moves.iter().enumerate() {
                // ξ(origin)·σⱼ, times the other chain's move.
                let mut weight = probability * ((matrix_row[to] - self.floor) * self.softmax_scale);
                if let Some(cell) = other_cell {
                    weight *= chain_matrices[cell];
                }
                for (logit, derivative) in jacobian[first_derivative..][..regimes - 1].iter_mut().enumerate() {
                    *derivative += weight * indicator_less_softmax(matrix_row, self.floor, to, logit);
                }
            }
        }
    }

    /// Returns the adjoint of `probability`.
    #[inline(always)]
    fn reverse<D: Scalar>(
        &self,
        regimes: usize,
        chain_matrices: &[D],
        probability: D,
        jacobian_adjoints: &[D],
        matrix_adjoints: &mut [D],
    ) -> D {
        let matrix_row = &chain_matrices[self.row_start..][..regimes];
        let mut of_probability = D::zero();
        for moves in self.moves.chunks_exact(regimes) {
            for (to, &Move { first_derivative, other_cell }) in moves.iter().enumerate() {
                let row_adjoints = &mut matrix_adjoints[self.row_start..][..regimes];
                let softmax = (matrix_row[to] - self.floor) * self.softmax_scale;
                let other_move = other_cell.map_or(D::one(), |cell| chain_matrices[cell]);
                let weight = probability * softmax * other_move;
                let mut of_weight = D::zero();
                for (logit, &adjoint) in jacobian_adjoints[first_derivative..][..regimes - 1].iter().enumerate() {
                    of_weight += adjoint * indicator_less_softmax(matrix_row, self.floor, to, logit);
                    // A row adds up to 1, so the sum of the other cells moves as minus this one does.
                    row_adjoints[logit] -= adjoint * weight;
                }
                of_probability += of_weight * softmax * other_move;
                row_adjoints[to] += of_weight * probability * other_move * self.softmax_scale;
                if let Some(cell) = other_cell {
                    matrix_adjoints[cell] += of_weight * probability * softmax;
                }
            }
        }
        of_probability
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
