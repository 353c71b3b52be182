//! A Markov chain, with the linear dynamics of the series in each of its regimes.
//!
//! The chain's states are its histories, which are its regimes unless it is of a higher order. A vector that is *by history*
//! holds E\[x·1{history}\] for some x, one history after another. Its sum over the histories is E\[x\].

use crate::chain::ergodic;
use crate::data::{Column, TermRole};
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::{Fit, joint_matrix};
use crate::params::ChainShape;
use crate::parts::{Cell, Dynamics, ErrorVariance, FutureTerm};
use crate::scalar::drivers::FirstOrder;

pub(super) fn zeros(length: usize) -> Vec<FirstOrder> {
    vec![FirstOrder::from(0.0); length]
}

#[derive(Clone)]
pub(super) struct Process {
    /// By history and next regime.
    pub matrix: Vec<FirstOrder>,
    pub shape: ChainShape,
    pub regimes: Vec<Dynamics<FirstOrder>>,
}

impl Fit {
    /// The dynamics in each joint regime at θ.
    pub(super) fn dynamics(&self, theta: &[FirstOrder]) -> Result<Vec<Dynamics<FirstOrder>>> {
        let (core, sources) = (&self.engine.core, self.engine.sources());
        let term =
            |Column(index)| core.design().terms.get(index).map_or(FutureTerm::Other, |term| sources.future_term(term));
        let Some(regimes) = core.chain_and_emission.dynamics(theta, &term) else {
            let cause = "this needs a model that is linear in the series' own lags, such as an autoregression or a VAR; \
                         state-space models, EGARCH and families with terms are not covered";
            return Err(ErrorDetails::unsupported(cause).into_error());
        };
        ensure!(
            regimes.len() == core.plan.states.regimes
                && regimes.iter().all(|regime| regime.fits(core.plan.series, &regimes[0])),
            Model,
            "the emission's dynamics must be of the same sizes in every regime, and fit its series"
        );
        Ok(regimes)
    }

    /// Whether the series depend on a column that the model does not explain.
    pub(crate) fn has_regressors(&self) -> bool {
        let exogenous = &self.engine.sources().exogenous;
        let mut terms = self.engine.core.design().terms.iter();
        terms.any(|term| {
            matches!(term.role, TermRole::Regressor | TermRole::Optional) && exogenous.contains(&term.source)
        })
    }
}

impl Process {
    /// A fit's process at θ. A matrix that varies is replaced by its mean over the sample.
    pub fn of(fit: &Fit, theta: &[FirstOrder]) -> Result<Self> {
        Ok(Self {
            regimes: fit.dynamics(theta)?,
            matrix: joint_matrix(&fit.engine, theta)?,
            shape: fit.engine.plan.states.shape(),
        })
    }

    /// One regime that lasts for ever. A variance that moves has its long-run value.
    pub fn held(mut dynamics: Dynamics<FirstOrder>) -> Self {
        if let ErrorVariance::Moving(_) = dynamics.variance {
            dynamics.variance = ErrorVariance::Constant(None);
        }
        Self { matrix: vec![FirstOrder::from(1.0)], shape: ChainShape::without_ages(1), regimes: vec![dynamics] }
    }

    pub fn histories(&self) -> usize {
        self.matrix.len() / self.regimes.len()
    }

    pub fn series(&self) -> usize {
        self.regimes[0].levels.len()
    }

    /// The length of z.
    pub fn size(&self) -> usize {
        self.regimes[0].size()
    }

    /// The latest regime of a history.
    pub fn regime(&self, history: usize) -> usize {
        history / (self.histories() / self.regimes.len())
    }

    pub fn dynamics(&self, history: usize) -> &Dynamics<FirstOrder> {
        &self.regimes[self.regime(history)]
    }

    /// By history; `None` if they are not unique.
    pub fn ergodic_probabilities(&self) -> Option<Vec<FirstOrder>> {
        ergodic::distribution(&self.matrix, self.shape)
    }

    /// The transition probabilities, with the history that is left as the column and the one that is entered as the row.
    pub fn moves(&self) -> impl Iterator<Item = Cell<FirstOrder>> {
        let (histories, regimes) = (self.histories(), self.regimes.len());
        self.matrix.iter().enumerate().map(move |(cell, &value)| {
            let from = cell / regimes;
            Cell { row: self.shape.successor(from, cell % regimes, histories), column: from, value }
        })
    }

    /// Takes a vector by history to the same by the next row's history.
    pub fn after_move(&self, by_history: &[FirstOrder]) -> Vec<FirstOrder> {
        let width = by_history.len() / self.histories();
        let mut after = zeros(by_history.len());
        for cell in self.moves() {
            for (sum, &before) in after[cell.row * width..].iter_mut().zip(&by_history[cell.column * width..][..width])
            {
                *sum += cell.value * before;
            }
        }
        after
    }

    /// Multiplies each history's part of a vector by its F. A part may be a matrix, row by row.
    pub fn times_recursion(&self, by_history: &[FirstOrder]) -> Vec<FirstOrder> {
        let columns = by_history.len() / (self.histories() * self.size());
        let mut products = zeros(by_history.len());
        for history in 0..self.histories() {
            let start_of = |row: usize| (history * self.size() + row) * columns;
            for cell in &self.dynamics(history).recursion.cells {
                let factors = &by_history[start_of(cell.column)..][..columns];
                for (product, &factor) in products[start_of(cell.row)..].iter_mut().zip(factors) {
                    *product += cell.value * factor;
                }
            }
        }
        products
    }

    /// The sum over the histories of one element of their parts.
    pub fn total(&self, by_history: &[FirstOrder], element: usize) -> FirstOrder {
        by_history[element..].iter().step_by(by_history.len() / self.histories()).copied().sum()
    }
}
