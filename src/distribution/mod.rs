//! The distribution of one series on one row in one state: the trait, and a file for each built-in one.

// Each module depends only on those above it.
mod fallback;
mod incomplete_gamma;
pub(crate) mod large_nu;

mod bernoulli;
mod gamma;
mod ged;
mod normal;
mod poisson;
mod student;

mod negative_binomial;
mod symmetric;

mod skewed;

pub(crate) use fallback::{cdf_anywhere, chebyshev_quantile, survival_anywhere};
pub use normal::Normal;
pub use student::StudentT;
pub(crate) use student::joint_student_constant;
pub(crate) use {bernoulli::Bernoulli, gamma::Gamma, negative_binomial::NegativeBinomial, poisson::Poisson};
pub(crate) use {skewed::Skewed, symmetric::Symmetric};

use crate::scalar::Scalar;
use crate::scalar::random::Stream;

/// The values that a [`Distribution`] can take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Support {
    /// Any number.
    Real,
    /// Any number above 0.
    Positive,
    /// 0, 1, 2, and so on. Where the counts end, the log-density of a larger one is −∞.
    Counts,
}

/// A distribution of one series, with a finite mean and variance, at given parameters.
///
/// An emission hands one for each state to [`Predictive::push`](crate::extend::Predictive::push). The model then has
/// forecasts, risk measures, residuals, simulation and scaled scores. Four methods are needed. The others are worked out
/// from the distribution function, and a closed form only makes them faster or more precise.
///
/// The library asks for densities and probabilities only inside the [support](Distribution::support).
pub trait Distribution<D: Scalar>: Send + Sync + 'static {
    /// The logarithm of the density, or for counts of the probability.
    fn log_density(&self, value: D) -> D;

    /// The probability of this value or less.
    fn cdf(&self, value: f64) -> f64;

    /// The mean.
    fn mean(&self) -> D;

    /// The variance.
    fn variance(&self) -> D;

    /// The values that it can take. All the states of a model must agree on this.
    fn support(&self) -> Support {
        Support::Real
    }

    /// The probability of more than this value.
    fn survival(&self, value: f64) -> f64 {
        1.0 - self.cdf(value)
    }

    /// The least value at which the distribution function reaches `level`.
    fn quantile(&self, level: f64) -> f64 {
        fallback::quantile(self, level)
    }

    /// E\[min(Y − `threshold`, 0)\], from which the expected shortfall follows.
    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        fallback::lower_partial_moment(self, threshold)
    }

    /// A random value.
    fn draw(&self, stream: &mut Stream) -> f64 {
        // A uniform draw may be 0, where there is no quantile.
        self.quantile(stream.uniform().max(f64::EPSILON))
    }
}
