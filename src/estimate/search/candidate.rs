//! A local optimum that a search has reached, and how such optima are ranked.

use crate::estimate::bfgs::BfgsRun;
use crate::estimate::soundness::{Assessment, Flaw, Rank, Severity, SmoothedTable};
use std::cmp::Ordering;

/// Runs that end this close in log-likelihood may have reached the same optimum.
pub(crate) const SAME_LOGLIK: f64 = 0.05;

/// The log-likelihoods of the nested models that have been fitted; −∞ where there is none.
#[derive(Debug, Clone, Copy)]
pub(in crate::estimate) struct NestedLogliks {
    pub highest: f64,
    pub one_regime: f64,
}

/// Where runs have ended: usually a local maximum, but possibly the point at which one was stopped.
#[derive(Debug, Clone)]
pub(in crate::estimate) struct Candidate {
    /// The number of the start that first reached it.
    pub first_start: usize,
    /// The run that came closest to it.
    pub run: BfgsRun,
    pub assessment: Assessment,
    /// The starts that reached it, other than those that were derived from it.
    pub hits: usize,
    /// Whether its log-likelihood equals that of the best nested model, as it does if two of its regimes coincide.
    pub is_as_high_as_nested: bool,
    /// An early point of the run, from which EM can reach the same optimum.
    pub point_after_first_round: Vec<f64>,
}

impl Candidate {
    pub fn is_sound(&self) -> bool {
        self.assessment.flaw.is_none()
    }

    fn rank(&self) -> Rank {
        self.assessment.rank(self.run.value)
    }

    /// The log-likelihood less the penalty.
    pub fn penalised_loglik(&self) -> f64 {
        self.rank().penalised_loglik
    }

    pub fn severity(&self) -> Severity {
        self.rank().severity
    }

    /// Orders candidates best first.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.rank().compare(&other.rank())
    }

    /// Whether it is the optimum that has this log-likelihood and these regimes.
    pub fn is_at(&self, loglik: f64, smoothed: &SmoothedTable) -> bool {
        (self.run.value - loglik).abs() < SAME_LOGLIK && self.assessment.smoothed.has_same_regimes(smoothed)
    }

    /// Where regimes coincide their probabilities are not identified, so optima that are no better than a simpler model are
    /// compared by their likelihoods alone.
    pub fn is_same_optimum(&self, other: &Self) -> bool {
        let is_no_better = |candidate: &Self| {
            candidate.is_as_high_as_nested
                || matches!(candidate.assessment.flaw, Some(Flaw::NoSwitching | Flaw::BelowNestedModel))
        };
        if self.assessment.flaw == other.assessment.flaw && is_no_better(self) && is_no_better(other) {
            return (self.run.value - other.run.value).abs() < SAME_LOGLIK;
        }
        self.is_at(other.run.value, &other.assessment.smoothed)
    }

    /// Whether another run to the same optimum has come closer to it, by more than the runs' tolerance.
    pub fn is_improved_by(&self, run: &BfgsRun, tolerance: f64) -> bool {
        run.value > self.run.value + tolerance
    }

    /// Marks it as flawed if it is below the log-likelihood of a nested model.
    pub fn check_against_nested(&mut self, nested: NestedLogliks) {
        self.is_as_high_as_nested = (self.run.value - nested.highest).abs() < SAME_LOGLIK;
        if !matches!(self.assessment.flaw, None | Some(Flaw::BelowNestedModel)) {
            return;
        }
        if self.run.value < nested.one_regime - SAME_LOGLIK {
            self.assessment.flaw = Some(Flaw::BelowOneRegime);
        } else if self.run.value < nested.highest - SAME_LOGLIK {
            self.assessment.flaw = Some(Flaw::BelowNestedModel);
        }
    }
}
