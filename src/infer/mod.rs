//! Tests that tell whether a model is right, and the models to compare it with.
//!
//! | Question | Function |
//! | --- | --- |
//! | Is there switching at all? | [`hansen`], [`bootstrap`] |
//! | Does a restriction hold? | [`restrictions`], [`independence`] |
//! | Is it one break instead? | [`structural_break`] |
//! | Is anything left over? | [`specification`], [`Fit::residual_tests`] |
//! | How many regimes and lags? | [`compare`] |
//! | Would a threshold do? | [`threshold_ar`] |

mod bootstrap;
mod breaks;
mod expression;
mod grid;
mod hansen;
mod restrictions;
mod selection;
mod specification;
mod split;
mod threshold;

pub use bootstrap::{Bootstrap, bootstrap, bootstrap_against};
pub use breaks::{Break, BreakOptions, structural_break};
pub use expression::Expression;
pub use grid::Grid;
pub use hansen::{Hansen, HansenOptions, hansen};
pub use restrictions::{RestrictionTests, independence, restrictions};
pub use selection::{Candidate, compare};
pub use specification::{Specification, specification};
pub use threshold::{ThresholdAr, ThresholdRegime, threshold_ar};

use crate::data::stats::Orthogonal;
use crate::error::{Result, ensure};
use crate::estimate::ScaledLikelihood;
use crate::fit::Fit;
use crate::scalar::drivers;

/// A column of scores with a smaller sum of squares, in the optimiser's coordinates, carries no information.
const NO_INFORMATION: f64 = 1e-6;

/// Refuses estimates that lie more than a tenth of a standard error from the maximum on the fit's own data.
fn check_maximum(fit: &Fit) -> Result<()> {
    let gradient = fit.engine.first_order(fit.engine.parameters(), fit.params())?.1;
    ensure!(
        fit.factor().tr_mul(&nalgebra::DVector::from_vec(gradient)).norm() < 0.1,
        Argument,
        "this test needs the maximum of the likelihood on its own data; fit the model to them, with more starts if need be"
    );
    Ok(())
}

/// The rows' scores in each coordinate that carries information beyond the ones before it.
fn informative_scores(likelihood: &ScaledLikelihood, point: &[f64]) -> Result<Vec<Vec<f64>>> {
    let parameters = likelihood.engine.parameters();
    let (free, jacobian) =
        drivers::jacobian(point, |point| Ok(parameters.free_values(&likelihood.coordinates.theta(point))))?;
    let scores = likelihood.engine.scores(&free, &jacobian)?;
    let columns: Vec<Vec<f64>> = scores.column_iter().map(|column| column.iter().copied().collect()).collect();
    let mut basis = Orthogonal::default();
    Ok(columns.into_iter().filter(|column| basis.push_above(column.clone(), NO_INFORMATION)).collect())
}

/// The sum of squares that some columns explain in a column of ones: the outer-product form of a score test.
fn explained(basis: &Orthogonal, rows: usize) -> f64 {
    basis
        .project_out(&mut vec![1.0; rows])
        .iter()
        .zip(&basis.squares)
        .map(|(loading, square)| loading * loading * square)
        .sum()
}
