//! A doubt about a result: its typed details, its words and its remedy.

use crate::error::{LibrarySpelling, Remedy, RowLabel, Spelling, Task, quoted};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A doubt about a fit, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for its kind, such as `boundary`. The manual lists them.
    pub code: String,
    /// The cause and the remedy, in words.
    pub message: String,
    /// The cause as typed fields; `None` if a saved fit holds only the words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub details: Option<WarningDetails>,
    /// What to do, if anything.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remedy: Option<Remedy>,
}

/// The cause of a [`Warning`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WarningDetails {
    /// A series holds one value for too many rows in succession.
    #[non_exhaustive]
    RepeatedValues {
        /// The series.
        column: String,
        /// The value that repeats.
        value: f64,
        /// The number of rows that hold it.
        count: usize,
        /// The first of them.
        first: RowLabel,
        /// The last of them.
        last: RowLabel,
    },
    /// One value lies very far from the rest.
    #[non_exhaustive]
    Outlier {
        /// The series.
        column: String,
        /// The value.
        value: f64,
        /// Its row.
        row: RowLabel,
        /// Its distance from the median, in robust standard deviations.
        distance: f64,
    },
    /// A series seems to have a unit root.
    #[non_exhaustive]
    NonStationary {
        /// The series.
        column: String,
        /// Its first autocorrelation.
        autocorrelation: f64,
    },
    /// A variance is held at its floor.
    #[non_exhaustive]
    Collapsed {
        /// The parameters that are held.
        parameters: Vec<String>,
        /// Each bound that holds, in words.
        bounds: Vec<String>,
    },
    /// A regime holds too few rows to estimate it.
    #[non_exhaustive]
    SparseRegime {
        /// Its chain, if the model has two.
        chain: Option<String>,
        /// The regime.
        regime: usize,
        /// The sum of its smoothed probabilities.
        expected_rows: f64,
        /// The first few rows on which it is the likely regime.
        rows: Vec<RowLabel>,
    },
    /// A regime has a small variance, and so few rows that they may lie close together by chance.
    #[non_exhaustive]
    SmallVarianceOnFewRows {
        /// Its chain, if the model has two.
        chain: Option<String>,
        /// The regime.
        regime: usize,
        /// The sum of its smoothed probabilities.
        expected_rows: f64,
        /// The first few rows on which it is the likely regime.
        rows: Vec<RowLabel>,
        /// Its variance over the largest of the other regimes', in the direction where that is least.
        variance_ratio: f64,
    },
    /// Few starts reached the optimum, so that there may be a better one that none reached.
    #[non_exhaustive]
    FewStarts {
        /// The starts that were tried.
        starts: usize,
        /// Those that reached it.
        starts_at_optimum: usize,
    },
    /// Many optima are about as high as this one and were each reached once, so that others were probably missed.
    #[non_exhaustive]
    ManyOptima {
        /// Their number.
        reached_once: usize,
    },
    /// A simpler model, which this one contains, has a higher likelihood than any sound optimum that was found.
    #[non_exhaustive]
    BelowNestedModel {
        /// The simpler model's log-likelihood.
        nested_loglik: f64,
    },
    /// Estimates are on the edge of their domains.
    #[non_exhaustive]
    Boundary {
        /// The parameters that are held.
        parameters: Vec<String>,
        /// Each bound that holds, in words.
        bounds: Vec<String>,
    },
    /// Parameters run off to infinity, as the emission has reported.
    #[non_exhaustive]
    Runaway {
        /// The parameters.
        parameters: Vec<String>,
        /// The emission's account of it.
        cause: String,
        /// The emission's remedy.
        remedy: Remedy,
    },
    /// Covariates tell some moves for certain.
    #[non_exhaustive]
    Separation {
        /// The coefficients that run off.
        parameters: Vec<String>,
    },
    /// The likelihood is flat in some parameters.
    #[non_exhaustive]
    NotIdentified {
        /// The parameters.
        parameters: Vec<String>,
    },
    /// The regimes gain too little over one regime to be told from noise.
    #[non_exhaustive]
    WeakRegimes {
        /// How many more parameters the model has than with one regime.
        extra_parameters: usize,
        /// Their gain in log-likelihood.
        loglik_gain: f64,
    },
    /// The gradient is not small at the estimates.
    NotConverged,
    /// The parameters were [given](crate::Model::fit_at), and are no maximum of the likelihood.
    #[non_exhaustive]
    NotAtMaximum {
        /// Those that have no standard errors, since the likelihood does not curve downward in them there.
        parameters: Vec<String>,
    },
    /// A test's statistic or p-value is NaN.
    #[non_exhaustive]
    UndefinedTest {
        /// The test's name.
        test: String,
    },
    /// Hansen's statistic is largest on the edge of its grid.
    #[non_exhaustive]
    GridEdge {
        /// Each edge that it lies on, in words.
        edges: Vec<String>,
    },
    /// The filter does not forget its start.
    #[non_exhaustive]
    NotContracting {
        /// The top Lyapunov exponent, which is 0 or more.
        lyapunov_exponent: f64,
    },
    /// Over some run of rows the filter magnifies a small change so much that the likelihood has very many narrow peaks.
    #[non_exhaustive]
    RoughLikelihood {
        /// The factor by which it magnifies the change.
        growth: f64,
    },
    /// A sampler's chains disagree, or hold too few effective draws.
    #[non_exhaustive]
    NotMixed {
        /// The parameters of which that is true.
        parameters: Vec<String>,
        /// The largest R-hat that passes.
        most_r_hat: f64,
        /// The smallest effective size that passes.
        least_effective_size: f64,
    },
}

// Each number in a warning has passed a comparison, so none is NaN.
impl Eq for WarningDetails {}

impl WarningDetails {
    fn code(&self) -> &'static str {
        match self {
            Self::RepeatedValues { .. } => "repeated-values",
            Self::Outlier { .. } => "outlier",
            Self::NonStationary { .. } => "non-stationary",
            Self::Collapsed { .. } => "collapsed",
            Self::SparseRegime { .. } | Self::SmallVarianceOnFewRows { .. } => "sparse-regime",
            Self::FewStarts { .. } => "few-starts",
            Self::ManyOptima { .. } => "many-optima",
            Self::BelowNestedModel { .. } => "below-nested-model",
            Self::Boundary { .. } => "boundary",
            Self::Runaway { .. } => "runaway",
            Self::Separation { .. } => "separation",
            Self::NotIdentified { .. } => "not-identified",
            Self::WeakRegimes { .. } => "weak-regimes",
            Self::NotConverged => "not-converged",
            Self::NotAtMaximum { .. } => "not-at-maximum",
            Self::UndefinedTest { .. } => "undefined-test",
            Self::GridEdge { .. } => "grid-edge",
            Self::NotContracting { .. } => "not-contracting",
            Self::RoughLikelihood { .. } => "rough-likelihood",
            Self::NotMixed { .. } => "not-mixed",
        }
    }

    fn cause(&self) -> String {
        match self {
            Self::RepeatedValues { column, value, count, first, last } => {
                format!("`{column}` repeats the value {value} on {count} rows in a row, from {first} to {last}")
            }
            Self::Outlier { column, value, row, distance } => {
                format!("`{column}` is {value} at {row}, {distance:.0} robust standard deviations from its median")
            }
            Self::NonStationary { column, autocorrelation } => {
                format!("`{column}` looks non-stationary: its first autocorrelation is {autocorrelation:.4}")
            }
            Self::Collapsed { bounds, .. } => format!(
                "{}: a regime has closed in on rows that it fits exactly, and no sound optimum was found",
                bounds.join(", ")
            ),
            Self::SparseRegime { chain, regime, expected_rows, rows } => format!(
                "{} is nearly empty: it holds {expected_rows:.1} rows{}, too few to estimate it",
                regime_name(chain.as_deref(), *regime),
                in_brackets(rows)
            ),
            Self::SmallVarianceOnFewRows { chain, regime, expected_rows, rows, variance_ratio } => format!(
                "{} may be spurious: its variance is {variance_ratio:.1e} times another's, and it holds only \
                 {expected_rows:.1} rows{}, which may lie close together by chance",
                regime_name(chain.as_deref(), *regime),
                in_brackets(rows)
            ),
            Self::FewStarts { starts, starts_at_optimum } => {
                format!(
                    "only {starts_at_optimum} of {starts} starts reached this optimum, so there may be a better one"
                )
            }
            Self::ManyOptima { reached_once } => format!(
                "the data do not single out this optimum: {reached_once} others that are nearly as high, or higher \
                 but flawed, were each reached by one start, so there may be a better one"
            ),
            Self::BelowNestedModel { nested_loglik } => format!(
                "a simpler model that this one contains has the higher log-likelihood {nested_loglik:.2}, and every \
                 optimum above that has a flaw"
            ),
            Self::Boundary { bounds, .. } => format!(
                "on a boundary: {}; such an estimate has no standard error, and the others are computed with it held \
                 there",
                bounds.join(", ")
            ),
            Self::Runaway { cause, .. } => format!("{cause}, and no sound optimum was found"),
            Self::Separation { parameters } => format!(
                "the coefficients {} run off to infinity: the covariates tell some moves for certain, so their sizes \
                 mean nothing",
                quoted(parameters)
            ),
            Self::NotIdentified { parameters } => {
                format!("the likelihood is flat in {}, which the data do not identify", quoted(parameters))
            }
            Self::WeakRegimes { extra_parameters, loglik_gain } => format!(
                "the regimes may be noise, and their transition probabilities not identified: they are poorly separated, \
                 rare or very short, and BIC prefers one regime, since {extra_parameters} more parameters gain only \
                 {loglik_gain:.2} in log-likelihood"
            ),
            Self::NotConverged => {
                "the gradient is not small where the optimiser stopped, so this may be no maximum".into()
            }
            Self::NotAtMaximum { parameters } => {
                let mut cause = String::from(
                    "the given parameters are not at a maximum of the likelihood, so the standard errors only \
                     describe its curvature there",
                );
                if !parameters.is_empty() {
                    cause += &format!(", and there are none for {}, where it is not concave", quoted(parameters));
                }
                cause
            }
            Self::UndefinedTest { test } => format!("`{test}` has no p-value: the test is undefined (NaN) here"),
            Self::GridEdge { edges } => format!(
                "the supremum is on the edge of the grid, at {}, so the statistic may be larger beyond it",
                edges.join(" and ")
            ),
            Self::NotContracting { lyapunov_exponent } => format!(
                "the filter's Lyapunov exponent is {lyapunov_exponent:.4}, so it does not forget its start and the \
                 standard errors may not hold"
            ),
            Self::RoughLikelihood { growth } => format!(
                "over some rows the filter magnifies a small change {growth:.0} times, so this is one of very many narrow \
                 peaks of the likelihood, and its standard errors are too small"
            ),
            Self::NotMixed { parameters, most_r_hat, least_effective_size } => format!(
                "R-hat is above {most_r_hat}, or the effective size below {least_effective_size}, for {}",
                quoted(parameters)
            ),
        }
    }

    fn remedy(&self) -> Option<Remedy> {
        let remedy = match self {
            Self::RepeatedValues { .. } => Remedy::new("if they are stale or filled in, make them missing"),
            Self::Outlier { .. } => Remedy::new("check the value, or make it missing"),
            Self::NonStationary { .. } => Remedy::new("model its changes, with ")
                .option_value("transform", "diff")
                .text(", or ")
                .option_value("transform", "logdiff")
                .text(" for a level that is not in logs"),
            Self::Collapsed { .. } => Remedy::new("let the variance be common, use fewer regimes, or mend those rows"),
            Self::SparseRegime { .. } => Remedy::new("check those rows, or use fewer regimes"),
            Self::SmallVarianceOnFewRows { .. } => Remedy::new("let the variance be common, or use fewer regimes"),
            Self::FewStarts { .. } => Remedy::new("list the others with ")
                .option("optima")
                .text(", and try another ")
                .option("seed")
                .text(" or more ")
                .option("starts"),
            Self::ManyOptima { .. } => Remedy::new("list the others with ")
                .option("optima")
                .text(", and use a simpler model unless they lead to the same conclusions"),
            Self::BelowNestedModel { .. } => Remedy::new("use fewer regimes, lags or switching parameters"),
            Self::Boundary { .. } => return None,
            Self::Runaway { remedy, .. } => remedy.clone(),
            Self::Separation { .. } => Remedy::new("drop the covariate, or fix these"),
            Self::NotIdentified { .. } => Remedy::new("use fewer regimes or terms, or fix these"),
            Self::WeakRegimes { .. } => {
                Remedy::new("check with ").task(Task::BootstrapTest).text(", or use fewer regimes")
            }
            Self::NotConverged => Remedy::new("try more starts, or a simpler model"),
            Self::NotAtMaximum { .. } => Remedy::new("to estimate the model from them, give them as ").option("start"),
            Self::UndefinedTest { .. } => {
                Remedy::new("check that the residuals vary, and that enough rows are adjacent")
            }
            Self::GridEdge { .. } => Remedy::new("unless the test rejects already, widen the grid there"),
            Self::NotContracting { .. } => Remedy::new("raise the chain's `floor`, or fix its `b` lower"),
            Self::RoughLikelihood { .. } => Remedy::new("raise the chain's `floor`, or fix its `a` lower"),
            Self::NotMixed { .. } => Remedy::new("take more draws, or a tighter prior"),
        };
        Some(remedy)
    }
}

fn regime_name(chain: Option<&str>, regime: usize) -> String {
    match chain {
        Some(chain) => format!("regime {regime} of chain {chain}"),
        None => format!("regime {regime}"),
    }
}

/// The labels of some rows in brackets, after a space; nothing if there are none.
fn in_brackets(rows: &[RowLabel]) -> String {
    let labels: Vec<String> = rows.iter().map(RowLabel::to_string).collect();
    if labels.is_empty() { String::new() } else { format!(" ({})", labels.join(", ")) }
}

impl Warning {
    pub(crate) fn new(details: WarningDetails) -> Self {
        let mut warning = Self {
            code: details.code().into(),
            message: String::new(),
            remedy: details.remedy(),
            details: Some(details),
        };
        warning.message = warning.spelled(&LibrarySpelling);
        warning
    }

    /// The message, with the options in its remedy spelled as some interface spells them.
    pub fn spelled(&self, spelling: &dyn Spelling) -> String {
        match (&self.details, &self.remedy) {
            (Some(details), Some(remedy)) => format!("{}; {}", details.cause(), remedy.spelled(spelling)),
            (Some(details), None) => details.cause(),
            (None, _) => self.message.clone(),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "[{}] {}", self.code, self.message)
    }
}
