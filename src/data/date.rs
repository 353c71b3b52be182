//! Calendar periods that label rows.

use crate::error::{Error, Result, ensure};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// The length of the period that a [`Date`] stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    second: u32,
    period: Period,
}

impl Date {
    /// A day of the Gregorian calendar. [`Date::within`] gives its month, quarter or year.
    ///
    /// # Errors
    /// If there is no such day in the years 1 to 9999.
    pub fn new(year: i32, month: u32, day: u32) -> Result<Self> {
        let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let days = match month {
            2 => 28 + u32::from(leap),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        let exists = (1..=9999).contains(&year) && (1..=12).contains(&month) && (1..=days).contains(&day);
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

    /// The following year, quarter or month. Days have none, since not every day has a row.
    pub fn next(self) -> Option<Self> {
        let step = match self.period {
            Period::Year => 12,
            Period::Quarter => 3,
            Period::Month => 1,
            Period::Day | Period::Second => return None,
        };
        let months = u32::from(self.year) * 12 + u32::from(self.month) - 1 + step;
        Some(Self::new((months / 12) as i32, months % 12 + 1, 1).ok()?.within(self.period))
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
        let unknown = || Error::Argument(format!("`{text}` is not a date; write 1990, 1990Q2, 1990-04 or 1990-04-17"));
        let marks: String = text.chars().filter(|c| !c.is_ascii_digit()).collect();
        let numbers: Option<Vec<u32>> =
            text.split(|c: char| !c.is_ascii_digit()).map(|part| part.parse::<u16>().ok().map(u32::from)).collect();
        let numbers = numbers.ok_or_else(unknown)?;
        let day = |year: u32, month, day| Self::new(year as i32, month, day);
        match (marks.as_str(), numbers.as_slice()) {
            ("", &[year]) => Ok(day(year, 1, 1)?.within(Period::Year)),
            ("Q" | "q", &[year, quarter @ 1..=4]) => Ok(day(year, quarter * 3, 1)?.within(Period::Quarter)),
            ("-", &[year, month]) => Ok(day(year, month, 1)?.within(Period::Month)),
            ("--", &[year, month, date]) => day(year, month, date),
            ("--T::", &[year, month, date, hour, minute, second]) => day(year, month, date)?.at(hour, minute, second),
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
