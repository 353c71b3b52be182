//! Calendar periods that label rows.

use crate::error::{Error, ErrorDetails, Result, ensure};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// The length of the period that a [`Date`] stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Period {
    /// Written `1990`.
    Year,
    /// Written `1990Q2`.
    Quarter,
    /// Written `1990-04`.
    Month,
    /// Written `1990-04-17`.
    Day,
    /// Written `1990-04-17T09:30:00`.
    Second,
}

impl Period {
    /// Its length in months; 0 for a day or less.
    pub(crate) fn months(self) -> u8 {
        match self {
            Self::Year => 12,
            Self::Quarter => 3,
            Self::Month => 1,
            Self::Day | Self::Second => 0,
        }
    }
}

impl FromStr for Period {
    type Err = Error;

    /// Reads `year`, `quarter`, `month`, `day` or `second`.
    fn from_str(text: &str) -> Result<Self> {
        serde_json::from_value(text.into()).map_err(|_| {
            ErrorDetails::argument(format!("`{text}` is not a period"))
                .with_remedy("write year, quarter, month or day")
                .into_error()
        })
    }
}

/// A year, quarter, month, day or second. Dates are ordered by the moment at which they begin.
///
/// ```
/// use regimes::{Date, Period};
/// let day: Date = "1990-04-17".parse()?;
/// assert_eq!(day.within(Period::Quarter).to_string(), "1990Q2");
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Date {
    year: u16,
    month: u8,
    day: u8,
    /// Counted from midnight.
    second: u32,
    period: Period,
}

/// The length of a month of the Gregorian calendar.
pub(super) fn days_in_month(year: i32, month: u32) -> u32 {
    let is_leap_year = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    match month {
        2 if is_leap_year => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The year and the month, from 1 to 12, that have this [`Date::month_number`].
pub(super) fn year_and_month(month_number: i64) -> (i32, u32) {
    ((month_number / 12) as i32, (month_number % 12 + 1) as u32)
}

impl Date {
    /// A day of the Gregorian calendar. [`Date::within`] gives its month, quarter or year.
    ///
    /// # Errors
    /// If there is no such day in the years 1 to 9999.
    pub fn new(year: i32, month: u32, day: u32) -> Result<Self> {
        let exists =
            (1..=9999).contains(&year) && (1..=12).contains(&month) && (1..=days_in_month(year, month)).contains(&day);
        ensure!(exists, Argument, "{year:04}-{month:02}-{day:02} is not a day of the calendar");
        Ok(Self { year: year as u16, month: month as u8, day: day as u8, second: 0, period: Period::Day })
    }

    /// A time on this date's first day.
    ///
    /// # Errors
    /// If there is no such time of day.
    pub fn at(self, hour: u32, minute: u32, second: u32) -> Result<Self> {
        let exists = hour < 24 && minute < 60 && second < 60;
        ensure!(exists, Argument, "{hour:02}:{minute:02}:{second:02} is not a time of day");
        Ok(Self { second: (hour * 60 + minute) * 60 + second, period: Period::Second, ..self })
    }

    /// The period of the given length in which this date begins.
    pub fn within(self, period: Period) -> Self {
        let month = match period {
            Period::Year => 1,
            Period::Quarter => (self.month - 1) / 3 * 3 + 1,
            _ => self.month,
        };
        let day = if period >= Period::Day { self.day } else { 1 };
        let second = if period == Period::Second { self.second } else { 0 };
        Self { year: self.year, month, day, second, period }
    }

    /// The length of the period.
    pub fn period(self) -> Period {
        self.period
    }

    /// The year, month and day on which the period begins.
    pub fn first_day(self) -> (i32, u32, u32) {
        (self.year.into(), self.month.into(), self.day.into())
    }

    /// The seconds from the start of 1970 to its own start, on the same clock.
    pub fn seconds_since_1970(self) -> i64 {
        Self::new(1970, 1, 1).map_or(0, |epoch| epoch.seconds_until(self))
    }

    /// The following year, quarter or month. Days have none, since not every day has a row.
    pub fn next(self) -> Option<Self> {
        match self.period.months() {
            0 => None,
            months => self.months_later(months.into()),
        }
    }

    /// The same period, beginning on the first day of a later month.
    pub(crate) fn months_later(self, months: i64) -> Option<Self> {
        let (year, month) = year_and_month(self.month_number() + months);
        self.moved_to(year, month, 1)
    }

    /// The same period and time of day, beginning on another day, if that day exists.
    pub(crate) fn moved_to(self, year: i32, month: u32, day: u32) -> Option<Self> {
        let moved = Self::new(year, month, day).ok()?;
        Some(Self { second: self.second, period: self.period, ..moved })
    }

    /// The months from January of the year 0 to the month in which this date begins.
    pub(crate) fn month_number(self) -> i64 {
        i64::from(self.year) * 12 + i64::from(self.month) - 1
    }

    /// The days from 1 March of the year 0 to the day on which this date begins.
    pub(crate) fn day_number(self) -> i64 {
        // In years that begin with March, the leap day comes last and moves no other day of its year.
        const DAYS_SINCE_MARCH: [i64; 12] = [0, 31, 61, 92, 122, 153, 184, 214, 245, 275, 306, 337];
        let months = self.month_number() - 2;
        let years = months / 12;
        let leap_days = years / 4 - years / 100 + years / 400;
        365 * years + leap_days + DAYS_SINCE_MARCH[(months % 12) as usize] + i64::from(self.day) - 1
    }

    /// The seconds from midnight to the moment at which this date begins.
    #[cfg(feature = "read")]
    pub(crate) fn second_of_day(self) -> i64 {
        self.second.into()
    }

    /// The seconds from the start of this date to the start of another.
    pub(crate) fn seconds_until(self, later: Self) -> i64 {
        (later.day_number() - self.day_number()) * 86_400 + i64::from(later.second) - i64::from(self.second)
    }

    /// Compares two dates at the longer of their periods, so that 1990Q2 equals 1990.
    pub(crate) fn compare_loosely(self, other: Self) -> std::cmp::Ordering {
        let period = self.period.min(other.period);
        self.within(period).cmp(&other.within(period))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { year, month, day, second, period } = *self;
        let (hour, minute, second) = (second / 3600, second / 60 % 60, second % 60);
        out.pad(&match period {
            Period::Year => format!("{year:04}"),
            Period::Quarter => format!("{year:04}Q{}", month.div_ceil(3)),
            Period::Month => format!("{year:04}-{month:02}"),
            Period::Day => format!("{year:04}-{month:02}-{day:02}"),
            Period::Second => format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"),
        })
    }
}

impl FromStr for Date {
    type Err = Error;

    /// Reads the forms that [`Period`] lists.
    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let unknown = || {
            ErrorDetails::argument(format!("`{text}` is not a date"))
                .with_remedy("write 1990, 1990Q2, 1990-04 or 1990-04-17")
                .into_error()
        };
        let marks: String = text.chars().filter(|c| !c.is_ascii_digit()).collect();
        let mut numbers = Vec::new();
        for digits in text.split(|c: char| !c.is_ascii_digit()) {
            let number: u16 = digits.parse().map_err(|_| unknown())?;
            numbers.push(u32::from(number));
        }
        let date = |year: u32, month, day| Self::new(year as i32, month, day);
        match (marks.as_str(), numbers.as_slice()) {
            ("", &[year]) => Ok(date(year, 1, 1)?.within(Period::Year)),
            ("Q" | "q", &[year, quarter @ 1..=4]) => Ok(date(year, quarter * 3, 1)?.within(Period::Quarter)),
            ("-", &[year, month]) => Ok(date(year, month, 1)?.within(Period::Month)),
            ("--", &[year, month, day]) => date(year, month, day),
            ("--T:", &[year, month, day, hour, minute]) => date(year, month, day)?.at(hour, minute, 0),
            ("--T::", &[year, month, day, hour, minute, second]) => date(year, month, day)?.at(hour, minute, second),
            _ => Err(unknown()),
        }
    }
}

impl TryFrom<String> for Date {
    type Error = Error;
    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Date> for String {
    fn from(date: Date) -> Self {
        date.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn day_numbers_count_every_day_once() {
        let mut expected = Date::new(1, 1, 1).unwrap().day_number();
        for year in 1..=2400 {
            for month in 1..=12 {
                for day in 1..=days_in_month(year, month) {
                    assert_eq!(Date::new(year, month, day).unwrap().day_number(), expected);
                    expected += 1;
                }
            }
        }
        // Unix time reached 946,684,800 seconds at the start of 2000.
        let days = Date::new(2000, 1, 1).unwrap().day_number() - Date::new(1970, 1, 1).unwrap().day_number();
        assert_eq!(days * 86_400, 946_684_800);
    }
}
