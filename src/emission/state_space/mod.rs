//! Linear Gaussian state-space models whose matrices switch, through Kim's filter and smoother.
//!
//! The *moments* of the hidden state are its mean and its covariance matrix. Between rows they are kept in one slice: the mean,
//! and then the matrix row by row.

// Each module depends only on those above it.
mod system;

mod batch;
mod model;

mod kalman;

mod collapse;

mod filter;

mod smoother;

mod kim;

mod irs;

pub(super) use irs::Irs;
pub use kim::KimFilter;
pub use model::StateSpace;
pub use system::System;
