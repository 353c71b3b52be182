//! `regimes responses`.

use crate::failure::Outcome;
use crate::flags::{Common, LevelFlag};
use crate::{input, output};
use clap::Args;
use regimes::ResponseOptions;
use regimes::report::ResponsesReport;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// A fit that `regimes fit --save` wrote
    #[arg(value_name = "FIT.json")]
    fit: PathBuf,
    /// The rows after the impact
    #[arg(long, value_name = "H", default_value_t = 12)]
    steps: usize,
    /// The responses of each series' running sum, which for a differenced series is its level
    #[arg(long)]
    cumulative: bool,
    /// Draw the responses with their bands
    #[arg(long, value_name = "OUT.svg", help_heading = "Output")]
    plot: Option<PathBuf>,
    /// Draw the variance shares with their bands
    #[arg(long, value_name = "OUT.svg", help_heading = "Output")]
    plot_shares: Option<PathBuf>,
    #[command(flatten)]
    level: LevelFlag,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let fit = input::read_fit_telling_warnings(&arguments.fit)?;
    let options = ResponseOptions::new(arguments.steps);
    let options = if arguments.cumulative { options.cumulative() } else { options };
    let report = ResponsesReport::new(&fit, &options, &arguments.level.options())?;
    if let Some(path) = &arguments.plot {
        output::write_figure(path, &report.figure())?;
    }
    if let Some(path) = &arguments.plot_shares {
        output::write_figure(path, &report.shares_figure())?;
    }
    output::print_beside(&[&arguments.plot, &arguments.plot_shares], &report, common.json)
}
