//! Maximum likelihood from beginning to end: a search or a given start, BFGS or EM, and then Newton's method.

use super::em::run_em;
use super::search::{SAME_LOGLIK, SearchOutcome, search};
use super::{FitOptions, LocalOptimum, Method, Objective, Optimum, ScaledLikelihood, maximise_from, refine_by_newton};
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;
use crate::monitor::check_cancelled;

const NEWTON_ITERATIONS: usize = 60;

/// The optimum that a fit reports, and how it was found.
#[derive(Debug, Clone)]
pub(crate) struct SearchResult {
    pub optimum: Optimum,
    /// The starts that were tried.
    pub starts: usize,
    /// Those of them that reached this optimum.
    pub hits: usize,
    /// The optima that the search found, this one first, as BFGS left them; none from a given start.
    pub optima: Vec<LocalOptimum>,
    /// The highest log-likelihood of a nested model that was fitted on the way.
    pub nested_loglik: f64,
    /// The log-likelihood before each EM iteration, and after the last.
    pub em_trace: Vec<f64>,
}

/// Where BFGS or EM ended, ready for Newton's method.
struct Approximate {
    point: Vec<f64>,
    /// The winning run's point after its first round of BFGS, or the given start.
    early_point: Vec<f64>,
    starts: usize,
    hits: usize,
    optima: Vec<LocalOptimum>,
    nested_loglik: f64,
    em_trace: Vec<f64>,
}

pub(crate) fn maximise(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<SearchResult> {
    ensure!(
        options.starts != Some(0),
        ErrorDetails::argument("the number of starts must be at least 1").with_option("starts")
    );
    limits::check("starts", options.starts.unwrap_or(0), limits::DRAWS, "use fewer")?;
    ensure!(
        options.method != Method::Em || !likelihood.engine.plan.sees_filter(),
        ErrorDetails::unsupported("EM needs densities and transitions that do not depend on the filter")
            .with_option("method")
            .with_remedy("use the method `ml`")
    );
    let approximate = match &options.start {
        Some(start) => from_given_start(likelihood, start, options.method)?,
        None => from_search(likelihood, options)?,
    };
    let optimum = finish_by_newton(likelihood, &approximate, options.start.is_none());
    check_cancelled()?;
    let Some(optimum) = optimum else {
        let details =
            ErrorDetails::numerical("the Hessian overflows at the optimum, or its eigenvalues cannot be found");
        return Err(details.with_remedy("change the data's units, or look for an absurd value").into_error());
    };
    let Approximate { starts, hits, optima, nested_loglik, em_trace, .. } = approximate;
    Ok(SearchResult { optimum, starts, hits, optima, nested_loglik, em_trace })
}

fn from_given_start(likelihood: &ScaledLikelihood, params: &[f64], method: Method) -> Result<Approximate> {
    let engine = &likelihood.engine;
    engine.parameters().check(params)?;
    let start = given_start(likelihood, &engine.parameters().expand(params));
    // If the likelihood does not exist there, this gives the reason.
    engine.first_order(&*likelihood.coordinates, &start)?;
    let mut result = Approximate {
        point: start.clone(),
        early_point: start.clone(),
        starts: 1,
        hits: 1,
        optima: Vec::new(),
        nested_loglik: f64::NEG_INFINITY,
        em_trace: Vec::new(),
    };
    if method == Method::Em {
        let run = run_em(likelihood, start)?;
        result.point = run.point;
        result.em_trace = run.trace;
    } else if let Some(maximum) = maximise_from(likelihood, start, likelihood.information()) {
        result.point = maximum.point;
    }
    Ok(result)
}

/// The point of θ, moved a little off any boundary unless that costs much. It does at the edge of stationarity, where a small move
/// changes a recursion's first value many times over.
fn given_start(likelihood: &ScaledLikelihood, theta: &[f64]) -> Vec<f64> {
    const TOLERATED_LOSS: f64 = 2.0;
    let (exact, interior) = (likelihood.coordinates.point_of(theta), likelihood.coordinates.interior_point_of(theta));
    let value = |point: &[f64]| likelihood.value(point).unwrap_or(f64::NEG_INFINITY);
    let has_recursion = !likelihood.engine.plan.emission.is_memoryless;
    if has_recursion && exact != interior && value(&interior) < value(&exact) - TOLERATED_LOSS {
        exact
    } else {
        interior
    }
}

fn from_search(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<Approximate> {
    let SearchOutcome { candidates, starts, nested_loglik } = search(likelihood, options)?;
    let best = &candidates[0];
    let mut result = Approximate {
        point: best.run.point.clone(),
        early_point: best.point_after_first_round.clone(),
        starts,
        hits: best.hits,
        optima: candidates.iter().map(|candidate| LocalOptimum::of(candidate, likelihood)).collect(),
        nested_loglik,
        em_trace: Vec::new(),
    };
    if options.method == Method::Em {
        // EM begins near the winning start. If it ends at another optimum, it begins again closer to the best one:
        // at each of these shares of the way from the early point.
        for share in [0.0, 0.9, 1.0] {
            let run = run_em(likelihood, interpolate(&result.early_point, &best.run.point, share))?;
            result.point = run.point;
            result.em_trace = run.trace;
            if result.em_trace.last().is_some_and(|end| (end - best.run.value).abs() < SAME_LOGLIK) {
                break;
            }
        }
    }
    Ok(result)
}

/// `None` if the Hessian overflows wherever it is tried. A start that the user gave keeps its order of regimes, and
/// `orders_regimes` is then false.
fn finish_by_newton(likelihood: &ScaledLikelihood, approximate: &Approximate, orders_regimes: bool) -> Option<Optimum> {
    let in_order = |point: Vec<f64>| if orders_regimes { likelihood.ordered(&point) } else { point };
    let mut optimum = refine_by_newton(likelihood, in_order(approximate.point.clone()), NEWTON_ITERATIONS);
    // Coefficients may have run off so far that the Hessian overflows. Newton's method then begins further back on the run.
    for share in [0.9, 0.5, 0.1, 0.0] {
        if optimum.is_none() {
            let point = interpolate(&approximate.early_point, &approximate.point, share);
            optimum = refine_by_newton(likelihood, in_order(point), NEWTON_ITERATIONS);
        }
    }
    let optimum = optimum?;
    // Regimes that were nearly equal may have changed places on the way.
    let reordered = in_order(optimum.point.clone());
    if reordered == optimum.point { Some(optimum) } else { refine_by_newton(likelihood, reordered, NEWTON_ITERATIONS) }
}

/// The point that lies this share of the way from one point to another.
fn interpolate(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}
