//! `regimes filter`.

use crate::Common;
use crate::failure::{Failure, Outcome};
use crate::input::{self, DataFlags};
use crate::output::report::Report;
use crate::read;
use clap::Args;
use regimes::Data;
use std::io::Write;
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
    report: Report,
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    let (fit, table) = (input::read_fit(&arguments.fit)?, read::read_path(&arguments.data, &arguments.flags.read)?);
    let transform = |data: Data, name: &String| {
        fit.data().transform_of(name).into_iter().try_fold(data, |data, transform| data.transformed(name, transform))
    };
    let data = fit.responses().iter().try_fold(input::select(&table, &fit.columns())?, transform);
    let filtered = data
        .and_then(|data| fit.filter(&arguments.flags.cut(&data)?))
        .map_err(Failure::about(input::name_of(&arguments.data)))?;
    arguments.report.deliver(&filtered, common.json, out)
}
