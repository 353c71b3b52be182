//! The Baum–Welch algorithm for two regimes, from the textbook formulas. It uses no code of the library.

use std::f64::consts::PI;

/// The probability of moving from regime i to regime j is at `[i][j]`.
pub type Transitions = [[f64; 2]; 2];

/// The result of an E-step.
pub struct Expectations {
    pub loglik: f64,
    /// P(sₜ = k | all rows), by regime k and row t.
    pub smoothed: [Vec<f64>; 2],
    /// The expected number of moves from regime i to regime j.
    moves: [[f64; 2]; 2],
}

impl Expectations {
    /// The forward–backward recursions. `start` holds the first row's probabilities, and `densities` each row's density
    /// in each regime.
    pub fn new(start: [f64; 2], transitions: Transitions, densities: &[[f64; 2]]) -> Self {
        let rows = densities.len();

        // filtered[t][k] = P(sₜ = k | y₁..yₜ), and likelihoods[t] = f(yₜ | y₁..yₜ₋₁).
        let mut filtered = vec![[0.0; 2]; rows];
        let mut likelihoods = vec![0.0; rows];
        let mut predicted = start;
        for t in 0..rows {
            likelihoods[t] = predicted[0] * densities[t][0] + predicted[1] * densities[t][1];
            filtered[t] = [0, 1].map(|k| predicted[k] * densities[t][k] / likelihoods[t]);
            predicted = [0, 1].map(|j| filtered[t][0] * transitions[0][j] + filtered[t][1] * transitions[1][j]);
        }

        // backward[t][i] = f(later rows | sₜ = i) / f(later rows | y₁..yₜ).
        let mut backward = vec![[1.0; 2]; rows];
        let mut moves = [[0.0; 2]; 2];
        for t in (1..rows).rev() {
            backward[t - 1] = [0.0; 2];
            for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let term = transitions[i][j] * densities[t][j] * backward[t][j] / likelihoods[t];
                backward[t - 1][i] += term;
                moves[i][j] += filtered[t - 1][i] * term;
            }
        }

        Self {
            loglik: likelihoods.iter().map(|likelihood| likelihood.ln()).sum(),
            smoothed: [0, 1].map(|k| (0..rows).map(|t| filtered[t][k] * backward[t][k]).collect()),
            moves,
        }
    }

    /// The M-step of the chain: each move's share of the expected moves out of its regime.
    pub fn transitions(&self) -> Transitions {
        self.moves.map(|[to_0, to_1]| [to_0 / (to_0 + to_1), to_1 / (to_0 + to_1)])
    }
}

/// y = intercept + slope·x + a normal error.
#[derive(Clone, Copy)]
pub struct Regression {
    pub intercept: f64,
    pub slope: f64,
    pub variance: f64,
}

impl Regression {
    pub fn density(&self, y: f64, x: f64) -> f64 {
        let residual = y - self.intercept - self.slope * x;
        (-0.5 * residual * residual / self.variance).exp() / (2.0 * PI * self.variance).sqrt()
    }

    /// The M-step: weighted least squares.
    pub fn estimate(y: &[f64], x: &[f64], weights: &[f64]) -> Self {
        let slope = covariance(x, y, weights) / covariance(x, x, weights);
        let intercept = mean(y, weights) - slope * mean(x, weights);
        let squares: Vec<f64> = y.iter().zip(x).map(|(y, x)| (y - intercept - slope * x).powi(2)).collect();
        Self { intercept, slope, variance: mean(&squares, weights) }
    }
}

/// The joint normal distribution of two series, y and z.
#[derive(Clone, Copy)]
pub struct BivariateNormal {
    pub mean_y: f64,
    pub mean_z: f64,
    pub variance_y: f64,
    pub variance_z: f64,
    pub covariance: f64,
}

impl BivariateNormal {
    pub fn density(&self, y: f64, z: f64) -> f64 {
        let (dy, dz) = (y - self.mean_y, z - self.mean_z);
        let determinant = self.variance_y * self.variance_z - self.covariance * self.covariance;
        let quadratic = self.variance_z * dy * dy - 2.0 * self.covariance * dy * dz + self.variance_y * dz * dz;
        (-0.5 * quadratic / determinant).exp() / (2.0 * PI * determinant.sqrt())
    }

    /// The M-step: weighted moments.
    pub fn estimate(y: &[f64], z: &[f64], weights: &[f64]) -> Self {
        Self {
            mean_y: mean(y, weights),
            mean_z: mean(z, weights),
            variance_y: covariance(y, y, weights),
            variance_z: covariance(z, z, weights),
            covariance: covariance(y, z, weights),
        }
    }
}

fn mean(values: &[f64], weights: &[f64]) -> f64 {
    values.iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>() / weights.iter().sum::<f64>()
}

fn covariance(a: &[f64], b: &[f64], weights: &[f64]) -> f64 {
    let (mean_a, mean_b) = (mean(a, weights), mean(b, weights));
    let products: Vec<f64> = a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).collect();
    mean(&products, weights)
}
