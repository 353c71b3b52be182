//! The built-in chain: one rule, or the product of two.

use super::Link;
use super::rule::Rule;
use super::score::{Score, Scratch};
use crate::data::{Rows, Sample};
use crate::error::Result;
use crate::params::{ChainLayout, Layout, Regressor, Slot, States, Units};
use crate::parts::{Chain, Gradient, Guess, Matrices, Profile, Setting, Step};
use crate::scalar::special::normal_quantile;
use crate::scalar::{Scalar, scratch};
use std::sync::Arc;

/// Any chain that [`Transitions`](super::Transitions) describes.
#[derive(Debug, Clone)]
pub struct BuiltinChain(pub(super) Arc<Product>);

#[derive(Debug)]
pub(super) struct Product {
    pub chains: Vec<ChainLayout>,
    pub rules: Vec<Rule>,
    /// Where each rule's matrices begin among all of them, and where the last ends.
    pub offsets: Vec<usize>,
    /// For each cell of the joint matrix, the cell of each chain that is a factor of it.
    pub cells: Vec<[usize; 2]>,
    score: Option<Score>,
    depends_on_q: bool,
}

impl Product {
    pub fn new(layout: &Layout, rules: Vec<Rule>, depends_on_q: bool, score: Option<Score>) -> Self {
        let (states, chains) = (layout.states(), layout.chains.clone());
        let size = |factor: &ChainLayout| factor.regimes.pow(factor.order as u32 + 1);
        let variants = if depends_on_q { chains[1].regimes } else { 1 };
        let mut offsets = vec![0, variants * size(&chains[0])];
        offsets.extend(chains.get(1).map(|second| offsets[1] + size(second)));
        let cell = |cell: usize| {
            let (history, to) = (cell / states.regimes, cell % states.regimes);
            let own = |factor: &ChainLayout| factor.history(history, states) * factor.regimes + factor.regime(to);
            let variant = if depends_on_q { chains[1].regime(to) } else { 0 };
            [variant * size(&chains[0]) + own(&chains[0]), offsets[1] + chains.get(1).map_or(0, own)]
        };
        Self { cells: (0..states.matrix_size()).map(cell).collect(), chains, rules, offsets, score, depends_on_q }
    }
}

impl Chain for BuiltinChain {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Matrices<D> {
        let score = self.0.score.as_ref();
        Moves {
            product: Arc::clone(&self.0),
            theta: theta.to_vec(),
            own: Vec::new(),
            slopes: Vec::new(),
            logits: score.map_or(Vec::new(), |score| score.resting_logits(theta)),
            states: setting.states,
            scratch: Scratch::new(setting.has_constant_emission()),
        }
    }

    fn profile(&self) -> Profile {
        match &self.0.score {
            Some(score) if score.quadrature.is_some() => Profile::new().seeing_predictive(),
            Some(_) => Profile::new().seeing_filter(),
            None if self.0.rules.iter().all(|rule| matches!(rule, Rule::Table(_))) => {
                Profile::new().with_gradient().constant()
            }
            None => Profile::new().with_gradient(),
        }
    }

    fn has_constant_matrix(&self, chain_index: usize) -> bool {
        self.probability_slots(chain_index).is_some() && !(chain_index == 0 && self.0.depends_on_q)
    }

    fn probability_slots(&self, chain_index: usize) -> Option<&[Slot]> {
        match self.0.rules.get(chain_index)? {
            Rule::Table(slots) => Some(slots),
            _ => None,
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        for rule in &self.0.rules {
            let Rule::Index { slots, columns, .. } = rule else { continue };
            let width = columns.len() + 1;
            sample.check_independent(columns, true)?;
            let values =
                std::iter::once(vec![1.0; sample.nobs()]).chain(columns.iter().map(|&column| sample.values(column)));
            let regressor = |(term, values)| Regressor {
                values,
                slots: slots[term..].iter().step_by(width).map(|&slot| Some(slot)).collect(),
            };
            // A logit of a persistent regime holds about a ninth of a unit of information a row.
            units.regression(values.enumerate().map(regressor).collect(), None, 3.0);
        }
        for &[intercept, _, _] in self.0.score.iter().flat_map(|score| &score.recursions) {
            units.set(intercept, 3.0);
        }
        Ok(())
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        for (rule, factor) in self.0.rules.iter().zip(&self.0.chains) {
            let (regimes, rows) = (factor.regimes, factor.regimes.pow(factor.order as u32));
            let matrix = marginal_guess(guess, factor);
            let probability = |row: usize, to: usize| matrix[row % rows / (rows / regimes) * regimes + to];
            let logit = |cell: usize| {
                (probability(cell / (regimes - 1), cell % (regimes - 1))
                    / probability(cell / (regimes - 1), regimes - 1))
                .ln()
            };
            match rule {
                Rule::Table(slots) => slots
                    .iter()
                    .enumerate()
                    .for_each(|(cell, &slot)| theta[slot] = probability(cell / regimes, cell % regimes)),
                Rule::Index { slots, columns, link } => {
                    for (cell, slots) in slots.chunks(columns.len() + 1).enumerate() {
                        slots.iter().for_each(|&slot| theta[slot] = 0.0);
                        theta[slots[0]] =
                            if *link == Link::Probit { normal_quantile(probability(cell, 0)) } else { logit(cell) };
                    }
                }
                Rule::Score { first, .. } => {
                    let (impulse, memory) = (guess.between(0.03, 0.35), guess.between(1.0, 5.5));
                    let recursions =
                        self.0.score.iter().flat_map(|score| &score.recursions[*first..]).take(regimes * (regimes - 1));
                    for (cell, &[omega, a, b]) in recursions.enumerate() {
                        theta[a] = impulse * guess.between(0.7, 1.3);
                        theta[b] = guess.coordinates.parameters.fixed[b].unwrap_or(1.0 - (-memory).exp());
                        theta[omega] = logit(cell) * (1.0 - theta[b]);
                    }
                }
            }
        }
    }
}

/// One chain's matrix, averaged out of a guess at the joint one.
fn marginal_guess(guess: &Guess<'_>, factor: &ChainLayout) -> Vec<f64> {
    let joint = guess.states.regimes;
    let mut matrix = vec![0.0; factor.regimes * factor.regimes];
    for (from, to) in (0..joint).flat_map(|from| (0..joint).map(move |to| (from, to))) {
        matrix[factor.regime(from) * factor.regimes + factor.regime(to)] +=
            guess.transition(from, to) / (joint / factor.regimes) as f64;
    }
    matrix
}

#[derive(Debug, Clone)]
struct Moves<D> {
    product: Arc<Product>,
    theta: Vec<D>,
    /// The matrices of each chain on the current row.
    own: Vec<D>,
    slopes: Vec<D>,
    logits: Vec<D>,
    states: States,
    scratch: Scratch<D>,
}

impl<D: Scalar> Moves<D> {
    fn refresh(&mut self, row: Rows<'_>) {
        let Product { chains, rules, offsets, .. } = &*self.product;
        let own = scratch(&mut self.own, offsets[rules.len()]);
        for ((rule, factor), span) in rules.iter().zip(chains).zip(offsets.windows(2)) {
            rule.fill(factor.regimes, &self.theta, &self.logits, row, &mut own[span[0]..span[1]]);
        }
    }
}

impl<D: Scalar> Matrices<D> for Moves<D> {
    fn matrix(&mut self, row: Rows<'_>, out: &mut [D]) {
        self.refresh(row);
        if self.product.rules.len() == 1 {
            return out.copy_from_slice(&self.own);
        }
        out.iter_mut().zip(&self.product.cells).for_each(|(cell, &[p, q])| *cell = self.own[p] * self.own[q]);
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        if let Some(score) = &self.product.score {
            self.scratch.differentiate(&self.product, self.states, &self.own, step, self.logits.len());
            score.advance(&self.theta, step, &mut self.scratch, &mut self.logits);
        }
    }

    fn add_gradient(&mut self, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        self.refresh(row);
        let Product { chains, rules, offsets, cells, .. } = &*self.product;
        let mut weights = weights;
        if rules.len() > 1 {
            let slopes = scratch(&mut self.slopes, self.own.len());
            slopes.fill(D::zero());
            for (&weight, &[p, q]) in weights.iter().zip(cells) {
                slopes[p] += weight * self.own[q];
                slopes[q] += weight * self.own[p];
            }
            weights = slopes;
        }
        for ((rule, factor), span) in rules.iter().zip(chains).zip(offsets.windows(2)) {
            rule.pull_back(
                factor.regimes,
                &self.theta,
                row,
                &self.own[span[0]..span[1]],
                &weights[span[0]..span[1]],
                gradient,
            );
        }
    }

    fn memory(&mut self) -> &mut [D] {
        &mut self.logits
    }
}
