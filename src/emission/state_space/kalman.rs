//! One step of the Kalman filter, in the symbols of [`System`]. The state has mean m and covariance matrix P.

use super::system::{Entry, RegressorEntry, System};
use crate::data::Rows;
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, linalg, scratch, sum_of};

/// From the moments of one row's state to those of the next: c + Tm, and TPT' + Q.
/// Leaves TP, the covariance of the next state with this one, in `cross_covariance`.
#[inline(always)]
pub(super) fn predict_state<D: Scalar>(
    system: &System<D>,
    moments: &[D],
    cross_covariance: &mut Vec<D>,
    next: &mut [D],
) {
    let size = system.size;
    let (mean, covariance) = moments.split_at(size);
    let (next_mean, next_covariance) = next.split_at_mut(size);
    let cross_covariance = scratch(cross_covariance, size * size);
    cross_covariance.fill(D::zero());
    next_mean.copy_from_slice(&system.drift);
    next_covariance.fill(D::zero());
    for &Entry { i, j, value } in &system.transition {
        next_mean[i] += value * mean[j];
        for (cell, &covariance_jk) in cross_covariance[i * size..][..size].iter_mut().zip(&covariance[j * size..]) {
            *cell += value * covariance_jk;
        }
    }
    for &Entry { i, j, value } in &system.transition {
        for k in i..size {
            next_covariance[k * size + i] += cross_covariance[k * size + j] * value;
        }
    }
    for &Entry { i, j, value } in &system.shocks {
        next_covariance[i * size + j] += value;
    }
    mirror_lower_triangle(next_covariance, size);
}

/// The predicted distribution of a row's series, jointly with the state.
#[derive(Debug, Clone)]
pub(super) struct RowPrediction<D> {
    /// d + Zm + B·regressors.
    pub mean: Vec<D>,
    /// F = ZPZ' + R.
    pub covariance: Vec<D>,
    /// PZ', by element of the state and then by series.
    cross_covariance: Vec<D>,
}

impl<D: Scalar> RowPrediction<D> {
    pub fn new() -> Self {
        Self { mean: Vec::new(), covariance: Vec::new(), cross_covariance: Vec::new() }
    }

    /// Predicts a row from the predicted moments of its state.
    #[inline(always)]
    pub fn predict(&mut self, system: &System<D>, moments: &[D], row: Rows<'_>) {
        let System { size, series, .. } = *system;
        let (state_mean, state_covariance) = moments.split_at(size);
        let cross_covariance = scratch(&mut self.cross_covariance, size * series);
        let covariance = scratch(&mut self.covariance, series * series);
        self.mean.clone_from(&system.offset);
        cross_covariance.fill(D::zero());
        covariance.fill(D::zero());
        for &RegressorEntry { series: i, column, coefficient } in &system.regressors {
            self.mean[i] += coefficient * row.column(column)[0];
        }
        for &Entry { i, j, value } in &system.loading {
            self.mean[i] += value * state_mean[j];
            for k in 0..size {
                cross_covariance[k * series + i] += state_covariance[k * size + j] * value;
            }
        }
        for &Entry { i, j, value } in &system.loading {
            for k in 0..i + 1 {
                covariance[i * series + k] += value * cross_covariance[j * series + k];
            }
        }
        for &Entry { i, j, value } in &system.noise {
            covariance[i * series + j] += value;
        }
        mirror_lower_triangle(covariance, series);
    }

    /// Conditions the state's moments on the row's values y, and returns their log-density. It overwrites the
    /// prediction.
    ///
    /// With F = LL', the standardised innovation is v = L⁻¹(y − mean), and the Kalman gain on it is G = PZ'L'⁻¹.
    /// Then m gains Gv, and P loses GG'.
    #[inline(always)]
    pub fn update_state(&mut self, values: impl Iterator<Item = f64>, moments: &mut [D]) -> D {
        let series = self.mean.len();
        let size = self.cross_covariance.len() / series;
        if !linalg::cholesky(&mut self.covariance, series) {
            return D::from(f64::NAN);
        }
        let cholesky = &self.covariance;

        let innovation = &mut self.mean;
        for (element, value) in innovation.iter_mut().zip(values) {
            *element = -*element + value;
        }
        linalg::solve_lower(cholesky, innovation);

        let kalman_gain = &mut self.cross_covariance;
        for gain_row in kalman_gain.chunks_exact_mut(series) {
            linalg::solve_lower(cholesky, gain_row);
        }

        let (mean, covariance) = moments.split_at_mut(size);
        for i in 0..size {
            mean[i] += sum_of(series, |k| kalman_gain[i * series + k] * innovation[k]);
            for j in 0..i + 1 {
                for k in 0..series {
                    covariance[i * size + j] -= kalman_gain[i * series + k] * kalman_gain[j * series + k];
                }
            }
        }
        mirror_lower_triangle(covariance, size);
        -sum_of(series, |k| cholesky[k * series + k].ln() + (innovation[k] * innovation[k] + LN_2PI) * 0.5)
    }
}

/// Copies the lower triangle into the upper.
pub(super) fn mirror_lower_triangle<D: Copy>(matrix: &mut [D], size: usize) {
    for i in 0..size {
        for j in 0..i {
            matrix[j * size + i] = matrix[i * size + j];
        }
    }
}
