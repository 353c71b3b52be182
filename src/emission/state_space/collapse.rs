//! Kim's collapse: each regime gets the moments of the mixture of its states, under their filtered probabilities.
//!
//! With the weights wₖ, the mixture has the mean m = Σ wₖmₖ and the covariance matrix Σ wₖ(Pₖ + dₖdₖ'), where dₖ = mₖ − m.

use super::batch::{Batch, LANES};
use super::kalman::{Moments, row_start};
use crate::scalar::{Scalar, real};

/// Probabilities that add up to less than this are too near underflow to divide by.
const NEGLIGIBLE_PROBABILITY: f64 = 1e-280;

/// Division by a sum of probabilities. Scaling by a constant first keeps the derivatives of the reciprocal finite.
#[derive(Clone, Copy)]
pub(super) struct Normaliser<D> {
    scale: f64,
    inverse: D,
}

impl<D: Scalar> Normaliser<D> {
    /// `None` if the sum is negligible.
    #[inline(always)]
    pub fn of(probabilities: &[D]) -> Option<Self> {
        let total: D = probabilities.iter().copied().sum();
        let scale = real(total).recip();
        let is_negligible = real(total) < NEGLIGIBLE_PROBABILITY;
        (!is_negligible).then(|| Self { scale, inverse: (total * scale).recip() })
    }

    #[inline(always)]
    pub fn divide(self, number: D) -> D {
        number * self.scale * self.inverse
    }
}

/// The probabilities divided by their sum; equal shares if that is negligible.
#[inline(always)]
pub(super) fn normalised<D: Scalar>(probabilities: &[D]) -> impl Iterator<Item = D> {
    let normaliser = Normaliser::of(probabilities);
    let equal_share = D::from(1.0 / probabilities.len() as f64);
    probabilities
        .iter()
        .map(move |&probability| normaliser.map_or(equal_share, |normaliser| normaliser.divide(probability)))
}

/// For each lane of a batch, where the moments of some regime begin among those of all regimes. Each regime has its mean, and then
/// its whole covariance matrix. Only the lower triangle is read.
#[derive(Debug, Clone, Copy)]
pub(super) struct Places(pub [usize; LANES]);

impl Places {
    #[inline(always)]
    pub fn read<D: Scalar>(self, by_regime: &[D], index: usize) -> Batch<D> {
        let [first, second, third, fourth] = self.0;
        Batch([
            by_regime[first + index],
            by_regime[second + index],
            by_regime[third + index],
            by_regime[fourth + index],
        ])
    }

    #[inline(always)]
    pub fn add<D: Scalar>(self, by_regime: &mut [D], index: usize, amounts: Batch<D>) {
        for lane in 0..LANES {
            by_regime[self.0[lane] + index] += amounts.0[lane];
        }
    }

    #[inline(always)]
    pub fn read_moments<D: Scalar>(self, by_regime: &[D], out: &mut Moments<D>) {
        let size = out.mean.len();
        for i in 0..size {
            out.mean[i] = self.read(by_regime, i);
            for (j, cell) in out.covariance[row_start(i)..][..=i].iter_mut().enumerate() {
                *cell = self.read(by_regime, size + i * size + j);
            }
        }
    }

    #[inline(always)]
    pub fn add_moments<D: Scalar>(self, by_regime: &mut [D], moments: &Moments<D>) {
        let size = moments.mean.len();
        for i in 0..size {
            self.add(by_regime, i, moments.mean[i]);
            for (j, &cell) in moments.covariance[row_start(i)..][..=i].iter().enumerate() {
                self.add(by_regime, size + i * size + j, cell);
            }
        }
    }
}

/// A batch of states as components of their regimes' mixtures.
#[derive(Debug, Clone)]
pub(super) struct Components<D> {
    /// Those of each state's regime.
    pub places: Places,
    /// 0 in a lane without a state.
    pub weights: Batch<D>,
    /// d.
    deviations: Vec<Batch<D>>,
}

impl<D: Scalar> Components<D> {
    pub fn new(places: Places, size: usize) -> Self {
        Self { places, weights: Batch::of(0.0), deviations: vec![Batch::of(0.0); size] }
    }

    #[inline(always)]
    pub fn add_means(&self, moments: &Moments<D>, by_regime: &mut [D]) {
        for (i, &mean) in moments.mean[..self.deviations.len()].iter().enumerate() {
            self.places.add(by_regime, i, self.weights * mean);
        }
    }

    /// Once the regimes' means are complete.
    #[inline(always)]
    pub fn set_deviations(&mut self, moments: &Moments<D>, by_regime: &[D]) {
        for (i, (deviation, &mean)) in self.deviations.iter_mut().zip(&moments.mean).enumerate() {
            *deviation = mean - self.places.read(by_regime, i);
        }
    }

    /// Adds to the lower triangles.
    #[inline(always)]
    pub fn add_covariances(&self, moments: &Moments<D>, by_regime: &mut [D]) {
        let size = self.deviations.len();
        for (i, &deviation) in self.deviations.iter().enumerate() {
            for (j, (&cell, &other)) in
                moments.covariance[row_start(i)..][..=i].iter().zip(&self.deviations).enumerate()
            {
                self.places.add(by_regime, size + i * size + j, self.weights * (cell + deviation * other));
            }
        }
    }

    /// From the adjoints of the regimes' moments, adds to those of the states'. Returns those of the weights, up to a term that a
    /// regime's states share. The deviations have a mean of 0, so the covariance matrix does not move with m.
    #[inline(always)]
    pub fn reverse(&self, moments: &Moments<D>, regime_adjoints: &[D], adjoints: &mut Moments<D>) -> Batch<D> {
        let size = self.deviations.len();
        let mut of_weights = Batch::of(0.0);
        for (i, &deviation) in self.deviations.iter().enumerate() {
            let of_mean = self.places.read(regime_adjoints, i);
            of_weights += of_mean * deviation;
            let mut of_deviation = self.weights * of_mean;
            for (j, &other) in self.deviations[..=i].iter().enumerate() {
                let of_cell = self.places.read(regime_adjoints, size + i * size + j);
                of_weights += of_cell * (moments.covariance[row_start(i) + j] + deviation * other);
                let weighted = self.weights * of_cell;
                adjoints.covariance[row_start(i) + j] += weighted;
                of_deviation += weighted * other;
                adjoints.mean[j] += weighted * deviation;
            }
            adjoints.mean[i] += of_deviation;
        }
        of_weights
    }
}
