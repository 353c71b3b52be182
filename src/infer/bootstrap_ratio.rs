//! The likelihood ratio of two nested models, on the sample and on draws from the null.

use super::scores::check_maximum;
use crate::data::Data;
use crate::error::{ErrorDetails, Result, ensure};
use crate::estimate::{FitOptions, SAME_LOGLIK, ScaledLikelihood, find_maximum};
use crate::fit::Fit;
use crate::model::{Core, Engine};
use crate::monitor::without_progress;
use crate::study::{Outcomes, Study};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A search that falls short can leave the alternative's log-likelihood a little below the null's. If it is this far
/// below, the null is not nested in it.
const NOT_NESTED: f64 = 2.0;

/// The two models, and the sample.
pub(super) struct Hypotheses {
    null: Arc<Core>,
    alternative: Arc<Core>,
    data: Data,
}

/// What the draws and the test need of the two fits to the sample.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct OnSample {
    pub seed: u64,
    null_theta: Vec<f64>,
    pub null_loglik: f64,
    pub loglik: f64,
    /// Whether the brief search will do for each model.
    is_null_easy: bool,
    is_alternative_easy: bool,
}

impl Hypotheses {
    pub fn new(null: &Arc<Core>, alternative: &Arc<Core>, data: &Data) -> Result<Self> {
        let (data, _) = alternative.sample_data(data)?;
        Ok(Self { null: Arc::clone(null), alternative: Arc::clone(alternative), data })
    }

    pub fn on_sample(&self, fit: Option<&Fit>, study: &Study) -> Result<OnSample> {
        ensure!(!study.replications.is_empty(), Argument, "a bootstrap needs at least 1 draw");
        study.check_size()?;
        let options = FitOptions::new().seed(study.seed);
        let null_fit = PointEstimate::find(&self.null, &self.data, &options)?;
        let alternative_fit = match fit {
            Some(fit) => PointEstimate::of(fit)?,
            None => PointEstimate::find(&self.alternative, &self.data, &options)?,
        };
        check_nested(&null_fit, &alternative_fit)?;
        Ok(OnSample {
            seed: study.seed,
            is_null_easy: null_fit.is_found_by_brief_search(&options)?,
            is_alternative_easy: alternative_fit.is_found_by_brief_search(&options)?,
            null_loglik: null_fit.loglik,
            loglik: alternative_fit.loglik,
            null_theta: null_fit.theta,
        })
    }

    pub fn draw_ratios(&self, on_sample: &OnSample, study: &Study) -> Result<Outcomes<f64>> {
        let null = Engine::new(&self.null, &self.data, None)?;
        ensure!(on_sample.null_theta.len() == self.null.layout().names.len(), Format, "the bootstrap's job is damaged");
        let search = |is_brief: bool| FitOptions { is_brief, ..FitOptions::new().seed(on_sample.seed) };
        study.run(|seed| {
            let drawn = draw_sample(&null, &on_sample.null_theta, &self.data, seed)?;
            let alternative = PointEstimate::find(&self.alternative, &drawn, &search(on_sample.is_alternative_easy))?;
            let null = PointEstimate::find(&self.null, &drawn, &search(on_sample.is_null_easy))?;
            likelihood_ratio(alternative.loglik, null.loglik)
        })
    }
}

pub(super) fn likelihood_ratio(alternative_loglik: f64, null_loglik: f64) -> Result<f64> {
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
    fn is_found_by_brief_search(&self, whole_search: &FitOptions) -> Result<bool> {
        let likelihood = ScaledLikelihood::new(self.engine.clone())?;
        let found = without_progress(|| find_maximum(&likelihood, &whole_search.clone().brief()))?;
        Ok(found.value > self.loglik - SAME_LOGLIK)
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
fn draw_sample(null: &Engine, theta: &[f64], data: &Data, seed: u64) -> Result<Data> {
    let resampled = null.resample(theta, seed)?;
    let mut sample = data.clone();
    for name in resampled.names() {
        sample = sample.replacing_column(name, resampled.column(name)?)?.marked(name, resampled.transform_of(name));
    }
    // The alternative may read a series as it was before its transform, and that must follow the draw.
    for name in null.core.responses() {
        sample = sample.relevelled(&name)?;
    }
    Ok(sample)
}
