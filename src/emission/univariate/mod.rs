//! One series: a linear mean, a constant or recursive variance, and errors of some distribution.

// Each module depends only on those above it.
mod error_distribution;

mod model;

mod densities;
mod gray;

mod emission;

pub(super) use model::Univariate;
