//! The derivatives of a mixture of two normal densities with one variance, in closed form.

use regimes::nalgebra::{Matrix4, Vector4};

/// Neumaier's compensated sum.
fn total(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, lost) = values.fold((0.0f64, 0.0), |(sum, lost), value| {
        let next = sum + value;
        (next, lost + if sum.abs() >= value.abs() { (sum - next) + value } else { (value - next) + sum })
    });
    sum + lost
}

/// One row's score and Hessian, and the gradient of its probability of the first regime.
fn row(y: f64, [weight, low, high, variance]: [f64; 4]) -> (Vector4<f64>, Matrix4<f64>, Vector4<f64>) {
    // Each term's size, the gradient of its logarithm, and its Hessian over itself.
    let [first, second] = [(1, low, weight, 1.0), (2, high, 1.0 - weight, -1.0)].map(|(slot, mean, weight, sign)| {
        let (pull, mut slope) = ((y - mean) / variance, Vector4::zeros());
        (slope[0], slope[slot], slope[3]) = (sign / weight, pull, 0.5 * (pull * pull - 1.0 / variance));
        let mut bend = slope * slope.transpose();
        bend[(0, 0)] = 0.0;
        bend[(slot, slot)] -= 1.0 / variance;
        bend[(3, 3)] += 0.5 / (variance * variance) - pull * pull / variance;
        bend[(slot, 3)] -= pull / variance;
        bend[(3, slot)] -= pull / variance;
        (weight * (-0.5 * pull * (y - mean)).exp(), slope, bend)
    });
    let (a, b) = (first.0 / (first.0 + second.0), second.0 / (first.0 + second.0));
    let score = first.1 * a + second.1 * b;
    (score, first.2 * a + second.2 * b - score * score.transpose(), (first.1 - second.1) * a * b)
}

/// The gradient, the Hessian, and the Jacobians of the first row's filtered and smoothed probabilities.
pub fn derivatives(y: &[f64], params: [f64; 4]) -> [Vec<f64>; 3] {
    let rows: Vec<_> = y.iter().map(|&y| row(y, params)).collect();
    [
        (0..4).map(|i| total(rows.iter().map(|own| own.0[i]))).collect(),
        (0..16).map(|cell| total(rows.iter().map(|own| own.1[cell]))).collect(),
        [rows[0].2.as_slice(), (-rows[0].2).as_slice()].concat().repeat(2),
    ]
}
