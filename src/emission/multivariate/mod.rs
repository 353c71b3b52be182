//! Several series with linear means and jointly normal errors.

// Each module depends only on those above it.
mod model;

mod densities;

mod emission;

pub(super) use model::{CovarianceParameters, Multivariate};
