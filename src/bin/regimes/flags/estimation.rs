//! The flags of the search for the maximum, and of the standard errors.

use super::data::LoadedProblem;
use super::values::positive;
use crate::failure::{Failure, Outcome};
use crate::input;
use clap::{Args, ValueEnum};
use regimes::{Fit, FitOptions, Model};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    /// BFGS, then Newton's method
    Ml,
    /// The EM algorithm
    Em,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Covariance {
    /// The inverse of minus the exact Hessian
    Hessian,
    /// The inverse of the outer product of the scores
    Opg,
    /// Robust to a wrong density
    Sandwich,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Estimation")]
pub struct EstimationFlags {
    /// Start from the `params` of this file alone, and keep their order of regimes
    #[arg(long, value_name = "P.json")]
    start: Option<PathBuf>,
    /// Try this many starts [default: more where the starts disagree]
    #[arg(long, value_name = "N", conflicts_with = "start", value_parser = positive)]
    starts: Option<usize>,
    /// How the likelihood is maximised [default: ml]
    #[arg(long)]
    method: Option<Method>,
    /// The covariance behind every standard error [default: hessian]
    #[arg(long)]
    covariance: Option<Covariance>,
}

impl EstimationFlags {
    pub fn options(&self, model: &Model, seed: u64) -> Outcome<FitOptions> {
        let method = match self.method.unwrap_or(Method::Ml) {
            Method::Ml => regimes::Method::Ml,
            Method::Em => regimes::Method::Em,
        };
        let covariance = match self.covariance.unwrap_or(Covariance::Hessian) {
            Covariance::Hessian => regimes::Covariance::Hessian,
            Covariance::Opg => regimes::Covariance::Opg,
            Covariance::Sandwich => regimes::Covariance::Sandwich,
        };
        let mut options = FitOptions::new().seed(seed).method(method).covariance(covariance);
        if let Some(starts) = self.starts {
            options = options.starts(starts);
        }
        if let Some(path) = &self.start {
            options = options.start(input::params_for(&input::read_params(path)?, path, model)?);
        }
        Ok(options)
    }

    pub fn fit(&self, loaded: &LoadedProblem, seed: u64) -> Outcome<Fit> {
        if let Some(fit) = &loaded.saved_fit {
            let conflict = || Failure::Usage("a saved fit is not estimated again; drop the flags of estimation".into());
            return if *self == Self::default() { Ok(fit.clone()) } else { Err(conflict()) };
        }
        let options = self.options(&loaded.model, seed)?;
        loaded.model.fit_with(&loaded.data, &options).map_err(|error| loaded.explain(error))
    }
}
