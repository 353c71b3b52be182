//! `regimes threshold`.

use crate::Common;
use crate::failure::{Failure, Outcome};
use crate::input::{Problem, positive};
use crate::output::json::Object;
use crate::output::table;
use clap::Args;
use regimes::text::number;
use regimes::{Model, infer};
use serde_json::json;
use std::io::Write;

#[derive(Args)]
pub struct Arguments {
    /// The lag of the value that picks the regime
    #[arg(long, value_name = "D", default_value_t = 1, value_parser = positive)]
    delay: usize,
    #[command(flatten)]
    problem: Problem,
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    let (loaded, lags) = (arguments.problem.load()?, arguments.problem.model.ar.unwrap_or(0));
    let y = &loaded.model.columns()[0];
    if loaded.model.names() != Model::builder(y).ar(lags).build()?.names() {
        return Err(Failure::Usage("a threshold autoregression has two regimes and only its own lags; of the model's flags it takes --y, --ar and --transform".into()));
    }
    let fit = infer::threshold_ar(&loaded.data, y, lags, arguments.delay).map_err(|error| loaded.explain(error))?;
    let names: Vec<String> = ["const".into()].into_iter().chain((1..=lags).map(|lag| format!("ar.L{lag}"))).collect();
    if common.json {
        let regimes = fit
            .regimes
            .each_ref()
            .map(|own| json!({"coefficients": own.coefficients, "std_errors": own.std_errors, "nobs": own.nobs}));
        let mut object = Object::new(out);
        return Ok(object
            .key("threshold", fit.threshold)?
            .key("names", names)?
            .key("regimes", regimes)?
            .key("sigma2", fit.sigma2)?
            .key("loglik", fit.loglik)?
            .end()?);
    }
    let [lower, upper] = &fit.regimes;
    writeln!(
        out,
        "Threshold {} on lag {}: {} rows at or below it, {} above",
        number(fit.threshold),
        arguments.delay,
        lower.nobs,
        upper.nobs
    )?;
    writeln!(out, "Log-likelihood {:.4}   sigma2 {}\n", fit.loglik, number(fit.sigma2))?;
    let row = |i: usize| {
        [names[i].clone()]
            .into_iter()
            .chain([lower.coefficients[i], lower.std_errors[i], upper.coefficients[i], upper.std_errors[i]].map(number))
            .collect()
    };
    Ok(table(out, ["", "below", "std. error", "above", "std. error"], (0..=lags).map(row))?)
}
