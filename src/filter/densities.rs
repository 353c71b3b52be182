//! The densities of a block of rows in every state.
//!
//! A density can be far too small for a float. So the emission gives logarithms, and each row's largest one, its
//! *shift*, is subtracted before they are exponentiated. A factor that a row's states share cancels from the
//! probabilities, and the shift is added back to the log-likelihood.

use super::erased::AnyDensities;
use super::plan::Plan;
use super::weight::Weight;
use crate::data::{Column, Rows};
use crate::params::{ChainLayout, States};
use crate::scalar::{Scalar, largest, real, scratch, vectorised};

/// A finite shift gives a row that is impossible in every state densities of 0, and not NaN.
const LEAST_SHIFT: f64 = f64::MIN;

#[derive(Clone)]
pub(super) struct BlockDensities<D, W> {
    /// ln fₜ(j), by state and then row.
    logs: Vec<D>,
    /// Each row's largest log-density.
    pub shifts: Vec<f64>,
    /// exp(ln fₜ(j) − shiftₜ), by state and then row.
    pub scaled: Vec<W>,
}

impl<D: Scalar, W: Weight<D>> BlockDensities<D, W> {
    pub fn new() -> Self {
        Self { logs: Vec::new(), shifts: Vec::new(), scaled: Vec::new() }
    }

    /// Replaces the densities by those of the next block.
    #[inline]
    pub fn compute(&mut self, plan: &Plan, emission: &mut dyn AnyDensities<D>, block: Rows<'_>, states: usize) {
        let cells = states * block.count();
        let logs = scratch(&mut self.logs, cells);
        fill_logs(plan, emission, block, logs);
        self.scaled.resize(cells, W::zero_weight());
        self.shifts.resize(block.count(), 0.0);
        exponentiate(logs, &mut self.shifts, &mut self.scaled);
    }

    /// The same for a block of one row, whose loops run over the states. Writes the scaled densities, and returns the shift.
    #[inline(always)]
    pub fn compute_row(
        &mut self,
        plan: &Plan,
        emission: &mut dyn AnyDensities<D>,
        row: Rows<'_>,
        scaled: &mut [W],
    ) -> f64 {
        let logs = scratch(&mut self.logs, scaled.len());
        fill_logs(plan, emission, row, logs);
        let shift = largest(logs).max(LEAST_SHIFT);
        W::from_logs(logs.iter().map(|&log| log - shift), scaled);
        shift
    }
}

/// Writes ln fₜ(j), by state and then row.
#[inline(always)]
fn fill_logs<D: Scalar>(plan: &Plan, emission: &mut dyn AnyDensities<D>, block: Rows<'_>, logs: &mut [D]) {
    // Warm-up rows only fill the lagged regimes. The emission never sees them, and none of them is observed.
    if !block.is_warm_up() {
        emission.log_densities(block, logs);
    }
    if !block.are_all_observed() {
        // A density of 1 in every state leaves the probabilities and the likelihood as they were.
        zero_unobserved_rows(block, logs);
    }
    for chain in &plan.chains {
        if let Some(column) = chain.observed
            && !block.is_warm_up()
        {
            rule_out_contradicted_states(plan.states, chain, column, block, logs);
        }
    }
}

/// Writes 0 on the rows that do not enter the likelihood. `cells` is by state and then row.
pub(super) fn zero_unobserved_rows<D: Scalar>(block: Rows<'_>, cells: &mut [D]) {
    for cells_of_state in cells.chunks_exact_mut(block.count()) {
        for (cell, &is_observed) in cells_of_state.iter_mut().zip(block.observed()) {
            if !is_observed {
                *cell = D::zero();
            }
        }
    }
}

/// Where `column` holds a chain's regime, the states in which that chain is in another regime get a density of 0.
fn rule_out_contradicted_states<D: Scalar>(
    states: States,
    chain: &ChainLayout,
    column: Column,
    block: Rows<'_>,
    logs: &mut [D],
) {
    let observed_regimes = block.column(column);
    for (state, logs_of_state) in logs.chunks_exact_mut(block.count()).enumerate() {
        let regime = chain.regime(states.regime(state)) as f64;
        for (t, log) in logs_of_state.iter_mut().enumerate() {
            if observed_regimes[t] != regime && !block.is_missing(column, t) {
                *log = D::from(f64::NEG_INFINITY);
            }
        }
    }
}

vectorised! {
    /// Sets each row's shift, and the densities that are scaled by it.
    fn exponentiate<D: Scalar, W: Weight<D>>(logs: &[D], shifts: &mut [f64], scaled: &mut [W]) {
        let rows = shifts.len();
        shifts.fill(LEAST_SHIFT);
        for logs_of_state in logs.chunks_exact(rows) {
            for (shift, &log) in shifts.iter_mut().zip(logs_of_state) {
                *shift = if real(log) > *shift { real(log) } else { *shift };
            }
        }
        for (scaled_of_state, logs_of_state) in scaled.chunks_exact_mut(rows).zip(logs.chunks_exact(rows)) {
            W::from_logs(logs_of_state.iter().zip(&*shifts).map(|(&log, &shift)| log - shift), scaled_of_state);
        }
    }
}
