//! The Bernoulli distribution.

use super::{Distribution, Support};
use crate::scalar::random::Stream;
use crate::scalar::special::logistic;
use crate::scalar::{Scalar, real};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Bernoulli<D> {
    /// The log-odds of a 1.
    pub logit: D,
}

impl<D: Scalar> Distribution<D> for Bernoulli<D> {
    fn log_density(&self, value: D) -> D {
        if real(value) > 1.0 {
            return D::from(f64::NEG_INFINITY);
        }
        // −ln(1 + e⁻ˣ) for the log-odds x of this value, without overflow in either tail.
        let x = if real(value) == 1.0 { self.logit } else { -self.logit };
        if real(x) < 0.0 { x - x.exp().ln_1p() } else { -(-x).exp().ln_1p() }
    }

    fn cdf(&self, value: f64) -> f64 {
        if value < 1.0 { logistic(-real(self.logit)) } else { 1.0 }
    }

    fn mean(&self) -> D {
        logistic(self.logit)
    }

    fn variance(&self) -> D {
        logistic(self.logit) * logistic(-self.logit)
    }

    fn support(&self) -> Support {
        Support::Counts
    }

    fn survival(&self, value: f64) -> f64 {
        if value < 1.0 { real(self.mean()) } else { 0.0 }
    }

    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        self.cdf(0.0) * (-threshold).min(0.0) + real(self.mean()) * (1.0 - threshold).min(0.0)
    }

    fn draw(&self, stream: &mut Stream) -> f64 {
        f64::from(stream.uniform() < real(self.mean()))
    }
}
