//! The residuals of one series on a block of rows, and their gradient.
//!
//! A state's residual is e = r − offset. The partial residual r = y − Σⱼ slopeⱼ·xⱼ is shared by a group of states.

use super::mean::{Mean, StateMean};
use crate::data::Rows;
use crate::parts::{Gradient, KeptSums};
use crate::scalar::{Scalar, dot, scratch, sum};
use std::ops::Range;

/// A [`Mean`] at given parameters. Every method takes the mean that it was made from.
#[derive(Debug, Clone)]
pub(crate) struct Residuals<D> {
    /// By group, and then by that group's columns.
    slopes: Vec<D>,
    /// By state. They are negated, so that they can stand in for partial residuals in [`Residuals::in_states`].
    negated_offsets: Vec<D>,
    /// The number of rows that are loaded.
    row_count: usize,
    /// The partial residuals, by group and then by row.
    partial: Vec<D>,
    /// Their adjoints, summed over each group's states. They are 0 between blocks.
    partial_adjoints: Vec<D>,
    /// The adjoints of `slopes` and of `negated_offsets`, summed over the blocks. Empty until a backward pass.
    slope_adjoints: Vec<D>,
    kept_sums: KeptSums,
    offset_adjoints: Vec<D>,
}

/// One state's residuals. On row i the residual is `partial[i] − offset`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StateResiduals<'a, D> {
    pub partial: &'a [D],
    pub offset: D,
}

impl<D: Scalar> StateResiduals<'_, D> {
    #[inline(always)]
    pub fn on_row(self, row: usize) -> D {
        self.partial[row] - self.offset
    }

    #[inline(always)]
    pub fn write_to(self, out: &mut [D]) {
        for (residual, &partial) in out.iter_mut().zip(self.partial) {
            *residual = partial - self.offset;
        }
    }
}

impl<D: Scalar> Residuals<D> {
    pub fn new(mean: &Mean, theta: &[D]) -> Self {
        Self {
            slopes: mean.groups.iter().flatten().map(|slope| slope.coefficient.value(theta)).collect(),
            negated_offsets: mean.states.iter().map(|state| -state.offset.value(theta)).collect(),
            row_count: 0,
            partial: Vec::new(),
            partial_adjoints: Vec::new(),
            slope_adjoints: Vec::new(),
            kept_sums: KeptSums::default(),
            offset_adjoints: Vec::new(),
        }
    }

    /// Computes the partial residuals of a block.
    #[inline(always)]
    pub fn load(&mut self, mean: &Mean, rows: Rows<'_>) {
        self.row_count = rows.count();
        let by_group = scratch(&mut self.partial, mean.groups.len() * rows.count());
        let mut slope_values = self.slopes.iter();
        for (index, group) in mean.groups.iter().enumerate() {
            let partial = &mut by_group[index * rows.count()..][..rows.count()];
            for (residual, &y) in partial.iter_mut().zip(rows.column(mean.response)) {
                *residual = D::from(y);
            }
            for (slope, &value) in group.iter().zip(&mut slope_values) {
                for (residual, &x) in partial.iter_mut().zip(rows.column(slope.column)) {
                    *residual -= value * x;
                }
            }
        }
    }

    #[inline(always)]
    pub fn in_state(&self, mean: &Mean, state: usize) -> StateResiduals<'_, D> {
        let start = mean.states[state].group * self.row_count;
        StateResiduals { partial: &self.partial[start..][..self.row_count], offset: -self.negated_offsets[state] }
    }

    /// The residuals on the one row that is loaded, in consecutive states that share their slopes. The states stand in for rows.
    #[inline(always)]
    pub fn in_states(&self, mean: &Mean, states: Range<usize>) -> StateResiduals<'_, D> {
        let offset = -self.partial[mean.states[states.start].group];
        StateResiduals { partial: &self.negated_offsets[states], offset }
    }

    /// The conditional mean y − e in a state, on the one row that is loaded.
    pub fn conditional_mean(&self, mean: &Mean, state: usize, row: Rows<'_>) -> D {
        let StateResiduals { partial, offset } = self.in_state(mean, state);
        offset - (partial[0] - row.column(mean.response)[0])
    }

    /// From the adjoints of one state's residuals to its offset and its group's partial residuals:
    /// ∂L/∂offset = −Σᵢ ∂L/∂eᵢ, and ∂L/∂rᵢ += ∂L/∂eᵢ.
    #[inline(always)]
    pub fn backpropagate_state(&mut self, mean: &Mean, state: usize, residual_adjoints: &[D]) {
        let StateMean { group, offset } = &mean.states[state];
        if !offset.is_zero() {
            scratch(&mut self.offset_adjoints, mean.states.len())[state] += sum(residual_adjoints);
        }
        if !mean.groups[*group].is_empty() {
            let count = residual_adjoints.len();
            let all_groups = scratch(&mut self.partial_adjoints, mean.groups.len() * count);
            for (total, &adjoint) in all_groups[group * count..][..count].iter_mut().zip(residual_adjoints) {
                *total += adjoint;
            }
        }
    }

    /// The same for the result of [`Residuals::in_states`].
    #[inline(always)]
    pub fn backpropagate_states(&mut self, mean: &Mean, states: Range<usize>, residual_adjoints: &[D]) {
        scratch(&mut self.partial_adjoints, mean.groups.len())[mean.states[states.start].group] +=
            sum(residual_adjoints);
        for (total, &adjoint) in
            scratch(&mut self.offset_adjoints, mean.states.len())[states].iter_mut().zip(residual_adjoints)
        {
            *total += adjoint;
        }
    }

    /// Ends a block, after every state: ∂L/∂slopeⱼ = −Σᵢ ∂L/∂rᵢ·xᵢⱼ. After the last block the sums go to θ.
    #[inline(always)]
    pub fn backpropagate_slopes(&mut self, mean: &Mean, rows: Rows<'_>, theta: &[D], gradient: &mut Gradient<D>) {
        if !self.slopes.is_empty() {
            let all_groups = scratch(&mut self.partial_adjoints, mean.groups.len() * rows.count());
            let mut totals = scratch(&mut self.slope_adjoints, self.slopes.len()).iter_mut();
            for (index, group) in mean.groups.iter().enumerate() {
                let adjoints = &mut all_groups[index * rows.count()..][..rows.count()];
                for (slope, total) in group.iter().zip(&mut totals) {
                    *total -= dot(adjoints, rows.column(slope.column));
                }
                adjoints.fill(D::zero());
            }
        }
        if self.kept_sums.are_due(gradient) {
            self.add_to_gradient(mean, theta, gradient);
        }
    }

    fn add_to_gradient(&mut self, mean: &Mean, theta: &[D], gradient: &mut Gradient<D>) {
        for (slope, adjoint) in mean.groups.iter().flatten().zip(self.slope_adjoints.drain(..)) {
            slope.coefficient.backpropagate(theta, adjoint, gradient);
        }
        for (state, adjoint) in mean.states.iter().zip(self.offset_adjoints.drain(..)) {
            state.offset.backpropagate(theta, -adjoint, gradient);
        }
    }
}
