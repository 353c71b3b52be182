//! What the sampler is asked for.

use crate::monitor::Listener;
use crate::parts::Prior;
use serde::{Deserialize, Serialize};

/// Options for [`Model::sample`](crate::Model::sample). Serialising them leaves out the listener.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SamplerOptions {
    pub(super) draws: usize,
    #[serde(default = "default_chains")]
    pub(super) chains: usize,
    #[serde(default = "default_burn_in")]
    pub(super) burn_in: usize,
    #[serde(default)]
    pub(super) seed: u64,
    #[serde(default)]
    pub(super) prior: Prior,
    #[serde(skip)]
    pub(super) progress: Listener,
}

impl SamplerOptions {
    /// Keeps this many draws in all, shared among the chains.
    pub fn new(draws: usize) -> Self {
        Self {
            draws,
            chains: default_chains(),
            burn_in: default_burn_in(),
            seed: 0,
            prior: Prior::new(),
            progress: Listener::default(),
        }
    }

    /// The number of chains, in place of 4.
    pub fn chains(self, chains: usize) -> Self {
        Self { chains, ..self }
    }

    /// The draws that each chain throws away first, in place of 1,000.
    pub fn burn_in(self, burn_in: usize) -> Self {
        Self { burn_in, ..self }
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The prior.
    pub fn prior(self, prior: Prior) -> Self {
        Self { prior, ..self }
    }

    /// Reports the sweeps that are done, and their number, to a listener.
    pub fn progress(self, listener: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Listener::new(listener), ..self }
    }
}

fn default_chains() -> usize {
    4
}

fn default_burn_in() -> usize {
    1_000
}
