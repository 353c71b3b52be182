//! Columns that the data need not have, since their names say how to compute them: `trend`, `logdiff(m1)`, `step(1984Q1)`.
//!
//! A column that the data have under such a name is taken as it is.

use super::dummy::Dummy;
use super::table::{level_name, same_name};
use super::trend::is_trend;
use super::{Data, Transform};
use crate::error::Result;

/// Transforms are nested at most this deep, which bounds the recursion.
const MOST_PARENTHESES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Computed<'a> {
    Trend,
    Dummy(Dummy),
    /// A transform of another column, as that was before any transform of its own.
    Transformed {
        transform: Transform,
        input: &'a str,
    },
}

/// Divides `f(a)` into `f` and `a`.
pub(crate) fn split_call(text: &str) -> Option<(&str, &str)> {
    let (function, argument) = text.trim().strip_suffix(')')?.split_once('(')?;
    Some((function.trim(), argument.trim()))
}

impl<'a> Computed<'a> {
    pub fn of(name: &'a str) -> Option<Self> {
        if is_trend(name) {
            return Some(Self::Trend);
        }
        let (function, argument) = split_call(name).filter(|_| name.matches('(').count() <= MOST_PARENTHESES)?;
        if let Some(dummy) = Dummy::of(function, argument) {
            return Some(Self::Dummy(dummy));
        }
        let input = match split_call(argument) {
            Some(("level", series)) => series,
            _ => argument,
        };
        // The error of a name that is no transform is not worth building.
        let is_transform = ["log", "diff", "pct"].iter().any(|stem| function.starts_with(stem));
        is_transform.then(|| function.parse().ok())?.map(|transform| Self::Transformed { transform, input })
    }
}

/// Whether a column follows from the numbers of the rows, and so depends on where the data begin.
pub(crate) fn counts_rows(name: &str) -> bool {
    matches!(Computed::of(name), Some(Computed::Trend | Computed::Dummy(Dummy::Season { .. })))
}

/// A name, then the column that it is a transform of, and so on.
pub(crate) fn with_inputs(name: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), |name| match Computed::of(name)? {
        Computed::Transformed { input, .. } => Some(input),
        Computed::Trend | Computed::Dummy(_) => None,
    })
}

/// The columns to read for these names, each once. `exists` tells which there are.
pub(crate) fn columns_behind(names: &[String], exists: &dyn Fn(&str) -> bool) -> Vec<String> {
    let mut columns: Vec<String> = Vec::new();
    for name in names {
        if let Some(column) = with_inputs(name).find(|name| exists(name) || Computed::of(name).is_none())
            && !columns.iter().any(|known| same_name(known, column))
        {
            columns.push(column.into());
        }
    }
    columns
}

/// Whether a column is a modelled series, its level from before its transform, or a transform of it.
pub(crate) fn comes_from(column: &str, series: &str) -> bool {
    same_name(column, &level_name(series)) || with_inputs(column).any(|name| same_name(name, series))
}

/// The rows that are lost in computing a column.
pub(crate) fn rows_lost(name: &str) -> usize {
    let span = |name| match Computed::of(name) {
        Some(Computed::Transformed { transform, .. }) => transform.span(),
        _ => 0,
    };
    with_inputs(name).map(span).fold(0, usize::saturating_add)
}

impl Data {
    /// The data with a column that [counts rows](counts_rows), in which a date gets the value that it has in `earlier`.
    pub(crate) fn with_count_of(self, name: &str, earlier: &Self) -> Result<Self> {
        let can_carry_on = self.position(name).is_none() && self.dates().is_some() && earlier.dates().is_some();
        match (Computed::of(name), earlier.column(name)) {
            (Some(Computed::Trend), _) => self.with_trend_of(earlier),
            (Some(Computed::Dummy(Dummy::Season { number, count })), Ok(dummies)) if can_carry_on => {
                // The rows are numbered from one that is in the season, so that its others are the multiples of the count.
                let mut numbers = Vec::with_capacity(dummies.len());
                for rows in earlier.sequences() {
                    let first = dummies[rows.clone()].iter().position(|&dummy| dummy == 1.0).unwrap_or(number - 1);
                    numbers.extend((0..rows.len()).map(|row| row as f64 - first as f64));
                }
                let numbers = self.numbers_carried_on(name, earlier, &numbers, 1.0 - number as f64)?;
                let is_in_season = |number: &f64| f64::from(number % count as f64 == 0.0);
                self.with_column(name, numbers.iter().map(is_in_season).collect::<Vec<_>>())
            }
            _ => self.with_computed(name),
        }
    }

    /// The data with a column of this name, if they lack it and the name says how to compute it. Each row must be one
    /// step in time.
    pub(crate) fn with_computed(self, name: &str) -> Result<Self> {
        match Computed::of(name).filter(|_| self.position(name).is_none()) {
            None => Ok(self),
            Some(Computed::Trend) => self.with_trend(),
            Some(Computed::Dummy(dummy)) => {
                let values = dummy.values(name, &self)?;
                self.with_column(name, values)
            }
            Some(Computed::Transformed { transform, input }) => {
                let data = self.with_computed(input)?;
                let raw_input = if data.transform_of(input).is_some() { level_name(input) } else { input.into() };
                let values = data.transformed_values(&raw_input, transform)?;
                data.with_column(name, values)
            }
        }
    }
}
