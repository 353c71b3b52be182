//! The `regimes` command. It turns arguments into calls of the library, and prints the library's reports.
#![forbid(unsafe_code)]

// Each module depends only on those above it.
mod progress;
mod spelling;

mod failure;

mod input;
mod output;

mod flags;

mod commands;

use clap::{Parser, Subcommand};
use failure::{Failure, Outcome};
use flags::Common;
use regimes::{Monitor, with_error_details};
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

#[derive(Subcommand)]
enum Command {
    /// Show what is understood of a data file
    Inspect(commands::inspect::Arguments),
    /// Estimate a model by maximum likelihood
    Fit(commands::fit::Arguments),
    /// Evaluate the likelihood and its exact derivatives at given parameters
    Eval(commands::eval::Arguments),
    /// Apply a saved fit to other data
    Filter(commands::filter::Arguments),
    /// Forecast from a saved fit or posterior
    Forecast(commands::forecast::Arguments),
    /// Score a model's forecasts out of sample, on growing or rolling windows
    Backtest(commands::backtest::Arguments),
    /// Give a saved fit's impulse responses and variance shares
    Responses(commands::responses::Arguments),
    /// Give the long-run moments and autocorrelations that a saved fit implies
    Moments(commands::moments::Arguments),
    /// Give any function of a saved fit's parameters, with its interval
    Derive(commands::derive::Arguments),
    /// Set saved fits side by side, in Markdown, LaTeX or CSV
    Table(commands::table::Arguments),
    /// Draw data and regimes from a model
    Simulate(commands::simulate::Arguments),
    /// Draw from the posterior by Gibbs sampling
    Sample(commands::sample::Arguments),
    /// Test a model on some data, or a saved fit in the place of both
    #[command(subcommand)]
    Test(commands::test::Kind),
    /// Compare numbers of regimes and lags by AIC, AICc and BIC
    Compare(commands::compare::Arguments),
    /// Estimate a model again and again, on growing samples or on vintages
    Refit(commands::refit::Arguments),
    /// Fit a threshold autoregression, for comparison
    Threshold(commands::threshold::Arguments),
}

fn start_threads(threads: Option<u16>) -> Outcome {
    // To rayon, 0 means one for each core.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).use_current_thread();
    pool.build_global().map_err(|error| Failure::Input(format!("cannot start the threads: {error}; lower --threads")))
}

fn run(Cli { command, common }: &Cli) -> Outcome {
    start_threads(common.threads)?;
    match command {
        Command::Inspect(arguments) => commands::inspect::run(arguments, common),
        Command::Fit(arguments) => commands::fit::run(arguments, common),
        Command::Eval(arguments) => commands::eval::run(arguments, common),
        Command::Filter(arguments) => commands::filter::run(arguments, common),
        Command::Forecast(arguments) => commands::forecast::run(arguments, common),
        Command::Backtest(arguments) => commands::backtest::run(arguments, common),
        Command::Responses(arguments) => commands::responses::run(arguments, common),
        Command::Moments(arguments) => commands::moments::run(arguments, common),
        Command::Derive(arguments) => commands::derive::run(arguments, common),
        Command::Table(arguments) => commands::table::run(arguments, common),
        Command::Simulate(arguments) => commands::simulate::run(arguments, common),
        Command::Sample(arguments) => commands::sample::run(arguments, common),
        Command::Test(kind) => commands::test::run(kind, common),
        Command::Compare(arguments) => commands::compare::run(arguments, common),
        Command::Refit(arguments) => commands::refit::run(arguments, common),
        Command::Threshold(arguments) => commands::threshold::run(arguments, common),
    }
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let monitor = Monitor::new().on_progress(progress::show);
    match with_error_details(|| monitor.run(|| run(&cli))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
