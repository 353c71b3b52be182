//! `regimes sample`.

use crate::failure::Outcome;
use crate::flags::{Common, LevelFlag, Problem, ReferenceFlags, positive};
use crate::output;
use clap::Args;
use regimes::report::PosteriorReport;
use regimes::{Prior, SamplerOptions};
use std::path::PathBuf;

#[derive(Clone)]
struct CoefficientPrior {
    name: String,
    mean: f64,
    std_dev: f64,
}

fn two_numbers(text: &str) -> Result<[f64; 2], String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[first, second]) => Ok([first, second]),
        _ => Err("give two numbers and a comma".into()),
    }
}

fn coefficient_prior(text: &str) -> Result<CoefficientPrior, String> {
    let (name, numbers) = text.rsplit_once('=').ok_or("write NAME=MEAN,SD")?;
    let [mean, std_dev] = two_numbers(numbers)?;
    Ok(CoefficientPrior { name: name.into(), mean, std_dev })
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
    #[arg(long, value_name = "NAME=MEAN,SD", value_parser = coefficient_prior)]
    prior: Vec<CoefficientPrior>,
    /// The width of the other coefficients' prior, in standard deviations of the series [default: 3]
    #[arg(long, value_name = "WIDTH")]
    prior_spread: Option<f64>,
    /// A prior for the variances that is worth this many rows of this variance
    #[arg(long, value_name = "ROWS,VARIANCE", value_parser = two_numbers)]
    prior_variance: Option<[f64; 2]>,
    /// The Dirichlet weights of staying in a regime and of leaving it [default: 4,1]
    #[arg(long, value_name = "STAY,LEAVE", value_parser = two_numbers)]
    prior_transitions: Option<[f64; 2]>,
    /// Write the draws
    #[arg(long, value_name = "OUT.csv")]
    output: Option<PathBuf>,
    /// Write the posterior probabilities of the regimes
    #[arg(long, value_name = "OUT.csv")]
    probabilities: Option<PathBuf>,
    /// Write the posterior with its model and data, for `forecast`
    #[arg(long, value_name = "POSTERIOR.json")]
    save: Option<PathBuf>,
    /// Draw the series and the posterior probabilities
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Draw each parameter's draws, chain by chain
    #[arg(long, value_name = "OUT.svg")]
    plot_draws: Option<PathBuf>,
    #[command(flatten)]
    level: LevelFlag,
    #[command(flatten)]
    reference: ReferenceFlags,
    #[command(flatten)]
    problem: Problem,
}

impl Arguments {
    fn prior(&self) -> Prior {
        let mut prior = Prior::new();
        for CoefficientPrior { name, mean, std_dev } in &self.prior {
            prior = prior.coefficient(name, *mean, *std_dev);
        }
        if let Some(width) = self.prior_spread {
            prior = prior.spread(width);
        }
        if let Some([rows, variance]) = self.prior_variance {
            prior = prior.variance(rows, variance);
        }
        if let Some([stay, leave]) = self.prior_transitions {
            prior = prior.transitions(stay, leave);
        }
        prior
    }
}

pub fn run(arguments: &Arguments, common: &Common) -> Outcome {
    let loaded = arguments.problem.load(&arguments.reference.extras())?;
    let options = SamplerOptions::new(arguments.draws)
        .chains(arguments.chains)
        .burn_in(arguments.burn_in)
        .seed(common.seed)
        .prior(arguments.prior());
    let posterior = loaded.model.sample(&loaded.data, &options).map_err(|error| loaded.explain(error))?;
    if let Some(path) = &arguments.save {
        output::write_line(path, &posterior.to_json()?)?;
    }
    let report =
        PosteriorReport::new(posterior, &arguments.reference.amend(arguments.level.options(), loaded.reference))?;
    if let Some(path) = &arguments.plot {
        output::write_figure(path, &report.figure()?)?;
    }
    if let Some(path) = &arguments.plot_draws {
        output::write_figure(path, &report.trace_figure())?;
    }
    if let Some(path) = &arguments.output {
        output::write_sheet(path, &report.draws())?;
    }
    if let Some(path) = &arguments.probabilities {
        output::write_sheet(path, &report.probabilities())?;
    }
    output::print_beside(&[&arguments.save, &arguments.plot, &arguments.plot_draws], &report, common.json)
}
