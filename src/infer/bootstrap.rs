//! The parametric bootstrap of a likelihood ratio.

use super::bootstrap_ratio::{Hypotheses, OnSample, likelihood_ratio};
use crate::data::Data;
use crate::error::{ErrorDetails, ErrorKind, Result};
use crate::fit::{Fit, Test, nullable};
use crate::job::{Job, gathered};
use crate::model::{Core, Model, Nested};
use crate::parts::{Chain, Emission};
use crate::study::{Outcomes, Study};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// The result of [`bootstrap`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bootstrap {
    /// The likelihood ratio, with its p-value among the draws that succeeded.
    pub test: Test,
    /// The log-likelihood under the null.
    #[serde(deserialize_with = "nullable::read")]
    pub null_loglik: f64,
    /// The log-likelihood under the alternative.
    #[serde(deserialize_with = "nullable::read")]
    pub loglik: f64,
    /// Each draw's likelihood ratio, or its error.
    pub draws: Outcomes<f64>,
}

/// Tests a model against the same with one regime fewer. For the IRS model the null is p₁₁ = 1, under which every
/// shock is permanent and the series is a random walk with drift.
///
/// Parameters are not identified under these nulls, so the ratio is not χ².
///
/// # Errors
/// If the model has one regime, two chains, or constraints that name a regime; and as [`bootstrap_against`].
pub fn bootstrap<C: Chain, E: Emission>(model: &Model<C, E>, data: &Data, study: &Study) -> Result<Bootstrap> {
    test_null(&with_one_regime_fewer(&model.core)?, &model.core, None, data, study)
}

/// Tests any null model against a larger one. On the sample, both get the search of a default fit.
/// The draws get a shorter one if that reaches the same optimum on the sample.
///
/// # Errors
/// If the two use different rows or columns, either cannot be fitted, or no draw succeeds.
pub fn bootstrap_against(
    null: &Model<impl Chain, impl Emission>,
    alternative: &Model<impl Chain, impl Emission>,
    data: &Data,
    study: &Study,
) -> Result<Bootstrap> {
    test_null(&null.core, &alternative.core, None, data, study)
}

/// [`bootstrap`] on the model and the data of a fit. The alternative's likelihood on the sample is the fit's own.
///
/// # Errors
/// If the fit is not at a maximum of the likelihood on its own data, and as [`bootstrap`].
pub fn bootstrap_of(fit: &Fit, study: &Study) -> Result<Bootstrap> {
    test_null(&with_one_regime_fewer(&fit.engine.core)?, &fit.engine.core, Some(fit), fit.data(), study)
}

/// [`bootstrap_against`] with a fit for the alternative. The null can read only the columns that the fit holds.
///
/// # Errors
/// If the fit is not at a maximum of the likelihood on its own data, and as [`bootstrap_against`].
pub fn bootstrap_of_against(null: &Model<impl Chain, impl Emission>, fit: &Fit, study: &Study) -> Result<Bootstrap> {
    test_null(&null.core, &fit.engine.core, Some(fit), fit.data(), study)
}

/// [`bootstrap_of`] or [`bootstrap_of_against`], with a task for each draw.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct BootstrapJob {
    fit: Fit,
    null: Option<Model>,
    draws: usize,
    on_sample: OnSample,
}

impl BootstrapJob {
    /// Fits the null to the sample. Without a `null`, that is the model with one regime fewer.
    ///
    /// # Errors
    /// As [`bootstrap_of`] and [`bootstrap_of_against`].
    pub fn new(fit: &Fit, null: Option<&Model>, draws: usize, seed: u64) -> Result<Self> {
        let on_sample = Self::hypotheses(fit, null)?.on_sample(Some(fit), &Study::new(draws).seed(seed))?;
        Ok(Self { fit: fit.clone(), null: null.cloned(), draws, on_sample })
    }

    fn hypotheses(fit: &Fit, null: Option<&Model>) -> Result<Hypotheses> {
        let null = match null {
            Some(null) => Arc::clone(&null.core),
            None => with_one_regime_fewer(&fit.engine.core)?,
        };
        Hypotheses::new(&null, &fit.engine.core, fit.data())
    }
}

impl Job for BootstrapJob {
    type Outcome = f64;
    type Output = Bootstrap;

    fn tasks(&self) -> usize {
        self.draws
    }

    fn run(&self, tasks: Range<usize>) -> Result<Outcomes<f64>> {
        let study = Study::range(tasks).seed(self.on_sample.seed);
        Self::hypotheses(&self.fit, self.null.as_ref())?.draw_ratios(&self.on_sample, &study)
    }

    fn finish(&self, parts: Vec<Outcomes<f64>>) -> Result<Bootstrap> {
        conclude(&self.on_sample, gathered(parts, self.draws)?)
    }
}

fn with_one_regime_fewer(model: &Arc<Core>) -> Result<Arc<Core>> {
    model.nested(Nested::OneRegimeFewer)?.ok_or_else(|| {
        ErrorDetails::unsupported("it is not clear what this model is with one regime fewer")
            .with_remedy("give the null model yourself")
            .into_error()
    })
}

/// `fit` is the alternative on these data, if it has been estimated already.
fn test_null(
    null: &Arc<Core>,
    alternative: &Arc<Core>,
    fit: Option<&Fit>,
    data: &Data,
    study: &Study,
) -> Result<Bootstrap> {
    let hypotheses = Hypotheses::new(null, alternative, data)?;
    let on_sample = hypotheses.on_sample(fit, study)?;
    conclude(&on_sample, hypotheses.draw_ratios(&on_sample, study)?)
}

fn conclude(on_sample: &OnSample, draws: Outcomes<f64>) -> Result<Bootstrap> {
    if draws.successes.is_empty()
        && let Some((_, error)) = draws.failures.first()
    {
        let first_failure = error.details();
        let cause = format!("every draw of the bootstrap failed, the first because {}", first_failure.cause);
        return Err(ErrorDetails { kind: ErrorKind::Numerical, cause, ..first_failure }.into_error());
    }
    let statistic = likelihood_ratio(on_sample.loglik, on_sample.null_loglik)?;
    let test = Test::simulated("likelihood ratio, bootstrap", statistic, draws.values().copied());
    Ok(Bootstrap { test, null_loglik: on_sample.null_loglik, loglik: on_sample.loglik, draws })
}
