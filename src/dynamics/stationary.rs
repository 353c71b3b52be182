//! The long-run value of an expectation that follows a linear recursion in each history.
//!
//! That is the solution of xⱼ = bⱼ + Mⱼ Σᵢ P(i → j) xᵢ, or x = b + Lx for short.

use super::process::Process;
use crate::parts::Cell;
use crate::scalar::drivers::{self, FirstOrder, WIDTH};
use nalgebra::{DMatrix, Dyn, LU};

/// The matrix Mⱼ of each history.
pub(super) type Matrices = Vec<Vec<Cell<FirstOrder>>>;

/// It is made once, from the values of L, and serves every pass of the delta method.
pub(super) struct Solver {
    /// Of I − L; `None` if L is 0.
    factors: Option<LU<f64, Dyn, Dyn>>,
}

impl Solver {
    /// `width` is the length of each xⱼ.
    pub fn new(process: &Process, matrices: &Matrices, width: usize) -> Self {
        if matrices.iter().all(Vec::is_empty) {
            return Self { factors: None };
        }
        let unknowns = process.histories() * width;
        let mut system = DMatrix::identity(unknowns, unknowns);
        for Cell { row: to, column: from, value: probability } in process.moves() {
            for cell in &matrices[to] {
                system[(to * width + cell.row, from * width + cell.column)] -= probability.re * cell.value.re;
            }
        }
        Self { factors: Some(system.lu()) }
    }

    /// (I − L)⁻¹ times each column; NaN if that does not exist.
    fn solve_columns(&self, mut columns: DMatrix<f64>) -> DMatrix<f64> {
        if self.factors.as_ref().is_some_and(|factors| !factors.solve_mut(&mut columns)) {
            columns.fill(f64::NAN);
        }
        columns
    }

    pub fn solve_values(&self, offsets: Vec<f64>) -> Vec<f64> {
        self.solve_columns(DMatrix::from_vec(offsets.len(), 1, offsets)).data.into()
    }

    /// By the implicit function theorem, dx = (I − L)⁻¹ d(b + Lx) with x held.
    pub fn solve(&self, process: &Process, matrices: &Matrices, offsets: Vec<FirstOrder>) -> Vec<FirstOrder> {
        let values = self.solve_values(offsets.iter().map(|offset| offset.re).collect());
        let moved = process.after_move(&values.iter().map(|&value| FirstOrder::from(value)).collect::<Vec<_>>());
        let width = values.len() / process.histories();
        let mut image = offsets;
        for (history, cells) in matrices.iter().enumerate() {
            for cell in cells {
                image[history * width + cell.row] += cell.value * moved[history * width + cell.column];
            }
        }
        let slopes = DMatrix::from_fn(values.len(), WIDTH, |row, lane| drivers::slopes(image[row])[lane]);
        drivers::seed(&values, &self.solve_columns(slopes), 0)
    }
}
