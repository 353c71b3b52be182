//! Linear Gaussian state-space models whose matrices switch, through Kim's filter and smoother.
//!
//! The *moments* of the hidden state are kept in one slice: its mean, and then its covariance matrix row by row.

// Each module depends only on those above it.
mod system;

mod kalman;

mod filter;

mod smoother;

mod kim;

mod irs;

pub(super) use irs::Irs;
pub use kim::{KimFilter, StateSpace};
pub use system::System;
