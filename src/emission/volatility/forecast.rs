//! The recursion for the exact moments of the forecasts of a parallel GARCH(1,1).

use super::parameters::{NEGATIVE_SHARE, VarianceParameters};
use crate::data::Rows;
use crate::emission::regression::Terms;
use crate::params::{RegimeParameter, States};
use crate::parts::{ForecastOrigin, MeanAndVariance, MomentRecursion};
use nalgebra::DMatrix;

/// One joint regime of a parallel GARCH(1,1) with a constant mean.
struct GarchRegime {
    mean: f64,
    omega: f64,
    /// α + γ/2.
    impact: f64,
    beta: f64,
}

/// Given that the regime is j, regime k's expected squared residual is hⱼ + (μⱼ − μₖ)².
/// So Z = (1, h₀, h₁, …), with the variances of the next row, follows a linear recursion.
pub(crate) struct ParallelGarchMoments {
    regimes: Vec<GarchRegime>,
    states: States,
    first_variances: Vec<f64>,
}

impl ParallelGarchMoments {
    /// `None` unless the orders are at most (1,1) and the mean is a constant. With leverage that constant must be
    /// common too, so that half of every expected squared residual comes from negative ones.
    pub fn new(
        terms: &Terms,
        parameters: &VarianceParameters,
        states: States,
        origin: &ForecastOrigin<'_>,
    ) -> Option<Self> {
        let has_constant_mean = terms.lags.is_empty() && terms.regressors.is_empty();
        let is_first_order = parameters.alpha.len() == 1 && parameters.beta.len() <= 1;
        let is_symmetric = parameters.gamma.is_empty() || !terms.constant_switches();
        if !(has_constant_mean && is_first_order && is_symmetric) {
            return None;
        }
        let theta = origin.theta();
        let mut regimes = Vec::new();
        for (regime, constant) in terms.constant.iter().enumerate() {
            let first_lag = |lags: &[RegimeParameter]| lags.first().map_or(0.0, |lag| theta[lag.slots[regime]]);
            regimes.push(GarchRegime {
                mean: constant.map_or(0.0, |slot| theta[slot]),
                omega: theta[parameters.intercept.slots[regime]],
                impact: first_lag(&parameters.alpha) + NEGATIVE_SHARE * first_lag(&parameters.gamma),
                beta: first_lag(&parameters.beta),
            });
        }
        let first_variances =
            (0..regimes.len()).map(|regime| origin.first_step().variance(regime * states.per_regime(), 0)).collect();
        Some(Self { regimes, states, first_variances })
    }
}

impl MomentRecursion for ParallelGarchMoments {
    fn initial(&self) -> DMatrix<f64> {
        DMatrix::from_vec(1 + self.regimes.len(), 1, [&[1.0], self.first_variances.as_slice()].concat())
    }

    fn step(&self, _: Rows<'_>, expected: &mut [DMatrix<f64>]) -> Vec<MeanAndVariance> {
        let mut mean = 0.0;
        for (state, z) in expected.iter().enumerate() {
            mean += z[0] * self.regimes[self.states.regime(state)].mean;
        }
        let mut variance = 0.0;
        for (state, z) in expected.iter_mut().enumerate() {
            let true_regime = self.states.regime(state);
            let (probability, true_variance) = (z[0], z[1 + true_regime]);
            // E[(y − centre)²·1{state}].
            let squared_distance =
                |centre: f64| true_variance + probability * (self.regimes[true_regime].mean - centre).powi(2);
            variance += squared_distance(mean);
            for (k, regime) in self.regimes.iter().enumerate() {
                z[1 + k] =
                    probability * regime.omega + regime.impact * squared_distance(regime.mean) + regime.beta * z[1 + k];
            }
        }
        vec![MeanAndVariance { mean, variance }]
    }
}
