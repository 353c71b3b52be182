//! The flags that describe a model.

use super::values::named;
use crate::failure::Outcome;
use crate::input;
use clap::{Args, ValueEnum};
use regimes::read::Table;
use regimes::{Errors, Family, ModelBuilder, Transform, Transitions, Variance};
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
    /// The same with a larger effect of negative shocks
    Gjr,
    /// One EGARCH(1,1) for each regime
    Egarch,
    /// One TGARCH(1,1) for each regime
    Tgarch,
}

/// The flags whose place a model file takes.
const IN_MODEL_FILE: [&str; 15] = [
    "regimes",
    "ar",
    "ma",
    "form",
    "x",
    "tvtp",
    "ages",
    "score",
    "switching",
    "variance",
    "student",
    "errors",
    "family",
    "diagonal",
    "no_constant",
];

#[derive(Args, Clone)]
#[command(next_help_heading = "Model")]
pub struct ModelFlags {
    /// A model file, which can describe every built-in model
    #[arg(long, value_name = "FILE.toml", conflicts_with_all = IN_MODEL_FILE)]
    model: Option<PathBuf>,
    /// The column to model, or several for a VAR; each may have a transform, as in logdiff(gdp) [default: the only numeric column]
    #[arg(long, value_name = "NAME")]
    pub y: Option<String>,
    /// The number of regimes [default: 2]
    #[arg(long, value_name = "K")]
    pub regimes: Option<usize>,
    /// The number of lags [default: 0]
    #[arg(long, value_name = "P")]
    pub ar: Option<usize>,
    /// The lags of a moving average, for an ARMA model
    #[arg(long, value_name = "Q")]
    ma: Option<usize>,
    /// What the lags apply to [default: intercept]
    #[arg(long)]
    form: Option<Form>,
    /// Regressors. Terms: a, a.L1, abs(a).L1, logdiff(a).L1, trend, seasons, step(1984Q1), ramp(1984Q1), pulse(2020Q2)
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    x: Vec<String>,
    /// Terms that drive the transition probabilities
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    tvtp: Vec<String>,
    /// Transition probabilities that depend on how long the regime has lasted, counted up to this many rows
    #[arg(long, value_name = "CAP", conflicts_with = "score")]
    ages: Option<usize>,
    /// Score-driven transition probabilities
    #[arg(long, conflicts_with = "tvtp")]
    score: bool,
    /// Any of const, ar, ma, x, variance, nu and xi, or one term's name [default: const; variance with --variance]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub switching: Vec<String>,
    /// An ARCH or GARCH variance
    #[arg(long, value_name = "KIND")]
    variance: Option<Volatility>,
    /// Student t errors
    #[arg(long)]
    student: bool,
    /// The distribution of the errors [default: normal]
    #[arg(long, value_name = "NAME", conflicts_with = "student",
          value_parser = named::<Errors>(&["normal", "student", "ged", "skew-normal", "skew-student", "skew-ged"]))]
    errors: Option<Errors>,
    /// A regression for counts, positive numbers, or 0 and 1 [default: normal]
    #[arg(long, value_name = "NAME",
          value_parser = named::<Family>(&["normal", "poisson", "negative-binomial", "gamma", "bernoulli"]))]
    family: Option<Family>,
    /// Several series have no covariances within a regime
    #[arg(long)]
    diagonal: bool,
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
        let has_defaults = self.amend_without_file(ModelBuilder::default()) == ModelBuilder::default();
        let has_flags = !has_defaults
            || self.regimes.or(self.ar).or(self.ma).is_some()
            || self.form.is_some()
            || self.errors.is_some()
            || self.family.is_some();
        let base = if has_flags { None } else { saved.cloned() };
        self.amend(base.unwrap_or_default(), &|name| table.is_some_and(|table| table.has_column(name)))
    }

    /// `base`, with whatever the flags give in the place of its own.
    pub fn amend(&self, base: ModelBuilder, is_column: &dyn Fn(&str) -> bool) -> Outcome<ModelBuilder> {
        let mut builder = match &self.model {
            Some(path) => input::read_model(path)?,
            None => self.amend_without_file(base),
        };
        if let Some(y) = &self.y {
            builder = if is_column(y) { builder.series([y]) } else { builder.series(y.split(',').map(str::trim)) };
        }
        if let Some(transform) = self.transform {
            builder = builder.transform(transform);
        }
        Ok(builder)
    }

    fn amend_without_file(&self, base: ModelBuilder) -> ModelBuilder {
        let mut builder = if self.x.is_empty() { base } else { base.regressors(&self.x) };
        builder = match self.variance {
            None => builder,
            Some(Volatility::Cai) => builder.variance(Variance::cai(1)),
            Some(Volatility::Swarch) => builder.variance(Variance::swarch(1)),
            Some(Volatility::Gray) => builder.variance(Variance::gray(1, 1)),
            Some(Volatility::Parallel) => builder.variance(Variance::parallel(1, 1)),
            Some(Volatility::Gjr) => builder.variance(Variance::parallel(1, 1).leverage()),
            Some(Volatility::Egarch) => builder.variance(Variance::egarch()),
            Some(Volatility::Tgarch) => builder.variance(Variance::tgarch()),
        };
        if let Some(regimes) = self.regimes {
            builder = builder.regimes(regimes);
        }
        if let Some(lags) = self.ar {
            builder = builder.ar(lags);
        }
        if let Some(lags) = self.ma {
            builder = builder.ma(lags);
        }
        builder = match self.form {
            None => builder,
            Some(Form::Intercept) => builder.intercept_form(),
            Some(Form::Mean) => builder.mean_form(),
            Some(Form::MeanLagged) => builder.lagged_mean_form(),
        };
        match (self.tvtp.is_empty(), self.ages) {
            (true, None) => {}
            (true, Some(cap)) => builder = builder.transitions(Transitions::constant().ages(cap)),
            (false, None) => builder = builder.transitions(Transitions::covariates(&self.tvtp)),
            (false, Some(cap)) => builder = builder.transitions(Transitions::covariates(&self.tvtp).ages(cap)),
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
        if let Some(errors) = self.errors {
            builder = builder.errors(errors);
        }
        if let Some(family) = self.family {
            builder = builder.family(family);
        }
        if self.diagonal {
            builder = builder.diagonal();
        }
        if self.no_constant {
            builder = builder.without_constant();
        }
        builder
    }
}
