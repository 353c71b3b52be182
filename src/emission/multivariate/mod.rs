//! Several series with linear means and jointly normal errors.

// Each module depends only on those above it.
mod model;
mod normal;

mod densities;
mod diagonal;
mod student;

mod emission;

pub(super) use model::{CovarianceKind, CovarianceParameters, Multivariate};
