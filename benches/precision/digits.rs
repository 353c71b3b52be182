//! Errors, as numbers of correct digits.

use crate::common::{distance, largest};
use crate::differences::{Method, STEPS};

/// The largest error over the largest entry. It is infinite where a step left the parameters' domain.
pub fn relative_error(found: Option<Vec<f64>>, truth: &[f64]) -> f64 {
    match found {
        Some(found) => distance(&found, truth) / largest(truth),
        None => f64::INFINITY,
    }
}

/// The correct digits of the best of some errors, from 0 to 16.
pub fn best_digits(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(|error| (-error.log10()).clamp(0.0, 16.0)).fold(0.0, f64::max)
}

/// The errors of one derivative by each method.
pub struct Errors {
    pub dual: f64,
    /// At each of `STEPS`.
    pub forward: [f64; STEPS.len()],
    pub central: [f64; STEPS.len()],
}

impl Errors {
    pub fn measure(error_of: impl Fn(Method) -> f64) -> Self {
        Self {
            dual: error_of(Method::Dual),
            forward: STEPS.map(|step| error_of(Method::Forward(step))),
            central: STEPS.map(|step| error_of(Method::Central(step))),
        }
    }

    /// The digits of dual numbers, and of forward and central differences at their best steps.
    pub fn columns(&self) -> String {
        format!("{:5.1}{:5.1}{:5.1}", best_digits([self.dual]), best_digits(self.forward), best_digits(self.central))
    }
}
