//! How the parameters change when a chain's regimes are renumbered.

use super::{ChainLayout, Layout, Slot};

/// The effect of a renumbering on some slots.
#[derive(Debug, Clone)]
pub(crate) enum Symmetry {
    /// One slot for each of the chain's regimes.
    Regimes(Vec<Slot>),
    /// One slot for each joint regime.
    Joint(Vec<Slot>),
    /// A table whose index has one digit for each regime of a path, such as a transition matrix.
    Paths(Vec<Slot>),
    /// For each regime a row of logits against the last destination.
    Logits(Vec<Slot>),
    /// Multiples of `base`, of which the first is 1.
    Ratios { slots: Vec<Slot>, base: Slot },
}

/// For each regime a level and weighted persistences. The regimes are ordered by level / (1 − persistence).
#[derive(Debug, Clone)]
pub(crate) struct Rank(pub Vec<(Slot, Vec<(Slot, f64)>)>);

impl Layout {
    /// The regimes of a chain in their conventional order.
    pub(crate) fn conventional_order(&self, factor: usize, theta: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.chains[factor].regimes).collect();
        if let Some(Rank(keys)) = &self.ranks[factor] {
            let key = |regime: usize| {
                let persistence: f64 = keys[regime].1.iter().map(|&(slot, weight)| weight * theta[slot]).sum();
                theta[keys[regime].0] / (1.0 - persistence).max(1e-12)
            };
            order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        }
        order
    }

    /// θ with `order[k]` as the chain's new regime k. It is the same model only where that is symmetric.
    pub(crate) fn renumbered(&self, factor: usize, order: &[usize], theta: &[f64]) -> Vec<f64> {
        let chain @ ChainLayout { regimes, stride, .. } = &self.chains[factor];
        let (regimes, mut new) = (*regimes, theta.to_vec());
        for (_, symmetry) in self.symmetries.iter().filter(|pair| pair.0 == factor) {
            match symmetry {
                Symmetry::Regimes(slots) | Symmetry::Paths(slots) => {
                    for (index, &slot) in slots.iter().enumerate() {
                        let places = std::iter::successors(Some(1), |place| Some(place * regimes))
                            .take_while(|&place| place < slots.len());
                        new[slot] =
                            theta[slots[places.map(|place| order[index / place % regimes] * place).sum::<usize>()]];
                    }
                }
                Symmetry::Joint(slots) => {
                    for (joint, &slot) in slots.iter().enumerate() {
                        let own = chain.regime(joint);
                        new[slot] = theta[slots[joint - own * stride + order[own] * stride]];
                    }
                }
                Symmetry::Logits(slots) => {
                    let last = regimes - 1;
                    let logit = |i: usize, j: usize| if j == last { 0.0 } else { theta[slots[i * last + j]] };
                    for (index, &slot) in slots.iter().enumerate() {
                        let from = order[index / last];
                        new[slot] = logit(from, order[index % last]) - logit(from, order[last]);
                    }
                }
                Symmetry::Ratios { slots, base } => {
                    let first = theta[slots[order[0]]];
                    slots.iter().zip(order).for_each(|(&slot, &old)| new[slot] = theta[slots[old]] / first);
                    new[*base] *= first;
                }
            }
        }
        new
    }
}
