//! How much effort a search spends on each kind of model, and on which kinds of start.
//!
//! The numbers here, in `stopping` and in `starts` were chosen by trial on the first set of problems of the `bank`
//! study in `examples/papers`.

use crate::estimate::FitOptions;
use crate::estimate::starts::Perturbation;
use crate::model::Engine;
use Perturbation::{Jitter, MergeAndSplit, RandomTransitions, Redraw, RelabelWindow, ScreenTransitions};
use StartKind::{Alternating, Fresh, Perturbed, Screened, Unsmoothed};

/// The number of starts that run side by side.
pub(super) const BATCH: usize = 8;
/// The most starts of the first step.
pub(super) const MOST_FRESH_STARTS: usize = 40;
/// A sample of up to this many rows is small: chance alone can make an odd optimum the highest.
pub(super) const SMALL_SAMPLE: usize = 600;
/// A sample with fewer values than this for each parameter seldom has a sound optimum, however long the search.
const FEWEST_VALUES_PER_PARAMETER: usize = 3;
/// A search that gets to its last step has at least this many starts.
pub(super) const STARTS_WITHOUT_RIVALS: usize = 64;
/// The first step of a score-driven model has this many starts from the constant model, and this many from the data.
pub(super) const SCORE_DRIVEN_INHERITED: usize = 8;
pub(super) const SCORE_DRIVEN_FRESH: usize = 4;

/// How a start is made. [`Starts`](crate::estimate::starts::Starts) describes each kind.
#[derive(Clone, Copy)]
pub(super) enum StartKind {
    Fresh,
    Unsmoothed,
    Alternating,
    Screened,
    /// One of the best optima so far, changed in this way.
    Perturbed(Perturbation),
}

/// What the first step of a search starts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FirstStep {
    /// Fresh starts, and then the model with constant transitions if there is one.
    FreshStartsFirst,
    /// The other way round, so that the fresh starts cannot use up a number of starts that the user has fixed.
    ConstantModelFirst,
    /// Mostly the model with constant transitions, since fresh starts seldom suit a score-driven model.
    ScoreDriven,
}

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub first_step: FirstStep,
    /// A start has converged, as far as comparing optima needs, when its last and its expected improvement are below this.
    pub tolerance: f64,
    /// The first step has at least this many fresh starts.
    pub fewest_fresh_starts: usize,
    /// The search ends after the first step if this share of the starts has reached the best optimum. `None` if it goes on
    /// whatever the share.
    pub agreement: Option<f64>,
    /// Whether it tries alternating regimes before it ends there, and fits the nested models if it goes on.
    pub is_thorough: bool,
    /// The starts of the last step take these in turn. The signals are taken in turn too, so a list
    /// with kinds that use them needs a length that shares no factor with their number, which is 7, 9, 14 or 18.
    pub start_kinds: &'static [StartKind],
    /// Takes the place of `STARTS_WITHOUT_RIVALS` if the regimes have variances of their own, which makes for more optima.
    pub starts_if_variance_switches: usize,
    /// Past this work the search ends as soon as the best optimum is confirmed, even if that has rivals or a flaw.
    pub work_for_rivals: f64,
    /// Past this work, that of nested fits included, no model with fewer terms is fitted and no optimum is perturbed.
    pub most_work: f64,
    pub most_starts: usize,
    /// Whether it runs `most_starts` starts however early they agree.
    pub uses_all_starts: bool,
}

#[rustfmt::skip]
const USUAL_KINDS: [StartKind; 17] = [
    Unsmoothed, Perturbed(MergeAndSplit), Perturbed(Redraw), Perturbed(RelabelWindow), Perturbed(RandomTransitions),
    Alternating, Perturbed(MergeAndSplit), Perturbed(Redraw), Fresh, Perturbed(RelabelWindow),
    Perturbed(MergeAndSplit), Perturbed(Jitter), Perturbed(Redraw), Fresh, Perturbed(RelabelWindow),
    Perturbed(MergeAndSplit), Perturbed(RandomTransitions),
];

#[rustfmt::skip]
const COVARIATE_KINDS: [StartKind; 17] = [
    Unsmoothed, Perturbed(MergeAndSplit), Perturbed(ScreenTransitions), Perturbed(Redraw), Perturbed(RelabelWindow),
    Alternating, Screened, Perturbed(ScreenTransitions), Perturbed(MergeAndSplit), Screened, Fresh,
    Perturbed(ScreenTransitions), Perturbed(Jitter), Perturbed(RandomTransitions), Screened, Perturbed(Redraw),
    Perturbed(ScreenTransitions),
];

#[rustfmt::skip]
const SCORE_KINDS: [StartKind; 7] = [
    Perturbed(ScreenTransitions), Perturbed(ScreenTransitions), Perturbed(ScreenTransitions),
    Perturbed(Redraw),
    Perturbed(ScreenTransitions), Perturbed(ScreenTransitions), Perturbed(ScreenTransitions),
];

/// A model of three or more regimes has many optima, which few starts reach.
const MANY_REGIMES: Settings = Settings {
    first_step: FirstStep::FreshStartsFirst,
    tolerance: 2e-3,
    fewest_fresh_starts: 2 * BATCH,
    agreement: Some(0.55),
    is_thorough: true,
    start_kinds: &USUAL_KINDS,
    starts_if_variance_switches: 256,
    work_for_rivals: 4e7,
    most_work: 6e7,
    most_starts: 800,
    uses_all_starts: false,
};

/// Two regimes with constant transitions have few optima.
const TWO_REGIMES: Settings = Settings {
    fewest_fresh_starts: BATCH,
    agreement: Some(0.3),
    starts_if_variance_switches: STARTS_WITHOUT_RIVALS,
    work_for_rivals: 6e6,
    most_starts: 200,
    ..MANY_REGIMES
};

const COVARIATE_DRIVEN: Settings = Settings { start_kinds: &COVARIATE_KINDS, ..MANY_REGIMES };

/// Most of the first starts come from one optimum of the constant model, so nearly all must agree.
const SCORE_DRIVEN: Settings = Settings {
    first_step: FirstStep::ScoreDriven,
    // The likelihood has long flat ridges, on which the usual tolerance would stop a run early.
    tolerance: 5e-5,
    agreement: Some(0.9),
    start_kinds: &SCORE_KINDS,
    work_for_rivals: 2.5e7,
    ..MANY_REGIMES
};

impl Settings {
    /// The settings for a model of two or more regimes.
    pub fn of(engine: &Engine, options: &FitOptions) -> Self {
        let plan = &engine.plan;
        let has_two_regimes = plan.states.regimes == 2;
        let (mut settings, most_starts_if_brief) = if plan.chain.sees_filter {
            (SCORE_DRIVEN, SCORE_DRIVEN_INHERITED + SCORE_DRIVEN_FRESH)
        } else if !plan.chain.is_constant {
            (COVARIATE_DRIVEN, 2 * MOST_FRESH_STARTS)
        } else if has_two_regimes {
            (TWO_REGIMES, MOST_FRESH_STARTS)
        } else {
            (MANY_REGIMES, 2 * MOST_FRESH_STARTS)
        };
        if has_two_regimes {
            settings.fewest_fresh_starts = BATCH;
        }
        if plan.chain.sees_filter && engine.sample.nobs() <= SMALL_SAMPLE {
            // The first starts all have small coefficients, and in a small sample large ones often fit better.
            settings.agreement = None;
            settings.work_for_rivals = 6e7;
            settings.most_work = 1.2e8;
        }
        if options.is_brief {
            settings.is_thorough = false;
            settings.most_starts = most_starts_if_brief;
        } else if plan.chains.len() > 1 {
            // Fresh starts seldom vary which of two chains is the persistent one, so they may all agree on the wrong one.
            settings.agreement = None;
        }
        if engine.sample.nobs() * plan.series < FEWEST_VALUES_PER_PARAMETER * engine.parameters().free.len() {
            settings.most_starts = settings.most_starts.min(STARTS_WITHOUT_RIVALS);
        }
        if let Some(count) = options.starts {
            settings.most_starts = count;
            settings.uses_all_starts = true;
            if settings.first_step == FirstStep::FreshStartsFirst {
                settings.first_step = FirstStep::ConstantModelFirst;
            }
        }
        settings
    }
}
