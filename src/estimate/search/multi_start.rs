//! Running BFGS from many starts, and keeping the distinct optima that they reach.
//!
//! Starts come in batches, and advance in rounds of a few iterations. After each round, those that cannot catch up with the
//! best optimum are dropped. Every decision is taken between rounds, so the result does not depend on the number of threads.

use super::candidate::{Candidate, NestedLogliks};
use crate::error::Result;
use crate::estimate::bfgs::BfgsRun;
use crate::estimate::{Objective, ScaledLikelihood};
use crate::monitor::check_cancelled;
use crate::parallel;

const ITERATIONS_PER_ROUND: usize = 6;
/// A start has converged, as far as comparing optima needs, when its last and its expected improvement are below this.
pub(super) const COARSE_TOLERANCE: f64 = 2e-3;
/// A start is dropped when `loglik + PATIENCE * (latest_improvement + expected_improvement) + MARGIN < best`, where `best` is the
/// score of the best sound optimum and `latest_improvement` is that of a whole round. BFGS often crosses a flat stretch before it
/// gains again, so both constants are generous.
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

/// A start that has not converged yet.
struct ActiveStart {
    number: usize,
    parent: Option<usize>,
    run: BfgsRun,
    point_after_first_round: Vec<f64>,
}

pub(super) struct MultiStart<'a> {
    pub likelihood: &'a ScaledLikelihood,
    pub restriction: Option<&'a dyn Restriction>,
    /// The distinct optima found so far, best first.
    pub candidates: Vec<Candidate>,
    /// The number of starts that have been tried, and of their iterations.
    pub starts: usize,
    pub iterations: usize,
    pub nested: NestedLogliks,
}

impl<'a> MultiStart<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood, restriction: Option<&'a dyn Restriction>) -> Self {
        Self {
            likelihood,
            restriction,
            candidates: Vec::new(),
            starts: 0,
            iterations: 0,
            nested: NestedLogliks { highest: f64::NEG_INFINITY, one_regime: f64::NEG_INFINITY },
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

    /// Takes note that a nested model of this many regimes reaches this log-likelihood.
    pub fn raise_nested_loglik(&mut self, loglik: f64, regimes: usize) {
        self.nested.highest = self.nested.highest.max(loglik);
        if regimes == 1 {
            self.nested.one_regime = loglik;
        }
        for candidate in &mut self.candidates {
            candidate.check_against_nested(self.nested);
        }
        self.candidates.sort_by(Candidate::compare);
    }

    /// Runs `count` more starts until each has converged or been dropped. `start` makes a start from its number, which counts on
    /// from the earlier batches.
    pub fn run_batch(&mut self, count: usize, start: &(dyn Fn(usize) -> StartPoint + Sync)) -> Result<()> {
        let objective = self.objective();
        let first_round = |offset: usize| self.first_round(self.starts + offset, start(self.starts + offset));
        let mut active: Vec<ActiveStart> = parallel::map(count, first_round).into_iter().flatten().collect();
        self.starts += count;
        while !active.is_empty() {
            let (converged, unfinished): (Vec<ActiveStart>, Vec<ActiveStart>) = active
                .into_iter()
                .partition(|start| start.run.is_done || start.run.iterations >= self.most_iterations());
            let assessed = parallel::map(converged.len(), |index| self.candidate_from(&converged[index]));
            for (start, candidate) in converged.iter().zip(assessed) {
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
            parallel::update_each(&mut active, |start| {
                start.run.advance(objective, ITERATIONS_PER_ROUND, COARSE_TOLERANCE)
            });
        }
        check_cancelled()
    }

    fn first_round(&self, number: usize, start: StartPoint) -> Option<ActiveStart> {
        let point = match self.restriction {
            Some(restriction) => restriction.adapt_start(&start.point)?,
            None => start.point,
        };
        let mut run = BfgsRun::new(self.objective(), point, self.likelihood.information())?;
        run.advance(self.objective(), ITERATIONS_PER_ROUND, COARSE_TOLERANCE);
        Some(ActiveStart { number, parent: start.parent, point_after_first_round: run.point.clone(), run })
    }

    fn may_catch_up(&self, run: &BfgsRun) -> bool {
        let best = self.best_sound().map_or(f64::NEG_INFINITY, Candidate::score);
        run.value + PATIENCE * (run.latest_improvement + run.expected_improvement()) + MARGIN > best
    }

    fn candidate_from(&self, start: &ActiveStart) -> Option<Candidate> {
        if self.restriction.is_some_and(|restriction| !restriction.admits(&start.run.point)) {
            return None;
        }
        let mut candidate = Candidate {
            first_start: start.number,
            run: start.run.clone(),
            assessment: self.likelihood.assess(&start.run.point)?,
            hits: 1,
            point_after_first_round: start.point_after_first_round.clone(),
        };
        candidate.check_against_nested(self.nested);
        Some(candidate)
    }

    /// Counts a start that has converged as a hit of a known optimum, or adds its optimum as a new one.
    fn record(&mut self, new: Candidate, parent: Option<usize>) {
        if let Some(known) = self.candidates.iter_mut().find(|known| known.is_same_optimum(&new)) {
            if parent != Some(known.first_start) {
                known.hits += 1;
            }
            if new.run.value > known.run.value + COARSE_TOLERANCE {
                *known = Candidate { first_start: known.first_start, hits: known.hits, ..new };
            }
        } else {
            self.candidates.push(new);
        }
        self.candidates.sort_by(Candidate::compare);
        let sound = self.candidates.partition_point(Candidate::is_sound);
        self.candidates.truncate(sound + MOST_KEPT);
        self.candidates.drain(MOST_KEPT.min(sound)..sound);
    }
}
