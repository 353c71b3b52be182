//! The density of a row in each regime: regressions, ARCH and GARCH, several series, and state-space models.

mod builtin;
mod declare;
mod errors;
mod irs;
mod kim;
mod least_squares;
mod mean;
mod multivariate;
mod polynomial;
mod spec;
mod switching;
mod system;
mod univariate;
mod volatility;

pub use builtin::BuiltinEmission;
pub(crate) use builtin::Kind;
pub(crate) use declare::Description;
pub(crate) use irs::Irs;
pub use kim::{KimFilter, StateSpace};
pub(crate) use least_squares::{Moments, Regression, Spread};
pub use spec::{Equation, Variance};
pub(crate) use spec::{Errors, Form, IrsOrders, Lags, VarianceKind};
pub use system::System;
