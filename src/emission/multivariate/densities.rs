//! The joint normal log-densities of several series, and their gradient.
//!
//! With e a row's residuals and a = Σ⁻¹e its *scaled* residuals, the log-density is its value at the mean less ½ e'a.
//! For L = Σ w·log-density, ∂L/∂e = −w a, and ∂L/∂Σ is the sum over the rows of ½ w (aa' − Σ⁻¹).

use super::model::Multivariate;
use crate::data::Rows;
use crate::emission::regression::{Regression, Residuals};
use crate::parts::{Densities, Gradient, Predictive};
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, linalg, product, scratch, sum, sum_of, vectorised};
use std::sync::Arc;

/// The distribution of the errors in one joint regime.
#[derive(Debug, Clone)]
struct JointNormal<D> {
    covariance: Vec<D>,
    precision: Vec<D>,
    /// NaN if the covariance matrix is not positive definite.
    log_density_at_mean: D,
}

impl<D: Scalar> JointNormal<D> {
    fn new(covariance: Vec<D>, series: usize) -> Self {
        let mut cholesky = covariance.clone();
        let is_positive_definite = linalg::cholesky(&mut cholesky, series);
        let mut precision = covariance.clone();
        linalg::identity(&mut precision, series);
        for column in precision.chunks_exact_mut(series) {
            linalg::solve_lower(&cholesky, column);
            linalg::solve_upper(&cholesky, column);
        }
        // Half the log-determinant of Σ is the sum of the logarithms of the Cholesky factor's diagonal.
        let log_density_at_mean = if is_positive_definite {
            -sum_of(series, |i| cholesky[i * series + i].ln() + 0.5 * LN_2PI)
        } else {
            D::from(f64::NAN)
        };
        Self { covariance, precision, log_density_at_mean }
    }
}

/// A [`Multivariate`] at given parameters.
#[derive(Debug, Clone)]
pub(super) struct MultivariateDensities<D> {
    model: Arc<Multivariate>,
    theta: Vec<D>,
    /// By series.
    residuals: Vec<Residuals<D>>,
    /// By joint regime.
    normals: Vec<JointNormal<D>>,
    /// One state's e, by series and then by row. The backward pass overwrites it with ∂L/∂e.
    errors: Vec<D>,
    /// The same state's a, in the same order.
    scaled_errors: Vec<D>,
    /// The same state's sum of −w aa' over the rows.
    outer_products: Vec<D>,
}

impl<D: Scalar> MultivariateDensities<D> {
    pub fn new(model: &Arc<Multivariate>, theta: &[D]) -> Self {
        let regression = &model.regression;
        let normal = |regime: usize| JointNormal::new(model.covariance.matrix(regime, theta), regression.series());
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            residuals: regression.means.iter().map(|mean| Residuals::new(mean, theta)).collect(),
            normals: (0..regression.states.regimes()).map(normal).collect(),
            errors: Vec::new(),
            scaled_errors: Vec::new(),
            outer_products: Vec::new(),
        }
    }

    #[inline(always)]
    fn load(&mut self, rows: Rows<'_>) {
        for (residuals, mean) in self.residuals.iter_mut().zip(&self.model.regression.means) {
            residuals.load(mean, rows);
        }
    }

    /// Sets `errors` and `scaled_errors` for a state, on the `count` rows that are loaded.
    #[inline(always)]
    fn load_state(&mut self, regime: usize, state: usize, count: usize) {
        let series = self.residuals.len();
        let errors = scratch(&mut self.errors, series * count);
        let equations = self.residuals.iter().zip(&self.model.regression.means);
        for (series_errors, (residuals, mean)) in errors.chunks_exact_mut(count).zip(equations) {
            residuals.in_state(mean, state).write_to(series_errors);
        }
        let scaled_errors = scratch(&mut self.scaled_errors, series * count);
        product::times(&self.normals[regime].precision, errors, series, scaled_errors);
    }

    #[inline(always)]
    fn forward(&mut self, rows: Rows<'_>, out: &mut [D]) {
        let count = rows.count();
        self.load(rows);
        for (state, state_out) in out.chunks_exact_mut(count).enumerate() {
            let regime = self.model.regression.states.regime(state);
            self.load_state(regime, state, count);
            state_out.fill(self.normals[regime].log_density_at_mean);
            for series in 0..self.residuals.len() {
                let errors = of_series(&self.errors, series, count);
                let scaled_errors = of_series(&self.scaled_errors, series, count);
                for ((log_density, &error), &scaled) in state_out.iter_mut().zip(errors).zip(scaled_errors) {
                    *log_density -= error * scaled * 0.5;
                }
            }
        }
    }

    #[inline(always)]
    fn backward(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let count = rows.count();
        self.load(rows);
        for (state, state_weights) in weights.chunks_exact(count).enumerate() {
            let regime = self.model.regression.states.regime(state);
            self.load_state(regime, state, count);
            self.backpropagate_errors(state, state_weights, gradient);
            self.backpropagate_covariance(regime, state_weights, gradient);
        }
        for (residuals, mean) in self.residuals.iter_mut().zip(&self.model.regression.means) {
            residuals.backpropagate_slopes(mean, rows, &self.theta, gradient);
        }
    }

    /// Replaces `errors` by their adjoints, and passes those on to the means.
    #[inline(always)]
    fn backpropagate_errors(&mut self, state: usize, weights: &[D], gradient: &mut Gradient<D>) {
        let count = weights.len();
        for (series, (residuals, mean)) in self.residuals.iter_mut().zip(&self.model.regression.means).enumerate() {
            let adjoints = &mut self.errors[series * count..][..count];
            let scaled_errors = of_series(&self.scaled_errors, series, count);
            for ((adjoint, &scaled), &weight) in adjoints.iter_mut().zip(scaled_errors).zip(weights) {
                *adjoint = -scaled * weight;
            }
            residuals.backpropagate_state(mean, state, adjoints, &self.theta, gradient);
        }
    }

    /// Adds the gradient in the parameters of Σ. By now `errors` must hold the adjoints −w a.
    #[inline(always)]
    fn backpropagate_covariance(&mut self, regime: usize, weights: &[D], gradient: &mut Gradient<D>) {
        let parameters = &self.model.covariance;
        let normal = &self.normals[regime];
        let series = self.residuals.len();
        let count = weights.len();
        let total_weight = sum(weights);
        let outer_products = scratch(&mut self.outer_products, series * series);
        let cells = series * count;
        product::lower_of_times_transpose(&self.errors[..cells], &self.scaled_errors[..cells], count, outer_products);
        for (cell, (i, j)) in parameters.indexed_cells() {
            let outer_product = -outer_products[i * series + j];
            // A cell off the diagonal stands for its mirror image too, which cancels the ½.
            let multiple = if i == j { 0.5 } else { 1.0 };
            let adjoint = (outer_product - total_weight * normal.precision[i * series + j]) * multiple;
            gradient.add(cell.slots[regime], adjoint * parameters.multiplier(i, j, regime, &self.theta));
            if parameters.is_correlation(i, j) {
                // Σᵢⱼ = ρ √(Σᵢᵢ Σⱼⱼ), so ∂Σᵢⱼ/∂Σᵢᵢ = ½ Σᵢⱼ/Σᵢᵢ.
                for slot in [parameters.variance_slot(i, regime), parameters.variance_slot(j, regime)] {
                    let derivative = normal.covariance[i * series + j] / self.theta[slot] * 0.5;
                    gradient.add(slot, adjoint * derivative);
                }
            }
        }
    }
}

/// One series' part of a buffer that holds `count` rows of each.
#[inline(always)]
fn of_series<D>(buffer: &[D], series: usize, count: usize) -> &[D] {
    &buffer[series * count..][..count]
}

vectorised! {
    fn forward<D: Scalar>(densities: &mut MultivariateDensities<D>, rows: Rows<'_>, out: &mut [D]) {
        densities.forward(rows, out);
    }
}

vectorised! {
    fn backward<D: Scalar>(
        densities: &mut MultivariateDensities<D>,
        rows: Rows<'_>,
        weights: &[D],
        gradient: &mut Gradient<D>,
    ) {
        densities.backward(rows, weights, gradient);
    }
}

impl<D: Scalar> Densities<D> for MultivariateDensities<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        forward(self, rows, out);
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        self.load(row);
        let Regression { states, means, .. } = &self.model.regression;
        for state in 0..states.count() {
            let equations = self.residuals.iter().zip(means);
            out.push_normal(
                equations.map(|(residuals, mean)| residuals.conditional_mean(mean, state, row)),
                self.normals[states.regime(state)].covariance.iter().copied(),
            );
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        backward(self, rows, weights, gradient);
    }
}
