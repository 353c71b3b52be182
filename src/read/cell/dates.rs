//! Dates, as one cell spells them.

use super::time::Time;
use super::tokens::{PartOfYear, Token, Tokens};
use crate::data::{Date, Period};
use crate::read::options::DateOrder;
use jiff::civil::{ISOWeekDate, Weekday};
use std::ops::Range;

/// The date in a cell, with the doubts that only its whole column can settle.
#[derive(Clone, Copy)]
pub struct CellDate {
    pub date: Date,
    /// The year had two digits, and is put in 2000 to 2099.
    pub lacks_century: bool,
    /// A number beside the year was taken for a month, but may be a quarter, as in `2001:3`.
    pub may_be_quarter: bool,
    /// The day and month could be swapped.
    pub depends_on_order: bool,
}

impl From<Date> for CellDate {
    fn from(date: Date) -> Self {
        Self { date, lacks_century: false, may_be_quarter: false, depends_on_order: false }
    }
}

/// Whether a cell is a date that could not be a number.
pub fn is_date(cell: &str) -> bool {
    let is_date_in = |order| parse(cell, order).is_some();
    (is_date_in(DateOrder::Dmy) || is_date_in(DateOrder::Mdy)) && cell.parse::<f64>().is_err()
}

/// A date, with a time or without. `order` matters only for dates such as `01/02/2024`.
pub fn parse(cell: &str, order: DateOrder) -> Option<CellDate> {
    if let Some(date) = parse_iso(cell.as_bytes()) {
        return Some(date.into());
    }
    let Some(start) = start_of_time(cell) else { return parse_without_time(cell, order) };
    let (day_text, time_text) = cell.split_at(start);
    let day = parse_without_time(day_text.trim_end_matches('T'), order)?;
    if day.date.period() != Period::Day {
        return None;
    }
    Some(CellDate { date: Time::parse(time_text)?.on(day.date)?, ..day })
}

/// A time begins with the one or two digits before the first colon. `1947:01` has four, and is a month.
fn start_of_time(cell: &str) -> Option<usize> {
    let colon = cell.find(':')?;
    let start = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    if matches!(colon - start, 1 | 2) { Some(start) } else { None }
}

/// A short cut for the two spellings that long files have: `2001-04-17` and `2001-04-17T09:30:00`.
fn parse_iso(bytes: &[u8]) -> Option<Date> {
    let number = |places: Range<usize>| {
        let mut value = 0;
        for &byte in &bytes[places] {
            value = value * 10 + char::from(byte).to_digit(10)?;
        }
        Some(value)
    };
    let [_, _, _, _, b'-', _, _, b'-', _, _, time @ ..] = bytes else { return None };
    let day = Date::new(number(0..4)? as i32, number(5..7)?, number(8..10)?).ok()?;
    match time {
        [] => Some(day),
        [b'T' | b' ', _, _, b':', _, _, b':', _, _] => day.at(number(11..13)?, number(14..16)?, number(17..19)?).ok(),
        _ => None,
    }
}

/// In the patterns, the second field of a `Number` is its count of digits.
fn parse_without_time(text: &str, order: DateOrder) -> Option<CellDate> {
    use PartOfYear::{Half, Quarter};
    use Token::{MonthName, Number, Unit};
    match *Tokens::of(text)?.as_slice() {
        // 2001, 20012 for its second quarter, 200104, 20010417
        [Number(year, 4)] => Year::full(year).date(1, 1, Period::Year),
        [Number(packed, 5)] => Year::full(packed / 10).part(Quarter, packed % 10),
        [Number(packed, 6)] => Year::full(packed / 100).month(packed % 100),
        [Number(packed, 8)] => Year::full(packed / 10_000).day(packed / 100 % 100, packed % 100),
        // 2001:4, 04/2001
        [Number(year, 4), Number(month, ..=2)] | [Number(month, ..=2), Number(year, 4)] => {
            Some(CellDate { may_be_quarter: true, ..Year::full(year).month(month)? })
        }
        // 2001 Apr, Apr-01
        [Number(year, digits @ (2 | 4)), MonthName(month)] | [MonthName(month), Number(year, digits @ (2 | 4))] => {
            Year::written(year, digits).month(month)
        }
        // 2001Q2, Q2 2001, 2Q2001, 2001 2Q
        [Number(year, digits @ (2 | 4)), Unit(unit), Number(count, ..=2)]
        | [Unit(unit), Number(count, ..=2), Number(year, digits @ (2 | 4))]
        | [Number(count, 1), Unit(unit @ (Quarter | Half)), Number(year, digits @ (2 | 4))]
        | [Number(year, digits @ 4), Number(count, 1), Unit(unit @ Quarter)] => {
            Year::written(year, digits).part(unit, count)
        }
        // 2001/4/17, 17apr2001, Apr 17, 2001
        [Number(year, digits @ 4), Number(month, ..=2) | MonthName(month), Number(day, ..=2)]
        | [Number(day, ..=2), MonthName(month), Number(year, digits @ (2 | 4))]
        | [MonthName(month), Number(day, ..=2), Number(year, digits @ (2 | 4))] => {
            Year::written(year, digits).day(month, day)
        }
        // 17.04.2001, 4/17/01
        [Number(first, ..=2), Number(second, ..=2), Number(year, digits @ (2 | 4))] if repeats_a_mark(text) => {
            let (day, month) = match order {
                DateOrder::Dmy => (first, second),
                DateOrder::Mdy => (second, first),
            };
            Some(CellDate { depends_on_order: day != month, ..Year::written(year, digits).day(month, day)? })
        }
        _ => None,
    }
}

/// Tells the date `1.5.20` from the numbers `1,5.20`.
fn repeats_a_mark(text: &str) -> bool {
    ['/', '.', '-'].iter().any(|&mark| text.matches(mark).count() >= 2)
}

/// The year of a date whose other parts are still to be added.
#[derive(Clone, Copy)]
struct Year {
    number: u32,
    lacks_century: bool,
}

impl Year {
    fn full(number: u32) -> Self {
        Self { number, lacks_century: false }
    }

    fn written(value: u32, digits: usize) -> Self {
        if digits == 2 { Self { number: 2000 + value, lacks_century: true } } else { Self::full(value) }
    }

    /// The period that holds a day of this year, if that day exists.
    fn date(self, month: u32, day: u32, period: Period) -> Option<CellDate> {
        let date = Date::new(self.number as i32, month, day).ok()?.within(period);
        Some(CellDate { lacks_century: self.lacks_century, ..date.into() })
    }

    fn month(self, month: u32) -> Option<CellDate> {
        self.date(month, 1, Period::Month)
    }

    fn day(self, month: u32, day: u32) -> Option<CellDate> {
        self.date(month, day, Period::Day)
    }

    /// A part of the year, counted from 1. A half is dated by its first month, and an ISO week by its Monday.
    fn part(self, unit: PartOfYear, count: u32) -> Option<CellDate> {
        match unit {
            PartOfYear::Half => self.month(count.checked_sub(1)? * 6 + 1),
            PartOfYear::Quarter => self.date(count * 3, 1, Period::Quarter),
            PartOfYear::Month => self.month(count),
            // The day on which a week begins depends on the century.
            PartOfYear::Week if self.lacks_century => None,
            PartOfYear::Week => {
                let week = ISOWeekDate::new(self.number as i16, i8::try_from(count).ok()?, Weekday::Monday).ok()?;
                let monday = week.date();
                Self::full(u32::try_from(monday.year()).ok()?).day(monday.month() as u32, monday.day() as u32)
            }
        }
    }
}
