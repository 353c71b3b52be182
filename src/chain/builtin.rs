//! The built-in chain, as the filter sees it.

use super::product::Product;
use super::rule::Rule;
use super::score::{ScoreRecursion, ScoreWorkspace};
use super::spec::Link;
use super::start::write_starting_values;
use super::units::set_units;
use crate::data::{Rows, Sample};
use crate::error::Result;
use crate::params::{Slot, Units};
use crate::parts::{Chain, Gradient, Guess, Matrices, Profile, Setting, Step};
use crate::scalar::{Scalar, scratch};
use std::sync::Arc;

/// Any chain that [`Transitions`](super::Transitions) describes.
#[derive(Debug, Clone)]
pub struct BuiltinChain {
    pub(super) product: Arc<Product>,
    /// One recursion moves the logits of all the score-driven chains of the product.
    pub(super) recursion: Option<Arc<ScoreRecursion>>,
}

impl Chain for BuiltinChain {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Matrices<D> {
        BuiltinMatrices {
            chain: self.clone(),
            theta: theta.to_vec(),
            logits: self.recursion.as_ref().map_or(Vec::new(), |recursion| recursion.initial_logits(theta)),
            chain_matrices: Vec::new(),
            chain_weights: Vec::new(),
            score_workspace: ScoreWorkspace::new(setting),
        }
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        write_starting_values(&self.product, self.recursion.as_deref(), guess, theta);
    }

    fn profile(&self) -> Profile {
        let is_constant = |rule: &Rule| matches!(rule, Rule::Constant { .. });
        match &self.recursion {
            Some(recursion) if recursion.needs_predictive() => Profile::new().seeing_predictive(),
            Some(_) => Profile::new().seeing_filter(),
            None if self.product.rules.iter().all(is_constant) => Profile::new().with_gradient().constant(),
            None => Profile::new().with_gradient(),
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        set_units(&self.product, self.recursion.as_deref(), sample, units)
    }

    fn has_constant_matrix(&self, chain_index: usize) -> bool {
        let depends_on_other_chain = chain_index == 0 && self.product.depends_on_q;
        self.probability_slots(chain_index).is_some() && !depends_on_other_chain
    }

    fn probability_slots(&self, chain_index: usize) -> Option<&[Slot]> {
        match self.product.rules.get(chain_index)? {
            Rule::Constant { slots } => Some(slots),
            _ => None,
        }
    }

    fn describe(&self) -> Vec<String> {
        let mut phrases = Vec::new();
        for (rule, chain) in self.product.rules.iter().zip(&self.product.chains) {
            let mut phrase = String::from(match rule {
                _ if chain.regimes == 1 => continue,
                Rule::Constant { .. } => "constant transitions",
                Rule::Covariate { link: Link::Logistic, .. } => "covariate-driven transitions",
                Rule::Covariate { link: Link::Probit, .. } => "covariate-driven probit transitions",
                Rule::Score { .. } => "score-driven transitions",
            });
            if chain.order > 1 {
                phrase += &format!(" of order {}", chain.order);
            }
            if chain.observed.is_some() {
                phrase += " between observed regimes";
            }
            if self.product.has_two_chains() {
                phrase += &format!(" in {}", chain.name);
            }
            phrases.push(phrase);
        }
        if self.product.depends_on_q {
            phrases.push("p depending on q".into());
        }
        phrases
    }
}

/// A [`BuiltinChain`] at given parameters.
#[derive(Debug, Clone)]
struct BuiltinMatrices<D> {
    chain: BuiltinChain,
    theta: Vec<D>,
    /// The score-driven logits f of the next row; empty if no chain is score-driven.
    logits: Vec<D>,
    /// Each chain's matrices on the current row, laid out as [`Product`] describes.
    chain_matrices: Vec<D>,
    /// In a backward pass over two chains, the derivative in each cell of `chain_matrices`.
    chain_weights: Vec<D>,
    score_workspace: ScoreWorkspace<D>,
}

impl<D: Scalar> BuiltinMatrices<D> {
    fn update_chain_matrices(&mut self, row: Rows<'_>) {
        let product = &*self.chain.product;
        let matrices = scratch(&mut self.chain_matrices, product.chain_cell_count());
        for (rule, chain, cells) in product.each_chain() {
            rule.fill(chain.regimes, &self.theta, &self.logits, row, &mut matrices[cells]);
        }
    }
}

impl<D: Scalar> Matrices<D> for BuiltinMatrices<D> {
    fn matrix(&mut self, row: Rows<'_>, out: &mut [D]) {
        self.update_chain_matrices(row);
        self.chain.product.joint_matrix(&self.chain_matrices, out);
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        if let Some(recursion) = &self.chain.recursion {
            self.score_workspace.update_jacobian(&self.chain.product, &self.chain_matrices, step, self.logits.len());
            recursion.advance(&self.theta, step, &mut self.score_workspace, &mut self.logits);
        }
    }

    fn add_gradient(&mut self, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        self.update_chain_matrices(row);
        let product = &*self.chain.product;
        let chain_weights: &[D] = if product.has_two_chains() {
            let chain_weights = scratch(&mut self.chain_weights, self.chain_matrices.len());
            product.chain_weights(&self.chain_matrices, weights, chain_weights);
            chain_weights
        } else {
            weights
        };
        for (rule, chain, cells) in product.each_chain() {
            let matrices = &self.chain_matrices[cells.clone()];
            rule.add_gradient(chain.regimes, &self.theta, row, matrices, &chain_weights[cells], gradient);
        }
    }

    fn memory(&mut self) -> &mut [D] {
        &mut self.logits
    }
}
