//! From a column's levels to its transformed values, and back.

use super::table::level_name;
use super::{Data, Transform};
use crate::error::{ErrorDetails, Result, ensure};
use std::sync::Arc;

/// The two ways in which a simulated series gets its levels, each with the level that it starts from.
///
/// A logarithm needs no start, and differences start from 0 either way. Growth rates start from 1 in the one and from
/// 100 in the other. Nothing calls for that difference, but a change to either would change the series of every seed.
#[derive(Debug, Clone, Copy)]
pub(crate) enum LevelOrigin {
    /// The model reads `level(y)`, so each level is worked out as its row is drawn. The start lies before the burn-in,
    /// and the draws depend on it.
    WhileDrawing,
    /// The model does not read the levels, and [`Data::relevelled`] adds them to the finished series. The start lies
    /// just before the first row, and sets only the levels' units.
    AfterDrawing,
}

impl LevelOrigin {
    /// The level on the rows before the first.
    pub fn level(self, transform: Transform) -> f64 {
        match (transform, self) {
            (Transform::Diff(_), _) => 0.0,
            (_, Self::WhileDrawing) => 1.0,
            (_, Self::AfterDrawing) => 100.0,
        }
    }
}

impl Data {
    /// Transforms a column within each sequence. Its old values stay, as the column `level(name)`.
    ///
    /// The rows stay the same. A change from a year, quarter or month that the dates leave out is missing.
    ///
    /// # Errors
    /// If the column is absent or already transformed, a logarithm or ratio does not exist, or a sequence has more
    /// absent periods than rows (and more than 12).
    pub fn transformed(&self, name: &str, transform: Transform) -> Result<Self> {
        if transform.span() > 0
            && let Some(timeline) = self.timeline_with_absent_periods()?
        {
            let with_absent_periods = self.on_timeline(&timeline)?.transformed_by_row(name, transform)?;
            let given_rows = with_absent_periods.keeping(|row| timeline.rows[row].is_some());
            return Ok(Self { is_arranged: false, ..given_rows });
        }
        self.transformed_by_row(name, transform)
    }

    /// Takes each row as one step, whatever its date.
    fn transformed_by_row(&self, name: &str, transform: Transform) -> Result<Self> {
        let column = self.named(name)?;
        ensure!(
            column.transform.is_none(),
            ErrorDetails::argument(format!("`{name}` is already transformed")).with_column(name)
        );
        let values = self.transformed_values(name, transform)?;
        let data = self.clone().replacing_column(&level_name(&column.name), Arc::clone(&column.values))?;
        Ok(data.replacing_column(&column.name, values)?.marked(name, Some(transform)))
    }

    pub(super) fn transformed_values(&self, name: &str, transform: Transform) -> Result<Vec<f64>> {
        let levels = self.column(name)?;
        let span = transform.span();
        ensure!(span > 0 || transform == Transform::Log, Argument, "a difference must span at least one row");
        let rows = self.rows();
        ensure!(
            rows == 0 || rows > span,
            ErrorDetails::data(format!("`{name}` has {rows} rows, too few for the transform `{transform}`"))
                .with_column(name)
        );
        if matches!(transform, Transform::Log | Transform::LogDiff(_)) {
            self.check_positive(name, levels)?;
        }
        let mut values = vec![f64::NAN; rows];
        for sequence in self.sequences() {
            for row in sequence.skip(span) {
                let earlier = levels[row - span];
                if earlier == 0.0 && matches!(transform, Transform::Percent(_)) {
                    let zero_row = self.row_label(row - span);
                    let cause = format!("`{name}` is 0 at {zero_row}, so no percent change follows");
                    return Err(ErrorDetails::data(cause).with_column(name).with_row(zero_row).into_error());
                }
                values[row] = transform.apply(levels[row], earlier);
            }
        }
        Ok(values)
    }

    fn check_positive(&self, name: &str, levels: &[f64]) -> Result<()> {
        let Some(row) = levels.iter().position(|&level| level <= 0.0) else { return Ok(()) };
        let label = self.row_label(row);
        Err(ErrorDetails::data(format!("`{name}` is {} at {label}, and has no logarithm", levels[row]))
            .with_column(name)
            .with_row(label)
            .with_value(levels[row])
            .with_remedy("mend the value, or use the transform `diff`")
            .into_error())
    }

    /// The data with a transformed column's levels worked out again from its values.
    ///
    /// The old level stays wherever no new one follows: on the first rows of a sequence, and at a missing value.
    /// Data without old levels start from [`LevelOrigin::AfterDrawing`].
    pub(crate) fn relevelled(self, name: &str) -> Result<Self> {
        let Some(transform) = self.transform_of(name) else { return Ok(self) };
        let values = self.column(name)?;
        let old_levels = self.column(&level_name(name)).ok();
        let span = transform.span();
        let level_before_start = match old_levels {
            Some(_) => f64::NAN,
            None => LevelOrigin::AfterDrawing.level(transform),
        };
        let mut levels = Vec::with_capacity(values.len());
        for sequence in self.sequences() {
            for row in sequence.clone() {
                let has_earlier_level = span > 0 && row - sequence.start >= span;
                let earlier = if has_earlier_level { levels[row - span] } else { level_before_start };
                let level = transform.level(values[row], earlier);
                levels.push(match old_levels {
                    Some(old_levels) if level.is_nan() => old_levels[row],
                    _ => level,
                });
            }
        }
        // A column cannot hold a level that has overflowed.
        for level in &mut levels {
            if level.is_infinite() {
                *level = f64::NAN;
            }
        }
        self.replacing_column(&level_name(name), levels)
    }
}
