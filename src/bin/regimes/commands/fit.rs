//! `regimes fit`.

use crate::failure::Outcome;
use crate::flags::{self, Common, DataFlags, EstimationFlags, FitOutputFlags, ModelFlags};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// A CSV, TSV, text or xlsx file, or - for standard input [default: embedded US GDP growth]
    data: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    flags: DataFlags,
    #[command(flatten)]
    estimation: EstimationFlags,
    #[command(flatten)]
    output: FitOutputFlags,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let loaded = flags::load(arguments.data.as_deref(), &arguments.model, &arguments.flags, None)?;
    let fit = arguments.estimation.fit(&loaded, common.seed)?;
    arguments.output.write(&fit, common.json)
}
