//! The distribution π that a transition matrix P leaves unchanged.
//!
//! A chain of order r is a first-order chain on its histories of r regimes, numbered with the latest regime as the
//! leading digit. Every `matrix` here has a row for each history, and a column for each next regime.

use crate::scalar::{Scalar, linalg, not_negative, real};

/// The history after a move to `regime`: that becomes the leading digit, and the oldest regime drops out.
fn successor(history: usize, regime: usize, histories: usize, regimes: usize) -> usize {
    regime * (histories / regimes) + history / regimes
}

/// For each history, whether the chain can reach it from every history. If the ergodic distribution is unique, these are
/// the histories to which it gives weight. Otherwise there are none.
pub(crate) fn recurrent<D: Scalar>(matrix: &[D], regimes: usize) -> Vec<bool> {
    let histories = matrix.len() / regimes;
    let mut is_recurrent = vec![true; histories];
    for origin in 0..histories {
        for (is_recurrent, is_reachable) in is_recurrent.iter_mut().zip(reachable_from(origin, matrix, regimes)) {
            *is_recurrent &= is_reachable;
        }
    }
    is_recurrent
}

/// For each history, whether the chain can reach it from `origin` in some number of moves, which may be 0.
fn reachable_from<D: Scalar>(origin: usize, matrix: &[D], regimes: usize) -> Vec<bool> {
    let histories = matrix.len() / regimes;
    let mut is_reached = vec![false; histories];
    let mut to_visit = vec![origin];
    while let Some(history) = to_visit.pop() {
        if is_reached[history] {
            continue;
        }
        is_reached[history] = true;
        for regime in 0..regimes {
            if real(matrix[history * regimes + regime]) > 0.0 {
                to_visit.push(successor(history, regime, histories, regimes));
            }
        }
    }
    is_reached
}

/// The square matrix A with π'A = (0, …, 0, 1). It is P − I with its last column replaced by ones, since one of the
/// balance equations is redundant and π adds up to 1.
fn balance_equations<D: Scalar>(matrix: &[D], regimes: usize) -> Vec<D> {
    let histories = matrix.len() / regimes;
    let mut equations = vec![D::zero(); histories * histories];
    for (from, equation) in equations.chunks_mut(histories).enumerate() {
        for (regime, &probability) in matrix[from * regimes..][..regimes].iter().enumerate() {
            let to = successor(from, regime, histories, regimes);
            // The diagonal is minus the rest of its row, since pᵢᵢ − 1 would lose digits.
            if to != from {
                equation[to] += probability;
                equation[from] -= probability;
            }
        }
        equation[histories - 1] = D::one();
    }
    equations
}

/// The ergodic distribution over histories; `None` if it is not unique.
pub(crate) fn distribution<D: Scalar>(matrix: &[D], regimes: usize) -> Option<Vec<D>> {
    let histories = matrix.len() / regimes;
    let has_impossible_move = matrix.iter().any(|&probability| real(probability) == 0.0);
    if has_impossible_move && !recurrent(matrix, regimes).contains(&true) {
        return None;
    }
    // Solve A'π = (0, …, 0, 1)'.
    let mut transposed = balance_equations(matrix, regimes);
    for i in 0..histories {
        for j in 0..i {
            transposed.swap(i * histories + j, j * histories + i);
        }
    }
    let mut solution = vec![D::zero(); histories];
    solution[histories - 1] = D::one();
    if !linalg::solve(&mut transposed, &mut solution, histories) {
        return None;
    }
    Some(solution.into_iter().map(not_negative).collect())
}

/// The derivative of Σ `weights[h]`·π\[h\] in each cell of the matrix, for changes that keep its rows' sums.
pub(crate) fn pull_back<D: Scalar>(matrix: &[D], regimes: usize, weights: Vec<D>) -> Option<Vec<D>> {
    let histories = weights.len();
    let ergodic = distribution(matrix, regimes)?;
    // Since dπ' = −π' dA A⁻¹, the derivative in Aᵢⱼ is −πᵢvⱼ, where the adjoint v solves Av = weights.
    let mut adjoint = weights;
    if !linalg::solve(&mut balance_equations(matrix, regimes), &mut adjoint, histories) {
        return None;
    }
    // The last column of A does not depend on the matrix.
    adjoint[histories - 1] = D::zero();
    let mut derivatives = Vec::with_capacity(matrix.len());
    for (from, &probability) in ergodic.iter().enumerate() {
        for regime in 0..regimes {
            derivatives.push(-probability * adjoint[successor(from, regime, histories, regimes)]);
        }
    }
    Some(derivatives)
}
