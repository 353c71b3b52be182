//! Maximum likelihood from beginning to end: a search or a given start, BFGS or EM, and then Newton's method.

use super::em::run_em;
use super::search::{SAME_OPTIMUM, SearchOutcome, search};
use super::{FitOptions, Method, Optimum, ScaledLikelihood, maximise_from, refine_by_newton};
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
    /// The log-likelihood before each EM iteration, and after the last.
    pub em_trace: Vec<f64>,
}

/// Where BFGS or EM ended, ready for Newton's method.
struct Approximate {
    point: Vec<f64>,
    /// A point from early on the way there.
    early_point: Vec<f64>,
    starts: usize,
    hits: usize,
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
        let details = ErrorDetails::numerical("the Hessian overflows at the optimum");
        return Err(details.with_remedy("change the data's units, or look for an absurd value").into_error());
    };
    Ok(SearchResult { optimum, starts: approximate.starts, hits: approximate.hits, em_trace: approximate.em_trace })
}

fn from_given_start(likelihood: &ScaledLikelihood, params: &[f64], method: Method) -> Result<Approximate> {
    let engine = &likelihood.engine;
    engine.parameters().check(params)?;
    let start = likelihood.coordinates.interior_point_of(&engine.parameters().expand(params));
    // If the likelihood does not exist there, this gives the reason.
    engine.first_order(&*likelihood.coordinates, &start)?;
    let mut result =
        Approximate { point: start.clone(), early_point: start.clone(), starts: 1, hits: 1, em_trace: Vec::new() };
    if method == Method::Em {
        let run = run_em(likelihood, start)?;
        result.point = run.point;
        result.em_trace = run.trace;
    } else if let Some(maximum) = maximise_from(likelihood, start, likelihood.information()) {
        result.point = maximum.point;
    }
    Ok(result)
}

fn from_search(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<Approximate> {
    let SearchOutcome { best, starts } = search(likelihood, options)?;
    let mut result = Approximate {
        point: best.run.point.clone(),
        early_point: best.point_after_first_round,
        starts,
        hits: best.hits,
        em_trace: Vec::new(),
    };
    if options.method == Method::Em {
        // EM begins near the winning start. If it ends at another optimum, it begins again closer to the best one.
        for share in [0.0, 0.9, 1.0] {
            let run = run_em(likelihood, interpolate(&result.early_point, &best.run.point, share))?;
            result.point = run.point;
            result.em_trace = run.trace;
            if result.em_trace.last().is_some_and(|end| (end - best.run.value).abs() < SAME_OPTIMUM) {
                break;
            }
        }
    }
    Ok(result)
}

/// `None` if the Hessian overflows wherever it is tried.
fn finish_by_newton(likelihood: &ScaledLikelihood, approximate: &Approximate, orders_regimes: bool) -> Option<Optimum> {
    let in_order = |point: Vec<f64>| if orders_regimes { likelihood.ordered(&point) } else { point };
    let mut optimum = refine_by_newton(likelihood, in_order(approximate.point.clone()), NEWTON_ITERATIONS);
    // Coefficients may have run off so far that the Hessian overflows. Newton's method then begins further back.
    for share in [0.5, 0.1, 0.0] {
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
