//! The negative binomial distribution, with mean m and variance m + αm². At a dispersion α of 0 it is Poisson's.

use super::poisson::Poisson;
use super::{Distribution, Support, cdf_anywhere};
use crate::scalar::random::Stream;
use crate::scalar::special::{ASYMPTOTIC, ln_1p_ratio, ln_gamma, stirling_remainder};
use crate::scalar::{Scalar, real};
use statrs::function::beta::checked_beta_reg;

/// If the variance exceeds the mean by less than this share, Poisson's distribution function is the more precise.
const NEARLY_POISSON: f64 = 1e-7;

#[derive(Debug, Clone, Copy)]
pub(crate) struct NegativeBinomial<D> {
    pub log_mean: D,
    pub dispersion: D,
}

impl<D: Scalar> NegativeBinomial<D> {
    /// Σ ln(1 + jα) over j below the count y. With r = 1/α, that is ln Γ(y + r) − ln Γ(r) − y ln r.
    fn log_rising_product(&self, count: f64) -> D {
        let alpha = self.dispersion;
        if count < ASYMPTOTIC {
            return (1..count as u32).map(|j| alpha * f64::from(j) + 1.0).product::<D>().ln();
        }
        if real(alpha) * ASYMPTOTIC > 1.0 {
            return ln_gamma(alpha.recip() + count) - ln_gamma(alpha.recip()) + alpha.ln() * count;
        }
        // Stirling's series for both, in a form that never divides by α.
        let x = alpha * count;
        (ln_1p_ratio(x) - 1.0) * count + x.ln_1p() * (count - 0.5) + stirling_remainder(alpha / (x + 1.0))
            - stirling_remainder(alpha)
    }

    /// The probabilities of at most this count and of more, if the size r is raised by `extra_size` at the same odds.
    fn tails(&self, count: f64, extra_size: f64) -> [f64; 2] {
        let excess = real(self.dispersion * self.mean());
        if excess < NEARLY_POISSON {
            let poisson = Poisson { log_mean: real(self.log_mean) };
            return [poisson.cdf(count), poisson.survival(count)];
        }
        let size = real(self.dispersion).recip() + extra_size;
        let lower = checked_beta_reg(size, count + 1.0, (1.0 + excess).recip());
        let upper = checked_beta_reg(count + 1.0, size, excess / (1.0 + excess));
        [lower.unwrap_or(f64::NAN), upper.unwrap_or(f64::NAN)]
    }
}

impl<D: Scalar> Distribution<D> for NegativeBinomial<D> {
    fn log_density(&self, value: D) -> D {
        let (count, mean) = (real(value), self.mean());
        let excess = self.dispersion * mean;
        self.log_rising_product(count) + (self.log_mean - excess.ln_1p()) * count
            - mean * ln_1p_ratio(excess)
            - libm::lgamma(count + 1.0)
    }

    fn cdf(&self, value: f64) -> f64 {
        self.tails(value, 0.0)[0]
    }

    fn mean(&self) -> D {
        self.log_mean.exp()
    }

    fn variance(&self) -> D {
        self.mean() * (self.dispersion * self.mean() + 1.0)
    }

    fn support(&self) -> Support {
        Support::Counts
    }

    fn survival(&self, value: f64) -> f64 {
        self.tails(value, 0.0)[1]
    }

    /// With k the threshold rounded down, E\[Y·1{Y ≤ k}\] is m times the probability of at most k − 1 under the size r + 1.
    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        let share_of_mean = if threshold < 1.0 { 0.0 } else { self.tails(threshold.floor() - 1.0, 1.0)[0] };
        real(self.mean()) * share_of_mean - threshold * cdf_anywhere(self, threshold)
    }

    /// A Poisson draw whose mean has a gamma distribution.
    fn draw(&self, stream: &mut Stream) -> f64 {
        let alpha = real(self.dispersion);
        let multiple = if alpha > f64::EPSILON { alpha * stream.gamma(alpha.recip()) } else { 1.0 };
        stream.poisson(real(self.mean()) * multiple)
    }
}
