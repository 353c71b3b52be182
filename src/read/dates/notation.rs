//! The ways in which a column can write its dates.

use crate::data::{Date, Period};
use crate::read::cell::dates::{self, CellDate};
use crate::read::cell::time::{DAY, day_from_civil, from_civil};
use crate::read::options::DateOrder;
use jiff::Timestamp;
use jiff::tz::Offset;
use std::ops::Range;

/// The years that may be written with a fraction.
const FRACTIONAL_YEARS: Range<f64> = 1000.0..3000.0;
/// How far from a whole month such a fraction may be, since it is often rounded to two decimals.
const MONTH_TOLERANCE: f64 = 0.07;
/// Excel's number for 1 January 1970.
const EXCEL_1970: f64 = 25_569.0;
/// From 1970 to 2064. Smaller counts could as well be Stata's days from 1960, or R's from 1970.
const EXCEL_DAYS: Range<f64> = EXCEL_1970..60_000.0;
/// From 1973 to 2096.
const UNIX_SECONDS: Range<f64> = 1e8..4e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    /// The numbers and words of a calendar, in any spelling that a cell alone makes clear.
    Calendar,
    /// A fiscal or academic year, such as 2001/02. It is dated by the first of its two years.
    SplitYear,
    /// R's 2001.25 for April.
    FractionOfYear,
    /// 2001.01 for January, and so 2001.1 for October.
    HundredthsAsMonth,
    /// 2001.042 for January.
    MiddleOfMonth,
    /// 17042001, 04172001 or 042001, perhaps without the first 0.
    YearLast,
    /// A year and, in another column, its ISO week.
    WeekOfYear,
    /// A year and, in another column, the number of its day.
    DayOfYear,
    /// 200104170930, perhaps without the minutes or with seconds.
    PackedTime,
    ExcelDays,
    /// Seconds, milliseconds, microseconds or nanoseconds since 1970, as the size of each count shows.
    Unix,
}

impl Notation {
    /// Those of numbers that step by a day or more. Of several that fit, the first is the likeliest.
    pub const PERIODS: [Self; 5] =
        [Self::Calendar, Self::FractionOfYear, Self::HundredthsAsMonth, Self::MiddleOfMonth, Self::YearLast];
    /// Those that count from an epoch, or whose digits look so.
    pub const COUNTS: [Self; 3] = [Self::PackedTime, Self::ExcelDays, Self::Unix];

    pub fn parse(self, text: &str, order: DateOrder) -> Option<CellDate> {
        let date = match self {
            Self::Calendar => return dates::parse(text, order),
            Self::SplitYear => {
                let (first, second) = text.trim_start_matches(['F', 'Y', ' ']).split_once(['/', '-', '–'])?;
                let year: u16 = first.parse().ok().filter(|_| first.len() == 4)?;
                let is_next = second.len() >= 2 && (year + 1).to_string().ends_with(second);
                Date::new(year.into(), 1, 1).ok().filter(|_| is_next).map(|day| day.within(Period::Year))
            }
            Self::FractionOfYear => {
                let year = number_in(text, FRACTIONAL_YEARS)?;
                month(year, nearly_whole(year.fract() * 12.0)? + 1)
            }
            Self::HundredthsAsMonth => {
                let year = number_in(text, FRACTIONAL_YEARS)?;
                month(year, nearly_whole(year.fract() * 100.0)?)
            }
            Self::MiddleOfMonth => {
                let year = number_in(text, FRACTIONAL_YEARS)?;
                month(year, nearly_whole(year.fract() * 12.0 + 0.5)?)
            }
            Self::YearLast => {
                let packed: u32 = text.parse().ok().filter(|_| (5..=8).contains(&text.len()))?;
                let (first, second, year) = (packed / 1_000_000, packed / 10_000 % 100, packed % 10_000);
                return dates::parse(
                    &if first == 0 { format!("{second}/{year}") } else { format!("{first}/{second}/{year}") },
                    order,
                );
            }
            Self::WeekOfYear => return dates::parse(&text.replace("-W", "-").replacen('-', "W", 1), order),
            Self::DayOfYear => {
                let (year, day) = text.split_once('-')?;
                let new_year = jiff::civil::Date::new(year.parse().ok()?, 1, 1).ok()?;
                day_from_civil(new_year.with().day_of_year(day.parse().ok()?).build().ok()?)
            }
            Self::PackedTime => {
                let (day, time) = text.split_at_checked(8).filter(|(day, _)| ("19".."21").contains(day))?;
                return dates::parse(&format!("{day}T{time}"), order).filter(|_| !time.is_empty());
            }
            Self::ExcelDays => after_1970(((number_in(text, EXCEL_DAYS)? - EXCEL_1970) * f64::from(DAY)).round()),
            Self::Unix => {
                let count = number_in(text, 0.0..f64::INFINITY)?;
                let seconds = [1.0, 1e3, 1e6, 1e9]
                    .map(|scale| count / scale)
                    .into_iter()
                    .find(|seconds| UNIX_SECONDS.contains(seconds))?;
                // Rounding to a millisecond makes up for the digits that a count of nanoseconds has lost.
                after_1970((seconds + 5e-4).floor())
            }
        };
        date.map(CellDate::from)
    }

    /// What is counted, if the dates are counts.
    pub fn unit(self) -> Option<&'static str> {
        match self {
            Self::ExcelDays => Some("Excel's day numbers"),
            Self::Unix => Some("Unix time, in UTC"),
            _ => None,
        }
    }
}

/// A number with either decimal mark, if it lies in the range.
fn number_in(text: &str, range: Range<f64>) -> Option<f64> {
    text.parse().or_else(|_| text.replace(',', ".").parse()).ok().filter(|number| range.contains(number))
}

fn nearly_whole(months: f64) -> Option<u32> {
    if (months - months.round()).abs() < MONTH_TOLERANCE { Some(months.round() as u32) } else { None }
}

fn month(year: f64, month: u32) -> Option<Date> {
    Some(Date::new(year as i32, month, 1).ok()?.within(Period::Month))
}

/// The second that lies this long after the start of 1970.
fn after_1970(seconds: f64) -> Option<Date> {
    from_civil(Offset::UTC.to_datetime(Timestamp::from_second(seconds as i64).ok()?))
}
