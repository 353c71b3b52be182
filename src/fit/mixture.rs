//! The distribution of one series on one row: a mixture over the states.

use crate::distribution::{Distribution, Support, cdf_anywhere, chebyshev_quantile, survival_anywhere};
use crate::parts::Predictive;
use crate::scalar::special::normal_quantile;

/// Past this value of the distribution function, a normal score is taken from the upper tail.
const UPPER_TAIL: f64 = 0.999;
/// A tail probability is raised to this, so that its normal score is finite.
const LEAST_TAIL: f64 = 1e-300;
/// A sum over counts leaves out tails of this probability, and has at most this many terms.
const NEGLIGIBLE_TAIL: f64 = 1e-10;
const MOST_COUNTS: f64 = 2e3;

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

    /// At a count the distribution function jumps, and `share_of_jump` says how far up the jump to go.
    fn within_jump(&self, function: &dyn Fn(f64) -> f64, value: f64, share_of_jump: f64) -> f64 {
        match self.support() {
            Support::Counts => (1.0 - share_of_jump) * function(value - 1.0) + share_of_jump * function(value),
            _ => function(value),
        }
    }

    /// The probability integral transform.
    pub fn pit(&self, value: f64, share_of_jump: f64) -> f64 {
        self.within_jump(&|value| self.cdf(value), value, share_of_jump)
    }

    /// Φ⁻¹ of that, from whichever tail has the digits.
    pub fn normal_score(&self, value: f64, share_of_jump: f64) -> f64 {
        let below = self.pit(value, share_of_jump);
        if below < UPPER_TAIL {
            normal_quantile(below.max(LEAST_TAIL))
        } else {
            -normal_quantile(self.within_jump(&|value| self.survival(value), value, share_of_jump).max(LEAST_TAIL))
        }
    }

    /// The continuous ranked probability score, E|X − y| − ½E|X − X′|. The second term is the integral of F(1 − F).
    pub fn crps(&self, value: f64) -> f64 {
        let (mean, std_dev) = (self.mean(), self.variance().sqrt());
        let distance = mean - value - 2.0 * self.average(|state| state.lower_partial_moment(value));
        let spread_at = |x: f64| {
            let tail = if x < mean { self.cdf(x) } else { self.survival(x) };
            tail * (1.0 - tail)
        };
        if self.support() == Support::Counts {
            let (lowest, highest) = (self.quantile(NEGLIGIBLE_TAIL), self.quantile(1.0 - NEGLIGIBLE_TAIL));
            // Among very many counts, one stands for its neighbours.
            let stride = ((highest - lowest) / MOST_COUNTS).ceil().max(1.0);
            let counts = (0..=((highest - lowest) / stride) as usize).map(|index| lowest + index as f64 * stride);
            return distance - stride * counts.map(spread_at).sum::<f64>();
        }
        // With x = mean + σ·sinh(t), even a tail that falls as a power of x falls exponentially in t.
        distance - std_dev * trapezoid(&|t| spread_at(mean + std_dev * t.sinh()) * t.cosh())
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

/// The integral of a function that is negligible outside ±16. The step is halved until that changes little.
fn trapezoid(function: &dyn Fn(f64) -> f64) -> f64 {
    const REACH: f64 = 16.0;
    const TOLERANCE: f64 = 1e-7;
    let mut integral = 0.0;
    let mut sum = 0.0;
    for halvings in 0..10 {
        let intervals: usize = 64 << halvings;
        let step = 2.0 * REACH / intervals as f64;
        // After the first round, every other node is in the sum already.
        let new_nodes = (1..intervals).step_by(if halvings == 0 { 1 } else { 2 });
        sum += new_nodes.map(|node| function(node as f64 * step - REACH)).sum::<f64>();
        let previous = std::mem::replace(&mut integral, sum * step);
        if (integral - previous).abs() <= TOLERANCE * integral {
            break;
        }
    }
    integral
}
