//! Results as JSON, text, tables and figures. The `regimes` command prints these reports, and nothing else.
//!
//! | Result | Report | It also gives |
//! | --- | --- | --- |
//! | a [`Fit`](crate::Fit) | [`FitReport`] | tables of estimates, probabilities, predictions and transitions; a figure; HTML |
//! | a likelihood at given parameters | [`EvaluationReport`] | |
//! | a forecast | [`ForecastReport`] | a figure |
//! | a [`Simulation`](crate::Simulation) | [`SimulationReport`] | a table of the series |
//! | a [`Posterior`](crate::Posterior) | [`PosteriorReport`] | tables of draws and probabilities |
//! | any test of [`infer`](crate::infer) | [`TestReport`] | |
//! | [`infer::compare`](crate::infer::compare) | [`ComparisonReport`] | |
//! | the fits of [`Samples`](crate::refit::Samples) | [`RefitReport`] | a table of the estimates |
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

mod json;
mod labels;
mod options;
mod section;
mod sheet;

mod figure;
#[cfg(feature = "svg")]
mod svg;
mod time_axis;

// The parts of a fit's report.
mod fit_json;
mod fit_sheets;
mod optima;
mod parameters;
mod plot;
mod spells;
mod summary;

// The reports.
mod comparison;
mod evaluation;
mod fit;
mod forecast;
mod hypothesis;
mod posterior;
mod refit;
mod simulation;
mod threshold;

pub use comparison::ComparisonReport;
pub use evaluation::EvaluationReport;
pub use figure::{Figure, Mark, Panel, Shape, Tick};
pub use fit::FitReport;
pub use forecast::ForecastReport;
pub use hypothesis::TestReport;
pub use options::ReportOptions;
pub use output::Report;
pub use posterior::PosteriorReport;
pub use refit::RefitReport;
pub use sheet::{Sheet, SheetColumn, SheetLabels};
pub use simulation::SimulationReport;
pub use threshold::ThresholdReport;
