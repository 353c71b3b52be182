//! Which starts a search tries, and how many.

use super::multi_start::{Candidate, MultiStart};
use crate::data::stats::argmax;
use crate::error::Result;
use crate::estimate::starts::Starts;
use crate::estimate::{FitOptions, ScaledLikelihood};
use crate::model::{Engine, Nested};
use crate::monitor::{Stage, without_progress};
use crate::scope::WorkUnit;

const BATCH: usize = 8;
const MOST_STARTS_FOR_TWO_REGIMES: usize = 40;
const MOST_STARTS_FOR_MORE_REGIMES: usize = 96;
/// A score-driven likelihood costs many times as much, and gets this many starts.
const SCORE_DRIVEN_STARTS: usize = 12;
/// Those come from up to this many optima of the constant model, within this distance of its best log-likelihood.
const INHERITED_OPTIMA: usize = 3;
const INHERITED_DISTANCE: f64 = 8.0;

/// Runs all the starts that the options and the model call for.
pub(super) fn run_starts<'a>(likelihood: &'a ScaledLikelihood, options: &FitOptions) -> Result<MultiStart<'a>> {
    let mut search = MultiStart::new(likelihood);
    let starts = Starts::new(likelihood, options.seed);
    let hint = |number: usize| {
        likelihood.coordinates.interior_point_of(&likelihood.engine.parameters().expand(&options.hints[number]))
    };
    search.run_batch(options.hints.len(), &hint)?;

    if let Some(constant_model) = with_constant_transitions(&likelihood.engine) {
        run_score_driven_starts(&mut search, &starts, &constant_model, options)?;
        if !search.candidates.is_empty() {
            return Ok(search);
        }
    }

    let plan = &likelihood.engine.plan;
    match (options.starts, plan.states.regimes) {
        (Some(count), _) => run_fixed_number(&mut search, &starts, count, options)?,
        (None, 1) if plan.emission.is_unimodal => run_fixed_number(&mut search, &starts, 1, options)?,
        (None, 1) => run_fixed_number(&mut search, &starts, BATCH, options)?,
        (None, _) => run_until_agreed(&mut search, &starts, options)?,
    }
    Ok(search)
}

fn run_fixed_number(
    search: &mut MultiStart<'_>,
    starts: &Starts<'_>,
    count: usize,
    options: &FitOptions,
) -> Result<()> {
    let stage = Stage::begin(WorkUnit::Starts, count).with_listener(&options.progress);
    let total = count + options.hints.len();
    while search.starts < total {
        stage.report(search.starts);
        run_mixed_batch(search, starts, BATCH.min(total - search.starts))?;
    }
    Ok(())
}

/// Runs the fewest starts if all of them reach the best optimum, and more the fewer do: the most once two in three miss it,
/// or while no optimum is sound.
fn run_until_agreed(search: &mut MultiStart<'_>, starts: &Starts<'_>, options: &FitOptions) -> Result<()> {
    let (fewest, most) = match search.likelihood.engine.plan.states.regimes {
        2 => (BATCH, MOST_STARTS_FOR_TWO_REGIMES),
        _ => (2 * BATCH, MOST_STARTS_FOR_MORE_REGIMES),
    };
    let stage = Stage::begin(WorkUnit::Starts, most).with_listener(&options.progress);
    loop {
        let share_missed = search.best_sound().map_or(1.0, |best| 1.0 - best.hits as f64 / search.starts as f64);
        let wanted = fewest + ((most - fewest) as f64 * (1.5 * share_missed).min(1.0)) as usize;
        // That number is rounded to whole batches.
        if search.starts + BATCH / 2 >= wanted {
            return Ok(());
        }
        stage.report(search.starts);
        run_mixed_batch(search, starts, BATCH)?;
    }
}

/// A batch of fresh starts. After the first batch, with three or more regimes, every other one varies the best optimum instead.
fn run_mixed_batch(search: &mut MultiStart<'_>, starts: &Starts<'_>, count: usize) -> Result<()> {
    let varies_best = search.likelihood.engine.plan.states.regimes > 2 && search.starts >= BATCH;
    let best_regimes = match search.candidates.first() {
        Some(best) if varies_best => Some(likeliest_regimes(search.likelihood, &best.run.point)),
        _ => None,
    };
    search.run_batch(count, &|number| match &best_regimes {
        Some(regimes) if number % 2 == 1 => starts.merged_and_split(number, regimes),
        _ => starts.fresh(number),
    })
}

/// The likelihood of the same rows under constant transitions in place of score-driven ones, if the model has any such.
fn with_constant_transitions(engine: &Engine) -> Option<ScaledLikelihood> {
    let core = engine.core.nested(Nested::ConstantTransitions).ok()??;
    // The sample is shared, so the two models must read the same terms.
    if core.design().terms != engine.core.design().terms {
        return None;
    }
    let plan = core.plan.with_constants(&engine.plan.constants);
    ScaledLikelihood::new(Engine { core, plan, ..engine.clone() }).ok()
}

/// Two thirds of the starts come from the best optima of the model with constant transitions, in pairs. That model may mistake
/// slow changes in the transitions for the regimes themselves, so the other third come from the data alone.
fn run_score_driven_starts(
    search: &mut MultiStart<'_>,
    starts: &Starts<'_>,
    constant_model: &ScaledLikelihood,
    options: &FitOptions,
) -> Result<()> {
    let found = without_progress(|| run_starts(constant_model, &FitOptions::new().seed(options.seed)))?.candidates;
    let Some(best) = found.first() else { return Ok(()) };
    let is_near_best =
        |other: &&Candidate| other.health == best.health && other.run.value > best.run.value - INHERITED_DISTANCE;
    let mut origins = Vec::new();
    for candidate in found.iter().filter(is_near_best).take(INHERITED_OPTIMA) {
        let point = constant_model.ordered(&candidate.run.point);
        origins.push((constant_model.theta(&point), likeliest_regimes(constant_model, &point)));
    }

    let total = options.starts.unwrap_or(SCORE_DRIVEN_STARTS);
    let inherited = total - total / 3;
    let stage = Stage::begin(WorkUnit::Starts, total).with_listener(&options.progress);
    for done in (0..inherited).step_by(2) {
        stage.report(done);
        search.run_batch(2.min(inherited - done), &|number| {
            let (theta, regimes) = &origins[number / 2 % origins.len()];
            starts.inherited(number, &constant_model.engine, theta, regimes.clone())
        })?;
    }
    let first_number = search.starts;
    search.run_batch(total / 3, &|number| starts.unsmoothed(number - first_number))
}

/// The likeliest joint regime of each row that enters the likelihood; all 0 if the likelihood does not exist.
fn likeliest_regimes(likelihood: &ScaledLikelihood, point: &[f64]) -> Vec<usize> {
    let engine = &likelihood.engine;
    let mut regimes = vec![0; engine.sample.reported()];
    let _ = engine
        .posterior(&likelihood.theta(point), false, &mut |row, posterior| regimes[row] = argmax(posterior.smoothed));
    engine.sample.keep_observed(regimes)
}
