//! The frequency of a series, judged from the spacing of its dates.

use super::{Date, Period};

/// Dates that are mostly no further apart than this are days or weeks, and not months.
const DAYS_IN_FOUR_WEEKS: i64 = 28;

/// How often a series has a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Frequency {
    /// The longest period that the spacing bears out: days three months apart are quarters.
    Regular(Period),
    /// Days that are a month or more apart, but not by a constant number of months.
    Uneven,
}

impl Frequency {
    /// The frequency of sorted dates. Repeated ones count once.
    pub fn of(dates: &[Date]) -> Self {
        let written = dates.iter().map(|date| date.period()).max().unwrap_or(Period::Day);
        if written == Period::Second && any_two_share(dates, Period::Day) {
            return Self::Regular(Period::Second);
        }
        let has_days = written >= Period::Day;
        if has_days && !most_steps(dates, |earlier, later| days_between(earlier, later) > DAYS_IN_FOUR_WEEKS) {
            return Self::Regular(Period::Day);
        }
        let step = step_in_months(dates);
        if has_days {
            let is_even = most_steps(dates, |earlier, later| months_between(earlier, later) == step);
            if !is_even || any_two_share(dates, Period::Month) {
                return Self::Uneven;
            }
        }
        Self::Regular(match step {
            0 => written,
            _ if step % 12 == 0 => Period::Year,
            _ if step % 3 == 0 => Period::Quarter,
            _ => Period::Month,
        })
    }

    /// The period that labels each row.
    pub fn period(self) -> Period {
        match self {
            Self::Regular(period) => period,
            Self::Uneven => Period::Day,
        }
    }

    /// Whether a period without a row is a gap. It is none in daily data, which leave out weekends and holidays.
    pub fn has_every_period(self) -> bool {
        self.period() <= Period::Month
    }
}

pub(super) fn months_between(earlier: Date, later: Date) -> i64 {
    later.month_number() - earlier.month_number()
}

fn days_between(earlier: Date, later: Date) -> i64 {
    later.day_number() - earlier.day_number()
}

/// The greatest common divisor of the months between neighbouring dates; 0 if all lie in one month.
pub(super) fn step_in_months(dates: &[Date]) -> i64 {
    dates.array_windows().map(|&[earlier, later]| months_between(earlier, later)).fold(0, greatest_common_divisor)
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// Whether two different dates lie in one period of this length.
fn any_two_share(dates: &[Date], period: Period) -> bool {
    dates.array_windows().any(|&[earlier, later]| earlier != later && earlier.within(period) == later.within(period))
}

/// Whether more than half of the steps from a date to a different one meet a condition.
fn most_steps(dates: &[Date], condition: impl Fn(Date, Date) -> bool) -> bool {
    let mut steps = 0;
    let mut meeting_steps = 0;
    for &[earlier, later] in dates.array_windows() {
        if earlier != later {
            steps += 1;
            meeting_steps += usize::from(condition(earlier, later));
        }
    }
    2 * meeting_steps > steps
}
