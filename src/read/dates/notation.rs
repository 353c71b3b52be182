//! The ways in which a column can write its dates.

use crate::data::{Date, Period};
use crate::error::{Note, Remedy};
use crate::read::cell::dates::{self, CellDate};
use crate::read::options::DateOrder;
use jiff::{SignedDuration, civil};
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
/// From 1982 to 2096.
const UNIX_MILLISECONDS: Range<f64> = 4e11..4e12;
const SECONDS_IN_DAY: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    /// The numbers and words of a calendar, in any spelling that a cell alone makes clear.
    Calendar,
    /// R's 2001.25 for April.
    FractionOfYear,
    /// 2001.01 for January, and so 2001.1 for October.
    HundredthsAsMonth,
    ExcelDays,
    UnixSeconds,
    UnixMilliseconds,
}

impl Notation {
    pub fn parse(self, text: &str, order: DateOrder) -> Option<CellDate> {
        let date = match self {
            Self::Calendar => return dates::parse(text, order),
            Self::FractionOfYear => {
                let year = number_in(text, FRACTIONAL_YEARS)?;
                month(year, nearly_whole(year.fract() * 12.0)? + 1)
            }
            Self::HundredthsAsMonth => {
                let year = number_in(text, FRACTIONAL_YEARS)?;
                month(year, nearly_whole(year.fract() * 100.0)?)
            }
            Self::ExcelDays => after_1970((number_in(text, EXCEL_DAYS)? - EXCEL_1970) * SECONDS_IN_DAY),
            Self::UnixSeconds => after_1970(number_in(text, UNIX_SECONDS)?),
            Self::UnixMilliseconds => after_1970(number_in(text, UNIX_MILLISECONDS)? / 1000.0),
        };
        date.map(CellDate::from)
    }

    /// What the user should know about dates that are counts.
    pub fn note(self) -> Option<Note> {
        let unit = match self {
            Self::ExcelDays => "Excel's day numbers",
            Self::UnixSeconds => "seconds since 1970, in UTC",
            Self::UnixMilliseconds => "milliseconds since 1970, in UTC",
            Self::Calendar | Self::FractionOfYear | Self::HundredthsAsMonth => return None,
        };
        let remedy = Remedy::default().option_value("date_column", "none").text(" ignores them");
        Some(Note::new(format!("read the dates as {unit}")).with_remedy(remedy))
    }
}

/// A number with either decimal mark, if it lies in the range.
fn number_in(text: &str, range: Range<f64>) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|number| range.contains(number))
}

fn nearly_whole(months: f64) -> Option<u32> {
    if (months - months.round()).abs() < MONTH_TOLERANCE { Some(months.round() as u32) } else { None }
}

fn month(year: f64, month: u32) -> Option<Date> {
    Some(Date::new(year as i32, month, 1).ok()?.within(Period::Month))
}

/// The second that lies this long after the start of 1970.
fn after_1970(seconds: f64) -> Option<Date> {
    let start = civil::date(1970, 1, 1).at(0, 0, 0, 0);
    let time = start.checked_add(SignedDuration::from_secs(seconds.round() as i64)).ok()?;
    let day = Date::new(time.year().into(), time.month() as u32, time.day() as u32).ok()?;
    day.at(time.hour() as u32, time.minute() as u32, time.second() as u32).ok()
}
