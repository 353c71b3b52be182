//! `regimes filter`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, DataFlags, FitOutputFlags};
use crate::input;
use crate::spelling::tell_notes;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// A fit that `regimes fit --save` wrote
    #[arg(value_name = "FIT.json")]
    fit: PathBuf,
    /// The data, with the columns of the fit's own and before its transform
    data: PathBuf,
    #[command(flatten)]
    flags: DataFlags,
    #[command(flatten)]
    output: FitOutputFlags,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let fit = input::read_fit(&arguments.fit)?;
    let table = arguments.flags.read.table(&arguments.data)?;
    let (data, notes) = table.select(&fit.columns())?;
    tell_notes("note", &notes);

    let mut doubts = Vec::new();
    let filtered = fit.filter_rows(&data, &arguments.flags.rows(), &mut doubts);
    tell_notes("warning", &doubts);
    let filtered = filtered.map_err(|error| Failure::in_file(&error, &input::name_of(&arguments.data)))?;
    let read_reference = |name: &String| table.reference(name, &fit.responses(), &arguments.flags.rows());
    let reference = arguments.output.reference.reference.as_ref().map(read_reference).transpose()?;
    arguments.output.write(&filtered, reference, common.json)
}
