//! Results as JSON, text, tables and figures. The `regimes` command prints these reports, and nothing else.
//!
//! | Result | Report | It also gives |
//! | --- | --- | --- |
//! | a [`Fit`](crate::Fit) | [`FitReport`] | tables of estimates, probabilities, predictions, transitions and scores; figures; HTML |
//! | its functions of the parameters, its moments, its responses | [`DerivedReport`], [`MomentsReport`], [`ResponsesReport`] | figures of the last |
//! | several fits | [`EachReport`] | and [`FitTable`] sets them side by side |
//! | a [`Backtest`](crate::backtest::Backtest) | [`BacktestReport`] | a table of the forecasts; figures |
//! | a likelihood at given parameters | [`EvaluationReport`] | |
//! | a forecast | [`ForecastReport`] | a figure |
//! | a [`Simulation`](crate::Simulation) | [`SimulationReport`] | a table of the series |
//! | a [`Posterior`](crate::Posterior) | [`PosteriorReport`] | tables of draws and probabilities; figures |
//! | any test of [`infer`](crate::infer) | [`TestReport`] | |
//! | [`infer::compare`](crate::infer::compare) | [`ComparisonReport`] | |
//! | the fits of [`Samples`](crate::refit::Samples) | [`RefitReport`] | a table of the estimates; a figure |
//! | a [`ThresholdAr`](crate::infer::ThresholdAr) | [`ThresholdReport`] | |
//!
//! Each is a [`Report`]. A table is a [`Sheet`], and a figure is a [`Figure`].
//!
//! ```
//! use regimes::report::{FitReport, Report, ReportOptions};
//! # let model = regimes::Model::builder("y").build()?;
//! # let data = model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.25], &regimes::SimulationOptions::new(200))?.data;
//! let report = FitReport::new(&model.fit(&data)?, &ReportOptions::new().level(0.9))?;
//! assert!(report.to_text()?.contains("Smoothed probabilities"));
//! assert!(report.to_json()?.starts_with(r#"{"loglik":"#));
//! assert_eq!(report.probabilities()?.column("smoothed_0_lower").map(<[f64]>::len), Some(200));
//! # Ok::<(), regimes::Error>(())
//! ```

// What the reports share. Each module depends only on those above it.
mod output;

mod labels;
mod options;
mod section;

mod json;
mod sheet;

mod figure;
#[cfg(feature = "svg")]
mod svg;
mod time_axis;

// Parts of the reports.
mod agreement;
mod backtest_plot;
mod fit_json;
mod fit_sheets;
mod long_run;
mod optima;
mod parameters;
mod plot;
mod refit_plot;
mod residual_plot;
mod spells;
mod summary;

// The reports.
mod backtest;
mod comparison;
mod derived;
mod evaluation;
mod fit;
mod forecast;
mod hypothesis;
mod moments;
mod posterior;
mod refit;
mod responses;
mod side_by_side;
mod simulation;
mod threshold;

mod each;

pub use backtest::BacktestReport;
pub use comparison::ComparisonReport;
pub use derived::DerivedReport;
pub use each::EachReport;
pub use evaluation::EvaluationReport;
pub use figure::{Axis, Figure, Mark, Panel, Shape, Tick};
pub use fit::FitReport;
pub use forecast::ForecastReport;
pub use hypothesis::TestReport;
pub use moments::MomentsReport;
pub use options::{ExtraPanel, ReportOptions};
pub use output::Report;
pub use posterior::PosteriorReport;
pub use refit::RefitReport;
pub use responses::ResponsesReport;
pub use sheet::{Sheet, SheetColumn, SheetLabels};
pub use side_by_side::{FitTable, TableFormat, TableOptions};
pub use simulation::SimulationReport;
pub use threshold::ThresholdReport;
