//! Both recursions on a table of the moves between states. They serve the states that count ages, which are no shift register.

use super::weight::Weight;
use crate::params::States;
use crate::scalar::Scalar;

/// A move, and the cell of the transition matrix that holds its probability.
#[derive(Debug, Clone, Copy)]
struct Move {
    from: usize,
    to: usize,
    cell: usize,
}

/// Every move. It is empty unless the states count ages.
#[derive(Debug, Clone)]
pub(super) struct MoveTable(Vec<Move>);

impl MoveTable {
    pub fn of(states: States) -> Self {
        let mut moves = Vec::new();
        for from in 0..if states.has_ages() { states.count() } else { 0 } {
            let first_cell = states.history(from) * states.regimes;
            let to_regime =
                |regime: usize| Move { from, to: states.successor(from, regime), cell: first_cell + regime };
            moves.extend((0..states.regimes).map(to_regime));
        }
        Self(moves)
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// As [`predict`](super::steps::predict).
    #[inline(never)]
    pub fn predict<D: Scalar, W: Weight<D>>(&self, matrix: &[D], filtered: &[W], predicted: &mut [W]) {
        predicted.fill(W::zero_weight());
        for &Move { from, to, cell } in &self.0 {
            predicted[to] = predicted[to].plus(filtered[from].scaled(matrix[cell]));
        }
    }

    /// As [`step_back`](super::backward::step_back).
    #[inline(never)]
    pub fn step_back<D: Scalar, W: Weight<D>>(
        &self,
        matrix: &[D],
        previous: &[W],
        smoothing_ratio: &[W],
        beta: &mut [W],
        derivatives: &mut [D],
    ) {
        beta.fill(W::zero_weight());
        for &Move { from, to, cell } in &self.0 {
            beta[from] = beta[from].plus(smoothing_ratio[to].scaled(matrix[cell]));
            derivatives[cell] += previous[from].times(smoothing_ratio[to]).value();
        }
    }
}
