//! The variance of a single series: constant, or an ARCH or GARCH recursion with coefficients by state.
//!
//! hₜ = ω + Σ (αₗ + γₗ·1{eₜ₋ₗ < 0}) e²ₜ₋ₗ + Σ βₗ hₜ₋ₗ, where h is the variance and e the shock. The kinds differ in
//! which e and h they take from the past. EGARCH and TGARCH have [equations of their own](nonlinear).

// Each module depends only on those above it.
mod parameters;

mod dynamics;
mod forecast;
mod model;

mod checkpoints;
mod missing;

mod nonlinear;

mod forward;
mod gray;

mod backward;

pub(super) use forecast::ParallelGarchMoments;
pub(super) use forward::GarchRecursion;
pub(super) use gray::{GrayRecursion, MixtureAdjoints};
pub(super) use model::Volatility;
pub(super) use parameters::VarianceParameters;
