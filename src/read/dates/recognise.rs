//! Whether some columns hold dates, and in which notation, judged from a sample of rows.

use super::column::{DateColumn, renumber_if_quarters};
use super::notation::Notation;
use crate::data::{Date, Period};
use crate::read::cell::numbers;
use crate::read::grid::Grid;
use std::ops::Range;

/// A number outside these is not taken for a year on the strength of the cells alone.
pub const PLAUSIBLE_YEARS: Range<i32> = 1500..2200;
/// Fewer numbers than this can step evenly by chance.
const FEWEST_UNNAMED_DATES: usize = 3;
/// The steps of a calendar in months, forwards and backwards.
const CALENDAR_STEPS: [i64; 8] = [1, 3, 6, 12, -1, -3, -6, -12];

/// What there is to show that some columns hold dates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// Only the cells. Numbers must then step as a calendar does, through plausible years.
    CellsAlone,
    /// Also a heading, a clock time beside them, or the user's word.
    Named,
}

/// The columns as dates, if they hold some on these rows.
pub fn recognise(grid: &Grid, rows: &[usize], columns: &[usize], evidence: Evidence) -> Option<DateColumn> {
    let sample = Sample { grid, rows, columns };
    let notation = if sample.is_mostly_text() {
        sample.dates(Notation::Calendar)?;
        Notation::Calendar
    } else if let Some(notation) = sample.most_even_notation(evidence) {
        notation
    } else if evidence == Evidence::Named {
        sample.first_possible_notation()?
    } else {
        return None;
    };
    Some(DateColumn { columns: columns.to_vec(), notation })
}

/// The cells that are judged.
struct Sample<'a> {
    grid: &'a Grid,
    rows: &'a [usize],
    columns: &'a [usize],
}

impl Sample<'_> {
    fn is_mostly_text(&self) -> bool {
        let is_numeric =
            |row: usize| self.columns.iter().all(|&column| numbers::is_number(self.grid.cell(row, column)));
        self.rows.iter().filter(|&&row| is_numeric(row)).count() * 2 < self.rows.len()
    }

    /// The dates under a notation, if at least three rows in four have one.
    fn dates(&self, notation: Notation) -> Option<Vec<Date>> {
        let column = DateColumn { columns: self.columns.to_vec(), notation };
        let mut dates = Vec::new();
        let mut undated_rows = 0;
        let mut may_be_quarters = true;
        for &row in self.rows {
            if let Some(cell) = column.date_in_either_order(self.grid, row) {
                dates.push(cell.date);
                may_be_quarters &= cell.may_be_quarter;
            } else {
                undated_rows += 1;
                if undated_rows * 4 > self.rows.len() {
                    return None;
                }
            }
        }
        if may_be_quarters {
            renumber_if_quarters(&mut dates);
        }
        if dates.is_empty() { None } else { Some(dates) }
    }

    /// The notation under which the numbers take the most even steps, if at least three steps in four are even.
    fn most_even_notation(&self, evidence: Evidence) -> Option<Notation> {
        let mut best = None;
        let mut most_steps = 0;
        // The first wins a tie.
        for notation in [Notation::Calendar, Notation::FractionOfYear, Notation::HundredthsAsMonth] {
            let Some(dates) = self.dates(notation) else { continue };
            let is_plausible =
                dates.len() >= FEWEST_UNNAMED_DATES && dates.iter().all(|&date| PLAUSIBLE_YEARS.contains(&year(date)));
            let steps = even_steps(&dates);
            let is_mostly_even = steps * 4 >= (dates.len() - 1) * 3;
            if (evidence == Evidence::Named || is_plausible) && is_mostly_even && steps > most_steps {
                best = Some(notation);
                most_steps = steps;
            }
        }
        best
    }

    /// For numbers that are known to be dates but do not step evenly: the first notation that can read them.
    fn first_possible_notation(&self) -> Option<Notation> {
        let can_read = |notation: Notation| {
            self.dates(notation).is_some_and(|dates| dates.iter().all(|&date| year(date) < PLAUSIBLE_YEARS.end))
        };
        let counts = [Notation::ExcelDays, Notation::UnixSeconds, Notation::UnixMilliseconds];
        if let Some(notation) = counts.into_iter().find(|&notation| can_read(notation)) {
            return Some(notation);
        }
        // The calendar's notation would take any 2001.5 for May.
        if can_read(Notation::Calendar) && !self.has_fractions() { Some(Notation::Calendar) } else { None }
    }

    fn has_fractions(&self) -> bool {
        let cell = |row: usize| self.grid.cell(row, self.columns[0]);
        self.rows.iter().any(|&row| cell(row).parse::<f64>().is_ok_and(|number| number.fract() != 0.0))
    }
}

fn year(date: Date) -> i32 {
    let (year, _, _) = date.first_day();
    year
}

/// How many steps are alike: a month, quarter, half year or year, or any number of days, in one direction.
fn even_steps(dates: &[Date]) -> usize {
    let is_step_of = |months: i64, above: Date, below: Date| match above.period() {
        Period::Day | Period::Second if months > 0 => below > above,
        Period::Day | Period::Second => below < above,
        _ => below.month_number() - above.month_number() == months,
    };
    let count = |months: i64| dates.array_windows().filter(|&&[above, below]| is_step_of(months, above, below)).count();
    CALENDAR_STEPS.into_iter().map(count).max().unwrap_or(0)
}
