//! The eigenvalues of a transition matrix, which tell how fast the chain forgets its regime.

use super::{Estimate, Fit};
use crate::error::Result;
use crate::params::ChainShape;
use crate::scalar::drivers::FirstOrder;
use nalgebra::{Complex, DMatrix, Schur};
use num_dual::DualNum;
use serde::{Deserialize, Serialize};

/// Eigenvalues that are closer than this are one repeated eigenvalue, which has no derivative.
const SMALLEST_GAP: f64 = 1e-6;
/// The resolvent is taken this far from an eigenvalue.
const SHIFT: f64 = 1e-11;
const MOST_ITERATIONS: usize = 10_000;

/// An eigenvalue of a transition matrix. One that is repeated has no standard errors.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Eigenvalue {
    /// Its real part.
    pub real: Estimate,
    /// Its imaginary part, which is 0 unless the regimes tend to come in a cycle.
    pub imaginary: Estimate,
    /// Its modulus.
    pub modulus: Estimate,
}

impl Fit {
    /// The eigenvalues of the [matrix](Fit::transitions) of chain `p` or `q`, in falling order of their modulus. The first is 1, and
    /// with two regimes the second is p₀₀ + p₁₁ − 1. A chain of a higher order gives as many as it has regimes. There are none if
    /// their iteration does not converge.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn eigenvalues(&self, chain: &str) -> Result<Vec<Eigenvalue>> {
        let chain_index = self.chain_index(chain)?;
        let shape = self.engine.plan.chains[chain_index].shape();
        let estimates = self.estimates_of_matrix(chain_index, &|matrix| eigenvalues(&matrix, shape))?;
        let eigenvalue = |&[real, imaginary, modulus]: &[Estimate; 3]| Eigenvalue {
            real: real.within(Some(-1.0), Some(1.0)),
            imaginary: imaginary.within(Some(-1.0), Some(1.0)),
            modulus: modulus.within(Some(0.0), Some(1.0)),
        };
        Ok(estimates.as_chunks().0.iter().map(eigenvalue).collect())
    }
}

/// The real part, the imaginary part and the modulus of each.
fn eigenvalues(matrix: &[FirstOrder], shape: ChainShape) -> Vec<FirstOrder> {
    let regimes = shape.regimes;
    let histories = matrix.len() / regimes;
    let place = |cell: usize| (cell / regimes, shape.successor(cell / regimes, cell % regimes, histories));
    let mut square = DMatrix::zeros(histories, histories);
    for (cell, probability) in matrix.iter().enumerate() {
        square[place(cell)] = probability.re;
    }
    let Some(schur) = Schur::try_new(square.clone(), f64::EPSILON, MOST_ITERATIONS) else { return Vec::new() };
    let mut values: Vec<Complex<f64>> = schur.complex_eigenvalues().iter().copied().collect();
    values.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()).then(b.im.total_cmp(&a.im)));

    let mut results = Vec::new();
    for &value in &values[..regimes] {
        let (mut real, mut imaginary) = (FirstOrder::from(value.re), FirstOrder::from(value.im));
        let is_simple = values.iter().filter(|&other| (other - value).norm_sqr() < SMALLEST_GAP.powi(2)).count() == 1;
        if is_simple && let Some(projector) = projector(&square, value) {
            // dλ = tr(Π dP).
            for (cell, &probability) in matrix.iter().enumerate() {
                let (from, to) = place(cell);
                real += (probability - probability.re) * projector[(to, from)].re;
                imaginary += (probability - probability.re) * projector[(to, from)].im;
            }
        }
        results.extend([real, imaginary, (real * real + imaginary * imaginary).sqrt()]);
    }
    results
}

/// The projector Π on a simple eigenvalue's direction, along those of the others. Near the eigenvalue, the square of the resolvent
/// (P − zI)⁻¹ is a multiple of it, with an error of the order of the squared distance.
fn projector(matrix: &DMatrix<f64>, eigenvalue: Complex<f64>) -> Option<DMatrix<Complex<f64>>> {
    // A complex matrix A + iB is inverted as the real one [A, −B; B, A].
    let size = matrix.nrows();
    let as_real = DMatrix::from_fn(2 * size, 2 * size, |i, j| {
        let on_diagonal = f64::from(i % size == j % size);
        match (i < size, j < size) {
            (true, false) => eigenvalue.im * on_diagonal,
            (false, true) => -eigenvalue.im * on_diagonal,
            _ => matrix[(i % size, j % size)] - (eigenvalue.re + SHIFT) * on_diagonal,
        }
    });
    let resolvent = as_real.lu().try_inverse()?;
    let squared = &resolvent * &resolvent;
    let cell = |i: usize, j: usize| Complex::new(squared[(i, j)], squared[(size + i, j)]);
    let trace: Complex<f64> = (0..size).map(|i| cell(i, i)).sum();
    Some(DMatrix::from_fn(size, size, |i, j| cell(i, j) / trace))
}
