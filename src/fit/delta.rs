//! The delta method for any function of the parameters.

use super::covariance::Identification;
use super::interval::ConfidenceLevel;
use super::{Fit, Interval, nullable};
use crate::error::{Error, ErrorDetails, Result, ensure};
use crate::params::{Domain, Parameters, Slot};
use crate::scalar::Scalar;
use crate::scalar::drivers::{self, FirstOrder};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;

/// Where a bound holds a sum of parameters constant, their contributions to its standard error cancel but for rounding.
/// A standard error below this share of the contributions' sizes counts as none.
const ROUNDING_SHARE: f64 = 1e-6;
/// A number of the size of 1 is 0 but for rounding below this.
pub(super) const ROUNDING: f64 = 1e-12;
/// The data do not identify a quantity that a step along the flat directions moves by more than this share of its
/// standard error.
pub(super) const FLAT_SHARE_OF_STD_ERROR: f64 = 0.1;

/// Which functions of parameters that are not identified get no standard error.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unidentified {
    /// All that depend on one.
    AnyDependence,
    /// Those that move along the flat directions. This suits a function of the smoother, which depends a little on
    /// every parameter.
    FlatDirections,
}

/// A number and its standard error.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate.
    #[serde(deserialize_with = "nullable::read")]
    pub value: f64,
    /// `None` if it rests only on parameters that are fixed or on a boundary, or on any that is not identified.
    pub std_error: Option<f64>,
    /// The ends of its domain, where it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) least: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) greatest: Option<f64>,
}

impl Estimate {
    /// The same, for a quantity with these ends to its domain. A standard error of the size of rounding counts as none.
    pub(crate) fn within(self, least: Option<f64>, greatest: Option<f64>) -> Self {
        let scale = if least.is_some() && greatest.is_some() { 1.0 } else { self.value.abs() };
        Self { least, greatest, std_error: self.std_error.filter(|&std_error| std_error > ROUNDING * scale), ..self }
    }

    /// The normal interval, cut off at the ends of the domain of a parameter, a probability or a duration.
    /// `None` without a standard error, or if the level is not between 0 and 1.
    pub fn interval(&self, level: f64) -> Option<Interval> {
        let half_width = ConfidenceLevel::new(level).ok()?.critical_value * self.std_error?;
        Some(Interval {
            lower: (self.value - half_width).max(self.least.unwrap_or(f64::NEG_INFINITY)),
            upper: (self.value + half_width).min(self.greatest.unwrap_or(f64::INFINITY)),
        })
    }
}

/// The parameters by name, on some scalar.
#[derive(Debug)]
pub struct Params<'a, D> {
    parameters: &'a Parameters,
    theta: &'a [D],
    /// The latest error in the function, such as an unknown name.
    error: RefCell<Option<Error>>,
}

impl<'a, D: Scalar> Params<'a, D> {
    /// Any parameter: free, fixed, tied, or the last of a row of probabilities.
    /// An unknown name makes the call that evaluates the function return an error.
    pub fn get(&self, name: &str) -> D {
        match self.parameters.slot(name) {
            Ok(slot) => self.theta[slot],
            Err(error) => self.fail(error),
        }
    }

    /// Makes the call that evaluates the function return an error, and gives NaN to go on with.
    pub(crate) fn fail(&self, error: Error) -> D {
        self.error.replace(Some(error));
        D::from(f64::NAN)
    }

    /// Evaluates a function of the parameters at θ.
    pub(crate) fn apply<T>(parameters: &'a Parameters, theta: &'a [D], function: impl FnOnce(&Self) -> T) -> Result<T> {
        let params = Self { parameters, theta, error: RefCell::new(None) };
        let value = function(&params);
        match params.error.into_inner() {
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
        let estimate = self.estimates_of(&|theta| Ok(vec![theta[slot]]))?[0];
        let (least, greatest) = self.scale_of(slot).ends();
        Ok(Estimate { least, greatest, ..estimate })
    }

    /// The scale of a parameter's interval: that of its domain, narrowed by any block that it belongs to.
    fn scale_of(&self, slot: Slot) -> Scale {
        let parameters = self.engine.parameters();
        // A relaxed block may not hold at the estimates.
        let limit = parameters.limit_from_blocks(slot).filter(|&limit| self.theta[slot].abs() < limit);
        match (parameters.layout.domains[slot], limit) {
            (Domain::Real, None) => Scale::Linear,
            (Domain::Real, Some(limit)) => Scale::Logit { low: -limit, high: limit },
            (Domain::NonNegative, None) => Scale::NonNegative,
            (Domain::NonNegative, Some(high)) => Scale::NonNegativeBelow { high },
            (Domain::Positive | Domain::Variance, _) => Scale::Log { low: 0.0 },
            (Domain::DegreesOfFreedom, _) => Scale::Log { low: 2.0 },
            (Domain::Stable, _) => Scale::Logit { low: -1.0, high: 1.0 },
            (Domain::Between(low, high), _) => Scale::Logit { low, high: high.min(limit.unwrap_or(high)) },
        }
    }

    /// An interval for each free parameter that has a standard error. It is normal on a scale that keeps it inside the
    /// parameter's domain: the logit of a probability, the logarithm of a variance, or the logarithm of what a GARCH
    /// coefficient lacks of its upper bound.
    ///
    /// # Errors
    /// If the level is not between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<Vec<Option<Interval>>> {
        let z = ConfidenceLevel::new(level)?.critical_value;
        let parameters = self.engine.parameters();
        let mut intervals = Vec::new();
        for ((&slot, &value), std_error) in parameters.free.iter().zip(self.params()).zip(self.std_errors()) {
            let scale = self.scale_of(slot);
            intervals.push(std_error.map(|std_error| Interval {
                lower: scale.step(value, -z * std_error),
                upper: scale.step(value, z * std_error),
            }));
        }
        Ok(intervals)
    }

    /// The delta method for a vector function of θ.
    pub(crate) fn estimates_of(
        &self,
        function: &(dyn Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync),
    ) -> Result<Vec<Estimate>> {
        self.estimates_with(Unidentified::AnyDependence, function)
    }

    pub(crate) fn estimates_with(
        &self,
        unidentified: Unidentified,
        function: &(dyn Fn(&[FirstOrder]) -> Result<Vec<FirstOrder>> + Sync),
    ) -> Result<Vec<Estimate>> {
        let parameters = self.engine.parameters();
        let (values, jacobian) = drivers::jacobian(self.params(), |free| function(&parameters.expand(free)))?;
        // With the Jacobian J and V = FF', the covariance of the values is (JF)(JF)'.
        let factor_of_values = &jacobian * self.factor();
        let flat_slopes = &jacobian * &self.estimates.uncertainty.flat_directions;
        let identifications = &self.estimates.uncertainty.identifications;
        let row_norms: Vec<f64> = self.factor().row_iter().map(|row| row.norm()).collect();
        let mut estimates = Vec::with_capacity(values.len());
        for (index, value) in values.into_iter().enumerate() {
            let slopes = jacobian.row(index);
            let std_error = factor_of_values.row(index).norm();
            let rests_on_unidentified = match unidentified {
                Unidentified::AnyDependence => identifications
                    .iter()
                    .zip(slopes.iter())
                    .any(|(&identification, &slope)| identification == Identification::Unidentified && slope != 0.0),
                Unidentified::FlatDirections => flat_slopes.row(index).norm() > FLAT_SHARE_OF_STD_ERROR * std_error,
            };
            let contributions: f64 = slopes.iter().zip(&row_norms).map(|(slope, norm)| slope.abs() * norm).sum();
            let has_std_error = !rests_on_unidentified
                && value.is_finite()
                && std_error.is_finite()
                && std_error > ROUNDING_SHARE * contributions;
            estimates.push(Estimate {
                value,
                std_error: has_std_error.then_some(std_error),
                least: None,
                greatest: None,
            });
        }
        Ok(estimates)
    }
}

/// The scale on which a parameter's interval is normal.
#[derive(Clone, Copy)]
enum Scale {
    Linear,
    /// Linear, and cut off at 0.
    NonNegative,
    /// ln(high − x), and cut off at 0. Unlike the logit, it stays nearly linear for an estimate close to 0.
    NonNegativeBelow {
        high: f64,
    },
    Log {
        low: f64,
    },
    Logit {
        low: f64,
        high: f64,
    },
}

impl Scale {
    /// `value + step` to first order, but taken on this scale, so that it cannot leave the domain.
    fn step(self, value: f64, step: f64) -> f64 {
        match self {
            Self::Linear => value + step,
            Self::NonNegative => (value + step).max(0.0),
            Self::NonNegativeBelow { high } => (-step_on_log_scale(-value, -step, -high)).max(0.0),
            Self::Log { low } => step_on_log_scale(value, step, low),
            Self::Logit { low, high } => step_on_logit_scale(value, step, low, high),
        }
    }

    /// The least and the greatest value, where there are any.
    fn ends(self) -> (Option<f64>, Option<f64>) {
        match self {
            Self::Linear => (None, None),
            Self::NonNegative => (Some(0.0), None),
            Self::NonNegativeBelow { high } => (Some(0.0), Some(high)),
            Self::Log { low } => (Some(low), None),
            Self::Logit { low, high } => (Some(low), Some(high)),
        }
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
