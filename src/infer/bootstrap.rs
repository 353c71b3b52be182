//! The parametric bootstrap of a likelihood ratio.

use super::scores::check_maximum;
use crate::data::Data;
use crate::error::{ErrorDetails, ErrorKind, Result, ensure};
use crate::estimate::{FitOptions, SAME_LOGLIK, ScaledLikelihood, find_maximum};
use crate::fit::{Fit, Test, nullable};
use crate::model::{Core, Engine, Model, Nested};
use crate::monitor::without_progress;
use crate::parts::{Chain, Emission};
use crate::study::{Outcomes, Study};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A search that falls short can leave the alternative's log-likelihood a little below the null's. If it is this far
/// below, the null is not nested in it.
const NOT_NESTED: f64 = 2.0;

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
    test_one_regime_fewer(&model.core, None, data, study)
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
    test_one_regime_fewer(&fit.engine.core, Some(fit), fit.data(), study)
}

/// [`bootstrap_against`] with a fit for the alternative. The null can read only the columns that the fit holds.
///
/// # Errors
/// If the fit is not at a maximum of the likelihood on its own data, and as [`bootstrap_against`].
pub fn bootstrap_of_against(null: &Model<impl Chain, impl Emission>, fit: &Fit, study: &Study) -> Result<Bootstrap> {
    test_null(&null.core, &fit.engine.core, Some(fit), fit.data(), study)
}

fn test_one_regime_fewer(model: &Arc<Core>, fit: Option<&Fit>, data: &Data, study: &Study) -> Result<Bootstrap> {
    let Some(null) = model.nested(Nested::OneRegimeFewer)? else {
        return Err(ErrorDetails::unsupported("it is not clear what this model is with one regime fewer")
            .with_remedy("give the null model yourself")
            .into_error());
    };
    test_null(&null, model, fit, data, study)
}

/// `fit` is the alternative on these data, if it has been estimated already.
fn test_null(
    null: &Arc<Core>,
    alternative: &Arc<Core>,
    fit: Option<&Fit>,
    data: &Data,
    study: &Study,
) -> Result<Bootstrap> {
    ensure!(!study.replications.is_empty(), Argument, "a bootstrap needs at least 1 draw");
    let (data, _) = alternative.sample_data(data)?;
    let options = FitOptions::new().seed(study.seed);
    let null_fit = PointEstimate::find(null, &data, &options)?;
    let alternative_fit = match fit {
        Some(fit) => PointEstimate::of(fit)?,
        None => PointEstimate::find(alternative, &data, &options)?,
    };
    check_nested(&null_fit, &alternative_fit)?;

    let (null_search, alternative_search) =
        (null_fit.search_for_draws(&options)?, alternative_fit.search_for_draws(&options)?);
    let draws = study.run(|seed| {
        let drawn = draw_sample(&null_fit, &data, seed)?;
        let alternative_loglik = PointEstimate::find(alternative, &drawn, &alternative_search)?.loglik;
        let null_loglik = PointEstimate::find(null, &drawn, &null_search)?.loglik;
        likelihood_ratio(alternative_loglik, null_loglik)
    })?;
    if draws.successes.is_empty()
        && let Some((_, error)) = draws.failures.first()
    {
        let first_failure = error.details();
        let cause = format!("every draw of the bootstrap failed, the first because {}", first_failure.cause);
        return Err(ErrorDetails { kind: ErrorKind::Numerical, cause, ..first_failure }.into_error());
    }
    let statistic = likelihood_ratio(alternative_fit.loglik, null_fit.loglik)?;
    let test = Test::simulated("likelihood ratio, bootstrap", statistic, draws.values().copied());
    Ok(Bootstrap { test, null_loglik: null_fit.loglik, loglik: alternative_fit.loglik, draws })
}

fn likelihood_ratio(alternative_loglik: f64, null_loglik: f64) -> Result<f64> {
    let ratio = 2.0 * (alternative_loglik - null_loglik);
    ensure!(!ratio.is_nan(), Numerical, "the likelihood ratio is NaN");
    Ok(ratio.max(0.0))
}

/// A model at its maximum on some data. It is much cheaper than a fit, which has standard errors and checks too.
struct PointEstimate {
    engine: Engine,
    theta: Vec<f64>,
    loglik: f64,
}

impl PointEstimate {
    fn of(fit: &Fit) -> Result<Self> {
        check_maximum(fit)?;
        Ok(Self { engine: fit.engine.clone(), theta: fit.theta.clone(), loglik: fit.loglik() })
    }

    fn find(model: &Arc<Core>, data: &Data, options: &FitOptions) -> Result<Self> {
        let likelihood = ScaledLikelihood::new(Engine::new(model, data, None)?)?;
        let maximum = find_maximum(&likelihood, options)?;
        Ok(Self { theta: likelihood.theta(&maximum.point), loglik: maximum.value, engine: likelihood.engine })
    }

    /// The draws get the brief search if that does as well on the sample, and else the whole one. A weaker search on the draws
    /// than the sample needed would make the p-value too small.
    fn search_for_draws(&self, whole_search: &FitOptions) -> Result<FitOptions> {
        let brief_search = whole_search.clone().brief();
        let likelihood = ScaledLikelihood::new(self.engine.clone())?;
        let found = without_progress(|| find_maximum(&likelihood, &brief_search))?;
        Ok(if found.value > self.loglik - SAME_LOGLIK { brief_search } else { whole_search.clone() })
    }
}

fn check_nested(null: &PointEstimate, alternative: &PointEstimate) -> Result<()> {
    let responses = alternative.engine.core.responses();
    let has_same_transform =
        |name: &String| null.engine.data.transform_of(name) == alternative.engine.data.transform_of(name);
    ensure!(
        null.engine.core.responses() == responses && responses.iter().all(has_same_transform),
        Model,
        "the two models must explain the same series, after the same transform"
    );
    ensure!(
        null.engine.sample.reported_rows().eq(alternative.engine.sample.reported_rows()),
        ErrorDetails::model("the two models must use the same rows")
            .with_option("presample")
            .with_remedy("give them the same `presample`")
    );
    ensure!(
        null.loglik < alternative.loglik + NOT_NESTED,
        ErrorDetails::model(format!(
            "the null's log-likelihood, {:.2}, is above the alternative's, {:.2}",
            null.loglik, alternative.loglik
        ))
        .with_value(null.loglik)
        .with_remedy("give a null that is a special case of it")
    );
    Ok(())
}

/// `data` with the modelled series drawn from the null. It keeps the columns that only the alternative reads.
fn draw_sample(null: &PointEstimate, data: &Data, seed: u64) -> Result<Data> {
    let resampled = null.engine.resample(&null.theta, seed)?;
    let mut sample = data.clone();
    for name in resampled.names() {
        sample = sample.replacing_column(name, resampled.column(name)?)?.marked(name, resampled.transform_of(name));
    }
    // The alternative may read a series as it was before its transform, and that must follow the draw.
    for name in null.engine.core.responses() {
        sample = sample.relevelled(&name)?;
    }
    Ok(sample)
}
