//! Kim's smoother for the mean of the hidden state.
//!
//! Let the state have the filtered moments m and P in today's regime j. Tomorrow's regime k has the transition matrix
//! T, and from j it predicts the moments m′ and P′. Then the smoothed mean in regime j is
//!
//! m + Σₖ Pr(k tomorrow | j today, all rows)·PT'P′⁻¹ (tomorrow's smoothed mean in k − m′).

use super::batch::LANES;
use super::collapse::{Places, normalised};
use super::kalman::{KalmanStep, cell};
use super::system::System;
use crate::parts::FilterHistory;
use crate::scalar::{Scalar, linalg, real, sum_of};

/// The ridge on a predicted covariance matrix, as a share of its trace.
const RIDGE: f64 = 1e-9;

/// The state's mean on each row, given all rows. `systems` is by joint regime.
pub(super) fn smoothed_means<D: Scalar>(systems: &[System<D>], history: &FilterHistory<D>) -> Vec<Vec<D>> {
    let regimes = systems.len();
    let size = systems[0].size;
    let length = systems[0].moments_length();
    let Some(last_moments) = history.memories.last() else { return Vec::new() };

    // On the last row the smoothed means are the filtered ones.
    let mut smoother = Smoother {
        steps: systems.iter().map(|system| KalmanStep::new(System::side_by_side([system; LANES]))).collect(),
        later_means: (0..regimes).map(|regime| last_moments[regime * length..][..size].to_vec()).collect(),
    };
    let mut smoothed = vec![mixture_mean(&smoother.later_means, &history.last_probabilities)];

    // Each earlier row goes with the move out of it, which is the move into the next.
    for (filtered_moments, moves) in history.memories.iter().zip(&history.moves[1..]).rev() {
        let mut means = Vec::with_capacity(regimes);
        let mut probabilities: Vec<D> = Vec::with_capacity(regimes);
        for regime in 0..regimes {
            let moves_out = &moves[regime * regimes..][..regimes];
            means.push(smoother.mean_in_regime(&filtered_moments[regime * length..][..length], moves_out));
            probabilities.push(moves_out.iter().copied().sum());
        }
        smoothed.push(mixture_mean(&means, &probabilities));
        smoother.later_means = means;
    }
    smoothed.reverse();
    smoothed
}

struct Smoother<D> {
    /// By tomorrow's regime. All the lanes of each are alike.
    steps: Vec<KalmanStep<D>>,
    /// Tomorrow's smoothed mean in each regime.
    later_means: Vec<Vec<D>>,
}

impl<D: Scalar> Smoother<D> {
    /// Today's smoothed mean in one regime, from its filtered moments and the smoothed probabilities of the moves out
    /// of it.
    fn mean_in_regime(&mut self, filtered_moments: &[D], moves_out: &[D]) -> Vec<D> {
        let size = self.steps[0].system.size;
        let mut mean = filtered_moments[..size].to_vec();
        for ((step, later_mean), probability) in self.steps.iter_mut().zip(&self.later_means).zip(normalised(moves_out))
        {
            Places([0; LANES]).read_moments(filtered_moments, &mut step.previous);
            step.predict_state();
            let revision = (0..size).map(|i| later_mean[i] - step.predicted.mean[i].0[0]).collect();
            let mut covariance: Vec<D> = (0..size * size)
                .map(|index| step.predicted.covariance[cell(index / size, index % size)].0[0])
                .collect();
            if let Some(scaled_revision) = pseudo_solve(&mut covariance, revision) {
                for (i, element) in mean.iter_mut().enumerate() {
                    *element +=
                        probability * sum_of(size, |k| step.cross_covariance[k * size + i].0[0] * scaled_revision[k]);
                }
            }
        }
        mean
    }
}

/// A⁺b for a covariance matrix A, which is destroyed. A is often singular, so (A + rI)⁻¹ with a small ridge r stands in
/// for its pseudo-inverse. `None` if even that is singular.
fn pseudo_solve<D: Scalar>(covariance: &mut [D], right_side: Vec<D>) -> Option<Vec<D>> {
    let size = right_side.len();
    let trace = sum_of(size, |i| real(covariance[i * size + i]));
    // The second term keeps the ridge above 0 where the state is known exactly.
    let ridge = RIDGE * trace + f64::MIN_POSITIVE.sqrt();
    for i in 0..size {
        covariance[i * size + i] += ridge;
    }
    let mut solution = right_side;
    if !linalg::solve(&mut covariance.to_vec(), &mut solution, size) {
        return None;
    }
    // Adding r(A + rI)⁻¹ times the solution takes out the ridge's bias in the directions that do vary.
    let mut correction = solution.clone();
    linalg::solve(covariance, &mut correction, size);
    for (element, correction) in solution.iter_mut().zip(correction) {
        *element += correction * ridge;
    }
    Some(solution)
}

fn mixture_mean<D: Scalar>(means: &[Vec<D>], probabilities: &[D]) -> Vec<D> {
    (0..means[0].len()).map(|i| sum_of(means.len(), |regime| probabilities[regime] * means[regime][i])).collect()
}
