//! The optima of a simpler model, as starts for a model that contains it.

use super::candidate::Candidate;
use super::multi_start::{MultiStart, NestedMaximum, StartPoint};
use crate::estimate::ScaledLikelihood;
use crate::estimate::soundness::SmoothedTable;
use crate::estimate::starts::Starts;
use crate::model::{Core, Engine};
use std::sync::Arc;

/// A nested model hands on up to this many optima, within this distance of the best penalised log-likelihood.
const INHERITED_OPTIMA: usize = 3;
const INHERITED_DISTANCE: f64 = 8.0;

/// The best optima of a nested model. The starts take them in turn.
pub(super) struct NestedFit {
    pub engine: Engine,
    pub optima: Vec<NestedOptimum>,
    /// That of any optimum, sound or not.
    pub highest_loglik: f64,
    /// The best, if that is sound and has no penalty.
    pub sound_maximum: Option<NestedMaximum>,
}

pub(super) struct NestedOptimum {
    theta: Vec<f64>,
    /// The likeliest joint regime of each row.
    regimes: Vec<usize>,
}

impl NestedFit {
    /// `None` if the search found no optimum.
    pub fn of(search: &MultiStart<'_>) -> Option<Self> {
        let (likelihood, best) = (search.likelihood, search.candidates.first()?);
        let sound_maximum = (best.is_sound() && best.assessment.penalty == 0.0).then(|| NestedMaximum {
            model: Arc::clone(&likelihood.engine.core),
            theta: likelihood.theta(&best.run.point),
            loglik: best.run.value,
        });
        let is_near_best = |other: &&Candidate| {
            other.severity() == best.severity()
                && other.penalised_loglik() > best.penalised_loglik() - INHERITED_DISTANCE
        };
        let mut optima = Vec::new();
        for candidate in search.candidates.iter().filter(is_near_best).take(INHERITED_OPTIMA) {
            let point = likelihood.ordered(&candidate.run.point);
            let theta = likelihood.theta(&point);
            // The regimes may have new numbers, so the candidate's own table does not serve.
            if let Some(smoothed) = SmoothedTable::at(&likelihood.engine, &theta) {
                optima.push(NestedOptimum { theta, regimes: smoothed.likeliest_regimes() });
            }
        }
        let highest_loglik =
            search.candidates.iter().map(|candidate| candidate.run.value).fold(best.run.value, f64::max);
        (!optima.is_empty()).then(|| Self { engine: likelihood.engine.clone(), optima, highest_loglik, sound_maximum })
    }

    pub fn inherited(&self, starts: &Starts<'_>, number: usize) -> StartPoint {
        let optimum = &self.optima[number % self.optima.len()];
        StartPoint::independent(starts.inherited(number, &self.engine, &optimum.theta, optimum.regimes.clone()))
    }

    pub fn copied(&self, starts: &Starts<'_>, number: usize) -> StartPoint {
        StartPoint::independent(starts.copied(number, &self.engine, &self.optima[0].theta))
    }

    pub fn split(&self, starts: &Starts<'_>, number: usize) -> StartPoint {
        StartPoint::independent(starts.split(number, &self.optima[number % self.optima.len()].regimes))
    }
}

/// The likelihood of a nested model on exactly the rows of `engine`, if it reads no other terms.
pub(super) fn on_same_rows(engine: &Engine, core: Arc<Core>) -> Option<ScaledLikelihood> {
    let sample = Arc::new(engine.sample.with_fewer_terms(engine.core.design(), core.design())?);
    let plan = core.plan.with_constants(&core.emission().constants(&sample));
    ScaledLikelihood::new(Engine { core, plan, sample, ..engine.clone() }).ok()
}
