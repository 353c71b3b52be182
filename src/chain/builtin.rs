//! The built-in chain, as the filter sees it.

use super::product::Product;
use super::rule::Rule;
use super::score::{SavedRow, ScoreRecursion, ScoreState};
use super::spec::Link;
use super::start::write_starting_values;
use super::units::set_units;
use crate::data::{Rows, Sample};
use crate::error::Result;
use crate::params::{Slot, Units};
use crate::parts::{Chain, Gradient, Guess, KeptSums, Matrices, Profile, Setting, Step, StepAdjoints};
use crate::scalar::{Scalar, zeroed};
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
            score: self.recursion.as_ref().map(|recursion| recursion.begin(&self.product, theta, setting)),
            chain_matrices: vec![D::zero(); self.product.chain_cell_count()],
            chain_weights: Vec::new(),
            is_row_reversed: false,
            kept_sums: KeptSums::default(),
        }
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        write_starting_values(&self.product, self.recursion.as_deref(), guess, theta);
    }

    fn profile(&self) -> Profile {
        match &self.recursion {
            Some(recursion) if recursion.needs_predictive() => Profile::new().seeing_predictive().with_adjoint(),
            Some(_) => Profile::new().seeing_filter().with_adjoint(),
            None if self.product.rules.iter().all(Rule::is_constant) => Profile::new().with_gradient().constant(),
            None => Profile::new().with_gradient(),
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        set_units(&self.product, self.recursion.as_deref(), sample, units)
    }

    fn has_constant_matrix(&self, chain_index: usize) -> bool {
        let depends_on_other_chain = chain_index == 0 && self.product.depends_on_q;
        self.product.rules.get(chain_index).is_some_and(Rule::is_constant) && !depends_on_other_chain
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
                Rule::Covariate { .. } if rule.is_constant() => "duration-dependent transitions",
                Rule::Covariate { ages: 2.., .. } => "covariate-driven and duration-dependent transitions",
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
    /// `None` if no chain is score-driven.
    score: Option<ScoreState<D>>,
    /// Each chain's matrices on the current row, laid out as [`Product`] describes.
    chain_matrices: Vec<D>,
    /// In a backward pass, the derivative in each of those cells.
    chain_weights: Vec<D>,
    /// Whether `reverse_observe` has just set both for the row.
    is_row_reversed: bool,
    kept_sums: KeptSums,
}

impl<D: Scalar> BuiltinMatrices<D> {
    fn update_chain_matrices(&mut self, row: Rows<'_>) {
        let logits = self.score.as_ref().map_or(&[][..], |score| &score.logits);
        for (rule, chain, cells) in self.chain.product.each_chain() {
            rule.fill(chain.regimes, &self.theta, logits, row, &mut self.chain_matrices[cells]);
        }
    }
}

impl<D: Scalar> Matrices<D> for BuiltinMatrices<D> {
    fn matrix(&mut self, row: Rows<'_>, out: &mut [D]) {
        self.update_chain_matrices(row);
        self.chain.product.joint_matrix(&self.chain_matrices, out);
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        if let (Some(recursion), Some(score)) = (&self.chain.recursion, &mut self.score) {
            recursion.advance(&self.theta, &self.chain_matrices, step, score);
        }
    }

    fn observe_and_save(&mut self, step: &Step<'_, D>, saved: &mut Vec<D>) {
        if let (Some(recursion), Some(score)) = (&self.chain.recursion, &mut self.score) {
            saved.extend_from_slice(&self.chain_matrices);
            recursion.advance_and_save(&self.theta, &self.chain_matrices, step, score, saved);
        }
    }

    fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        saved: &[D],
        adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        if let (Some(recursion), Some(score)) = (&self.chain.recursion, &mut self.score) {
            let Some((chain_matrices, saved)) = saved.split_at_checked(self.chain_matrices.len()) else {
                // A part that wraps this one has not passed on `observe_and_save`.
                gradient.left_out_by = Some("Matrices");
                return;
            };
            self.chain_matrices.copy_from_slice(chain_matrices);
            let chain_weights = zeroed(&mut self.chain_weights, chain_matrices.len());
            recursion.reverse(
                &self.theta,
                SavedRow { step, chain_matrices, saved },
                score,
                chain_weights,
                adjoints,
                gradient,
            );
            self.is_row_reversed = true;
        }
    }

    fn add_gradient(&mut self, row: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        if !std::mem::take(&mut self.is_row_reversed) {
            self.update_chain_matrices(row);
            zeroed(&mut self.chain_weights, self.chain_matrices.len());
        }
        let product = &*self.chain.product;
        product.add_chain_weights(&self.chain_matrices, weights, &mut self.chain_weights);
        for (rule, chain, cells) in product.each_chain() {
            let (matrices, weights) = (&self.chain_matrices[cells.clone()], &self.chain_weights[cells]);
            rule.add_gradient(chain.regimes, &self.theta, row, matrices, weights, gradient);
            if let Some(score) = &mut self.score {
                rule.add_logit_adjoints(chain.regimes, matrices, weights, &mut score.logit_adjoints);
            }
        }
        if let (Some(recursion), Some(score)) = (&self.chain.recursion, &mut self.score)
            && self.kept_sums.are_due(gradient)
        {
            recursion.reverse_beginning(&self.theta, score, gradient);
        }
    }

    fn memory(&mut self) -> &mut [D] {
        self.score.as_mut().map_or(&mut [], |score| &mut score.logits)
    }
}
