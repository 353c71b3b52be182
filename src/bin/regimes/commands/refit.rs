//! `regimes refit`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, EstimationFlags, IntervalFlags, Problem, positive};
use crate::progress::tell;
use crate::{input, output};
use clap::Args;
use regimes::Model;
use regimes::refit::Samples;
use regimes::report::RefitReport;

#[derive(Args)]
pub struct Arguments {
    /// Begin with a sample of this many rows, and let it grow
    #[arg(long, value_name = "ROWS", value_parser = positive, required_unless_present = "vintages")]
    first: Option<usize>,
    /// The rows that each sample adds
    #[arg(long, value_name = "ROWS", default_value_t = 1, value_parser = positive)]
    every: usize,
    /// Take each numeric column in turn as a vintage of the series
    #[arg(long, conflicts_with_all = ["first", "every", "y"])]
    vintages: bool,
    #[command(flatten)]
    problem: Problem,
    #[command(flatten)]
    estimation: EstimationFlags,
    #[command(flatten)]
    intervals: IntervalFlags,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    if let Some(first) = arguments.first {
        let loaded = arguments.problem.load()?;
        let samples = Samples::growing(&loaded.data, first, arguments.every).map_err(|error| loaded.explain(error))?;
        return fit_and_print(&loaded.model, &samples, arguments, common);
    }
    // Without --first, clap has required --vintages.
    let Problem { data: path, model, flags } = &arguments.problem;
    let table = flags.read.table(path)?;
    let builder = model.builder(None, None)?;
    let vintages = input::telling_notes(|notes| table.load_vintages(builder, &flags.rows(), notes))
        .map_err(|error| Failure::naming_data_file(error, &input::name_of(path)))?;
    fit_and_print(&vintages.model, &vintages.samples, arguments, common)
}

fn fit_and_print(model: &Model, samples: &Samples, arguments: &Arguments, common: &Common) -> Outcome {
    let options = arguments.estimation.options(model, common.seed)?;
    let report = RefitReport::new(samples.fit(model, &options), &arguments.intervals.options())?;
    let warned = report.fits_with_warnings();
    if warned > 0 && !common.json {
        let fits = report.estimates().rows();
        tell("warning", &format!("{warned} of the {fits} fits have warnings, which --json lists"));
    }
    output::print(&report, common.json)
}
