//! The delta method for any function of the parameters.

use super::covariance::Identification;
use super::interval::ConfidenceLevel;
use super::{Fit, Interval, nullable};
use crate::error::{Error, ErrorDetails, Result, ensure};
use crate::params::{Domain, Parameters};
use crate::scalar::Scalar;
use crate::scalar::drivers::{self, FirstOrder};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

/// Where a bound holds a sum of parameters constant, their contributions to its standard error cancel but for rounding.
/// A standard error below this share of the contributions' sizes counts as none.
const ROUNDING_SHARE: f64 = 1e-6;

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
        let half_width = ConfidenceLevel::new(level).ok()?.critical_value * self.std_error?;
        Some(Interval { lower: self.value - half_width, upper: self.value + half_width })
    }
}

/// The parameters by name, on some scalar.
#[derive(Debug)]
pub struct Params<'a, D> {
    parameters: &'a Parameters,
    theta: &'a [D],
    /// The error of the latest unknown name that was asked for.
    name_error: RefCell<Option<Error>>,
}

impl<'a, D: Scalar> Params<'a, D> {
    /// Any parameter: free, fixed, tied, or the last of a row of probabilities.
    /// An unknown name makes the call that evaluates the function return an error.
    pub fn get(&self, name: &str) -> D {
        match self.parameters.slot(name) {
            Ok(slot) => self.theta[slot],
            Err(error) => {
                self.name_error.replace(Some(error));
                D::from(f64::NAN)
            }
        }
    }

    /// Evaluates a function of the parameters at θ.
    pub(crate) fn apply<T>(parameters: &'a Parameters, theta: &'a [D], function: impl FnOnce(&Self) -> T) -> Result<T> {
        let params = Self { parameters, theta, name_error: RefCell::new(None) };
        let value = function(&params);
        match params.name_error.into_inner() {
            Some(error) => Err(error),
            None => Ok(value),
        }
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
        let parameters = self.engine.parameters();
        let estimate =
            self.estimates_of(&|theta| Params::apply(parameters, theta, |params| vec![function.eval(params)]))?[0];
        ensure!(
            estimate.value.is_finite(),
            ErrorDetails::numerical(format!("the function is {} at the estimates", estimate.value))
                .with_value(estimate.value)
        );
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
        let z = ConfidenceLevel::new(level)?.critical_value;
        let parameters = self.engine.parameters();
        let mut intervals = Vec::new();
        for ((&slot, &value), std_error) in parameters.free.iter().zip(self.params()).zip(self.std_errors()) {
            let domain = parameters.layout.domains[slot];
            intervals.push(std_error.map(|std_error| Interval {
                lower: step_within(domain, value, -z * std_error),
                upper: step_within(domain, value, z * std_error),
            }));
        }
        Ok(intervals)
    }

    /// The delta method for a vector function of θ.
    pub(crate) fn estimates_of(
        &self,
        function: &(dyn Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync),
    ) -> Result<Vec<Estimate>> {
        let parameters = self.engine.parameters();
        let (values, jacobian) = drivers::jacobian(self.params(), |free| function(&parameters.expand(free)))?;
        // With the Jacobian J and V = FF', the covariance of the values is (JF)(JF)'.
        let factor_of_values = &jacobian * self.factor();
        let identifications = &self.estimates.uncertainty.identifications;
        let mut estimates = Vec::with_capacity(values.len());
        for (index, value) in values.into_iter().enumerate() {
            let slopes = jacobian.row(index);
            let rests_on_unidentified = identifications
                .iter()
                .zip(slopes.iter())
                .any(|(&identification, &slope)| identification == Identification::Unidentified && slope != 0.0);
            let contributions: f64 =
                slopes.iter().zip(self.factor().row_iter()).map(|(slope, row)| slope.abs() * row.norm()).sum();
            let std_error = factor_of_values.row(index).norm();
            let has_std_error = !rests_on_unidentified
                && value.is_finite()
                && std_error.is_finite()
                && std_error > ROUNDING_SHARE * contributions;
            estimates.push(Estimate { value, std_error: has_std_error.then_some(std_error) });
        }
        Ok(estimates)
    }
}

/// `value + step` to first order, but taken on a scale on which it cannot leave the domain.
fn step_within(domain: Domain, value: f64, step: f64) -> f64 {
    match domain {
        Domain::Real => value + step,
        Domain::NonNegative => (value + step).max(0.0),
        Domain::Positive | Domain::Variance => step_on_log_scale(value, step, 0.0),
        Domain::DegreesOfFreedom => step_on_log_scale(value, step, 2.0),
        Domain::Stable => step_on_logit_scale(value, step, -1.0, 1.0),
        Domain::Between(low, high) => step_on_logit_scale(value, step, low, high),
    }
}

/// The scale is ln(x − low), whose derivative is 1/(x − low).
fn step_on_log_scale(value: f64, step: f64, low: f64) -> f64 {
    low + (value - low) * (step / (value - low)).exp()
}

/// The scale is ln((x − low)/(high − x)), whose derivative is (high − low)/((x − low)(high − x)).
fn step_on_logit_scale(value: f64, step: f64, low: f64, high: f64) -> f64 {
    let room_below = value - low;
    let room_above = high - value;
    let logit_step = step * (high - low) / (room_below * room_above);
    low + (high - low) / (1.0 + room_above / room_below * (-logit_step).exp())
}
