//! Dates, as one cell spells them.

use super::options::DateOrder;
use crate::data::{Date, Period};
use jiff::civil::{ISOWeekDate, Weekday};

/// English, German, French, Spanish, Italian, Portuguese and Dutch. Three letters or more of a name suffice.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];
/// Words that add nothing to a date's numbers.
const FILLERS: &str = "monday tuesday wednesday thursday friday saturday sunday st nd rd th of de 年 月 日";

/// A date, with what only its column can settle.
#[derive(Clone, Copy)]
pub struct Stamp {
    pub date: Date,
    /// The year had two digits, and is put in 2000 to 2099.
    pub lacks_century: bool,
    /// A number beside the year was taken for a month, but may be a quarter, as in `2001:3`.
    pub may_be_quarter: bool,
    /// The day and month could be swapped.
    pub depends_on_order: bool,
}

impl From<Date> for Stamp {
    fn from(date: Date) -> Self {
        Self { date, lacks_century: false, may_be_quarter: false, depends_on_order: false }
    }
}

#[derive(Clone, Copy)]
enum Token {
    /// A value and its number of digits.
    Number(u32, usize),
    Month(u32),
    /// The word that says what a number counts, as in `Q3`.
    Unit(char),
}

/// Whether a cell is a date that could not be a number.
pub fn is_date(cell: &str) -> bool {
    parse_either_way(cell).is_some() && cell.parse::<f64>().is_err()
}

pub fn parse_either_way(cell: &str) -> Option<Stamp> {
    parse(cell, DateOrder::Dmy).or_else(|| parse(cell, DateOrder::Mdy))
}

pub fn parse(cell: &str, order: DateOrder) -> Option<Stamp> {
    if let Some(date) = parse_iso(cell.as_bytes()) {
        return Some(date.into());
    }
    // A time begins with the one or two digits before the first colon; `1947:01` has four.
    let hour_start = cell.find(':').map(|colon| (cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()), colon));
    match hour_start {
        Some((day, colon)) if (1..=2).contains(&(colon - day.len())) => {
            let stamp = parse_day(day.trim_end_matches('T'), order).filter(|it| it.date.period() == Period::Day)?;
            let (hour, minute, second) = parse_time(&cell[day.len()..])?;
            Some(Stamp { date: stamp.date.at(hour, minute, second).ok()?, ..stamp })
        }
        _ => parse_day(cell, order),
    }
}

/// A short cut for the two spellings that long files have.
fn parse_iso(bytes: &[u8]) -> Option<Date> {
    let number = |from: usize, to: usize| {
        bytes[from..to].iter().try_fold(0, |value, &byte| Some(value * 10 + char::from(byte).to_digit(10)?))
    };
    let [_, _, _, _, b'-', _, _, b'-', _, _, time @ ..] = bytes else { return None };
    let day = Date::new(number(0, 4)? as i32, number(5, 7)?, number(8, 10)?).ok()?;
    match time {
        [] => Some(day),
        [b'T' | b' ', _, _, b':', _, _, b':', _, _] => day.at(number(11, 13)?, number(14, 16)?, number(17, 19)?).ok(),
        _ => None,
    }
}

/// The hour, minute and second on the local clock. A fraction of a second and a time zone are dropped.
pub fn parse_time(text: &str) -> Option<(u32, u32, u32)> {
    let (clock, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(text.len()));
    let mut parts = clock.split(':').map(|part| part.parse::<u32>().ok());
    let (hour, minute, second) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let rest = rest.strip_prefix('.').map_or(rest, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    let is_offset = |zone: &str| zone.starts_with(['+', '-']) && zone.chars().all(|c| "+-:0123456789".contains(c));
    match rest.trim().to_ascii_lowercase().as_str() {
        "am" | "a.m." => Some((hour % 12, minute, second)),
        "pm" | "p.m." => Some((hour % 12 + 12, minute, second)),
        zone if is_offset(zone) || zone.chars().all(|c| c.is_ascii_alphabetic()) => Some((hour, minute, second)),
        _ => None,
    }
}

fn parse_day(text: &str, order: DateOrder) -> Option<Stamp> {
    use Token::{Month, Number, Unit};
    let stamp = |year: u32, digits: usize, month: u32, day: u32, period: Period| {
        let lacks_century = digits == 2;
        let date = Date::new(year as i32 + if lacks_century { 2000 } else { 0 }, month, day).ok()?.within(period);
        Some(Stamp { lacks_century, ..date.into() })
    };
    let part_of_year = |year: u32, digits, unit, count: u32| match unit {
        'q' => stamp(year, digits, count * 3, 1, Period::Quarter),
        'm' => stamp(year, digits, count, 1, Period::Month),
        'h' => stamp(year, digits, (count * 6).checked_sub(5)?, 1, Period::Month),
        _ if digits == 4 => {
            let monday = ISOWeekDate::new(year as i16, i8::try_from(count).ok()?, Weekday::Monday).ok()?.date();
            stamp(u32::try_from(monday.year()).ok()?, 4, monday.month() as u32, monday.day() as u32, Period::Day)
        }
        _ => None,
    };
    let (tokens, count) = tokenize(text)?;
    match tokens[..count] {
        [Number(year, 4)] => stamp(year, 4, 1, 1, Period::Year),
        [Number(packed, 5)] => part_of_year(packed / 10, 4, 'q', packed % 10),
        [Number(packed, 6)] => stamp(packed / 100, 4, packed % 100, 1, Period::Month),
        [Number(packed, 8)] => stamp(packed / 10_000, 4, packed / 100 % 100, packed % 100, Period::Day),
        [Number(year, 4), Number(month, ..=2)] | [Number(month, ..=2), Number(year, 4)] => {
            Some(Stamp { may_be_quarter: true, ..stamp(year, 4, month, 1, Period::Month)? })
        }
        [Number(year, digits @ (2 | 4)), Month(month)] | [Month(month), Number(year, digits @ (2 | 4))] => {
            stamp(year, digits, month, 1, Period::Month)
        }
        [Number(year, digits @ (2 | 4)), Unit(unit), Number(count, ..=2)]
        | [Unit(unit), Number(count, ..=2), Number(year, digits @ (2 | 4))]
        | [Number(count, 1), Unit(unit @ ('q' | 'h')), Number(year, digits @ (2 | 4))]
        | [Number(year, digits @ 4), Number(count, 1), Unit(unit @ 'q')] => part_of_year(year, digits, unit, count),
        [Number(year, digits @ 4), Number(month, ..=2) | Month(month), Number(day, ..=2)]
        | [Number(day, ..=2), Month(month), Number(year, digits @ (2 | 4))]
        | [Month(month), Number(day, ..=2), Number(year, digits @ (2 | 4))] => {
            stamp(year, digits, month, day, Period::Day)
        }
        [Number(first, ..=2), Number(second, ..=2), Number(year, digits @ (2 | 4))] if has_one_kind_of_mark(text) => {
            let (day, month) = if order == DateOrder::Dmy { (first, second) } else { (second, first) };
            Some(Stamp { depends_on_order: day != month, ..stamp(year, digits, month, day, Period::Day)? })
        }
        _ => None,
    }
}

/// Tells `1.5.20` from the numbers `1,5.20`.
fn has_one_kind_of_mark(text: &str) -> bool {
    ['/', '.', '-'].iter().any(|&mark| text.matches(mark).count() >= 2)
}

/// The three numbers and words, at most, that make up a day.
fn tokenize(mut text: &str) -> Option<([Token; 3], usize)> {
    let (mut tokens, mut count) = ([Token::Month(0); 3], 0);
    // A leading mark is a sign, or comments the row out.
    text.starts_with(char::is_alphanumeric).then_some(())?;
    while let Some(first) = text.chars().next() {
        let same_kind = |c: char| if first.is_ascii_digit() { c.is_ascii_digit() } else { c.is_alphabetic() };
        let (part, rest) = text.split_at(text.find(|c| !same_kind(c)).unwrap_or(text.len()));
        text = rest.trim_start_matches(|c: char| c.is_whitespace() || "-–/.,:_'".contains(c));
        let token = match part.len() {
            0 => return None,
            digits if first.is_ascii_digit() => Token::Number(part.parse().ok()?, digits),
            _ => match part.to_lowercase().as_str() {
                "q" | "qtr" | "quarter" | "quartal" | "t" | "k" => Token::Unit('q'),
                "m" => Token::Unit('m'),
                "h" | "s" => Token::Unit('h'),
                "w" => Token::Unit('w'),
                word if is_among(word, FILLERS) => continue,
                word => Token::Month(MONTHS.iter().position(|names| is_among(word, names))? as u32 + 1),
            },
        };
        *tokens.get_mut(count)? = token;
        count += 1;
    }
    Some((tokens, count))
}

fn is_among(word: &str, names: &str) -> bool {
    names.split(' ').any(|name| name == word || (word.len() >= 3 && name.starts_with(word)))
}
