//! `regimes test`.

use super::fit::Estimation;
use crate::Common;
use crate::failure::{Failure, Outcome, tell};
use crate::input::{self, Problem, positive, proportion};
use crate::output::json::{self, Object};
use crate::output::progress::Progress;
use crate::output::table;
use clap::{Args, Subcommand};
use regimes::infer::{self, BreakOptions, Expression, HansenOptions, RestrictionTests};
use regimes::text::number;
use regimes::{Fit, Study, Test};
use serde_json::{Value, json};
use std::io::Write;
use std::path::PathBuf;

const MOST_GRID_POINTS: f64 = 10_000.0;

#[derive(Clone)]
pub struct Grid(Vec<f64>);

fn grid(text: &str) -> Result<Grid, String> {
    let numbers = text.split(':').map(|part| part.trim().parse()).collect::<Result<Vec<f64>, _>>();
    match numbers.as_deref() {
        Ok(&[only]) => Ok(Grid(vec![only])),
        Ok(&[from, to, step]) if step > 0.0 && (0.0..MOST_GRID_POINTS).contains(&((to - from) / step)) => {
            Ok(Grid((0..=((to - from) / step + 1e-9) as usize).map(|index| from + index as f64 * step).collect()))
        }
        _ => Err(format!("write FROM:TO:STEP, rising, with fewer than {MOST_GRID_POINTS} points")),
    }
}

/// A model that is fitted before it is tested.
#[derive(Args)]
pub struct Fitted {
    #[command(flatten)]
    problem: Problem,
    #[command(flatten)]
    estimation: Estimation,
}

#[derive(Subcommand)]
pub enum Kind {
    /// Does the constant switch at all? Hansen's standardised likelihood ratio
    Hansen {
        /// The shifts of the constant [default: 20 steps of about a tenth of the errors' standard deviation]
        #[arg(long, value_name = "FROM:TO:STEP", value_parser = grid, allow_hyphen_values = true)]
        grid_shift: Option<Grid>,
        /// The probabilities of staying [default: 0.2:0.8:0.2]
        #[arg(long, value_name = "FROM:TO:STEP", value_parser = grid)]
        grid_p: Option<Grid>,
        /// The draws behind the p-values
        #[arg(long, value_name = "N", default_value_t = 1_000, value_parser = positive)]
        draws: usize,
        #[command(flatten)]
        problem: Problem,
    },
    /// Would one regime fewer do? A parametric bootstrap of the likelihood ratio (for the IRS model, of p11 = 1)
    Bootstrap {
        /// The number of draws
        #[arg(long, value_name = "N", default_value_t = 999, value_parser = positive)]
        draws: usize,
        /// Another null model
        #[arg(long, value_name = "FILE.toml")]
        null: Option<PathBuf>,
        #[command(flatten)]
        problem: Problem,
    },
    /// Are the regimes independent over time (p00 + p11 = 1)? Wald, likelihood-ratio and score tests
    Independence(Fitted),
    /// Do some equations in the parameters hold? Wald, likelihood-ratio and score tests
    Restriction {
        /// An equation, such as "const[0] = -const[1]"; repeat it for more
        #[arg(long, value_name = "EQUATION", required = true, allow_hyphen_values = true)]
        that: Vec<String>,
        #[command(flatten)]
        fitted: Fitted,
    },
    /// Does the one-regime regression break once? Andrews's sup-Wald test, and the least-squares change point
    Break {
        /// Allow for heteroskedasticity
        #[arg(long)]
        robust: bool,
        /// The share of the rows at each end in which no break is sought
        #[arg(long, value_name = "SHARE", default_value_t = 0.15, value_parser = proportion)]
        trimming: f64,
        #[command(flatten)]
        problem: Problem,
    },
    /// Are the residuals normal and uncorrelated? Jarque-Bera and Ljung-Box
    Residuals {
        /// The lags of the Ljung-Box tests
        #[arg(long, value_name = "N", default_value_t = 6, value_parser = positive)]
        lags: usize,
        #[command(flatten)]
        fitted: Fitted,
    },
    /// Is autocorrelation, ARCH or a failure of the Markov property left? Tests on the rows' scores
    Specification {
        /// The draws behind the simulated p-values; 0 for none
        #[arg(long, value_name = "N", default_value_t = 499)]
        draws: usize,
        #[command(flatten)]
        fitted: Fitted,
    },
}

/// The tests, the main one first, and what else the command reports.
type Findings = (Vec<Test>, Vec<(&'static str, Value)>);

impl Fitted {
    fn fit(&self, common: &Common) -> Outcome<Fit> {
        let fit = self.estimation.fit(&self.problem.load()?, common)?;
        fit.warnings().iter().for_each(|warning| tell("warning", crate::spelling::warning(warning)));
        Ok(fit)
    }
}

fn three(tests: RestrictionTests) -> Findings {
    if tests.likelihood_ratio.is_none() {
        tell("note", "the null is best met by exchanging or emptying regimes, so only the Wald test speaks of it");
    }
    (tests.all(), Vec::new())
}

fn counted(draws: usize, failures: &[(usize, regimes::Error)]) -> Vec<(&'static str, Value)> {
    failures.first().into_iter().for_each(|(_, error)| {
        tell("warning", format!("{} of {draws} draws failed, the first because {error}", failures.len()))
    });
    vec![("draws", json!(draws)), ("failed_draws", json!(failures.len()))]
}

fn find(kind: &Kind, common: &Common) -> Outcome<Findings> {
    let progress = Progress::new("draws");
    let study = |draws: usize| Study::new(draws).seed(common.seed).progress(progress.listener());
    Ok(match kind {
        Kind::Hansen { grid_shift, grid_p, draws, problem } => {
            let options = grid_shift
                .iter()
                .fold(HansenOptions::new().study(study(*draws)), |options, grid| options.shifts(grid.0.clone()));
            let (loaded, options) =
                (problem.load()?, grid_p.iter().fold(options, |options, grid| options.stays(grid.0.clone())));
            let found = infer::hansen(&loaded.model, &loaded.data, &options).map_err(|error| loaded.explain(error))?;
            let tidy = |value: f64| json!(format!("{value:.12e}").parse::<f64>().unwrap_or(value));
            (
                found.tests,
                vec![("shift", tidy(found.shift)), ("stays", json!(found.stays.map(tidy))), ("draws", json!(draws))],
            )
        }
        Kind::Bootstrap { draws, null, problem } => {
            let loaded = problem.load()?;
            let found = match null.as_deref().map(input::read_model).transpose()? {
                Some(null) => {
                    let null = if null.responses().is_empty() { null.series(loaded.builder.responses()) } else { null };
                    infer::bootstrap_against(&null.build()?, &loaded.model, &loaded.data, &study(*draws))
                }
                None => infer::bootstrap(&loaded.model, &loaded.data, &study(*draws)),
            };
            let found = found.map_err(|error| loaded.explain(error))?;
            let logliks = vec![("loglik", json!(found.loglik)), ("null_loglik", json!(found.null_loglik))];
            (vec![found.test], [logliks, counted(*draws, &found.draws.failures)].concat())
        }
        Kind::Independence(fitted) => three(infer::independence(&fitted.fit(common)?)?),
        Kind::Restriction { that, fitted } => {
            let fit = fitted.fit(common)?;
            let equations = that.iter().map(|text| Expression::parse(text, &fit)).collect::<Result<Vec<_>, _>>();
            three(infer::restrictions(&fit, &equations.map_err(|error| Failure::Usage(format!("--that: {error}")))?)?)
        }
        Kind::Break { robust, trimming, problem } => {
            let (loaded, options) = (problem.load()?, BreakOptions::new().trimming(*trimming));
            let found =
                infer::structural_break(&loaded.model, &loaded.data, &if *robust { options.robust() } else { options })
                    .map_err(|error| loaded.explain(error))?;
            (vec![found.test], vec![("date", json!(found.date)), ("row", json!(found.row + 1))])
        }
        Kind::Residuals { lags, fitted } => (fitted.fit(common)?.residual_tests(*lags)?, Vec::new()),
        Kind::Specification { draws, fitted } => {
            let found = infer::specification(&fitted.fit(common)?, &study(*draws))?;
            ([found.simulated, found.asymptotic].concat(), counted(*draws, &found.failures))
        }
    })
}

pub fn run(kind: &Kind, common: &Common, out: &mut dyn Write) -> Outcome {
    let (tests, details) = find(kind, common)?;
    if common.json {
        let mut object = Object::new(out);
        object.key("tests", json::tests(&tests))?;
        details.iter().try_for_each(|(key, value)| object.key(key, value).map(drop))?;
        return Ok(object.end()?);
    }
    let row = |test: &Test| {
        vec![
            test.name.clone(),
            number(test.statistic),
            test.degrees_of_freedom.map_or("-".into(), |degrees| degrees.to_string()),
            number(test.p_value),
        ]
    };
    table(out, ["", "statistic", "d.f.", "p-value"], tests.iter().map(row))?;
    for (index, (key, value)) in details.iter().filter(|detail| !detail.1.is_null()).enumerate() {
        let key = if matches!(kind, Kind::Break { .. }) {
            format!("last {key} before the break")
        } else {
            key.replace('_', " ")
        };
        writeln!(out, "{}{key}: {}", if index == 0 { "\n" } else { "" }, value.to_string().trim_matches('"'))?;
    }
    Ok(())
}
