//! Bayesian estimation by Gibbs sampling.

// Each file depends only on those above it.
mod convergence;
mod options;
mod posterior;
mod sampler;
mod saved;

mod chains;

pub use options::SamplerOptions;
pub use posterior::{Posterior, PosteriorSummary};
