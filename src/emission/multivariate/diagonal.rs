//! The log-densities of several series whose errors are independent within a regime, and their gradient.
//!
//! With e a series' residual and h its variance, each series adds −½ (ln h + e²/h + ln 2π). For L = Σ w·log-density,
//! ∂L/∂e = −w e/h, and ∂L/∂h = −½ (Σ e·∂L/∂e + Σ w)/h.

use super::model::Multivariate;
use crate::data::Rows;
use crate::emission::regression::{Regression, Residuals, StateResiduals};
use crate::parts::{Densities, Gradient, Predictive};
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, dot, scratch, sum, sum_of, vectorised, zeroed};
use std::sync::Arc;

/// A [`Multivariate`] with a diagonal covariance matrix, at given parameters.
#[derive(Debug, Clone)]
pub(super) struct DiagonalDensities<D> {
    model: Arc<Multivariate>,
    theta: Vec<D>,
    /// By series.
    residuals: Vec<Residuals<D>>,
    /// By joint regime.
    log_densities_at_mean: Vec<D>,
    work: Vec<D>,
}

impl<D: Scalar> DiagonalDensities<D> {
    pub fn new(model: &Arc<Multivariate>, theta: &[D]) -> Self {
        let Regression { states, means, .. } = &model.regression;
        let at_mean = |regime: usize| {
            sum_of(means.len(), |series| theta[model.covariance.variance_slot(series, regime)].ln() + LN_2PI) * -0.5
        };
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            residuals: means.iter().map(|mean| Residuals::new(mean, theta)).collect(),
            log_densities_at_mean: (0..states.regimes()).map(at_mean).collect(),
            work: Vec::new(),
        }
    }
}

vectorised! {
    fn forward<D: Scalar>(densities: &mut DiagonalDensities<D>, rows: Rows<'_>, out: &mut [D]) {
        let Multivariate { regression: Regression { states, means, .. }, covariance, .. } = &*densities.model;
        for (state, state_out) in out.chunks_exact_mut(rows.count()).enumerate() {
            state_out.fill(densities.log_densities_at_mean[states.regime(state)]);
        }
        for (series, (residuals, mean)) in densities.residuals.iter_mut().zip(means).enumerate() {
            residuals.load(mean, rows);
            for (state, state_out) in out.chunks_exact_mut(rows.count()).enumerate() {
                let curvature = densities.theta[covariance.variance_slot(series, states.regime(state))].recip() * -0.5;
                let StateResiduals { partial, offset } = residuals.in_state(mean, state);
                for (log_density, &partial) in state_out.iter_mut().zip(partial) {
                    *log_density += (partial - offset) * (partial - offset) * curvature;
                }
            }
        }
    }
}

vectorised! {
    fn backward<D: Scalar>(densities: &mut DiagonalDensities<D>, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let Multivariate { regression: Regression { states, means, .. }, covariance, .. } = &*densities.model;
        let count = rows.count();
        let (total_weights, by_row) = scratch(&mut densities.work, states.count() + 2 * count).split_at_mut(states.count());
        let (errors, adjoints) = by_row.split_at_mut(count);
        for (total, state_weights) in total_weights.iter_mut().zip(weights.chunks_exact(count)) {
            *total = sum(state_weights);
        }
        for (series, (residuals, mean)) in densities.residuals.iter_mut().zip(means).enumerate() {
            residuals.load(mean, rows);
            for (state, state_weights) in weights.chunks_exact(count).enumerate() {
                let slot = covariance.variance_slot(series, states.regime(state));
                let minus_precision = -densities.theta[slot].recip();
                residuals.in_state(mean, state).write_to(errors);
                for ((adjoint, &error), &weight) in adjoints.iter_mut().zip(&*errors).zip(state_weights) {
                    *adjoint = error * weight * minus_precision;
                }
                gradient.add(slot, (dot(adjoints, errors) + total_weights[state]) * minus_precision * 0.5);
                residuals.backpropagate_state(mean, state, adjoints);
            }
            residuals.backpropagate_slopes(mean, rows, &densities.theta, gradient);
        }
    }
}

impl<D: Scalar> Densities<D> for DiagonalDensities<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        forward(self, rows, out);
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        let Multivariate { regression: Regression { states, means, .. }, covariance, .. } = &*self.model;
        for (residuals, mean) in self.residuals.iter_mut().zip(means) {
            residuals.load(mean, row);
        }
        let series = means.len();
        for state in 0..states.count() {
            let matrix = zeroed(&mut self.work, series * series);
            for i in 0..series {
                matrix[i * series + i] = self.theta[covariance.variance_slot(i, states.regime(state))];
            }
            let equations = self.residuals.iter().zip(means);
            out.push_normal(
                equations.map(|(residuals, mean)| residuals.conditional_mean(mean, state, row)),
                matrix.iter().copied(),
            );
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        backward(self, rows, weights, gradient);
    }
}
