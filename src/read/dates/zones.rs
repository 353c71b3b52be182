//! Local times on clocks that change in spring and autumn. They are not evenly spaced, and an hour of them repeats.

use crate::data::{Date, Period};
use crate::error::Note;
use crate::read::cell::dates::CellDate;
use crate::read::cell::time::{HOUR, Zone, shifted};
use std::collections::BTreeSet;

/// A place has no more offsets from UTC than this. More of them are the ends of intervals, as in `09:00-10:00`.
const MOST_OFFSETS: usize = 3;
/// The months in which clocks change, in either hemisphere.
const MONTHS_OF_CHANGE: [u32; 5] = [3, 4, 9, 10, 11];
/// The remainder by 7 of a Sunday's [`Date::day_number`].
const SUNDAY: i64 = 4;

/// The times of one sequence on a clock that never changes.
pub fn on_steady_clock(cells: &[CellDate], notes: &mut Vec<Note>) -> Vec<Date> {
    let mut dates: Vec<Date> = cells.iter().map(|cell| cell.date).collect();
    // A series with one local time on every day stays as it is, so that each row keeps its day.
    if dates.iter().all(|date| date.period() != Period::Second || date.second_of_day() == dates[0].second_of_day()) {
        return dates;
    }
    let (offsets, text) = if let Some(offsets) = written_offsets(cells) {
        (offsets, "the times have several offsets from UTC; gave them all in UTC")
    } else if let Some(offsets) = inferred_offsets(&dates) {
        (offsets, "the clock is set back where summer time ends; gave all times in standard time")
    } else {
        return dates;
    };
    for (date, offset) in dates.iter_mut().zip(offsets) {
        *date = shifted(*date, -i64::from(offset)).unwrap_or(*date);
    }
    notes.push(Note::new(text));
    dates
}

/// Each row's offset from UTC, if those differ. Some files write it only around a change, and it holds until the next.
fn written_offsets(cells: &[CellDate]) -> Option<Vec<i32>> {
    let offset = |cell: &CellDate| match cell.zone {
        Zone::Unknown => None,
        Zone::Offset(offset) | Zone::OffsetOrEnd(offset) => Some(offset),
    };
    let mut latest = cells.iter().find_map(offset)?;
    let different = cells.iter().filter_map(offset).collect::<BTreeSet<i32>>().len();
    let are_ends = different > MOST_OFFSETS && cells.iter().all(|cell| matches!(cell.zone, Zone::OffsetOrEnd(_)));
    let carried = |cell: &CellDate| {
        latest = offset(cell).unwrap_or(latest);
        latest
    };
    (different > 1 && !are_ends).then(|| cells.iter().map(carried).collect())
}

/// Each row's offset from standard time, if evenly spaced times go back by an hour on a Sunday in a month of changes.
fn inferred_offsets(dates: &[Date]) -> Option<Vec<i32>> {
    let is_rising = dates.first() < dates.last();
    let step = |&[above, below]: &[Date; 2]| above.seconds_until(below) * if is_rising { 1 } else { -1 };
    dates.array_windows().find(|&[above, below]| if is_rising { above >= below } else { above <= below })?;
    let usual = dates.array_windows().map(step).filter(|&step| step > 0).min()?;
    let mut offsets = vec![0];
    let mut is_set_back = false;
    for pair @ &[above, below] in dates.array_windows() {
        // A table that counts 25 hours on that day repeats the midnight that ends it.
        let is_sunday = |date: Date| {
            let weekday = date.day_number() % 7;
            weekday == SUNDAY || (weekday == SUNDAY + 1 && date.second_of_day() == 0)
        };
        let may_change = MONTHS_OF_CHANGE.contains(&above.first_day().1) && is_sunday(above.min(below));
        let change = step(pair) - usual;
        let change = if may_change && change.abs() == i64::from(HOUR) { change as i32 } else { 0 };
        is_set_back |= change < 0;
        offsets.push(offsets.last()? + if is_rising { change } else { -change });
    }
    let (standard, summer) = (*offsets.iter().min()?, *offsets.iter().max()?);
    (is_set_back && summer - standard == HOUR).then(|| offsets.iter().map(|offset| offset - standard).collect())
}
