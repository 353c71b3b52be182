//! Forecasts of the regimes and the series: exact where a recursion exists, and else by seeded simulation.

// Each file depends only on those above it.
mod options;
mod result;

mod accumulation;
mod horizon;

mod exact;
mod simulated;

mod driver;
mod scored;

pub(crate) use driver::check_options;
pub use options::{ForecastOptions, Quantity};
pub use result::{Forecast, SeriesForecast};
pub(crate) use scored::score_steps;
pub use scored::{ScoredSeries, ScoredStep};
