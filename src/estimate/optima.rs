//! The local optima that a search has found, as a fit lists them.

use super::search::Candidate;
use super::{Flaw, ScaledLikelihood};
use serde::{Deserialize, Serialize};

/// A local maximum of the likelihood that the search has reached. See [`Fit::optima`](crate::Fit::optima).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LocalOptimum {
    /// Its log-likelihood. Only the first few optima are found to full precision, and the others may lie a little higher.
    pub loglik: f64,
    /// Its free parameters, which [`FitOptions::start`](super::FitOptions::start) takes.
    pub params: Vec<f64>,
    /// The number of starts that reached it.
    pub starts: usize,
    /// What its log-likelihood loses in the ranking, for regimes that have a small variance on few rows. Usually 0.
    pub penalty: f64,
    /// Why it is not sound, if it is not.
    pub flaw: Option<Flaw>,
    /// The rows of its smallest regime: the sum of that one's smoothed probabilities.
    pub smallest_regime_rows: f64,
}

impl LocalOptimum {
    pub(super) fn of(candidate: &Candidate, likelihood: &ScaledLikelihood) -> Self {
        let theta = likelihood.theta(&likelihood.ordered(&candidate.run.point));
        Self {
            loglik: candidate.run.value,
            params: likelihood.engine.parameters().free_values(&theta),
            starts: candidate.hits,
            penalty: candidate.assessment.penalty,
            flaw: candidate.assessment.flaw,
            smallest_regime_rows: candidate
                .assessment
                .regimes
                .iter()
                .map(|regime| regime.expected_rows)
                .fold(f64::INFINITY, f64::min),
        }
    }

    /// Why it lost to the optimum that the fit reports, in words.
    pub fn why_it_lost(&self, reported: &Self) -> String {
        match self.flaw {
            Some(Flaw::Collapsed) => "a variance has collapsed to its floor".into(),
            Some(Flaw::Spurious) => "spurious: a tiny variance on a few scattered rows".into(),
            Some(Flaw::SparseRegime) => "a regime has too few rows for its variance".into(),
            Some(Flaw::Runaway) => "parameters run off to infinity".into(),
            Some(Flaw::NotContracting) => "the filter does not forget its start".into(),
            Some(Flaw::Rough) => "a narrow peak of a rough likelihood".into(),
            Some(Flaw::NoSwitching) => "nothing switches".into(),
            Some(Flaw::BelowNestedModel) => "lower than a simpler model that this one contains".into(),
            Some(Flaw::BelowOneRegime) => "lower than the model with one regime".into(),
            None if self.loglik > reported.loglik => {
                format!("a small variance on few rows costs it {:.2}", self.penalty)
            }
            None => "lower likelihood".into(),
        }
    }
}
