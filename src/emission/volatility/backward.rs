//! The gradient of a [`GarchRecursion`], in reverse mode. The blocks come last first.
//!
//! A variance acts on L directly, through its row's density, and also through the later variances. So its total
//! adjoint is λᵢ = (direct ∂L/∂hᵢ) + Σ βₗ λᵢ₊ₗ. With eᵢ the lagged shock that enters row i,
//!
//! - ∂L/∂ω = Σ λᵢ and ∂L/∂βₗ = Σ λᵢ hᵢ₋ₗ,
//! - ∂L/∂α = Σ λᵢ eᵢ² and ∂L/∂γ = Σ λᵢ eᵢ²·1{eᵢ < 0},
//! - ∂L/∂eᵢ = 2 λᵢ eᵢ (α + γ·1{eᵢ < 0}).

use super::checkpoints::Checkpoints;
use super::forward::GarchRecursion;
use super::missing::MissingShocks;
use super::model::Coefficients;
use super::nonlinear::Nonlinear;
use crate::data::Rows;
use crate::emission::errors::ErrorMoment;
use crate::parts::Gradient;
use crate::scalar::{Scalar, dot, real, scratch, sum};

impl<D: Scalar> GarchRecursion<D> {
    /// Goes back to the start of the latest block that the backward pass has not seen, and loads it.
    #[inline(always)]
    pub fn rewind(&mut self, theta: &[D], rows: Rows<'_>) {
        if let Some(checkpoints) = &mut self.checkpoints {
            checkpoints.pop(&mut self.memory);
        }
        self.load(theta, rows);
    }

    /// From the direct adjoints of one state's variances to its coefficients and its shocks.
    #[inline(always)]
    pub fn backpropagate_state(
        &mut self,
        state: usize,
        direct_adjoints: &[D],
        theta: &[D],
        gradient: &mut Gradient<D>,
    ) {
        let model = &*self.model;
        if model.kind.is_nonlinear() {
            return self.backpropagate_nonlinear(state, direct_adjoints, theta, gradient);
        }
        let (coefficients, negative_share) = (&model.by_state[state], &self.error_moments[state]);
        let depth = model.depth();
        let count = self.row_count;
        let path = &self.paths[state * (depth + count)..][..depth + count];
        let (path_adjoints, work) = scratch(&mut self.work, depth + 3 * count).split_at_mut(depth + count);
        let (shocks, shock_adjoints) = work.split_at_mut(count);

        let memory_adjoints = &mut gradient.carried(self.memory.len())[state * depth..][..depth];
        total_adjoints(
            direct_adjoints,
            memory_adjoints,
            coefficients,
            &self.missing,
            negative_share.value,
            theta,
            path_adjoints,
        );
        let (adjoints_before_block, adjoints) = path_adjoints.split_at(depth);

        let mut omega_adjoint = sum(adjoints);
        let is_first_block = self.checkpoints.as_ref().is_some_and(Checkpoints::is_empty);
        if is_first_block && depth > 0 {
            omega_adjoint +=
                backpropagate_start(coefficients, negative_share, path[0], sum(adjoints_before_block), theta, gradient);
        }
        coefficients.omega.backpropagate(theta, omega_adjoint, gradient);

        let lagged_variances = |lag_index: usize| &path[depth - 1 - lag_index..][..count];
        for (lag_index, &beta) in coefficients.beta.iter().enumerate() {
            gradient.add(beta, dot(adjoints, lagged_variances(lag_index)));
        }

        for (lag_index, (residuals, mean)) in self.shocks.iter_mut().zip(&model.shock_means).enumerate() {
            residuals.in_state(mean, state).write_to(shocks);
            // Where a shock is missing, the term was (α + γB) times the lagged variance instead.
            for (row, &is_missing) in self.missing.of_lag(lag_index).unwrap_or_default().iter().enumerate() {
                if is_missing {
                    shocks[row] = D::zero();
                    let impact_adjoint = adjoints[row] * lagged_variances(lag_index)[row];
                    backpropagate_impact(coefficients, negative_share, lag_index, impact_adjoint, theta, gradient);
                }
            }
            backpropagate_squared_shocks(coefficients, lag_index, adjoints, shocks, shock_adjoints, theta, gradient);
            residuals.backpropagate_state(mean, state, shock_adjoints);
        }
    }

    /// The same for EGARCH and TGARCH, whose paths have a depth of 1.
    #[inline(never)]
    fn backpropagate_nonlinear(
        &mut self,
        state: usize,
        direct_adjoints: &[D],
        theta: &[D],
        gradient: &mut Gradient<D>,
    ) {
        let (model, count) = (&*self.model, self.row_count);
        let (coefficients, absolute_mean) = (&model.by_state[state], &self.error_moments[state]);
        let (adjoints, shock_adjoints) = scratch(&mut self.work, 1 + 2 * count).split_at_mut(1 + count);
        let memory_adjoint = &mut gradient.carried(self.memory.len())[state];
        adjoints[0] = D::zero();
        adjoints[1..].copy_from_slice(direct_adjoints);
        adjoints[count] += *memory_adjoint;

        let recursion = Nonlinear::new(model.kind, coefficients, absolute_mean.value, theta);
        let shocks = self.shocks[0].in_state(&model.shock_means[0], state);
        let path = &self.paths[state * (1 + count)..][..1 + count];
        let mut sums = recursion.reverse(shocks, &self.missing, path, adjoints, shock_adjoints);
        *memory_adjoint = adjoints[0];
        if self.checkpoints.as_ref().is_some_and(Checkpoints::is_empty) {
            recursion.reverse_start(adjoints[0], &mut sums);
        }
        sums.add_to_gradient(coefficients, absolute_mean, theta, gradient);
        self.shocks[0].backpropagate_state(&model.shock_means[0], state, shock_adjoints);
    }

    /// Ends a block, after every state: from the shocks to the slopes of their means.
    #[inline(always)]
    pub fn backpropagate_slopes(&mut self, rows: Rows<'_>, theta: &[D], gradient: &mut Gradient<D>) {
        for (residuals, mean) in self.shocks.iter_mut().zip(&self.model.shock_means) {
            residuals.backpropagate_slopes(mean, rows, theta, gradient);
        }
    }
}

/// Writes λ for a whole path. `memory_adjoints` comes in as what the later blocks add to the path's last variances, and
/// goes out as λ of its first, for the block before.
#[inline(always)]
fn total_adjoints<D: Scalar>(
    direct_adjoints: &[D],
    memory_adjoints: &mut [D],
    coefficients: &Coefficients,
    missing: &MissingShocks,
    negative_share: D,
    theta: &[D],
    path_adjoints: &mut [D],
) {
    let depth = memory_adjoints.len();
    let count = direct_adjoints.len();
    path_adjoints[..depth].fill(D::zero());
    path_adjoints[depth..].copy_from_slice(direct_adjoints);
    for (adjoint, &from_later_blocks) in path_adjoints[count..].iter_mut().zip(&*memory_adjoints) {
        *adjoint += from_later_blocks;
    }
    // The usual case can keep the next row's λ in a register.
    if let [beta_slot] = coefficients.beta[..]
        && missing.is_empty()
    {
        let beta = theta[beta_slot];
        let mut later = D::zero();
        for adjoint in path_adjoints[depth - 1..].iter_mut().rev() {
            later = *adjoint + beta * later;
            *adjoint = later;
        }
    } else {
        for row in (0..count).rev() {
            for lag_index in 0..depth {
                let coefficient =
                    coefficients.of_variance(lag_index, missing.contains(lag_index, row), negative_share, theta);
                let later = path_adjoints[depth + row];
                path_adjoints[depth + row - 1 - lag_index] += coefficient * later;
            }
        }
    }
    memory_adjoints.copy_from_slice(&path_adjoints[..depth]);
}

/// The variances before the first row are h = ω/m, with m = 1 − Σ(α + γB) − Σβ. So the derivative of h is 1/m in ω,
/// and h/m in each α + γB and each β. Adds the latter to the gradient, and returns the part of ω.
#[inline(always)]
fn backpropagate_start<D: Scalar>(
    coefficients: &Coefficients,
    negative_share: &ErrorMoment<D>,
    start_variance: D,
    start_adjoint: D,
    theta: &[D],
    gradient: &mut Gradient<D>,
) -> D {
    let omega_adjoint = start_adjoint / coefficients.mean_reversion(negative_share.value, theta);
    let persistence_adjoint = omega_adjoint * start_variance;
    for lag_index in 0..coefficients.alpha.len() {
        backpropagate_impact(coefficients, negative_share, lag_index, persistence_adjoint, theta, gradient);
    }
    for &beta in &coefficients.beta {
        gradient.add(beta, persistence_adjoint);
    }
    omega_adjoint
}

/// From the adjoint of one lag's α + γB to α, γ and the parameters of B.
fn backpropagate_impact<D: Scalar>(
    coefficients: &Coefficients,
    negative_share: &ErrorMoment<D>,
    lag_index: usize,
    adjoint: D,
    theta: &[D],
    gradient: &mut Gradient<D>,
) {
    coefficients.alpha[lag_index].backpropagate(theta, adjoint, gradient);
    if let Some(&gamma) = coefficients.gamma.get(lag_index) {
        gradient.add(gamma, adjoint * negative_share.value);
        negative_share.backpropagate(adjoint * theta[gamma], gradient);
    }
}

/// From λ to one lag's α and γ, and to the adjoints of its shocks. It may overwrite `shocks`.
#[inline(always)]
fn backpropagate_squared_shocks<D: Scalar>(
    coefficients: &Coefficients,
    lag_index: usize,
    variance_adjoints: &[D],
    shocks: &mut [D],
    shock_adjoints: &mut [D],
    theta: &[D],
    gradient: &mut Gradient<D>,
) {
    // All three derivatives have the factor λe, which `shock_adjoints` holds until the last loop.
    for ((product, &shock), &adjoint) in shock_adjoints.iter_mut().zip(&*shocks).zip(variance_adjoints) {
        *product = adjoint * shock;
    }
    coefficients.alpha[lag_index].backpropagate(theta, dot(shock_adjoints, shocks), gradient);
    if let Some(&gamma) = coefficients.gamma.get(lag_index) {
        for shock in shocks.iter_mut() {
            *shock = if real(*shock) < 0.0 { *shock } else { D::zero() };
        }
        gradient.add(gamma, dot(shock_adjoints, shocks));
    }
    let coefficient = coefficients.of_shock(lag_index, theta);
    for (shock_adjoint, &shock) in shock_adjoints.iter_mut().zip(&*shocks) {
        *shock_adjoint *= coefficient.at(shock) * 2.0;
    }
}
