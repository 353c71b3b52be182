//! `regimes derive`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, LevelFlag};
use crate::spelling::AsFlags;
use crate::{input, output};
use clap::Args;
use regimes::ErrorKind;
use regimes::report::DerivedReport;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// A fit that `regimes fit --save` wrote
    #[arg(value_name = "FIT.json")]
    fit: PathBuf,
    /// A function of the parameters, such as "const[1] / (1 - ar.L1)"; repeat it for more
    #[arg(long, value_name = "EXPRESSION", required = true, allow_hyphen_values = true)]
    that: Vec<String>,
    #[command(flatten)]
    level: LevelFlag,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let fit = input::read_fit_telling_warnings(&arguments.fit)?;
    match DerivedReport::new(&fit, &arguments.that, &arguments.level.options()) {
        Ok(report) => output::print(&report, common.json),
        Err(error) if error.kind() == ErrorKind::Argument => {
            Err(Failure::Usage(format!("--that: {}", error.spelled(&AsFlags))))
        }
        Err(error) => Err(error.into()),
    }
}
