//! The column, or columns, that give each row its date.

use super::clock::Clock;
use super::notation::Notation;
use crate::data::{Date, Period};
use crate::error::{Note, Remedy};
use crate::read::cell::dates::{self, CellDate, is_part_of_year, year_in};
use crate::read::cell::numbers;
use crate::read::cell::time::Time;
use crate::read::grid::Grid;
use crate::read::options::DateOrder;
use std::borrow::Cow;
use std::collections::BTreeSet;

/// A row takes its year or its day from up to this many rows above.
const MOST_CARRIED_ROWS: usize = 400;

/// The columns whose cells, put side by side, spell each row's date.
#[derive(Clone, Debug)]
pub struct DateColumn {
    /// Those that give the day, or a longer period. There is at least one.
    pub calendar: Vec<usize>,
    pub notation: Notation,
    /// The columns that add up to the time of day, if that is apart from the day.
    pub clocks: Vec<(usize, Clock)>,
    pub basis: Basis,
}

/// What shows that a column holds dates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// Its numbers step as days or seconds since an epoch do, as a mere count of the rows may.
    Counts,
    /// Its numbers step through the years or months of a calendar.
    CalendarNumbers,
    /// It is written or headed as dates.
    Evident,
}

impl DateColumn {
    /// Columns whose notation is not known yet, and is taken to be the calendar's.
    pub fn unrecognised(calendar: &[usize]) -> Self {
        Self { calendar: calendar.to_vec(), notation: Notation::Calendar, clocks: Vec::new(), basis: Basis::Evident }
    }

    pub fn first(&self) -> usize {
        self.calendar[0]
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.calendar.iter().copied().chain(self.clocks.iter().map(|&(column, _)| column))
    }

    pub fn has_column(&self, column: usize) -> bool {
        self.columns().any(|own| own == column)
    }

    /// A row's cells, for messages.
    pub fn text(&self, grid: &Grid, row: usize) -> String {
        self.columns().map(|column| grid.cell(row, column)).collect::<Vec<_>>().join(" ").trim().into()
    }

    pub fn is_missing(&self, grid: &Grid, row: usize) -> bool {
        self.columns().all(|column| numbers::is_missing(grid.cell(row, column), &[]))
    }

    pub fn date(&self, grid: &Grid, row: usize, order: DateOrder) -> Option<CellDate> {
        // Most rows have their whole date in one cell.
        if self.calendar.len() == 1
            && self.clocks.is_empty()
            && self.notation == Notation::Calendar
            && let cell = grid.cell(row, self.first())
            && !cell.ends_with(".0")
            && let found @ Some(_) = dates::parse(cell, order)
        {
            return found;
        }
        let parse = |first_cell: &str| self.notation.parse(&self.calendar_text(grid, row, first_cell)?, order);
        let carried = || Some(CellDate { is_carried: true, ..parse(&self.carried_cell(grid, row)?)? });
        let day = parse(grid.cell(row, self.first())).or_else(carried)?;
        let mut times = self.clocks.iter().map(|&(column, clock)| clock.time(grid.cell(row, column)));
        let Some(first) = times.next() else { return Some(day) };
        let time = times.try_fold(first?, |time, part| Time::after_midnight(time.seconds + part?.seconds))?;
        day.at(time)
    }

    pub fn date_in_either_order(&self, grid: &Grid, row: usize) -> Option<CellDate> {
        self.date(grid, row, DateOrder::Dmy).or_else(|| self.date(grid, row, DateOrder::Mdy))
    }

    /// The dates of those of these rows that have one, in either order of day and month.
    pub fn sample(&self, grid: &Grid, rows: impl IntoIterator<Item = usize>) -> impl Iterator<Item = CellDate> {
        rows.into_iter().filter_map(|row| self.date_in_either_order(grid, row))
    }

    /// The cells of the calendar as one text. `None` if one of several has a fraction or a time, which would pass for a further part.
    fn calendar_text<'a>(&self, grid: &'a Grid, row: usize, first_cell: &'a str) -> Option<Cow<'a, str>> {
        // pandas writes whole numbers as 2001.0 in a column that has gaps.
        let whole = |cell: &'a str| cell.strip_suffix(".0").unwrap_or(cell);
        if self.calendar.len() == 1 {
            return Some(whole(first_cell).into());
        }
        let others = self.calendar[1..].iter().map(|&column| grid.cell(row, column));
        let parts: Vec<&str> = std::iter::once(first_cell).chain(others).map(whole).collect();
        let is_no_count = |part: &&str| {
            part.starts_with('-') || part.contains(':') || (part.contains(['.', ',']) && numbers::is_number(part))
        };
        (!parts.iter().any(is_no_count)).then(|| parts.join("-").into())
    }

    /// Tables often write a year, or a day, only on the first of its rows. This is the first cell of a later row, completed by it.
    pub fn carried_cell(&self, grid: &Grid, row: usize) -> Option<String> {
        let cell = grid.cell(row, self.first());
        let mut above = (0..row).rev().take(MOST_CARRIED_ROWS).map(|above| grid.cell(above, self.first()));
        if cell.is_empty() && !self.is_missing(grid, row) {
            above.find(|cell| !cell.is_empty()).map(String::from)
        } else if self.calendar.len() == 1 && is_part_of_year(cell) {
            let dated = above
                .find(|cell| year_in(cell).is_some())
                .filter(|cell| dates::parse(cell, DateOrder::Dmy).is_some())?;
            Some(format!("{} {cell}", year_in(dated)?))
        } else {
            None
        }
    }

    /// What the user should know about dates that are counts.
    pub fn notes(&self) -> impl Iterator<Item = Note> {
        let remedy = Remedy::default().option_value("date_column", "none").text(" ignores them");
        let of_calendar =
            self.notation.unit().map(|unit| Note::new(format!("read the dates as {unit}")).with_remedy(remedy));
        let of_clock = match self.clocks.first() {
            Some((_, Clock::Counts { seconds, first: 1 })) => Some(Note::new(format!(
                "each day has periods of {} minutes, counted from 1; dated each by its start",
                seconds / 60
            ))),
            _ => None,
        };
        of_calendar.into_iter().chain(of_clock)
    }
}

/// For dates such as `2001:3`, which were read as months: if they reach 4 at most and span several years, they are
/// quarters.
pub(super) fn renumber_if_quarters(cells: &mut [CellDate]) {
    if cells.iter().any(|cell| cell.months != 12 && !cell.may_be_quarter) {
        return;
    }
    let mut years = BTreeSet::new();
    let mut months = BTreeSet::new();
    for cell in cells.iter().filter(|cell| cell.may_be_quarter) {
        let (year, month, _) = cell.date.first_day();
        years.insert(year);
        months.insert(month);
    }
    let are_quarters = years.len() > 1 && months.len() > 2 && months.last() == Some(&4);
    if !are_quarters {
        return;
    }
    for cell in cells.iter_mut().filter(|cell| cell.may_be_quarter) {
        let (year, quarter, _) = cell.date.first_day();
        if let Ok(day) = Date::new(year, quarter * 3, 1) {
            *cell = day.within(Period::Quarter).into();
        }
    }
}
