//! Regressions of counts, of positive numbers and of zeros and ones. Several series may be of different families, and are then
//! independent given the regime.

// Each module depends only on those above it.
mod model;

mod densities;
mod start;

mod emission;

pub(super) use model::{Families, FamilyEquation};
