//! The groups of flags that several subcommands share, and the library's options that they stand for.

mod data;
mod estimation;
mod model;
mod report;
mod values;

pub use data::{DataFile, DataFlags, Extras, Problem, ReadFlags};
pub use estimation::EstimationFlags;
pub use model::ModelFlags;
pub use report::{FitOutputFlags, IntervalFlags, LevelFlag, ReferenceFlags, report_options};
pub use values::{named, positive, proportion};

/// The flags that every command takes.
#[derive(clap::Args)]
#[command(next_help_heading = "General")]
pub struct Common {
    /// Print one JSON object, at full precision
    #[arg(long, global = true)]
    pub json: bool,
    /// The seed of whatever is random
    #[arg(long, global = true, default_value_t = 0, value_name = "N")]
    pub seed: u64,
    /// The number of threads; no result depends on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}
