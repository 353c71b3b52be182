//! A column that gives the time of day beside a date.

use super::recognise::Evidence;
use crate::read::cell::dates::ends_of_interval;
use crate::read::cell::time::{HOUR, Time};
use crate::read::grid::Grid;

/// The rows in which the highest count is sought: enough for some days of quarter hours.
const SEARCHED_ROWS: usize = 3_000;
/// A spreadsheet puts a time without a date on its day 0.
const DAYS_ZERO: [&str; 4] = ["1899-12-30 ", "1899-12-31 ", "1900-01-01 ", "1904-01-01 "];

/// How the time of day is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// `09:30`, or the start of `09:30 - 10:00`.
    Times,
    /// The count of an hour or a part of one, whose length is `seconds`. The one that begins at midnight is `first`.
    Counts { seconds: i32, first: i32 },
    /// `930` for 09:30, or `93000` if it has seconds.
    Packed { has_seconds: bool },
}

impl Clock {
    /// How a column writes the time, if it does on these rows. Numbers could be anything, and so need a
    /// heading that says so, unless they count through a whole day.
    pub fn of(grid: &Grid, rows: &[usize], column: usize, evidence: Evidence) -> Option<Self> {
        let most_are = |clock: Self| {
            rows.iter().filter(|&&row| clock.time(grid.cell(row, column)).is_some()).count() * 4 >= rows.len() * 3
        };
        if most_are(Self::Times) {
            return Some(Self::Times);
        }
        let counts =
            (*rows.first()?..grid.rows()).take(SEARCHED_ROWS).filter_map(|row| count_in(grid.cell(row, column)));
        let first = counts.clone().min()?.min(1);
        // The day on which the clock is set back has an hour more.
        let highest = counts.max()?;
        let clock = match highest {
            _ if evidence == Evidence::CellsAlone && ![24, 48, 96].contains(&(highest + 1 - first)) => return None,
            ..24 => Self::Counts { seconds: HOUR, first: 0 },
            24..=25 => Self::Counts { seconds: HOUR, first },
            47..=50 => Self::Counts { seconds: HOUR / 2, first },
            95..=100 => Self::Counts { seconds: HOUR / 4, first },
            _ => Self::Packed { has_seconds: highest > 2_400 },
        };
        // Any whole numbers may happen to span a day, but only counts go from each to the next.
        let count = |row: usize| count_in(grid.cell(row, column)).unwrap_or(0);
        let steps_of_one =
            rows.array_windows().filter(|&&[above, below]| count(above).abs_diff(count(below)) == 1).count();
        (most_are(clock) && (evidence == Evidence::Named || steps_of_one * 4 >= rows.len() * 3)).then_some(clock)
    }

    /// How a column beside the hour counts its parts: as quarters from 1 to 4, or else as minutes.
    pub fn within_hour(grid: &Grid, rows: &[usize], column: usize) -> Self {
        let are_quarters =
            rows.iter().all(|&row| count_in(grid.cell(row, column)).is_some_and(|count| (1..=4).contains(&count)));
        if are_quarters { Self::Counts { seconds: HOUR / 4, first: 1 } } else { Self::Counts { seconds: 60, first: 0 } }
    }

    pub fn time(self, cell: &str) -> Option<Time> {
        match self {
            Self::Times => {
                let cell = DAYS_ZERO.iter().find_map(|day| cell.strip_prefix(day)).unwrap_or(cell);
                Time::parse(cell).or_else(|| Time::parse(ends_of_interval(cell)?.0))
            }
            Self::Counts { seconds, first } => Time::after_midnight((count_in(cell)? - first).checked_mul(seconds)?),
            Self::Packed { has_seconds } => {
                let packed = count_in(cell)? * if has_seconds { 1 } else { 100 };
                Time::parse(&format!("{}:{}:{}", packed / 10_000, packed / 100 % 100, packed % 100))
            }
        }
    }
}

/// The whole number in `7`, `7.0` or `H07`, or the first of those in `07-08`.
pub fn count_in(cell: &str) -> Option<i32> {
    let cell = cell.strip_suffix(".0").unwrap_or(cell).trim_matches(|c: char| c.is_alphabetic() || c == ' ');
    let digits = cell.split(['-', '–']).next()?.trim();
    if digits.len() <= 6 { digits.parse().ok() } else { None }
}
