//! The `regimes` command: a thin layer over the library.
#![forbid(unsafe_code)]

mod commands;
mod failure;
mod input;
mod output;
mod read;
mod spelling;

use clap::{Args, Parser, Subcommand};
use failure::{Failure, Outcome};
use std::io::{BufWriter, Write};
use std::process::ExitCode;

/// Markov-switching models with exact derivatives, and intervals on the regime probabilities.
#[derive(Parser)]
#[command(name = "regimes", version, after_help = "Try `regimes fit`, which fits US GDP growth from embedded data.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

/// The flags that every command takes.
#[derive(Args)]
#[command(next_help_heading = "General")]
struct Common {
    /// Print one JSON object, at full precision
    #[arg(long, global = true)]
    json: bool,
    /// The seed of whatever is random
    #[arg(long, global = true, default_value_t = 0, value_name = "N")]
    seed: u64,
    /// The number of threads; no result depends on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Estimate a model by maximum likelihood
    Fit(commands::fit::Arguments),
    /// Evaluate the likelihood and its exact derivatives at given parameters
    Eval(commands::eval::Arguments),
    /// Apply a saved fit to other data
    Filter(commands::filter::Arguments),
    /// Forecast from a saved fit
    Forecast(commands::forecast::Arguments),
    /// Draw data and regimes from a model
    Simulate(commands::simulate::Arguments),
    /// Draw from the posterior by Gibbs sampling
    Sample(commands::sample::Arguments),
    /// Test a model
    #[command(subcommand)]
    Test(commands::test::Kind),
    /// Compare numbers of regimes and lags by AIC, AICc and BIC
    Compare(commands::compare::Arguments),
    /// Estimate a model again and again, on growing samples or on vintages
    Refit(commands::refit::Arguments),
    /// Fit a threshold autoregression, for comparison
    Threshold(commands::threshold::Arguments),
}

fn run(Cli { command, common }: Cli) -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(common.threads.map_or(0, usize::from)).use_current_thread();
    pool.build_global()
        .map_err(|error| Failure::Input(format!("cannot start the threads: {error}; lower --threads")))?;
    let out = &mut BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    match command {
        Command::Fit(arguments) => commands::fit::run(&arguments, &common, out),
        Command::Eval(arguments) => commands::eval::run(&arguments, &common, out),
        Command::Filter(arguments) => commands::filter::run(&arguments, &common, out),
        Command::Forecast(arguments) => commands::forecast::run(&arguments, &common, out),
        Command::Simulate(arguments) => commands::simulate::run(&arguments, &common, out),
        Command::Sample(arguments) => commands::sample::run(&arguments, &common, out),
        Command::Test(kind) => commands::test::run(&kind, &common, out),
        Command::Compare(arguments) => commands::compare::run(&arguments, &common, out),
        Command::Refit(arguments) => commands::refit::run(&arguments, &common, out),
        Command::Threshold(arguments) => commands::threshold::run(&arguments, &common, out),
    }?;
    Ok(out.flush()?)
}

fn main() -> ExitCode {
    regimes::with_error_details(|| run(Cli::parse())).map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
