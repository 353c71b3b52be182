//! Estimation by maximum likelihood: starting values, the search among local optima, BFGS, Newton and EM.

mod bfgs;
mod em;
mod health;
mod labels;
mod newton;
mod options;
mod scaled;
mod search;
mod starts;

pub(crate) use health::{Health, Occupancy};
pub(crate) use newton::{Curvature, Optimum, refine_by_newton};
pub use options::{Covariance, FitOptions, Method};
pub(crate) use scaled::{Objective, ScaledLikelihood};
pub(crate) use search::{find_maximum, maximise, maximise_from};
