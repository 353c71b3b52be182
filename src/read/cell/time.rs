//! Times of day, as one cell spells them.

use crate::data::Date;
use jiff::{SignedDuration, civil};

pub const HOUR: i32 = 3_600;
pub const DAY: i32 = 24 * HOUR;
/// Zones that change their clocks, with their hours ahead of UTC.
#[rustfmt::skip]
const ZONES: [(&str, i32); 22] = [
    ("z", 0), ("utc", 0), ("gmt", 0), ("bst", 1), ("wet", 0), ("west", 1), ("cet", 1), ("cest", 2), ("mez", 1), ("mesz", 2),
    ("eet", 2), ("eest", 3), ("est", -5), ("edt", -4), ("cst", -6), ("cdt", -5), ("mst", -7), ("mdt", -6), ("pst", -8), ("pdt", -7),
    ("aest", 10), ("aedt", 11),
];

/// A time on the local clock.
#[derive(Clone, Copy)]
pub struct Time {
    /// From midnight. The end of the day, `24:00`, is the most.
    pub seconds: i32,
    pub zone: Zone,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Zone {
    Unknown,
    /// The seconds by which the clock is ahead of UTC.
    Offset(i32),
    /// The same, but written as in `09:00-10:00`, which may also be the end of an interval.
    OffsetOrEnd(i32),
}

impl Time {
    pub fn after_midnight(seconds: i32) -> Option<Self> {
        (0..=DAY).contains(&seconds).then_some(Self { seconds, zone: Zone::Unknown })
    }

    /// Reads `9:30`, `09:30:15`, `1 PM` or `09:30 +01:00`. A fraction of a second is dropped.
    pub fn parse(text: &str) -> Option<Self> {
        let clock_end = text.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(text.len());
        let (clock, mut suffix) = text.split_at(clock_end);
        let mut numbers = clock.split(':').map(|digits| digits.parse::<u8>().ok().filter(|&number| number < 60));
        let (mut hour, minute, second) = (numbers.next()??, numbers.next(), numbers.next());
        let has_meridiem = ["am", "pm"].iter().any(|word| suffix.trim().eq_ignore_ascii_case(word));
        let minute = minute.unwrap_or(has_meridiem.then_some(0))?;
        if let Some(from_fraction) = suffix.strip_prefix(['.', ',']) {
            suffix = from_fraction.trim_start_matches(|c: char| c.is_ascii_digit());
        }
        let mut zone = Zone::Unknown;
        for word in suffix.to_ascii_lowercase().split([' ', '(', ')']).filter(|word| !word.is_empty()) {
            match word {
                "am" | "a.m." => hour %= 12,
                "pm" | "p.m." => hour = hour % 12 + 12,
                _ if zone == Zone::Unknown => zone = zone_named(word)?,
                _ => _ = zone_named(word)?,
            }
        }
        if let Zone::Offset(offset) = zone
            && suffix.starts_with('-')
        {
            zone = Zone::OffsetOrEnd(offset);
        }
        let seconds = i32::from(hour) * HOUR + i32::from(minute) * 60 + i32::from(second.unwrap_or(Some(0))?);
        Some(Self { zone, ..Self::after_midnight(seconds)? })
    }

    /// This time on a day.
    pub fn on(self, day: Date) -> Option<Date> {
        match self.seconds {
            DAY => shifted(day, DAY.into()),
            seconds => day.at((seconds / HOUR) as u32, (seconds / 60 % 60) as u32, (seconds % 60) as u32).ok(),
        }
    }
}

/// A zone is a name such as `cet` or `us/eastern`, an offset such as `-05:00`, or both as in `gmt+1`. `None` if the word is neither.
fn zone_named(word: &str) -> Option<Zone> {
    let (name, offset) = word.split_at(word.find(['+', '-']).unwrap_or(word.len()));
    if !name.chars().all(|c| c.is_ascii_alphabetic() || c == '/' || c == '_') {
        return None;
    }
    if offset.is_empty() {
        return Some(
            ZONES
                .iter()
                .find(|(known, _)| *known == name)
                .map_or(Zone::Unknown, |(_, hours)| Zone::Offset(hours * HOUR)),
        );
    }
    // Seconds may follow the minutes.
    let digits: String = offset[1..].split(':').take(2).collect();
    let number = i32::from(digits.parse::<u16>().ok()?);
    let seconds = if digits.len() <= 2 { number * HOUR } else { number / 100 * HOUR + number % 100 * 60 };
    Some(Zone::Offset(if offset.starts_with('-') { -seconds } else { seconds }))
}

pub fn day_from_civil(day: civil::Date) -> Option<Date> {
    Date::new(day.year().into(), day.month() as u32, day.day() as u32).ok()
}

pub fn from_civil(time: civil::DateTime) -> Option<Date> {
    day_from_civil(time.date())?.at(time.hour() as u32, time.minute() as u32, time.second() as u32).ok()
}

/// The second that lies this long after the start of a date.
pub fn shifted(date: Date, seconds: i64) -> Option<Date> {
    let (year, month, day) = date.first_day();
    let midnight = civil::Date::new(year as i16, month as i8, day as i8).ok()?.at(0, 0, 0, 0);
    let seconds = seconds.checked_add(date.second_of_day())?;
    from_civil(midnight.checked_add(SignedDuration::from_secs(seconds)).ok()?)
}
