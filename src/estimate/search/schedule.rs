//! Which starts a search tries, and how many.
//!
//! 1. *Fresh* starts come from the data alone, and those of moving transitions also from the model with constant ones.
//! 2. If enough of them agree on a sound optimum, the search ends.
//! 3. Otherwise the models that this one nests are fitted, and their optima become starts.
//! 4. Then the best optima are varied, until the best of all has been confirmed or the work passes a limit.
//!
//! Work is counted in iterations, weighted by the size of the model, and never in time: the result must not depend on the
//! machine. The constants were chosen on the problems of the `bank` study in `examples/papers`.

use super::candidate::{Candidate, SAME_LOGLIK};
use super::multi_start::{MultiStart, Restriction, StartPoint};
use super::nested_fit::{NestedFit, on_same_rows};
use crate::error::Result;
use crate::estimate::starts::{Move, Starts};
use crate::estimate::{FitOptions, ScaledLikelihood};
use crate::model::{Core, Engine, Nested};
use crate::monitor::{Stage, without_progress};
use crate::scope::WorkUnit;
use std::sync::Arc;

const BATCH: usize = 8;

/// The most starts of the first step.
const MOST_FRESH_STARTS: usize = 40;
/// The first step of a score-driven model has this many starts from the constant model, and this many from the data.
const SCORE_DRIVEN_INHERITED: usize = 8;
const SCORE_DRIVEN_FRESH: usize = 4;

/// The most starts of a default search; of one with two regimes and constant transitions; and of a brief one of a rich model.
const MOST_STARTS: usize = 800;
const MOST_STARTS_IF_SIMPLE: usize = 200;
const MOST_STARTS_IF_BRIEF: usize = 80;
/// The work at which any default search ends. 10⁷ is about a second.
const MOST_WORK: f64 = 6e7;
/// Work below this is too little to be worth saving.
const LITTLE_WORK: f64 = 1e6;

/// When a search may end.
struct StoppingRule {
    /// After the first step, if this share of the starts has reached the best optimum.
    agreement: f64,
    /// Rivals call for more starts up to this work.
    work_for_rivals: f64,
}

/// Two regimes with constant transitions have few optima. Richer models have more, which few starts reach.
const SIMPLE_MODEL: StoppingRule = StoppingRule { agreement: 0.3, work_for_rivals: 6e6 };
const RICH_MODEL: StoppingRule = StoppingRule { agreement: 0.55, work_for_rivals: 2.5e7 };

/// The best optimum is confirmed once this many starts have reached it.
const CONFIRMING_HITS: usize = 10;
/// A *rival* is an optimum whose log-likelihood is within this distance of the best score, or above it. Each calls for more
/// starts: where many optima are about equally high, a higher one may well be left.
const RIVAL_DISTANCE: f64 = 3.0;
const STARTS_WITHOUT_RIVALS: usize = 96;
const STARTS_PER_RIVAL: usize = 48;

/// The starts of a nested model's search.
const NESTED_STARTS: usize = 16;
/// The starts that split a regime of the model with one regime fewer.
const SPLIT_STARTS: usize = 16;

/// Starts are varied from up to this many of the best optima.
const VARIED_OPTIMA: usize = 12;

/// How a start of the last step is made.
#[derive(Clone, Copy)]
enum StartKind {
    Fresh,
    Unsmoothed,
    Alternating,
    Varied(Move),
}

/// The starts take these in turn. The cycle's length is a prime, so that each kind meets every signal in its turn.
const START_KINDS: [StartKind; 17] = {
    use Move::{Jitter, MergeAndSplit, NewChain, Redraw, RelabelWindow};
    use StartKind::{Alternating, Fresh, Unsmoothed, Varied};
    [
        Unsmoothed,
        Varied(MergeAndSplit),
        Varied(Redraw),
        Varied(RelabelWindow),
        Varied(NewChain),
        Alternating,
        Varied(MergeAndSplit),
        Varied(Redraw),
        Fresh,
        Varied(RelabelWindow),
        Varied(MergeAndSplit),
        Varied(Jitter),
        Varied(Redraw),
        Fresh,
        Varied(RelabelWindow),
        Varied(MergeAndSplit),
        Varied(NewChain),
    ]
};

/// Runs all the starts that the options and the model call for.
pub(super) fn run_starts<'a>(
    likelihood: &'a ScaledLikelihood,
    restriction: Option<&'a dyn Restriction>,
    options: &FitOptions,
) -> Result<MultiStart<'a>> {
    let plan = &likelihood.engine.plan;
    let most_starts = match (options.starts, plan.states.regimes) {
        (Some(count), _) => count,
        (None, 1) if plan.emission.is_unimodal && restriction.is_none() => 1,
        (None, 1) => BATCH,
        (None, _) if options.is_brief && plan.chain.sees_filter => SCORE_DRIVEN_INHERITED + SCORE_DRIVEN_FRESH,
        (None, 2) if options.is_brief && plan.chain.is_constant => MOST_FRESH_STARTS,
        (None, _) if options.is_brief => MOST_STARTS_IF_BRIEF,
        (None, 2) if plan.chain.is_constant => MOST_STARTS_IF_SIMPLE,
        (None, _) => MOST_STARTS,
    };
    let mut schedule = Schedule {
        search: MultiStart::new(likelihood, restriction),
        starts: Starts::new(likelihood, options.seed),
        options,
        most_starts,
        nested_work: 0.0,
        stage: Stage::begin(WorkUnit::Starts, most_starts).with_listener(&options.progress),
    };
    schedule.run()?;
    Ok(schedule.search)
}

struct Schedule<'a, 'o> {
    search: MultiStart<'a>,
    starts: Starts<'a>,
    options: &'o FitOptions,
    most_starts: usize,
    /// The work that the fits of nested models have taken.
    nested_work: f64,
    stage: Stage,
}

/// Makes the start of a given number.
type StartMaker<'a> = &'a (dyn Fn(&Starts<'_>, usize) -> StartPoint + Sync);

fn fresh_start(starts: &Starts<'_>, number: usize) -> StartPoint {
    StartPoint::independent(starts.fresh(number))
}

fn alternating_start(starts: &Starts<'_>, number: usize) -> StartPoint {
    StartPoint::independent(starts.alternating(number))
}

impl<'a> Schedule<'a, '_> {
    fn run(&mut self) -> Result<()> {
        if self.engine().plan.states.regimes == 1 {
            while self.has_room() {
                self.run_batch(BATCH, &fresh_start)?;
            }
            return Ok(());
        }
        self.run_first_step()?;
        let has_fixed_count = self.options.starts.is_some();
        if !has_fixed_count && self.starts_agree() && !self.finds_better_alternating_regimes()? {
            return Ok(());
        }
        if !self.options.is_brief {
            self.start_from_nested_models()?;
        }
        while self.has_room() && (has_fixed_count || !self.is_finished()) {
            self.vary_best_optima()?;
        }
        Ok(())
    }

    fn run_first_step(&mut self) -> Result<()> {
        // The constant model gets the search that a fit of it would get, so that this model cannot end below that fit.
        let starts = self.options.starts.map(|count| count.max(NESTED_STARTS));
        let full_search = FitOptions { starts, is_brief: self.options.is_brief, ..self.nested_options() };
        // Fresh starts seldom suit a score-driven model, and might use up a fixed number.
        if self.engine().plan.chain.sees_filter || self.options.starts.is_some() {
            self.start_from_constant_transitions(&full_search)?;
            return self.run_fresh_starts();
        }
        self.run_fresh_starts()?;
        if self.starts_agree() && self.work() > LITTLE_WORK {
            // A short search of the constant model only has to confirm the result.
            self.start_from_constant_transitions(&self.nested_options().starts(BATCH).brief())?;
            if self.starts_agree() {
                return Ok(());
            }
        }
        self.start_from_constant_transitions(&full_search)
    }

    /// Tries two starts with alternating regimes, and tells whether one has beaten the best optimum. Only a small sample gets
    /// them: in a large one chance gains little from such regimes, and fresh starts find those that are real.
    fn finds_better_alternating_regimes(&mut self) -> Result<bool> {
        if self.options.is_brief || self.work() > LITTLE_WORK {
            return Ok(false);
        }
        let starts_before = self.search.starts;
        self.run_batch(2, &alternating_start)?;
        Ok(self.search.candidates.first().is_some_and(|best| best.first_start >= starts_before))
    }

    fn run_fresh_starts(&mut self) -> Result<()> {
        while self.has_room() && self.needs_fresh_starts() {
            self.run_batch(BATCH, &fresh_start)?;
        }
        Ok(())
    }

    fn nested_options(&self) -> FitOptions {
        FitOptions::new().seed(self.options.seed)
    }

    fn stopping_rule(&self) -> StoppingRule {
        let plan = &self.engine().plan;
        if plan.states.regimes == 2 && plan.chain.is_constant { SIMPLE_MODEL } else { RICH_MODEL }
    }

    fn engine(&self) -> &'a Engine {
        &self.search.likelihood.engine
    }

    fn has_room(&self) -> bool {
        self.search.starts < self.most_starts
    }

    /// Runs `count` more starts, or as many as there is room for.
    fn run_batch(&mut self, count: usize, make_start: StartMaker<'_>) -> Result<()> {
        self.stage.report(self.search.starts);
        let count = count.min(self.most_starts - self.search.starts);
        self.search.run_batch(count, &|number| make_start(&self.starts, number))
    }

    fn work(&self) -> f64 {
        self.nested_work + work_of(&self.search)
    }

    /// The share of the starts that reached the best optimum; 0 unless that is sound and has no penalty.
    fn share_at_best(&self) -> f64 {
        match self.search.best_sound() {
            Some(best) if best.assessment.penalty == 0.0 => best.hits as f64 / self.search.starts as f64,
            _ => 0.0,
        }
    }

    /// The fewest starts suffice if all of them reach the best optimum. The number that is wanted grows in step with the share
    /// that misses it, up to `MOST_FRESH_STARTS` when two in three do.
    fn needs_fresh_starts(&self) -> bool {
        let plan = &self.engine().plan;
        // A score-driven likelihood costs many times as much, and has had its first starts.
        if plan.chain.sees_filter && !self.search.candidates.is_empty() {
            return false;
        }
        let fewest = if plan.states.regimes == 2 { BATCH } else { 2 * BATCH };
        let growth = (1.5 * (1.0 - self.share_at_best())).min(1.0);
        let wanted = fewest + ((MOST_FRESH_STARTS - fewest) as f64 * growth) as usize;
        // That number is rounded to whole batches.
        self.search.starts + BATCH / 2 < wanted
    }

    fn starts_agree(&self) -> bool {
        // Agreement says little if most starts come from one optimum, as those of a score-driven model do. Nor does it with two
        // chains, where the starts seldom vary which chain is the persistent one.
        let plan = &self.engine().plan;
        let is_informative = !plan.chain.sees_filter && (plan.chains.len() == 1 || self.options.is_brief);
        is_informative && self.share_at_best() >= self.stopping_rule().agreement
    }

    /// Whether further starts are unlikely to find a better optimum, or would cost too much.
    fn is_finished(&self) -> bool {
        if self.work() > MOST_WORK {
            return true;
        }
        let Some(best) = self.search.candidates.first() else { return false };
        // A new best optimum needs time to be varied in its turn.
        let is_confirmed = best.hits >= CONFIRMING_HITS && self.search.starts >= best.first_start * 3 / 2;
        let is_rival = |other: &&Candidate| other.run.value > best.score() - RIVAL_DISTANCE;
        let rivals = self.search.candidates[1..].iter().filter(is_rival).count();
        // An optimum with a flaw is reported only if a long search finds no sound one.
        let wanted = if best.is_sound() { STARTS_WITHOUT_RIVALS + STARTS_PER_RIVAL * rivals } else { MOST_STARTS };
        is_confirmed && (self.search.starts >= wanted || work_of(&self.search) > self.stopping_rule().work_for_rivals)
    }

    /// A batch of starts, most of which vary one of the best optima.
    fn vary_best_optima(&mut self) -> Result<()> {
        let parents: Vec<Candidate> = self.search.candidates.iter().take(VARIED_OPTIMA).cloned().collect();
        self.run_batch(BATCH, &|starts, number| match START_KINDS[number % START_KINDS.len()] {
            StartKind::Varied(change) if !parents.is_empty() => {
                let parent = &parents[starts.choose_rank(number, parents.len())];
                let point = starts.moved(number, change, &parent.run.point, &parent.assessment);
                StartPoint { point, parent: Some(parent.first_start) }
            }
            StartKind::Alternating => alternating_start(starts, number),
            StartKind::Unsmoothed => StartPoint::independent(starts.unsmoothed(number)),
            StartKind::Fresh | StartKind::Varied(_) => fresh_start(starts, number),
        })
    }

    fn start_from_constant_transitions(&mut self, options: &FitOptions) -> Result<()> {
        let Ok(Some(core)) = self.engine().core.nested(Nested::ConstantTransitions) else { return Ok(()) };
        let Some(constant) = self.fit_nested(core, options)? else { return Ok(()) };
        if self.engine().plan.chain.sees_filter {
            self.run_score_driven_starts(&constant)?;
        } else {
            self.run_batch(constant.optima.len(), &|starts, number| constant.inherited(starts, number))?;
        }
        self.hold_to(&constant);
        Ok(())
    }

    fn run_score_driven_starts(&mut self, constant: &NestedFit) -> Result<()> {
        // The score's coefficients start at random, so an optimum is worth several starts. They run in pairs, so that the
        // first can set a standard by which later ones are dropped.
        for _ in 0..SCORE_DRIVEN_INHERITED / 2 {
            self.run_batch(2, &|starts, number| constant.inherited(starts, number))?;
        }
        // The constant model may mistake slow changes in the transitions for the regimes themselves.
        self.run_batch(SCORE_DRIVEN_FRESH, &|starts, number| {
            StartPoint::independent(starts.unsmoothed(number - SCORE_DRIVEN_INHERITED))
        })
    }

    fn start_from_nested_models(&mut self) -> Result<()> {
        let (core, options) = (&self.engine().core, self.nested_options().starts(NESTED_STARTS).brief());
        if let Ok(Some(smaller)) = core.nested(Nested::OneRegimeFewer)
            && let Some(nested) = self.fit_nested(smaller, &options)?
        {
            // To split a single regime is what a fresh start does.
            if nested.engine.plan.states.regimes == 1 {
                self.run_batch(2, &|starts, number| nested.copied(starts, number))?;
            } else {
                self.run_batch(SPLIT_STARTS, &|starts, number| nested.split(starts, number))?;
            }
            self.hold_to(&nested);
        }
        for simpler in core.with_fewer_terms() {
            if self.work() < MOST_WORK
                && let Some(nested) = self.fit_nested(simpler, &options)?
            {
                self.run_batch(nested.optima.len(), &|starts, number| nested.inherited(starts, number))?;
                self.hold_to(&nested);
            }
        }
        Ok(())
    }

    /// After the starts from a nested model, marks the optima below it. Constraints, a restriction or unequal lags may keep this
    /// model from containing the other, so that is done only if some optimum is as high.
    fn hold_to(&mut self, nested: &NestedFit) {
        if let Some(loglik) = nested.sound_loglik
            && self.search.restriction.is_none()
            && self.search.candidates.iter().any(|candidate| candidate.run.value > loglik - SAME_LOGLIK)
        {
            self.search.raise_nested_loglik(loglik, nested.engine.plan.states.regimes);
        }
    }

    /// Searches a nested model on the same rows. `None` if it cannot be fitted there, or no start is left for its optima.
    fn fit_nested(&mut self, core: Arc<Core>, options: &FitOptions) -> Result<Option<NestedFit>> {
        let Some(likelihood) = on_same_rows(self.engine(), core).filter(|_| self.has_room()) else { return Ok(None) };
        let search = without_progress(|| run_starts(&likelihood, None, options))?;
        self.nested_work += work_of(&search);
        Ok(NestedFit::of(&search))
    }
}

/// The iterations of a search, times the cells of the filter that one of them computes.
fn work_of(search: &MultiStart<'_>) -> f64 {
    let engine = &search.likelihood.engine;
    let plan = &engine.plan;
    // A pass on dual numbers carries 8 directions, and costs about 12 backward passes.
    let passes = if plan.has_gradient() { 1 } else { 12 * engine.parameters().free.len().div_ceil(8) };
    let for_moving_matrices = if plan.chain.is_constant { 1 } else { 2 };
    // Kim's filter takes a Kalman step in each state.
    let for_kalman_steps = if plan.emission.collapses { 10 } else { 1 };
    let cells = engine.sample.reported() * plan.states.count() * plan.series;
    search.iterations as f64 * cells as f64 * (passes * for_moving_matrices * for_kalman_steps) as f64
}
