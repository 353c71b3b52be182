//! Forecasts of the regimes and the series: exact where a recursion exists, and else by seeded simulation.

mod exact;
mod horizon;
mod options;
mod simulated;

pub use options::{Forecast, ForecastOptions, SeriesForecast};
