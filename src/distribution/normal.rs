//! The normal distribution.

use super::Distribution;
use crate::scalar::random::Stream;
use crate::scalar::special::{LN_2PI, normal_cdf, normal_density, normal_quantile};
use crate::scalar::{Scalar, real};

/// The normal distribution.
#[derive(Debug, Clone, Copy)]
pub struct Normal<D> {
    mean: D,
    variance: D,
}

impl<D: Scalar> Normal<D> {
    /// The normal distribution of this mean and variance.
    pub fn new(mean: D, variance: D) -> Self {
        Self { mean, variance }
    }

    fn std_dev(&self) -> f64 {
        real(self.variance).sqrt()
    }

    fn standardised(&self, value: f64) -> f64 {
        (value - real(self.mean)) / self.std_dev()
    }
}

impl<D: Scalar> Distribution<D> for Normal<D> {
    fn log_density(&self, value: D) -> D {
        let error = value - self.mean;
        (self.variance.ln() + error * error / self.variance + LN_2PI) * -0.5
    }

    fn cdf(&self, value: f64) -> f64 {
        normal_cdf(self.standardised(value))
    }

    fn mean(&self) -> D {
        self.mean
    }

    fn variance(&self) -> D {
        self.variance
    }

    fn survival(&self, value: f64) -> f64 {
        normal_cdf(-self.standardised(value))
    }

    fn quantile(&self, level: f64) -> f64 {
        real(self.mean) + self.std_dev() * normal_quantile(level)
    }

    /// (μ − c)Φ(z) − σφ(z), with z the standardised threshold c.
    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        let z = self.standardised(threshold);
        (real(self.mean) - threshold) * normal_cdf(z) - self.std_dev() * normal_density(z)
    }

    fn draw(&self, stream: &mut Stream) -> f64 {
        real(self.mean) + self.std_dev() * stream.normal()
    }
}
