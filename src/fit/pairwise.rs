//! The smoothed probabilities of the regimes on two rows in succession.

use super::{Bands, Fit};
use crate::error::Result;
use crate::limits;
use crate::model::{Compiled, Engine};
use nalgebra::DMatrix;

/// Visits each row that gets probabilities, with its matrix row by row.
fn visit_pairs<D: Compiled>(engine: &Engine, theta: &[D], visit: &mut dyn FnMut(usize, &[D])) -> Result<()> {
    let states = engine.plan.states;
    let mut pairs = vec![D::zero(); states.regimes * states.regimes];
    engine.posterior(theta, true, &mut |row, smoothed_row| {
        states.sum_by_regimes(smoothed_row.moves, &mut pairs);
        visit(row, &pairs);
    })?;
    Ok(())
}

impl Fit {
    /// The smoothed probabilities of each pair of joint regimes: for each row, a matrix by the regime of the row
    /// before and by its own. It is 0 on a row that begins the chain.
    ///
    /// # Errors
    /// If the result would pass the limit on size.
    pub fn pairwise(&self) -> Result<Vec<DMatrix<f64>>> {
        let (rows, regimes) = (self.engine.sample.reported(), self.engine.plan.states.regimes);
        limits::check_cells(&[rows, regimes, regimes], "use fewer rows")?;
        let mut matrices = vec![DMatrix::zeros(0, 0); rows];
        visit_pairs(&self.engine, &self.theta, &mut |row, pairs| {
            matrices[row] = DMatrix::from_row_slice(regimes, regimes, pairs);
        })?;
        Ok(matrices)
    }

    /// Their standard errors.
    ///
    /// # Errors
    /// As [`Fit::pairwise`].
    pub fn pairwise_std_errors(&self) -> Result<Vec<DMatrix<f64>>> {
        let (engine, regimes) = (&self.engine, self.engine.plan.states.regimes);
        let shape = (engine.sample.reported(), regimes * regimes);
        let bands = Bands::along(self.params(), self.factor(), shape, |params, add_row| {
            visit_pairs(engine, &engine.parameters().expand(params), add_row)
        })?;
        Ok(bands
            .std_errors
            .chunks_exact(bands.columns)
            .map(|row| DMatrix::from_row_slice(regimes, regimes, row))
            .collect())
    }
}
