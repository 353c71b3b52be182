//! Estimation by maximum likelihood: starting values, the search among local optima, BFGS, Newton's method and EM.
//!
//! [`maximise`] is the whole procedure. A *point* is always a vector of the unconstrained coordinates, and a *value* is the
//! log-likelihood there.

mod bfgs;
mod curvature;
mod em;
mod health;
mod labels;
mod maximise;
mod newton;
mod objective;
mod options;
mod scaled;
mod search;
mod starts;

pub(crate) use bfgs::maximise_from;
pub(crate) use curvature::Curvature;
pub(crate) use health::Occupancy;
pub(crate) use maximise::maximise;
pub(crate) use newton::{Optimum, refine_by_newton};
pub(crate) use objective::Objective;
pub use options::{Covariance, FitOptions, Method};
pub(crate) use scaled::ScaledLikelihood;
pub(crate) use search::find_maximum;
