//! Forecasts out of sample, as they could have been made at the time, and how good they were.
//!
//! ```
//! use regimes::backtest::BacktestOptions;
//! # let model = regimes::Model::builder("y").build()?;
//! # let data = model.simulate(&[0.95, 0.05, -1.0, 1.0, 0.25], &regimes::SimulationOptions::new(300))?.data;
//! let backtest = model.backtest(&data, &BacktestOptions::new(200).every(50))?;
//! assert_eq!(backtest.accuracy[0].forecasts, 100);
//! assert!(backtest.accuracy[0].log_score > backtest.benchmark[0].log_score);
//! # Ok::<(), regimes::Error>(())
//! ```

// Each file depends only on those above it.
mod options;

mod windows;

mod accuracy;
mod labels;
mod risk;

mod result;

mod job;

pub use crate::forecast::{ScoredSeries, ScoredStep};
pub use accuracy::{Accuracy, SeriesAccuracy};
pub use job::BacktestJob;
pub use options::BacktestOptions;
pub use result::{Backtest, CountedWarning};
pub use risk::RiskCoverage;
pub use windows::{Origin, WindowForecasts};
