//! Bayesian estimation by Gibbs sampling.

mod convergence;
mod posterior;
mod sampler;

pub use posterior::{Posterior, SamplerOptions};
