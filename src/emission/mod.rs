//! The density of a row in each regime: regressions, ARCH and GARCH, several series, and state-space models.
//!
//! Each model comes in two types. One holds the slots of its parameters and the columns that it reads, and is made
//! once. The other holds values at one θ and work space, and is made for each pass of the filter.
//!
//! # Gradients
//! The backward pass asks for the gradient of L = Σ weight·log-density over the rows and states of a block. It is found
//! in reverse mode. The *adjoint* of a quantity x is ∂L/∂x, and a function named `backpropagate` applies the chain
//! rule to turn the adjoints of some results into those of their inputs, ending in θ.

// Each module depends only on those above it.
mod either;
mod state_space_spec;

mod spec;

mod errors;
mod regression;

mod state_space;
mod volatility;

mod families;
mod multivariate;
mod univariate;

mod builtin;

mod declare;

pub use builtin::BuiltinEmission;
pub(crate) use spec::{Description, Form, IrsOrders, Lags, VarianceKind};
pub use spec::{Equation, Errors, Family, Variance};
pub use state_space::{KimFilter, StateSpace, System};
pub(crate) use state_space_spec::StateSpaceKind;
pub use state_space_spec::StateSpaceModel;
