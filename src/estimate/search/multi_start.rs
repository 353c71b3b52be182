//! Running BFGS from many starts, and keeping the distinct optima that they reach.
//!
//! Starts come in batches, and advance in rounds of a few iterations. After each round, those that cannot catch up with the
//! best optimum are dropped. Every decision is taken between rounds, so the result does not depend on the number of threads.

use super::candidate::{Candidate, NestedLogliks};
use crate::error::Result;
use crate::estimate::bfgs::BfgsRun;
use crate::estimate::soundness::{Assessment, SmoothedTable};
use crate::estimate::{Objective, ScaledLikelihood};
use crate::model::Core;
use crate::monitor::check_cancelled;
use crate::parallel;
use std::sync::Arc;

const ITERATIONS_PER_ROUND: usize = 6;
/// A start may begin where the likelihood is rough. It gets this many iterations to leave, and is looked at again as often,
/// since that costs several gradients.
const ITERATIONS_TO_LEAVE_ROUGHNESS: usize = 18;
/// A start is dropped when `loglik + PATIENCE * (latest_improvement + expected_improvement) + MARGIN < best`, where `best` is the
/// penalised log-likelihood of the best sound optimum and `latest_improvement` is that of a whole round.
/// BFGS often crosses a flat stretch before it gains again, so both constants are generous.
const PATIENCE: f64 = 6.0;
const MARGIN: f64 = 2.0;
/// The most optima that are kept, sound and flawed ones each.
const MOST_KEPT: usize = 40;

/// A log-likelihood less a penalty that holds some restrictions, for a search under them.
pub(crate) trait Restriction: Objective {
    /// A point near a start that meets the restrictions, if there is one.
    fn adapt_start(&self, point: &[f64]) -> Option<Vec<f64>>;
    /// Whether an optimum is one that the search should consider.
    fn admits(&self, point: &[f64]) -> bool;
}

/// Where a run begins.
pub(super) struct StartPoint {
    pub point: Vec<f64>,
    /// The `first_start` of the optimum that it was derived from, if any.
    pub parent: Option<usize>,
}

impl StartPoint {
    pub fn independent(point: Vec<f64>) -> Self {
        Self { point, parent: None }
    }
}

/// A start that is neither recorded nor dropped yet.
struct ActiveStart {
    number: usize,
    parent: Option<usize>,
    run: BfgsRun,
    has_ended: bool,
    point_after_first_round: Vec<f64>,
}

/// Starts that have had their first round.
pub(super) struct Batch {
    count: usize,
    /// Those at which the likelihood exists.
    active: Vec<ActiveStart>,
}

/// The best optimum of a nested model.
#[derive(Clone)]
pub(super) struct NestedMaximum {
    pub model: Arc<Core>,
    pub theta: Vec<f64>,
    pub loglik: f64,
}

pub(super) struct MultiStart<'a> {
    pub likelihood: &'a ScaledLikelihood,
    pub restriction: Option<&'a dyn Restriction>,
    /// The tolerance to which every start is run.
    pub tolerance: f64,
    /// The distinct optima found so far, best first.
    pub candidates: Vec<Candidate>,
    /// The number of starts that have been tried, and of their iterations.
    pub starts: usize,
    pub iterations: usize,
    /// The best optima of the models that this one is known to contain.
    pub nested_optima: Vec<NestedMaximum>,
}

impl<'a> MultiStart<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood, restriction: Option<&'a dyn Restriction>, tolerance: f64) -> Self {
        Self {
            likelihood,
            restriction,
            tolerance,
            candidates: Vec::new(),
            starts: 0,
            iterations: 0,
            nested_optima: Vec::new(),
        }
    }

    /// The function that the runs maximise.
    pub fn objective(&self) -> &'a dyn Objective {
        match self.restriction {
            Some(restriction) => restriction,
            None => self.likelihood,
        }
    }

    /// The iterations after which a start is stopped, and recorded where it is. BFGS needs a few for each coordinate.
    pub fn most_iterations(&self) -> usize {
        100 + 8 * self.likelihood.coordinates.count()
    }

    /// The best optimum so far, if it is sound.
    pub fn best_sound(&self) -> Option<&Candidate> {
        self.candidates.first().filter(|best| best.is_sound())
    }

    pub fn nested_logliks(&self) -> NestedLogliks {
        let mut logliks = NestedLogliks { highest: f64::NEG_INFINITY, one_regime: f64::NEG_INFINITY };
        for optimum in &self.nested_optima {
            logliks.highest = logliks.highest.max(optimum.loglik);
            if optimum.model.plan.states.regimes == 1 {
                logliks.one_regime = optimum.loglik;
            }
        }
        logliks
    }

    /// Takes note of the optimum of a model that this one contains, and marks the optima below it.
    pub fn add_nested_optimum(&mut self, optimum: NestedMaximum) {
        self.nested_optima.push(optimum);
        let nested = self.nested_logliks();
        for candidate in &mut self.candidates {
            candidate.check_against_nested(nested);
        }
        self.candidates.sort_by(Candidate::compare);
    }

    /// Makes `count` more starts, and runs their first round. `make_start` gets a start's number, which counts on from the
    /// earlier batches.
    pub fn begin_batch(&self, count: usize, make_start: &(dyn Fn(usize) -> StartPoint + Sync)) -> Batch {
        let first_round = |offset: usize| self.first_round(self.starts + offset, make_start(self.starts + offset));
        Batch { count, active: parallel::map(count, first_round).into_iter().flatten().collect() }
    }

    /// Runs a batch until each of its starts has ended or been dropped.
    pub fn finish_batch(&mut self, batch: Batch) -> Result<()> {
        let mut active = batch.active;
        self.starts += batch.count;
        while !active.is_empty() {
            let (ended, unfinished): (Vec<ActiveStart>, Vec<ActiveStart>) =
                active.into_iter().partition(|start| start.has_ended);
            let assessed = parallel::map(ended.len(), |index| self.candidate_from(&ended[index]));
            for (start, candidate) in ended.iter().zip(assessed) {
                self.iterations += start.run.iterations;
                if let Some(candidate) = candidate {
                    self.record(candidate, start.parent);
                }
            }
            active = Vec::new();
            for start in unfinished {
                if self.may_catch_up(&start.run) {
                    active.push(start);
                } else {
                    self.iterations += start.run.iterations;
                }
            }
            parallel::update_each(&mut active, |start| start.has_ended = self.run_round(&mut start.run));
        }
        check_cancelled()
    }

    fn first_round(&self, number: usize, start: StartPoint) -> Option<ActiveStart> {
        let point = match self.restriction {
            Some(restriction) => restriction.adapt_start(&start.point)?,
            None => start.point,
        };
        let mut run = BfgsRun::new(self.objective(), point, self.likelihood.information())?;
        let has_ended = self.run_round(&mut run);
        Some(ActiveStart { number, parent: start.parent, point_after_first_round: run.point.clone(), run, has_ended })
    }

    /// Advances a run by one round, and tells whether it has converged or should be recorded where it is.
    fn run_round(&self, run: &mut BfgsRun) -> bool {
        run.advance(self.objective(), ITERATIONS_PER_ROUND, self.tolerance);
        run.is_done
            || run.iterations >= self.most_iterations()
            || (run.iterations.is_multiple_of(ITERATIONS_TO_LEAVE_ROUGHNESS)
                && self.likelihood.is_hopelessly_rough(&run.point))
    }

    fn may_catch_up(&self, run: &BfgsRun) -> bool {
        let best = self.best_sound().map_or(f64::NEG_INFINITY, Candidate::penalised_loglik);
        run.value + PATIENCE * (run.latest_improvement + run.expected_improvement()) + MARGIN > best
    }

    fn candidate_from(&self, start: &ActiveStart) -> Option<Candidate> {
        if self.restriction.is_some_and(|restriction| !restriction.admits(&start.run.point)) {
            return None;
        }
        let mut candidate = Candidate {
            first_start: start.number,
            run: start.run.clone(),
            assessment: self.assess(&start.run)?,
            hits: 1,
            is_as_high_as_nested: false,
            point_after_first_round: start.point_after_first_round.clone(),
        };
        candidate.check_against_nested(self.nested_logliks());
        Some(candidate)
    }

    /// A run that has only come back to a known optimum takes that one's assessment, which can cost several passes.
    fn assess(&self, run: &BfgsRun) -> Option<Assessment> {
        let smoothed = SmoothedTable::at(&self.likelihood.engine, &self.likelihood.theta(&run.point))?;
        let is_reached_again =
            |known: &&Candidate| known.is_at(run.value, &smoothed) && !known.is_improved_by(run, self.tolerance);
        Some(match self.candidates.iter().find(is_reached_again) {
            Some(known) => known.assessment.clone(),
            None => self.likelihood.assess_with(&run.point, smoothed),
        })
    }

    /// Counts a start that has ended as a hit of a known optimum, or adds its optimum as a new one.
    fn record(&mut self, new: Candidate, parent: Option<usize>) {
        if let Some(known) = self.candidates.iter_mut().find(|known| known.is_same_optimum(&new)) {
            if parent != Some(known.first_start) {
                known.hits += 1;
            }
            if known.is_improved_by(&new.run, self.tolerance) {
                *known = Candidate { first_start: known.first_start, hits: known.hits, ..new };
            }
        } else {
            self.candidates.push(new);
        }
        self.candidates.sort_by(Candidate::compare);
        // Sound optima come first. Keep the best `MOST_KEPT` flawed ones, and then the best `MOST_KEPT` sound ones.
        let sound = self.candidates.partition_point(Candidate::is_sound);
        self.candidates.truncate(sound + MOST_KEPT);
        self.candidates.drain(MOST_KEPT.min(sound)..sound);
    }
}
