//! The sufficient statistics of a weighted regression in each state.
//!
//! Let z hold 1, and then every column less its sample mean. A residual, or a derivative of a mean, is a linear
//! combination a'z. So with M = Σ weight·zz', any weighted sum of products over the rows is some a'Mb.

use super::mean::Mean;
use super::model::Regression;
use crate::data::{Column, Rows, Sample, stats};
use crate::scalar::dot;
use crate::scalar::product::add_times_transpose;

/// So many rows go into one product of matrices.
const ROWS_PER_PRODUCT: usize = 256;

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
        let mut by_state = vec![Vec::new(); self.matrices.len() / self.width().pow(2)];
        for first in (0..rows.count()).step_by(ROWS_PER_PRODUCT) {
            for row in (first..rows.count().min(first + ROWS_PER_PRODUCT)).filter(|&row| rows.observed()[row]) {
                for (state, weight) in weights(row) {
                    by_state[state].push((row, weight));
                }
            }
            for (state, weighted_rows) in by_state.iter_mut().enumerate().filter(|(_, rows)| !rows.is_empty()) {
                self.add_to_state(state, rows, weighted_rows);
                weighted_rows.clear();
            }
        }
    }

    /// Adds some rows to one state. Each comes with its weight.
    fn add_to_state(&mut self, state: usize, rows: Rows<'_>, weighted_rows: &[(usize, f64)]) {
        let (count, width) = (weighted_rows.len(), self.width());
        // By element of z, and then by row.
        let mut z = Vec::with_capacity(width * count);
        z.resize(count, 1.0);
        for (&column, mean) in self.columns.iter().zip(&self.column_means) {
            let values = rows.column(column);
            z.extend(weighted_rows.iter().map(|&(row, _)| values[row] - mean));
        }
        let weighted: Vec<f64> =
            z.iter().zip(weighted_rows.iter().cycle()).map(|(cell, (_, weight))| cell * weight).collect();
        add_times_transpose(&weighted, &z, count, &mut self.matrices[state * width * width..][..width * width]);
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
        for (column, coefficient) in mean.terms(state) {
            self.add_to_combination(&mut combination, column, -coefficient.value(theta));
        }
        combination
    }
}
