//! The search among local optima.
//!
//! 1. [`schedule`] chooses starts, and [`multi_start`] runs BFGS from each to a coarse tolerance.
//! 2. Where that would be slow, it happens on a cheaper likelihood, and the best optima are then carried over to the real one.
//!    A mean form with many lags is searched with a shorter memory of its regimes, and a long sample on windows of it.
//! 3. The best few optima are taken to a fine tolerance, and the best of those is the result.

mod candidate;
mod multi_start;
mod nested_fit;
mod schedule;
mod settings;
mod stopping;

pub(super) use candidate::Candidate;
pub(crate) use candidate::SAME_LOGLIK;
pub(crate) use multi_start::Restriction;

use super::bfgs::FINE_TOLERANCE;
use super::objective::Maximum;
use super::starts::Starts;
use super::{FitOptions, ScaledLikelihood};
use crate::error::{Error, ErrorDetails, ErrorKind, Result};
use crate::monitor::check_cancelled;
use crate::parallel;
use multi_start::{MultiStart, NestedMaximum, StartPoint};
use nested_fit::on_same_rows;
use schedule::run_starts;
use std::sync::Arc;

/// Which optima of a cheaper likelihood are carried over: up to this many, if they are within this distance of the best
/// log-likelihood, or have a flaw that the best has not. They may be sound on the real likelihood.
#[derive(Clone, Copy)]
struct Carried {
    optima: usize,
    distance: f64,
}

const FROM_WINDOWS: Carried = Carried { optima: 3, distance: 4.0 };
const FROM_SHORTER_MEMORY: Carried = Carried { optima: 6, distance: 12.0 };
const CARRIED_ITERATIONS: usize = 200;
/// The cheaper likelihood may have missed an optimum, as windows may miss a rare regime. Unless most of its starts reached one
/// sound optimum, the real one gets this many fresh starts.
const FRESH_STARTS_AFTER_CARRYING: usize = 4;
/// The fine tolerance seldom adds this much to a log-likelihood, so an optimum that is further behind is not refined.
const REFINED_DISTANCE: f64 = 0.3;
/// Refining may also lower a penalty, by up to this much.
const PENALTY_CHANGE: f64 = 1.0;
/// No more optima than this are refined, unless one is ahead of them all.
const REFINED_OPTIMA: usize = 6;

/// What a search found.
pub(super) struct SearchOutcome {
    /// Best first. There is at least one, and the first has been taken to the fine tolerance.
    pub candidates: Vec<Candidate>,
    pub starts: usize,
    /// The highest log-likelihood of a nested model that was fitted on the way.
    pub nested_loglik: f64,
}

pub(super) fn search(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<SearchOutcome> {
    let mut search = coarse_search(likelihood, options)?;
    refine_best(&mut search);
    check_cancelled()?;
    if search.candidates.is_empty() {
        return Err(why_no_start_exists(likelihood, options.seed));
    }
    let nested_loglik = search.nested_logliks().highest;
    Ok(SearchOutcome { candidates: search.candidates, starts: search.starts, nested_loglik })
}

/// The best optimum, without the Newton steps that standard errors need.
pub(crate) fn find_maximum(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<Maximum> {
    let run = search(likelihood, options)?.candidates.swap_remove(0).run;
    Ok(Maximum { point: run.point, value: run.value })
}

/// The optima under a restriction, best first. Those with a more severe flaw than the best are left out.
pub(crate) fn find_restricted_maxima(
    likelihood: &ScaledLikelihood,
    restriction: &dyn Restriction,
    options: &FitOptions,
) -> Result<Vec<Maximum>> {
    let mut search = run_starts(likelihood, Some(restriction), options)?;
    refine_best(&mut search);
    let least_severity = search.candidates.first().map(Candidate::severity);
    let contenders = search.candidates.into_iter().filter(|candidate| Some(candidate.severity()) == least_severity);
    Ok(contenders.map(|candidate| Maximum { point: candidate.run.point, value: candidate.run.value }).collect())
}

fn coarse_search<'a>(likelihood: &'a ScaledLikelihood, options: &FitOptions) -> Result<MultiStart<'a>> {
    if let Some(shorter) = likelihood.with_shorter_memory() {
        carry_over(&coarse_search(&shorter, options)?, FROM_SHORTER_MEMORY, likelihood, options.seed)
    } else if let Some(windows) = likelihood.on_windows() {
        carry_over(&run_starts(&windows, None, options)?, FROM_WINDOWS, likelihood, options.seed)
    } else {
        run_starts(likelihood, None, options)
    }
}

fn carry_over<'a>(
    cheaper: &MultiStart<'_>,
    carried: Carried,
    likelihood: &'a ScaledLikelihood,
    seed: u64,
) -> Result<MultiStart<'a>> {
    let found = &cheaper.candidates;
    let is_worth_carrying = |other: &&Candidate| {
        other.run.value > found[0].run.value - carried.distance || other.severity() > found[0].severity()
    };
    let chosen: Vec<&Candidate> = found.iter().filter(is_worth_carrying).take(carried.optima).collect();
    let ratio_of_rows = likelihood.information() / cheaper.likelihood.information();
    let carry = |index: usize| {
        let mut run = chosen[index].run.continued_on(likelihood, ratio_of_rows)?;
        run.advance(likelihood, CARRIED_ITERATIONS, cheaper.tolerance);
        Some(Candidate {
            assessment: likelihood.assess(&run.point)?,
            run,
            is_as_high_as_nested: false,
            ..chosen[index].clone()
        })
    };
    let mut search = MultiStart::new(likelihood, None, cheaper.tolerance);
    search.starts = cheaper.starts;
    search.candidates = parallel::map(chosen.len(), carry).into_iter().flatten().collect();
    search.candidates.sort_by(Candidate::compare);
    // A nested model's real likelihood is at least as high as it is at the estimates from the cheaper one.
    for optimum in &cheaper.nested_optima {
        if let Some(model) = optimum.model.with_whole_memory()
            && let Some(nested) = on_same_rows(&likelihood.engine, Arc::clone(&model))
            && let Ok(loglik) = nested.engine.loglik(&optimum.theta)
        {
            search.add_nested_optimum(NestedMaximum { model, theta: optimum.theta.clone(), loglik });
        }
    }

    let most_starts_agree = search.best_sound().is_some_and(|best| 2 * best.hits > cheaper.starts);
    if !most_starts_agree {
        let starts = Starts::new(likelihood, seed);
        let fresh_start = |number: usize| StartPoint::independent(starts.fresh(number - cheaper.starts));
        search.finish_batch(search.begin_batch(FRESH_STARTS_AFTER_CARRYING, &fresh_start))?;
    }
    Ok(search)
}

/// Takes the leading candidates to the fine tolerance. A regime may still collapse on the way, and then the next best has its
/// turn. Candidates that turn out to be the same optimum are merged.
fn refine_best(search: &mut MultiStart<'_>) {
    let iterations = 2 * search.most_iterations();
    let mut waiting = std::mem::take(&mut search.candidates).into_iter().peekable();
    let mut refined: Vec<Candidate> = Vec::new();
    while let Some(mut candidate) = waiting.next_if(|next| may_overtake(next, &refined)) {
        let coarse_value = candidate.run.value;
        candidate.run.advance(search.objective(), iterations, FINE_TOLERANCE);
        // A penalty and the filter's stability are so sensitive that even the last steps change them.
        let is_sensitive = candidate.assessment.penalty > 0.0 || search.likelihood.engine.plan.chain.sees_filter;
        if (is_sensitive || candidate.run.value > coarse_value + SAME_LOGLIK)
            && let Some(assessment) = search.likelihood.assess(&candidate.run.point)
        {
            candidate.assessment = assessment;
            candidate.check_against_nested(search.nested_logliks());
        }
        add_or_merge(&mut refined, candidate);
    }
    // No candidate that is still waiting is ahead of the best refined one.
    for candidate in waiting {
        add_or_merge(&mut refined, candidate);
    }
    search.candidates = refined;
}

/// Adds a candidate to a list, and keeps that in order, best first.
fn add_or_merge(candidates: &mut Vec<Candidate>, mut candidate: Candidate) {
    if let Some(index) = candidates.iter().position(|known| known.is_same_optimum(&candidate)) {
        let known = candidates.remove(index);
        let hits = known.hits + candidate.hits;
        candidate = Candidate { hits, ..std::cmp::min_by(known, candidate, Candidate::compare) };
    }
    candidates.push(candidate);
    candidates.sort_by(Candidate::compare);
}

/// Whether a candidate may still beat the best of those that are refined already.
fn may_overtake(candidate: &Candidate, refined: &[Candidate]) -> bool {
    let Some(best) = refined.first() else { return true };
    let possible_gain = REFINED_DISTANCE + candidate.assessment.penalty.min(PENALTY_CHANGE);
    let is_close_behind = candidate.severity() == best.severity()
        && candidate.penalised_loglik() + possible_gain > best.penalised_loglik();
    candidate.compare(best).is_lt() || (is_close_behind && refined.len() < REFINED_OPTIMA)
}

/// The error of a search in which no start had a likelihood, with the cause that the first start gives.
fn why_no_start_exists(likelihood: &ScaledLikelihood, seed: u64) -> Error {
    let summary = "the likelihood exists at none of the starting values";
    match likelihood.engine.first_order(&*likelihood.coordinates, &Starts::new(likelihood, seed).fresh(0)) {
        Err(error) if error.kind() == ErrorKind::Numerical => {
            let mut details = error.details();
            details.cause = format!("{summary}: {}", details.cause);
            details.into_error()
        }
        Err(error) => error,
        Ok(_) => ErrorDetails::numerical(summary).into_error(),
    }
}
