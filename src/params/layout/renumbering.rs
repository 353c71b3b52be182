//! Sorting and renumbering the regimes of a chain.

use super::{Layout, RegimeParameter};
use crate::params::constraint::WeightedSlot;
use crate::params::symmetry::{ChainSymmetry, RankKey, Symmetry};

impl Layout {
    pub(crate) fn add_symmetry(&mut self, chain_index: usize, symmetry: Symmetry) {
        self.symmetries.push(ChainSymmetry { chain_index, symmetry });
    }

    /// Orders the regimes by level / (1 − Σ weight·persistence), in each chain that one of these parameters follows,
    /// unless an earlier call has settled that chain's order.
    pub(crate) fn rank_by(&mut self, level: &RegimeParameter, persistence: &[(&RegimeParameter, f64)]) {
        let key_in = |joint: usize| {
            let mut terms = Vec::new();
            for &(parameter, weight) in persistence {
                terms.push(WeightedSlot { slot: parameter.slots[joint], weight });
            }
            RankKey { level: level.slots[joint], persistence: terms }
        };
        for (chain_index, chain) in self.chains.iter().enumerate() {
            let follows_chain = |parameter: &RegimeParameter| parameter.chain_index == Some(chain_index);
            let varies = follows_chain(level) || persistence.iter().any(|(parameter, _)| follows_chain(parameter));
            if varies && self.ranks[chain_index].is_none() {
                // The other chain is held in its regime 0.
                let keys = (0..chain.regimes).map(|regime| key_in(regime * chain.stride));
                self.ranks[chain_index] = Some(keys.collect());
            }
        }
    }

    /// The regimes of a chain in their conventional order.
    pub(crate) fn conventional_order(&self, chain_index: usize, theta: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.chains[chain_index].regimes).collect();
        if let Some(keys) = &self.ranks[chain_index] {
            order.sort_by(|&left, &right| keys[left].value(theta).total_cmp(&keys[right].value(theta)));
        }
        order
    }

    /// θ with `order[k]` as the chain's new regime k. It has the same likelihood only if the model treats those regimes
    /// alike: a constraint, for one, can tell them apart.
    pub(crate) fn renumbered(&self, chain_index: usize, order: &[usize], theta: &[f64]) -> Vec<f64> {
        let mut renumbered = theta.to_vec();
        for declared in &self.symmetries {
            if declared.chain_index == chain_index {
                declared.symmetry.renumber(&self.chains[chain_index], order, theta, &mut renumbered);
            }
        }
        renumbered
    }
}
