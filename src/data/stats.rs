//! Sample moments, quantiles and least squares.

use crate::scalar::{dot, sum};

pub(crate) fn mean(values: &[f64]) -> f64 {
    sum(values) / values.len().max(1) as f64
}

/// The variance, divided by the number of values.
pub(crate) fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / values.len().max(1) as f64
}

pub(crate) fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// A quantile of sorted values, by linear interpolation.
pub(crate) fn quantile(sorted: &[f64], level: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let position = level.clamp(0.0, 1.0) * last as f64;
    let below = position as usize;
    sorted[below] + position.fract() * (sorted[(below + 1).min(last)] - sorted[below])
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// A standard deviation that outliers do not move: the scaled median absolute deviation, unless ties make it 0.
pub(crate) fn robust_spread(values: &[f64]) -> f64 {
    let centre = median(values.to_vec());
    let mut distances: Vec<f64> = values.iter().map(|value| (value - centre).abs()).collect();
    let (plain, spread) = (variance(values).sqrt(), 1.4826 * median(distances.clone()));
    let far = if distances.is_empty() {
        0.0
    } else {
        *distances.select_nth_unstable_by(values.len() * 19 / 20, f64::total_cmp).1
    };
    if spread > 1e-8 * far { spread.min(plain) } else { plain }
}

/// The index of the largest value.
pub(crate) fn argmax(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, i| if values[i] > values[best] { i } else { best })
}

/// Columns made orthogonal one after another (modified Gram–Schmidt): column k = qₖ + Σ `loadings[k][j]`·qⱼ.
#[derive(Debug, Clone, Default)]
pub(crate) struct Orthogonal {
    pub basis: Vec<Vec<f64>>,
    /// The squared length of each qₖ; 0 for a column that repeats earlier ones.
    pub squares: Vec<f64>,
    pub loadings: Vec<Vec<f64>>,
}

impl Orthogonal {
    pub fn of(columns: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut orthogonal = Self::default();
        for mut column in columns {
            let before = dot(&column, &column);
            orthogonal.loadings.push(orthogonal.project_out(&mut column));
            let after = dot(&column, &column);
            orthogonal.squares.push(if after > 1e-24 * before { after } else { 0.0 });
            orthogonal.basis.push(column);
        }
        orthogonal
    }

    /// Adds a column if the squared length of its new part is above `least`, and says whether it did.
    pub fn push_above(&mut self, mut column: Vec<f64>, least: f64) -> bool {
        let loadings = self.project_out(&mut column);
        let square = dot(&column, &column);
        if square > least {
            self.loadings.push(loadings);
            self.squares.push(square);
            self.basis.push(column);
        }
        square > least
    }

    /// Leaves the least-squares residual in `values`, and returns their loading on each qⱼ.
    pub fn project_out(&self, values: &mut [f64]) -> Vec<f64> {
        let step = |(q, &square): (&Vec<f64>, &f64)| {
            let loading = if square > 0.0 { dot(q, values) / square } else { 0.0 };
            values.iter_mut().zip(q).for_each(|(value, q)| *value -= loading * q);
            loading
        };
        self.basis.iter().zip(&self.squares).map(step).collect()
    }

    /// The coefficients on the original columns that give these loadings.
    pub fn coefficients(&self, loadings: &[f64]) -> Vec<f64> {
        let mut coefficients = loadings.to_vec();
        for k in (0..coefficients.len()).rev() {
            for j in 0..k {
                coefficients[j] -= self.loadings[k][j] * coefficients[k];
            }
        }
        coefficients
    }
}
