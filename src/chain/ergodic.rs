//! The distribution π that a transition matrix P leaves unchanged.
//!
//! A chain of a higher order, or one that depends on durations, is a first-order chain on its [histories](ChainShape). Every `matrix`
//! here has a row for each history, and a column for each next regime.

use crate::params::ChainShape;
use crate::scalar::{Scalar, linalg, real, sum_of};

/// For each history, whether the chain can reach it from every history. If the ergodic distribution is unique, these are
/// the histories to which it gives weight. Otherwise there are none.
pub(crate) fn recurrent<D: Scalar>(matrix: &[D], shape: ChainShape) -> Vec<bool> {
    let histories = matrix.len() / shape.regimes;
    let mut is_recurrent = vec![true; histories];
    for origin in 0..histories {
        for (is_recurrent, is_reachable) in is_recurrent.iter_mut().zip(reachable_from(origin, matrix, shape)) {
            *is_recurrent &= is_reachable;
        }
    }
    is_recurrent
}

/// For each history, whether the chain can reach it from `origin` in some number of moves, which may be 0.
fn reachable_from<D: Scalar>(origin: usize, matrix: &[D], shape: ChainShape) -> Vec<bool> {
    let regimes = shape.regimes;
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
                to_visit.push(shape.successor(history, regime, histories));
            }
        }
    }
    is_reached
}

/// The square matrix A with π'A = (0, …, 0, 1). It is P − I with its last column replaced by ones, since one of the
/// balance equations is redundant and π adds up to 1.
fn balance_equations<D: Scalar>(matrix: &[D], shape: ChainShape) -> Vec<D> {
    let regimes = shape.regimes;
    let histories = matrix.len() / regimes;
    let mut equations = vec![D::zero(); histories * histories];
    for (from, equation) in equations.chunks_mut(histories).enumerate() {
        for (regime, &probability) in matrix[from * regimes..][..regimes].iter().enumerate() {
            let to = shape.successor(from, regime, histories);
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
///
/// This is state reduction. The histories are taken out of the chain one by one, and a move into one that is taken out goes on to
/// where the chain would go from there. They are then put back in reverse. Nothing is subtracted, and every quotient lies between
/// 0 and 1, so the result and its derivatives keep their digits however small the probabilities of leaving are.
pub(crate) fn distribution<D: Scalar>(matrix: &[D], shape: ChainShape) -> Option<Vec<D>> {
    let regimes = shape.regimes;
    let histories = matrix.len() / regimes;
    // The history that stays to the end must be one that all the others lead to. It changes places with history 0.
    let has_impossible_move = matrix.iter().any(|&probability| real(probability) == 0.0);
    let kept = if has_impossible_move { recurrent(matrix, shape).iter().position(|&is| is)? } else { 0 };
    let place = |history: usize| match history {
        0 => kept,
        _ if history == kept => 0,
        _ => history,
    };
    let mut moves = vec![D::zero(); histories * histories];
    for (from, row) in matrix.chunks_exact(regimes).enumerate() {
        for (regime, &probability) in row.iter().enumerate() {
            moves[place(from) * histories + place(shape.successor(from, regime, histories))] = probability;
        }
    }

    let mut leaving = vec![D::zero(); histories];
    for last in (1..histories).rev() {
        leaving[last] = sum_of(last, |to| moves[last * histories + to]);
        for to in 0..last {
            let onward = share(moves[last * histories + to], leaving[last])?;
            for from in 0..last {
                let through_last = moves[from * histories + last] * onward;
                moves[from * histories + to] += through_last;
            }
        }
    }

    let mut probabilities = vec![D::one(); histories];
    for last in 1..histories {
        // The flow into the history that is put back equals the flow out of it.
        let entering = sum_of(last, |from| probabilities[from] * moves[from * histories + last]);
        let total = entering + leaving[last];
        let of_the_others = share(leaving[last], total)?;
        for probability in &mut probabilities[..last] {
            *probability *= of_the_others;
        }
        probabilities[last] = share(entering, total)?;
    }
    probabilities.swap(0, kept);
    Some(probabilities)
}

/// `part / total`; `None` unless the total is positive. Both are scaled first, since the derivatives of a quotient hold
/// powers of `1 / total`.
fn share<D: Scalar>(part: D, total: D) -> Option<D> {
    let scale = real(total);
    (scale > 0.0).then(|| (part / scale) / (total / scale))
}

/// The derivative of Σ `weights[h]`·π\[h\] in each cell of the matrix, for changes that keep its rows' sums.
pub(crate) fn pull_back<D: Scalar>(matrix: &[D], shape: ChainShape, weights: Vec<D>) -> Option<Vec<D>> {
    let histories = weights.len();
    let ergodic = distribution(matrix, shape)?;
    // Since dπ' = −π' dA A⁻¹, the derivative in Aᵢⱼ is −πᵢvⱼ, where the adjoint v solves Av = weights.
    let mut adjoint = weights;
    if !linalg::solve(&mut balance_equations(matrix, shape), &mut adjoint, histories) {
        return None;
    }
    // The last column of A does not depend on the matrix.
    adjoint[histories - 1] = D::zero();
    let mut derivatives = Vec::with_capacity(matrix.len());
    for (from, &probability) in ergodic.iter().enumerate() {
        for regime in 0..shape.regimes {
            derivatives.push(-probability * adjoint[shape.successor(from, regime, histories)]);
        }
    }
    Some(derivatives)
}
