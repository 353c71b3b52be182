//! Forecasts of the regimes and the series: exact where a recursion exists, and else by seeded simulation.

// Each file depends only on those above it.
mod options;
mod result;

mod horizon;

mod exact;
mod simulated;

mod driver;

pub use options::ForecastOptions;
pub use result::{Forecast, SeriesForecast};
