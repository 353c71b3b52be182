//! One step of the Kalman filter and its reverse, in the symbols of [`System`]. The state has mean m and covariance matrix P.
//!
//! The step first predicts the state and the row's series jointly, with the series last. It then conditions on one series at a
//! time, the last first, and so needs no inverse of a matrix.

use super::batch::Batch;
use super::system::{Entry, RegressorEntry, System};
use crate::data::{Column, Rows};
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, elementary};

/// The mean of some variables, and the lower triangle of their covariance matrix row by row; or the adjoints of those.
#[derive(Debug, Clone)]
pub(super) struct Moments<D> {
    pub mean: Vec<Batch<D>>,
    pub covariance: Vec<Batch<D>>,
}

/// Where row i of a lower triangle begins.
#[inline(always)]
pub(super) fn row_start(i: usize) -> usize {
    i * (i + 1) / 2
}

/// Where a cell of a symmetric matrix stands in its lower triangle.
#[inline(always)]
pub(super) fn cell(i: usize, j: usize) -> usize {
    row_start(i.max(j)) + i.min(j)
}

/// The series that a row has, each with its index.
#[inline(always)]
fn observed_series(row: Rows<'_>, responses: &[Column]) -> impl DoubleEndedIterator<Item = (usize, Column)> {
    let responses = if row.observed()[0] { responses } else { &[] };
    responses.iter().copied().enumerate().filter(move |&(_, column)| !row.is_missing(column, 0))
}

impl<D: Scalar> Moments<D> {
    pub fn zero(size: usize) -> Self {
        Self { mean: vec![Batch::of(0.0); size], covariance: vec![Batch::of(0.0); row_start(size)] }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.mean.fill(Batch::of(0.0));
        self.covariance.fill(Batch::of(0.0));
    }
}

#[derive(Debug, Clone)]
pub(super) struct KalmanStep<D> {
    pub system: System<Batch<D>>,
    /// Those of the state after the row before. The caller sets them.
    pub previous: Moments<D>,
    /// TP, the covariance of the next state with that one, row by row.
    pub cross_covariance: Vec<Batch<D>>,
    /// Those of the state and the series, given the rows before.
    pub predicted: Moments<D>,
    /// Those of the state given this row too. Each series keeps the moments that it had when it was conditioned on.
    pub updated: Moments<D>,
}

impl<D: Scalar> KalmanStep<D> {
    pub fn new(system: System<Batch<D>>) -> Self {
        let System { size, series, .. } = system;
        Self {
            system,
            previous: Moments::zero(size),
            cross_covariance: vec![Batch::of(0.0); size * size],
            predicted: Moments::zero(size + series),
            updated: Moments::zero(size + series),
        }
    }

    /// The state's predicted moments, c + Tm and TPT' + Q.
    #[inline(always)]
    pub fn predict_state(&mut self) {
        let Self { system, previous, cross_covariance, predicted, .. } = self;
        let (size, mean, covariance) = (system.size, &mut predicted.mean[..], &mut predicted.covariance[..]);
        cross_covariance.fill(Batch::of(0.0));
        covariance.fill(Batch::of(0.0));
        mean[..size].copy_from_slice(&system.drift);
        for &Entry { i, j, value } in &system.transition {
            mean[i] += value * previous.mean[j];
            for (k, total) in cross_covariance[i * size..][..size].iter_mut().enumerate() {
                *total += value * previous.covariance[cell(j, k)];
            }
        }
        for &Entry { i, j, value } in &system.transition {
            for k in i..size {
                covariance[row_start(k) + i] += cross_covariance[k * size + j] * value;
            }
        }
        for &Entry { i, j, value } in &system.shocks {
            covariance[row_start(i) + j] += value;
        }
    }

    /// After that, the series' mean d + Zm + B·regressors, their covariance ZP with the state, and their own ZPZ' + R.
    #[inline(always)]
    pub fn predict_series(&mut self, row: Rows<'_>) {
        for (cell, term) in self.system.loading.iter_mut().rev().zip(self.system.term_loadings.iter().rev()) {
            cell.value = term.weight * Batch::of(row.column(term.column)[0]);
        }
        let (system, mean, covariance) =
            (&self.system, &mut self.predicted.mean[..], &mut self.predicted.covariance[..]);
        let size = system.size;
        mean[size..].copy_from_slice(&system.offset);
        for &RegressorEntry { series, column, coefficient } in &system.regressors {
            mean[size + series] += coefficient * Batch::of(row.column(column)[0]);
        }
        for &Entry { i, j, value } in &system.loading {
            mean[size + i] += value * mean[j];
            for k in 0..size {
                covariance[row_start(size + i) + k] += value * covariance[cell(j, k)];
            }
        }
        for &Entry { i, j, value } in &system.loading {
            for k in size..=size + i {
                covariance[row_start(size + i) + k] += value * covariance[row_start(k) + j];
            }
        }
        for &Entry { i, j, value } in &system.noise {
            covariance[row_start(size + i) + size + j] += value;
        }
    }

    /// Conditions on the row's values, and returns their log-density. That is NaN unless their covariance matrix is positive
    /// definite. A missing value changes nothing.
    ///
    /// A series with the variance f and the innovation v gives each earlier variable the Kalman gain g = covariance/f. Its mean
    /// gains gv, and the covariances lose g times those with the series.
    #[inline(always)]
    pub fn update(&mut self, row: Rows<'_>, responses: &[Column]) -> Batch<D> {
        let Moments { mean, covariance } = &mut self.updated;
        mean.copy_from_slice(&self.predicted.mean);
        covariance.copy_from_slice(&self.predicted.covariance);
        let mut deviance = Batch::of(0.0);
        for (series, column) in observed_series(row, responses).rev() {
            let k = self.system.size + series;
            let (earlier, with_series) = covariance[..row_start(k + 1)].split_at_mut(row_start(k));
            let precision = with_series[k].map(|variance| variance.recip());
            let innovation = Batch::of(row.column(column)[0]) - mean[k];
            for i in 0..k {
                let kalman_gain = with_series[i] * precision;
                mean[i] += kalman_gain * innovation;
                for (cell, &other) in earlier[row_start(i)..][..=i].iter_mut().zip(&*with_series) {
                    *cell -= kalman_gain * other;
                }
            }
            deviance += with_series[k].map(elementary::ln) + innovation * innovation * precision + Batch::of(LN_2PI);
        }
        deviance * Batch::of(-0.5)
    }
}

/// The adjoints of a [`KalmanStep`]'s numbers.
#[derive(Debug, Clone)]
pub(super) struct KalmanAdjoints<D> {
    /// Summed over the rows.
    pub system: System<Batch<D>>,
    pub previous: Moments<D>,
    cross_covariance: Vec<Batch<D>>,
    /// Those of `updated`, and then those of `predicted`.
    pub joint: Moments<D>,
}

impl<D: Scalar> KalmanAdjoints<D> {
    pub fn zero(step: &KalmanStep<D>) -> Self {
        let KalmanStep { system, previous, cross_covariance, predicted, .. } = KalmanStep::new(step.system.zeroed());
        Self { system, previous, cross_covariance, joint: predicted }
    }

    /// `weight` is the adjoint of the log-density. The adjoints of the series' own moments are only added to, so they may already
    /// hold those of the predictive distribution of a single series.
    #[inline(always)]
    pub fn reverse_update(&mut self, step: &KalmanStep<D>, row: Rows<'_>, responses: &[Column], weight: Batch<D>) {
        let half = Batch::of(0.5);
        for (series, column) in observed_series(row, responses) {
            let k = step.system.size + series;
            let with_series = &step.updated.covariance[row_start(k)..][..=k];
            let (of_earlier, of_series) = self.joint.covariance[..row_start(k + 1)].split_at_mut(row_start(k));
            let precision = with_series[k].map(|variance| variance.recip());
            let innovation = Batch::of(row.column(column)[0]) - step.updated.mean[k];
            let scaled_innovation = innovation * precision;
            let mut of_mean = weight * scaled_innovation;
            let mut of_variance = weight * (scaled_innovation * scaled_innovation - precision) * half;
            for i in 0..k {
                let kalman_gain = with_series[i] * precision;
                let mut of_gain = self.joint.mean[i] * innovation;
                of_mean -= self.joint.mean[i] * kalman_gain;
                for ((&of_cell, &other), of_other) in
                    of_earlier[row_start(i)..][..=i].iter().zip(with_series).zip(of_series.iter_mut())
                {
                    of_gain -= of_cell * other;
                    *of_other -= of_cell * kalman_gain;
                }
                of_series[i] += of_gain * precision;
                of_variance -= of_gain * precision * kalman_gain;
            }
            self.joint.mean[k] += of_mean;
            of_series[k] += of_variance;
        }
    }

    #[inline(always)]
    pub fn reverse_series(&mut self, step: &KalmanStep<D>, row: Rows<'_>) {
        let (size, Moments { mean, covariance }) = (step.system.size, &step.predicted);
        let (of_mean, of_covariance) = (&mut self.joint.mean[..], &mut self.joint.covariance[..]);
        for of_noise in &mut self.system.noise {
            of_noise.value += of_covariance[row_start(size + of_noise.i) + size + of_noise.j];
        }
        for (&Entry { i, j, value }, of_loading) in step.system.loading.iter().zip(&mut self.system.loading) {
            for k in size..=size + i {
                let adjoint = of_covariance[row_start(size + i) + k];
                of_loading.value += adjoint * covariance[row_start(k) + j];
                of_covariance[row_start(k) + j] += adjoint * value;
            }
        }
        for (&Entry { i, j, value }, of_loading) in step.system.loading.iter().zip(&mut self.system.loading) {
            let mut total = of_mean[size + i] * mean[j];
            of_mean[j] += of_mean[size + i] * value;
            for k in 0..size {
                let adjoint = of_covariance[row_start(size + i) + k];
                total += adjoint * covariance[cell(j, k)];
                of_covariance[cell(j, k)] += adjoint * value;
            }
            of_loading.value += total;
        }
        for of_regressor in &mut self.system.regressors {
            of_regressor.coefficient +=
                of_mean[size + of_regressor.series] * Batch::of(row.column(of_regressor.column)[0]);
        }
        for (of_offset, &adjoint) in self.system.offset.iter_mut().zip(&of_mean[size..]) {
            *of_offset += adjoint;
        }
    }

    /// Sets the adjoints of `previous`.
    #[inline(always)]
    pub fn reverse_state(&mut self, step: &KalmanStep<D>) {
        let size = step.system.size;
        let (of_mean, of_covariance) = (&self.joint.mean[..], &self.joint.covariance[..]);
        self.previous.clear();
        self.cross_covariance.fill(Batch::of(0.0));
        for of_shock in &mut self.system.shocks {
            of_shock.value += of_covariance[row_start(of_shock.i) + of_shock.j];
        }
        for (&Entry { i, j, value }, of_transition) in step.system.transition.iter().zip(&mut self.system.transition) {
            let mut total = Batch::of(0.0);
            for k in i..size {
                let adjoint = of_covariance[row_start(k) + i];
                total += adjoint * step.cross_covariance[k * size + j];
                self.cross_covariance[k * size + j] += adjoint * value;
            }
            of_transition.value += total;
        }
        for (&Entry { i, j, value }, of_transition) in step.system.transition.iter().zip(&mut self.system.transition) {
            let mut total = of_mean[i] * step.previous.mean[j];
            self.previous.mean[j] += of_mean[i] * value;
            for (k, &adjoint) in self.cross_covariance[i * size..][..size].iter().enumerate() {
                total += adjoint * step.previous.covariance[cell(j, k)];
                self.previous.covariance[cell(j, k)] += adjoint * value;
            }
            of_transition.value += total;
        }
        for (of_drift, &adjoint) in self.system.drift.iter_mut().zip(of_mean) {
            *of_drift += adjoint;
        }
    }
}
