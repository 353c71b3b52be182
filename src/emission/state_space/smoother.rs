//! The filtered and the smoothed moments of the hidden state.
//!
//! Let the state have the filtered moments m and P in today's regime, and let r and G be the derivatives in them of the log-density of
//! the later rows. Then its smoothed moments in that regime are m + Pr and P + P(2G − rr')P.
//!
//! For each of tomorrow's regimes, r and G come from tomorrow's through the reverse of a Kalman step. They are averaged under
//! Pr(tomorrow's regime | today's, all rows). With one regime this is de Jong's smoother, and exact. It inverts no covariance matrix of
//! the state. Kim's does, and so explodes where that is nearly singular, as it is in an ARMA model.

use super::batch::{Batch, LANES};
use super::collapse::{Places, normalised};
use super::kalman::{KalmanAdjoints, KalmanStep, cell, row_start};
use super::system::System;
use crate::data::{Column, Rows};
use crate::parts::{FilterHistory, StateMoments};
use crate::scalar::{Scalar, linalg, real, sum_of};
use std::array::from_fn;

/// The state's moments on one row. Nothing needs the derivatives of the covariance matrix.
struct Component<D> {
    mean: Vec<D>,
    covariance: Vec<f64>,
}

impl<D: Scalar> Component<D> {
    fn read(moments: &[D], size: usize) -> Self {
        Self { mean: moments[..size].to_vec(), covariance: moments[size..].iter().map(|&cell| real(cell)).collect() }
    }

    fn by_regime(memory: &[D], size: usize) -> Vec<Self> {
        memory.chunks_exact((size * (size + 1)).max(1)).map(|moments| Self::read(moments, size)).collect()
    }

    fn mixture(components: &[Self], probabilities: &[D]) -> Self {
        let size = components.first().map_or(0, |component| component.mean.len());
        let mean: Vec<D> =
            (0..size).map(|i| sum_of(components.len(), |k| probabilities[k] * components[k].mean[i])).collect();
        let mut covariance = vec![0.0; size * size];
        for (component, &probability) in components.iter().zip(probabilities) {
            let deviation = |i: usize| real(component.mean[i]) - real(mean[i]);
            for (cell, total) in covariance.iter_mut().enumerate() {
                *total +=
                    real(probability) * (component.covariance[cell] + deviation(cell / size) * deviation(cell % size));
            }
        }
        Self { mean, covariance }
    }
}

fn collect<D>(by_row: impl Iterator<Item = Component<D>>) -> StateMoments<D> {
    let (mut means, mut variances) = (Vec::new(), Vec::new());
    for Component { mean, covariance } in by_row {
        variances.push(covariance.iter().step_by(mean.len() + 1).map(|variance| variance.max(0.0)).collect());
        means.push(mean);
    }
    StateMoments::new(means, variances)
}

/// The moments of a state of this size on each row, given the rows so far.
pub(super) fn filtered_moments<D: Scalar>(size: usize, history: &FilterHistory<D>) -> StateMoments<D> {
    let rows = history.memories.iter().zip(&history.filtered);
    collect(rows.map(|(memory, filtered)| Component::mixture(&Component::by_regime(memory, size), filtered)))
}

/// The state's moments on each row, given all rows. `systems` is by joint regime.
pub(super) fn smoothed_moments<D: Scalar>(
    systems: &[System<D>],
    responses: &[Column],
    history: &FilterHistory<D>,
) -> StateMoments<D> {
    let (regimes, size) = (systems.len(), systems[0].size);
    let Some(last_memory) = history.memories.last() else { return collect(std::iter::empty()) };
    let mut smoother = Smoother::new(systems, responses);
    // On the last row the smoothed moments are the filtered ones.
    let mut smoothed = vec![Component::mixture(&Component::by_regime(last_memory, size), &history.last_probabilities)];

    // Each earlier row goes with the next, and with the move into that.
    let later_rows: Vec<Rows<'_>> = history.rows().blocks(1).skip(1).collect();
    for ((memory, moves), &later_row) in history.memories.iter().zip(&history.moves[1..]).zip(&later_rows).rev() {
        smoother.step_back(memory, moves, later_row);
        let moments = memory.chunks_exact(systems[0].moments_length().max(1));
        let by_regime: Vec<_> = moments.zip(&smoother.slopes).map(|(moments, slopes)| slopes.revise(moments)).collect();
        let probabilities: Vec<D> =
            moves.chunks_exact(regimes).map(|moves_out| moves_out.iter().copied().sum()).collect();
        smoothed.push(Component::mixture(&by_regime, &probabilities));
    }
    collect(smoothed.into_iter().rev())
}

/// r, and the derivatives in the lower triangle of P. Off the diagonal those are twice G's cells.
#[derive(Clone)]
struct Slopes<D> {
    mean: Vec<D>,
    covariance: Vec<D>,
}

impl<D: Scalar> Slopes<D> {
    fn zero(size: usize) -> Self {
        Self { mean: vec![D::zero(); size], covariance: vec![D::zero(); row_start(size)] }
    }

    /// From the filtered moments to the smoothed ones.
    fn revise(&self, filtered: &[D]) -> Component<D> {
        let size = self.mean.len();
        let mut component = Component::read(filtered, size);
        for (mean, row) in component.mean.iter_mut().zip(filtered[size..].chunks_exact(size)) {
            *mean += sum_of(size, |k| row[k] * self.mean[k]);
        }
        let curvature = |i: usize, j: usize| {
            real(self.covariance[cell(i, j)]) * if i == j { 2.0 } else { 1.0 } - real(self.mean[i]) * real(self.mean[j])
        };
        let curvatures: Vec<f64> = (0..size * size).map(|index| curvature(index / size, index % size)).collect();
        let changes = linalg::congruence(&component.covariance, &curvatures, size);
        for (cell, change) in component.covariance.iter_mut().zip(changes) {
            *cell += change;
        }
        component
    }
}

struct Smoother<'a, D> {
    responses: &'a [Column],
    /// By the regime that a move leads to. Their lanes take the regimes that it comes from.
    steps: Vec<(KalmanStep<D>, KalmanAdjoints<D>)>,
    /// By regime, on the row that has been reached.
    slopes: Vec<Slopes<D>>,
}

impl<'a, D: Scalar> Smoother<'a, D> {
    fn new(systems: &[System<D>], responses: &'a [Column]) -> Self {
        let mut steps = Vec::new();
        for system in systems {
            let step = KalmanStep::new(System::side_by_side([system; LANES]));
            let adjoints = KalmanAdjoints::zero(&step);
            steps.push((step, adjoints));
        }
        Self { responses, steps, slopes: vec![Slopes::zero(systems[0].size); systems.len()] }
    }

    /// Goes from a row to the one before, whose filtered moments are `memory`. `moves` holds the smoothed probabilities of the moves
    /// between the two.
    fn step_back(&mut self, memory: &[D], moves: &[D], row: Rows<'_>) {
        let (regimes, size) = (self.steps.len(), self.slopes[0].mean.len());
        let shares: Vec<D> = moves.chunks_exact(regimes).flat_map(normalised).collect();
        let mut earlier = vec![Slopes::zero(size); regimes];
        for (destination, ((step, adjoints), later)) in self.steps.iter_mut().zip(&self.slopes).enumerate() {
            for first in (0..regimes).step_by(LANES) {
                let origins = Places(from_fn(|lane| (first + lane).min(regimes - 1) * size * (size + 1)));
                origins.read_moments(memory, &mut step.previous);
                step.predict_state();
                step.predict_series(row);
                step.update(row, self.responses);

                let joint = &mut adjoints.joint;
                joint.clear();
                let means = joint.mean.iter_mut().zip(&later.mean);
                for (adjoint, &slope) in means.chain(joint.covariance.iter_mut().zip(&later.covariance)) {
                    *adjoint = Batch([slope; LANES]);
                }
                adjoints.reverse_update(step, row, self.responses, Batch::of(1.0));
                adjoints.reverse_series(step, row);
                adjoints.reverse_state(step);

                for (lane, Slopes { mean, covariance }) in earlier[first..].iter_mut().take(LANES).enumerate() {
                    let share = shares[(first + lane) * regimes + destination];
                    let of_move = adjoints.previous.mean.iter().chain(&adjoints.previous.covariance);
                    for (total, adjoint) in mean.iter_mut().chain(covariance).zip(of_move) {
                        *total += share * adjoint.0[lane];
                    }
                }
            }
        }
        self.slopes = earlier;
    }
}
