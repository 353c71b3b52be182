//! Dating the regimes: turning points, the most likely path, and random paths.

use super::{Fit, Probabilities};
use crate::error::{ErrorDetails, Result, ensure};
use crate::scalar::random;
use crate::{filter, limits};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// For the limit on size: the numbers that are allowed for each row and state, in the Viterbi pass and in the pass
/// that draws paths.
const VITERBI_CELLS: usize = 7;
const DRAWING_CELLS: usize = 4;

/// A row on which a regime's probability crosses a threshold. Rows count among those of the probabilities.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TurningPoint {
    /// The first row on the new side.
    pub row: usize,
    /// Whether the regime begins there; otherwise it has just ended.
    pub enters: bool,
    /// The earliest such row that the intervals allow: they hold the threshold from there up to `row`.
    pub earliest: usize,
    /// The latest: the first row from `row` on whose interval leaves the threshold out, or the last row.
    pub latest: usize,
}

pub(crate) fn check_threshold(threshold: f64) -> Result<()> {
    ensure!(
        threshold > 0.0 && threshold < 1.0,
        ErrorDetails::argument(format!("the threshold {threshold} must lie strictly between 0 and 1, as 0.5 does"))
            .with_option("threshold")
            .with_value(threshold)
    );
    Ok(())
}

impl Probabilities {
    /// The rows on which a regime's probability crosses `threshold`, each with the range that intervals of this level allow.
    ///
    /// # Errors
    /// If there is no such regime, or the threshold or the level is not between 0 and 1.
    pub fn turning_points(&self, regime: usize, threshold: f64, level: f64) -> Result<Vec<TurningPoint>> {
        check_threshold(threshold)?;
        let intervals = self.intervals(regime, level)?;
        let probabilities = self.of_regime(regime);
        let is_clear = |row: usize| intervals[row].lower > threshold || intervals[row].upper < threshold;
        Ok(crossings(&self.sequences(), &|row| probabilities[row] > threshold, &is_clear))
    }
}

/// The rows of some sequences on which `is_above` changes. Each has the range of rows around it that are not clearly on one side.
pub(crate) fn crossings(
    sequences: &[Range<usize>],
    is_above: &dyn Fn(usize) -> bool,
    is_clear: &dyn Fn(usize) -> bool,
) -> Vec<TurningPoint> {
    let mut points = Vec::new();
    for rows in sequences {
        let clear_rows: Vec<usize> = rows.clone().filter(|&row| is_clear(row)).collect();
        for row in (rows.start + 1..rows.end).filter(|&row| is_above(row) != is_above(row - 1)) {
            let (clear_before, clear_from) = clear_rows.split_at(clear_rows.partition_point(|&clear| clear < row));
            points.push(TurningPoint {
                row,
                enters: is_above(row),
                earliest: clear_before.last().map_or(rows.start, |clear| clear + 1),
                latest: clear_from.first().copied().unwrap_or(rows.end - 1),
            });
        }
    }
    points
}

impl Fit {
    /// The joint regime of each row on the most likely path (Viterbi).
    ///
    /// # Errors
    /// If rows × states pass the limit on size.
    pub fn most_likely_path(&self) -> Result<Vec<usize>> {
        let engine = &self.engine;
        let cells = [VITERBI_CELLS, engine.sample.reported(), engine.plan.states.count()];
        limits::check_cells(&cells, "use fewer rows, or the intercept form")?;
        let mut path = Vec::new();
        for sequence in &engine.sample.sequences {
            let sequence_path = filter::most_likely_path(&engine.plan, &|| engine.parts(&self.theta), sequence.rows())
                .map_err(|failure| engine.explain(failure))?;
            path.extend_from_slice(&sequence_path[sequence.warm_up..]);
        }
        Ok(path)
    }

    /// Paths of joint regimes, drawn from their distribution given the data and the estimates.
    ///
    /// # Errors
    /// If the result would pass the limit on size.
    pub fn draw_paths(&self, count: usize, seed: u64) -> Result<Vec<Vec<usize>>> {
        let engine = &self.engine;
        limits::check("paths", count, limits::DRAWS, "draw fewer")?;
        let cells_per_row = count.max(DRAWING_CELLS * engine.plan.states.count());
        limits::check_cells(&[engine.sample.reported(), cells_per_row], "use fewer rows or paths")?;
        let mut streams: Vec<_> = (0..count).map(|index| random::stream(seed, index)).collect();
        let mut paths = vec![Vec::new(); count];
        for sequence in &engine.sample.sequences {
            let sequence_paths =
                filter::draw_paths(&engine.plan, &|| engine.parts(&self.theta), sequence.rows(), &mut streams)
                    .map_err(|failure| engine.explain(failure))?;
            for (path, sequence_path) in paths.iter_mut().zip(sequence_paths) {
                path.extend_from_slice(&sequence_path[sequence.warm_up..]);
            }
        }
        Ok(paths)
    }
}
