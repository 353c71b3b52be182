//! The states of the filter: today's joint regime and some earlier ones.

use crate::data::Column;

/// The states (sₜ, sₜ₋₁, …, sₜ₋ₘ), numbered with today's regime as the leading digit.
///
/// Unless a model has lagged regimes or a higher-order chain, m is 0 and a state is a regime.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct States {
    pub(crate) regimes: usize,
    pub(crate) lags: usize,
    /// The number of past regimes that a row of the transition matrix depends on.
    pub(crate) order: usize,
}

impl States {
    /// The number of joint regimes.
    pub fn regimes(self) -> usize {
        self.regimes
    }

    /// The number of states.
    pub fn count(self) -> usize {
        self.regimes * self.per_regime()
    }

    /// Today's joint regime in a state.
    pub fn regime(self, state: usize) -> usize {
        state / self.per_regime()
    }

    /// The joint regime `lag` rows back, for a lag up to [`Layout::remember`](super::Layout::remember)'s.
    /// A longer lag gives the oldest regime that the state holds.
    pub fn lagged_regime(self, state: usize, lag: usize) -> usize {
        state / self.regimes.pow(self.lags.saturating_sub(lag) as u32) % self.regimes
    }

    /// The number of states that share today's regime.
    pub(crate) fn per_regime(self) -> usize {
        self.regimes.pow(self.lags as u32)
    }

    /// The number of rows of the transition matrix.
    pub(crate) fn histories(self) -> usize {
        self.regimes.pow(self.order as u32)
    }

    /// The number of cells of the transition matrix.
    pub(crate) fn matrix_size(self) -> usize {
        self.histories() * self.regimes
    }

    /// The row of the transition matrix by which a state is left.
    pub(crate) fn history(self, state: usize) -> usize {
        state / (self.count() / self.histories())
    }

    /// The state of each row along a path of joint regimes. The regimes before its first row count as 0.
    pub(crate) fn path_of(self, regimes: &[usize]) -> Vec<usize> {
        let mut path = Vec::with_capacity(regimes.len());
        let mut state = 0;
        for &regime in regimes {
            state = self.successor(state, regime);
            path.push(state);
        }
        path
    }

    /// The state after a move to `regime`.
    pub(crate) fn successor(self, state: usize, regime: usize) -> usize {
        regime * self.per_regime() + state / self.regimes
    }
}

/// One chain of a product, and how its regime is read from a joint one.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ChainLayout {
    pub name: &'static str,
    pub regimes: usize,
    /// The step in the joint regime from one of this chain's regimes to the next.
    pub stride: usize,
    /// The number of its past regimes that a move depends on.
    pub order: usize,
    /// The column that holds its regime, if that is observed.
    pub observed: Option<Column>,
}

impl ChainLayout {
    /// This chain's regime in a joint regime.
    pub fn regime(&self, joint: usize) -> usize {
        joint / self.stride % self.regimes
    }

    /// The row of this chain's matrix, from a row of the joint one. Both number their histories with the latest regime
    /// as the leading digit, but the joint history may be the longer.
    pub fn history(&self, joint_history: usize, states: States) -> usize {
        let mut history = 0;
        for lag in 0..self.order {
            let place_value = states.regimes.pow((states.order - 1 - lag) as u32);
            let joint_regime = joint_history / place_value % states.regimes;
            history = history * self.regimes + self.regime(joint_regime);
        }
        history
    }
}
