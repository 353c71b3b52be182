//! The stationary distribution of a system's state.
//!
//! Its mean solves m = c + Tm, and its covariance matrix is P = Σ TᵏQT'ᵏ. That sum is taken by doubling: P becomes P + TPT', and
//! T becomes T², until T vanishes.

use super::system::System;
use crate::scalar::{Scalar, linalg};

/// The derivatives of a power of T vanish later than its values, most of all where T is nilpotent.
const EXTRA_DOUBLINGS: usize = 2;

impl<D: Scalar> System<D> {
    /// Starts the state in the stationary distribution of this regime's own motion. Call it after T, c and Q are set.
    /// The likelihood is undefined unless T's spectral radius is below 1.
    pub fn stationary(mut self) -> Self {
        let size = self.size;
        let (mut mean, mut covariance) = (vec![D::zero(); size], vec![D::zero(); size * size]);
        for block in self.independent_blocks() {
            let Some((block_mean, block_covariance)) = self.stationary_moments(&block) else {
                self.is_valid = false;
                break;
            };
            for (row, &i) in block.iter().enumerate() {
                mean[i] = block_mean[row];
                for (column, &j) in block.iter().enumerate() {
                    covariance[i * size + j] = block_covariance[row * block.len() + column];
                }
            }
        }
        self.initial_in_regime(&mean, &covariance)
    }

    /// The groups of the state's elements that no cell of T or Q joins. The work is cubic in a group's size.
    fn independent_blocks(&self) -> Vec<Vec<usize>> {
        let mut labels: Vec<usize> = (0..self.size).collect();
        for entry in self.transition.iter().chain(&self.shocks) {
            let (kept, dropped) = (labels[entry.i], labels[entry.j]);
            for label in labels.iter_mut().filter(|label| **label == dropped) {
                *label = kept;
            }
        }
        let with_label = |label: usize| (0..self.size).filter(|&i| labels[i] == label).collect::<Vec<usize>>();
        (0..self.size).map(with_label).filter(|block| !block.is_empty()).collect()
    }

    fn stationary_moments(&self, block: &[usize]) -> Option<(Vec<D>, Vec<D>)> {
        let size = block.len();
        let places = |i: usize, j: usize| Some((block.binary_search(&i).ok()?, block.binary_search(&j).ok()?));
        let (mut power, mut covariance) = (vec![D::zero(); size * size], vec![D::zero(); size * size]);
        for entry in &self.transition {
            if let Some((i, j)) = places(entry.i, entry.j) {
                power[i * size + j] += entry.value;
            }
        }
        for entry in &self.shocks {
            if let Some((i, j)) = places(entry.i, entry.j) {
                covariance[i * size + j] += entry.value;
                covariance[j * size + i] = covariance[i * size + j];
            }
        }
        let doublings = linalg::squarings_to_vanish(&power, size)? + EXTRA_DOUBLINGS;

        // The mean is Σ Tᵏc, which doubles in the same way.
        let mut mean: Vec<D> = block.iter().map(|&i| self.drift[i]).collect();
        let mut moved_mean = mean.clone();
        for _ in 0..doublings {
            linalg::times_vector(&power, &mean, &mut moved_mean);
            let moved_covariance = linalg::congruence(&power, &covariance, size);
            for (total, addition) in
                mean.iter_mut().chain(&mut covariance).zip(moved_mean.iter().chain(&moved_covariance))
            {
                *total += *addition;
            }
            power = linalg::product(&power, &power, size);
        }
        Some((mean, covariance))
    }
}
