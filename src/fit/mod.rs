//! A fitted model, and everything that is read from it.

mod checks;
mod components;
mod covariance;
mod data_checks;
mod dating;
mod delta;
mod diagnostics;
pub(crate) mod mixture;
pub(crate) mod nullable;
mod online;
mod predictions;
mod probabilities;
mod result;
mod saved;
mod stability;
mod transitions;
mod warning;

pub use components::Components;
pub use dating::TurningPoint;
pub use delta::{Estimate, ParameterFunction, Params};
pub use diagnostics::Test;
pub use online::{Online, OnlineRow};
pub use predictions::Predictions;
pub(crate) use probabilities::{Bands, check_level};
pub use probabilities::{Interval, IntervalKind, Probabilities};
pub use result::Fit;
pub use transitions::{TransitionPath, TransitionSummary};
pub use warning::{Warning, WarningDetails};
