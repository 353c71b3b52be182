//! How regimes move: constant, covariate-driven and score-driven chains, and their product.

mod declare;
pub(crate) mod ergodic;
mod information;
mod product;
mod rule;
mod score;
mod spec;

pub use product::BuiltinChain;
pub use spec::{Link, Scaling, Transitions};
