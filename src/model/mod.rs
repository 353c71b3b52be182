//! Models: their description, their assembly from a chain and an emission, and their likelihood.

mod assembled;
mod builder;
mod engine;
mod file;
mod likelihood;
mod nested;

pub use assembled::Model;
pub(crate) use assembled::{Compiled, Core};
pub(crate) use builder::FORMAT;
pub use builder::ModelBuilder;
pub(crate) use engine::Engine;
pub use likelihood::{Likelihood, ProbabilityPaths};
pub use nested::Nested;
