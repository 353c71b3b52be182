//! Putting dated rows in order of time, at their own frequency and with no period left out.

use super::date::{days_in_month, year_and_month};
use super::frequency::{Frequency, months_between, step_in_months};
use super::spacing::{long_gaps_note, uneven_note};
use super::{Date, Period};
use crate::error::Note;
use std::collections::HashSet;
use std::ops::Range;

/// This many absent periods are filled in however short the series is.
const ALWAYS_FILLED: usize = 12;
/// The most absent periods that a note lists.
const LISTED_PERIODS: usize = 5;

/// Dates that cannot be those of one series.
#[derive(Debug)]
pub(crate) struct CalendarFault {
    pub kind: CalendarFaultKind,
    /// The row of the source at which the fault shows.
    pub row: usize,
    /// What is wrong, in words. The remedy depends on where the dates came from.
    pub cause: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CalendarFaultKind {
    MixedFrequencies,
    RepeatedDate,
    TooManyAbsentPeriods,
}

/// The periods of one or more sequences, each with the row of some source, such as a file, that holds its values.
#[derive(Debug, Default)]
pub(crate) struct Timeline {
    /// `None` for a period that the source leaves out.
    pub rows: Vec<Option<usize>>,
    pub dates: Vec<Date>,
    /// The number of periods in each sequence.
    pub lengths: Vec<usize>,
}

impl Timeline {
    /// Sorts one sequence, relabels its dates at its frequency, and adds the absent periods.
    ///
    /// `dates[i]` is the date of `rows[i]`. `name_row` gives a row as messages name it, such as "line 3".
    pub fn arrange(
        rows: &[usize],
        dates: Vec<Date>,
        name_row: &dyn Fn(usize) -> String,
        notes: &mut Vec<Note>,
    ) -> Result<Self, CalendarFault> {
        check_one_frequency(rows, &dates)?;
        let sorted_rows;
        let (rows, mut dates) = match disorder_note(rows, &dates, name_row) {
            None => (rows, dates),
            Some(note) => {
                notes.push(note);
                let mut dated_rows: Vec<(Date, usize)> = dates.into_iter().zip(rows.iter().copied()).collect();
                dated_rows.sort_unstable();
                sorted_rows = dated_rows.iter().map(|&(_, row)| row).collect::<Vec<_>>();
                (sorted_rows.as_slice(), dated_rows.iter().map(|&(date, _)| date).collect())
            }
        };
        let frequency = Frequency::of(&dates);
        for date in &mut dates {
            if date.period() != frequency.period() {
                *date = date.within(frequency.period());
            }
        }
        check_distinct(rows, &dates, name_row)?;
        if !frequency.has_every_period() {
            notes.extend(if frequency == Frequency::Uneven {
                Some(uneven_note(&dates))
            } else {
                long_gaps_note(&dates)
            });
            return Ok(Self::as_given(rows, dates));
        }
        let timeline = Self::filled(rows, &dates)?;
        notes.extend(timeline.absent_periods_note());
        Ok(timeline)
    }

    /// Adds the absent periods of one sequence whose dates already rise, and leaves those dates as they are written.
    /// `None` if no period is absent.
    pub(super) fn complete(rows: Range<usize>, dates: &[Date]) -> Result<Option<Self>, CalendarFault> {
        // Daily data fail this test within their first rows, so their length costs nothing.
        let has_one_date_a_month = dates.array_windows().all(|&[earlier, later]| months_between(earlier, later) > 0);
        let has_gaps = has_one_date_a_month
            && first_change_of_period(dates).is_none()
            && absent_period_count(dates) > 0
            && Frequency::of(dates).has_every_period();
        if !has_gaps {
            return Ok(None);
        }
        Self::filled(&rows.collect::<Vec<_>>(), dates).map(Some)
    }

    /// One sequence, with nothing moved or added.
    pub(super) fn as_given(rows: &[usize], dates: Vec<Date>) -> Self {
        Self { rows: rows.iter().copied().map(Some).collect(), dates, lengths: vec![rows.len()] }
    }

    /// Adds further sequences at the end.
    pub fn append(&mut self, later: Self) {
        if self.lengths.is_empty() {
            // Most data have one sequence, which need not be copied.
            *self = later;
        } else {
            self.rows.extend(later.rows);
            self.dates.extend(later.dates);
            self.lengths.extend(later.lengths);
        }
    }

    /// One sequence with its absent periods. Each date lies in a later month than the one before.
    fn filled(rows: &[usize], dates: &[Date]) -> Result<Self, CalendarFault> {
        check_few_absent_periods(rows, dates)?;
        let step = step_in_months(dates);
        let mut timeline = Self::default();
        for (index, (&row, &date)) in rows.iter().zip(dates).enumerate() {
            timeline.rows.push(Some(row));
            timeline.dates.push(date);
            let Some(&next) = dates.get(index + 1) else { break };
            for month_number in (date.month_number() + step..next.month_number()).step_by(step as usize) {
                timeline.rows.push(None);
                timeline.dates.push(absent_date(month_number, date, next));
            }
        }
        timeline.lengths.push(timeline.rows.len());
        Ok(timeline)
    }

    fn absent_periods_note(&self) -> Option<Note> {
        let mut absent = Vec::new();
        for (row, date) in self.rows.iter().zip(&self.dates) {
            if row.is_none() {
                absent.push(date.to_string());
            }
        }
        let listed = match absent.len() {
            0 => return None,
            1..=LISTED_PERIODS => absent.join(", "),
            count => format!("{} and {} more", absent[..LISTED_PERIODS].join(", "), count - LISTED_PERIODS),
        };
        Some(Note::new(format!("no row for {listed}; filled in as missing")))
    }
}

/// Keeps the first of equal notes, since every sequence may give the same one.
pub(crate) fn remove_repeated_notes(notes: &mut Vec<Note>) {
    let mut seen = HashSet::new();
    notes.retain(|note| seen.insert(note.clone()));
}

/// Refuses dates that are written with different periods, such as a year among months.
fn check_one_frequency(rows: &[usize], dates: &[Date]) -> Result<(), CalendarFault> {
    let Some(index) = first_change_of_period(dates) else { return Ok(()) };
    Err(CalendarFault {
        kind: CalendarFaultKind::MixedFrequencies,
        row: rows[index],
        cause: format!("{} follows {}", dates[index], dates[index - 1]),
    })
}

/// The first date with another period than the one before. Days with and without a time count as alike.
fn first_change_of_period(dates: &[Date]) -> Option<usize> {
    let period = |date: Date| date.period().min(Period::Day);
    dates.array_windows().position(|&[earlier, later]| period(earlier) != period(later)).map(|index| index + 1)
}

/// What to say about sorting these dates; `None` if they are sorted.
fn disorder_note(rows: &[usize], dates: &[Date], name_row: &dyn Fn(usize) -> String) -> Option<Note> {
    let before_first_fall = dates.array_windows().position(|[above, below]| above > below)?;
    if dates.iter().rev().is_sorted() {
        return Some(Note::new("the newest row comes first; reversed the rows"));
    }
    let place = name_row(rows[before_first_fall + 1]);
    Some(Note::new(format!("the dates are out of order, first on {place}; sorted the rows by date")))
}

fn check_distinct(rows: &[usize], dates: &[Date], name_row: &dyn Fn(usize) -> String) -> Result<(), CalendarFault> {
    let Some(index) = dates.array_windows().position(|[earlier, later]| earlier == later) else { return Ok(()) };
    Err(CalendarFault {
        kind: CalendarFaultKind::RepeatedDate,
        row: rows[index + 1],
        cause: format!("the date {} is also on {}", dates[index], name_row(rows[index])),
    })
}

/// How many periods lack a date, when each date lies in a later month than the one before.
fn absent_period_count(dates: &[Date]) -> usize {
    let &[first, .., last] = dates else { return 0 };
    let periods = months_between(first, last) / step_in_months(dates).max(1) + 1;
    (periods as usize).saturating_sub(dates.len())
}

/// More absent periods than rows come from a mistyped year or a change of frequency. The fault names the widest gap.
fn check_few_absent_periods(rows: &[usize], dates: &[Date]) -> Result<(), CalendarFault> {
    let absent = absent_period_count(dates);
    let after_widest_gap = (1..dates.len()).max_by_key(|&index| months_between(dates[index - 1], dates[index]));
    match after_widest_gap {
        Some(index) if absent > dates.len().max(ALWAYS_FILLED) => Err(CalendarFault {
            kind: CalendarFaultKind::TooManyAbsentPeriods,
            row: rows[index],
            cause: format!("{} follows {}, and {absent} periods have no row", dates[index], dates[index - 1]),
        }),
        _ => Ok(()),
    }
}

/// The date of an absent period, written like the dates around the gap: the last day of its month between two such
/// days, and otherwise the earlier date's day of the month.
fn absent_date(month_number: i64, before: Date, after: Date) -> Date {
    let (year, month) = year_and_month(month_number);
    let last_day = days_in_month(year, month);
    let (_, _, day_before) = before.first_day();
    let day = if is_end_of_month(before) && is_end_of_month(after) { last_day } else { day_before.min(last_day) };
    // The day exists, since its month lies between those of two dates.
    before.moved_to(year, month, day).unwrap_or(before)
}

fn is_end_of_month(date: Date) -> bool {
    let (year, month, day) = date.first_day();
    day == days_in_month(year, month)
}
