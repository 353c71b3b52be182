//! The matrices of a linear Gaussian state-space model in one regime, and one Kalman step.

use crate::data::{Column, Rows};
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, linalg, scratch, sum_of};

/// xₜ = c + T xₜ₋₁ + shocks, and yₜ = d + Z xₜ + B·regressors + noise.
///
/// Every matrix starts as 0, and only the cells that are set cost any time. A cell outside a matrix makes the
/// likelihood undefined.
#[derive(Debug, Clone)]
pub struct System<D> {
    pub(super) size: usize,
    pub(super) series: usize,
    transition: Vec<(usize, usize, D)>,
    drift: Vec<D>,
    shocks: Vec<(usize, usize, D)>,
    loading: Vec<(usize, usize, D)>,
    offset: Vec<D>,
    regressors: Vec<(usize, Column, D)>,
    noise: Vec<(usize, usize, D)>,
    /// The mean and then the covariance of the state before the first row.
    pub(super) initial: Vec<D>,
    pub(super) is_valid: bool,
}

impl<D: Scalar> System<D> {
    /// A system with a state of this size and this many series. The state before the first row is known to be 0.
    pub fn new(size: usize, series: usize) -> Self {
        let is_valid = size <= crate::limits::LAGS && series <= crate::limits::LAGS;
        let (size, series) = if is_valid { (size, series) } else { (0, 0) };
        Self {
            size,
            series,
            transition: Vec::new(),
            drift: vec![D::zero(); size],
            shocks: Vec::new(),
            loading: Vec::new(),
            offset: vec![D::zero(); series],
            regressors: Vec::new(),
            noise: Vec::new(),
            initial: vec![D::zero(); size * (size + 1)],
            is_valid,
        }
    }

    fn admits(&mut self, fits: bool) -> bool {
        self.is_valid &= fits;
        fits
    }

    /// Adds to T\[i\]\[j\].
    pub fn transition(mut self, i: usize, j: usize, value: D) -> Self {
        if self.admits(i.max(j) < self.size) {
            self.transition.push((i, j, value));
        }
        self
    }

    /// Adds to c\[i\].
    pub fn drift(mut self, i: usize, value: D) -> Self {
        if self.admits(i < self.size) {
            self.drift[i] += value;
        }
        self
    }

    /// Adds to the covariance of the shocks to elements i and j of the state, and to its mirror image.
    pub fn shock(mut self, i: usize, j: usize, value: D) -> Self {
        if self.admits(i.max(j) < self.size) {
            self.shocks.push((i.max(j), i.min(j), value));
        }
        self
    }

    /// Adds to Z\[series\]\[j\].
    pub fn loading(mut self, series: usize, j: usize, value: D) -> Self {
        if self.admits(series < self.series && j < self.size) {
            self.loading.push((series, j, value));
        }
        self
    }

    /// Adds to d\[series\].
    pub fn offset(mut self, series: usize, value: D) -> Self {
        if self.admits(series < self.series) {
            self.offset[series] += value;
        }
        self
    }

    /// Adds a regressor to a series, with this coefficient.
    pub fn regressor(mut self, series: usize, column: Column, value: D) -> Self {
        if self.admits(series < self.series) {
            self.regressors.push((series, column, value));
        }
        self
    }

    /// Adds to the covariance of the noise in series i and j, and to its mirror image.
    pub fn noise(mut self, i: usize, j: usize, value: D) -> Self {
        if self.admits(i.max(j) < self.series) {
            self.noise.push((i.max(j), i.min(j), value));
        }
        self
    }

    /// Sets the mean and the covariance, row by row, of the state before the first row. Regime 0's are used.
    pub fn initial(mut self, mean: &[D], covariance: &[D]) -> Self {
        if self.admits(mean.len() == self.size && covariance.len() == self.size * self.size) {
            self.initial = [mean, covariance].concat();
        }
        self
    }

    /// The moments of the next state from those of this one, each a mean and then a covariance.
    /// Leaves T times this state's covariance in `image`.
    #[inline(always)]
    pub(super) fn predict(&self, moments: &[D], image: &mut Vec<D>, next: &mut [D]) {
        let size = self.size;
        let ((mean, covariance), (next_mean, next_covariance)) = (moments.split_at(size), next.split_at_mut(size));
        let image = scratch(image, size * size);
        image.fill(D::zero());
        next_mean.copy_from_slice(&self.drift);
        next_covariance.fill(D::zero());
        for &(i, j, value) in &self.transition {
            next_mean[i] += value * mean[j];
            for (cell, &own) in image[i * size..][..size].iter_mut().zip(&covariance[j * size..]) {
                *cell += value * own;
            }
        }
        for &(i, j, value) in &self.transition {
            for k in i..size {
                next_covariance[k * size + i] += image[k * size + j] * value;
            }
        }
        self.shocks.iter().for_each(|&(i, j, value)| next_covariance[i * size + j] += value);
        mirror(next_covariance, size);
    }

    /// Sets the mean and the covariance of a row given the state's moments, and the covariance of the state with it.
    #[inline(always)]
    pub(super) fn observe(&self, moments: &[D], row: Rows<'_>, out: &mut Observation<D>) {
        let (size, series, (mean, covariance)) = (self.size, self.series, moments.split_at(self.size));
        out.mean.clone_from(&self.offset);
        let (cross, own) = (scratch(&mut out.cross, size * series), scratch(&mut out.covariance, series * series));
        cross.fill(D::zero());
        own.fill(D::zero());
        self.regressors.iter().for_each(|&(i, column, value)| out.mean[i] += value * row.column(column)[0]);
        for &(i, j, value) in &self.loading {
            out.mean[i] += value * mean[j];
            for k in 0..size {
                cross[k * series + i] += covariance[k * size + j] * value;
            }
        }
        for &(i, j, value) in &self.loading {
            (0..=i).for_each(|k| own[i * series + k] += value * cross[j * series + k]);
        }
        self.noise.iter().for_each(|&(i, j, value)| own[i * series + j] += value);
        mirror(own, series);
    }
}

/// Copies the lower triangle into the upper.
pub(super) fn mirror<D: Copy>(matrix: &mut [D], size: usize) {
    for i in 0..size {
        (0..i).for_each(|j| matrix[j * size + i] = matrix[i * size + j]);
    }
}

/// The joint distribution of a row and the state.
#[derive(Debug, Clone)]
pub(super) struct Observation<D> {
    pub mean: Vec<D>,
    pub covariance: Vec<D>,
    /// By element of the state and series.
    cross: Vec<D>,
}

impl<D: Scalar> Observation<D> {
    pub fn new() -> Self {
        Self { mean: Vec::new(), covariance: Vec::new(), cross: Vec::new() }
    }

    /// Conditions the state's moments on the row's values, and returns their log-density. It uses itself up.
    #[inline(always)]
    pub fn update(&mut self, values: impl Iterator<Item = f64>, moments: &mut [D]) -> D {
        let series = self.mean.len();
        let size = self.cross.len() / series;
        if !linalg::cholesky(&mut self.covariance, series) {
            return D::from(f64::NAN);
        }
        let (root, surprise) = (&self.covariance, &mut self.mean);
        surprise.iter_mut().zip(values).for_each(|(mean, value)| *mean = -*mean + value);
        linalg::solve_lower(root, surprise);
        self.cross.chunks_exact_mut(series).for_each(|cross| linalg::solve_lower(root, cross));
        let (gain, (mean, covariance)) = (&self.cross, moments.split_at_mut(size));
        for i in 0..size {
            mean[i] += sum_of(series, |k| gain[i * series + k] * surprise[k]);
            for j in 0..i + 1 {
                for k in 0..series {
                    covariance[i * size + j] -= gain[i * series + k] * gain[j * series + k];
                }
            }
        }
        mirror(covariance, size);
        -sum_of(series, |k| root[k * (series + 1)].ln() + (surprise[k] * surprise[k] + LN_2PI) * 0.5)
    }
}
