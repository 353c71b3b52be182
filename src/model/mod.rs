//! Models: their description, their assembly from a chain and an emission, and their likelihood.
//!
//! A [`ModelBuilder`] describes a built-in model. A [`Model`] joins a chain and an emission, and holds a [`Core`]: the
//! same model without its type parameters. An [`Engine`] is a `Core` on a sample, and computes the likelihood.

// Each file depends only on those above it.
pub(crate) mod as_rows;
mod builder;
mod erased;

mod core;

mod assembled;

mod declare;

mod shorthand;
mod simplify;

mod file;

mod nested;

mod differences;
mod engine;

mod derivatives;

mod probabilities;
mod stability;
mod states;

mod likelihood;

pub(crate) use self::core::Core;
pub use self::core::Nested;
pub use assembled::Model;
pub use builder::ModelBuilder;
pub(crate) use engine::Engine;
pub(crate) use erased::Compiled;
pub use likelihood::Likelihood;
pub use probabilities::ProbabilityPaths;
pub use states::StatePaths;
