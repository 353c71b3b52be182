//! The score ∇ = J'η/p, and the scaled score s = (λI + (1 − λ)𝓘)^(−½) ∇.

use super::information::Information;
use super::nodes::Quadrature;
use super::saved::{restore, save};
use crate::parts::{Step, StepAdjoints};
use crate::scalar::inverse_root::{InverseRootAdjoint, inverse_root};
use crate::scalar::linalg::{self, times_vector, transpose_times_vector};
use crate::scalar::{Scalar, real, scratch, sum_of, with_constant};

/// If the trace of 𝓘, or of the contrasts' variance C, is below this, the row cannot tell the states apart and the
/// score counts as 0. For 𝓘 that applies only at λ = 0. For C, see [`InverseRootScaling::through_contrasts`], which also defines A.
const NO_INFORMATION: f64 = 1e-24;
/// In place of a pseudo-inverse, this fraction of 𝓘's trace is added to its diagonal. The score has no part along a
/// direction without information, so such directions drop out.
const PSEUDO_INVERSE_RIDGE: f64 = 1e-12;
/// This fraction of C's trace on its diagonal keeps its Cholesky factor defined when two of several regimes coincide.
const CHOLESKY_RIDGE: f64 = 1e-14;
/// If the trace of AA' is below this, the logits no longer move the predicted probabilities, and the score is 0.
const NO_EFFECT: f64 = 1e-80;

/// Writes ∇ by logit, from J by state and logit, and the density ratios η/p by state.
#[inline(always)]
pub(super) fn unscaled_score<D: Scalar>(jacobian: &[D], density_ratios: &[D], score: &mut [D]) {
    transpose_times_vector(jacobian, density_ratios, score);
}

/// From the adjoints of ∇, adds to those of J and of the density ratios.
#[inline(always)]
pub(super) fn reverse_unscaled_score<D: Scalar>(
    jacobian: &[D],
    density_ratios: &[D],
    score_adjoints: &[D],
    jacobian_adjoints: &mut [D],
    ratio_adjoints: &mut [D],
) {
    let logit_count = score_adjoints.len();
    for (state, (&ratio, ratio_adjoint)) in density_ratios.iter().zip(ratio_adjoints).enumerate() {
        for (logit, &adjoint) in score_adjoints.iter().enumerate() {
            jacobian_adjoints[state * logit_count + logit] += adjoint * ratio;
            *ratio_adjoint += adjoint * jacobian[state * logit_count + logit];
        }
    }
}

/// Scaling by the inverse square root of the information.
#[derive(Debug)]
pub(in crate::chain) struct InverseRootScaling {
    pub quadrature: Quadrature,
    /// λ of Tikhonov scaling, or 0 for the pseudo-inverse.
    pub lambda: f64,
    /// Whether there is one chain and no lagged regime. With K regimes, 𝓘 then has rank K − 1.
    pub states_are_regimes: bool,
}

#[derive(Debug, Clone)]
pub(super) struct ScalingWorkspace<D> {
    pub information: Information<D>,
    /// The latest row's [`FullTerms`] or [`ContrastTerms`], and room for their adjoints.
    terms: Vec<D>,
    term_adjoints: Vec<D>,
    root_work: Vec<D>,
    root_adjoint: InverseRootAdjoint<D>,
}

impl<D: Scalar> ScalingWorkspace<D> {
    pub fn new(has_constant_emission: bool) -> Self {
        Self {
            information: Information::new(has_constant_emission),
            terms: Vec::new(),
            term_adjoints: Vec::new(),
            root_work: Vec::new(),
            root_adjoint: InverseRootAdjoint::new(),
        }
    }

    /// Saves what the latest row's score was made from, apart from the masses.
    pub fn save_terms(&self, saved: &mut Vec<D>) {
        save(saved, &self.terms);
        self.information.save_mixture(saved);
    }

    pub fn restore_terms(&mut self, saved: &mut &[D]) {
        restore(saved, &mut self.terms);
        self.information.restore_mixture(saved);
    }
}

/// The adjoints of s, and those that it adds to.
struct Adjoints<'a, D> {
    score: &'a [D],
    jacobian: &'a mut [D],
    gain: &'a mut [D],
    predicted: &'a mut [D],
}

/// The steps from 𝓘 to s, or their adjoints.
struct FullTerms<'a, D> {
    /// ∇.
    score: &'a mut [D],
    /// 𝓘, and then λI + (1 − λ)𝓘.
    information: &'a mut [D],
    /// Its inverse root.
    root: &'a mut [D],
}

impl<'a, D: Scalar> FullTerms<'a, D> {
    #[inline(always)]
    fn within(buffer: &'a mut Vec<D>, logit_count: usize) -> Self {
        let cells = logit_count * logit_count;
        let (score, rest) = scratch(buffer, logit_count + 2 * cells).split_at_mut(logit_count);
        let (information, root) = rest.split_at_mut(cells);
        Self { score, information, root }
    }
}

/// The steps of [`InverseRootScaling::through_contrasts`], or their adjoints.
struct ContrastTerms<'a, D> {
    /// C, and then L.
    lower: &'a mut [D],
    /// AA', and then λI + (1 − λ)AA'.
    gram: &'a mut [D],
    /// Its inverse root.
    root: &'a mut [D],
    /// z, and then L⁻¹z.
    contrasts: &'a mut [D],
    /// The root times L⁻¹z.
    scaled: &'a mut [D],
    /// A = L'T, by contrast and logit.
    loadings: &'a mut [D],
}

impl<'a, D: Scalar> ContrastTerms<'a, D> {
    #[inline(always)]
    fn within(buffer: &'a mut Vec<D>, rank: usize) -> Self {
        let cells = rank * rank;
        let (lower, rest) = scratch(buffer, 3 * cells + 2 * rank + rank * logits_of(rank)).split_at_mut(cells);
        let (gram, rest) = rest.split_at_mut(cells);
        let (root, rest) = rest.split_at_mut(cells);
        let (contrasts, rest) = rest.split_at_mut(rank);
        let (scaled, loadings) = rest.split_at_mut(rank);
        Self { lower, gram, root, contrasts, scaled, loadings }
    }
}

/// The K(K − 1) logits of one chain whose information has the rank K − 1.
#[inline(always)]
fn logits_of(rank: usize) -> usize {
    rank * (rank + 1)
}

impl InverseRootScaling {
    /// Writes s to `score`, and returns whether it exists. If it does not, `score` holds nothing of use.
    /// Where the information overflows, s is NaN. The filter then refuses the next row, and does not take s for 0.
    pub(super) fn scaled_score<D: Scalar>(
        &self,
        step: &Step<'_, D>,
        jacobian: &[D],
        workspace: &mut ScalingWorkspace<D>,
        score: &mut [D],
    ) -> bool {
        if self.states_are_regimes {
            let rank = step.gain.len() - 1;
            with_constant!(rank in [1, 2], self.through_contrasts(rank, step, jacobian, workspace, score))
        } else {
            self.through_full_information(step, jacobian, workspace, score)
        }
    }

    /// From the adjoints of s, adds to those of J, of the step and of the masses.
    pub(super) fn reverse<D: Scalar>(
        &self,
        step: &Step<'_, D>,
        jacobian: &[D],
        workspace: &mut ScalingWorkspace<D>,
        score_adjoints: &[D],
        jacobian_adjoints: &mut [D],
        step_adjoints: &mut StepAdjoints<'_, D>,
    ) {
        let adjoints = Adjoints {
            score: score_adjoints,
            jacobian: jacobian_adjoints,
            gain: step_adjoints.gain,
            predicted: step_adjoints.predicted,
        };
        if self.states_are_regimes {
            let rank = step.gain.len() - 1;
            with_constant!(rank in [1, 2], self.reverse_contrasts(rank, step, jacobian, workspace, adjoints));
        } else {
            self.reverse_full_information(step, jacobian, workspace, adjoints);
        }
    }

    /// The general case: forms 𝓘, and applies its inverse root to ∇.
    fn through_full_information<D: Scalar>(
        &self,
        step: &Step<'_, D>,
        jacobian: &[D],
        workspace: &mut ScalingWorkspace<D>,
        scaled_score: &mut [D],
    ) -> bool {
        let logit_count = scaled_score.len();
        let FullTerms { score, information, root } = FullTerms::within(&mut workspace.terms, logit_count);
        unscaled_score(jacobian, step.gain, score);
        workspace.information.of_logits(&self.quadrature, step, jacobian, information);
        let total_information = trace(information, logit_count);
        if real(total_information).is_nan() {
            scaled_score.fill(total_information);
            return true;
        }
        if self.lambda == 0.0 && real(total_information) < NO_INFORMATION {
            return false;
        }
        let ridge = if self.lambda > 0.0 { D::from(self.lambda) } else { total_information * PSEUDO_INVERSE_RIDGE };
        self.regularise(information, logit_count, ridge);
        let has_root = inverse_root(information, logit_count, root, &mut workspace.root_work);
        times_vector(root, score, scaled_score);
        has_root
    }

    fn reverse_full_information<D: Scalar>(
        &self,
        step: &Step<'_, D>,
        jacobian: &[D],
        workspace: &mut ScalingWorkspace<D>,
        adjoints: Adjoints<'_, D>,
    ) {
        let logit_count = adjoints.score.len();
        let terms = FullTerms::within(&mut workspace.terms, logit_count);
        let of = FullTerms::within(&mut workspace.term_adjoints, logit_count);
        times_vector(terms.root, adjoints.score, of.score);
        reverse_unscaled_score(jacobian, step.gain, of.score, adjoints.jacobian, adjoints.gain);
        workspace.root_adjoint.write(terms.information, terms.score, adjoints.score, of.information);
        let of_ridge =
            if self.lambda > 0.0 { D::zero() } else { trace(of.information, logit_count) * PSEUDO_INVERSE_RIDGE };
        self.regularise(of.information, logit_count, of_ridge);
        workspace.information.reverse_logits(
            step.predicted,
            jacobian,
            of.information,
            adjoints.jacobian,
            adjoints.predicted,
        );
    }

    /// For one chain of K regimes, works with matrices of size K − 1 in place of the singular 𝓘 of size K(K − 1).
    ///
    /// The predicted probabilities add up to 1, so the last row of J is minus the sum of the others. Let T be those
    /// other rows, and zⱼ = (ηⱼ − η_last)/p the contrasts of the density ratios. For y drawn from p, z has mean 0 and
    /// variance C = LL', where L is the Cholesky factor. Then ∇ = T'z and 𝓘 = T'CT.
    /// With A = L'T these are ∇ = A'L⁻¹z and 𝓘 = A'A, so that
    ///
    /// ```text
    /// s = A'(λI + (1 − λ)AA')^(−½) L⁻¹z.
    /// ```
    ///
    /// This uses g(A'A)A' = A'g(AA'), which holds for any function g of a symmetric matrix.
    /// AA' has full rank if T has, so at λ = 0 this is exactly the scaling by the pseudo-inverse.
    #[inline(always)]
    fn through_contrasts<D: Scalar>(
        &self,
        rank: usize,
        step: &Step<'_, D>,
        jacobian: &[D],
        workspace: &mut ScalingWorkspace<D>,
        score: &mut [D],
    ) -> bool {
        let logit_count = logits_of(rank);
        let ContrastTerms { lower, gram, root, contrasts, scaled, loadings } =
            ContrastTerms::within(&mut workspace.terms, rank);
        workspace.information.of_contrasts(&self.quadrature, step, lower);
        if real(lower[0]).is_nan() {
            score.fill(lower[0]);
            return true;
        }
        if !factorise_variance(lower, rank) {
            return false;
        }
        for (i, contrast) in contrasts.iter_mut().enumerate() {
            *contrast = step.gain[i] - step.gain[rank];
        }
        linalg::solve_lower(lower, contrasts);

        // Column i of L is 0 above row i.
        let jacobian = &jacobian[..rank * logit_count];
        for i in 0..rank {
            for logit in 0..logit_count {
                loadings[i * logit_count + logit] =
                    sum_of(rank - i, |k| lower[(i + k) * rank + i] * jacobian[(i + k) * logit_count + logit]);
            }
        }
        for i in 0..rank {
            times_vector(loadings, &loadings[i * logit_count..][..logit_count], &mut gram[i * rank..][..rank]);
        }
        if self.lambda > 0.0 {
            self.regularise(gram, rank, D::from(self.lambda));
        } else if real(trace(gram, rank)) < NO_EFFECT {
            return false;
        }

        let has_root = inverse_root(gram, rank, root, &mut workspace.root_work);
        times_vector(root, contrasts, scaled);
        transpose_times_vector(loadings, scaled, &mut score[..logit_count]);
        has_root
    }

    #[inline(always)]
    fn reverse_contrasts<D: Scalar>(
        &self,
        rank: usize,
        step: &Step<'_, D>,
        jacobian: &[D],
        workspace: &mut ScalingWorkspace<D>,
        adjoints: Adjoints<'_, D>,
    ) {
        let logit_count = logits_of(rank);
        let score_adjoints = &adjoints.score[..logit_count];
        let terms = ContrastTerms::within(&mut workspace.terms, rank);
        let of = ContrastTerms::within(&mut workspace.term_adjoints, rank);

        // s = A'·scaled, and scaled = root·L⁻¹z.
        times_vector(terms.loadings, score_adjoints, of.scaled);
        times_vector(terms.root, of.scaled, of.contrasts);
        workspace.root_adjoint.write(terms.gram, terms.contrasts, of.scaled, of.gram);
        for i in 0..rank {
            for (logit, &score_adjoint) in score_adjoints.iter().enumerate() {
                let through_gram = sum_of(rank, |j| of.gram[i * rank + j] * terms.loadings[j * logit_count + logit]);
                of.loadings[i * logit_count + logit] =
                    terms.scaled[i] * score_adjoint + through_gram * (2.0 * (1.0 - self.lambda));
            }
        }

        linalg::solve_upper(terms.lower, of.contrasts);
        for (i, &adjoint) in of.contrasts.iter().enumerate() {
            adjoints.gain[i] += adjoint;
            adjoints.gain[rank] -= adjoint;
        }

        // L enters through L⁻¹z and through A = L'T.
        let (jacobian, jacobian_adjoints) =
            (&jacobian[..rank * logit_count], &mut adjoints.jacobian[..rank * logit_count]);
        for k in 0..rank {
            for i in 0..=k {
                let mut adjoint = -of.contrasts[k] * terms.contrasts[i];
                for logit in 0..logit_count {
                    adjoint += of.loadings[i * logit_count + logit] * jacobian[k * logit_count + logit];
                    jacobian_adjoints[k * logit_count + logit] +=
                        terms.lower[k * rank + i] * of.loadings[i * logit_count + logit];
                }
                of.lower[k * rank + i] = adjoint;
            }
        }
        reverse_factorisation(terms.lower, of.lower, rank);
        workspace.information.reverse_contrasts(step.predicted, of.lower, adjoints.predicted);
    }

    /// Replaces a square matrix M by ridge·I + (1 − λ)M.
    #[inline(always)]
    fn regularise<D: Scalar>(&self, matrix: &mut [D], size: usize, ridge: D) {
        for cell in matrix.iter_mut() {
            *cell *= 1.0 - self.lambda;
        }
        add_to_diagonal(matrix, size, ridge);
    }
}

/// Replaces the lower triangle of C by its Cholesky factor L. False if the regimes' densities coincide.
#[inline(always)]
fn factorise_variance<D: Scalar>(variance: &mut [D], size: usize) -> bool {
    if sum_of(size, |i| real(variance[i * size + i])) < NO_INFORMATION {
        return false;
    }
    let ridge = if size > 1 { trace(variance, size) * CHOLESKY_RIDGE } else { D::zero() };
    add_to_diagonal(variance, size, ridge);
    linalg::cholesky(variance, size)
}

/// Replaces the adjoints of L by the symmetric ones of C.
#[inline(always)]
fn reverse_factorisation<D: Scalar>(lower: &[D], adjoints: &mut [D], size: usize) {
    linalg::reverse_cholesky(lower, adjoints, size);
    let of_ridge = if size > 1 { trace(adjoints, size) * CHOLESKY_RIDGE } else { D::zero() };
    add_to_diagonal(adjoints, size, of_ridge);
    for i in 0..size {
        for j in 0..i {
            adjoints[i * size + j] *= 0.5;
            adjoints[j * size + i] = adjoints[i * size + j];
        }
    }
}

#[inline(always)]
fn trace<D: Scalar>(matrix: &[D], size: usize) -> D {
    sum_of(size, |i| matrix[i * size + i])
}

#[inline(always)]
fn add_to_diagonal<D: Scalar>(matrix: &mut [D], size: usize, amount: D) {
    for i in 0..size {
        matrix[i * size + i] += amount;
    }
}
