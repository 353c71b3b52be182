//! A trial division of the rows among the regimes, from which the parts make starting values.

use crate::data::{Column, Sample, stats};
use crate::params::{Coordinates, States};
use crate::scalar::random::Stream;

/// One of the many trial assignments of rows to regimes that a fit starts from.
#[derive(Debug)]
pub struct Guess<'a> {
    pub(crate) sample: &'a Sample,
    pub(crate) coordinates: &'a Coordinates,
    pub(crate) states: States,
    /// The joint regime of each row that enters the likelihood.
    pub(crate) regimes: Vec<usize>,
    pub(crate) transitions: Vec<f64>,
    pub(crate) stream: Stream,
}

impl Guess<'_> {
    /// The estimation sample.
    pub fn sample(&self) -> &Sample {
        self.sample
    }

    /// The joint regime of each row of [`Sample::values`].
    pub fn regimes(&self) -> &[usize] {
        &self.regimes
    }

    /// The mean of a term over a regime's rows, with one more row at its overall mean.
    pub fn mean(&self, column: Column, regime: usize) -> f64 {
        let values = self.sample.values(column);
        let mut in_regime = Vec::new();
        for (&value, &row_regime) in values.iter().zip(&self.regimes) {
            if row_regime == regime {
                in_regime.push(value);
            }
        }
        in_regime.push(stats::mean(&values));
        stats::mean(&in_regime)
    }

    /// A probability of moving between two joint regimes that suits this assignment. It is above 0.
    pub fn transition(&self, from: usize, to: usize) -> f64 {
        self.transitions[from * self.states.regimes + to]
    }

    /// A seeded random number between two bounds.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.stream.uniform()
    }

    /// The state of each row of [`Sample::values`].
    pub(crate) fn path(&self) -> Vec<usize> {
        self.states.path_of(&self.regimes)
    }
}
