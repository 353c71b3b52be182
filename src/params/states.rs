//! The states of the filter: today's joint regime and some earlier ones.

use crate::data::Column;
use crate::scalar::Scalar;

/// The states (sₜ, sₜ₋₁, …, sₜ₋ₘ), numbered with today's regime as the leading digit.
///
/// Unless a model has lagged regimes or a higher-order chain, m is 0 and a state is a regime.
///
/// A chain that depends on durations needs today's regime's *age*: the rows that it has lasted, up to a cap. Those regimes tell any
/// age up to m + 1. For each greater age a regime has one further state, after its others, in which it has held throughout.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct States {
    pub(crate) regimes: usize,
    pub(crate) lags: usize,
    /// The number of past regimes that a row of the transition matrix depends on.
    pub(crate) order: usize,
    /// The cap on the age; 1 unless the chain depends on durations.
    pub(crate) ages: usize,
}

/// What the rows of a transition matrix stand for. Each is a *history*, and those of one latest regime are consecutive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ChainShape {
    pub regimes: usize,
    /// If so, a history is a regime and its age. Otherwise it is some latest regimes, with the last as the leading digit.
    pub has_ages: bool,
}

impl ChainShape {
    pub fn without_ages(regimes: usize) -> Self {
        Self { regimes, has_ages: false }
    }

    /// The history after a move to `regime`.
    pub fn successor(self, history: usize, regime: usize, histories: usize) -> usize {
        let per_regime = histories / self.regimes;
        if !self.has_ages {
            regime * per_regime + history / self.regimes
        } else if history / per_regime == regime {
            (history + 1).min((regime + 1) * per_regime - 1)
        } else {
            regime * per_regime
        }
    }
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
        self.without_age(state) / self.regimes.pow(self.lags.saturating_sub(lag) as u32) % self.regimes
    }

    /// The number of states that share today's regime.
    pub(crate) fn per_regime(self) -> usize {
        self.lag_patterns() + self.ages.saturating_sub(self.lags + 1)
    }

    /// The number of values of the lagged regimes.
    fn lag_patterns(self) -> usize {
        self.regimes.pow(self.lags as u32)
    }

    #[inline]
    pub(crate) fn has_ages(self) -> bool {
        self.ages > 1
    }

    pub(crate) fn shape(self) -> ChainShape {
        ChainShape { regimes: self.regimes, has_ages: self.has_ages() }
    }

    /// The pattern in which every lagged regime is this one.
    fn held_pattern(self, regime: usize) -> usize {
        (0..self.lags).fold(0, |pattern, _| pattern * self.regimes + regime)
    }

    /// The number that a state's regimes have where no ages are counted.
    fn without_age(self, state: usize) -> usize {
        if !self.has_ages() {
            return state;
        }
        let (regime, place) = (self.regime(state), state % self.per_regime());
        regime * self.lag_patterns() + if place < self.lag_patterns() { place } else { self.held_pattern(regime) }
    }

    /// The age of today's regime, up to the cap.
    fn age(self, state: usize) -> usize {
        let (regime, place) = (self.regime(state), state % self.per_regime());
        match place.checked_sub(self.lag_patterns()) {
            Some(further) => self.lags + 2 + further,
            None => {
                let held_lags = (1..=self.lags).take_while(|&lag| self.lagged_regime(state, lag) == regime).count();
                self.ages.min(1 + held_lags)
            }
        }
    }

    /// The number of rows of the transition matrix.
    pub(crate) fn histories(self) -> usize {
        self.regimes.pow(self.order as u32) * self.ages
    }

    /// A state that has this history. Older regimes than the history tells are arbitrary, and the warm-up shifts them out before they
    /// are read.
    pub(crate) fn state_of_history(self, history: usize) -> usize {
        if !self.has_ages() {
            return history * (self.count() / self.histories());
        }
        let (regime, age) = (history / self.ages, history % self.ages + 1);
        let in_other_regime = (regime + 1) % self.regimes * self.per_regime();
        (0..age).fold(in_other_regime, |state, _| self.successor(state, regime))
    }

    /// Adds up the probabilities of the moves, which are laid out as the transition matrix, by the regimes before and after them.
    pub(crate) fn sum_by_regimes<D: Scalar>(self, moves: &[D], pairs: &mut [D]) {
        pairs.fill(D::zero());
        // The histories of one latest regime are consecutive, so the moves out of it are too. There are as many of those as there
        // are histories.
        for (cell, &probability) in moves.iter().enumerate() {
            pairs[cell / self.histories() * self.regimes + cell % self.regimes] += probability;
        }
    }

    /// The number of cells of the transition matrix.
    pub(crate) fn matrix_size(self) -> usize {
        self.histories() * self.regimes
    }

    /// The row of the transition matrix by which a state is left.
    pub(crate) fn history(self, state: usize) -> usize {
        if self.has_ages() {
            return self.regime(state) * self.ages + self.age(state) - 1;
        }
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
        if !self.has_ages() {
            return regime * self.per_regime() + state / self.regimes;
        }
        let age = if self.regime(state) == regime { self.ages.min(self.age(state) + 1) } else { 1 };
        let place = match age.checked_sub(self.lags + 2) {
            Some(further) => self.lag_patterns() + further,
            None => self.without_age(state) / self.regimes,
        };
        regime * self.per_regime() + place
    }

    /// The states from which one move leads to this one.
    pub(crate) fn predecessors(self, state: usize) -> impl Iterator<Item = usize> {
        // Without ages they differ only in their oldest regime, and their newer ones are the lagged regimes of `state`.
        let first = state % self.per_regime() * self.regimes;
        let candidates = if self.has_ages() { 0..self.count() } else { first..first + self.regimes };
        candidates.filter(move |&from| !self.has_ages() || self.successor(from, self.regime(state)) == state)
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
    /// The cap on its regime's age; 1 unless a move depends on that.
    pub ages: usize,
    /// The column that holds its regime, if that is observed.
    pub observed: Option<Column>,
}

impl ChainLayout {
    /// This chain's regime in a joint regime.
    pub fn regime(&self, joint: usize) -> usize {
        joint / self.stride % self.regimes
    }

    /// The number of rows of its matrix.
    pub fn histories(&self) -> usize {
        self.regimes.pow(self.order as u32) * self.ages
    }

    pub fn shape(&self) -> ChainShape {
        ChainShape { regimes: self.regimes, has_ages: self.ages > 1 }
    }

    /// The row of this chain's matrix, from a row of the joint one. Both number their histories with the latest regime
    /// as the leading digit, but the joint history may be the longer.
    pub fn history(&self, joint_history: usize, states: States) -> usize {
        if self.ages > 1 {
            // Such a chain is the only one.
            return joint_history;
        }
        let mut history = 0;
        for lag in 0..self.order {
            let place_value = states.regimes.pow((states.order - 1 - lag) as u32);
            let joint_regime = joint_history / place_value % states.regimes;
            history = history * self.regimes + self.regime(joint_regime);
        }
        history
    }
}
