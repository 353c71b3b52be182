//! The sufficient statistics of a weighted regression in each state.
//!
//! Let z hold 1, and then every column less its sample mean. A residual, or a derivative of a mean, is a linear
//! combination a'z. So with M = Σ weight·zz', any weighted sum of products over the rows is some a'Mb.

use super::mean::Mean;
use super::model::Regression;
use crate::data::{Column, Rows, Sample, stats};
use crate::scalar::dot;

/// M for each state.
#[derive(Debug, Clone)]
pub(super) struct CrossProducts {
    /// Sorted. Column j is element j + 1 of z.
    columns: Vec<Column>,
    column_means: Vec<f64>,
    /// By state, a full matrix.
    matrices: Vec<f64>,
}

/// M in one state.
#[derive(Debug, Clone, Copy)]
pub(super) struct StateProducts<'a> {
    pub state: usize,
    matrix: &'a [f64],
}

impl StateProducts<'_> {
    /// The total weight of the rows.
    pub fn weight(&self) -> f64 {
        self.matrix[0]
    }

    /// Ma.
    pub fn times(&self, combination: &[f64]) -> Vec<f64> {
        self.matrix.chunks_exact(combination.len()).map(|row| dot(row, combination)).collect()
    }
}

impl CrossProducts {
    /// Without any rows yet.
    pub fn new(regression: &Regression, sample: &Sample) -> Self {
        let mut columns: Vec<Column> = regression.means.iter().flat_map(Mean::columns).collect();
        columns.sort_unstable();
        columns.dedup();
        let column_means = columns.iter().map(|&column| stats::mean(&sample.values(column))).collect();
        let matrices = vec![0.0; regression.states.count() * (columns.len() + 1).pow(2)];
        Self { columns, column_means, matrices }
    }

    /// The length of z.
    pub fn width(&self) -> usize {
        self.columns.len() + 1
    }

    /// Adds the observed rows. `weights(row)` is called on each in turn, and gives its states with their weights.
    pub fn add<I: IntoIterator<Item = (usize, f64)>>(&mut self, rows: Rows<'_>, mut weights: impl FnMut(usize) -> I) {
        let width = self.width();
        let columns: Vec<&[f64]> = self.columns.iter().map(|&column| rows.column(column)).collect();
        let mut z = vec![1.0; width];
        for (row, &is_observed) in rows.observed().iter().enumerate() {
            if !is_observed {
                continue;
            }
            for ((element, column), mean) in z[1..].iter_mut().zip(&columns).zip(&self.column_means) {
                *element = column[row] - mean;
            }
            for (state, weight) in weights(row) {
                add_outer_product(&mut self.matrices[state * width * width..], weight, &z);
            }
        }
    }

    /// The states that have any weight.
    pub fn occupied_states(&self) -> impl Iterator<Item = StateProducts<'_>> {
        let matrices = self.matrices.chunks_exact(self.width().pow(2));
        matrices.enumerate().map(|(state, matrix)| StateProducts { state, matrix }).filter(|state| state.weight() > 0.0)
    }

    /// Adds `amount` times a column to a linear combination of z. `None` stands for the constant 1.
    pub fn add_to_combination(&self, combination: &mut [f64], column: Option<Column>, amount: f64) {
        match column.and_then(|column| self.columns.binary_search(&column).ok()) {
            Some(index) => {
                combination[0] += amount * self.column_means[index];
                combination[index + 1] += amount;
            }
            None => combination[0] += amount,
        }
    }

    /// The residual of each series in a state, as a linear combination of z.
    pub fn residuals(&self, regression: &Regression, state: usize, theta: &[f64]) -> Vec<Vec<f64>> {
        regression.means.iter().map(|mean| self.residual(mean, state, theta)).collect()
    }

    fn residual(&self, mean: &Mean, state: usize, theta: &[f64]) -> Vec<f64> {
        let mut combination = vec![0.0; self.width()];
        self.add_to_combination(&mut combination, Some(mean.response), 1.0);
        self.add_to_combination(&mut combination, None, -mean.offset(state).value(theta));
        for slope in mean.slopes(state) {
            self.add_to_combination(&mut combination, Some(slope.column), -slope.coefficient.value(theta));
        }
        combination
    }
}

/// Adds weight·zz' to the matrix at the start of a slice.
#[inline(always)]
fn add_outer_product(matrix: &mut [f64], weight: f64, z: &[f64]) {
    for (matrix_row, z_i) in matrix.chunks_exact_mut(z.len()).zip(z) {
        for (cell, z_j) in matrix_row.iter_mut().zip(z) {
            *cell += weight * z_i * z_j;
        }
    }
}
