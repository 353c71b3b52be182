//! The joint transition matrix of one chain, or of the product of two.

use super::rule::Rule;
use crate::params::{ChainLayout, Layout};
use crate::scalar::Scalar;
use std::ops::Range;

/// The chains `p` and, if there is one, `q`. A joint move has the probability of `p`'s move times that of `q`'s.
///
/// The *chain matrices* of a row are kept in one vector, each row by row: first `p`'s matrix, or one for each new regime
/// of `q` if `p` depends on that; then `q`'s.
#[derive(Debug)]
pub(super) struct Product {
    pub chains: Vec<ChainLayout>,
    /// By chain.
    pub rules: Vec<Rule>,
    /// Where each chain's cells begin in the chain matrices, and then where the last chain's end.
    pub offsets: Vec<usize>,
    /// For each cell of the joint matrix, where `p`'s move and `q`'s move stand in the chain matrices.
    /// Without a chain `q` the second index is not used.
    pub chain_cells: Vec<[usize; 2]>,
    pub depends_on_q: bool,
}

impl Product {
    pub fn new(layout: &Layout, rules: Vec<Rule>, depends_on_q: bool) -> Self {
        let states = layout.states();
        let chains = layout.chains.clone();
        let matrix_size = |chain: &ChainLayout| chain.histories() * chain.regimes;

        let p_matrices = if depends_on_q { chains[1].regimes } else { 1 };
        let q_offset = p_matrices * matrix_size(&chains[0]);
        let mut offsets = vec![0, q_offset];
        if let Some(q) = chains.get(1) {
            offsets.push(q_offset + matrix_size(q));
        }

        let mut chain_cells = Vec::with_capacity(states.matrix_size());
        for history in 0..states.histories() {
            for to in 0..states.regimes {
                let cell_in = |chain: &ChainLayout| chain.history(history, states) * chain.regimes + chain.regime(to);
                let p_matrix = if depends_on_q { chains[1].regime(to) } else { 0 };
                let p_cell = p_matrix * matrix_size(&chains[0]) + cell_in(&chains[0]);
                let q_cell = q_offset + chains.get(1).map_or(0, cell_in);
                chain_cells.push([p_cell, q_cell]);
            }
        }
        Self { chains, rules, offsets, chain_cells, depends_on_q }
    }

    #[inline]
    pub fn has_two_chains(&self) -> bool {
        self.rules.len() > 1
    }

    /// The length of the chain matrices.
    #[inline]
    pub fn chain_cell_count(&self) -> usize {
        self.offsets[self.rules.len()]
    }

    /// Each chain's rule, its layout, and its cells in the chain matrices.
    #[inline]
    pub fn each_chain(&self) -> impl Iterator<Item = (&Rule, &ChainLayout, Range<usize>)> {
        let ranges = self.offsets.windows(2).map(|ends| ends[0]..ends[1]);
        self.rules.iter().zip(&self.chains).zip(ranges).map(|((rule, chain), cells)| (rule, chain, cells))
    }

    #[inline]
    pub fn joint_matrix<D: Scalar>(&self, chain_matrices: &[D], out: &mut [D]) {
        if !self.has_two_chains() {
            out.copy_from_slice(chain_matrices);
            return;
        }
        for (joint, &[p_cell, q_cell]) in out.iter_mut().zip(&self.chain_cells) {
            *joint = chain_matrices[p_cell] * chain_matrices[q_cell];
        }
    }

    /// Adds the derivative of Σ `joint_weights[c]`·`joint_matrix[c]` in each cell of the chain matrices.
    #[inline]
    pub fn add_chain_weights<D: Scalar>(&self, chain_matrices: &[D], joint_weights: &[D], out: &mut [D]) {
        if !self.has_two_chains() {
            for (total, &weight) in out.iter_mut().zip(joint_weights) {
                *total += weight;
            }
            return;
        }
        for (&weight, &[p_cell, q_cell]) in joint_weights.iter().zip(&self.chain_cells) {
            out[p_cell] += weight * chain_matrices[q_cell];
            out[q_cell] += weight * chain_matrices[p_cell];
        }
    }
}
