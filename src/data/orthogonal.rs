//! Least squares by the modified Gram–Schmidt method.

use crate::scalar::dot;

/// A column whose residual keeps no more than this share of its sum of squares has only rounding errors left.
const ROUNDING_SHARE: f64 = 1e-24;

/// Columns made orthogonal one after another. Column k is qₖ + Σⱼ `loadings[k][j]`·qⱼ over j < k, where qₖ is its
/// least-squares residual on the columns before it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Orthogonal {
    /// The residuals qₖ.
    pub basis: Vec<Vec<f64>>,
    /// The sum of squares of each qₖ; 0 for a column that is a linear combination of earlier ones.
    pub squares: Vec<f64>,
    pub loadings: Vec<Vec<f64>>,
}

impl Orthogonal {
    pub fn of(columns: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut orthogonal = Self::default();
        for mut column in columns {
            let column_squares = dot(&column, &column);
            let loadings = orthogonal.project_out(&mut column);
            let residual_squares = dot(&column, &column);
            let is_independent = residual_squares > ROUNDING_SHARE * column_squares;
            orthogonal.push(column, if is_independent { residual_squares } else { 0.0 }, loadings);
        }
        orthogonal
    }

    /// Adds a column if the sum of squares of its residual is above `least`, and says whether it did.
    pub fn push_above(&mut self, mut column: Vec<f64>, least: f64) -> bool {
        let loadings = self.project_out(&mut column);
        let residual_squares = dot(&column, &column);
        let is_added = residual_squares > least;
        if is_added {
            self.push(column, residual_squares, loadings);
        }
        is_added
    }

    fn push(&mut self, residual: Vec<f64>, squares: f64, loadings: Vec<f64>) {
        self.basis.push(residual);
        self.squares.push(squares);
        self.loadings.push(loadings);
    }

    /// Leaves the least-squares residual in `values`, and returns their loading on each qⱼ.
    pub fn project_out(&self, values: &mut [f64]) -> Vec<f64> {
        let mut loadings = Vec::with_capacity(self.basis.len());
        for (direction, &squares) in self.basis.iter().zip(&self.squares) {
            let loading = if squares > 0.0 { dot(direction, values) / squares } else { 0.0 };
            for (value, component) in values.iter_mut().zip(direction) {
                *value -= loading * component;
            }
            loadings.push(loading);
        }
        loadings
    }

    /// The sum of squares of the least-squares fit to `values`.
    pub fn explained_squares(&self, mut values: Vec<f64>) -> f64 {
        let loadings = self.project_out(&mut values);
        loadings.iter().zip(&self.squares).map(|(loading, square)| loading * loading * square).sum()
    }

    /// The coefficients on the original columns that give these loadings, by back substitution.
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
