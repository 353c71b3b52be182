//! The delta method for any function of the parameters.

use super::covariance::Identification;
use super::nullable;
use super::{Fit, Interval, check_level};
use crate::error::{Error, Result, ensure};
use crate::params::{Domain, Parameters};
use crate::scalar::Scalar;
use crate::scalar::drivers::{self, FirstOrder};
use crate::scalar::special::normal_quantile;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

/// A number and its standard error.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate.
    #[serde(deserialize_with = "nullable::read")]
    pub value: f64,
    /// `None` if it rests only on parameters that are fixed or on a boundary, or on any that is not identified.
    pub std_error: Option<f64>,
}

impl Estimate {
    /// The normal interval; `None` without a standard error, or if the level is not between 0 and 1.
    pub fn interval(&self, level: f64) -> Option<Interval> {
        check_level(level).ok()?;
        let reach = -normal_quantile(0.5 * (1.0 - level)) * self.std_error?;
        Some(Interval { lower: self.value - reach, upper: self.value + reach })
    }
}

/// The parameters by name, on some scalar.
#[derive(Debug)]
pub struct Params<'a, D> {
    parameters: &'a Parameters,
    theta: &'a [D],
    unknown: RefCell<Option<Error>>,
}

impl<'a, D: Scalar> Params<'a, D> {
    /// Any parameter: free, fixed, tied, or the last of a row of probabilities.
    /// An unknown name makes the call that evaluates the function return an error.
    pub fn get(&self, name: &str) -> D {
        self.parameters
            .slot(name)
            .map_or_else(|error| (self.unknown.replace(Some(error)), D::from(f64::NAN)).1, |slot| self.theta[slot])
    }

    /// Evaluates a function of the parameters at θ.
    pub(crate) fn apply<T>(parameters: &'a Parameters, theta: &'a [D], function: impl FnOnce(&Self) -> T) -> Result<T> {
        let params = Self { parameters, theta, unknown: RefCell::new(None) };
        let value = function(&params);
        params.unknown.into_inner().map_or(Ok(value), Err)
    }
}

/// A function of the parameters, written once for any scalar.
///
/// ```
/// use regimes::{ParameterFunction, Params, Scalar};
///
/// struct Gap;
/// impl ParameterFunction for Gap {
///     fn eval<D: Scalar>(&self, params: &Params<'_, D>) -> D {
///         (params.get("const[1]") - params.get("const[0]")) / params.get("sigma2").sqrt()
///     }
/// }
/// # let model = regimes::Model::builder("y").build()?;
/// # let fit = model.fit(&model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &regimes::SimulationOptions::new(500))?.data)?;
/// assert!(fit.delta(&Gap)?.interval(0.999).is_some_and(|interval| interval.contains(4.0)));
/// # Ok::<(), regimes::Error>(())
/// ```
pub trait ParameterFunction: Sync {
    /// The function's value.
    fn eval<D: Scalar>(&self, params: &Params<'_, D>) -> D;
}

impl Fit {
    /// A function of the parameters at their estimates, with its delta-method standard error.
    ///
    /// # Errors
    /// If it names an unknown parameter, or is not finite.
    pub fn delta(&self, function: &impl ParameterFunction) -> Result<Estimate> {
        let estimate = self.estimates_of(&|theta| {
            Params::apply(self.engine.parameters(), theta, |params| vec![function.eval(params)])
        })?[0];
        ensure!(estimate.value.is_finite(), Numerical, "the function is {} at the estimates", estimate.value);
        Ok(estimate)
    }

    /// One parameter by name: free, fixed, tied, or the last of a row of probabilities.
    ///
    /// # Errors
    /// If there is no such parameter.
    pub fn param(&self, name: &str) -> Result<Estimate> {
        let slot = self.engine.parameters().slot(name)?;
        Ok(self.estimates_of(&|theta| Ok(vec![theta[slot]]))?[0])
    }

    /// An interval for each free parameter that has a standard error. It is normal on a scale that keeps it inside the
    /// parameter's domain: the logit of a probability, or the logarithm of a variance.
    ///
    /// # Errors
    /// If the level is not between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<Vec<Option<Interval>>> {
        check_level(level)?;
        let (parameters, z) = (self.engine.parameters(), -normal_quantile(0.5 * (1.0 - level)));
        let interval = |((&slot, &value), error): ((&usize, &f64), Option<f64>)| {
            let above = |low: f64, step: f64| low + (value - low) * (step / (value - low)).exp();
            let between = |low: f64, high: f64, step: f64| {
                let (below, above) = (value - low, high - value);
                low + (high - low) / (1.0 + above / below * (-step * (high - low) / (below * above)).exp())
            };
            let [lower, upper] = [-z * error?, z * error?].map(|step| match parameters.layout.domains[slot] {
                Domain::Real => value + step,
                Domain::NonNegative => (value + step).max(0.0),
                Domain::Positive | Domain::Variance => above(0.0, step),
                Domain::DegreesOfFreedom => above(2.0, step),
                Domain::Stable => between(-1.0, 1.0, step),
                Domain::Between(low, high) => between(low, high, step),
            });
            Some(Interval { lower, upper })
        };
        Ok(parameters.free.iter().zip(self.params()).zip(self.std_errors()).map(interval).collect())
    }

    /// The delta method for a vector function of θ.
    pub(crate) fn estimates_of(
        &self,
        function: &(dyn Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync),
    ) -> Result<Vec<Estimate>> {
        let (values, jacobian) =
            drivers::jacobian(self.params(), |free| function(&self.engine.parameters().expand(free)))?;
        let (standings, along) = (&self.estimates.uncertainty.standings, &jacobian * self.factor());
        let estimate = |(i, value): (usize, f64)| {
            let is_unidentified = standings
                .iter()
                .zip(jacobian.row(i).iter())
                .any(|(&standing, &slope)| standing == Identification::Unidentified && slope != 0.0);
            // Where a bound holds a sum still, its parts' movements cancel but for rounding.
            let parts: f64 =
                jacobian.row(i).iter().zip(self.factor().row_iter()).map(|(slope, row)| slope.abs() * row.norm()).sum();
            let error = along.row(i).norm();
            Estimate {
                value,
                std_error: (!is_unidentified && value.is_finite() && error.is_finite() && error > 1e-6 * parts)
                    .then_some(error),
            }
        };
        Ok(values.into_iter().enumerate().map(estimate).collect())
    }
}
