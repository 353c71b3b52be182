//! `regimes simulate`.

use crate::Common;
use crate::failure::{Failure, Outcome, tell};
use crate::input::{self, ModelFlags, positive};
use crate::output::csv::Sheet;
use crate::output::json::{self, Object};
use crate::read::ReadOptions;
use clap::Args;
use regimes::SimulationOptions;
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// Any JSON object with a `params` object of names and values, such as a fit's output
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
    read: ReadOptions,
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    let builder = arguments.model.builder(None)?;
    let model = if builder.responses().is_empty() { builder.series(["y"]) } else { builder }.build()?;
    let mut options = arguments
        .burn_in
        .into_iter()
        .fold(SimulationOptions::new(arguments.n).seed(common.seed), SimulationOptions::burn_in);
    if let Some(path) = &arguments.covariates {
        options = options.covariates(&input::read_available(path, &arguments.read, &model.columns())?);
    }
    let with_flag = |error: regimes::Error| {
        if error.kind() == regimes::ErrorKind::Data && error.details().option.is_none() {
            Failure::Input(format!("{error}, with --covariates"))
        } else {
            error.into()
        }
    };
    let simulation = model.simulate(&input::read_params(&arguments.params, &model)?, &options).map_err(with_flag)?;
    // The levels are written, so that the same model reads the file back.
    let column = |name: &String| {
        let Some(transform) = simulation.data.transform_of(name) else { return Ok(simulation.data.column(name)?) };
        let levels = simulation.data.column(&format!("level({name})"))?;
        if levels.iter().any(|level| level.is_nan()) {
            return Err(Failure::Input(format!(
                "the level of `{name}` overflows; draw fewer rows, or drop the transform"
            )));
        }
        tell("note", format!("`{name}` is written as a level; the model explains its {transform}"));
        Ok(levels)
    };
    let names = model.columns();
    let columns = names.iter().map(column).collect::<Outcome<Vec<_>>>()?;
    if common.json {
        return Ok(Object::new(out)
            .key("data", json::by_name(&names, columns))?
            .key("regime", &simulation.regimes)?
            .end()?);
    }
    let mut sheet = Sheet::default();
    names.iter().zip(columns).for_each(|(name, values)| sheet.add(name, values.to_vec()));
    let title = if simulation.data.column("regime").is_ok() { "joint_regime" } else { "regime" };
    sheet.add(title, simulation.regimes.iter().map(|&regime| regime as f64).collect());
    Ok(sheet.write(out)?)
}
