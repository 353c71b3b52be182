//! `regimes eval`.

use crate::Common;
use crate::failure::{Failure, Outcome};
use crate::input::{self, Problem};
use crate::output::json::{self, Array, Object};
use crate::output::table;
use clap::Args;
use regimes::text::number;
use std::io::Write;
use std::path::PathBuf;

#[derive(Args)]
pub struct Arguments {
    /// Any JSON object with a `params` object of names and values, such as a fit's output
    #[arg(long, value_name = "P.json")]
    params: PathBuf,
    /// Add the derivatives of the filtered and smoothed probabilities to the JSON
    #[arg(long)]
    jacobians: bool,
    #[command(flatten)]
    problem: Problem,
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    if arguments.jacobians && !common.json {
        return Err(Failure::Usage("--jacobians has no table of its own; add --json".into()));
    }
    let loaded = arguments.problem.load()?;
    let (params, names) = (input::read_params(&arguments.params, &loaded.model)?, loaded.model.names());
    let likelihood = loaded.model.likelihood(&loaded.data).map_err(|error| loaded.explain(error))?;
    let (loglik, gradient, hessian) = likelihood.second_order(&params)?;
    if !common.json {
        writeln!(out, "Log-likelihood {loglik} on {} observations\n", likelihood.nobs())?;
        let row = |i: usize| {
            [names[i].clone()].into_iter().chain([params[i], gradient[i], hessian[(i, i)]].map(number)).collect()
        };
        return Ok(table(out, ["", "value", "gradient", "second derivative"], (0..names.len()).map(row))?);
    }
    let (probabilities, jacobians) =
        (likelihood.probabilities(&params)?, arguments.jacobians.then(|| likelihood.jacobians(&params)).transpose()?);
    let mut object = Object::new(out);
    object
        .key("names", names)?
        .key("loglik", loglik)?
        .key("nobs", likelihood.nobs())?
        .key("gradient", gradient)?
        .key("hessian", json::rows(&hessian))?;
    object
        .key("predicted", json::rows(&probabilities.predicted))?
        .key("filtered", json::rows(&probabilities.filtered))?
        .key("smoothed", json::rows(&probabilities.smoothed))?;
    if let Some(jacobians) = &jacobians {
        object
            .key("filtered_jacobian", Array(jacobians.filtered.iter().map(json::rows)))?
            .key("smoothed_jacobian", Array(jacobians.smoothed.iter().map(json::rows)))?;
    }
    Ok(object.end()?)
}
