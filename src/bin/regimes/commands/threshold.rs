//! `regimes threshold`.

use crate::failure::{Failure, Outcome, concerns_option};
use crate::flags::{Common, Extras, Problem, positive};
use crate::output;
use crate::spelling::AsFlags;
use clap::Args;
use regimes::report::ThresholdReport;

#[derive(Args)]
pub struct Arguments {
    /// The lag of the value that picks the regime
    #[arg(long, value_name = "D", default_value_t = 1, value_parser = positive)]
    delay: usize,
    /// Any other term to pick the regime, such as spread.L1
    #[arg(long, value_name = "TERM", conflicts_with = "delay")]
    on: Option<String>,
    #[command(flatten)]
    problem: Problem,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let loaded =
        arguments.problem.load(&Extras { terms: arguments.on.iter().cloned().collect(), ..Extras::default() })?;
    let (model, data) = (&loaded.model, &loaded.data);
    let report = match &arguments.on {
        Some(term) => model.threshold_ar_on(data, term).map(|fit| ThresholdReport::on_term(fit, term)),
        None => model.threshold_ar(data, arguments.delay).map(|fit| ThresholdReport::new(fit, arguments.delay)),
    };
    match report {
        Ok(report) => output::print(&report, common.json),
        Err(error) if concerns_option(&error, "model") => Err(Failure::Usage(error.spelled(&AsFlags))),
        Err(error) => Err(loaded.explain(error)),
    }
}
