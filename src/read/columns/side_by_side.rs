//! Tables that stand side by side, each with dates of its own.

use crate::read::dates::{Basis, DateColumn};
use crate::read::grid::Grid;

/// The dates of each table, from left to right; none if there is only one table. `all_dates` has the best first, and a table
/// takes the best of those that stand between the same two `series`.
pub fn dates_of_each_table(
    grid: &Grid,
    sample: &[usize],
    all_dates: &[DateColumn],
    series: &[usize],
) -> Vec<DateColumn> {
    let series_on_left = |dates: &DateColumn| series.partition_point(|&column| column < dates.first());
    let mut found = all_dates.to_vec();
    // Dates that repeat, as dates of release do, are not those of a table.
    found.retain(|dates| {
        let cells: Vec<_> = dates.sample(grid, sample.iter().copied()).collect();
        cells.array_windows().all(|[above, below]| above.date != below.date)
    });
    if all_dates.iter().any(|dates| dates.basis == Basis::Evident) {
        found.retain(|dates| dates.basis == Basis::Evident);
    }
    found.sort_by_key(series_on_left);
    found.dedup_by_key(|dates| series_on_left(dates));
    // Where the dates stand before their series, those after the last series have none.
    if found.first().is_some_and(|first| series_on_left(first) == 0) {
        found.retain(|dates| series_on_left(dates) < series.len());
    }
    // A year beside a date's own series is a part of that date, and no date of the series that follow.
    let is_part = |dates: &DateColumn| {
        all_dates.iter().any(|other| other.has_column(dates.first()) && other.first() != dates.first())
    };
    if found.len() > 1 && !found.iter().any(is_part) { found } else { Vec::new() }
}

/// The index of the `dates` that belong to a column: the nearest on its left, or on its right if each table ends with its dates.
pub fn dates_of(column: usize, dates: &[DateColumn], series: &[usize]) -> usize {
    let [first_dates, .., last_dates] = dates else { return 0 };
    if series.first() < Some(&first_dates.first()) && series.last() < Some(&last_dates.first()) {
        dates.partition_point(|dates| dates.first() < column).min(dates.len() - 1)
    } else {
        dates.partition_point(|dates| dates.first() <= column).saturating_sub(1)
    }
}
