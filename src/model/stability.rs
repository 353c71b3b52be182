//! Whether the filter forgets where it began.
//!
//! The filter's state gets a small change, the tangent, as the derivative part of dual numbers. Each row multiplies the
//! tangent by that row's Jacobian. The mean logarithm of the growth in its length is the top Lyapunov exponent.

use super::engine::Engine;
use crate::error::Result;
use crate::filter::{Stepper, Weight};
use crate::scalar::drivers::{FirstOrder, slopes, with_unit_derivative};

/// A tangent that has vanished counts as this long, so that its logarithm is finite. It is then seeded again.
const SHORTEST_TANGENT: f64 = 1e-150;

/// The likelihood is rough if a small change grows by more than this times the number of rows. The limit is empirical: on real
/// series, the peaks that several starts reach mostly stay below it. It rises with the rows, as the greatest growth does by chance.
const TOLERATED_GROWTH_PER_ROW: f64 = 2.0;

/// What the chain and the emission carry from row to row.
fn memories(filter: &mut Stepper<FirstOrder>) -> impl Iterator<Item = &mut FirstOrder> {
    filter.parts.chain.memory().iter_mut().chain(filter.parts.densities.memory())
}

/// How many of the filtered probabilities have a tangent. None does where the doubt is about a recursion that they do not enter.
fn followed_probabilities(filter: &Stepper<FirstOrder>) -> usize {
    if filter.plan.emission.may_not_contract && !filter.plan.sees_filter() { 0 } else { filter.filtered.len() }
}

/// Every number that the filter carries from row to row. Of a probability, that is its mantissa.
fn filter_state(filter: &mut Stepper<FirstOrder>) -> impl Iterator<Item = &mut FirstOrder> {
    let followed = followed_probabilities(filter);
    let probabilities = filter.filtered[..followed].iter_mut().map(|weight| &mut weight.mantissa);
    probabilities.chain(filter.parts.chain.memory()).chain(filter.parts.densities.memory())
}

/// Any tangent will do that has a part along the direction of fastest growth. The sines make this one irregular, and
/// the 0.1 moves a number that is 0.
fn seed_tangent(filter: &mut Stepper<FirstOrder>) {
    let unit_tangent = with_unit_derivative(0.0);
    for (number, position) in filter_state(filter).zip(1..) {
        *number += unit_tangent * ((number.re + 0.1) * f64::from(position).sin());
    }
}

/// Scales the tangent to length 1, and returns the length that it had.
fn normalise_tangent(filter: &mut Stepper<FirstOrder>) -> f64 {
    let squared_slope = |number: FirstOrder| slopes(number)[0].powi(2);
    let probabilities = &filter.filtered[..followed_probabilities(filter)];
    let in_probabilities: f64 = probabilities.iter().map(|weight| squared_slope(weight.value())).sum();
    let in_memories: f64 = memories(filter).map(|number| squared_slope(*number)).sum();
    let length = (in_probabilities + in_memories).sqrt().max(SHORTEST_TANGENT);
    for number in filter_state(filter) {
        let tangent = *number - number.re;
        *number = tangent / length + number.re;
    }
    length
}

/// How a small change in the filter's state grows along the sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stability {
    /// The mean logarithm of its growth in a row. The filter forgets its start if that is negative.
    pub lyapunov_exponent: f64,
    /// Its greatest growth over any run of rows.
    pub greatest_growth: f64,
    /// That growth, as a multiple of what is tolerated in a sample of this length.
    pub roughness: f64,
}

impl Stability {
    /// Whether the filter fails to forget its start.
    pub fn is_not_contracting(&self) -> bool {
        self.lyapunov_exponent >= 0.0
    }

    /// Whether a tiny change in the parameters moves the probabilities of later rows so far that the likelihood has very many
    /// narrow peaks.
    pub fn is_rough(&self) -> bool {
        self.roughness > 1.0
    }
}

impl Engine {
    /// The stability at θ, if the model is of a kind that may be unstable: its chain sees the filter, or its emission says so.
    pub fn doubtful_stability(&self, theta: &[f64]) -> Option<Stability> {
        let is_in_doubt = self.plan.chain.sees_filter || self.plan.emission.may_not_contract;
        is_in_doubt.then(|| self.stability(theta).ok())?
    }

    /// The stability of the filter along the sample, at the parameters θ.
    pub fn stability(&self, theta: &[f64]) -> Result<Stability> {
        let theta: Vec<FirstOrder> = theta.iter().map(|&value| FirstOrder::from(value)).collect();
        let mut total_log_growth = 0.0;
        let mut greatest_log_growth: f64 = 0.0;
        let mut steps = 0usize;
        for sequence in &self.sample.sequences {
            let mut filter = self.stepper(&theta);
            // The greatest over the runs that end on this row.
            let mut log_growth_of_run: f64 = 0.0;
            for (index, row) in sequence.rows().blocks(1).enumerate() {
                filter.run(row, None).map_err(|failure| self.explain(failure))?;
                let length = normalise_tangent(&mut filter);
                if length <= SHORTEST_TANGENT {
                    seed_tangent(&mut filter);
                    normalise_tangent(&mut filter);
                }
                // The first row has no tangent before it.
                if index > 0 {
                    total_log_growth += length.ln();
                    log_growth_of_run = log_growth_of_run.max(0.0) + length.ln();
                    greatest_log_growth = greatest_log_growth.max(log_growth_of_run);
                    steps += 1;
                }
            }
        }
        let steps = steps.max(1) as f64;
        let greatest_growth = greatest_log_growth.exp();
        let roughness = greatest_growth / (TOLERATED_GROWTH_PER_ROW * steps);
        Ok(Stability { lyapunov_exponent: total_log_growth / steps, greatest_growth, roughness })
    }
}
