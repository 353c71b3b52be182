//! Dates, as one cell spells them.

use super::footnotes::without_footnote;
use super::time::{Time, Zone, day_from_civil, from_civil};
use super::tokens::{PartOfYear, Token, Tokens};
use crate::data::{Date, Period};
use crate::read::options::DateOrder;
use jiff::civil::{ISOWeekDate, Weekday};
use jiff::fmt::temporal::Pieces;
use std::ops::Range;

/// A number outside these is not taken for a year on the strength of the cells alone.
pub const PLAUSIBLE_YEARS: Range<i32> = 1500..2200;
/// What stands between the two ends of an interval. A single character may also stand at its very middle.
const INTERVAL_MARKS: [&str; 8] = [" - ", " – ", " — ", " / ", " to ", " bis ", "~", "至"];

/// The date in a cell, with the doubts that only its whole column can settle.
#[derive(Clone, Copy)]
pub struct CellDate {
    pub date: Date,
    /// The length of its period in months; 0 for a week or less.
    pub months: u8,
    pub zone: Zone,
    /// The year had two digits, and is put in 2000 to 2099.
    pub lacks_century: bool,
    /// The year or the day was taken from a row above.
    pub is_carried: bool,
    /// A number beside the year was taken for a month, but may be a quarter, as in `2001:3`.
    pub may_be_quarter: bool,
    /// The day and month could be swapped.
    pub depends_on_order: bool,
}

impl From<Date> for CellDate {
    fn from(date: Date) -> Self {
        Self {
            date,
            months: date.period().months(),
            zone: Zone::Unknown,
            lacks_century: false,
            is_carried: false,
            may_be_quarter: false,
            depends_on_order: false,
        }
    }
}

impl CellDate {
    /// This day at a time.
    pub fn at(self, time: Time) -> Option<Self> {
        (self.months == 0).then_some(Self { date: time.on(self.date.within(Period::Day))?, zone: time.zone, ..self })
    }
}

/// Whether a cell is a date that could not be a number.
pub fn is_date(cell: &str) -> bool {
    let is_date_in = |order| parse(cell, order).is_some();
    (is_date_in(DateOrder::Dmy) || is_date_in(DateOrder::Mdy)) && cell.parse::<f64>().is_err()
}

/// Whether a cell names a month or a quarter and no year, as `Jan`, `Q3` and `6月` do.
pub fn is_part_of_year(cell: &str) -> bool {
    let is_word = cell.contains(char::is_alphabetic) && year_in(cell).is_none() && !is_date(cell);
    is_word && part_of_year(cell).is_some()
}

/// The date that a cell would be in some year, if it is a month or a quarter. That may be a bare number.
pub fn part_of_year(cell: &str) -> Option<CellDate> {
    parse(&format!("2001 {cell}"), DateOrder::Dmy).filter(|found| matches!(found.months, 1 | 3))
}

/// The first four digits of a cell's first number that has as many, if they are a plausible year.
pub fn year_in(cell: &str) -> Option<i32> {
    let digits = cell.split(|c: char| !c.is_ascii_digit()).find(|digits| digits.len() >= 4)?;
    digits[..4].parse().ok().filter(|year| PLAUSIBLE_YEARS.contains(year))
}

/// A date, with a time or without, or the start of an interval. `order` matters only for dates such as `01/02/2024`.
#[inline]
pub fn parse(cell: &str, order: DateOrder) -> Option<CellDate> {
    match parse_plain_iso(cell.as_bytes()) {
        Some(date) => Some(date.into()),
        None => parse_any(cell, order),
    }
}

fn parse_any(cell: &str, order: DateOrder) -> Option<CellDate> {
    let start_of_interval = || {
        let (start, end) = ends_of_interval(cell)?;
        let has_end = parse_single(end, order).is_some() || Time::parse(end).is_some();
        parse_single(start, order).filter(|_| has_end)
    };
    parse_single(cell, order).or_else(start_of_interval).or_else(|| parse_single(without_footnote(cell)?, order))
}

pub fn ends_of_interval(cell: &str) -> Option<(&str, &str)> {
    let at_middle = || {
        let (start, rest) = cell.split_at_checked(cell.len() / 2)?;
        Some((start, rest.strip_prefix(['/', '-', '_']).filter(|end| end.len() == start.len())?))
    };
    // Nearly every cell has no mark, and `contains` finds that out far sooner than `split_once`.
    let (start, end) = INTERVAL_MARKS
        .iter()
        .find(|mark| cell.contains(*mark))
        .and_then(|mark| cell.split_once(mark))
        .or_else(at_middle)
        .or_else(|| cell.split_once('–'))?;
    Some((start.trim(), end.trim()))
}

fn parse_single(cell: &str, order: DateOrder) -> Option<CellDate> {
    if let Some(date) = parse_iso(cell) {
        return Some(date);
    }
    // 20010417 0930, 20010417:093000
    if let Some((day, time)) = cell.split_once([' ', ':', '_'])
        && (day.len(), time.len() % 2) == (8, 0)
        && day.bytes().chain(time.bytes()).all(|byte| byte.is_ascii_digit())
    {
        return parse_iso(&format!("{day}T{time}"));
    }
    let Some(start) = start_of_time(cell) else { return parse_without_time(cell, order) };
    let (day, time) = cell.split_at(start);
    match time.rsplit_once(' ').filter(|(_, last)| last.len() == 4 && last.parse::<u16>().is_ok()) {
        // Tue Apr 17 09:30:00 2001
        Some((time, year)) => parse_without_time(&format!("{day}{year}"), order)?.at(Time::parse(time)?),
        None => parse_without_time(day.trim_end_matches('T'), order)?.at(Time::parse(time)?),
    }
}

/// A time begins with one or two digits before a colon. `1947:01` has four, and is a month.
fn start_of_time(cell: &str) -> Option<usize> {
    cell.match_indices(':').find_map(|(colon, _)| {
        let start = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        matches!(colon - start, 1 | 2).then_some(start)
    })
}

/// A short cut for the two spellings that long files have: `2001-04-17` and `2001-04-17T09:30:00`.
#[inline]
fn parse_plain_iso(bytes: &[u8]) -> Option<Date> {
    let number = |places: Range<usize>| {
        let mut value = 0;
        for &byte in &bytes[places] {
            value = value * 10 + char::from(byte).to_digit(10)?;
        }
        Some(value)
    };
    let [_, _, _, _, b'-', _, _, b'-', _, _, time @ ..] = bytes else { return None };
    let day = || Date::new(number(0..4)? as i32, number(5..7)?, number(8..10)?).ok();
    match time {
        [] => day(),
        [b'T' | b' ', _, _, b':', _, _, b':', _, _] => {
            day()?.at(number(11..13)?, number(14..16)?, number(17..19)?).ok()
        }
        _ => None,
    }
}

/// The forms of ISO 8601 and RFC 9557, such as `2001-04-17`, `20010417T093000Z` and `2001-04-17 09:30+02:00[Europe/Rome]`.
fn parse_iso(cell: &str) -> Option<CellDate> {
    // An error costs jiff far more than a date, so it gets only what begins as those do.
    if !matches!(
        cell.as_bytes(),
        [_, _, _, _, b'-', _, _, b'-', _, _, ..] | [b'1' | b'2', _, _, _, _, _, _, _, b'T', ..]
    ) {
        return None;
    }
    let pieces = Pieces::parse(cell).ok()?;
    let moment = from_civil(pieces.date().to_datetime(pieces.time().unwrap_or_default()))?;
    let zone = match pieces.to_numeric_offset().map(|offset| offset.seconds()) {
        None => Zone::Unknown,
        Some(offset) if cell.get(10..)?.contains('-') => Zone::OffsetOrEnd(offset),
        Some(offset) => Zone::Offset(offset),
    };
    Some(CellDate { zone, ..moment.within(if pieces.time().is_some() { Period::Second } else { Period::Day }).into() })
}

/// In the patterns, the second field of a `Number` is its count of digits.
fn parse_without_time(text: &str, order: DateOrder) -> Option<CellDate> {
    use PartOfYear::{Half, Quarter};
    use Token::{MonthName, Number, Unit};
    match *Tokens::of(text)?.as_slice() {
        // 2001, 20012 for its second quarter, 200104, 20010417
        [Number(year, 4)] | [Number(year, 4), Number(0, 2)] => Year::full(year).date(1, 1, Period::Year),
        [Number(packed, 5)] if packed % 10 <= 4 => Year::full(packed / 10).part(Quarter, packed % 10),
        [Number(packed, 6)] => Some(CellDate {
            may_be_quarter: packed % 100 <= 12,
            ..Year::full(packed / 100).part(PartOfYear::Month, packed % 100)?
        }),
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
        | [Number(year, digits @ 4), Number(count, 1), Unit(unit @ (Quarter | Half))] => {
            Year::written(year, digits).part(unit, count)
        }
        // Jan-Mar 2001; Dec-Feb 2001, which begins in 2000
        [MonthName(first), MonthName(last), Number(year, 4)] | [Number(year, 4), MonthName(first), MonthName(last)] => {
            let start = Year::full(year.checked_sub(u32::from(first > last))?).month(first)?;
            Some(CellDate { months: ((last + 12 - first) % 12 + 1) as u8, ..start })
        }
        // 2001.3/4
        [Number(year, 4), Number(quarter, 1), Number(4, 1)] if text.contains('.') && text.ends_with("/4") => {
            Year::full(year).part(Quarter, quarter)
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
            PartOfYear::Half => Some(CellDate { months: 6, ..self.month(count.checked_sub(1)? * 6 + 1)? }),
            // Statistics offices number the year's average as one month or quarter more.
            PartOfYear::Month if count == 13 => self.date(1, 1, Period::Year),
            PartOfYear::Quarter if count == 5 => self.date(1, 1, Period::Year),
            PartOfYear::Quarter => self.date(count * 3, 1, Period::Quarter),
            PartOfYear::Month => self.month(count),
            // The day on which a week begins depends on the century.
            PartOfYear::Week if self.lacks_century => None,
            PartOfYear::Week => {
                let week = ISOWeekDate::new(self.number as i16, i8::try_from(count).ok()?, Weekday::Monday).ok()?;
                day_from_civil(week.date()).map(CellDate::from)
            }
        }
    }
}
