//! Running BFGS from many starts, and keeping the distinct optima that they reach.
//!
//! Starts come in batches, and advance in rounds of a few iterations. After each round, those that cannot catch up with the
//! best optimum are dropped. Every decision is taken between rounds, so the result does not depend on the number of threads.

use crate::error::Result;
use crate::estimate::ScaledLikelihood;
use crate::estimate::bfgs::BfgsRun;
use crate::estimate::health::Health;
use crate::monitor::check_cancelled;
use crate::parallel;
use std::cmp::Ordering;

const ITERATIONS_PER_ROUND: usize = 6;
/// A start has converged, as far as comparing optima needs, when a step improves the log-likelihood by less than this.
pub(super) const COARSE_TOLERANCE: f64 = 2e-3;
/// Starts that end this close in log-likelihood count as having found the same optimum.
pub(in crate::estimate) const SAME_OPTIMUM: f64 = 0.05;
/// A start is dropped when `loglik + PATIENCE * (latest_improvement + expected_improvement) + MARGIN < best`, where `best` is the
/// log-likelihood of the best sound optimum.
const PATIENCE: f64 = 6.0;
const MARGIN: f64 = 2.0;
/// An optimum below this many sound ones will never be reported, so its health is not worked out.
const CONTENDERS: usize = 3;

/// A local optimum that one or more starts have reached.
#[derive(Debug, Clone)]
pub(in crate::estimate) struct Candidate {
    /// The run that came closest to it.
    pub run: BfgsRun,
    pub health: Health,
    /// The number of starts that reached it.
    pub hits: usize,
    /// An early point of that run, from which EM can reach the same optimum.
    pub point_after_first_round: Vec<f64>,
}

impl Candidate {
    /// Orders candidates best first: by health, and then by log-likelihood.
    pub fn compare(&self, other: &Self) -> Ordering {
        other.health.cmp(&self.health).then(other.run.value.total_cmp(&self.run.value))
    }
}

/// A start that has not converged yet.
struct ActiveStart {
    run: BfgsRun,
    point_after_first_round: Vec<f64>,
}

pub(super) struct MultiStart<'a> {
    pub likelihood: &'a ScaledLikelihood,
    /// The distinct optima found so far, best first.
    pub candidates: Vec<Candidate>,
    /// The number of starts that have been tried.
    pub starts: usize,
}

impl<'a> MultiStart<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood) -> Self {
        Self { likelihood, candidates: Vec::new(), starts: 0 }
    }

    /// The iterations after which a start counts as converged, wherever it is.
    pub fn most_iterations(&self) -> usize {
        100 + 8 * self.likelihood.coordinates.count()
    }

    /// The best optimum so far, if it is sound.
    pub fn best_sound(&self) -> Option<&Candidate> {
        self.candidates.first().filter(|best| best.health == Health::Sound)
    }

    /// Runs `count` more starts until each has converged or been dropped. `start` makes the point of a start from its number,
    /// which counts on from the earlier batches.
    pub fn run_batch(&mut self, count: usize, start: &(dyn Fn(usize) -> Vec<f64> + Sync)) -> Result<()> {
        let likelihood = self.likelihood;
        let first_round = |offset: usize| {
            let mut run = BfgsRun::new(likelihood, start(self.starts + offset), likelihood.information())?;
            run.advance(likelihood, ITERATIONS_PER_ROUND, COARSE_TOLERANCE);
            Some(ActiveStart { point_after_first_round: run.point.clone(), run })
        };
        let mut active: Vec<ActiveStart> = parallel::map(count, first_round).into_iter().flatten().collect();
        self.starts += count;
        while !active.is_empty() {
            let mut unfinished = Vec::new();
            for start in active {
                if start.run.is_done || start.run.iterations >= self.most_iterations() {
                    self.record(start);
                } else {
                    unfinished.push(start);
                }
            }
            active = unfinished;
            active.retain(|start| self.may_catch_up(&start.run));
            parallel::update_each(&mut active, |start| {
                start.run.advance(likelihood, ITERATIONS_PER_ROUND, COARSE_TOLERANCE)
            });
        }
        check_cancelled()
    }

    fn may_catch_up(&self, run: &BfgsRun) -> bool {
        let best = self.best_sound().map_or(f64::NEG_INFINITY, |best| best.run.value);
        run.value + PATIENCE * (run.latest_improvement + run.expected_improvement()) + MARGIN > best
    }

    /// Counts a start that has converged as a hit of a known optimum, or adds its optimum as a new one.
    fn record(&mut self, ActiveStart { run, point_after_first_round }: ActiveStart) {
        let is_same = |candidate: &&mut Candidate| (candidate.run.value - run.value).abs() < SAME_OPTIMUM;
        if let Some(known) = self.candidates.iter_mut().find(is_same) {
            known.hits += 1;
            if run.value > known.run.value + COARSE_TOLERANCE {
                known.health = self.likelihood.health(&run.point);
                known.run = run;
                known.point_after_first_round = point_after_first_round;
            }
        } else {
            let is_better = |other: &&Candidate| other.health == Health::Sound && other.run.value > run.value;
            let is_contender = self.candidates.iter().filter(is_better).count() < CONTENDERS;
            let health = if is_contender { self.likelihood.health(&run.point) } else { Health::Sound };
            self.candidates.push(Candidate { run, health, hits: 1, point_after_first_round });
        }
        self.candidates.sort_by(Candidate::compare);
    }
}
