//! Shows the filter's result for each row to the parts that depend on it, such as a score-driven chain.

use super::erased::Parts;
use super::plan::Plan;
use super::steps::RowWeights;
use super::weight::Weight;
use crate::data::Rows;
use crate::parts::{Predictive, Step};
use crate::scalar::Scalar;

/// Holds the vectors of a [`Step`], since the parts take scalars and know nothing of weights.
#[derive(Clone)]
pub(super) struct Notifier<D> {
    /// Four vectors by state, end to end: previous, predicted, filtered, and the density ratios.
    /// Empty if no part sees the filter.
    vectors: Vec<D>,
}

impl<D: Scalar> Notifier<D> {
    pub fn new(plan: &Plan) -> Self {
        let cells = if plan.sees_filter() { 4 * plan.states.count() } else { 0 };
        Self { vectors: vec![D::zero(); cells] }
    }

    /// Keeps the filtered probabilities of the row before, which the next update overwrites.
    #[inline(always)]
    pub fn keep_previous<W: Weight<D>>(&mut self, filtered: &[W]) {
        for (previous, weight) in self.vectors.iter_mut().zip(filtered) {
            *previous = weight.value();
        }
    }

    /// Calls `observe` on each part that sees the filter.
    #[inline(always)]
    pub fn notify<W: Weight<D>>(
        &mut self,
        plan: &Plan,
        parts: &mut Parts<D>,
        row: Rows<'_>,
        weights: &RowWeights<'_, W>,
        predictive: &Predictive<D>,
    ) {
        let states = weights.filtered.len();
        let (previous, rest) = self.vectors[..4 * states].split_at_mut(states);
        let (predicted, rest) = rest.split_at_mut(states);
        let (filtered, density_ratio) = rest.split_at_mut(states);
        for state in 0..states {
            predicted[state] = weights.predicted[state].value();
            filtered[state] = weights.filtered[state].value();
            density_ratio[state] = weights.density_ratio[state].value();
        }
        let step = Step { row, previous, predicted, filtered, gain: density_ratio, predictive };
        if plan.chain.sees_filter {
            parts.chain.observe(&step);
        }
        if plan.emission.sees_filter {
            parts.densities.observe(&step);
        }
    }
}
