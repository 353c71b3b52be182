//! The flags that say what is reported, and where.

use super::data::Extras;
use super::values::{named, proportion};
use crate::failure::Outcome;
use crate::output::{self, write_figure, write_line, write_sheet};
use crate::spelling::{AsFlags, tell_warnings};
use clap::{Args, ValueEnum};
use regimes::report::{ExtraPanel, FitReport, ReportOptions, Sheet};
use regimes::{Fit, IntervalKind, Reference};
use std::path::{Path, PathBuf};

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

#[derive(Args)]
pub struct LevelFlag {
    /// The level of the intervals
    #[arg(long, default_value_t = 0.95, value_parser = proportion, help_heading = "Output")]
    level: f64,
}

impl LevelFlag {
    pub fn options(&self) -> ReportOptions {
        report_options().level(self.level)
    }
}

/// A chronology to compare the probabilities with.
#[derive(Args)]
pub struct ReferenceFlags {
    /// A column that is 1 in the state of interest, such as the NBER's recessions, and 0 otherwise
    #[arg(long, value_name = "COLUMN", help_heading = "Output")]
    pub reference: Option<String>,
    /// The regime that stands for that state
    #[arg(long, value_name = "K", default_value_t = 0, requires = "reference", help_heading = "Output")]
    pub regime: usize,
    /// The probability that marks a turning point
    #[arg(long, default_value_t = 0.5, value_parser = proportion, help_heading = "Output")]
    threshold: f64,
}

impl ReferenceFlags {
    pub fn extras(&self) -> Extras {
        Extras { reference: self.reference.clone(), ..Extras::default() }
    }

    pub fn amend(&self, options: ReportOptions, reference: Option<Reference>) -> ReportOptions {
        options.reference(reference).regime(self.regime).threshold(self.threshold)
    }
}

/// How intervals for probabilities are made.
#[derive(Args)]
pub struct IntervalFlags {
    #[command(flatten)]
    level: LevelFlag,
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
        self.level.options().interval(kind)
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
    /// Write the filtered and smoothed hidden states of a state-space model, with their bands
    #[arg(long, value_name = "OUT.csv")]
    states: Option<PathBuf>,
    /// Write each row's transition and ergodic probabilities, with their intervals
    #[arg(long, value_name = "OUT.csv")]
    transitions: Option<PathBuf>,
    /// Write each row's derivatives of its log-density
    #[arg(long, value_name = "OUT.csv")]
    scores: Option<PathBuf>,
    /// Write the smoothed probabilities of the regimes on each two rows in succession
    #[arg(long, value_name = "OUT.csv")]
    pairwise: Option<PathBuf>,
    /// Draw the series, the regimes and their probabilities
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Further panels in that plot
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "plot",
          value_parser = named::<ExtraPanel>(&["filtered", "std-errors", "trend", "states"]))]
    show: Vec<ExtraPanel>,
    /// Draw the residuals, their quantiles and their autocorrelations
    #[arg(long, value_name = "OUT.svg")]
    plot_residuals: Option<PathBuf>,
    /// Write the fit, for the commands that take one
    #[arg(long, value_name = "FIT.json")]
    save: Option<PathBuf>,
    /// List the local optima that the search reached, and why each lost
    #[arg(long)]
    optima: bool,
    #[command(flatten)]
    pub reference: ReferenceFlags,
    #[command(flatten)]
    intervals: IntervalFlags,
}

impl FitOutputFlags {
    pub fn files(&self) -> [&Option<PathBuf>; 9] {
        let Self {
            save, probabilities, predictions, states, transitions, scores, pairwise, plot, plot_residuals, ..
        } = self;
        [save, probabilities, predictions, states, transitions, scores, pairwise, plot, plot_residuals]
    }

    pub fn report(&self, fit: &Fit, reference: Option<Reference>) -> regimes::Result<FitReport> {
        let options = self.intervals.options().optima(self.optima).show(self.show.clone());
        FitReport::new(fit, &self.reference.amend(options, reference))
    }

    /// Writes the files that were asked for. `path_of` gives each file's path from its flag's.
    pub fn write_files(&self, fit: &Fit, report: &FitReport, path_of: &dyn Fn(&Path) -> PathBuf) -> Outcome {
        type Part<T> = fn(&FitReport) -> regimes::Result<T>;
        if let Some(path) = &self.save {
            write_line(&path_of(path), &fit.to_json()?)?;
        }
        let sheets: [(_, Part<Sheet>); 6] = [
            (&self.probabilities, FitReport::probabilities),
            (&self.predictions, FitReport::predictions),
            (&self.states, FitReport::hidden_states),
            (&self.transitions, FitReport::transitions),
            (&self.scores, FitReport::scores),
            (&self.pairwise, FitReport::pairwise),
        ];
        for (path, sheet) in sheets {
            if let Some(path) = path {
                write_sheet(&path_of(path), &sheet(report)?)?;
            }
        }
        if let Some(path) = &self.plot {
            write_figure(&path_of(path), &report.figure()?)?;
        }
        if let Some(path) = &self.plot_residuals {
            write_figure(&path_of(path), &report.residual_figure()?)?;
        }
        Ok(())
    }

    /// Writes the files, and prints the report.
    pub fn write(&self, fit: &Fit, reference: Option<Reference>, as_json: bool) -> Outcome {
        let report = self.report(fit, reference)?;
        self.write_files(fit, &report, &Path::to_path_buf)?;
        output::print_beside(&self.files(), &report, as_json)?;
        if output::takes_standard_output(&self.files()) {
            tell_warnings(fit.warnings());
        }
        Ok(())
    }
}
