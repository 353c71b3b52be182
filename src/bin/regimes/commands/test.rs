//! `regimes test`.

use crate::failure::{Failure, Outcome};
use crate::flags::{Common, EstimationFlags, Problem, positive, proportion};
use crate::spelling::{AsFlags, tell_warnings};
use crate::{input, output};
use clap::{Args, Subcommand};
use regimes::infer::{self, BreakOptions, Expression, Grid, HansenOptions};
use regimes::report::TestReport;
use regimes::{Fit, Study};
use std::path::{Path, PathBuf};

/// A model that is fitted before it is tested, or a saved fit.
#[derive(Args)]
pub struct Fitted {
    #[command(flatten)]
    problem: Problem,
    #[command(flatten)]
    estimation: EstimationFlags,
}

#[derive(Subcommand)]
pub enum Kind {
    /// Does the constant switch at all? Hansen's standardised likelihood ratio
    Hansen {
        /// The shifts of the constant [default: 25 of them, from about 0.1 to 8 standard deviations of the errors]
        #[arg(long, value_name = "FROM:TO:STEP", allow_hyphen_values = true)]
        grid_shift: Option<Grid>,
        /// The probabilities of staying [default: 0.2, 0.5, 0.7, 0.8, 0.9, 0.97 and 0.99]
        #[arg(long, value_name = "FROM:TO:STEP")]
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
    /// Do the one-regime regressions break once? Andrews's sup-Wald test, and the least-squares change point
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
        /// In their place, test one parameter's score against another's on the row before; repeat it for more
        #[arg(long, num_args = 2, value_names = ["NOW", "BEFORE"])]
        pair: Vec<String>,
        #[command(flatten)]
        fitted: Fitted,
    },
}

impl Fitted {
    fn fit(&self, common: &Common) -> Outcome<Fit> {
        let fit = self.estimation.fit(&self.problem.load_data_or_fit()?, common.seed)?;
        tell_warnings(fit.warnings());
        Ok(fit)
    }
}

pub fn run(kind: &Kind, common: &Common) -> Outcome {
    let study = |draws: usize| Study::new(draws).seed(common.seed);
    let report = match kind {
        Kind::Hansen { grid_shift, grid_p, draws, problem } => {
            let options = HansenOptions::new().study(study(*draws));
            let options = if let Some(grid) = grid_shift { options.shifts(grid.clone()) } else { options };
            let options = if let Some(grid) = grid_p { options.stays(grid.clone()) } else { options };
            let loaded = problem.load_data_or_fit()?;
            let result = infer::hansen(&loaded.model, &loaded.data, &options).map_err(|error| loaded.explain(error))?;
            TestReport::hansen(result, *draws)
        }
        Kind::Bootstrap { draws, null, problem } => bootstrap(problem, null.as_deref(), &study(*draws))?,
        Kind::Independence(fitted) => {
            let fit = fitted.fit(common)?;
            TestReport::independence(&fit, infer::independence(&fit)?)
        }
        Kind::Restriction { that, fitted } => restrictions(&fitted.fit(common)?, that)?,
        Kind::Break { robust, trimming, problem } => {
            let options = if *robust { BreakOptions::new().robust() } else { BreakOptions::new() }.trimming(*trimming);
            let loaded = problem.load_data_or_fit()?;
            let result = infer::structural_break(&loaded.model, &loaded.data, &options);
            TestReport::structural_break(result.map_err(|error| loaded.explain(error))?)
        }
        Kind::Residuals { lags, fitted } => TestReport::new(fitted.fit(common)?.residual_tests(*lags)?),
        Kind::Specification { draws, pair, fitted } => {
            let result = infer::specification_of_pairs(&fitted.fit(common)?, pair.as_chunks().0, &study(*draws))?;
            TestReport::specification(result, *draws)
        }
    };
    output::print(&report, common.json)
}

fn bootstrap(problem: &Problem, null_file: Option<&Path>, study: &Study) -> Outcome<TestReport> {
    let loaded = problem.load_data_or_fit()?;
    let read_null = |path| Outcome::Ok(input::read_model(path)?.or_series(loaded.builder.responses()).build()?);
    let result = match (null_file, &loaded.saved_fit) {
        (Some(path), Some(fit)) => infer::bootstrap_of_against(&read_null(path)?, fit, study),
        (Some(path), None) => infer::bootstrap_against(&read_null(path)?, &loaded.model, &loaded.data, study),
        (None, Some(fit)) => infer::bootstrap_of(fit, study),
        (None, None) => infer::bootstrap(&loaded.model, &loaded.data, study),
    };
    Ok(TestReport::bootstrap(result.map_err(|error| loaded.explain(error))?))
}

fn restrictions(fit: &Fit, equations: &[String]) -> Outcome<TestReport> {
    let parsed: Result<Vec<Expression>, _> = equations.iter().map(|text| Expression::parse(text, fit)).collect();
    let parsed = parsed.map_err(|error| Failure::Usage(format!("--that: {}", error.spelled(&AsFlags))))?;
    Ok(TestReport::restrictions(infer::restrictions(fit, &parsed)?))
}
