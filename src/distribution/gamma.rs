//! The gamma distribution, with mean m and variance m²/k, where k is its shape.

use super::incomplete_gamma::{lower_tail, upper_tail};
use super::{Distribution, Support};
use crate::scalar::random::Stream;
use crate::scalar::special::ln_gamma;
use crate::scalar::{Scalar, real};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Gamma<D> {
    log_mean: D,
    shape: D,
    /// k ln k − ln Γ(k).
    log_constant: D,
}

impl<D: Scalar> Gamma<D> {
    /// The distribution of this shape, with a mean of 1.
    pub fn new(shape: D) -> Self {
        Self { log_mean: D::zero(), shape, log_constant: shape * shape.ln() - ln_gamma(shape) }
    }

    pub fn with_log_mean(self, log_mean: D) -> Self {
        Self { log_mean, ..self }
    }

    /// The logarithm of a value over the scale m/k.
    fn log_in_scales(&self, value: f64) -> f64 {
        value.ln() + real(self.shape).ln() - real(self.log_mean)
    }
}

impl<D: Scalar> Distribution<D> for Gamma<D> {
    fn log_density(&self, value: D) -> D {
        let log_value = value.ln();
        let log_ratio = log_value - self.log_mean;
        self.log_constant + self.shape * (log_ratio - log_ratio.exp()) - log_value
    }

    fn cdf(&self, value: f64) -> f64 {
        lower_tail(real(self.shape), self.log_in_scales(value))
    }

    fn mean(&self) -> D {
        self.log_mean.exp()
    }

    fn variance(&self) -> D {
        self.mean() * self.mean() / self.shape
    }

    fn support(&self) -> Support {
        Support::Positive
    }

    fn survival(&self, value: f64) -> f64 {
        upper_tail(real(self.shape), self.log_in_scales(value))
    }

    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        if threshold <= 0.0 {
            return 0.0;
        }
        let share_of_mean = lower_tail(real(self.shape) + 1.0, self.log_in_scales(threshold));
        real(self.mean()) * share_of_mean - threshold * self.cdf(threshold)
    }

    /// With a small shape a draw may underflow, and 0 is outside the support.
    fn draw(&self, stream: &mut Stream) -> f64 {
        let value = real(self.mean() / self.shape) * stream.gamma(real(self.shape));
        if value < f64::MIN_POSITIVE { f64::MIN_POSITIVE } else { value }
    }
}
