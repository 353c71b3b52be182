//! The distribution of one series on one row: a mixture over the states.

use crate::parts::Predictive;
use crate::scalar::special::{ln_gamma, normal_cdf, normal_density, normal_quantile, solve_rising};
use statrs::function::beta::checked_beta_reg;

#[derive(Clone, Copy)]
pub(crate) struct Mixture<'a> {
    /// By state. They need not add up to 1.
    pub weights: &'a [f64],
    pub predictive: &'a Predictive<f64>,
    pub series: usize,
    /// The state of the first weight.
    pub first: usize,
}

/// The distribution function of an error of variance 1.
fn cdf(z: f64, freedom: Option<f64>) -> f64 {
    let Some(nu) = freedom else { return normal_cdf(z) };
    let tail = 0.5 * checked_beta_reg(0.5 * nu, 0.5, (nu - 2.0) / (nu - 2.0 + z * z)).unwrap_or(f64::NAN);
    if z < 0.0 { tail } else { 1.0 - tail }
}

/// E\[Z·1{Z < z}\] for an error of variance 1.
fn partial_mean(z: f64, freedom: Option<f64>) -> f64 {
    let Some(nu) = freedom else { return -normal_density(z) };
    let level = (ln_gamma(0.5 * (nu + 1.0)) - ln_gamma(0.5 * nu)).exp() / (std::f64::consts::PI * (nu - 2.0)).sqrt();
    -level * (nu - 2.0) / (nu - 1.0) * (1.0 + z * z / (nu - 2.0)).powf(0.5 * (1.0 - nu))
}

impl Mixture<'_> {
    /// The weighted mean of a function of each state's mean, standard deviation and degrees of freedom.
    pub fn average(&self, function: impl Fn(f64, f64, Option<f64>) -> f64) -> f64 {
        let (predictive, total): (_, f64) = (self.predictive, self.weights.iter().sum());
        let term = |(state, &weight): (usize, &f64)| {
            let weight = if total > 0.0 { weight / total } else { 1.0 / self.weights.len() as f64 };
            weight
                * function(
                    predictive.mean(state, self.series),
                    predictive.variance(state, self.series).sqrt(),
                    predictive.degrees_of_freedom(state),
                )
        };
        (self.first..).zip(self.weights).map(term).sum()
    }

    pub fn mean(&self) -> f64 {
        self.average(|mean, _, _| mean)
    }

    pub fn variance(&self) -> f64 {
        let centre = self.mean();
        self.average(|mean, spread, _| spread * spread + (mean - centre).powi(2))
    }

    pub fn cdf(&self, value: f64) -> f64 {
        self.average(|mean, spread, freedom| cdf((value - mean) / spread, freedom))
    }

    /// Φ⁻¹ of the distribution function, from whichever tail has the digits.
    pub fn normal_score(&self, value: f64) -> f64 {
        let below = self.cdf(value);
        let above = || self.average(|mean, spread, freedom| cdf((mean - value) / spread, freedom));
        if below < 0.999 { normal_quantile(below.max(1e-300)) } else { -normal_quantile(above().max(1e-300)) }
    }

    pub fn quantile(&self, level: f64) -> f64 {
        // Chebyshev's inequality brackets it.
        let (centre, reach) = (self.mean(), (self.variance() / level.min(1.0 - level)).sqrt());
        solve_rising(|value| self.cdf(value), level, centre - reach, centre + reach)
    }

    /// The mean below a quantile.
    pub fn shortfall(&self, level: f64) -> f64 {
        let cut = self.quantile(level);
        let below = |mean: f64, spread: f64, freedom| {
            (mean - cut) * cdf((cut - mean) / spread, freedom) + spread * partial_mean((cut - mean) / spread, freedom)
        };
        cut + self.average(below) / level
    }
}
