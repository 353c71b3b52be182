//! Dating the regimes: turning points, the most likely path, and random paths.

use super::{Fit, Probabilities, check_level};
use crate::error::Result;
use crate::scalar::random;
use crate::{filter, limits};
use serde::{Deserialize, Serialize};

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

impl Probabilities {
    /// The rows on which a regime's probability crosses `threshold`, each with the range that intervals of this level allow.
    ///
    /// # Errors
    /// If there is no such regime, or the threshold or the level is not between 0 and 1.
    pub fn turning_points(&self, regime: usize, threshold: f64, level: f64) -> Result<Vec<TurningPoint>> {
        check_level(threshold)?;
        let (intervals, values) = (self.intervals(regime, level)?, self.of_regime(regime));
        let edges: Vec<usize> =
            [0].into_iter().chain(self.bands.breaks.iter().copied()).chain([values.len()]).collect();
        let mut points = Vec::new();
        for (first, end) in edges.windows(2).map(|pair| (pair[0], pair[1])) {
            let clear: Vec<usize> = (first..end).filter(|&row| !intervals[row].contains(threshold)).collect();
            for row in (first + 1..end).filter(|&row| (values[row] > threshold) != (values[row - 1] > threshold)) {
                let next = clear.partition_point(|&other| other < row);
                let earliest = next.checked_sub(1).map_or(first, |before| clear[before] + 1);
                points.push(TurningPoint {
                    row,
                    enters: values[row] > threshold,
                    earliest,
                    latest: clear.get(next).copied().unwrap_or(end - 1),
                });
            }
        }
        Ok(points)
    }
}

impl Fit {
    /// The joint regime of each row on the most likely path (Viterbi).
    ///
    /// # Errors
    /// If rows × states pass the limit on size.
    pub fn most_likely_path(&self) -> Result<Vec<usize>> {
        let engine = &self.engine;
        limits::check_cells(
            &[7, engine.sample.reported(), engine.plan.states.count()],
            "use fewer rows, or the intercept form",
        )?;
        let mut path = Vec::new();
        for sequence in &engine.sample.sequences {
            let own = filter::most_likely_path(&engine.plan, &|| engine.parts(&self.theta), sequence.rows());
            path.extend_from_slice(&own.map_err(|failure| engine.explain(failure))?[sequence.warm_up..]);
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
        limits::check_cells(
            &[engine.sample.reported(), count.max(4 * engine.plan.states.count())],
            "use fewer rows or paths",
        )?;
        let (mut streams, mut paths) =
            ((0..count).map(|index| random::stream(seed, index)).collect::<Vec<_>>(), vec![Vec::new(); count]);
        for sequence in &engine.sample.sequences {
            let own = filter::draw_paths(&engine.plan, &|| engine.parts(&self.theta), sequence.rows(), &mut streams);
            paths
                .iter_mut()
                .zip(own.map_err(|failure| engine.explain(failure))?)
                .for_each(|(path, own)| path.extend_from_slice(&own[sequence.warm_up..]));
        }
        Ok(paths)
    }
}
