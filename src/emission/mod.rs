//! The density of a row in each regime: regressions, ARCH and GARCH, several series, and state-space models.

mod builtin;
mod conjugate;
mod declare;
mod errors;
mod forecast_moments;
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
use builtin::Kind;
pub(crate) use declare::Description;
use irs::Irs;
pub use kim::{KimFilter, StateSpace};
pub use spec::{Equation, Variance};
pub(crate) use spec::{Errors, Form, IrsOrders, Lags, VarianceKind};
pub use system::System;
