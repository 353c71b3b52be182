//! The parameters of a variance, and their starting values.

use crate::emission::regression::ResidualSums;
use crate::params::RegimeParameter;
use crate::parts::Guess;

/// The share of E\[e²\] that comes from negative shocks, when the errors are symmetric.
pub(super) const NEGATIVE_SHARE: f64 = 0.5;
/// A start's ω is at least this share of its regime's variance.
const SMALLEST_INTERCEPT_SHARE: f64 = 0.003;

/// A constant variance has only its `intercept`.
#[derive(Debug, Clone)]
pub(crate) struct VarianceParameters {
    /// `sigma2` or `omega`.
    pub intercept: RegimeParameter,
    /// SWARCH's multiples of the variance, if they switch.
    pub scale: Option<RegimeParameter>,
    /// By lag, from the first on, as are `gamma` and `beta`.
    pub alpha: Vec<RegimeParameter>,
    pub gamma: Vec<RegimeParameter>,
    pub beta: Vec<RegimeParameter>,
}

impl VarianceParameters {
    /// Every α, γ and β in that order, with its weight in the persistence Σα + Σγ/2 + Σβ.
    pub fn persistence_terms(&self) -> Vec<(&RegimeParameter, f64)> {
        let mut terms = Vec::new();
        for (lags, weight) in [(&self.alpha, 1.0), (&self.gamma, NEGATIVE_SHARE), (&self.beta, 1.0)] {
            terms.extend(lags.iter().map(|parameter| (parameter, weight)));
        }
        terms
    }

    /// Draws α, γ and β, and sets the rest so that each regime's long-run variance is that of its residuals.
    pub fn start(&self, residual_sums: &[ResidualSums], guess: &mut Guess<'_>, theta: &mut [f64]) {
        let regimes = self.intercept.slots.len();
        for regime in 0..regimes {
            self.draw_lag_coefficients(regime, guess, theta);
        }
        for regime in 0..regimes {
            self.match_long_run_variance(regime, residual_sums, theta);
        }
    }

    /// Draws the persistence, and splits it among α, γ and β. In a GARCH model its distance from 1, and the shocks'
    /// share of it, are uniform on a logarithmic scale.
    fn draw_lag_coefficients(&self, regime: usize, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let is_arch = self.beta.is_empty();
        let distance_from_one = if is_arch { guess.between(0.5, 0.95) } else { guess.between(-5.5, -0.7).exp() };
        let persistence = 1.0 - distance_from_one;
        let shock_share = if is_arch { 1.0 } else { guess.between(-4.5, -1.0).exp() };
        let leverage_share = if self.gamma.is_empty() { 0.0 } else { guess.between(0.1, 0.8) };
        let mut spread_over = |lags: &[RegimeParameter], share: f64| {
            for parameter in lags {
                theta[parameter.slots[regime]] = persistence * share / lags.len() as f64;
            }
        };
        spread_over(&self.alpha, shock_share * (1.0 - leverage_share));
        // γ acts on half of the shocks, so it is twice its share.
        spread_over(&self.gamma, 2.0 * shock_share * leverage_share);
        spread_over(&self.beta, 1.0 - shock_share);
    }

    /// The long-run variance is scale·ω/(1 − persistence), and regime 0's scale is 1.
    fn match_long_run_variance(&self, regime: usize, residual_sums: &[ResidualSums], theta: &mut [f64]) {
        let total = |lags: &[RegimeParameter]| lags.iter().map(|lag| theta[lag.slots[regime]]).sum::<f64>();
        let mean_reversion = 1.0 - total(&self.alpha) - NEGATIVE_SHARE * total(&self.gamma) - total(&self.beta);
        let unscaled_variance = match &self.scale {
            Some(scale) => residual_variance(residual_sums, scale, 0),
            None => residual_variance(residual_sums, &self.intercept, regime),
        };
        theta[self.intercept.slots[regime]] = unscaled_variance * mean_reversion.max(SMALLEST_INTERCEPT_SHARE);
        if let Some(scale) = &self.scale {
            theta[scale.slots[regime]] = residual_variance(residual_sums, scale, regime) / unscaled_variance;
        }
    }
}

/// The variance of the residuals in all the joint regimes that share a parameter with this one.
fn residual_variance(residual_sums: &[ResidualSums], parameter: &RegimeParameter, regime: usize) -> f64 {
    ResidualSums::pooled_covariance(residual_sums, |other| parameter.slots[other] == parameter.slots[regime])[0]
}
