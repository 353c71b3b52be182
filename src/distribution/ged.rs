//! The generalised error distribution.

use super::Distribution;
use super::incomplete_gamma::upper_tail;
use crate::scalar::random::Stream;
use crate::scalar::special::ln_gamma;
use crate::scalar::{Scalar, elementary, real};
use std::f64::consts::LN_2;

/// The generalised error distribution with mean 0 and variance 1. Its density is in proportion to exp(−|z/c|^ν), with
/// c² = Γ(1/ν)/Γ(3/ν). It is normal at ν = 2, and Laplace's at ν = 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ged<D> {
    nu: D,
    /// ln c.
    log_scale: D,
    log_density_at_zero: D,
}

impl<D: Scalar> Ged<D> {
    pub fn new(nu: D) -> Self {
        let log_gamma = ln_gamma(nu.recip());
        let log_scale = (log_gamma - ln_gamma(nu.recip() * 3.0)) * 0.5;
        Self { nu, log_scale, log_density_at_zero: nu.ln() - log_scale - log_gamma - LN_2 }
    }

    /// E|z|ᵏ = cᵏ Γ((k + 1)/ν)/Γ(1/ν).
    pub fn absolute_moment(&self, power: f64) -> D {
        let inverse = self.nu.recip();
        (self.log_scale * power + ln_gamma(inverse * (power + 1.0)) - ln_gamma(inverse)).exp()
    }

    /// E\[|z|ᵏ·1{|z| > |value|}\] over E|z|ᵏ. The variable |z/c|^ν has a gamma distribution of shape 1/ν.
    fn share_beyond(&self, value: f64, power: f64) -> f64 {
        let nu = real(self.nu);
        upper_tail((power + 1.0) / nu, nu * (value.abs().ln() - real(self.log_scale)))
    }
}

impl<D: Scalar> Distribution<D> for Ged<D> {
    /// At 0 the power is 0, and its derivatives are taken to be 0 too. For ν > 2 they are, and otherwise some do not exist.
    #[inline]
    fn log_density(&self, value: D) -> D {
        if real(value).abs() < f64::MIN_POSITIVE {
            return self.log_density_at_zero;
        }
        let size = if real(value) < 0.0 { -value } else { value };
        self.log_density_at_zero - ((elementary::ln(size) - self.log_scale) * self.nu).exp()
    }

    fn cdf(&self, value: f64) -> f64 {
        let tail = 0.5 * self.share_beyond(value, 0.0);
        if value < 0.0 { tail } else { 1.0 - tail }
    }

    fn mean(&self) -> D {
        D::zero()
    }

    fn variance(&self) -> D {
        D::one()
    }

    fn survival(&self, value: f64) -> f64 {
        self.cdf(-value)
    }

    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        -0.5 * real(self.absolute_moment(1.0)) * self.share_beyond(threshold, 1.0) - threshold * self.cdf(threshold)
    }

    /// A uniform draw between ±c·G^(1/ν), where G is a gamma draw of shape 1 + 1/ν.
    fn draw(&self, stream: &mut Stream) -> f64 {
        let inverse = real(self.nu).recip();
        real(self.log_scale).exp() * stream.gamma(1.0 + inverse).powf(inverse) * (2.0 * stream.uniform() - 1.0)
    }
}
