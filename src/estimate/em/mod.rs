//! The EM algorithm.
//!
//! The E-step is the smoother. The M-step raises Q, the smoothed expectation of the log-density of the data and the regimes.
//! EM converges slowly near the maximum, so after some plain iterations it is extrapolated.

mod expectation;
mod m_step;

use super::ScaledLikelihood;
use crate::error::Result;
use crate::limits;
use crate::monitor::{Stage, check_cancelled};
use crate::scalar::dot;
use crate::scope::WorkUnit;
use expectation::Iterate;
use m_step::Maximiser;

const MOST_ITERATIONS: usize = 5_000;
/// After this many iterations, every cycle of steps ends with an extrapolation.
const PLAIN_ITERATIONS: usize = 30;
const CYCLE: usize = 3;
/// EM stops when two cycles raise the log-likelihood by less than this.
const TOLERANCE: f64 = 1e-8;
/// The range of the extrapolation's step length. A length of 1 gives the latest iterate itself.
const LONGEST_EXTRAPOLATION: f64 = 1e4;
const SHORTEST_EXTRAPOLATION: f64 = 1.5;

/// Where EM ended.
pub(super) struct EmRun {
    pub point: Vec<f64>,
    /// The log-likelihood before each iteration, and after the last.
    pub trace: Vec<f64>,
}

pub(super) fn run_em(likelihood: &ScaledLikelihood, start: Vec<f64>) -> Result<EmRun> {
    let engine = &likelihood.engine;
    limits::check_cells(&[engine.sample.reported(), engine.plan.states.count()], "use the method `ml`")?;
    let mut latest = Iterate::at(likelihood, start)?;
    let mut maximiser = Maximiser::new(likelihood, &latest);
    let mut trace = vec![latest.loglik];
    // The points of the two iterates before the latest.
    let (mut older, mut newer) = (Vec::new(), Vec::new());
    let stage = Stage::begin(WorkUnit::Iterations, MOST_ITERATIONS);
    for iteration in 0..MOST_ITERATIONS {
        check_cancelled()?;
        if iteration >= PLAIN_ITERATIONS && iteration.is_multiple_of(CYCLE) {
            latest = extrapolate(likelihood, &older, &newer, &latest).unwrap_or(latest);
        }
        let next = match Iterate::at(likelihood, maximiser.step(&latest, iteration)) {
            Ok(next) if next.loglik >= latest.loglik => next,
            // Only rounding, or a variance that meets its floor, can make a step fail. EM is then finished.
            _ => {
                trace.push(latest.loglik);
                break;
            }
        };
        trace.push(next.loglik);
        stage.advance(1);
        older = newer;
        newer = latest.point;
        latest = next;
        if trace.len() > 2 * CYCLE && latest.loglik - trace[trace.len() - 1 - 2 * CYCLE] < TOLERANCE {
            break;
        }
    }
    Ok(EmRun { point: latest.point, trace })
}

/// Squared extrapolation from three points x₀, x₁ and x₂ in succession. With r = x₁ − x₀ and v = x₂ − x₁ − r, steps that
/// went on shrinking at their rate would end at x₀ + 2αr + α²v, where α = |r|/|v|. α is cut until that point is better than x₂.
fn extrapolate(likelihood: &ScaledLikelihood, older: &[f64], newer: &[f64], latest: &Iterate) -> Option<Iterate> {
    let r: Vec<f64> = newer.iter().zip(older).map(|(newer, older)| newer - older).collect();
    let v: Vec<f64> = (0..r.len()).map(|i| latest.point[i] - newer[i] - r[i]).collect();
    let mut alpha = (dot(&r, &r) / dot(&v, &v)).sqrt().min(LONGEST_EXTRAPOLATION);
    while alpha > SHORTEST_EXTRAPOLATION {
        let point = (0..r.len()).map(|i| older[i] + alpha * (2.0 * r[i] + alpha * v[i])).collect();
        if let Ok(extrapolated) = Iterate::at(likelihood, point)
            && extrapolated.loglik > latest.loglik
        {
            return Some(extrapolated);
        }
        alpha /= 3.0;
    }
    None
}
