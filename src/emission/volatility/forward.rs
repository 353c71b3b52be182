//! The recursions that run on residuals alone, a block of rows at a time: Cai's ARCH, SWARCH and the parallel kinds.
//!
//! A state's *path* holds the last [`depth`](Volatility::depth) variances before the block, oldest first, and then
//! those of the block. So row i is at `path[depth + i]`, and its lag is at `path[depth + i - 1 - lag_index]`.

use super::checkpoints::Checkpoints;
use super::missing::MissingShocks;
use super::model::{Coefficients, ShockCoefficient, Volatility};
use super::nonlinear::Nonlinear;
use crate::data::Rows;
use crate::emission::errors::ErrorMoment;
use crate::emission::regression::{Residuals, StateResiduals};
use crate::parts::Setting;
use crate::scalar::{Scalar, scratch};
use std::sync::Arc;

/// A [`Volatility`] at given parameters.
#[derive(Debug, Clone)]
pub(crate) struct GarchRecursion<D> {
    pub(super) model: Arc<Volatility>,
    /// By lag.
    pub(super) shocks: Vec<Residuals<D>>,
    pub(super) missing: MissingShocks,
    /// By state, the moment of the errors that the recursion needs: E|z| if it is nonlinear, and otherwise E\[z²·1{z < 0}\].
    pub(super) error_moments: Vec<ErrorMoment<D>>,
    /// By state: the latest variances, oldest first.
    pub memory: Vec<D>,
    /// The memory before each block, if a backward pass will follow.
    pub(super) checkpoints: Option<Checkpoints<D>>,
    /// By state: the path through the block that is loaded.
    pub(super) paths: Vec<D>,
    pub(super) row_count: usize,
    /// Scratch space for the backward pass.
    pub(super) work: Vec<D>,
}

impl<D: Scalar> GarchRecursion<D> {
    /// Each state starts at its long-run variance.
    pub fn new(model: &Arc<Volatility>, theta: &[D], setting: &Setting<'_>) -> Self {
        let depth = model.depth();
        let mut memory = Vec::with_capacity(model.by_state.len() * depth);
        let mut error_moments = Vec::with_capacity(model.by_state.len());
        for (state, coefficients) in model.by_state.iter().enumerate() {
            let (regime, with_slopes) = (setting.states().regime(state), setting.is_for_gradient());
            let (moment, variance) = if model.kind.is_nonlinear() {
                let moment = model.errors.absolute_mean(regime, theta, with_slopes);
                (moment, Nonlinear::new(model.kind, coefficients, moment.value, theta).starting_variance())
            } else {
                let moment = model.errors.negative_share(regime, theta, with_slopes);
                (moment, coefficients.long_run_variance(moment.value, theta))
            };
            memory.extend(std::iter::repeat_n(variance, depth));
            error_moments.push(moment);
        }
        Self {
            model: Arc::clone(model),
            shocks: model.shock_means.iter().map(|mean| Residuals::new(mean, theta)).collect(),
            missing: MissingShocks::default(),
            error_moments,
            memory,
            checkpoints: setting.is_for_gradient().then(Checkpoints::new),
            paths: Vec::new(),
            row_count: 0,
            work: Vec::new(),
        }
    }

    /// Computes the variances of the next rows, without moving on.
    #[inline(always)]
    pub fn load(&mut self, theta: &[D], rows: Rows<'_>) {
        let model = &*self.model;
        let depth = model.depth();
        self.row_count = rows.count();
        for (shocks, mean) in self.shocks.iter_mut().zip(&model.shock_means) {
            shocks.load(mean, rows);
        }
        self.missing.load(model, rows);

        let path_length = depth + self.row_count;
        let paths = scratch(&mut self.paths, model.by_state.len() * path_length).chunks_exact_mut(path_length);
        for (state, (coefficients, path)) in model.by_state.iter().zip(paths).enumerate() {
            let (before_block, variances) = path.split_at_mut(depth);
            before_block.copy_from_slice(&self.memory[state * depth..][..depth]);
            let error_moment = self.error_moments[state].value;
            if model.kind.is_nonlinear() {
                let shocks = self.shocks[0].in_state(&model.shock_means[0], state);
                Nonlinear::new(model.kind, coefficients, error_moment, theta).run(shocks, &self.missing, path);
                continue;
            }
            variances.fill(coefficients.omega.value(theta));
            for (lag_index, (shocks, mean)) in self.shocks.iter().zip(&model.shock_means).enumerate() {
                let coefficient = coefficients.of_shock(lag_index, theta);
                add_squared_shocks(
                    variances,
                    shocks.in_state(mean, state),
                    coefficient,
                    self.missing.of_lag(lag_index),
                );
            }
            add_lagged_variances(path, depth, coefficients, &self.missing, error_moment, theta);
        }
    }

    /// A state's variances on the rows that are loaded.
    #[inline(always)]
    pub fn variances(&self, state: usize) -> &[D] {
        let depth = self.model.depth();
        &self.paths[state * (depth + self.row_count) + depth..][..self.row_count]
    }

    /// Moves past the rows that are loaded.
    pub fn advance(&mut self) {
        let depth = self.model.depth();
        if depth == 0 {
            return;
        }
        if let Some(checkpoints) = &mut self.checkpoints {
            checkpoints.push(&self.memory);
        }
        let paths = self.paths.chunks_exact(depth + self.row_count);
        for (memory, path) in self.memory.chunks_exact_mut(depth).zip(paths) {
            memory.copy_from_slice(&path[self.row_count..]);
        }
    }
}

/// hᵢ += (α + γ·1{eᵢ < 0}) eᵢ², except where the shock is missing.
#[inline(always)]
fn add_squared_shocks<D: Scalar>(
    variances: &mut [D],
    shocks: StateResiduals<'_, D>,
    coefficient: ShockCoefficient<D>,
    missing: Option<&[bool]>,
) {
    let Some(missing) = missing else {
        for (variance, &partial) in variances.iter_mut().zip(shocks.partial) {
            let shock = partial - shocks.offset;
            *variance += shock * shock * coefficient.at(shock);
        }
        return;
    };
    for ((variance, &partial), &is_missing) in variances.iter_mut().zip(shocks.partial).zip(missing) {
        if !is_missing {
            let shock = partial - shocks.offset;
            *variance += shock * shock * coefficient.at(shock);
        }
    }
}

/// hᵢ += Σ βₗ hᵢ₋ₗ, from the first row on.
#[inline(always)]
fn add_lagged_variances<D: Scalar>(
    path: &mut [D],
    depth: usize,
    coefficients: &Coefficients,
    missing: &MissingShocks,
    negative_share: D,
    theta: &[D],
) {
    // The usual case can keep the latest variance in a register.
    if let [beta_slot] = coefficients.beta[..]
        && missing.is_empty()
    {
        let beta = theta[beta_slot];
        let mut latest = path[depth - 1];
        for variance in &mut path[depth..] {
            latest = *variance + beta * latest;
            *variance = latest;
        }
        return;
    }
    for row in 0..path.len() - depth {
        for lag_index in 0..depth {
            let coefficient =
                coefficients.of_variance(lag_index, missing.contains(lag_index, row), negative_share, theta);
            let lagged_variance = path[depth + row - 1 - lag_index];
            path[depth + row] += coefficient * lagged_variance;
        }
    }
}
