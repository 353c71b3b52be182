//! `regimes filter`.

use crate::Common;
use crate::failure::{Failure, Outcome, tell};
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
    let (data, name) = (input::select(&table, &fit.columns())?, input::name_of(&arguments.data));
    let period = |data: &Data| Some(data.dates()?.get(1)?.period());
    if let Some((own, fitted)) = period(&data).zip(period(fit.data())).filter(|pair| pair.0 != pair.1) {
        tell(
            "warning",
            format!("the data have a row every {own:?}, but the fit's had one every {fitted:?}").to_lowercase(),
        );
    }
    let data = arguments.flags.cut(&data, |data| fit.responses().iter().try_fold(data.clone(), transform));
    let filtered = data.and_then(|data| fit.filter(&data)).map_err(Failure::in_file(name))?;
    arguments.report.deliver(&filtered, common.json, out)
}
