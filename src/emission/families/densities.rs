//! The log-densities of series of any family, and their gradient.

use super::model::{Families, FamilyEquation, Member};
use crate::data::Rows;
use crate::params::States;
use crate::parts::{Densities, Gradient, Predictive};
use crate::scalar::drivers::local;
use crate::scalar::{Scalar, dot, scratch, sum, sum_of};
use std::sync::Arc;

/// The lanes that hold a log-density's derivatives in its index, and in its family's further parameter.
const INDEX_LANE: usize = 0;
const SPREAD_LANE: usize = 1;

/// A [`Families`] at given parameters. The states of one regime have the same densities.
#[derive(Debug, Clone)]
pub(super) struct FamilyDensities<D> {
    model: Arc<Families>,
    theta: Vec<D>,
    states: States,
    /// By joint regime and then series.
    members: Vec<Member<D>>,
    /// One equation's index on each row, or its adjoint.
    index: Vec<D>,
}

impl<D: Scalar> FamilyDensities<D> {
    pub fn new(model: &Arc<Families>, theta: &[D], states: States) -> Self {
        let mut members = Vec::new();
        for regime in 0..states.regimes() {
            let member = |equation: &FamilyEquation| Member::new(equation.family, equation.spread_in(regime, theta));
            members.extend(model.equations.iter().map(member));
        }
        Self { model: Arc::clone(model), theta: theta.to_vec(), states, members, index: Vec::new() }
    }
}

impl<D: Scalar> Densities<D> for FamilyDensities<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        let (count, equations) = (rows.count(), &self.model.equations);
        let index = scratch(&mut self.index, count);
        for (regime, of_regime) in out.chunks_exact_mut(self.states.per_regime() * count).enumerate() {
            let (of_first_state, of_others) = of_regime.split_at_mut(count);
            of_first_state.fill(D::zero());
            for (equation, member) in equations.iter().zip(&self.members[regime * equations.len()..]) {
                equation.write_index(regime, &self.theta, rows, index);
                let values = rows.column(equation.terms.response);
                // A missing value reads as 0, which may be outside the support.
                for row in (0..count).filter(|&row| rows.observed()[row]) {
                    of_first_state[row] += member.log_density(index[row], values[row]);
                }
            }
            for of_state in of_others.chunks_exact_mut(count) {
                of_state.copy_from_slice(of_first_state);
            }
        }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        let equations = &self.model.equations;
        let mut index = [D::zero()];
        for regime in (0..self.states.count()).map(|state| self.states.regime(state)) {
            for (equation, member) in equations.iter().zip(&self.members[regime * equations.len()..]) {
                equation.write_index(regime, &self.theta, row, &mut index);
                member.push_to(index[0], out);
            }
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let (count, per_regime) = (rows.count(), self.states.per_regime());
        let index = scratch(&mut self.index, count);
        for (regime, weights) in weights.chunks_exact(per_regime * count).enumerate() {
            for equation in &self.model.equations {
                let member = Member::new(equation.family, local(equation.spread_in(regime, &self.theta), SPREAD_LANE));
                let mut of_spread = D::zero();
                equation.write_index(regime, &self.theta, rows, index);
                for (row, (index, &value)) in index.iter_mut().zip(rows.column(equation.terms.response)).enumerate() {
                    let weight = sum_of(per_regime, |state| weights[state * count + row]);
                    // A row that this regime cannot have may have derivatives that overflow.
                    if !rows.observed()[row] || weight.is_zero() {
                        *index = D::zero();
                        continue;
                    }
                    let slopes = member.log_density(local(*index, INDEX_LANE), value).eps.0;
                    *index = weight * slopes[INDEX_LANE];
                    of_spread += weight * slopes[SPREAD_LANE];
                }
                for (slot, column) in equation.coefficients(regime) {
                    gradient.add(slot, column.map_or_else(|| sum(index), |column| dot(index, rows.column(column))));
                }
                if let Some(spread) = &equation.spread {
                    gradient.add(spread.slots[regime], of_spread);
                }
            }
        }
    }
}
