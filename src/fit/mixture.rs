//! The distribution of one series on one row: a mixture over the states.

use crate::distribution::{Distribution, Support, cdf_anywhere, chebyshev_quantile, survival_anywhere};
use crate::parts::Predictive;
use crate::scalar::special::normal_quantile;

/// Past this value of the distribution function, a normal score is taken from the upper tail.
const UPPER_TAIL: f64 = 0.999;
/// A tail probability is raised to this, so that its normal score is finite.
const LEAST_TAIL: f64 = 1e-300;

#[derive(Clone, Copy)]
pub(crate) struct Mixture<'a> {
    /// By state. They need not add up to 1.
    pub weights: &'a [f64],
    pub predictive: &'a Predictive<f64>,
    pub series: usize,
    /// The state of the first weight.
    pub first: usize,
}

impl Mixture<'_> {
    /// The weighted mean of a function of each state's distribution. Weights that are all 0 count as equal.
    pub fn average(&self, function: impl Fn(&dyn Distribution<f64>) -> f64) -> f64 {
        let total: f64 = self.weights.iter().sum();
        let term = |(index, &weight): (usize, &f64)| {
            let share = if total > 0.0 { weight / total } else { 1.0 / self.weights.len() as f64 };
            share * function(&*self.predictive.marginal(self.first + index, self.series))
        };
        self.weights.iter().enumerate().map(term).sum()
    }

    pub fn support(&self) -> Support {
        self.predictive.marginal(self.first, self.series).support()
    }

    pub fn mean(&self) -> f64 {
        self.average(|state| state.mean())
    }

    pub fn variance(&self) -> f64 {
        let mean = self.mean();
        self.average(|state| {
            let std_dev = state.variance().sqrt();
            std_dev * std_dev + (state.mean() - mean).powi(2)
        })
    }

    pub fn cdf(&self, value: f64) -> f64 {
        self.average(|state| cdf_anywhere(state, value))
    }

    fn survival(&self, value: f64) -> f64 {
        self.average(|state| survival_anywhere(state, value))
    }

    /// Φ⁻¹ of the distribution function, from whichever tail has the digits. At a count the function jumps, and
    /// `share_of_jump` says how far up the jump to go.
    pub fn normal_score(&self, value: f64, share_of_jump: f64) -> f64 {
        let within_jump = |function: &dyn Fn(f64) -> f64| match self.support() {
            Support::Counts => (1.0 - share_of_jump) * function(value - 1.0) + share_of_jump * function(value),
            _ => function(value),
        };
        let below = within_jump(&|value| self.cdf(value));
        if below < UPPER_TAIL {
            normal_quantile(below.max(LEAST_TAIL))
        } else {
            -normal_quantile(within_jump(&|value| self.survival(value)).max(LEAST_TAIL))
        }
    }

    pub fn quantile(&self, level: f64) -> f64 {
        chebyshev_quantile(&|value| self.cdf(value), self.mean(), self.variance(), self.support(), level)
    }

    /// The mean of the lowest values, up to this share of the probability: q + E\[min(Y − q, 0)\]/level at the quantile q.
    pub fn shortfall(&self, level: f64) -> f64 {
        let quantile = self.quantile(level);
        quantile + self.average(|state| state.lower_partial_moment(quantile)) / level
    }
}
