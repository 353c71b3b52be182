//! The order in which a search tries its starts.
//!
//! 1. *Fresh* starts come from the data alone. Time-varying transitions also start from the optima of the model with
//!    constant ones. If enough of these starts agree on a sound optimum, the search ends. A small sample first
//!    gets a few starts of other kinds, which may overturn that.
//! 2. Otherwise the models that this one nests are fitted, and their optima become starts.
//! 3. Then the best optima are perturbed, until the best of all is settled or the work passes a limit.
//!
//! `settings` has what differs between kinds of model, and `stopping` the rules that end each step.

use super::candidate::{Candidate, SAME_LOGLIK};
use super::multi_start::{MultiStart, Restriction, StartPoint};
use super::nested_fit::{NestedFit, on_same_rows};
use super::settings::{BATCH, FirstStep, RivalsRole, SCORE_DRIVEN_FRESH, SCORE_DRIVEN_INHERITED, Settings, StartKind};
use super::stopping::LITTLE_WORK;
use crate::error::Result;
use crate::estimate::starts::{Perturbation, Starts};
use crate::estimate::{FitOptions, ScaledLikelihood};
use crate::model::{Core, Engine, Nested};
use crate::monitor::{Stage, without_progress};
use crate::scope::WorkUnit;
use std::sync::Arc;

/// The starts of a nested model's search.
const NESTED_STARTS: usize = 16;
/// The fresh starts that a model with fewer terms gets first.
const FIRST_NESTED_STARTS: usize = 4;
/// It gets no more if its log-likelihood is then lower by this.
const FAR_BELOW: f64 = 10.0;
/// Up to this many of a model's own optima become starts of one with fewer terms.
const SUGGESTED_OPTIMA: usize = 3;
/// The starts that give a regime the extreme rows.
const EXTREME_STARTS: usize = 4;
/// The starts that split a regime of the model with one regime fewer.
const SPLIT_STARTS: usize = 16;
/// Starts perturb up to this many of the best optima.
const PERTURBED_OPTIMA: usize = 12;

/// Runs all the starts that the options and the model call for.
pub(super) fn run_starts<'a>(
    likelihood: &'a ScaledLikelihood,
    restriction: Option<&'a dyn Restriction>,
    options: &FitOptions,
) -> Result<MultiStart<'a>> {
    run_starts_after(&[], likelihood, restriction, options)
}

/// The same, but first a start from each of `paths`, which give the rows their regimes.
fn run_starts_after<'a>(
    paths: &[Vec<usize>],
    likelihood: &'a ScaledLikelihood,
    restriction: Option<&'a dyn Restriction>,
    options: &FitOptions,
) -> Result<MultiStart<'a>> {
    let settings = Settings::of(&likelihood.engine, options, restriction.is_some());
    let mut schedule = Schedule {
        search: MultiStart::new(likelihood, restriction, settings.tolerance),
        starts: Starts::new(likelihood, options.seed),
        settings,
        options,
        nested_work: 0.0,
        stage: Stage::begin(WorkUnit::Starts, settings.most_starts).with_listener(&options.progress),
    };
    if !paths.is_empty() {
        schedule
            .run_batch(paths.len(), &|starts, number| StartPoint::independent(starts.along(number, &paths[number])))?;
    }
    schedule.run()?;
    Ok(schedule.search)
}

struct Schedule<'a, 'o> {
    search: MultiStart<'a>,
    starts: Starts<'a>,
    settings: Settings,
    options: &'o FitOptions,
    /// The work that the fits of nested models have taken.
    nested_work: f64,
    stage: Stage,
}

impl<'a> Schedule<'a, '_> {
    fn run(&mut self) -> Result<()> {
        if self.engine().plan.states.regimes == 1 {
            while self.has_room() {
                self.run_kind(BATCH, StartKind::Fresh)?;
            }
            return Ok(());
        }
        self.run_first_step()?;
        let may_end_early = !self.settings.uses_all_starts;
        if may_end_early && self.starts_agree() && self.passes_probes()? {
            return Ok(());
        }
        if self.settings.fits_nested_models {
            self.run_kind(EXTREME_STARTS, StartKind::Perturbed(Perturbation::ExtremeRows))?;
            self.start_from_nested_models()?;
        }
        while self.has_room() && !(may_end_early && self.has_perturbed_enough()) {
            self.run_kinds(BATCH, self.settings.start_kinds)?;
        }
        Ok(())
    }

    fn run_first_step(&mut self) -> Result<()> {
        // Search the constant model as thoroughly as its own fit would, so that the optimum of that fit is among the starts.
        let starts = self.options.starts.map(|count| count.max(NESTED_STARTS));
        let whole_search = FitOptions { starts, is_brief: self.options.is_brief, ..self.nested_options() };
        match self.settings.first_step {
            FirstStep::FreshStartsFirst => {
                self.run_fresh_starts()?;
                if self.starts_agree() && self.work() > LITTLE_WORK {
                    // A whole search of the constant model is costly here. Try a short one, and stop if the starts still agree.
                    self.start_from_constant_model(&self.nested_options().starts(BATCH).brief())?;
                    if self.starts_agree() {
                        return Ok(());
                    }
                }
                self.start_from_constant_model(&whole_search)
            }
            FirstStep::ConstantModelFirst => {
                self.start_from_constant_model(&whole_search)?;
                self.run_fresh_starts()
            }
            FirstStep::ScoreDriven => {
                self.start_score_from_constant_model(&whole_search)?;
                // A user's chain may have no constant model.
                if self.search.candidates.is_empty() {
                    self.run_kind(BATCH, StartKind::Fresh)?;
                }
                Ok(())
            }
        }
    }

    fn run_fresh_starts(&mut self) -> Result<()> {
        // The fresh starts are numbered from 0 whatever came before them, since the first few are of a special kind.
        let earlier_starts = self.search.starts;
        while self.has_room() && self.search.needs_fresh_starts(&self.settings) {
            self.run_batch(BATCH, &|starts, number| StartPoint::independent(starts.fresh(number - earlier_starts)))?;
        }
        Ok(())
    }

    /// Runs the probes, and tells whether the best optimum has stood.
    fn passes_probes(&mut self) -> Result<bool> {
        for probe in self.settings.probes {
            if self.work() > probe.most_work || (probe.rivals == RivalsRole::CallForIt && self.search.rivals() == 0) {
                continue;
            }
            let starts_before = self.search.starts;
            self.run_kinds(probe.starts, probe.kinds)?;
            let has_rival = probe.rivals == RivalsRole::ProlongSearch && self.search.rivals() > 0;
            if has_rival || self.has_new_best_since(starts_before) || self.search.higher_with_penalty().next().is_some()
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn start_from_constant_model(&mut self, options: &FitOptions) -> Result<()> {
        let Some(constant) = self.fit_simpler_model(Nested::ConstantTransitions, options)? else { return Ok(()) };
        self.run_batch(constant.optima.len(), &|starts, number| constant.inherited(starts, number))?;
        self.mark_optima_below(&constant);
        Ok(())
    }

    fn start_score_from_constant_model(&mut self, options: &FitOptions) -> Result<()> {
        let Some(constant) = self.fit_simpler_model(Nested::ConstantTransitions, options)? else { return Ok(()) };
        // The score's coefficients start at random, so an optimum is worth several starts. They run in pairs, so that the
        // first can set a standard by which later ones are dropped.
        for _ in 0..SCORE_DRIVEN_INHERITED / 2 {
            self.run_batch(2, &|starts, number| constant.inherited(starts, number))?;
        }
        // The constant model may mistake slow changes in the transitions for the regimes themselves.
        self.run_batch(SCORE_DRIVEN_FRESH, &|starts, number| {
            StartPoint::independent(starts.unsmoothed(number - SCORE_DRIVEN_INHERITED))
        })?;
        self.mark_optima_below(&constant);
        Ok(())
    }

    fn start_from_nested_models(&mut self) -> Result<()> {
        let options = self.nested_options().starts(NESTED_STARTS).brief();
        if let Some(nested) = self.fit_simpler_model(Nested::OneRegimeFewer, &options)? {
            // Splitting the only regime would repeat a fresh start, so its parameters are copied into both regimes.
            if nested.engine.plan.states.regimes == 1 {
                self.run_batch(2, &|starts, number| nested.copied(starts, number))?;
            } else {
                self.run_batch(SPLIT_STARTS, &|starts, number| nested.split(starts, number))?;
            }
            self.mark_optima_below(&nested);
        }
        for simpler in self.engine().core.with_fewer_terms() {
            if self.work() < self.settings.most_work
                && let Some(nested) = self.fit_with_fewer_terms(simpler, &options)?
            {
                self.run_batch(nested.optima.len(), &|starts, number| nested.inherited(starts, number))?;
                self.mark_optima_below(&nested);
            }
        }
        Ok(())
    }

    /// After the starts from a nested model, marks the optima below it. Constraints, a restriction or unequal lags may keep this
    /// model from containing the other, so that is done only if some optimum is as high.
    fn mark_optima_below(&mut self, nested: &NestedFit) {
        if let Some(maximum) = &nested.sound_maximum
            && self.search.restriction.is_none()
            && self.search.candidates.iter().any(|candidate| candidate.run.value > maximum.loglik - SAME_LOGLIK)
        {
            self.search.add_nested_optimum(maximum.clone());
        }
    }

    /// Searches the model that is simpler in this way, if there is one.
    fn fit_simpler_model(&mut self, relation: Nested, options: &FitOptions) -> Result<Option<NestedFit>> {
        let Ok(Some(core)) = self.engine().core.nested(relation) else { return Ok(None) };
        self.fit_nested(core, &[], options)
    }

    /// Searches a model with fewer terms. A few starts suffice if they leave it far below this one.
    fn fit_with_fewer_terms(&mut self, core: Arc<Core>, options: &FitOptions) -> Result<Option<NestedFit>> {
        let paths = self.paths_for_simpler_model();
        if let Some(best) = self.search.best_sound().map(Candidate::penalised_loglik) {
            let few_starts = options.clone().starts(paths.len() + FIRST_NESTED_STARTS);
            let brief = self.fit_nested(Arc::clone(&core), &paths, &few_starts)?;
            if brief.as_ref().is_some_and(|nested| nested.highest_loglik < best - FAR_BELOW) {
                return Ok(brief);
            }
        }
        self.fit_nested(core, &paths, options)
    }

    /// Regimes that a simpler model's few starts may miss. They are those that cost this model a penalty or a flaw, which the
    /// simpler one may be spared.
    fn paths_for_simpler_model(&self) -> Vec<Vec<usize>> {
        let penalised = self.search.higher_with_penalty().take(SUGGESTED_OPTIMA);
        let mut paths: Vec<Vec<usize>> =
            penalised.map(|optimum| optimum.assessment.smoothed.likeliest_regimes()).collect();
        if let Some(best) = self.search.candidates.first() {
            paths.extend((0..2).map(|number| self.starts.with_extreme_rows(number, &best.assessment)));
        }
        paths
    }

    /// Searches a nested model on the same rows. `None` if it cannot be fitted there, or no start is left for its optima.
    fn fit_nested(&mut self, core: Arc<Core>, paths: &[Vec<usize>], options: &FitOptions) -> Result<Option<NestedFit>> {
        if !self.has_room() {
            return Ok(None);
        }
        let Some(likelihood) = on_same_rows(self.engine(), core) else { return Ok(None) };
        let search = without_progress(|| run_starts_after(paths, &likelihood, None, options))?;
        self.nested_work += search.work();
        Ok(NestedFit::of(&search))
    }

    fn run_kind(&mut self, count: usize, kind: StartKind) -> Result<()> {
        self.run_kinds(count, &[kind])
    }

    /// Runs starts that take these kinds in turn.
    fn run_kinds(&mut self, count: usize, kinds: &[StartKind]) -> Result<()> {
        let make_start = |number: usize| {
            let parents = &self.search.candidates[..self.search.candidates.len().min(PERTURBED_OPTIMA)];
            match kinds[number % kinds.len()] {
                StartKind::Perturbed(change) if !parents.is_empty() => {
                    let parent = &parents[self.starts.choose_rank(number, parents.len())];
                    let point = self.starts.perturbed(number, change, &parent.run.point, &parent.assessment);
                    // Screened starts draw the transitions anew, so reaching the parent again is an independent hit.
                    StartPoint {
                        point,
                        parent: (change != Perturbation::ScreenTransitions).then_some(parent.first_start),
                    }
                }
                StartKind::Fresh | StartKind::Perturbed(_) => StartPoint::independent(self.starts.fresh(number)),
                StartKind::Unsmoothed => StartPoint::independent(self.starts.unsmoothed(number)),
                StartKind::Screened => StartPoint::independent(self.starts.screened(number)),
                StartKind::Alternating => StartPoint::independent(self.starts.alternating(number)),
            }
        };
        let batch = self.search.begin_batch(self.room_for(count), &make_start);
        self.stage.report(self.search.starts);
        self.search.finish_batch(batch)
    }

    /// Runs starts that `make_start` makes from their numbers.
    fn run_batch(
        &mut self,
        count: usize,
        make_start: &(dyn Fn(&Starts<'_>, usize) -> StartPoint + Sync),
    ) -> Result<()> {
        let batch = self.search.begin_batch(self.room_for(count), &|number| make_start(&self.starts, number));
        self.stage.report(self.search.starts);
        self.search.finish_batch(batch)
    }

    fn room_for(&self, count: usize) -> usize {
        count.min(self.settings.most_starts - self.search.starts)
    }

    fn has_room(&self) -> bool {
        self.room_for(1) > 0
    }

    fn starts_agree(&self) -> bool {
        self.search.starts_agree(&self.settings)
    }

    fn has_new_best_since(&self, start_number: usize) -> bool {
        self.search.candidates.first().is_some_and(|best| best.first_start >= start_number)
    }

    fn has_perturbed_enough(&self) -> bool {
        self.search.is_settled(&self.settings) || self.work() > self.settings.most_work
    }

    fn work(&self) -> f64 {
        self.nested_work + self.search.work()
    }

    fn nested_options(&self) -> FitOptions {
        FitOptions::new().seed(self.options.seed)
    }

    fn engine(&self) -> &'a Engine {
        &self.search.likelihood.engine
    }
}
