//! The variance that a regime settles at, and the linear recursion of the expected squared errors.

use super::parameters::{NEGATIVE_SHARE, VarianceParameters};
use crate::emission::errors::ErrorParameters;
use crate::emission::regression::Terms;
use crate::emission::spec::VarianceKind;
use crate::params::RegimeParameter;
use crate::parts::LinearMap;
use crate::scalar::{Scalar, real};

impl VarianceParameters {
    /// scale·ω/(1 − persistence); NaN unless the persistence is below 1. `None` for EGARCH, whose variance has no closed form.
    pub fn long_run<D: Scalar>(
        &self,
        kind: VarianceKind,
        errors: &ErrorParameters,
        regime: usize,
        theta: &[D],
    ) -> Option<D> {
        let total = |lags: &[RegimeParameter]| lags.iter().map(|lag| theta[lag.slots[regime]]).sum::<D>();
        let (omega, alpha, gamma, beta) =
            (theta[self.intercept.slots[regime]], total(&self.alpha), total(&self.gamma), total(&self.beta));
        let negative_share = errors.negative_share(regime, theta, false).value;
        let (intercept, persistence) = match kind {
            VarianceKind::Egarch => return None,
            // σ′ = ω + cσ for a random c. So E[σ²] = ω² + 2ω·E[c]·E[σ] + E[c²]·E[σ²], where E[σ] = ω/(1 − E[c]).
            VarianceKind::Tgarch => {
                let of_shock = (alpha + gamma) * errors.absolute_mean(regime, theta, false).value * 0.5;
                let of_square = alpha * alpha + (gamma * gamma - alpha * alpha) * negative_share;
                let mean = beta + of_shock;
                (omega * omega * (mean + 1.0) / (-mean + 1.0), beta * (mean + of_shock) + of_square)
            }
            _ => (self.scale_in(regime, theta) * omega, alpha + gamma * negative_share + beta),
        };
        Some(if real(persistence) < 1.0 { intercept / (-persistence + 1.0) } else { D::from(f64::NAN) })
    }

    fn scale_in<D: Scalar>(&self, regime: usize, theta: &[D]) -> D {
        self.scale.as_ref().map_or(D::one(), |scale| theta[scale.slots[regime]])
    }

    /// The recursion that [`Dynamics::with_moving_variance`](crate::parts::Dynamics::with_moving_variance) takes.
    pub fn recursion<D: Scalar>(
        &self,
        kind: VarianceKind,
        errors: &ErrorParameters,
        terms: &Terms,
        regime: usize,
        theta: &[D],
    ) -> Option<LinearMap<D>> {
        // A regime's residual must be the true error plus a constant, and with leverage the true error itself.
        let has_known_residuals = !terms.slopes_switch() && (self.gamma.is_empty() || !terms.constant_switches());
        match kind {
            VarianceKind::Cai | VarianceKind::Swarch => Some(self.arch_recursion(regime, theta)),
            VarianceKind::Parallel if has_known_residuals && !self.has_skewed_leverage(errors) => {
                Some(self.parallel_recursion(terms, regime, theta))
            }
            // With one regime Gray's is the plain GARCH.
            VarianceKind::Gray if terms.constant.len() == 1 => Some(self.parallel_recursion(terms, regime, theta)),
            _ => None,
        }
    }

    /// v is e², and then the latest values of e² over its regime's scale.
    fn arch_recursion<D: Scalar>(&self, regime: usize, theta: &[D]) -> LinearMap<D> {
        let mut recursion = LinearMap::new(vec![D::zero(); 1 + self.alpha.len()]);
        for (row, scale) in [(0, self.scale_in(regime, theta)), (1, D::one())] {
            recursion.offsets[row] = scale * theta[self.intercept.slots[regime]];
            for (lag_index, alpha) in self.alpha.iter().enumerate() {
                recursion.add(row, 1 + lag_index, scale * theta[alpha.slots[regime]]);
            }
        }
        for row in 2..=self.alpha.len() {
            recursion.add(row, row - 1, D::one());
        }
        recursion
    }

    /// v is e², and then for each regime k the latest values of its squared residual and of its variance hₖ. While the regime is
    /// j, the former has the expectation hⱼ + (cⱼ − cₖ)².
    fn parallel_recursion<D: Scalar>(&self, terms: &Terms, regime: usize, theta: &[D]) -> LinearMap<D> {
        let regimes = terms.constant.len();
        let (shock_lags, variance_lags) = (self.alpha.len(), self.beta.len().max(1));
        let shocks_of = |k: usize| 1 + k * (shock_lags + variance_lags);
        let variances_of = |k: usize| shocks_of(k) + shock_lags;
        let add_variance = |recursion: &mut LinearMap<D>, row: usize, k: usize| {
            recursion.offsets[row] += theta[self.intercept.slots[k]];
            for (lags, first, weight) in [
                (&self.alpha, shocks_of(k), 1.0),
                (&self.gamma, shocks_of(k), NEGATIVE_SHARE),
                (&self.beta, variances_of(k), 1.0),
            ] {
                for (lag_index, parameter) in lags.iter().enumerate() {
                    recursion.add(row, first + lag_index, theta[parameter.slots[k]] * weight);
                }
            }
        };
        let constant = |k: usize| terms.constant[k].map_or(D::zero(), |slot| theta[slot]);
        let mut recursion = LinearMap::new(vec![D::zero(); shocks_of(regimes)]);
        add_variance(&mut recursion, 0, regime);
        for k in 0..regimes {
            add_variance(&mut recursion, variances_of(k), k);
            add_variance(&mut recursion, shocks_of(k), regime);
            let gap = constant(regime) - constant(k);
            recursion.offsets[shocks_of(k)] += gap * gap;
            for row in (shocks_of(k) + 1..shocks_of(k + 1)).filter(|&row| row != variances_of(k)) {
                recursion.add(row, row - 1, D::one());
            }
        }
        recursion
    }
}
