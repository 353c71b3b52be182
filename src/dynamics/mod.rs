//! What a fit's estimates imply for its series: impulse responses, and moments in the long run.
//!
//! Both follow from the emission's [`Dynamics`](crate::extend::Dynamics) and the transition matrix. They are computed on dual
//! numbers, and so have delta-method standard errors.

// Each file depends only on those above it.
mod monomials;
mod process;

mod stationary;

mod raw_moments;

mod moments;
mod responses;

pub use moments::{Moments, ProcessMoments, SeriesMoments};
pub use responses::{ResponseOptions, ResponseTable, Responses};
