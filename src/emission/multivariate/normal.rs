//! The precision matrix and the normalising constant of jointly normal errors.

use crate::scalar::product::times;
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, add_multiple, linalg, real, sum_of};

/// The distribution of the errors in one joint regime.
#[derive(Debug, Clone)]
pub(super) struct JointNormal<D> {
    pub covariance: Vec<D>,
    pub precision: Vec<D>,
    /// NaN if the covariance matrix is not positive definite.
    pub log_density_at_mean: D,
}

impl<D: Scalar> JointNormal<D> {
    /// Only the values Σ₀ of the covariance matrix are factorised. With N = −Σ₀⁻¹(Σ − Σ₀),
    ///
    /// Σ⁻¹ = (I + N + N² + …)Σ₀⁻¹ and ln det Σ = ln det Σ₀ − tr N − tr N²/2 − ….
    ///
    /// N holds only derivatives, so its powers beyond their order are 0, and the series are exact.
    pub fn new(covariance: Vec<D>, series: usize) -> Self {
        let values: Vec<f64> = covariance.iter().map(|&cell| real(cell)).collect();
        let (inverse, log_determinant) = inverse_and_log_determinant(values, series);
        let mut precision: Vec<D> = inverse.into_iter().map(D::from).collect();
        let mut log_determinant = D::from(log_determinant);
        if const { D::NDERIV > 0 } {
            let inverse = precision.clone();
            let change: Vec<D> = covariance.iter().map(|&cell| -(cell - real(cell))).collect();
            let first_power = times(&inverse, &change, series);
            let mut power = first_power.clone();
            for order in 1..=D::NDERIV {
                if order > 1 {
                    power = times(&power, &first_power, series);
                }
                add_multiple(&mut precision, D::one(), &times(&power, &inverse, series));
                log_determinant -= sum_of(series, |i| power[i * series + i]) / order as f64;
            }
        }
        Self { covariance, precision, log_density_at_mean: (log_determinant + series as f64 * LN_2PI) * -0.5 }
    }
}

/// The determinant is NaN if the matrix is not positive definite.
fn inverse_and_log_determinant(mut matrix: Vec<f64>, size: usize) -> (Vec<f64>, f64) {
    if !linalg::cholesky(&mut matrix, size) {
        return (matrix, f64::NAN);
    }
    // With the Cholesky factor L, row i of W = L⁻¹ is (eᵢ − Σₖ Lᵢₖ·row k)/Lᵢᵢ. The inverse is W'W.
    let mut inverse_root = vec![0.0; size * size];
    let mut inverse = vec![0.0; size * size];
    for i in 0..size {
        let (earlier_rows, rest) = inverse_root.split_at_mut(i * size);
        let (row, scale) = (&mut rest[..=i], matrix[i * size + i].recip());
        row[i] = scale;
        for k in 0..i {
            add_multiple(&mut row[..=k], -matrix[i * size + k] * scale, &earlier_rows[k * size..]);
        }
        for (k, &cell) in row.iter().enumerate() {
            add_multiple(&mut inverse[k * size..], cell, row);
        }
    }
    (inverse, 2.0 * sum_of(size, |i| matrix[i * size + i].ln()))
}
