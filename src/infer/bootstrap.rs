//! The parametric bootstrap of a likelihood ratio.

use crate::data::Data;
use crate::error::{Error, Result, ensure};
use crate::estimate::{FitOptions, ScaledLikelihood, find_maximum};
use crate::fit::Test;
use crate::fit::nullable;
use crate::model::{Core, Engine, Model, Nested};
use crate::parts::{Chain, Emission};
use crate::study::{Outcomes, Study};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A null that beats its alternative by this much does not owe that to a search that fell short.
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
    let unclear = || {
        Error::Unsupported(
            "it is not clear what this model is with one regime fewer; give the null model yourself".into(),
        )
    };
    let null = model.core.nested(Nested::OneRegimeFewer)?.ok_or_else(unclear)?;
    compare_by_bootstrap(&null, &model.core, data, study)
}

/// Tests any null model against a larger one. The sample and every draw get the same search for their optima.
///
/// # Errors
/// If the two use different rows or columns, either cannot be fitted, or no draw succeeds.
pub fn bootstrap_against(
    null: &Model<impl Chain, impl Emission>,
    alternative: &Model<impl Chain, impl Emission>,
    data: &Data,
    study: &Study,
) -> Result<Bootstrap> {
    compare_by_bootstrap(&null.core, &alternative.core, data, study)
}

fn compare_by_bootstrap(null: &Arc<Core>, alternative: &Arc<Core>, data: &Data, study: &Study) -> Result<Bootstrap> {
    ensure!(!study.replications.is_empty(), Argument, "a bootstrap needs at least 1 draw");
    let data = alternative.transformed(data)?;
    let options = FitOptions::new().seed(study.seed);
    let fit = |core: &Arc<Core>, data: &Data| {
        let likelihood = ScaledLikelihood::new(Engine::new(core, data, None)?)?;
        find_maximum(&likelihood, &options)
            .map(|maximum| (likelihood.theta(&maximum.point), maximum.value, likelihood.engine))
    };
    let ((theta, null_loglik, engine), (_, loglik, larger)) = (fit(null, &data)?, fit(alternative, &data)?);
    let names = alternative.responses();
    let is_same_series = null.responses() == names
        && names.iter().all(|name| engine.data.transform_of(name) == larger.data.transform_of(name));
    ensure!(is_same_series, Model, "the two models must explain the same series, after the same transform");
    let is_same_sample = engine.sample.reported_rows().eq(larger.sample.reported_rows());
    ensure!(is_same_sample, Model, "the two models must use the same rows; give them the same `presample`");
    ensure!(
        null_loglik < loglik + NOT_NESTED,
        Model,
        "the null's log-likelihood, {null_loglik:.2}, is above the alternative's, {loglik:.2}; give a null that is a special case of it"
    );
    let draws = study.run(|seed| {
        let drawn = engine.resample(&theta, seed)?;
        let drawn = drawn.names().into_iter().try_fold(data.clone(), |all, name| {
            Ok::<_, Error>(all.with_column(name, drawn.column(name)?)?.marked(name, drawn.transform_of(name)))
        })?;
        let drawn = names.iter().try_fold(drawn, |drawn, name| drawn.relevelled(name))?;
        Ok((2.0 * (fit(alternative, &drawn)?.1 - fit(null, &drawn)?.1)).max(0.0))
    })?;
    if let (true, Some((_, error))) = (draws.successes.is_empty(), draws.failures.first()) {
        return Err(Error::Numerical(format!("every draw of the bootstrap failed, the first because {error}")));
    }
    let test = Test::simulated(
        "likelihood ratio, bootstrap",
        (2.0 * (loglik - null_loglik)).max(0.0),
        draws.values().copied(),
    );
    Ok(Bootstrap { test, null_loglik, loglik, draws })
}
