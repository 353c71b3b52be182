//! The distribution that a transition matrix leaves unchanged.
//!
//! A chain of order r is a first-order chain on its histories of r regimes, the latest as the leading digit.

use crate::scalar::{Scalar, linalg, not_negative, real};

fn successor(history: usize, regime: usize, histories: usize, regimes: usize) -> usize {
    regime * (histories / regimes) + history / regimes
}

/// Which histories every history leads to. None does unless the ergodic distribution is unique, and then
/// they are those that it gives weight.
pub(crate) fn recurrent<D: Scalar>(matrix: &[D], regimes: usize) -> Vec<bool> {
    let size = matrix.len() / regimes;
    let mut common = vec![true; size];
    for origin in 0..size {
        let (mut reached, mut waiting) = (vec![false; size], vec![origin]);
        while let Some(history) = waiting.pop() {
            if !std::mem::replace(&mut reached[history], true) {
                let moves = (0..regimes).filter(|&regime| real(matrix[history * regimes + regime]) > 0.0);
                waiting.extend(moves.map(|regime| successor(history, regime, size, regimes)));
            }
        }
        common.iter_mut().zip(reached).for_each(|(common, reached)| *common &= reached);
    }
    common
}

/// A with π'A = (0, …, 0, 1): P − I, with its last column replaced by ones.
fn balance<D: Scalar>(matrix: &[D], regimes: usize) -> Vec<D> {
    let size = matrix.len() / regimes;
    let mut system = vec![D::zero(); size * size];
    for (cell, &probability) in matrix.iter().enumerate() {
        let (from, to) = (cell / regimes, successor(cell / regimes, cell % regimes, size, regimes));
        // The diagonal is minus the rest of its row, since pᵢᵢ − 1 would lose digits.
        if from != to {
            system[from * size + to] += probability;
            system[from * size + from] -= probability;
        }
    }
    system.chunks_mut(size).for_each(|row| row[size - 1] = D::one());
    system
}

/// The ergodic distribution over histories; `None` if it is not unique.
pub(crate) fn distribution<D: Scalar>(matrix: &[D], regimes: usize) -> Option<Vec<D>> {
    let size = matrix.len() / regimes;
    if matrix.iter().any(|&probability| real(probability) == 0.0) && !recurrent(matrix, regimes).contains(&true) {
        return None;
    }
    let system = balance(matrix, regimes);
    let mut transposed: Vec<D> = (0..size * size).map(|cell| system[cell % size * size + cell / size]).collect();
    let mut solution = vec![D::zero(); size];
    solution[size - 1] = D::one();
    linalg::solve(&mut transposed, &mut solution, size).then(|| solution.into_iter().map(not_negative).collect())
}

/// The derivative of Σ `weights[h]`·π\[h\] in each cell of the matrix, for changes that keep its rows' sums.
pub(crate) fn pull_back<D: Scalar>(matrix: &[D], regimes: usize, mut weights: Vec<D>) -> Option<Vec<D>> {
    let (size, ergodic) = (weights.len(), distribution(matrix, regimes)?);
    // dπ' = −π' dA A⁻¹, and the last column of A does not change.
    linalg::solve(&mut balance(matrix, regimes), &mut weights, size).then_some(())?;
    weights[size - 1] = D::zero();
    let slope =
        |cell: usize| -ergodic[cell / regimes] * weights[successor(cell / regimes, cell % regimes, size, regimes)];
    Some((0..matrix.len()).map(slope).collect())
}
