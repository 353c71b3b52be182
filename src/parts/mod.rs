//! The traits through which every other layer sees a model, and the types that pass through them.
//!
//! A model is a [`Chain`] and an [`Emission`]. The layers above ask a part what it can do, through the optional methods
//! of those traits and through its [`Profile`]. They never ask which part it is.

mod chain;
mod dynamics;
mod emission;
mod estimation;
mod forecasting;
mod guess;
mod pass;
mod predictive;
mod prior;
mod profile;
mod structure;

pub use chain::{Chain, Matrices};
pub(crate) use dynamics::{Cell, ErrorVariance};
pub use dynamics::{Dynamics, LinearMap};
pub use emission::{Densities, Emission};
pub use estimation::{AssignedRows, ConjugateDraw, Estimation, MStep, Runaway, WeightedRows};
pub use forecasting::{ForecastOrigin, FutureTerm, MeanAndVariance, MomentRecursion};
pub use guess::Guess;
pub(crate) use pass::KeptSums;
pub use pass::{Gradient, Setting, Step, StepAdjoints};
pub use predictive::Predictive;
pub use prior::Prior;
pub use profile::Profile;
pub use structure::{Decomposition, FilterHistory, LinearEquation, StateElement, StateMoments};
