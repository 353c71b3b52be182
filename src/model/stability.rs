//! Whether the filter forgets where it began.
//!
//! The filter's state gets a small change, the tangent, as the derivative part of dual numbers. Each row multiplies the
//! tangent by that row's Jacobian. The mean logarithm of the growth in its length is the top Lyapunov exponent.

use super::engine::Engine;
use crate::error::Result;
use crate::filter::{Stepper, Weight};
use crate::scalar::drivers::{FirstOrder, moving, slopes};

/// A tangent that has vanished is given this length, so that its logarithm is finite.
const SHORTEST_TANGENT: f64 = 1e-150;

/// What the chain and the emission carry from row to row.
fn memories(filter: &mut Stepper<FirstOrder>) -> impl Iterator<Item = &mut FirstOrder> {
    filter.parts.chain.memory().iter_mut().chain(filter.parts.densities.memory())
}

/// Every number that the filter carries from row to row. Of a probability, that is its mantissa.
fn filter_state(filter: &mut Stepper<FirstOrder>) -> impl Iterator<Item = &mut FirstOrder> {
    let probabilities = filter.filtered.iter_mut().map(|weight| &mut weight.mantissa);
    probabilities.chain(filter.parts.chain.memory()).chain(filter.parts.densities.memory())
}

/// Any tangent will do that has a part along the direction of fastest growth. The sines make this one irregular, and
/// the 0.1 moves a number that is 0.
fn seed_tangent(filter: &mut Stepper<FirstOrder>) {
    let unit_tangent = moving(0.0);
    for (number, position) in filter_state(filter).zip(1..) {
        *number += unit_tangent * ((number.re + 0.1) * f64::from(position).sin());
    }
}

/// Scales the tangent to length 1, and returns the length that it had.
fn normalise_tangent(filter: &mut Stepper<FirstOrder>) -> f64 {
    let squared_slope = |number: FirstOrder| slopes(number)[0].powi(2);
    let in_probabilities: f64 = filter.filtered.iter().map(|weight| squared_slope(weight.value())).sum();
    let in_memories: f64 = memories(filter).map(|number| squared_slope(*number)).sum();
    let length = (in_probabilities + in_memories).sqrt().max(SHORTEST_TANGENT);
    for number in filter_state(filter) {
        *number = (*number - number.re) / length + number.re;
    }
    length
}

impl Engine {
    /// The top Lyapunov exponent of the filter along the sample, at the parameters θ.
    pub fn lyapunov_exponent(&self, theta: &[f64]) -> Result<f64> {
        let theta: Vec<FirstOrder> = theta.iter().map(|&value| FirstOrder::from(value)).collect();
        let mut log_growth = 0.0;
        let mut steps = 0usize;
        for sequence in &self.sample.sequences {
            let mut filter = self.stepper(&theta);
            for (index, row) in sequence.rows().blocks(1).enumerate() {
                filter.run(row, None).map_err(|failure| self.explain(failure))?;
                if index == 0 {
                    seed_tangent(&mut filter);
                    normalise_tangent(&mut filter);
                } else {
                    log_growth += normalise_tangent(&mut filter).ln();
                    steps += 1;
                }
            }
        }
        Ok(log_growth / steps.max(1) as f64)
    }
}
