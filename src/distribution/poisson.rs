//! The Poisson distribution.

use super::incomplete_gamma::{lower_tail, upper_tail};
use super::{Distribution, Support, cdf_anywhere};
use crate::scalar::random::Stream;
use crate::scalar::{Scalar, real};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Poisson<D> {
    pub log_mean: D,
}

impl<D: Scalar> Distribution<D> for Poisson<D> {
    fn log_density(&self, value: D) -> D {
        let count = real(value);
        self.log_mean * count - self.mean() - libm::lgamma(count + 1.0)
    }

    fn cdf(&self, value: f64) -> f64 {
        upper_tail(value + 1.0, real(self.log_mean))
    }

    fn mean(&self) -> D {
        self.log_mean.exp()
    }

    fn variance(&self) -> D {
        self.mean()
    }

    fn support(&self) -> Support {
        Support::Counts
    }

    fn survival(&self, value: f64) -> f64 {
        lower_tail(value + 1.0, real(self.log_mean))
    }

    /// With m the mean and k the threshold rounded down, E\[Y·1{Y ≤ k}\] = m·F(k − 1).
    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        real(self.mean()) * cdf_anywhere(self, threshold - 1.0) - threshold * cdf_anywhere(self, threshold)
    }

    fn draw(&self, stream: &mut Stream) -> f64 {
        stream.poisson(real(self.mean()))
    }
}
