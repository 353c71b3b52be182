//! The residuals of one series on a block of rows, and their gradient.
//!
//! A state's residual is e = r − offset. The partial residual r = y − Σⱼ slopeⱼ·xⱼ is shared by a group of states.

use super::mean::{Mean, StateMean};
use crate::data::Rows;
use crate::parts::Gradient;
use crate::scalar::{Scalar, dot, scratch, sum};

/// A [`Mean`] at given parameters. Every method takes the mean that it was made from.
#[derive(Debug, Clone)]
pub(crate) struct Residuals<D> {
    /// By group, and then by that group's columns.
    slopes: Vec<D>,
    /// By state.
    offsets: Vec<D>,
    /// The number of rows that are loaded.
    row_count: usize,
    /// The partial residuals, by group and then by row.
    partial: Vec<D>,
    /// Their adjoints, summed over each group's states. They are 0 between blocks.
    partial_adjoints: Vec<D>,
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
            offsets: mean.states.iter().map(|state| state.offset.value(theta)).collect(),
            row_count: 0,
            partial: Vec::new(),
            partial_adjoints: Vec::new(),
        }
    }

    /// Computes the partial residuals of a block.
    #[inline(always)]
    pub fn load(&mut self, mean: &Mean, rows: Rows<'_>) {
        self.row_count = rows.count();
        let by_group = scratch(&mut self.partial, mean.groups.len() * self.row_count).chunks_exact_mut(self.row_count);
        let mut slope_values = self.slopes.iter();
        for (partial, group) in by_group.zip(&mean.groups) {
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
        StateResiduals { partial: &self.partial[start..][..self.row_count], offset: self.offsets[state] }
    }

    /// The conditional mean y − e in a state, on the one row that is loaded.
    pub fn conditional_mean(&self, mean: &Mean, state: usize, row: Rows<'_>) -> D {
        let StateResiduals { partial, offset } = self.in_state(mean, state);
        offset - (partial[0] - row.column(mean.response)[0])
    }

    /// From the adjoints of one state's residuals to its offset and its group's partial residuals:
    /// ∂L/∂offset = −Σᵢ ∂L/∂eᵢ, and ∂L/∂rᵢ += ∂L/∂eᵢ.
    #[inline(always)]
    pub fn backpropagate_state(
        &mut self,
        mean: &Mean,
        state: usize,
        residual_adjoints: &[D],
        theta: &[D],
        gradient: &mut Gradient<D>,
    ) {
        let StateMean { group, offset } = &mean.states[state];
        if !offset.is_zero() {
            offset.backpropagate(theta, -sum(residual_adjoints), gradient);
        }
        if !mean.groups[*group].is_empty() {
            let all_groups = scratch(&mut self.partial_adjoints, mean.groups.len() * self.row_count);
            for (total, &adjoint) in all_groups[group * self.row_count..].iter_mut().zip(residual_adjoints) {
                *total += adjoint;
            }
        }
    }

    /// Ends a block, after every state: ∂L/∂slopeⱼ = −Σᵢ ∂L/∂rᵢ·xᵢⱼ.
    #[inline(always)]
    pub fn backpropagate_slopes(&mut self, mean: &Mean, rows: Rows<'_>, theta: &[D], gradient: &mut Gradient<D>) {
        for (adjoints, group) in self.partial_adjoints.chunks_exact_mut(self.row_count).zip(&mean.groups) {
            for slope in group {
                slope.coefficient.backpropagate(theta, -dot(adjoints, rows.column(slope.column)), gradient);
            }
            adjoints.fill(D::zero());
        }
    }
}
