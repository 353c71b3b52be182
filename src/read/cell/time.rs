//! Times of day, as one cell spells them.

use crate::data::Date;

/// A time on the local clock. Its numbers have not been checked against the length of a day.
pub struct Time {
    hour: u32,
    minute: u32,
    second: u32,
}

impl Time {
    /// Reads `9:30`, `09:30:15` or `1:05 PM`. A fraction of a second and a time zone are dropped.
    pub fn parse(text: &str) -> Option<Self> {
        let clock_end = text.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(text.len());
        let (clock, mut suffix) = text.split_at(clock_end);
        let mut numbers = clock.split(':');
        let hour: u32 = numbers.next()?.parse().ok()?;
        let minute = numbers.next()?.parse().ok()?;
        let second = numbers.next().unwrap_or("0").parse().ok()?;
        if let Some(from_fraction) = suffix.strip_prefix('.') {
            suffix = from_fraction.trim_start_matches(|c: char| c.is_ascii_digit());
        }
        let hour = match suffix.trim().to_ascii_lowercase().as_str() {
            "am" | "a.m." => hour % 12,
            "pm" | "p.m." => hour % 12 + 12,
            zone if is_zone_or_empty(zone) => hour,
            _ => return None,
        };
        Some(Self { hour, minute, second })
    }

    /// This time on a day, if there is such a time.
    pub fn on(self, day: Date) -> Option<Date> {
        day.at(self.hour, self.minute, self.second).ok()
    }
}

/// A zone is an offset such as `-05:00`, or a name such as `utc`.
fn is_zone_or_empty(text: &str) -> bool {
    let is_offset = text.starts_with(['+', '-']) && text.chars().all(|c| c.is_ascii_digit() || "+-:".contains(c));
    is_offset || text.chars().all(|c| c.is_ascii_alphabetic())
}
