//! `regimes compare`.

use crate::failure::Outcome;
use crate::flags::{Common, DataFile, Extras, Problem, positive, report_options};
use crate::output;
use clap::Args;
use regimes::report::ComparisonReport;
use regimes::{FitOptions, infer};

#[derive(Args)]
pub struct Arguments {
    /// Compare 1 regime up to this many [default: --regimes, or 3]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u8).range(1..=32))]
    max_regimes: Option<u8>,
    /// Compare 0 lags up to this many [default: --ar, or 2]
    #[arg(long, value_name = "P", value_parser = clap::value_parser!(u16).range(..=400))]
    max_ar: Option<u16>,
    /// Try this many starts for each model [default: as many as the optima found call for]
    #[arg(long, value_name = "N", value_parser = positive)]
    starts: Option<usize>,
    #[command(flatten)]
    problem: Problem,
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let mut model_flags = arguments.problem.model.clone();
    let most_regimes = arguments.max_regimes.map(usize::from).or(model_flags.regimes).unwrap_or(3);
    let most_lags = arguments.max_ar.map(usize::from).or(model_flags.ar).unwrap_or(2);
    if !model_flags.switching.is_empty() {
        // The list may name lags that only the longest model has.
        model_flags.ar = model_flags.ar.max(Some(most_lags.max(1)));
    }
    let Problem { data, flags, .. } = &arguments.problem;
    let loaded = DataFile::read(Some(data), flags)?.load(&model_flags, None, flags, &Extras::default())?;
    let options = FitOptions::new().seed(common.seed);
    let options = if let Some(starts) = arguments.starts { options.starts(starts) } else { options };
    let regimes: Vec<usize> = (1..=most_regimes).collect();
    let lags: Vec<usize> = (0..=most_lags).collect();
    let report = infer::compare(&loaded.builder, &loaded.data, &regimes, &lags, &options)
        .and_then(|candidates| ComparisonReport::new(candidates, &report_options()))
        .map_err(|error| loaded.explain(error))?;
    output::print(&report, common.json)
}
