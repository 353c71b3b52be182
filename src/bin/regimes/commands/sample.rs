//! `regimes sample`.

use crate::Common;
use crate::failure::Outcome;
use crate::input::{Problem, positive, proportion};
use crate::output::csv::Sheet;
use crate::output::json::{self, Object};
use crate::output::progress::Progress;
use crate::output::{table, write_file};
use clap::Args;
use regimes::nalgebra::DMatrix;
use regimes::text::number;
use regimes::{Prior, SamplerOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

fn pair(text: &str) -> Result<(f64, f64), String> {
    text.split_once(',')
        .and_then(|(a, b)| a.trim().parse().ok().zip(b.trim().parse().ok()))
        .ok_or("give two numbers and a comma".into())
}

fn named_pair(text: &str) -> Result<(String, (f64, f64)), String> {
    let (name, numbers) = text.rsplit_once('=').ok_or("write NAME=MEAN,SD")?;
    Ok((name.into(), pair(numbers)?))
}

#[derive(Args)]
pub struct Arguments {
    /// The draws to keep, over all chains
    #[arg(long, value_name = "N", default_value_t = 8_000, value_parser = positive)]
    draws: usize,
    /// The number of chains
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = positive)]
    chains: usize,
    /// The draws that each chain throws away first
    #[arg(long, value_name = "N", default_value_t = 1_000)]
    burn_in: usize,
    /// A normal prior for one coefficient; repeat it for more
    #[arg(long, value_name = "NAME=MEAN,SD", value_parser = named_pair)]
    prior: Vec<(String, (f64, f64))>,
    /// The width of the other coefficients' prior, in standard deviations of the series [default: 3]
    #[arg(long, value_name = "WIDTH")]
    prior_spread: Option<f64>,
    /// A prior for the variances that is worth this many rows of this variance
    #[arg(long, value_name = "ROWS,VARIANCE", value_parser = pair)]
    prior_variance: Option<(f64, f64)>,
    /// The Dirichlet weights of staying in a regime and of leaving it [default: 4,1]
    #[arg(long, value_name = "STAY,LEAVE", value_parser = pair)]
    prior_transitions: Option<(f64, f64)>,
    /// The level of the intervals
    #[arg(long, default_value_t = 0.95, value_parser = proportion)]
    level: f64,
    /// Write the draws
    #[arg(long, value_name = "OUT.csv")]
    output: Option<PathBuf>,
    /// Write the posterior probabilities of the regimes
    #[arg(long, value_name = "OUT.csv")]
    probabilities: Option<PathBuf>,
    #[command(flatten)]
    problem: Problem,
}

fn write_matrix(path: &Path, mut sheet: Sheet, name: impl Fn(usize) -> String, matrix: &DMatrix<f64>) -> Outcome {
    matrix
        .column_iter()
        .enumerate()
        .for_each(|(index, column)| sheet.add(name(index), column.iter().copied().collect()));
    write_file(path, |out| sheet.write(out))
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    let mut prior = arguments
        .prior
        .iter()
        .fold(Prior::new(), |prior, (name, (mean, std_dev))| prior.coefficient(name, *mean, *std_dev));
    prior = arguments.prior_spread.into_iter().fold(prior, Prior::spread);
    prior = arguments.prior_variance.into_iter().fold(prior, |prior, (rows, variance)| prior.variance(rows, variance));
    prior = arguments.prior_transitions.into_iter().fold(prior, |prior, (stay, leave)| prior.transitions(stay, leave));
    let (loaded, progress) = (arguments.problem.load()?, Progress::new("sweeps"));
    let options = SamplerOptions::new(arguments.draws)
        .chains(arguments.chains)
        .burn_in(arguments.burn_in)
        .seed(common.seed)
        .prior(prior);
    let posterior = loaded
        .model
        .sample(&loaded.data, &options.progress(progress.listener()))
        .map_err(|error| loaded.explain(error))?;
    drop(progress);
    let (names, intervals) = (&posterior.names, posterior.intervals(arguments.level)?);
    if let Some(path) = &arguments.output {
        write_matrix(
            path,
            Sheet::labelled("chain", posterior.chain_of_draw.iter().map(ToString::to_string).collect()),
            |index| names[index].clone(),
            &posterior.draws,
        )?;
    }
    if let Some(path) = &arguments.probabilities {
        let sheet = posterior.dates.as_ref().map_or_else(Sheet::default, |dates| {
            Sheet::labelled("date", dates.iter().map(ToString::to_string).collect())
        });
        write_matrix(path, sheet, |regime| format!("posterior_{regime}"), &posterior.probabilities)?;
    }
    if common.json {
        let mut object = Object::new(out);
        object.key("names", names)?.key("draws", arguments.draws)?;
        for (key, values) in [
            ("mean", &posterior.mean),
            ("sd", &posterior.std_dev),
            ("r_hat", &posterior.r_hat),
            ("ess", &posterior.ess),
        ] {
            object.key(key, json::by_name(names, values))?;
        }
        object
            .key("intervals", json::by_name(names, intervals.iter().map(json::interval)))?
            .key("dates", &posterior.dates)?;
        return Ok(object
            .key("probabilities", json::rows(&posterior.probabilities))?
            .key("warnings", crate::spelling::warnings(&posterior.warnings))?
            .end()?);
    }
    writeln!(out, "Posterior from {} draws in {} chains\n", arguments.draws, arguments.chains)?;
    let row = |i: usize| {
        let numbers = [posterior.mean[i], posterior.std_dev[i], intervals[i].lower, intervals[i].upper].map(number);
        [names[i].clone()]
            .into_iter()
            .chain(numbers)
            .chain([format!("{:.3}", posterior.r_hat[i]), format!("{:.0}", posterior.ess[i])])
            .collect()
    };
    let tail = (5e5 * (1.0 - arguments.level)).round() / 1e4;
    table(
        out,
        ["", "mean", "std. dev.", &format!("[{tail}%"), &format!("{}%]", 100.0 - tail), "R-hat", "eff. size"],
        (0..names.len()).map(row),
    )?;
    Ok(posterior
        .warnings
        .iter()
        .try_for_each(|warning| writeln!(out, "\nWarning {}", crate::spelling::warning(warning)))?)
}
