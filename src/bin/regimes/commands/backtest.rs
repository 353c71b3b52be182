//! `regimes backtest`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, EstimationFlags, Problem, ReferenceFlags, positive, proportion, report_options};
use crate::output;
use clap::Args;
use regimes::backtest::BacktestOptions;
use regimes::report::BacktestReport;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// The rows that the first forecast uses
    #[arg(long, value_name = "N", value_parser = positive)]
    first: usize,
    /// Estimate on the latest N rows [default: on all so far]
    #[arg(long, value_name = "N", value_parser = positive)]
    window: Option<usize>,
    /// Estimate again after N rows; in between, the filter runs on
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = positive)]
    every: usize,
    /// Forecast up to H rows ahead
    #[arg(long, value_name = "H", default_value_t = 1, value_parser = positive)]
    steps: usize,
    /// The probabilities of the lower tail, for the value at risk and the expected shortfall
    #[arg(long, value_name = "A,B", default_value = "0.05", value_delimiter = ',', value_parser = proportion)]
    risk: Vec<f64>,
    /// Columns whose values were known in advance, and may be read on the rows to come
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    known: Vec<String>,
    /// The simulated paths behind each forecast that is not exact
    #[arg(long, value_name = "N", default_value_t = 2_000)]
    paths: usize,
    /// Write each forecast, beside what happened
    #[arg(long, value_name = "OUT.csv", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Draw the forecasts, the hits and the probabilities in real time
    #[arg(long, value_name = "OUT.svg", help_heading = "Output")]
    plot: Option<PathBuf>,
    /// Draw the histograms of the probability integral transform
    #[arg(long, value_name = "OUT.svg", help_heading = "Output")]
    plot_pit: Option<PathBuf>,
    #[command(flatten)]
    reference: ReferenceFlags,
    #[command(flatten)]
    problem: Problem,
    #[command(flatten)]
    estimation: EstimationFlags,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let loaded = arguments.problem.load(&arguments.reference.extras())?;
    if arguments.reference.regime >= loaded.model.regimes() {
        return Err(Failure::Usage(format!("--regime: the model has no regime {}", arguments.reference.regime)));
    }
    let options = BacktestOptions::new(arguments.first)
        .every(arguments.every)
        .steps(arguments.steps)
        .risk(arguments.risk.clone())
        .known(&arguments.known)
        .paths(arguments.paths)
        .seed(common.seed)
        .fit_options(&arguments.estimation.options(&loaded.model, common.seed)?);
    let options = if let Some(rows) = arguments.window { options.window(rows) } else { options };
    let backtest = loaded.model.backtest(&loaded.data, &options).map_err(|error| loaded.explain(error))?;
    let report = BacktestReport::new(backtest, &arguments.reference.amend(report_options(), loaded.reference))?;
    if let Some(path) = &arguments.output {
        output::write_sheet(path, &report.forecasts())?;
    }
    if let Some(path) = &arguments.plot {
        output::write_figure(path, &report.figure())?;
    }
    if let Some(path) = &arguments.plot_pit {
        output::write_figure(path, &report.pit_figure())?;
    }
    output::print_beside(&[&arguments.output, &arguments.plot, &arguments.plot_pit], &report, common.json)
}
