//! What the tests on the rows' scores share.

use crate::data::stats::Orthogonal;
use crate::error::{ErrorDetails, Result, ensure};
use crate::estimate::ScaledLikelihood;
use crate::fit::{Fit, Warning, WarningDetails};
use crate::scalar::drivers;

/// A column of scores with a smaller sum of squares, in the optimiser's coordinates, carries no information.
const NO_INFORMATION: f64 = 1e-6;

/// Refuses a fit that is not at the maximum of the likelihood on its own data.
pub(super) fn check_maximum(fit: &Fit) -> Result<()> {
    // The distance to the maximum is blind to the directions that have no standard error.
    let hides_directions = |warning: &Warning| match &warning.details {
        Some(WarningDetails::NotAtMaximum { parameters }) => !parameters.is_empty(),
        _ => false,
    };
    ensure!(
        fit.is_near_maximum()? && !fit.warnings().iter().any(hides_directions),
        ErrorDetails::argument("this test needs the maximum of the likelihood on its own data")
            .with_remedy("fit the model to them, with more starts if need be")
    );
    Ok(())
}

/// The rows' scores in each coordinate that carries information beyond the ones before it.
pub(super) fn informative_scores(likelihood: &ScaledLikelihood, point: &[f64]) -> Result<Vec<Vec<f64>>> {
    let parameters = likelihood.engine.parameters();
    let (params, jacobian) =
        drivers::jacobian(point, |point| Ok(parameters.free_values(&likelihood.coordinates.theta(point))))?;
    let scores = likelihood.engine.scores(&params, &jacobian)?;
    let mut basis = Orthogonal::default();
    let mut informative = Vec::new();
    for column in scores.column_iter() {
        let column: Vec<f64> = column.iter().copied().collect();
        let is_informative = basis.push_above(column.clone(), NO_INFORMATION);
        if is_informative {
            informative.push(column);
        }
    }
    Ok(informative)
}

/// The explained sum of squares in a regression of ones on some columns. For columns of scores, that is the score
/// statistic in outer-product form.
pub(super) fn score_statistic(columns: &Orthogonal, rows: usize) -> f64 {
    columns.explained_squares(vec![1.0; rows])
}
