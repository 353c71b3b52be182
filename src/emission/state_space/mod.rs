//! Linear Gaussian state-space models whose matrices switch, through Kim's filter.
//!
//! The *moments* of the hidden state are its mean and its covariance matrix. Between rows they are kept in one slice: the mean,
//! and then the matrix row by row.

// Each module depends only on those above it.
mod system;

mod batch;
mod lags;
mod model;
mod stationary;

mod kalman;

mod collapse;

mod filter;

mod smoother;

mod kim;

mod arma;
mod drifting;
mod factor;
mod irs;
mod written;

mod builtin;

pub(super) use arma::Arma;
pub(super) use builtin::BuiltinStateSpace;
pub(super) use drifting::{Drifting, Walk};
pub(super) use factor::{Factor, Indicator};
pub(super) use irs::Irs;
pub use kim::KimFilter;
pub use model::StateSpace;
pub use system::System;
pub(super) use written::{Cells, Use, Written};
