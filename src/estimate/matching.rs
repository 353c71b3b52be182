//! Numbering the regimes of one estimate as those of another.
//!
//! The conventional order sorts the regimes by one parameter. Where they differ mostly in others, chance decides that
//! order. So two estimates are matched by the rows that they put in each regime instead.

use crate::error::Result;
use crate::model::Engine;
use crate::params::{Layout, Owner};
use nalgebra::DMatrix;

/// An overlap of this many rows settles a tie, as between two empty regimes, and nothing else.
const TIE_BREAK: f64 = 1e-6;

/// Whether a single parameter of the emission follows this chain. To sort by it is then to match by all that switches.
pub(crate) fn is_sorted_by_all_that_switches(layout: &Layout, chain_index: usize) -> bool {
    layout.ranks[chain_index].is_some() && layout.slots_of(Owner { chain_index, regime: 0 }).count() == 1
}

/// The smoothed probabilities at θ, by row and joint regime.
pub(crate) fn smoothed_at(engine: &Engine, theta: &[f64]) -> Result<DMatrix<f64>> {
    let smoothed = engine.smoothed(theta)?;
    Ok(DMatrix::from_row_slice(engine.sample.reported(), engine.plan.states.regimes, &smoothed))
}

/// The order with the greatest Σₖ `overlap[(k, order[k])]`. A tie goes to `preferred`.
///
/// `overlap[(k, j)]` is the expected number of rows that the reference puts in regime k and the other estimate in j.
pub(crate) fn best_order(overlap: &DMatrix<f64>, preferred: &[usize]) -> Vec<usize> {
    let mut cost = -overlap;
    for (reference_regime, &regime) in preferred.iter().enumerate() {
        cost[(reference_regime, regime)] -= TIE_BREAK;
    }
    cheapest_assignment(&cost)
}

/// For each row of a square matrix a column of its own, at the least total cost: the Hungarian method, in K³ steps.
///
/// Rows and columns have prices, whose sum never passes their cell's cost and equals it in an assigned cell. Each new
/// row finds the path of reassignments to a free column that costs least beyond those prices.
fn cheapest_assignment(cost: &DMatrix<f64>) -> Vec<usize> {
    let size = cost.nrows();
    // One further column holds the new row, where its path begins.
    let entry = size;
    let mut row_of_column: Vec<Option<usize>> = vec![None; size + 1];
    let mut row_prices = vec![0.0; size];
    let mut column_prices = vec![0.0; size + 1];
    for new_row in 0..size {
        row_of_column[entry] = Some(new_row);
        let mut distances = vec![f64::INFINITY; size + 1];
        let mut column_before = vec![entry; size + 1];
        let mut is_reached = vec![false; size + 1];
        let mut column = entry;
        while let Some(row) = row_of_column[column] {
            is_reached[column] = true;
            let mut nearest = None;
            for other in (0..size).filter(|&other| !is_reached[other]) {
                let distance = cost[(row, other)] - row_prices[row] - column_prices[other];
                if distance < distances[other] {
                    distances[other] = distance;
                    column_before[other] = column;
                }
                if nearest.is_none_or(|nearest: usize| distances[other] < distances[nearest]) {
                    nearest = Some(other);
                }
            }
            // Fewer rows than columns are assigned so far, so some column is left.
            column = nearest.unwrap_or(0);
            let step = distances[column];
            for other in 0..=size {
                if is_reached[other]
                    && let Some(assigned_row) = row_of_column[other]
                {
                    row_prices[assigned_row] += step;
                    column_prices[other] -= step;
                } else {
                    distances[other] -= step;
                }
            }
        }
        while column != entry {
            row_of_column[column] = row_of_column[column_before[column]];
            column = column_before[column];
        }
    }
    let mut column_of_row = vec![0; size];
    for (column, &row) in row_of_column[..size].iter().enumerate() {
        column_of_row[row.unwrap_or(0)] = column;
    }
    column_of_row
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::random;

    /// The least cost of the rows from `row` on, by trying every assignment to the columns that are left.
    fn least_cost(cost: &DMatrix<f64>, row: usize, columns: &[usize]) -> f64 {
        let total_with = |&column: &usize| {
            let others: Vec<usize> = columns.iter().copied().filter(|&other| other != column).collect();
            cost[(row, column)] + least_cost(cost, row + 1, &others)
        };
        columns.iter().map(total_with).reduce(f64::min).unwrap_or(0.0)
    }

    #[test]
    fn the_assignment_is_the_cheapest_of_all_permutations() {
        let mut stream = random::stream(1, 0);
        for trial in 0..120 {
            let size = 1 + trial % 6;
            // Whole numbers make ties.
            let cost = DMatrix::from_fn(size, size, |_, _| (3.0 * stream.normal()).round());
            let mut columns = cheapest_assignment(&cost);
            let total: f64 = columns.iter().enumerate().map(|(row, &column)| cost[(row, column)]).sum();
            columns.sort_unstable();
            assert!(columns.iter().copied().eq(0..size));
            assert_eq!(total, least_cost(&cost, 0, &columns));
        }
    }
}
