//! `regimes threshold`.

use crate::failure::{Failure, Outcome, concerns_option};
use crate::flags::{Common, Problem, positive};
use crate::output;
use crate::spelling::AsFlags;
use clap::Args;
use regimes::report::ThresholdReport;

#[derive(Args)]
pub struct Arguments {
    /// The lag of the value that picks the regime
    #[arg(long, value_name = "D", default_value_t = 1, value_parser = positive)]
    delay: usize,
    #[command(flatten)]
    problem: Problem,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let loaded = arguments.problem.load()?;
    match loaded.model.threshold_ar(&loaded.data, arguments.delay) {
        Ok(fit) => output::print(&ThresholdReport::new(fit, arguments.delay), common.json),
        Err(error) if concerns_option(&error, "model") => Err(Failure::Usage(error.spelled(&AsFlags))),
        Err(error) => Err(loaded.explain(error)),
    }
}
