//! Parameter names, constraints, symmetries, and the map to the optimiser's coordinates.
//!
//! Three vectors describe the same point. θ has a *slot* for every parameter that a model reads, fixed, tied and
//! redundant ones included. The *free* parameters are the slots that users see. The *coordinates* are unconstrained.

mod blocks;
mod constraints;
mod coordinates;
mod layout;
pub(crate) mod maps;
mod role;
mod states;
mod symmetry;
mod units;

pub(crate) use constraints::{Constraint, Parameters};
pub(crate) use coordinates::{Bound, Coordinates, Linear};
pub(crate) use layout::{Block, ChainLayout, RegimeParameter};
pub use layout::{Domain, Layout, Slot};
pub(crate) use role::Owner;
pub use role::{Role, TransitionRole};
pub use states::States;
pub(crate) use symmetry::{Rank, Symmetry};
pub(crate) use units::Regressor;
pub use units::Units;
