//! Bayesian estimation by Gibbs sampling.

mod convergence;
mod posterior;
mod prior;
mod sampler;

pub use posterior::{Posterior, SamplerOptions};
pub use prior::Prior;
