//! When a search has had enough starts.
//!
//! *Work* is the number of BFGS iterations, weighted by the size of the model. 10⁷ is about half a second. Time itself is never used,
//! since the result must not depend on the machine.

use super::candidate::Candidate;
use super::multi_start::MultiStart;
use super::settings::{BATCH, MOST_FRESH_STARTS, Settings};
use crate::scalar::drivers::WIDTH;

/// Work below this is too little to be worth saving.
pub(super) const LITTLE_WORK: f64 = 1e6;

/// The best optimum is confirmed once this many starts have reached it.
const CONFIRMING_HITS: usize = 6;
/// A *rival* is an optimum whose log-likelihood is within this distance of the best penalised one, or above it. Each
/// calls for more starts: where many optima are about equally high, a higher one may well be left.
const RIVAL_DISTANCE: f64 = 3.0;
const STARTS_PER_RIVAL: usize = 48;

impl MultiStart<'_> {
    /// The iterations so far, times the cells of the filter that one of them computes.
    pub fn work(&self) -> f64 {
        let engine = &self.likelihood.engine;
        let plan = &engine.plan;
        // A pass on dual numbers carries `WIDTH` directions, and costs about 12 backward passes. A model with an adjoint pass
        // counts the same, so that its search does not depend on how its gradient is found.
        let passes = if plan.has_gradient() { 1 } else { 12 * engine.parameters().free.len().div_ceil(WIDTH) };
        let for_time_varying_matrices = if plan.chain.is_constant { 1 } else { 2 };
        // Kim's filter takes a Kalman step in each state.
        let for_kalman_steps = if plan.emission.merges_lagged_regimes { 10 } else { 1 };
        let cells = engine.sample.reported() * plan.states.count() * plan.series;
        self.iterations as f64 * cells as f64 * (passes * for_time_varying_matrices * for_kalman_steps) as f64
    }

    /// The share of the starts that reached the best optimum; 0 unless that is sound and has no penalty.
    fn share_at_best(&self) -> f64 {
        match self.best_sound() {
            Some(best) if best.assessment.penalty == 0.0 => best.hits as f64 / self.starts as f64,
            _ => 0.0,
        }
    }

    /// Whether the first step should run another batch. The fewest starts suffice if all of them reach the best optimum. The
    /// number that is wanted grows in step with the share that misses it, up to `MOST_FRESH_STARTS` when two in three do.
    pub fn needs_fresh_starts(&self, settings: &Settings) -> bool {
        let growth = (1.5 * (1.0 - self.share_at_best())).min(1.0);
        let fewest = settings.fewest_fresh_starts;
        let wanted = fewest + ((MOST_FRESH_STARTS - fewest) as f64 * growth) as usize;
        // That number is rounded to whole batches.
        self.starts + BATCH / 2 < wanted
    }

    /// Whether so many starts have reached the best optimum that the first step is enough.
    pub fn starts_agree(&self, settings: &Settings) -> bool {
        self.higher_with_penalty().next().is_none()
            && settings.agreement.is_some_and(|share| self.share_at_best() >= share)
    }

    /// The optima that are higher than the best, but have a regime of small variance on few rows. They call for a longer search, since
    /// a nested model with a common variance may have the same regimes without a penalty.
    pub fn higher_with_penalty(&self) -> impl Iterator<Item = &Candidate> {
        self.candidates
            .iter()
            .filter(|other| other.assessment.penalty > 0.0 && other.run.value > self.candidates[0].run.value)
    }

    pub fn rivals(&self) -> usize {
        let Some((best, others)) = self.candidates.split_first() else { return 0 };
        others.iter().filter(|other| other.run.value > best.penalised_loglik() - RIVAL_DISTANCE).count()
    }

    /// Whether further starts of the last step are unlikely to find a better optimum.
    pub fn is_settled(&self, settings: &Settings) -> bool {
        let Some(best) = self.candidates.first() else { return false };
        // Go on for half as many starts again as it took to find the best optimum, so that it is perturbed too.
        let is_confirmed = best.hits >= CONFIRMING_HITS && self.starts >= best.first_start * 3 / 2;
        // An optimum with a flaw is reported only if a long search finds no sound one.
        let wanted = if best.is_sound() {
            settings.starts_without_rivals + STARTS_PER_RIVAL * self.rivals()
        } else {
            usize::MAX
        };
        is_confirmed && (self.starts >= wanted || self.work() > settings.work_for_rivals)
    }
}
