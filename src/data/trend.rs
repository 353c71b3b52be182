//! The term `trend`, which is the row's number unless the data have a column of that name.

use super::frequency::months_between;
use super::{Data, Date, Period, same_name};
use crate::error::{ErrorDetails, Result};
use std::collections::HashMap;
use std::ops::Range;

const TREND: &str = "trend";

pub(crate) fn is_trend(name: &str) -> bool {
    same_name(name, TREND)
}

impl Data {
    /// The data with a trend, if they have none. It counts the rows of each sequence from 1. In a single sequence, rows that
    /// were cut off the front count too.
    pub(crate) fn with_trend(self) -> Result<Self> {
        if self.position(TREND).is_some() {
            return Ok(self);
        }
        let first = if self.later_starts.is_empty() { self.skipped_rows as f64 + 1.0 } else { 1.0 };
        let numbers: Vec<f64> = self.sequences().into_iter().flat_map(|rows| counted_from(first, rows.len())).collect();
        self.with_column(TREND, numbers)
    }

    /// The same, but a date gets the number that it has in `earlier`, in the sequence with the same label.
    pub(super) fn with_trend_of(self, earlier: &Self) -> Result<Self> {
        match earlier.column(TREND) {
            Ok(numbers) if self.position(TREND).is_none() && self.dates().is_some() && earlier.dates().is_some() => {
                let numbers = self.numbers_carried_on(TREND, earlier, numbers, 1.0)?;
                self.with_column(TREND, numbers)
            }
            _ => self.with_trend(),
        }
    }

    /// Each row's number, if the rows of `earlier` have these `numbers`. A sequence that `earlier` lacks counts from `first`.
    /// Both have dates. `name` is the column that needs the numbers.
    pub(super) fn numbers_carried_on(
        &self,
        name: &str,
        earlier: &Self,
        numbers: &[f64],
        first: f64,
    ) -> Result<Vec<f64>> {
        let (dates, earlier_dates) = (self.dates().unwrap_or_default(), earlier.dates().unwrap_or_default());
        let label = |data: &Self, index: usize| data.sequence_labels().map(|labels| labels.values[index].clone());
        let earlier_rows: HashMap<Option<String>, Range<usize>> =
            earlier.sequences().into_iter().enumerate().map(|(index, rows)| (label(earlier, index), rows)).collect();
        let no_shared_date = || {
            ErrorDetails::data(format!("the data share no date with the fit's, so its `{name}` cannot be carried on"))
                .with_column(name)
                .with_remedy(format!("begin them with the fit's last row, or give them a column `{name}`"))
                .into_error()
        };
        let mut carried = Vec::with_capacity(self.rows());
        for (index, rows) in self.sequences().into_iter().enumerate() {
            let only_sequence = earlier.later_starts.is_empty().then(|| 0..earlier.rows());
            carried.extend(match only_sequence.or_else(|| earlier_rows.get(&label(self, index)).cloned()) {
                Some(known) => carried_on(&dates[rows], &earlier_dates[known.clone()], &numbers[known])
                    .ok_or_else(no_shared_date)?,
                None => counted_from(first, rows.len()),
            });
        }
        Ok(carried)
    }

    /// Whether the trend counts the rows, so that it can be carried on. A column of that name may hold anything.
    pub(crate) fn has_counting_trend(&self) -> bool {
        let Ok(numbers) = self.column(TREND) else { return false };
        self.sequences()
            .into_iter()
            .all(|rows| numbers[rows].array_windows().all(|[earlier, later]| later - earlier == 1.0))
    }
}

fn counted_from(first: f64, rows: usize) -> Vec<f64> {
    (0..rows).map(|row| first + row as f64).collect()
}

/// The numbers of some `dates`, if the `earlier` ones have these `numbers`. Any other date counts on from the one before.
fn carried_on(dates: &[Date], earlier: &[Date], numbers: &[f64]) -> Option<Vec<f64>> {
    let known = |date: &Date| Some(numbers[earlier.binary_search(date).ok()?]);
    let by_shared_date = dates.iter().enumerate().find_map(|(row, date)| Some(known(date)? - row as f64));
    let mut next = by_shared_date.or_else(|| match (dates, earlier) {
        (&[first, ..], &[one, two, ..]) if first.period() == one.period() && one.period() <= Period::Month => {
            Some(numbers[0] + months_between(one, first) as f64 / months_between(one, two) as f64)
        }
        _ => None,
    })?;
    let number = |date: &Date| {
        next = known(date).unwrap_or(next) + 1.0;
        next - 1.0
    };
    Some(dates.iter().map(number).collect())
}
