//! `regimes eval`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, DataFile, Extras, Problem};
use crate::{input, output, spelling};
use clap::Args;
use regimes::report::EvaluationReport;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// A saved fit, whose model is the default, or any JSON object with a `params` object of names and values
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
    let Problem { data, model, flags } = &arguments.problem;
    let given = input::read_params(&arguments.params)?;
    let loaded = DataFile::read(Some(data), flags)?.load(model, given.description(), flags, &Extras::default())?;
    let params = input::params_for(&given, &arguments.params, &loaded.model)?;
    spelling::tell_notes("warning", given.note_on_data(&loaded.data).as_slice());
    let likelihood = given.likelihood(&loaded.model, &loaded.data).map_err(|error| loaded.explain(error))?;
    let report = EvaluationReport::new(&likelihood, &params)?;
    let report = if arguments.jacobians { report.with_jacobians() } else { report };
    output::print(&report, common.json)
}
