//! Shows the filter's result for each row to the parts that depend on it, such as a score-driven chain.

use super::erased::{Parts, has_backward_pass};
use super::plan::Plan;
use super::steps::RowWeights;
use super::tape::{RowPlaces, Tape};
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
    /// If there is one, every row is appended to it.
    pub tape: Option<Tape<D>>,
}

impl<D: Scalar> Notifier<D> {
    pub fn new(plan: &Plan) -> Self {
        let cells = if plan.sees_filter() { 4 * plan.states.count() } else { 0 };
        Self { vectors: vec![D::zero(); cells], tape: None }
    }

    /// Keeps the filtered probabilities of the row before, which the next update overwrites.
    #[inline(always)]
    pub fn keep_previous<W: Weight<D>>(&mut self, filtered: &[W]) {
        for (previous, weight) in self.vectors.iter_mut().zip(filtered) {
            *previous = weight.value();
        }
    }

    /// Calls `observe` on each part that sees the filter, except in the warm-up.
    #[inline(always)]
    pub fn notify<W: Weight<D>>(
        &mut self,
        plan: &Plan,
        parts: &mut Parts<D>,
        row: Rows<'_>,
        weights: &RowWeights<'_, W>,
        matrix: &[D],
        predictive: &Predictive<D>,
    ) {
        let states = weights.filtered.len();
        let (predicted, rest) = self.vectors[states..4 * states].split_at_mut(states);
        let (filtered, density_ratio) = rest.split_at_mut(states);
        for state in 0..states {
            predicted[state] = weights.predicted[state].value();
            filtered[state] = weights.filtered[state].value();
            density_ratio[state] = weights.density_ratio[state].value();
        }
        let vectors = &self.vectors[..4 * states];
        let step = step_of(row, vectors, states, predictive);
        let notifies_chain = plan.chain.sees_filter && !row.is_warm_up();
        let notifies_emission = plan.emission.sees_filter && !row.is_warm_up();
        if const { has_backward_pass::<D>() }
            && let Some(Tape { numbers, places }) = &mut self.tape
        {
            let filter = numbers.len();
            numbers.extend_from_slice(vectors);
            numbers.extend_from_slice(matrix);
            let chain = numbers.len();
            if notifies_chain {
                parts.chain.observe_and_save(&step, numbers);
            }
            places.push(RowPlaces { filter, chain, emission: numbers.len() });
            if notifies_emission {
                parts.densities.observe_and_save(&step, numbers);
            }
            return;
        }
        if notifies_chain {
            parts.chain.observe(&step);
        }
        if notifies_emission {
            parts.densities.observe(&step);
        }
    }
}

/// The step whose four vectors stand end to end at the start of a slice.
#[inline(always)]
pub(super) fn step_of<'a, D>(
    row: Rows<'a>,
    vectors: &'a [D],
    states: usize,
    predictive: &'a Predictive<D>,
) -> Step<'a, D> {
    let vector = |index: usize| &vectors[index * states..][..states];
    Step { row, previous: vector(0), predicted: vector(1), filtered: vector(2), gain: vector(3), predictive }
}
