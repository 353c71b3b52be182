//! The search among local optima.
//!
//! 1. [`schedule`] chooses starts, and [`multi_start`] runs BFGS from each to a coarse tolerance.
//! 2. For a long sample that happens on windows of it, and the best optima are then carried over to all the rows.
//! 3. The best few optima are taken to a fine tolerance, and the best of those is the result.

mod multi_start;
mod schedule;

pub(super) use multi_start::{Candidate, SAME_OPTIMUM};

use super::bfgs::FINE_TOLERANCE;
use super::health::Health;
use super::objective::Maximum;
use super::starts::Starts;
use super::{FitOptions, ScaledLikelihood};
use crate::error::{Error, ErrorDetails, ErrorKind, Result};
use crate::monitor::check_cancelled;
use crate::parallel;
use multi_start::{COARSE_TOLERANCE, MultiStart};
use schedule::run_starts;

/// Up to this many optima are carried from the windows to all the rows, if they are within this distance of the best
/// log-likelihood or are less healthy: the other rows may mend that.
const CARRIED_OPTIMA: usize = 3;
const CARRIED_DISTANCE: f64 = 4.0;
const CARRIED_ITERATIONS: usize = 200;
/// The windows may have missed a rare regime. Unless they gave a clear answer, this many fresh starts see every row.
const STARTS_ON_ALL_ROWS: usize = 4;
/// The fine tolerance seldom adds this much to a log-likelihood, so an optimum that is further behind is not refined.
const REFINED_DISTANCE: f64 = 0.3;
/// Nor are more than this many, once one of them is sound.
const REFINED_OPTIMA: usize = 3;

/// The best optimum of a search, and the number of starts that it tried.
pub(super) struct SearchOutcome {
    pub best: Candidate,
    pub starts: usize,
}

pub(super) fn search(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<SearchOutcome> {
    let search = match likelihood.on_windows() {
        Some(windows) => carry_to_all_rows(&run_starts(&windows, options)?, likelihood, options.seed)?,
        None => run_starts(likelihood, options)?,
    };
    let starts = search.starts;
    let best = refine_best(search);
    check_cancelled()?;
    match best {
        Some(best) => Ok(SearchOutcome { best, starts }),
        None => Err(why_no_start_exists(likelihood, options.seed)),
    }
}

/// The best optimum, without the Newton steps that standard errors need.
pub(crate) fn find_maximum(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<Maximum> {
    let run = search(likelihood, options)?.best.run;
    Ok(Maximum { point: run.point, value: run.value })
}

fn carry_to_all_rows<'a>(
    on_windows: &MultiStart<'_>,
    likelihood: &'a ScaledLikelihood,
    seed: u64,
) -> Result<MultiStart<'a>> {
    let found = &on_windows.candidates;
    let is_worth_carrying =
        |other: &&Candidate| other.run.value > found[0].run.value - CARRIED_DISTANCE || other.health < found[0].health;
    let chosen: Vec<&Candidate> = found.iter().filter(is_worth_carrying).take(CARRIED_OPTIMA).collect();
    let ratio_of_rows = likelihood.information() / on_windows.likelihood.information();
    let carry = |index: usize| {
        let mut run = chosen[index].run.continued_on(likelihood, ratio_of_rows)?;
        run.advance(likelihood, CARRIED_ITERATIONS, COARSE_TOLERANCE);
        Some(Candidate { health: likelihood.health(&run.point), run, ..chosen[index].clone() })
    };
    let mut search = MultiStart::new(likelihood);
    search.candidates = parallel::map(chosen.len(), carry).into_iter().flatten().collect();
    search.candidates.sort_by(Candidate::compare);

    let most_starts_agree = search.best_sound().is_some_and(|best| 2 * best.hits > on_windows.starts);
    if !most_starts_agree {
        let starts = Starts::new(likelihood, seed);
        search.run_batch(STARTS_ON_ALL_ROWS, &|number| starts.fresh(number))?;
    }
    search.starts += on_windows.starts;
    Ok(search)
}

/// Takes the candidates to the fine tolerance, best first. A regime may still collapse on the way, and then the next best has
/// its turn.
fn refine_best(search: MultiStart<'_>) -> Option<Candidate> {
    let (likelihood, iterations) = (search.likelihood, 2 * search.most_iterations());
    let mut refined: Vec<Candidate> = Vec::new();
    for mut candidate in search.candidates {
        if let Some(best) = refined.first() {
            let is_too_far_behind =
                (best.health, best.run.value - REFINED_DISTANCE) >= (candidate.health, candidate.run.value);
            if is_too_far_behind || (refined.len() >= REFINED_OPTIMA && best.health == Health::Sound) {
                break;
            }
        }
        let coarse_value = candidate.run.value;
        candidate.run.advance(likelihood, iterations, FINE_TOLERANCE);
        // From the third candidate on, the health may only have been assumed.
        if candidate.run.value > coarse_value + SAME_OPTIMUM || refined.len() >= 2 {
            candidate.health = likelihood.health(&candidate.run.point);
        }
        refined.push(candidate);
        refined.sort_by(Candidate::compare);
    }
    refined.into_iter().next()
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
