//! Estimation by maximum likelihood: starting values, the search among local optima, BFGS, Newton and EM.

mod bfgs;
mod em;
mod health;
mod labels;
mod newton;
mod options;
mod search;
mod starts;
mod surface;

pub(crate) use health::{Health, Occupancy};
pub(crate) use newton::{Curvature, Summit, polish};
pub(crate) use options::Progress;
pub use options::{Covariance, FitOptions, Method};
pub(crate) use search::{climb, locate, maximise};
pub(crate) use surface::{Objective, Surface};
