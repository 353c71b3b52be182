//! Weighted least squares from each state's cross-products. Starting values, EM and the Gibbs sampler share it.

use super::cross_products::CrossProducts;
use super::mean::Mean;
use super::model::Regression;
use crate::params::Linear;
use crate::scalar::{dot, linalg};

/// A covariance matrix from no more rows than this is shrunk by a whole row of the overall one.
const FEW_ROWS: f64 = 3.0;
/// One from more rows is shrunk by this much of a row.
const LIGHT_SHRINKAGE: f64 = 0.01;

/// The weight of some rows, and the weighted sum of the outer products ee' of their residuals.
#[derive(Debug, Clone)]
pub(crate) struct ResidualSums {
    pub weight: f64,
    /// A full matrix, with a row for each series.
    pub products: Vec<f64>,
}

impl ResidualSums {
    fn zero(cells: usize) -> Self {
        Self { weight: 0.0, products: vec![0.0; cells] }
    }

    /// The sums in each joint regime.
    pub(super) fn by_regime(regression: &Regression, cross_products: &CrossProducts, theta: &[f64]) -> Vec<Self> {
        let series = regression.series();
        let mut by_regime = vec![Self::zero(series * series); regression.states.regimes];
        for occupied in cross_products.occupied_states() {
            let sums = &mut by_regime[regression.states.regime(occupied.state)];
            let residuals = cross_products.residuals(regression, occupied.state, theta);
            sums.weight += occupied.weight();
            for (products, residual) in sums.products.chunks_exact_mut(series).zip(&residuals) {
                let products_with_z = occupied.times(residual);
                for (product, other_residual) in products.iter_mut().zip(&residuals) {
                    *product += dot(&products_with_z, other_residual);
                }
            }
        }
        by_regime
    }

    /// The total over the regimes that `includes` picks.
    pub(super) fn total(by_regime: &[Self], includes: impl Fn(usize) -> bool) -> Self {
        let mut total = Self::zero(by_regime[0].products.len());
        for (regime, sums) in by_regime.iter().enumerate() {
            if includes(regime) {
                total.weight += sums.weight;
                for (cell, product) in total.products.iter_mut().zip(&sums.products) {
                    *cell += product;
                }
            }
        }
        total
    }

    /// The covariance matrix in the regimes that `includes` picks. It is shrunk a little towards that of all regimes,
    /// so that it is positive definite.
    pub fn pooled_covariance(by_regime: &[Self], includes: impl Fn(usize) -> bool) -> Vec<f64> {
        let included = Self::total(by_regime, includes);
        let overall = Self::total(by_regime, |_| true);
        let prior_rows = if included.weight > FEW_ROWS { LIGHT_SHRINKAGE } else { 1.0 };
        let mut covariance = Vec::with_capacity(included.products.len());
        for (product, overall_product) in included.products.iter().zip(&overall.products) {
            covariance.push((product + prior_rows * overall_product / overall.weight) / (included.weight + prior_rows));
        }
        covariance
    }
}

/// N and g such that a step δ in some coordinates changes the normal log-likelihood by g'δ − δ'Nδ/2.
///
/// With J the Jacobian of a row's means in the coordinates, N = Σ weight·J'Σ⁻¹J and g = Σ weight·J'Σ⁻¹e.
pub(super) struct NormalEquations {
    pub matrix: Vec<f64>,
    pub gradient: Vec<f64>,
}

/// A cell of J that is not 0.
struct MeanDerivative<'a> {
    equation: usize,
    coordinate: usize,
    /// Its value, as a linear combination of the [`CrossProducts`]' z.
    combination: &'a [f64],
}

impl NormalEquations {
    /// `precisions` holds Σ⁻¹ for each joint regime.
    pub fn new(
        regression: &Regression,
        cross_products: &CrossProducts,
        linear: &Linear,
        precisions: &[Vec<f64>],
        theta: &[f64],
    ) -> Self {
        let size = linear.coordinates.len();
        let series = regression.series();
        let width = cross_products.width();
        let mut matrix = vec![0.0; size * size];
        let mut gradient = vec![0.0; size];
        // By equation, then by coordinate, then by element of z.
        let mut jacobian = vec![0.0; series * size * width];
        for occupied in cross_products.occupied_states() {
            let state = occupied.state;
            for (equation, mean) in regression.means.iter().enumerate() {
                let derivatives = &mut jacobian[equation * size * width..][..size * width];
                differentiate_mean(mean, state, cross_products, linear, theta, derivatives);
            }
            let derivatives = nonzero_derivatives(&jacobian, size, width);
            let residuals = cross_products.residuals(regression, state, theta);
            let precision = &precisions[regression.states.regime(state)];
            for derivative in &derivatives {
                let products_with_z = occupied.times(derivative.combination);
                let precision_row = &precision[derivative.equation * series..];
                gradient[derivative.coordinate] += residuals
                    .iter()
                    .zip(precision_row)
                    .map(|(residual, weight)| weight * dot(&products_with_z, residual))
                    .sum::<f64>();
                for other in &derivatives {
                    matrix[derivative.coordinate * size + other.coordinate] +=
                        precision_row[other.equation] * dot(&products_with_z, other.combination);
                }
            }
        }
        Self { matrix, gradient }
    }

    /// The best step N⁻¹g; `None` if N is singular.
    pub fn solve(self) -> Option<Vec<f64>> {
        let Self { mut matrix, gradient: mut step } = self;
        let size = step.len();
        linalg::solve(&mut matrix, &mut step, size).then_some(step)
    }
}

/// Writes the derivative of a state's mean in each coordinate, as a linear combination of z.
fn differentiate_mean(
    mean: &Mean,
    state: usize,
    cross_products: &CrossProducts,
    linear: &Linear,
    theta: &[f64],
    derivatives: &mut [f64],
) {
    let width = cross_products.width();
    derivatives.fill(0.0);
    for (column, coefficient) in mean.terms(state) {
        coefficient.partial_derivatives(theta, 1.0, |slot, derivative_in_slot| {
            for (coordinate, slot_slope) in linear.slopes_of(slot) {
                let combination = &mut derivatives[coordinate * width..];
                cross_products.add_to_combination(combination, column, derivative_in_slot * slot_slope);
            }
        });
    }
}

/// Most coordinates belong to another regime or another equation, so most of J is 0.
fn nonzero_derivatives(jacobian: &[f64], coordinates: usize, width: usize) -> Vec<MeanDerivative<'_>> {
    let mut derivatives = Vec::new();
    for (cell, combination) in jacobian.chunks_exact(width).enumerate() {
        if combination.iter().any(|&coefficient| coefficient != 0.0) {
            derivatives.push(MeanDerivative {
                equation: cell / coordinates,
                coordinate: cell % coordinates,
                combination,
            });
        }
    }
    derivatives
}
