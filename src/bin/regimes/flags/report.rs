//! The flags that say what is reported, and where.

use super::values::proportion;
use crate::failure::Outcome;
use crate::output::{self, write_figure, write_file, write_sheet};
use crate::spelling::{AsFlags, tell_notes, tell_warnings};
use clap::{Args, ValueEnum};
use regimes::report::{FitReport, Report, ReportOptions};
use regimes::{Fit, IntervalKind};
use std::path::PathBuf;

/// The options that every report of the command starts from.
pub fn report_options() -> ReportOptions {
    ReportOptions::new().spelling(AsFlags)
}

#[derive(Clone, Copy, ValueEnum)]
enum Interval {
    /// Normal on the logit scale
    Logit,
    /// Normal, cut off at 0 and 1
    Normal,
    /// The Beta distribution with that mean and variance
    Beta,
}

/// How intervals for probabilities are made.
#[derive(Args)]
pub struct IntervalFlags {
    /// The level of the intervals
    #[arg(long, default_value_t = 0.95, value_parser = proportion, help_heading = "Output")]
    level: f64,
    /// The kind of interval for probabilities
    #[arg(long, value_name = "KIND", default_value = "logit", help_heading = "Output")]
    interval: Interval,
}

impl IntervalFlags {
    pub fn options(&self) -> ReportOptions {
        let kind = match self.interval {
            Interval::Logit => IntervalKind::Logit,
            Interval::Normal => IntervalKind::ClippedNormal,
            Interval::Beta => IntervalKind::Beta,
        };
        report_options().interval(kind).level(self.level)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct FitOutputFlags {
    /// Write the predicted, filtered and smoothed probabilities with their intervals, and the most likely path
    #[arg(long, value_name = "OUT.csv")]
    probabilities: Option<PathBuf>,
    /// Write the one-step predictions, variances and residuals, and any trend or components
    #[arg(long, value_name = "OUT.csv")]
    predictions: Option<PathBuf>,
    /// Write each row's transition and ergodic probabilities, with their intervals
    #[arg(long, value_name = "OUT.csv")]
    transitions: Option<PathBuf>,
    /// Draw the series, the regimes and their probabilities
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Write the fit, for `filter` and `forecast`
    #[arg(long, value_name = "FIT.json")]
    save: Option<PathBuf>,
    /// List the local optima that the search reached, and why each lost
    #[arg(long)]
    optima: bool,
    /// The smoothed probability that marks a turning point
    #[arg(long, default_value_t = 0.5, value_parser = proportion)]
    threshold: f64,
    #[command(flatten)]
    intervals: IntervalFlags,
}

impl FitOutputFlags {
    /// Writes the files that were asked for, and prints the report.
    pub fn write(&self, fit: &Fit, as_json: bool) -> Outcome {
        let report = FitReport::new(fit, &self.intervals.options().threshold(self.threshold).optima(self.optima))?;
        if let Some(path) = &self.save {
            let text = fit.to_json()?;
            write_file(path, &|out| writeln!(out, "{text}"))?;
        }
        if let Some(path) = &self.probabilities {
            write_sheet(path, &report.probabilities()?)?;
        }
        if let Some(path) = &self.predictions {
            write_sheet(path, &report.predictions()?)?;
        }
        if let Some(path) = &self.transitions {
            write_sheet(path, &report.transitions()?)?;
        }
        if let Some(path) = &self.plot {
            write_figure(path, &report.figure()?)?;
        }
        // A file that was sent to standard output has it to itself.
        let paths = [&self.save, &self.probabilities, &self.predictions, &self.transitions, &self.plot];
        if paths.into_iter().flatten().any(|path| path == "-") {
            tell_notes("note", &report.notes());
            tell_warnings(fit.warnings());
            return Ok(());
        }
        output::print(&report, as_json)
    }
}
