//! Starting values for the means, by least squares on a guess at the regimes.

use super::cross_products::CrossProducts;
use super::least_squares::{NormalEquations, ResidualSums};
use super::model::Regression;
use crate::parts::Guess;

/// In the mean form, lag coefficients that were fitted to one regime absorb the shifts that the regimes should explain.
/// So this share of the starts fits the levels with those coefficients at 0.
const SHARE_WITHOUT_LAGS: f64 = 0.6;
/// The weight, in rows, of the ridge that keeps a regime with few rows near the one-regime fit.
const RIDGE_ROWS: f64 = 0.1;

impl Regression {
    /// Fits the means to a guess at the regimes, and returns the sums of the residuals in each joint regime.
    pub fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) -> Vec<ResidualSums> {
        let cross_products = self.guessed_cross_products(guess);
        let groups = self.linear_groups();
        let starts_without_lags = guess.between(0.0, 1.0) < SHARE_WITHOUT_LAGS;
        if starts_without_lags && let Some(lag_slots) = groups.get(1) {
            for &slot in lag_slots {
                if !guess.coordinates.parameters.is_fixed(slot) {
                    theta[slot] = 0.0;
                }
            }
        }
        let precisions = vec![self.diagonal_precision(&cross_products, theta); self.states.regimes];
        for group in groups {
            let linear = guess.coordinates.linear(&group);
            let mut equations = NormalEquations::new(self, &cross_products, &linear, &precisions, theta);
            add_ridge(&mut equations, guess.sample.nobs());
            if let Some(step) = equations.solve() {
                linear.shift(theta, &step);
            }
        }
        ResidualSums::by_regime(self, &cross_products, theta)
    }

    /// Each row counts fully in its guessed state.
    fn guessed_cross_products(&self, guess: &Guess<'_>) -> CrossProducts {
        let mut cross_products = CrossProducts::new(self, guess.sample);
        // The path has a state for each observed row, through all the sequences.
        let mut path = guess.path().into_iter();
        for sequence in &guess.sample.sequences {
            cross_products.add(sequence.rows(), |_| path.next().map(|state| (state, 1.0)));
        }
        cross_products
    }

    /// Weights each series by the inverse of its residual variance over all regimes, and ignores correlations.
    fn diagonal_precision(&self, cross_products: &CrossProducts, theta: &[f64]) -> Vec<f64> {
        let series = self.series();
        let sums = ResidualSums::by_regime(self, cross_products, theta);
        let covariance = ResidualSums::pooled_covariance(&sums, |_| true);
        let mut precision = vec![0.0; series * series];
        for i in 0..series {
            precision[i * series + i] = covariance[i * series + i].recip();
        }
        precision
    }
}

fn add_ridge(equations: &mut NormalEquations, nobs: usize) {
    let size = equations.gradient.len();
    let largest_diagonal = (0..size).map(|i| equations.matrix[i * size + i]).fold(0.0, f64::max);
    let ridge = largest_diagonal * RIDGE_ROWS / nobs as f64;
    for i in 0..size {
        equations.matrix[i * size + i] += ridge;
    }
}
