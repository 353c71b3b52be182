//! Estimation by maximum likelihood: starting values, the search among local optima, BFGS, Newton's method and EM.
//!
//! [`maximise`] is the whole procedure. A *point* is always a vector of the unconstrained coordinates, and a *value* is the
//! log-likelihood there.

mod bfgs;
mod curvature;
mod em;
mod labels;
pub(crate) mod matching;
mod maximise;
mod newton;
mod objective;
mod optima;
mod options;
mod scaled;
mod search;
mod soundness;
mod starts;
mod unconstrained;

pub(crate) use bfgs::maximise_from;
pub(crate) use curvature::{Curvature, symmetric_eigen};
pub(crate) use maximise::{SearchResult, maximise};
pub(crate) use newton::{Optimum, refine_by_newton};
pub(crate) use objective::Objective;
pub use optima::LocalOptimum;
pub use options::{Covariance, FitOptions, Method};
pub(crate) use scaled::ScaledLikelihood;
pub(crate) use search::{Restriction, SAME_LOGLIK, find_maximum, find_restricted_maxima};
pub use soundness::Flaw;
pub(crate) use soundness::RegimeSummary;
pub use unconstrained::Unconstrained;
