//! Whether the filter forgets where it began.

use super::Fit;
use crate::error::Result;
use crate::filter::{Stepper, Weight};
use crate::scalar::drivers::{FirstOrder, moving, slopes};

/// Each number that the filter carries from row to row. Of a probability, that is its mantissa.
fn carried(filter: &mut Stepper<FirstOrder>) -> impl Iterator<Item = &mut FirstOrder> {
    let probabilities = filter.filtered.iter_mut().map(|weight| &mut weight.mantissa);
    probabilities.chain(filter.parts.chain.memory()).chain(filter.parts.densities.memory())
}

impl Fit {
    /// The top Lyapunov exponent of the filter's recursion along the sample: the rate at which a small change in its
    /// probabilities and its other state grows, from the exact Jacobian of each row. Below 0 the filter contracts,
    /// which is the condition of Proposition 1 of Bazzi, Blasques, Koopman and Lucas.
    ///
    /// # Errors
    /// None that the fit itself did not meet.
    pub fn lyapunov_exponent(&self) -> Result<f64> {
        let theta: Vec<FirstOrder> = self.theta.iter().map(|&value| FirstOrder::from(value)).collect();
        let (mut growth, mut steps) = (0.0, 0usize);
        for sequence in &self.engine.sample.sequences {
            let mut filter = self.engine.stepper(&theta);
            for (index, row) in sequence.rows().blocks(1).enumerate() {
                filter.run(row, None).map_err(|failure| self.engine.explain(failure))?;
                if index == 0 {
                    // Any direction will do that has a part along the fastest one.
                    let tangent = moving(0.0);
                    carried(&mut filter)
                        .zip(1..)
                        .for_each(|(cell, n)| *cell += tangent * ((cell.re + 0.1) * f64::from(n).sin()));
                }
                let squares = |cell: FirstOrder| slopes(cell)[0].powi(2);
                let in_probabilities: f64 = filter.filtered.iter().map(|weight| squares(weight.value())).sum();
                let states = filter.filtered.len();
                let length = (in_probabilities
                    + carried(&mut filter).skip(states).map(|cell| squares(*cell)).sum::<f64>())
                .sqrt()
                .max(1e-150);
                carried(&mut filter).for_each(|cell| *cell = (*cell - cell.re) / length + cell.re);
                if index > 0 {
                    (growth, steps) = (growth + length.ln(), steps + 1);
                }
            }
        }
        Ok(growth / steps.max(1) as f64)
    }
}
