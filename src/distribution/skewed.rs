//! Fernández and Steel's skewed form of a symmetric distribution.
//!
//! With g the symmetric density, u has the density 2/(ξ + 1/ξ) times g(uξ) below 0, and times g(u/ξ) above. The error z is u less
//! its mean μ, over its standard deviation σ. At ξ = 1 it is the symmetric distribution, and below 1 its lower tail is the longer.

use super::Distribution;
use super::symmetric::Symmetric;
use crate::scalar::random::Stream;
use crate::scalar::{Scalar, elementary, real};
use std::f64::consts::{LN_2, PI};

/// The step and the number of nodes on each side in the tanh-sinh rule. It is exact to rounding although the GED has a cusp at
/// one end of the range.
const STEP: f64 = 0.1;
const NODES: i32 = 32;

/// A distribution with mean 0 and variance 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Skewed<D> {
    symmetric: Symmetric<D>,
    xi: D,
    inverse_xi: D,
    /// μ and σ.
    shift: D,
    spread: D,
    /// ln(2σ/(ξ + 1/ξ)).
    log_constant: D,
}

impl<D: Scalar> Skewed<D> {
    pub fn new(symmetric: Symmetric<D>, xi: D) -> Self {
        let inverse_xi = xi.recip();
        let shift = symmetric.absolute_mean() * (xi - inverse_xi);
        let spread = (xi * xi + inverse_xi * inverse_xi - 1.0 - shift * shift).sqrt();
        Self { symmetric, xi, inverse_xi, shift, spread, log_constant: (spread / (xi + inverse_xi)).ln() + LN_2 }
    }

    #[inline]
    pub fn log_density(&self, z: D) -> D {
        let u = z * self.spread + self.shift;
        self.log_constant + self.symmetric.log_density(u * if real(u) < 0.0 { self.xi } else { self.inverse_xi })
    }

    /// E|z| and E\[z²·1{z < 0}\].
    ///
    /// Let ξ ≤ 1, so that a = −μξ ≥ 0. Then E\[(−z)ᵏ·1{z < 0}\] is 2/((1 + ξ²)(σξ)ᵏ) times the integral of (x − a)ᵏ g(x) from a on.
    /// That is the integral from 0 on, less one over a finite range. A ξ above 1 gives the mirror image.
    pub fn absolute_mean_and_negative_share(&self) -> [D; 2] {
        let is_mirrored = real(self.xi) > 1.0;
        let (xi, shift) = if is_mirrored { (self.inverse_xi, -self.shift) } else { (self.xi, self.shift) };
        let (a, absolute_mean) = (-shift * xi, self.symmetric.absolute_mean());
        // The integrals of (1 − s)ᵏ g(as) from 0 to 1.
        let (mut first, mut second) = (D::zero(), D::zero());
        for node in -NODES..=NODES {
            let t = f64::from(node) * STEP;
            let [s, rest] = [-1.0, 1.0].map(|sign| (1.0 + (sign * PI * t.sinh()).exp()).recip());
            let term = self.symmetric.log_density(a * s).exp() * (STEP * PI * t.cosh() * s * rest * rest);
            first += term;
            second += term * rest;
        }
        let first_beyond = (absolute_mean - a) * 0.5 + a * a * first;
        let second_beyond = (a * a + 1.0) * 0.5 - a * absolute_mean - a * a * a * second;
        let (weight, unit) = ((xi * xi + 1.0).recip() * 2.0, self.spread * xi);
        let share = weight * second_beyond / (unit * unit);
        [weight * first_beyond / unit * 2.0, if is_mirrored { -share + 1.0 } else { share }]
    }

    /// The skewness and the kurtosis, from E\[uᵏ\] = E|x|ᵏ (ξᵏ⁺¹ + (−1)ᵏ ξ⁻ᵏ⁻¹)/(ξ + 1/ξ).
    pub fn shape(&self) -> (D, D) {
        let Self { xi, inverse_xi, shift, spread, .. } = *self;
        let [third, fourth] = self.symmetric.higher_moments();
        let third = third * (xi.powi(4) - inverse_xi.powi(4)) / (xi + inverse_xi);
        let fourth = fourth * (xi.powi(5) + inverse_xi.powi(5)) / (xi + inverse_xi);
        let (variance, square) = (spread * spread, shift * shift);
        let central_third = third - shift * (variance * 3.0 + square);
        let central_fourth = fourth - shift * central_third * 4.0 - square * (variance * 6.0 + square);
        (central_third / (variance * spread), central_fourth / (variance * variance))
    }

    /// The distribution of a series with such errors.
    pub fn scaled(self, mean: D, variance: D) -> Scaled<D> {
        Scaled { errors: self, mean, variance }
    }
}

/// mean + √variance·z.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scaled<D> {
    errors: Skewed<D>,
    mean: D,
    variance: D,
}

/// The tail beyond a value, on the side away from the mode.
struct Tail {
    is_lower: bool,
    /// The value as a point of the symmetric distribution, at or below 0.
    point: f64,
    /// The tail's probability over that of the symmetric distribution below the point.
    weight: f64,
    /// The change in the series for a change of 1 in the point.
    unit: f64,
}

impl<D: Scalar> Scaled<D> {
    /// The change in the series for a change of 1 in u.
    fn unit(&self) -> f64 {
        real(self.variance).sqrt() / real(self.errors.spread)
    }

    fn tail(&self, value: f64) -> Tail {
        let u = (value - real(self.mean)) / self.unit() + real(self.errors.shift);
        let stretch = real(if u < 0.0 { self.errors.inverse_xi } else { self.errors.xi });
        let weight = 2.0 * stretch / (stretch + stretch.recip());
        Tail { is_lower: u < 0.0, point: -u.abs() / stretch, weight, unit: self.unit() * stretch }
    }

    fn probability_of(&self, tail: &Tail) -> f64 {
        tail.weight * self.errors.symmetric.with(|symmetric| symmetric.cdf(tail.point))
    }
}

impl<D: Scalar> Distribution<D> for Scaled<D> {
    fn log_density(&self, value: D) -> D {
        self.errors.log_density((value - self.mean) / self.variance.sqrt()) - elementary::ln(self.variance) * 0.5
    }

    fn cdf(&self, value: f64) -> f64 {
        let tail = self.tail(value);
        if tail.is_lower { self.probability_of(&tail) } else { 1.0 - self.probability_of(&tail) }
    }

    fn mean(&self) -> D {
        self.mean
    }

    fn variance(&self) -> D {
        self.variance
    }

    fn survival(&self, value: f64) -> f64 {
        let tail = self.tail(value);
        if tail.is_lower { 1.0 - self.probability_of(&tail) } else { self.probability_of(&tail) }
    }

    /// Above the mode, E\[min(Y − c, 0)\] = E\[Y\] − c − E\[max(Y − c, 0)\].
    fn lower_partial_moment(&self, threshold: f64) -> f64 {
        let Tail { is_lower, point, weight, unit } = self.tail(threshold);
        let beyond = weight * unit * self.errors.symmetric.with(|symmetric| symmetric.lower_partial_moment(point));
        if is_lower { beyond } else { real(self.mean) - threshold + beyond }
    }

    /// u is above 0 with the probability ξ²/(1 + ξ²).
    fn draw(&self, stream: &mut Stream) -> f64 {
        let xi = real(self.errors.xi);
        let size = self.errors.symmetric.with(|symmetric| symmetric.draw(stream)).abs();
        let u = if stream.uniform() * (1.0 + xi * xi) < 1.0 { -size / xi } else { size * xi };
        real(self.mean) + self.unit() * (u - real(self.errors.shift))
    }
}
