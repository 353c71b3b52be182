//! An autoregression in one regime, as a recursion of the first order.

use super::model::Regression;
use super::terms::Terms;
use crate::data::Column;
use crate::emission::spec::Form;
use crate::params::Slot;
use crate::parts::{Dynamics, FutureTerm, LinearMap};
use crate::scalar::Scalar;

fn value<D: Scalar>(slot: Option<Slot>, theta: &[D]) -> D {
    slot.map_or(D::zero(), |slot| theta[slot])
}

impl Regression {
    /// The companion form. z holds the series and then each of their lags, or in the mean form their deviations from the
    /// regimes' means. `None` if a term depends on the series but is not a plain lag.
    pub fn dynamics<D: Scalar>(
        &self,
        regime: usize,
        covariance: Vec<D>,
        theta: &[D],
        term: &dyn Fn(Column) -> FutureTerm,
    ) -> Option<Dynamics<D>> {
        let count = self.series();
        let mut recursion = LinearMap::new(Vec::new());
        let mut size = count;
        for (equation, terms) in self.terms.iter().enumerate() {
            for (index, entry) in terms.lags.iter().chain(&terms.regressors).enumerate() {
                match term(entry.column) {
                    FutureTerm::Known => {}
                    // The mean form takes its own lags from deviations, but a regressor as it is.
                    FutureTerm::Lag { series, lag } if terms.form == Form::Intercept || index < terms.lags.len() => {
                        recursion.add(equation, (lag - 1) * count + series, value(entry.slots[regime], theta));
                        size = size.max(lag * count);
                    }
                    _ => return None,
                }
            }
        }
        for element in count..size {
            recursion.add(element, element - count, D::one());
        }
        recursion.offsets.resize(size, D::zero());
        let mut constants: Vec<D> = self.terms.iter().map(|terms| value(terms.constant[regime], theta)).collect();
        match self.terms[0].form {
            Form::Intercept => recursion.offsets[..count].swap_with_slice(&mut constants),
            Form::Mean => {}
            Form::MeanLagged => return Some(with_lagged_coefficients(&self.terms[0], regime, covariance, theta)),
        }
        Some(Dynamics::new(constants, recursion, covariance))
    }
}

/// In uₜ = Σ φₗ(sₜ₋ₗ) uₜ₋ₗ + eₜ, a deviation gets all its coefficients on its own row. So z is u and then, for each l, the part
/// wₗ of the deviation l rows ahead that is settled: uₜ = w₁,ₜ₋₁ + eₜ, and wₗ,ₜ = wₗ₊₁,ₜ₋₁ + φₗ(sₜ) uₜ.
fn with_lagged_coefficients<D: Scalar>(terms: &Terms, regime: usize, covariance: Vec<D>, theta: &[D]) -> Dynamics<D> {
    let lags = terms.lags.len();
    let phi = |lag: usize| value(terms.lags[lag - 1].slots[regime], theta);
    let mut recursion = LinearMap::new(vec![D::zero(); lags + 1]);
    for lag in 1..=lags {
        recursion.add(lag - 1, lag, D::one());
        recursion.add(lag, 1, phi(lag));
    }
    let dynamics = Dynamics::new(vec![value(terms.constant[regime], theta)], recursion, covariance);
    (1..=lags).fold(dynamics, |dynamics, lag| dynamics.with_loading(lag, 0, phi(lag)))
}
