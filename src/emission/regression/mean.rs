//! The conditional mean of one series as the filter sees it: in every state, an offset plus slopes times columns.
//!
//! The intercept form is that already. The mean form becomes so when it is multiplied out. With c and β taken in
//! today's regime, and cₗ and βₗ in the regime l rows back, its mean is
//!
//! (c − Σ φₗ cₗ) + Σ φₗ yₜ₋ₗ + xₜ'β − Σ φₗ xₜ₋ₗ'βₗ.
//!
//! With several series, the sums run over the lags of each, and cₗ and βₗ are those of the lagged series.

use super::polynomial::Polynomial;
use super::terms::Terms;
use crate::data::{Column, Design, TermRole};
use crate::emission::spec::Form;
use crate::params::{Slot, States};
use std::collections::HashMap;

#[derive(Debug, Clone)]
pub(super) struct Slope {
    pub column: Column,
    pub coefficient: Polynomial,
}

#[derive(Debug, Clone)]
pub(super) struct StateMean {
    /// An index into [`Mean::groups`].
    pub group: usize,
    pub offset: Polynomial,
}

/// States that share their slopes form a group, so that the slopes' part of the mean is computed once for all of them.
#[derive(Debug, Clone)]
pub(crate) struct Mean {
    pub response: Column,
    /// The slopes of each group, without those that are always 0.
    pub(super) groups: Vec<Vec<Slope>>,
    pub(super) states: Vec<StateMean>,
}

impl Mean {
    /// The mean of today's row.
    pub fn new(terms: &Terms, design: &mut Design, states: States) -> Self {
        Self::of_earlier_row(terms, design, states, 0, TermRole::Regressor, |state, lag| {
            states.lagged_regime(state, lag)
        })
    }

    /// The mean of the row `rows_back` before today's, whose columns are declared with `role`.
    /// `regime_at(state, lag)` gives the joint regime `lag` rows before that row.
    pub fn of_earlier_row(
        terms: &Terms,
        design: &mut Design,
        states: States,
        rows_back: usize,
        role: TermRole,
        regime_at: impl Fn(usize, usize) -> usize,
    ) -> Self {
        let response = if rows_back == 0 { terms.response } else { design.lagged(terms.response, rows_back, role) };
        let columns = declare_columns(terms, design, rows_back, role);
        let mut mean = Self { response, groups: Vec::new(), states: Vec::new() };
        let mut known_groups: HashMap<Vec<Polynomial>, usize> = HashMap::new();
        for state in 0..states.count() {
            let (offset, coefficients) = multiply_out(terms, |lag| regime_at(state, lag));
            let group = match known_groups.get(&coefficients) {
                Some(&group) => group,
                None => {
                    let group = mean.groups.len();
                    mean.groups.push(nonzero_slopes(&columns, &coefficients));
                    known_groups.insert(coefficients, group);
                    group
                }
            };
            mean.states.push(StateMean { group, offset });
        }
        mean
    }

    /// The columns that it reads, the response first.
    pub fn columns(&self) -> impl Iterator<Item = Column> + '_ {
        std::iter::once(self.response).chain(self.groups.iter().flatten().map(|slope| slope.column))
    }

    /// Whether the states differ only by their offsets.
    pub fn has_common_slopes(&self) -> bool {
        self.groups.len() == 1
    }

    /// Whether the states that share today's regime differ only by their offsets.
    pub fn has_slopes_by_regime(&self, states: States) -> bool {
        self.states
            .chunks(states.per_regime())
            .all(|of_regime| of_regime.iter().all(|state| state.group == of_regime[0].group))
    }

    /// A state's coefficients, each with its column. The offset has none.
    pub fn terms(&self, state: usize) -> impl Iterator<Item = (Option<Column>, &Polynomial)> {
        let slopes = self.slopes(state).iter().map(|slope| (Some(slope.column), &slope.coefficient));
        slopes.chain([(None, self.offset(state))])
    }

    pub(super) fn offset(&self, state: usize) -> &Polynomial {
        &self.states[state].offset
    }

    pub(super) fn slopes(&self, state: usize) -> &[Slope] {
        &self.groups[self.states[state].group]
    }
}

/// The lags of y, then x, and in the mean form each lag of x.
fn declare_columns(terms: &Terms, design: &mut Design, rows_back: usize, role: TermRole) -> Vec<Column> {
    let mut columns = Vec::new();
    for column in terms.columns() {
        columns.push(design.lagged(column, rows_back, role));
    }
    for level in &terms.subtracted {
        for regressor in &level.regressors {
            columns.push(design.lagged(regressor.column, rows_back + level.lag, role));
        }
    }
    columns
}

/// One state's offset, and its coefficient on each of [`declare_columns`]. `regime_at(lag)` is its regime `lag` rows
/// back.
fn multiply_out(terms: &Terms, regime_at: impl Fn(usize) -> usize) -> (Polynomial, Vec<Polynomial>) {
    let today = regime_at(0);
    // Only a single series has the lagged mean form, and its lags come in order.
    let phi = |index: usize| -> Option<Slot> {
        let regime = if terms.form == Form::MeanLagged { regime_at(index + 1) } else { today };
        terms.lags[index].slots[regime]
    };
    let mut offset = Polynomial::of(terms.constant[today]);
    let mut coefficients: Vec<Polynomial> = (0..terms.lags.len()).map(|index| Polynomial::of(phi(index))).collect();
    for regressor in &terms.regressors {
        coefficients.push(Polynomial::of(regressor.slots[today]));
    }
    for (index, level) in terms.subtracted.iter().enumerate() {
        let earlier = regime_at(level.lag);
        offset = offset.minus_product(phi(index), level.constant[earlier]);
        for regressor in &level.regressors {
            coefficients.push(Polynomial::default().minus_product(phi(index), regressor.slots[earlier]));
        }
    }
    (offset, coefficients)
}

fn nonzero_slopes(columns: &[Column], coefficients: &[Polynomial]) -> Vec<Slope> {
    let mut slopes = Vec::new();
    for (&column, coefficient) in columns.iter().zip(coefficients) {
        if !coefficient.is_zero() {
            slopes.push(Slope { column, coefficient: coefficient.clone() });
        }
    }
    slopes
}
