//! The Fisher information of a mixture in its weights, by quadrature.
//!
//! Each state's density η is replaced by its masses on shared nodes, which add up to 1, and each integral by a sum over
//! the nodes. The result is the exact information of a discrete mixture. So it is never negative, it is 0 where the
//! densities coincide, and it has the right limit as they move apart.
//!
//! Both matrices here are sums Σ dᵢdⱼ/p over the nodes, for some *derivatives* d of the mixture p. In the logits those are J'η.
//! In the weights they are the *contrasts* cⱼ = ηⱼ − η_last. The contrast zⱼ of `scaling` is cⱼ/p.

use super::general_masses::fill_general_masses;
use super::masses::{fill_masses, reverse_masses};
use super::nodes::Quadrature;
use super::saved::{restore, save};
use crate::parts::{Predictive, Step, StepAdjoints};
use crate::scalar::{Scalar, add_multiple, dot, scratch, sum_of, vectorised, with_constant, zeroed};

/// Added to a mass, so that a node on which every density underflows does not divide 0 by 0.
const LEAST_MASS: f64 = 1e-60;

/// The buffers in which the information is computed. A pass uses only one of `of_logits` and `of_contrasts`.
#[derive(Debug, Clone)]
pub(super) struct Information<D> {
    /// Whether the densities keep their shapes and distances, so that the masses of the first row serve every row.
    has_constant_emission: bool,
    /// η, by state and node. Empty before the first row.
    masses: Vec<D>,
    /// What [`reverse_masses`] needs to know of how they were made.
    mass_terms: Vec<D>,
    has_unsaved_masses: bool,
    has_general_masses: bool,
    /// d, by derivative and node.
    derivatives: Vec<D>,
    /// 1/p, by node.
    inverse_mixture: Vec<D>,
    /// The adjoints of η, summed over the rows that the same masses serve. Empty if they are 0.
    mass_adjoints: Vec<D>,
    derivative_adjoints: Vec<D>,
    work: Vec<D>,
}

impl<D: Scalar> Information<D> {
    pub fn new(has_constant_emission: bool) -> Self {
        Self {
            has_constant_emission,
            masses: Vec::new(),
            mass_terms: Vec::new(),
            has_unsaved_masses: false,
            has_general_masses: false,
            derivatives: Vec::new(),
            inverse_mixture: Vec::new(),
            mass_adjoints: Vec::new(),
            derivative_adjoints: Vec::new(),
            work: Vec::new(),
        }
    }

    /// Writes 𝓘 = ∫ J'ηη'J/p dy, for a Jacobian J by state and logit.
    pub fn of_logits(&mut self, quadrature: &Quadrature, step: &Step<'_, D>, jacobian: &[D], out: &mut [D]) {
        self.update_masses(quadrature, step.predictive);
        set_derivatives_in_logits(self, jacobian, step.predicted.len());
        integrate(self, step.predicted, out);
    }

    /// Writes Cᵢⱼ = ∫ cᵢcⱼ/p dy, for all states i and j but the last.
    pub fn of_contrasts(&mut self, quadrature: &Quadrature, step: &Step<'_, D>, out: &mut [D]) {
        if self.update_masses(quadrature, step.predictive) {
            self.set_contrasts(step.predicted.len());
        }
        integrate(self, step.predicted, out);
    }

    /// From the symmetric adjoints of 𝓘, adds to those of J, of the predicted probabilities and of the masses.
    pub fn reverse_logits(
        &mut self,
        predicted: &[D],
        jacobian: &[D],
        adjoints: &[D],
        jacobian_adjoints: &mut [D],
        predicted_adjoints: &mut [D],
    ) {
        set_derivatives_in_logits(self, jacobian, predicted.len());
        reverse_integral(self, predicted, adjoints, predicted_adjoints);
        reverse_derivatives_in_logits(self, jacobian, jacobian_adjoints);
    }

    /// The same from those of C.
    pub fn reverse_contrasts(&mut self, predicted: &[D], adjoints: &[D], predicted_adjoints: &mut [D]) {
        if !self.has_constant_emission {
            self.set_contrasts(predicted.len());
        }
        reverse_integral(self, predicted, adjoints, predicted_adjoints);
        reverse_differences(self);
    }

    /// From the adjoints of the masses to those of the predictive distribution that they were made from.
    pub fn reverse_masses(&mut self, quadrature: &Quadrature, adjoints: &mut StepAdjoints<'_, D>) {
        if !self.mass_adjoints.is_empty() {
            reverse_masses(
                quadrature,
                &self.mass_terms,
                &self.masses,
                &mut self.mass_adjoints,
                &mut self.work,
                adjoints,
            );
            self.mass_adjoints.clear();
        }
    }

    /// Whether the masses are those of a distribution that is neither normal nor Student's t, and so cannot be reversed.
    pub fn has_general_masses(&self) -> bool {
        self.has_general_masses
    }

    /// Saves the masses if the latest row made them.
    pub fn save_masses(&mut self, saved: &mut Vec<D>) {
        if std::mem::take(&mut self.has_unsaved_masses) {
            save(saved, &self.masses);
            save(saved, &self.mass_terms);
        } else {
            save(saved, &[]);
        }
    }

    /// Returns whether the row made its masses.
    pub fn restore_masses(&mut self, saved: &mut &[D]) -> bool {
        restore(saved, &mut self.masses) && restore(saved, &mut self.mass_terms)
    }

    pub fn save_mixture(&self, saved: &mut Vec<D>) {
        save(saved, &self.inverse_mixture);
    }

    pub fn restore_mixture(&mut self, saved: &mut &[D]) {
        restore(saved, &mut self.inverse_mixture);
    }

    /// Returns whether the masses are new.
    fn update_masses(&mut self, quadrature: &Quadrature, predictive: &Predictive<D>) -> bool {
        if self.has_constant_emission && !self.masses.is_empty() {
            return false;
        }
        if predictive.is_general() {
            self.has_general_masses = true;
            fill_general_masses(quadrature, predictive, &mut self.masses);
        } else {
            fill_masses(quadrature, predictive, &mut self.mass_terms, &mut self.masses);
        }
        // The number of nodes may change from one row to the next, and the sums take it from this length.
        self.inverse_mixture.resize(self.masses.len() / predictive.states(), D::zero());
        self.has_unsaved_masses = true;
        true
    }

    fn set_contrasts(&mut self, states: usize) {
        let (other_masses, last_masses) = self.masses.split_at((states - 1) * self.inverse_mixture.len());
        self.derivatives.clear();
        for masses in other_masses.chunks_exact(last_masses.len()) {
            self.derivatives.extend(masses.iter().zip(last_masses).map(|(&mass, &last)| mass - last));
        }
    }
}

/// One state's or one derivative's part of a buffer.
#[inline(always)]
fn by_node<D>(buffer: &[D], index: usize, nodes: usize) -> &[D] {
    &buffer[index * nodes..][..nodes]
}

#[inline(always)]
fn by_node_mut<D>(buffer: &mut [D], index: usize, nodes: usize) -> &mut [D] {
    &mut buffer[index * nodes..][..nodes]
}

vectorised! {
    /// d = J'η.
    fn set_derivatives_in_logits<D: Scalar>(information: &mut Information<D>, jacobian: &[D], states: usize) {
        let (nodes, logit_count) = (information.inverse_mixture.len(), jacobian.len() / states);
        information.derivatives.clear();
        information.derivatives.resize(logit_count * nodes, D::zero());
        for logit in 0..logit_count {
            let derivatives = by_node_mut(&mut information.derivatives, logit, nodes);
            for state in 0..states {
                add_multiple(derivatives, jacobian[state * logit_count + logit], by_node(&information.masses, state, nodes));
            }
        }
    }
}

vectorised! {
    fn reverse_derivatives_in_logits<D: Scalar>(information: &mut Information<D>, jacobian: &[D], jacobian_adjoints: &mut [D]) {
        let nodes = information.inverse_mixture.len();
        let (states, logit_count) = (information.masses.len() / nodes, information.derivatives.len() / nodes);
        for state in 0..states {
            let mass_adjoints = by_node_mut(&mut information.mass_adjoints, state, nodes);
            for logit in 0..logit_count {
                let adjoints = by_node(&information.derivative_adjoints, logit, nodes);
                jacobian_adjoints[state * logit_count + logit] += dot(adjoints, by_node(&information.masses, state, nodes));
                add_multiple(mass_adjoints, jacobian[state * logit_count + logit], adjoints);
            }
        }
    }
}

vectorised! {
    /// From the adjoints of the contrasts to those of the masses.
    fn reverse_differences<D: Scalar>(information: &mut Information<D>) {
        let nodes = information.inverse_mixture.len();
        let (of_others, of_last) = information.mass_adjoints.split_at_mut(information.derivatives.len());
        for (totals, adjoints) in of_others.chunks_exact_mut(nodes).zip(information.derivative_adjoints.chunks_exact(nodes)) {
            for ((total, last), &adjoint) in totals.iter_mut().zip(of_last.iter_mut()).zip(adjoints) {
                *total += adjoint;
                *last -= adjoint;
            }
        }
    }
}

vectorised! {
    /// Writes the matrix Σ dᵢdⱼ/p.
    fn integrate<D: Scalar>(information: &mut Information<D>, predicted: &[D], out: &mut [D]) {
        let Information { masses, derivatives, inverse_mixture, work, .. } = information;
        let (nodes, states) = (inverse_mixture.len(), predicted.len());
        with_constant!(states in [2, 3, 4, 6], {
            let (masses, predicted) = (&masses[..states * nodes], &predicted[..states]);
            for (node, inverse) in inverse_mixture.iter_mut().enumerate() {
                *inverse = (sum_of(states, |state| predicted[state] * by_node(masses, state, nodes)[node]) + LEAST_MASS).recip();
            }
        });
        let (size, scores) = (derivatives.len() / nodes, scratch(work, nodes));
        for i in 0..size {
            write_products(scores, by_node(derivatives, i, nodes), inverse_mixture);
            for j in 0..=i {
                out[i * size + j] = dot(scores, by_node(derivatives, j, nodes));
                out[j * size + i] = out[i * size + j];
            }
        }
    }
}

vectorised! {
    /// With the symmetric adjoints M of the matrix, the adjoint of dᵢ is aᵢ = 2Σⱼ Mᵢⱼdⱼ/p, and that of p is −½ Σ aᵢdᵢ/p.
    /// Sets the former, and passes the latter on to the masses and the predicted probabilities.
    fn reverse_integral<D: Scalar>(information: &mut Information<D>, predicted: &[D], adjoints: &[D], predicted_adjoints: &mut [D]) {
        let Information { masses, derivatives, inverse_mixture, mass_adjoints, derivative_adjoints, work, .. } = information;
        let nodes = inverse_mixture.len();
        let size = derivatives.len() / nodes;
        let mixture_adjoints = zeroed(work, nodes);
        let derivative_adjoints = scratch(derivative_adjoints, size * nodes);
        for i in 0..size {
            let (of_derivative, row) = (by_node_mut(derivative_adjoints, i, nodes), &adjoints[i * size..][..size]);
            let derivative = by_node(derivatives, i, nodes);
            with_constant!(size in [1, 2], for node in 0..nodes {
                let half = sum_of(size, |j| row[j] * by_node(derivatives, j, nodes)[node]) * inverse_mixture[node];
                of_derivative[node] = half * 2.0;
                mixture_adjoints[node] -= half * derivative[node] * inverse_mixture[node];
            });
        }
        mass_adjoints.resize(masses.len(), D::zero());
        for (state, (&probability, adjoint)) in predicted.iter().zip(predicted_adjoints).enumerate() {
            *adjoint += dot(mixture_adjoints, by_node(masses, state, nodes));
            add_multiple(by_node_mut(mass_adjoints, state, nodes), probability, mixture_adjoints);
        }
    }
}

#[inline(always)]
fn write_products<D: Scalar>(out: &mut [D], left: &[D], right: &[D]) {
    for ((product, &left), &right) in out.iter_mut().zip(left).zip(right) {
        *product = left * right;
    }
}
