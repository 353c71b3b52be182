//! The derivatives of a mixture of two normal densities with one variance, in closed form.

use regimes::nalgebra::{Matrix4, Vector4};

// The positions of the parameters.
const WEIGHT: usize = 0;
const MEANS: [usize; 2] = [1, 2];
const VARIANCE: usize = 3;

/// Each with its entries row after row.
pub struct Derivatives {
    pub gradient: Vec<f64>,
    pub hessian: Vec<f64>,
    /// Of the first row's two filtered probabilities, and then of its two smoothed ones.
    pub first_row_jacobians: Vec<f64>,
}

pub fn derivatives(y: &[f64], params: [f64; 4]) -> Derivatives {
    let rows: Vec<Row> = y.iter().map(|&y| Row::new(y, params)).collect();
    let of_first_regime = rows[0].probability_gradient;
    Derivatives {
        gradient: (0..4).map(|i| compensated_sum(rows.iter().map(|row| row.score[i]))).collect(),
        hessian: (0..16).map(|cell| compensated_sum(rows.iter().map(|row| row.hessian[cell]))).collect(),
        // The rows are independent, so that smoothing changes nothing.
        first_row_jacobians: [of_first_regime.as_slice(), (-of_first_regime).as_slice()].concat().repeat(2),
    }
}

/// One regime's term of the mixture, t = weight · density.
struct Term {
    /// Without the factor 1/√(2π·variance), which the two terms share.
    value: f64,
    /// ∇t / t.
    relative_gradient: Vector4<f64>,
    /// ∇²t / t, which is ∇²ln t + (∇ln t)(∇ln t)'.
    relative_hessian: Matrix4<f64>,
}

impl Term {
    fn new(y: f64, regime: usize, params: [f64; 4]) -> Self {
        let (weight, weight_slope) = if regime == 0 { (params[WEIGHT], 1.0) } else { (1.0 - params[WEIGHT], -1.0) };
        let mean = MEANS[regime];
        let variance = params[VARIANCE];
        let residual = y - params[mean];
        let mean_score = residual / variance;

        let mut gradient = Vector4::zeros();
        gradient[WEIGHT] = weight_slope / weight;
        gradient[mean] = mean_score;
        gradient[VARIANCE] = 0.5 * (mean_score * mean_score - 1.0 / variance);

        let mut hessian = gradient * gradient.transpose();
        // The term is linear in the weight.
        hessian[(WEIGHT, WEIGHT)] = 0.0;
        hessian[(mean, mean)] -= 1.0 / variance;
        hessian[(VARIANCE, VARIANCE)] += 0.5 / (variance * variance) - mean_score * mean_score / variance;
        hessian[(mean, VARIANCE)] -= mean_score / variance;
        hessian[(VARIANCE, mean)] -= mean_score / variance;

        let value = weight * (-0.5 * mean_score * residual).exp();
        Self { value, relative_gradient: gradient, relative_hessian: hessian }
    }
}

/// The derivatives of one row's log-density, and of its probability of the first regime.
struct Row {
    score: Vector4<f64>,
    hessian: Matrix4<f64>,
    probability_gradient: Vector4<f64>,
}

impl Row {
    fn new(y: f64, params: [f64; 4]) -> Self {
        let first = Term::new(y, 0, params);
        let second = Term::new(y, 1, params);
        let p_first = first.value / (first.value + second.value);
        let p_second = second.value / (first.value + second.value);
        let score = first.relative_gradient * p_first + second.relative_gradient * p_second;
        Self {
            score,
            hessian: first.relative_hessian * p_first + second.relative_hessian * p_second - score * score.transpose(),
            probability_gradient: (first.relative_gradient - second.relative_gradient) * p_first * p_second,
        }
    }
}

/// Neumaier's sum, which keeps what each addition loses to rounding.
fn compensated_sum(values: impl Iterator<Item = f64>) -> f64 {
    let mut sum: f64 = 0.0;
    let mut lost = 0.0;
    for value in values {
        let next = sum + value;
        lost += if sum.abs() >= value.abs() { (sum - next) + value } else { (value - next) + sum };
        sum = next;
    }
    sum + lost
}
