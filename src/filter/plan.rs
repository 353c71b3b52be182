//! What the filter knows of a model, whatever its parameters.

use crate::data::Rows;
use crate::params::{ChainLayout, Slot, States};
use crate::parts::{Profile, Setting};
use std::sync::Arc;

/// The densities of a block should fit in this many bytes, so that they stay in the first-level cache.
const BLOCK_BYTES: usize = 16_384;
/// Shorter blocks would not pay for the set-up of each loop over rows.
const SHORTEST_BLOCK: usize = 32;
const LONGEST_BLOCK: usize = 256;

/// The distribution of the first regime.
#[derive(Debug, Clone)]
pub(crate) enum InitialDistribution {
    /// The distribution that the first row's transition matrix leaves unchanged.
    Ergodic,
    /// The slots of θ that hold each regime's probability.
    Given(Vec<Slot>),
}

/// The shape of a model, and what its parts need from the filter.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub states: States,
    /// The number of modelled series.
    pub series: usize,
    pub chain: Profile,
    pub emission: Profile,
    pub start: InitialDistribution,
    /// The chains whose regimes make up the joint regime.
    pub chains: Vec<ChainLayout>,
    /// The numbers that the emission took from the estimation sample.
    pub constants: Vec<f64>,
}

impl Plan {
    /// What the parts are told when they are prepared for a pass.
    pub fn setting(&self, for_gradient: bool) -> Setting<'_> {
        Setting {
            states: self.states,
            constants: &self.constants,
            has_constant_emission: self.emission.is_constant,
            for_gradient,
        }
    }

    pub fn with_constants(&self, constants: &[f64]) -> Arc<Self> {
        Arc::new(Self { constants: constants.to_vec(), ..self.clone() })
    }

    /// Whether either part is shown the filter's result after every row.
    pub fn sees_filter(&self) -> bool {
        self.chain.sees_filter || self.emission.sees_filter
    }

    /// Whether the gradient comes from the smoother.
    pub fn has_gradient(&self) -> bool {
        self.chain.has_gradient && self.emission.has_gradient && !self.sees_filter()
    }

    /// Whether it comes from the [adjoint pass](super::adjoint) of a model that sees the filter.
    pub fn has_adjoint(&self) -> bool {
        let does_its_share =
            |part: Profile, is_reversed: bool| if is_reversed { part.has_adjoint } else { part.has_gradient };
        self.sees_filter()
            && does_its_share(self.chain, self.chain.sees_filter)
            && does_its_share(self.emission, self.reverses_emission())
    }

    /// Whether the adjoint pass calls the emission's `reverse_observe`.
    pub(super) fn reverses_emission(&self) -> bool {
        self.emission.sees_filter || self.chain.needs_predictive
    }

    /// Whether the chain needs a new predictive distribution on every row. That of a constant emission serves for all rows.
    pub(super) fn needs_predictive_of_each_row(&self) -> bool {
        self.chain.needs_predictive && !self.emission.is_constant
    }

    /// Whether the emission gets its rows one at a time.
    pub(super) fn is_row_by_row(&self) -> bool {
        self.emission.sees_filter || self.emission.takes_single_rows || self.needs_predictive_of_each_row()
    }

    /// The number of rows whose densities are computed together, on the scalar `D`.
    pub fn block_length<D>(&self) -> usize {
        if self.is_row_by_row() {
            return 1;
        }
        let row_bytes = size_of::<D>() * self.states.count();
        (BLOCK_BYTES / row_bytes).clamp(SHORTEST_BLOCK, LONGEST_BLOCK)
    }

    /// The number of rows that the forward recursion takes in one call: a block, or several blocks of one row.
    pub(super) fn run_length<D>(&self) -> usize {
        if self.is_row_by_row() { SHORTEST_BLOCK } else { self.block_length::<D>() }
    }

    /// Whether a backward pass runs on the regimes alone. It does where the emission merges the lagged regimes after each row, as Kim's
    /// filter does, unless the chain needs them.
    pub(super) fn smooths_regimes_alone(&self) -> bool {
        self.emission.merges_lagged_regimes && self.states.histories() == self.states.regimes
    }

    /// The states of a backward pass.
    pub(super) fn backward_states(&self) -> States {
        if self.smooths_regimes_alone() { States { lags: 0, ..self.states } } else { self.states }
    }

    /// Whether an ergodic chain begins on the row before this first one. Kim's filter needs that row's regime, which picks the hidden
    /// state's starting distribution, and there may be no warm-up to give it one.
    pub(super) fn moves_into_first_row(&self, row: Rows<'_>) -> bool {
        self.emission.merges_lagged_regimes && matches!(self.start, InitialDistribution::Ergodic) && !row.is_warm_up()
    }

    /// The state that gets a regime's given probability on the first row. The chain's history is that regime throughout, or its age
    /// is 1.
    pub fn first_state(&self, regime: usize) -> usize {
        let states = self.states;
        if states.has_ages() {
            return states.state_of_history(regime * states.ages);
        }
        let history = (0..states.order).fold(0, |history, _| history * states.regimes + regime);
        let state = states.state_of_history(history);
        // Kim's filter takes the regime of the row before to be the same.
        if self.emission.merges_lagged_regimes { states.successor(state, regime) } else { state }
    }
}
