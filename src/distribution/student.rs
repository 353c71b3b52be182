//! Student's t distribution, scaled to a given variance.

use super::{Distribution, large_nu};
use crate::scalar::random::Stream;
use crate::scalar::special::ln_gamma;
use crate::scalar::{Scalar, real};
use statrs::function::beta::checked_beta_reg;
use std::f64::consts::PI;

/// Student's t distribution with more than 2 degrees of freedom ν, scaled to a given variance.
#[derive(Debug, Clone, Copy)]
pub struct StudentT<D> {
    mean: D,
    variance: D,
    nu: D,
}

impl<D: Scalar> StudentT<D> {
    /// The distribution of this mean, variance and degrees of freedom.
    pub fn new(mean: D, variance: D, degrees_of_freedom: D) -> Self {
        Self { mean, variance, nu: degrees_of_freedom }
    }

    /// The log-density at the mean, where the variance is 1.
    pub(crate) fn log_density_at_mean(nu: D) -> D {
        if large_nu::is_large(nu) {
            return large_nu::constant(nu);
        }
        ln_gamma((nu + 1.0) * 0.5) - ln_gamma(nu * 0.5) - ((nu - 2.0) * PI).ln() * 0.5
    }

    /// The skewness and the kurtosis; NaN for one that does not exist.
    pub(crate) fn shape(nu: D) -> (D, D) {
        let skewness = D::from(if real(nu) > 3.0 { 0.0 } else { f64::NAN });
        (skewness, if real(nu) > 4.0 { (nu - 4.0).recip() * 6.0 + 3.0 } else { D::from(f64::NAN) })
    }

    fn std_dev(&self) -> f64 {
        real(self.variance).sqrt()
    }

    fn standardised(&self, value: f64) -> f64 {
        (value - real(self.mean)) / self.std_dev()
    }

    /// The distribution function of the standardised value Z.
    fn standard_cdf(&self, z: f64) -> f64 {
        let nu = real(self.nu);
        let by_series = if large_nu::is_large(nu) { large_nu::tail(nu, z * z) } else { None };
        let tail = by_series.unwrap_or_else(|| {
            0.5 * checked_beta_reg(0.5 * nu, 0.5, (nu - 2.0) / (nu - 2.0 + z * z)).unwrap_or(f64::NAN)
        });
        if z < 0.0 { tail } else { 1.0 - tail }
    }

    /// E\[Z·1{Z < z}\].
    fn standard_partial_mean(&self, z: f64) -> f64 {
        let nu = real(self.nu);
        if large_nu::is_large(nu) {
            let log_density = large_nu::constant(nu) - large_nu::kernel(nu, z * z);
            let log_factor = (z * z / (nu - 2.0)).ln_1p();
            return if z.is_infinite() { 0.0 } else { -(log_density + log_factor).exp() * ((nu - 2.0) / (nu - 1.0)) };
        }
        let density_at_mean = (ln_gamma(0.5 * (nu + 1.0)) - ln_gamma(0.5 * nu)).exp() / (PI * (nu - 2.0)).sqrt();
        -density_at_mean * (nu - 2.0) / (nu - 1.0) * (1.0 + z * z / (nu - 2.0)).powf(0.5 * (1.0 - nu))
    }
}

impl<D: Scalar> Distribution<D> for StudentT<D> {
    fn log_density(&self, value: D) -> D {
        let error = value - self.mean;
        if large_nu::is_large(self.nu) {
            let kernel = large_nu::kernel(self.nu, error * error / self.variance);
            return large_nu::constant(self.nu) - self.variance.ln() * 0.5 - kernel;
        }
        let log_kernel = (error * error / ((self.nu - 2.0) * self.variance)).ln_1p();
        Self::log_density_at_mean(self.nu) - (self.variance.ln() + (self.nu + 1.0) * log_kernel) * 0.5
    }

    fn cdf(&self, value: f64) -> f64 {
        self.standard_cdf(self.standardised(value))
    }

    fn mean(&self) -> D {
        self.mean
    }

    fn variance(&self) -> D {
        self.variance
    }

    fn survival(&self, value: f64) -> f64 {
        self.standard_cdf(-self.standardised(value))
    }

    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        let z = self.standardised(threshold);
        (real(self.mean) - threshold) * self.standard_cdf(z) + self.std_dev() * self.standard_partial_mean(z)
    }

    /// A normal draw over the root of χ²(ν)/(ν − 2).
    fn draw(&self, stream: &mut Stream) -> f64 {
        let nu = real(self.nu);
        let normal = self.std_dev() * stream.normal();
        let chi_squared = 2.0 * stream.gamma(nu / 2.0);
        real(self.mean) + ((nu - 2.0) / chi_squared).sqrt() * normal
    }
}

/// The log-density at its mean of a t distribution of several series, less that of the normal one of the same covariance matrix.
pub(crate) fn joint_student_constant<D: Scalar>(nu: D, series: usize) -> D {
    let half = series as f64 * 0.5;
    ln_gamma(nu * 0.5 + half) - ln_gamma(nu * 0.5) - (nu * 0.5 - 1.0).ln() * half
}
