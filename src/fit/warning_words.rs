//! The code, the words and the remedy of each warning.

use super::WarningDetails;
use crate::data::Transform;
use crate::error::{Remedy, RowLabel, Task, quoted};

impl WarningDetails {
    pub(super) fn code(&self) -> &'static str {
        match self {
            Self::RepeatedValues { .. } => "repeated-values",
            Self::Outlier { .. } => "outlier",
            Self::NonStationary { .. } => "non-stationary",
            Self::Collapsed { .. } => "collapsed",
            Self::SparseRegime { .. } | Self::SmallVarianceOnFewRows { .. } => "sparse-regime",
            Self::FewStarts { .. } => "few-starts",
            Self::ManyOptima { .. } => "many-optima",
            Self::BelowNestedModel { .. } => "below-nested-model",
            Self::UnstableRecursion => "unstable-recursion",
            Self::Kink => "kink",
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

    pub(super) fn cause(&self) -> String {
        match self {
            Self::RepeatedValues { column, transform, value, count, first, last } => {
                let (series, value) = (series_name(column, *transform), rounded(*value));
                format!("{series} repeats the value {value} on {count} rows in a row, from {first} to {last}")
            }
            Self::Outlier { column, transform, value, row, distance, .. } => {
                let (series, value) = (series_name(column, *transform), rounded(*value));
                format!("{series} is {value} at {row}, {distance:.0} robust standard deviations from its median")
            }
            Self::NonStationary { column, transform, autocorrelation, .. } => {
                let series = series_name(column, *transform);
                format!("{series} looks non-stationary: its first autocorrelation is {autocorrelation:.4}")
            }
            Self::Collapsed { bounds, .. } => format!(
                "{}: a regime has closed in on rows that it fits exactly, and no sound optimum was found",
                bounds.join(", ")
            ),
            Self::SparseRegime { chain, regime, expected_rows, rows, .. } => format!(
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
            Self::UnstableRecursion => {
                "the model's recursion magnifies small changes, or drives a variance to 0, so the \
                 estimates are a narrow peak of the likelihood, and forecasts may overflow"
                    .into()
            }
            Self::Kink => "the likelihood has a kink where a residual is 0, and the Hessian is too sharp near one, so the standard \
                 errors come from the outer product of the scores".into(),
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

    pub(super) fn remedy(&self) -> Option<Remedy> {
        let remedy = match self {
            Self::RepeatedValues { .. } => {
                Remedy::new("if they are stale or filled in, leave them out with ").option("exclude")
            }
            Self::Outlier { episode, .. } => {
                Remedy::new("check the value, or leave it out with ").option_value("exclude", episode)
            }
            Self::NonStationary { transform: None, is_positive, .. } => {
                let remedy = Remedy::new("model its changes, with ").option_value("transform", "diff");
                if *is_positive {
                    remedy.text(", or ").option_value("transform", "logdiff").text(" for a level that is not in logs")
                } else {
                    remedy
                }
            }
            Self::NonStationary { transform: Some(Transform::Log), .. } => {
                Remedy::new("model its changes, with ").option_value("transform", "logdiff")
            }
            Self::NonStationary { .. } => {
                Remedy::new("give it more lags with ").option("ar").text(", or model a column that holds its changes")
            }
            Self::Collapsed { .. } => Remedy::new("let the variance be common, use fewer regimes, or mend those rows"),
            Self::SparseRegime { episodes, may_have_fat_tails, .. } if !episodes.is_empty() => {
                let mut remedy = Remedy::new("it only fits outliers, so ");
                if *may_have_fat_tails {
                    remedy = remedy.text("allow for those with ").option("student").text(", or ");
                }
                remedy.text("leave them out with ").option_values("exclude", episodes.clone())
            }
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
            Self::UnstableRecursion => Remedy::new("use fewer regimes or, in the place of EGARCH, TGARCH or GJR"),
            Self::Boundary { .. } | Self::Kink => return None,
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

fn series_name(column: &str, transform: Option<Transform>) -> String {
    match transform {
        Some(transform) => format!("`{column}`, after the transform `{transform}`,"),
        None => format!("`{column}`"),
    }
}

/// A value to four digits, without zeros at the end.
fn rounded(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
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
