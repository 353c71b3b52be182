//! The flags that describe a model.

use crate::failure::Outcome;
use crate::input;
use clap::{Args, ValueEnum};
use regimes::read::Table;
use regimes::{ModelBuilder, Transform, Transitions, Variance};
use std::path::PathBuf;

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// The lags apply to the series itself
    Intercept,
    /// They apply to its deviations from the regimes' means (Hamilton)
    Mean,
    /// The same, and each lag's coefficient follows that lag's regime
    MeanLagged,
}

#[derive(Clone, Copy, ValueEnum)]
enum Volatility {
    /// Cai's switching ARCH(1)
    Cai,
    /// Hamilton and Susmel's SWARCH(1)
    Swarch,
    /// Gray's GARCH(1,1)
    Gray,
    /// One GARCH(1,1) for each regime, as in MSGARCH
    Parallel,
}

/// The flags whose place a model file takes.
const IN_MODEL_FILE: [&str; 10] =
    ["regimes", "ar", "form", "x", "tvtp", "score", "switching", "variance", "student", "no_constant"];

#[derive(Args)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// A model file, which can describe every built-in model
    #[arg(long, value_name = "FILE.toml", conflicts_with_all = IN_MODEL_FILE)]
    model: Option<PathBuf>,
    /// The column to model, or several for a VAR [default: the only numeric column]
    #[arg(long, value_name = "NAME")]
    y: Option<String>,
    /// The number of regimes [default: 2]
    #[arg(long, value_name = "K")]
    pub regimes: Option<usize>,
    /// The number of lags [default: 0]
    #[arg(long, value_name = "P")]
    pub ar: Option<usize>,
    /// What the lags apply to [default: intercept]
    #[arg(long)]
    form: Option<Form>,
    /// Regressors. Terms: a, a.L1, abs(a).L1, sq(a).L1
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    x: Vec<String>,
    /// Terms that drive the transition probabilities
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    tvtp: Vec<String>,
    /// Score-driven transition probabilities
    #[arg(long, conflicts_with = "tvtp")]
    score: bool,
    /// Any of const, ar, x, variance and nu, or one term's name [default: const; variance with --variance]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    switching: Vec<String>,
    /// An ARCH or GARCH variance
    #[arg(long, value_name = "KIND")]
    variance: Option<Volatility>,
    /// Student t errors
    #[arg(long)]
    student: bool,
    /// Drop the constant
    #[arg(long)]
    no_constant: bool,
    /// log, diff, logdiff or pct; the last two are in percent, and logdiff:4 spans four rows
    #[arg(long, value_name = "KIND")]
    pub transform: Option<Transform>,
}

impl ModelFlags {
    /// The model's description, which may leave its series open. A column of `table` may have a comma in its name.
    /// `saved` is the model unless the flags describe one.
    pub fn builder(&self, table: Option<&Table>, saved: Option<&ModelBuilder>) -> Outcome<ModelBuilder> {
        let has_flags = self.regimes.or(self.ar).is_some() || self.form.is_some();
        let mut builder = match (&self.model, saved, self.builder_without_file()) {
            (Some(path), ..) => input::read_model(path)?,
            (None, Some(saved), of_flags) if !has_flags && of_flags == ModelBuilder::default() => saved.clone(),
            (None, _, of_flags) => of_flags,
        };
        if let Some(y) = &self.y {
            let is_one_name = table.is_some_and(|table| table.has_column(y));
            builder = if is_one_name { builder.series([y]) } else { builder.series(y.split(',').map(str::trim)) };
        }
        if let Some(transform) = self.transform {
            builder = builder.transform(transform);
        }
        Ok(builder)
    }

    fn builder_without_file(&self) -> ModelBuilder {
        let variance = match self.variance {
            None => Variance::constant(),
            Some(Volatility::Cai) => Variance::cai(1),
            Some(Volatility::Swarch) => Variance::swarch(1),
            Some(Volatility::Gray) => Variance::gray(1, 1),
            Some(Volatility::Parallel) => Variance::parallel(1, 1),
        };
        let mut builder = ModelBuilder::default().regressors(&self.x).variance(variance);
        if let Some(regimes) = self.regimes {
            builder = builder.regimes(regimes);
        }
        if let Some(lags) = self.ar {
            builder = builder.ar(lags);
        }
        builder = match self.form {
            None | Some(Form::Intercept) => builder,
            Some(Form::Mean) => builder.mean_form(),
            Some(Form::MeanLagged) => builder.lagged_mean_form(),
        };
        if !self.tvtp.is_empty() {
            builder = builder.transitions(Transitions::covariates(&self.tvtp));
        }
        if self.score {
            builder = builder.transitions(Transitions::score_driven());
        }
        if !self.switching.is_empty() {
            builder = builder.switching(&self.switching);
        }
        if self.student {
            builder = builder.student();
        }
        if self.no_constant {
            builder = builder.without_constant();
        }
        builder
    }
}
