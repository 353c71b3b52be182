//! `regimes fit`.

use crate::Common;
use crate::failure::Outcome;
use crate::input::{self, DataFlags, Loaded, ModelFlags, positive};
use crate::output::progress::Progress;
use crate::output::report::Report;
use clap::{Args, ValueEnum};
use regimes::{Fit, FitOptions, Model};
use std::io::Write;
use std::path::PathBuf;

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// BFGS, then Newton's method
    Ml,
    /// The EM algorithm
    Em,
}

#[derive(Clone, Copy, ValueEnum)]
enum Covariance {
    /// The inverse of minus the exact Hessian
    Hessian,
    /// The inverse of the outer product of the scores
    Opg,
    /// Robust to a wrong density
    Sandwich,
}

#[derive(Args)]
#[command(next_help_heading = "Estimation")]
pub struct Estimation {
    /// Climb from the `params` of this file alone, and keep their order of regimes
    #[arg(long, value_name = "P.json")]
    start: Option<PathBuf>,
    /// Try exactly this many starts [default: as many as the optima found call for]
    #[arg(long, value_name = "N", conflicts_with = "start", value_parser = positive)]
    starts: Option<usize>,
    /// How the likelihood is climbed
    #[arg(long, default_value = "ml")]
    method: Method,
    /// The covariance behind every standard error
    #[arg(long, default_value = "hessian")]
    covariance: Covariance,
}

impl Estimation {
    pub fn options(&self, model: &Model, common: &Common) -> Outcome<FitOptions> {
        let method = match self.method {
            Method::Ml => regimes::Method::Ml,
            Method::Em => regimes::Method::Em,
        };
        let covariance = match self.covariance {
            Covariance::Hessian => regimes::Covariance::Hessian,
            Covariance::Opg => regimes::Covariance::Opg,
            Covariance::Sandwich => regimes::Covariance::Sandwich,
        };
        let options = self
            .starts
            .into_iter()
            .fold(FitOptions::new().seed(common.seed).method(method).covariance(covariance), FitOptions::starts);
        self.start.iter().try_fold(options, |options, path| Ok(options.start(input::read_params(path, model)?)))
    }

    pub fn fit(&self, loaded: &Loaded, common: &Common) -> Outcome<Fit> {
        let progress = Progress::new("starts");
        let options = self.options(&loaded.model, common)?.progress(progress.listener());
        loaded.model.fit_with(&loaded.data, &options).map_err(|error| loaded.explain(error))
    }
}

#[derive(Args)]
pub struct Arguments {
    /// A CSV, TSV, text or xlsx file, or - for standard input [default: embedded US GDP growth]
    data: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    flags: DataFlags,
    #[command(flatten)]
    estimation: Estimation,
    #[command(flatten)]
    report: Report,
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    let fit = arguments
        .estimation
        .fit(&input::load(arguments.data.as_deref(), &arguments.model, &arguments.flags)?, common)?;
    arguments.report.deliver(&fit, common.json, out)
}
