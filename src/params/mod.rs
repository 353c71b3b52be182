//! Parameter names, constraints, symmetries, and the map to the optimiser's coordinates.
//!
//! Three vectors describe the same point:
//!
//! - θ has a *slot* for every parameter that a model reads, fixed, tied and redundant ones included. The parts of a model
//!   declare the slots in a [`Layout`].
//! - The *free* parameters are the slots that users see. `Parameters` resolves a layout's constraints, and maps between
//!   them and θ.
//! - The *coordinates* are as many as the free parameters, but unconstrained and free of the data's [`Units`]. A fit
//!   searches in them, and `Coordinates` maps between them and θ.

mod constraint;
mod coordinates;
mod domain;
mod formula;
mod layout;
pub(crate) mod maps;
mod moving_weight;
mod parameters;
mod role;
mod states;
mod symmetry;
mod units;

pub(crate) use constraint::Block;
pub(crate) use coordinates::{Bound, Coordinates, Linear, VARIANCE_FLOOR};
pub use domain::{Domain, Slot};
pub(crate) use formula::Formula;
pub use layout::Layout;
pub(crate) use layout::RegimeParameter;
pub(crate) use moving_weight::{Moment, MovingWeight, Tails};
pub(crate) use parameters::Parameters;
pub(crate) use role::Owner;
pub use role::{Role, TransitionRole};
pub use states::States;
pub(crate) use states::{ChainLayout, ChainShape};
pub(crate) use symmetry::Symmetry;
pub(crate) use units::Regressor;
pub use units::Units;
