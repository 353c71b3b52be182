//! How regimes move: constant, covariate-driven and score-driven chains, and their product.
//!
//! A [`Transitions`] describes one chain (`spec`). Declaring it (`declare`) checks its options (`checks`), adds its
//! parameters to the layout (`parameters`), and gives the `rule` that computes its matrix. The `product` of one or two
//! rules is the joint matrix. A [`BuiltinChain`] (`builtin`) offers that to the filter, together with the `score`
//! recursion if there is one, and with `start`ing values and `units`.

mod builtin;
mod checks;
mod declare;
pub(crate) mod ergodic;
mod parameters;
mod product;
mod rule;
mod score;
mod spec;
mod start;
mod units;

pub use builtin::BuiltinChain;
pub use spec::{Link, Scaling, Transitions};
