//! `regimes eval`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, Problem};
use crate::{input, output};
use clap::Args;
use regimes::report::EvaluationReport;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// Any JSON object with a `params` object of names and values, such as a fit's output
    #[arg(long, value_name = "P.json")]
    params: PathBuf,
    /// Add the derivatives of the filtered and smoothed probabilities to the JSON
    #[arg(long)]
    jacobians: bool,
    #[command(flatten)]
    problem: Problem,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    if arguments.jacobians && !common.json {
        return Err(Failure::Usage("--jacobians has no table of its own; add --json".into()));
    }
    let loaded = arguments.problem.load()?;
    let params = input::read_params(&arguments.params, &loaded.model)?;
    let likelihood = loaded.model.likelihood(&loaded.data).map_err(|error| loaded.explain(error))?;
    let mut report = EvaluationReport::new(&likelihood, &params)?;
    if arguments.jacobians {
        report = report.with_jacobians();
    }
    output::print(&report, common.json)
}
