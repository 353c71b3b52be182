//! `regimes refit`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, EstimationFlags, Extras, IntervalFlags, Problem, positive};
use crate::progress::tell;
use crate::{input, output};
use clap::Args;
use regimes::refit::Samples;
use regimes::report::RefitReport;
use regimes::{Model, Reference};
use std::path::PathBuf;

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
    /// Draw the probabilities and the estimates as they were in real time
    #[arg(long, value_name = "OUT.svg", help_heading = "Output")]
    plot: Option<PathBuf>,
    /// Shade that plot by a column of 0 and 1, such as the NBER's recessions
    #[arg(long, value_name = "COLUMN", requires = "plot", conflicts_with = "vintages", help_heading = "Output")]
    reference: Option<String>,
    #[command(flatten)]
    problem: Problem,
    #[command(flatten)]
    estimation: EstimationFlags,
    #[command(flatten)]
    intervals: IntervalFlags,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    if let Some(first) = arguments.first {
        let loaded = arguments.problem.load(&Extras { reference: arguments.reference.clone(), ..Extras::default() })?;
        let samples = Samples::growing(&loaded.data, first, arguments.every).map_err(|error| loaded.explain(error))?;
        return fit_and_print(&loaded.model, &samples, loaded.reference, arguments, common);
    }
    // Without --first, clap has required --vintages.
    let Problem { data: path, model, flags } = &arguments.problem;
    let table = flags.read.table(path)?;
    let builder = model.builder(None, None)?;
    let vintages = input::telling_notes(|notes| table.load_vintages(builder, &flags.rows(), notes))
        .map_err(|error| Failure::naming_data_file(error, &input::name_of(path)))?;
    fit_and_print(&vintages.model, &vintages.samples, None, arguments, common)
}

fn fit_and_print(
    model: &Model,
    samples: &Samples,
    reference: Option<Reference>,
    arguments: &Arguments,
    common: &Common,
) -> Outcome {
    let options = arguments.estimation.options(model, common.seed)?;
    let report = RefitReport::new(samples.fit(model, &options), &arguments.intervals.options().reference(reference))?;
    if let Some(path) = &arguments.plot {
        output::write_figure(path, &report.figure())?;
    }
    let warned = report.fits_with_warnings();
    if warned > 0 && !common.json {
        let fits = report.estimates().rows();
        tell("warning", &format!("{warned} of the {fits} fits have warnings, which --json lists"));
    }
    output::print_beside(&[&arguments.plot], &report, common.json)
}
