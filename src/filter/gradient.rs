//! The gradient of the log-likelihood, from one forward and one backward pass.
//!
//! The [smoother](super::backward) gives the derivatives of the log-likelihood in each log-density, each transition
//! probability and each probability of the first regime. The parts know the derivatives of those in θ, and apply the
//! chain rule in their `add_gradient`. This is Fisher's identity: the score is the smoothed expectation of the score
//! that one would have with known regimes.

use super::densities::zero_unobserved_rows;
use super::erased::{Prepare, has_backward_pass};
use super::failure::FilterFailure;
use super::forward::Filter;
use super::plan::{InitialDistribution, Plan};
use super::sweep::{Keep, SmoothedBlock, sweep};
use super::weight::{Weight, Wide};
use crate::chain::ergodic;
use crate::data::Rows;
use crate::parts::Gradient;
use crate::scalar::{Scalar, scratch};
use std::sync::Arc;

/// Returns the log-likelihood of a sequence, and adds its gradient in θ to `gradient`.
pub(crate) fn gradient<D: Scalar>(
    plan: &Arc<Plan>,
    prepare: Prepare<'_, D>,
    rows: Rows<'_>,
    gradient: &mut Gradient<D>,
) -> Result<D, FilterFailure> {
    const { assert!(has_backward_pass::<D>()) };
    let of_earlier_sequences = gradient.clone();
    match pass::<D, D>(Filter::new(plan, prepare()), rows, gradient) {
        Err(FilterFailure::Underflow) => {
            *gradient = of_earlier_sequences;
            pass::<D, Wide<D>>(Filter::new(plan, prepare()), rows, gradient)
        }
        result => result,
    }
}

fn pass<D: Scalar, W: Weight<D>>(
    filter: Filter<D, W>,
    rows: Rows<'_>,
    gradient: &mut Gradient<D>,
) -> Result<D, FilterFailure> {
    gradient.carry.clear();
    let first_matrix_derivatives = vec![D::zero(); filter.matrix.len()];
    let mut chain_rule = ChainRule { gradient, first_matrix_derivatives, observed_weights: Vec::new() };
    let keep = Keep { details: false, each_rows_matrix_derivatives: false };
    sweep(filter, rows, keep, &mut |mut block| {
        chain_rule.add_densities(&mut block);
        chain_rule.add_transitions(&mut block);
        if block.rows.start == 0 {
            chain_rule.add_start(&block)?;
            chain_rule.add_first_matrix(&mut block);
        }
        Ok(())
    })
}

/// Takes the smoother's derivatives through the parts, into the gradient in θ.
struct ChainRule<'a, D> {
    gradient: &'a mut Gradient<D>,
    /// The derivatives in the first row's matrix. An ergodic start depends on it, and a constant chain has it on
    /// every row.
    first_matrix_derivatives: Vec<D>,
    /// Room for a block's smoothed probabilities, with zeros on the rows that do not enter the likelihood.
    observed_weights: Vec<D>,
}

impl<D: Scalar> ChainRule<'_, D> {
    fn add_densities<W: Weight<D>>(&mut self, block: &mut SmoothedBlock<'_, D, W>) {
        let rows = block.rows;
        if rows.is_warm_up() {
            return;
        }
        let mut weights = &block.smoother.smoothed[..rows.count() * block.smoother.states.count()];
        if !rows.are_all_observed() {
            let observed_weights = scratch(&mut self.observed_weights, weights.len());
            observed_weights.copy_from_slice(weights);
            zero_unobserved_rows(rows, observed_weights);
            weights = observed_weights;
        }
        // Each stretch has its own copy of the parts.
        self.gradient.is_last_call = block.is_last_of_stretch;
        block.filter.parts.densities.add_gradient(rows, weights, self.gradient);
    }

    fn add_transitions<W: Weight<D>>(&mut self, block: &mut SmoothedBlock<'_, D, W>) {
        let derivatives = &block.smoother.matrix_derivatives;
        if block.smoother.keeps_each_row {
            // The first row's matrix comes once more, with its derivatives through the start.
            let ends_later_stretch = block.is_last_of_stretch && !block.record.begins_sequence();
            for (t, of_row) in derivatives.chunks_exact(self.first_matrix_derivatives.len()).enumerate() {
                self.gradient.is_last_call = ends_later_stretch && t + 1 == block.rows.count();
                block.filter.parts.chain.add_gradient(block.rows.row(t), of_row, self.gradient);
            }
        } else {
            self.add_to_first_matrix(derivatives);
        }
    }

    /// `block` is the first of its sequence.
    fn add_start<W: Weight<D>>(&mut self, block: &SmoothedBlock<'_, D, W>) -> Result<(), FilterFailure> {
        let matrix = block.record.matrix(0, &block.filter.matrix);
        let of_state = |state: usize| block.smoother.smoothing_ratio[state].value();
        add_start(&block.filter.plan, &of_state, matrix, &mut self.first_matrix_derivatives, self.gradient)
    }

    fn add_to_first_matrix(&mut self, derivatives: &[D]) {
        for (total, &derivative) in self.first_matrix_derivatives.iter_mut().zip(derivatives) {
            *total += derivative;
        }
    }

    /// Hands the derivatives in the first row's matrix to the chain, once they are complete.
    fn add_first_matrix<W: Weight<D>>(&mut self, block: &mut SmoothedBlock<'_, D, W>) {
        self.gradient.is_last_call = true;
        block.filter.parts.chain.add_gradient(block.rows.row(0), &self.first_matrix_derivatives, self.gradient);
    }
}

/// Takes the derivative in each state's probability on the first row to θ or, for an ergodic start, to that row's matrix.
pub(super) fn add_start<D: Scalar>(
    plan: &Plan,
    of_state: &dyn Fn(usize) -> D,
    matrix: &[D],
    matrix_derivatives: &mut [D],
    gradient: &mut Gradient<D>,
) -> Result<(), FilterFailure> {
    match &plan.start {
        InitialDistribution::Given(slots) => {
            for (regime, &slot) in slots.iter().enumerate() {
                gradient.add(slot, of_state(plan.first_state(regime)));
            }
        }
        InitialDistribution::Ergodic => {
            let states = plan.states;
            let by_history =
                (0..states.histories()).map(|history| of_state(states.state_of_history(history))).collect();
            let derivatives =
                ergodic::pull_back(matrix, states.shape(), by_history).ok_or(FilterFailure::NotErgodic)?;
            for (total, derivative) in matrix_derivatives.iter_mut().zip(derivatives) {
                *total += derivative;
            }
        }
    }
    Ok(())
}
