//! The parameters of a variance, and their starting values.

use crate::emission::errors::ErrorParameters;
use crate::emission::regression::ResidualSums;
use crate::emission::spec::VarianceKind;
use crate::params::{RegimeParameter, Units};
use crate::parts::Guess;

/// The share of E\[e²\] that comes from negative shocks, when the errors are symmetric.
pub(super) const NEGATIVE_SHARE: f64 = 0.5;
/// About half of E|z|, for errors z of variance 1.
const HALF_ABSOLUTE_MEAN: f64 = 0.4;
/// A change of this size in EGARCH's α or γ matters about as much as one of 1 in its long-run logarithm.
const EGARCH_SHOCK_SCALE: f64 = 0.3;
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
    /// The coefficients that the persistence is a weighted sum of, with their weights under normal errors: for GARCH it is
    /// Σα + Σγ/2 + Σβ. They come in the order α, γ, β.
    pub fn persistence_terms(&self, kind: VarianceKind) -> Vec<(&RegimeParameter, f64)> {
        let [of_alpha, of_gamma] = shock_weights(kind);
        let mut terms = Vec::new();
        for (lags, weight) in [(&self.alpha, of_alpha), (&self.gamma, of_gamma), (&self.beta, 1.0)] {
            if weight > 0.0 {
                terms.extend(lags.iter().map(|parameter| (parameter, weight)));
            }
        }
        terms
    }

    /// Whether γ acts on another share of the squared shocks than a half.
    pub fn has_skewed_leverage(&self, errors: &ErrorParameters) -> bool {
        errors.kind.is_skewed() && !self.gamma.is_empty()
    }

    pub fn set_units(&self, kind: VarianceKind, variance: f64, units: &mut Units) {
        for &slot in &self.intercept.slots {
            match kind {
                VarianceKind::Egarch => units.set_centre(slot, variance.ln()),
                VarianceKind::Tgarch => units.set(slot, variance.sqrt()),
                _ => units.set(slot, variance),
            }
        }
        if kind == VarianceKind::Egarch {
            for &slot in self.alpha.iter().chain(&self.gamma).flat_map(|parameter| &parameter.slots) {
                units.set(slot, EGARCH_SHOCK_SCALE);
            }
        }
    }

    /// Draws α, γ and β, and sets the rest so that each regime's long-run variance is that of its residuals.
    pub fn start(&self, kind: VarianceKind, residual_sums: &[ResidualSums], guess: &mut Guess<'_>, theta: &mut [f64]) {
        let regimes = self.intercept.slots.len();
        for regime in 0..regimes {
            if kind == VarianceKind::Egarch {
                self.draw_egarch_coefficients(regime, guess, theta);
            } else {
                self.draw_lag_coefficients(kind, regime, guess, theta);
            }
        }
        for regime in 0..regimes {
            self.match_long_run_variance(kind, regime, residual_sums, theta);
        }
    }

    fn draw_egarch_coefficients(&self, regime: usize, guess: &mut Guess<'_>, theta: &mut [f64]) {
        theta[self.alpha[0].slots[regime]] = guess.between(0.02, 0.25);
        theta[self.gamma[0].slots[regime]] = guess.between(-0.15, 0.05);
        theta[self.beta[0].slots[regime]] = 1.0 - guess.between(-5.0, -0.7).exp();
    }

    /// Draws the persistence, and splits it among α, γ and β. In a GARCH model its distance from 1, and the shocks'
    /// share of it, are uniform on a logarithmic scale.
    fn draw_lag_coefficients(&self, kind: VarianceKind, regime: usize, guess: &mut Guess<'_>, theta: &mut [f64]) {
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
        let [of_alpha, of_gamma] = shock_weights(kind);
        spread_over(&self.alpha, shock_share * (1.0 - leverage_share) / of_alpha);
        spread_over(&self.gamma, shock_share * leverage_share / of_gamma);
        spread_over(&self.beta, 1.0 - shock_share);
    }

    /// The long-run variance is scale·ω/(1 − persistence), and regime 0's scale is 1. For EGARCH that is its logarithm, and for
    /// TGARCH its root.
    fn match_long_run_variance(
        &self,
        kind: VarianceKind,
        regime: usize,
        residual_sums: &[ResidualSums],
        theta: &mut [f64],
    ) {
        let total = |lags: &[RegimeParameter]| lags.iter().map(|lag| theta[lag.slots[regime]]).sum::<f64>();
        let [of_alpha, of_gamma] = shock_weights(kind);
        let mean_reversion = 1.0 - of_alpha * total(&self.alpha) - of_gamma * total(&self.gamma) - total(&self.beta);
        let unscaled_variance = match &self.scale {
            Some(scale) => residual_variance(residual_sums, scale, 0),
            None => residual_variance(residual_sums, &self.intercept, regime),
        };
        let long_run = match kind {
            VarianceKind::Egarch => unscaled_variance.ln(),
            VarianceKind::Tgarch => unscaled_variance.sqrt(),
            _ => unscaled_variance,
        };
        theta[self.intercept.slots[regime]] = long_run * mean_reversion.max(SMALLEST_INTERCEPT_SHARE);
        if let Some(scale) = &self.scale {
            theta[scale.slots[regime]] = residual_variance(residual_sums, scale, regime) / unscaled_variance;
        }
    }
}

/// The weights of α and γ in the persistence, under normal errors.
fn shock_weights(kind: VarianceKind) -> [f64; 2] {
    match kind {
        VarianceKind::Egarch => [0.0; 2],
        VarianceKind::Tgarch => [HALF_ABSOLUTE_MEAN; 2],
        _ => [1.0, NEGATIVE_SHARE],
    }
}

/// The variance of the residuals in all the joint regimes that share a parameter with this one.
fn residual_variance(residual_sums: &[ResidualSums], parameter: &RegimeParameter, regime: usize) -> f64 {
    ResidualSums::pooled_covariance(residual_sums, |other| parameter.slots[other] == parameter.slots[regime])[0]
}
