//! `regimes moments`.

use crate::failure::Outcome;
use crate::flags::{Common, LevelFlag};
use crate::{input, output};
use clap::Args;
use regimes::report::MomentsReport;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// A fit that `regimes fit --save` wrote
    #[arg(value_name = "FIT.json")]
    fit: PathBuf,
    /// The lags of the autocorrelations
    #[arg(long, value_name = "N", default_value_t = 8)]
    lags: usize,
    #[command(flatten)]
    level: LevelFlag,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let fit = input::read_fit_telling_warnings(&arguments.fit)?;
    output::print(&MomentsReport::new(&fit, arguments.lags, &arguments.level.options())?, common.json)
}
