//! The score ∇ = J'η/p, and the scaled score s = (λI + (1 − λ)𝓘)^(−½) ∇.

use super::information::Information;
use super::nodes::Quadrature;
use crate::parts::Step;
use crate::scalar::{Scalar, linalg, real, scratch, sum_of};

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
/// `apply_inverse_root` needs work space for this many matrices.
const ROOT_WORK_MATRICES: usize = 4;

/// Writes ∇ by logit, from J by state and logit, and the density ratios η/p by state.
pub(super) fn unscaled_score<D: Scalar>(jacobian: &[D], density_ratios: &[D], score: &mut [D]) {
    let logit_count = score.len();
    for (logit, cell) in score.iter_mut().enumerate() {
        *cell = sum_of(density_ratios.len(), |state| jacobian[state * logit_count + logit] * density_ratios[state]);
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
    information: Information<D>,
    matrices: Vec<D>,
}

impl<D: Scalar> ScalingWorkspace<D> {
    pub fn new(has_constant_emission: bool) -> Self {
        Self { information: Information::new(has_constant_emission), matrices: Vec::new() }
    }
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
            self.through_contrasts(step, jacobian, workspace, score)
        } else {
            self.through_full_information(step, jacobian, workspace, score)
        }
    }

    /// The general case: forms 𝓘, and applies its inverse root to ∇.
    fn through_full_information<D: Scalar>(
        &self,
        step: &Step<'_, D>,
        jacobian: &[D],
        workspace: &mut ScalingWorkspace<D>,
        score: &mut [D],
    ) -> bool {
        let logit_count = score.len();
        let cells = logit_count * logit_count;
        let matrices = scratch(&mut workspace.matrices, (1 + ROOT_WORK_MATRICES) * cells);
        let (information, root_work) = matrices.split_at_mut(cells);

        unscaled_score(jacobian, step.gain, score);
        workspace.information.of_logits(&self.quadrature, step.predictive, step.predicted, jacobian, information);
        let total_information = trace(information, logit_count);
        if real(total_information).is_nan() {
            score.fill(total_information);
            return true;
        }
        if self.lambda == 0.0 && real(total_information) < NO_INFORMATION {
            return false;
        }
        let ridge = if self.lambda > 0.0 { D::from(self.lambda) } else { total_information * PSEUDO_INVERSE_RIDGE };
        self.regularise(information, logit_count, ridge);
        linalg::apply_inverse_root(information, score, root_work)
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
    fn through_contrasts<D: Scalar>(
        &self,
        step: &Step<'_, D>,
        jacobian: &[D],
        workspace: &mut ScalingWorkspace<D>,
        score: &mut [D],
    ) -> bool {
        let density_ratios = step.gain;
        let rank = density_ratios.len() - 1;
        let logit_count = score.len();
        let cells = rank * rank;
        let length = (2 + ROOT_WORK_MATRICES) * cells + rank * logit_count + rank;
        let (lower, rest) = scratch(&mut workspace.matrices, length).split_at_mut(cells);
        let (gram, rest) = rest.split_at_mut(cells);
        let (loadings, rest) = rest.split_at_mut(rank * logit_count);
        let (contrasts, root_work) = rest.split_at_mut(rank);

        // `lower` is C, and then L.
        workspace.information.of_contrasts(&self.quadrature, step.predictive, step.predicted, lower);
        if real(lower[0]).is_nan() {
            score.fill(lower[0]);
            return true;
        }
        if !factorise_variance(lower, rank) {
            return false;
        }

        // `contrasts` is z, and then L⁻¹z.
        for (contrast, &ratio) in contrasts.iter_mut().zip(density_ratios) {
            *contrast = ratio - density_ratios[rank];
        }
        linalg::solve_lower(lower, contrasts);

        // `loadings` is A = L'T, by contrast and logit. Column i of L is 0 above row i.
        for (i, row) in loadings.chunks_exact_mut(logit_count).enumerate() {
            for (logit, cell) in row.iter_mut().enumerate() {
                *cell = sum_of(rank - i, |k| lower[(i + k) * rank + i] * jacobian[(i + k) * logit_count + logit]);
            }
        }
        let loading = |contrast: usize, logit: usize| loadings[contrast * logit_count + logit];

        // `gram` is AA', and then λI + (1 − λ)AA'.
        for (i, row) in gram.chunks_exact_mut(rank).enumerate() {
            for (j, cell) in row.iter_mut().enumerate() {
                *cell = sum_of(logit_count, |logit| loading(i, logit) * loading(j, logit));
            }
        }
        if self.lambda > 0.0 {
            self.regularise(gram, rank, D::from(self.lambda));
        } else if real(trace(gram, rank)) < NO_EFFECT {
            return false;
        }

        let has_inverse_root = linalg::apply_inverse_root(gram, contrasts, root_work);
        for (logit, cell) in score.iter_mut().enumerate() {
            *cell = sum_of(rank, |i| loading(i, logit) * contrasts[i]);
        }
        has_inverse_root
    }

    /// Replaces a square matrix M by ridge·I + (1 − λ)M.
    fn regularise<D: Scalar>(&self, matrix: &mut [D], size: usize, ridge: D) {
        for cell in matrix.iter_mut() {
            *cell *= 1.0 - self.lambda;
        }
        add_to_diagonal(matrix, size, ridge);
    }
}

/// Replaces the lower triangle of C by its Cholesky factor L. False if the regimes' densities coincide.
#[inline]
fn factorise_variance<D: Scalar>(variance: &mut [D], size: usize) -> bool {
    if sum_of(size, |i| real(variance[i * size + i])) < NO_INFORMATION {
        return false;
    }
    let ridge = if size > 1 { trace(variance, size) * CHOLESKY_RIDGE } else { D::zero() };
    add_to_diagonal(variance, size, ridge);
    linalg::cholesky(variance, size)
}

#[inline]
fn trace<D: Scalar>(matrix: &[D], size: usize) -> D {
    sum_of(size, |i| matrix[i * size + i])
}

#[inline]
fn add_to_diagonal<D: Scalar>(matrix: &mut [D], size: usize, amount: D) {
    for i in 0..size {
        matrix[i * size + i] += amount;
    }
}
