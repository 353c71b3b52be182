//! The commonest step between dates, and the steps that are longer.

use super::frequency::months_between;
use super::{Date, Period};
use crate::error::Note;
use std::fmt;

const DAY: i64 = 86_400;
/// Daily data leave out weekends and holidays, which make steps of up to this many days.
#[cfg(feature = "read")]
const LONGEST_WEEKEND: i64 = 4;
/// A step gets a note if it is longer than this many days, and than this many usual steps.
const NOTED_DAYS: i64 = 14;
const NOTED_STEPS: i64 = 5;
/// The steps from which the commonest is found.
const SAMPLED_STEPS: usize = 1_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spacing {
    Months(i64),
    Seconds(i64),
    /// No step makes up a third of all.
    Uneven,
}

impl Spacing {
    /// The spacing of rising dates that have one period.
    pub fn of(dates: &[Date]) -> Self {
        let is_in_months = dates.first().is_some_and(|date| date.period() <= Period::Month);
        let step = |&[earlier, later]: &[Date; 2]| {
            if is_in_months { months_between(earlier, later) } else { earlier.seconds_until(later) }
        };
        let mut steps: Vec<i64> = dates.array_windows().take(SAMPLED_STEPS).map(step).collect();
        steps.sort_unstable();
        // The shortest wins a tie.
        match steps.chunk_by(i64::eq).rev().max_by_key(|run| run.len()) {
            Some(run) if is_in_months => Self::Months(run[0]),
            Some(run) if run.len() * 3 >= steps.len() => Self::Seconds(run[0]),
            _ => Self::Uneven,
        }
    }

    /// [`Spacing::of`] samples the first dates, and this the last.
    pub fn of_latest(dates: &[Date]) -> Self {
        Self::of(&dates[dates.len().saturating_sub(SAMPLED_STEPS)..])
    }

    #[cfg(feature = "read")]
    pub fn is_gap(self, earlier: Date, later: Date) -> bool {
        match self {
            Self::Months(months) => months_between(earlier, later) > months,
            Self::Seconds(DAY) => earlier.seconds_until(later) > LONGEST_WEEKEND * DAY,
            Self::Seconds(seconds) => earlier.seconds_until(later) * 2 > seconds * 3,
            Self::Uneven => false,
        }
    }
}

/// No rows are added among days, so a long gap there counts as one step. It may also mark a change of frequency.
pub(super) fn long_gaps_note(dates: &[Date]) -> Option<Note> {
    // Most rows of a long file share their month with the next, and need no count of days.
    let may_be_far = |&&[earlier, later]: &&[Date; 2]| {
        months_between(earlier, later) > 0
            || i64::from(later.first_day().2) - i64::from(earlier.first_day().2) > NOTED_DAYS
    };
    let long_steps = dates
        .array_windows()
        .filter(may_be_far)
        .filter(|&&[earlier, later]| earlier.seconds_until(later) > NOTED_DAYS * DAY);
    let usual = match Spacing::of_latest(dates) {
        Spacing::Seconds(seconds) => seconds,
        _ => 0,
    };
    let gaps: Vec<&[Date; 2]> =
        long_steps.filter(|&&[earlier, later]| earlier.seconds_until(later) > NOTED_STEPS * usual).collect();
    let [earlier, later] = gaps.iter().max_by_key(|&&&[earlier, later]| earlier.seconds_until(later))?;
    let others = if gaps.len() > 1 {
        format!(", and {} more of the gaps are over {NOTED_DAYS} days", gaps.len() - 1)
    } else {
        String::new()
    };
    Some(Note::new(format!("there is no row between {earlier} and {later}{others}; took each row as one step")))
}

/// For dates that are mostly a month or more apart, but by no constant number of months.
pub(super) fn uneven_note(dates: &[Date]) -> Note {
    /// The shortest month.
    const MONTH: i64 = 28 * DAY;
    let short = dates.array_windows().filter(|&&[earlier, later]| earlier.seconds_until(later) < MONTH).count();
    let gaps = dates.len().saturating_sub(1);
    let detail = if short > 0 { format!(", and {short} of the {gaps} gaps are under a month") } else { String::new() };
    Note::new(format!("the dates are unevenly spaced{detail}; took each row as one step"))
}

impl fmt::Display for Spacing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, unit, adverb) = match *self {
            Self::Uneven => return out.write_str("uneven"),
            Self::Months(3) => return out.write_str("quarterly"),
            Self::Months(months) if months % 12 == 0 => (months / 12, "years", "yearly"),
            Self::Months(months) => (months, "months", "monthly"),
            Self::Seconds(seconds) if seconds % (7 * DAY) == 0 => (seconds / (7 * DAY), "weeks", "weekly"),
            Self::Seconds(seconds) if seconds % DAY == 0 => (seconds / DAY, "days", "daily"),
            Self::Seconds(seconds) if seconds % 3_600 == 0 => (seconds / 3_600, "hours", "hourly"),
            Self::Seconds(seconds) if seconds % 60 == 0 => (seconds / 60, "minutes", "every minute"),
            Self::Seconds(seconds) => (seconds, "seconds", "every second"),
        };
        if count == 1 { out.write_str(adverb) } else { write!(out, "every {count} {unit}") }
    }
}
