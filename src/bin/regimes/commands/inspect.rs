//! `regimes inspect`.

use crate::failure::Outcome;
use crate::flags::{Common, ReadFlags};
use crate::{output, spelling::AsFlags};

#[derive(clap::Args)]
pub struct Arguments {
    /// A CSV, TSV, text or xlsx file, or - for standard input
    data: std::path::PathBuf,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    output::print(&arguments.read.table(&arguments.data)?.inspect(&AsFlags)?, common.json)
}
