//! `regimes simulate`.

use crate::failure::{Failure, Outcome, concerns_option};
use crate::flags::{Common, ModelFlags, ReadFlags, positive};
use crate::spelling::tell_notes;
use crate::{input, output};
use clap::Args;
use regimes::SimulationOptions;
use regimes::report::SimulationReport;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// A saved fit, whose model is the default, or any JSON object with a `params` object of names and values
    #[arg(long, value_name = "P.json")]
    params: PathBuf,
    /// The rows to draw
    #[arg(long, value_name = "N", value_parser = positive)]
    n: usize,
    /// The regressors and covariates on those rows
    #[arg(long, value_name = "X.csv", alias = "future")]
    covariates: Option<PathBuf>,
    /// The rows to draw first and throw away [default: 1000 for a model with lags or recursions]
    #[arg(long, value_name = "N")]
    burn_in: Option<usize>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten, next_help_heading = "Reading --covariates")]
    read: ReadFlags,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let given = input::read_params(&arguments.params)?;
    let builder = arguments.model.builder(None, given.description())?;
    let model = builder.clone().or_series(["y"]).build()?;
    let mut options = SimulationOptions::new(arguments.n).seed(common.seed);
    if let Some(rows) = arguments.burn_in {
        options = options.burn_in(rows);
    }
    if let Some(path) = &arguments.covariates {
        let table = arguments.read.table(path)?;
        options = options.covariates(&input::telling_notes(|notes| table.load_covariates(&model, notes))?);
    }
    tell_notes("note", given.note(&builder).as_slice());
    given.params(&model).map_err(|error| Failure::in_file(&error, &input::name_of(&arguments.params)))?;
    let simulation = given.simulate(&model, &options).map_err(|error| match &arguments.covariates {
        Some(path) if concerns_option(&error, "covariates") => Failure::in_file(&error, &input::name_of(path)),
        _ => error.into(),
    })?;
    output::print(&SimulationReport::new(&model, &simulation)?, common.json)
}
