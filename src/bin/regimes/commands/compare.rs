//! `regimes compare`.

use crate::Common;
use crate::failure::{Outcome, tell};
use crate::input::Problem;
use crate::output::json::Object;
use crate::output::table;
use clap::Args;
use regimes::infer::{self, Candidate};
use regimes::{Fit, FitOptions};
use serde_json::{Value, json};
use std::io::Write;

#[derive(Args)]
pub struct Arguments {
    /// Compare 1 regime up to this many [default: --regimes, or 3]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u8).range(1..=32))]
    max_regimes: Option<u8>,
    /// Compare 0 lags up to this many [default: --ar, or 2]
    #[arg(long, value_name = "P", value_parser = clap::value_parser!(u16).range(..=400))]
    max_ar: Option<u16>,
    #[command(flatten)]
    problem: Problem,
}

fn criteria(fit: &Fit) -> [f64; 3] {
    [fit.aic(), fit.aicc().unwrap_or(f64::NAN), fit.bic()]
}

pub fn run(arguments: &Arguments, common: &Common, out: &mut dyn Write) -> Outcome {
    let (loaded, model) = (arguments.problem.load()?, &arguments.problem.model);
    let regimes: Vec<usize> = (1..=arguments.max_regimes.map(usize::from).or(model.regimes).unwrap_or(3)).collect();
    let lags: Vec<usize> = (0..=arguments.max_ar.map(usize::from).or(model.ar).unwrap_or(2)).collect();
    let candidates =
        infer::compare(&loaded.builder, &loaded.data, &regimes, &lags, &FitOptions::new().seed(common.seed))
            .map_err(|error| loaded.explain(error))?;
    let fits = || candidates.iter().filter_map(|candidate| candidate.fit.as_ref().ok());
    let nobs = fits()
        .next()
        .map_or_else(|| candidates[0].fit.clone().map(|fit| fit.nobs()), |fit| Ok(fit.nobs()))
        .map_err(|error| loaded.explain(error))?;
    if common.json {
        let describe = |Candidate { regimes, lags, fit, .. }: &Candidate| match fit {
            Ok(fit) => json!({
                "regimes": regimes, "ar": lags, "parameters": fit.params().len(), "loglik": fit.loglik(), "aic": fit.aic(), "aicc": fit.aicc(),
                "bic": fit.bic(), "converged": fit.converged(), "warnings": crate::spelling::warnings(fit.warnings()),
            }),
            Err(error) => json!({"regimes": regimes, "ar": lags, "error": error.spelled(&crate::spelling::Flags)}),
        };
        return Ok(Object::new(out)
            .key("nobs", nobs)?
            .key("models", candidates.iter().map(describe).collect::<Value>())?
            .end()?);
    }
    let best = [0, 1, 2].map(|index| fits().map(|fit| criteria(fit)[index]).fold(f64::INFINITY, f64::min));
    let row = |Candidate { regimes, lags, fit, .. }: &Candidate| {
        let mut cells = vec![regimes.to_string(), lags.to_string()];
        match fit {
            Ok(fit) => {
                let marked = |(value, best): (f64, f64)| {
                    if value.is_nan() {
                        "- ".into()
                    } else {
                        format!("{value:.2}{}", if value == best { '*' } else { ' ' })
                    }
                };
                cells.extend(
                    [fit.params().len().to_string(), format!("{:.3}", fit.loglik())]
                        .into_iter()
                        .chain(criteria(fit).into_iter().zip(best).map(marked)),
                );
                cells.push(fit.warnings().iter().map(|warning| warning.code.as_str()).collect::<Vec<_>>().join(", "));
            }
            Err(error) => tell("warning", format!("{regimes} regimes and {lags} lags have no fit: {error}")),
        }
        cells
    };
    writeln!(out, "All on the same {nobs} observations; * marks the best\n")?;
    Ok(table(
        out,
        ["regimes", "lags", "parameters", "log-likelihood", "AIC ", "AICc ", "BIC ", "warnings"],
        candidates.iter().map(row),
    )?)
}
