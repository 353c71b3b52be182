//! How much effort a search spends on each kind of model, and on which kinds of start.
//!
//! The numbers here, in `stopping` and in `starts` were chosen by trial on the first set of problems of the `bank`
//! study in `examples/papers`.

use super::stopping::LITTLE_WORK;
use crate::estimate::FitOptions;
use crate::estimate::soundness::has_switching_variance;
use crate::estimate::starts::Perturbation;
use crate::model::Engine;
use Perturbation::{ExtremeRows, Jitter, MergeAndSplit, RandomTransitions, Redraw, RelabelWindow, ScreenTransitions};
use StartKind::{Alternating, Fresh, Perturbed, Screened, Unsmoothed};

/// The number of starts that run side by side.
pub(super) const BATCH: usize = 8;
/// The most starts of the first step.
pub(super) const MOST_FRESH_STARTS: usize = 40;
/// A sample of up to this many rows is small: chance alone can make an odd optimum the highest.
const SMALL_SAMPLE: usize = 600;
/// A sample with fewer values than this for each parameter seldom has a sound optimum, however long the search.
const FEWEST_VALUES_PER_PARAMETER: usize = 3;
/// A search that gets to its last step has at least this many starts, or the larger number if its model has many optima: if the
/// variances switch, and there are three regimes or time-varying transitions.
const STARTS_WITHOUT_RIVALS: usize = 64;
const STARTS_IF_VARIANCES_SWITCH: usize = 256;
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

/// Starts of other kinds that test whether the first starts were right to agree.
pub(super) struct Probe {
    pub kinds: &'static [StartKind],
    pub starts: usize,
    /// It is left out if the search has already taken more work than this.
    pub most_work: f64,
    pub rivals: RivalsRole,
}

/// What the rivals of the best optimum mean to a probe.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RivalsRole {
    None,
    /// It is left out if there is none.
    CallForIt,
    /// If there is one after it, the search goes on.
    ProlongSearch,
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
    /// What it tries before it ends there.
    pub probes: &'static [Probe],
    /// Whether it fits the nested models if it goes on.
    pub fits_nested_models: bool,
    /// The starts of the last step take these in turn. The signals are taken in turn too, so a list
    /// with kinds that use them needs a length that shares no factor with their number, which is 7, 9, 14 or 18.
    pub start_kinds: &'static [StartKind],
    /// The last step has at least this many starts, and more for each rival of the best optimum.
    pub starts_without_rivals: usize,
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

/// In a small sample a regime of a few outliers can win, and so can regimes that alternate.
const ODD_REGIMES_PROBE: Probe = Probe {
    kinds: &[Perturbed(ExtremeRows), Perturbed(ExtremeRows), Alternating, Alternating],
    starts: 4,
    most_work: 3.0 * LITTLE_WORK,
    rivals: RivalsRole::None,
};

/// So can a regime of small variance on a part of another's rows.
const SPLITTING_PROBE: Probe = Probe {
    kinds: &[
        Perturbed(MergeAndSplit),
        Perturbed(ExtremeRows),
        Perturbed(MergeAndSplit),
        Perturbed(ExtremeRows),
        Perturbed(ExtremeRows),
    ],
    starts: 2 * BATCH,
    most_work: 3.0 * LITTLE_WORK,
    rivals: RivalsRole::None,
};

/// Where such a model has optima that are about as high, there are often others that fresh starts do not reach.
#[rustfmt::skip]
const RIVALS_PROBE: Probe = Probe {
    kinds: &[
        Unsmoothed, Perturbed(RandomTransitions), Perturbed(MergeAndSplit),
        Perturbed(RandomTransitions), Perturbed(MergeAndSplit),
    ],
    starts: 4 * BATCH,
    most_work: 3.0 * LITTLE_WORK,
    rivals: RivalsRole::CallForIt,
};

/// In a small sample a threshold in a covariate can win by chance.
const SCREENED_PROBE: Probe = Probe {
    kinds: &[
        Perturbed(ScreenTransitions),
        Screened,
        Perturbed(ScreenTransitions),
        Screened,
        Perturbed(ScreenTransitions),
    ],
    starts: 48,
    most_work: 4e6,
    rivals: RivalsRole::ProlongSearch,
};

/// A model of three or more regimes has many optima, which few starts reach.
const MANY_REGIMES: Settings = Settings {
    first_step: FirstStep::FreshStartsFirst,
    tolerance: 2e-3,
    fewest_fresh_starts: 2 * BATCH,
    agreement: Some(0.55),
    probes: &[ODD_REGIMES_PROBE],
    fits_nested_models: true,
    start_kinds: &USUAL_KINDS,
    starts_without_rivals: STARTS_WITHOUT_RIVALS,
    work_for_rivals: 4e7,
    most_work: 6e7,
    most_starts: 800,
    uses_all_starts: false,
};

/// Two regimes with constant transitions have few optima.
const TWO_REGIMES: Settings = Settings {
    fewest_fresh_starts: BATCH,
    agreement: Some(0.3),
    work_for_rivals: 6e6,
    most_starts: 200,
    ..MANY_REGIMES
};

const COVARIATE_DRIVEN: Settings =
    Settings { probes: &[ODD_REGIMES_PROBE, SCREENED_PROBE], start_kinds: &COVARIATE_KINDS, ..MANY_REGIMES };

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
    pub fn of(engine: &Engine, options: &FitOptions, is_restricted: bool) -> Self {
        let plan = &engine.plan;
        if plan.states.regimes == 1 {
            let enough_starts = if plan.emission.is_unimodal && !is_restricted { 1 } else { BATCH };
            let most_starts = options.starts.filter(|_| !options.is_brief).unwrap_or(enough_starts);
            return Self { most_starts, ..TWO_REGIMES };
        }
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
        if has_switching_variance(engine) {
            if plan.chain.is_constant {
                settings.probes = &[ODD_REGIMES_PROBE, SPLITTING_PROBE, RIVALS_PROBE];
            }
            if !(plan.chain.is_constant && has_two_regimes) {
                settings.starts_without_rivals = STARTS_IF_VARIANCES_SWITCH;
            }
        }
        if engine.sample.nobs() > SMALL_SAMPLE {
            // Here fresh starts find the optima that are real.
            settings.probes = &[];
        } else if plan.chain.sees_filter {
            // The first starts all have small coefficients, and in a small sample large ones often fit better.
            settings.agreement = None;
            settings.work_for_rivals = 6e7;
            settings.most_work = 1.2e8;
        }
        if options.is_brief {
            settings.probes = &[];
            settings.fits_nested_models = false;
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
