//! The Fisher information of a mixture in its weights, by quadrature.
//!
//! Each state's density η is replaced by its masses on shared nodes, which add up to 1, and each integral by a sum over
//! the nodes. The result is the exact information of a discrete mixture. So it is never negative, it is 0 where the
//! densities coincide, and it has the right limit as they move apart.
//!
//! In this file a *contrast* is a difference of masses, cⱼ = ηⱼ − η_last. The contrast zⱼ of `scaling` is cⱼ/p.

use super::general_masses::fill_general_masses;
use super::masses::{fill_masses, sinh_map};
use super::nodes::Quadrature;
use crate::params::maps::triangle;
use crate::parts::Predictive;
use crate::scalar::{Scalar, dot, real, scratch, vectorised};

/// Added to a mass, so that a node on which every density underflows does not divide 0 by 0.
const LEAST_MASS: f64 = 1e-60;
/// A contrast of exactly 0 is replaced by this fraction of the mass, so that it can be divided by. The node cannot be
/// skipped: it adds nothing to the information, but it does add to its derivatives.
const LEAST_CONTRAST: f64 = 1e-20;

/// The buffers in which the information is computed. A pass uses only one of `of_logits` and `of_contrasts`.
#[derive(Debug, Clone)]
pub(super) struct Information<D> {
    /// Whether the densities keep their shapes and distances, so that the masses of the first row serve every row.
    has_constant_emission: bool,
    /// 0 until the first masses are computed.
    node_count: usize,
    /// By state and node. `of_contrasts` replaces those of every state j but the last by the contrast cⱼ = ηⱼ − η_last.
    masses: Vec<D>,
    /// For three or more states: cᵢcⱼ, by cell (i, j) of the lower triangle and by node.
    contrast_products: Vec<D>,
    /// For two states: min(η₀, η₁)/c, by node.
    mass_over_contrast: Vec<D>,
    work: Vec<D>,
}

impl<D: Scalar> Information<D> {
    pub fn new(has_constant_emission: bool) -> Self {
        Self {
            has_constant_emission,
            node_count: 0,
            masses: Vec::new(),
            contrast_products: Vec::new(),
            mass_over_contrast: Vec::new(),
            work: Vec::new(),
        }
    }

    /// Writes 𝓘 = ∫ J'ηη'J/p dy, for the predicted probabilities w and a Jacobian J by state and logit.
    pub fn of_logits(
        &mut self,
        quadrature: &Quadrature,
        predictive: &Predictive<D>,
        predicted: &[D],
        jacobian: &[D],
        out: &mut [D],
    ) {
        if self.needs_new_masses() {
            self.update_masses(quadrature, predictive);
        }
        let logit_count = jacobian.len() / predicted.len();
        let work = scratch(&mut self.work, (logit_count + 2) * self.node_count);
        information_of_logits(&self.masses, predicted, jacobian, work, out);
    }

    /// Writes the lower triangle of Cᵢⱼ = ∫ cᵢcⱼ/p dy, for all states i and j but the last.
    pub fn of_contrasts(
        &mut self,
        quadrature: &Quadrature,
        predictive: &Predictive<D>,
        predicted: &[D],
        out: &mut [D],
    ) {
        if self.needs_new_masses() {
            self.update_masses(quadrature, predictive);
            match predictive.states() {
                2 => self.form_single_contrast(),
                states => self.form_contrasts(states),
            }
        }
        if let &[first, second] = predicted {
            out[0] = sum_over_single_contrast(&self.masses, &self.mass_over_contrast, [first, -second]);
        } else {
            let work = &mut self.work[..self.node_count];
            sum_over_contrasts(&self.masses, &self.contrast_products, predicted, work, out);
        }
    }

    fn needs_new_masses(&self) -> bool {
        !self.has_constant_emission || self.node_count == 0
    }

    /// Sets `masses` and `node_count`, and leaves at least a number for each node in `work`.
    fn update_masses(&mut self, quadrature: &Quadrature, predictive: &Predictive<D>) {
        if predictive.is_general() {
            fill_general_masses(quadrature, predictive, &mut self.masses);
            self.node_count = self.masses.len() / predictive.states();
            scratch(&mut self.work, self.node_count);
        } else {
            let map = sinh_map(predictive);
            let quadrature = quadrature.for_map(&map);
            self.node_count = quadrature.nodes.len();
            // The number of nodes may fall from one row to the next, and the sums take it from this length.
            self.masses.resize(predictive.states() * self.node_count, D::zero());
            fill_masses(&quadrature, predictive, &map, scratch(&mut self.work, 2 * self.node_count), &mut self.masses);
        }
    }

    /// For two states, replaces the first one's masses by the contrast, and sets `mass_over_contrast`.
    fn form_single_contrast(&mut self) {
        let (first_masses, second_masses) = self.masses.split_at_mut(self.node_count);
        self.mass_over_contrast.clear();
        for (first, &second) in first_masses.iter_mut().zip(&*second_masses) {
            let smaller = if real(*first) < real(second) { *first } else { second } + LEAST_MASS;
            let mut contrast = *first - second;
            contrast += if real(contrast) == 0.0 { LEAST_CONTRAST * real(smaller) } else { 0.0 };
            *first = contrast;
            self.mass_over_contrast.push(smaller / contrast);
        }
    }

    /// Replaces the masses of all states but the last by their contrasts, and sets `contrast_products`.
    fn form_contrasts(&mut self, states: usize) {
        let node_count = self.node_count;
        let (contrasts, last_masses) = self.masses.split_at_mut((states - 1) * node_count);
        for contrast in contrasts.chunks_exact_mut(node_count) {
            for (cell, &last) in contrast.iter_mut().zip(&*last_masses) {
                *cell -= last;
            }
        }
        self.contrast_products.clear();
        for (i, contrast_i) in contrasts.chunks_exact(node_count).enumerate() {
            for contrast_j in contrasts.chunks_exact(node_count).take(i + 1) {
                self.contrast_products.extend(contrast_i.iter().zip(contrast_j).map(|(&left, &right)| left * right));
            }
        }
    }
}

vectorised! {
    /// Σ c²/p over the nodes, as Σ c/(p/c), where c = η₀ − η₁. Since p = η₁ + w₀c = η₀ − w₁c,
    ///
    /// ```text
    /// p/c = min(η₀, η₁)/c + w₀   if c > 0,
    /// p/c = min(η₀, η₁)/c − w₁   if c < 0.
    /// ```
    ///
    /// In each case both terms have the same sign, so no digits cancel. `signed_weights` is (w₀, −w₁).
    /// `contrasts` holds c by node; anything after the last node is ignored.
    fn sum_over_single_contrast<D: Scalar>(contrasts: &[D], mass_over_contrast: &[D], signed_weights: [D; 2]) -> D {
        let mut total = D::zero();
        for (contrast, ratio) in contrasts.iter().zip(mass_over_contrast) {
            let is_negative = real(*contrast) < 0.0;
            total += *contrast / (*ratio + signed_weights[usize::from(is_negative)]);
        }
        total
    }
}

vectorised! {
    /// Σ cᵢcⱼ/p over the nodes, where p = η_last + Σ wⱼcⱼ. `mixture` is work space, with a number for each node.
    fn sum_over_contrasts<D: Scalar>(
        masses: &[D],
        contrast_products: &[D],
        predicted: &[D],
        mixture: &mut [D],
        out: &mut [D],
    ) {
        let node_count = mixture.len();
        let rank = predicted.len() - 1;
        mixture.copy_from_slice(&masses[rank * node_count..]);
        for (contrast, &probability) in masses.chunks_exact(node_count).zip(&predicted[..rank]) {
            add_multiple(mixture, contrast, probability);
        }
        let inverse_mixture = invert(mixture);
        // `triangle(false)` gives the cells of the lower triangle row by row, the diagonal included.
        for (product, (i, j)) in contrast_products.chunks_exact(node_count).zip(triangle(false)) {
            out[i * rank + j] = dot(product, inverse_mixture);
        }
    }
}

vectorised! {
    /// Σ dᵢdⱼ/p over the nodes, where d = J'η is the derivative of p in the logits.
    /// For each node, `work` holds two numbers and one more for each logit.
    fn information_of_logits<D: Scalar>(masses: &[D], predicted: &[D], jacobian: &[D], work: &mut [D], out: &mut [D]) {
        let node_count = masses.len() / predicted.len();
        let logit_count = jacobian.len() / predicted.len();
        work.fill(D::zero());
        let (mixture, rest) = work.split_at_mut(node_count);
        // The scores dᵢ/p of one logit at a time, by node; and d, by logit and node.
        let (scores, derivatives) = rest.split_at_mut(node_count);

        let by_state = masses.chunks_exact(node_count).zip(predicted).zip(jacobian.chunks_exact(logit_count));
        for ((state_masses, &probability), jacobian_row) in by_state {
            add_multiple(mixture, state_masses, probability);
            for (derivative, &slope) in derivatives.chunks_exact_mut(node_count).zip(jacobian_row) {
                add_multiple(derivative, state_masses, slope);
            }
        }
        let inverse_mixture = invert(mixture);
        for (i, derivative_i) in derivatives.chunks_exact(node_count).enumerate() {
            for ((score, &derivative), &inverse) in scores.iter_mut().zip(derivative_i).zip(inverse_mixture) {
                *score = derivative * inverse;
            }
            for (j, derivative_j) in derivatives.chunks_exact(node_count).enumerate().take(i + 1) {
                out[i * logit_count + j] = dot(scores, derivative_j);
                out[j * logit_count + i] = out[i * logit_count + j];
            }
        }
    }
}

#[inline(always)]
fn add_multiple<D: Scalar>(totals: &mut [D], values: &[D], multiple: D) {
    for (total, &value) in totals.iter_mut().zip(values) {
        *total += value * multiple;
    }
}

/// Replaces the mixture's masses p by 1/p.
#[inline(always)]
fn invert<D: Scalar>(mixture: &mut [D]) -> &[D] {
    for mass in mixture.iter_mut() {
        *mass = (*mass + LEAST_MASS).recip();
    }
    mixture
}
