//! Whether some columns hold dates, and in which notation, judged from a sample of rows.

use super::clock::Clock;
use super::column::{DateColumn, renumber_if_quarters};
use super::notation::Notation;
use crate::data::{Date, Period};
use crate::read::cell::dates::{CellDate, PLAUSIBLE_YEARS};
use crate::read::cell::numbers;
use crate::read::grid::Grid;

/// Fewer numbers than this can step evenly by chance.
const FEWEST_UNNAMED_DATES: usize = 3;
/// The same for counts from an epoch, of which any number in a wide range is one.
const FEWEST_UNNAMED_COUNTS: usize = 8;
/// The steps of a calendar in months, forwards and backwards.
const CALENDAR_STEPS: [i64; 8] = [1, 3, 6, 12, -1, -3, -6, -12];
const SECONDS_IN_WEEK: i64 = 7 * 86_400;

/// What there is to show that some columns hold dates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// Only the cells. Numbers must then step as a calendar does, through plausible years.
    CellsAlone,
    /// Also a heading, a clock time beside them, or the user's word.
    Named,
}

/// The columns as dates, if they hold some on these rows. The last may be the time of day, or the last two its hour and minute.
pub fn recognise(grid: &Grid, rows: &[usize], columns: &[usize], evidence: Evidence) -> Option<DateColumn> {
    let with_clock = |clock_columns: usize| {
        let (calendar, time) = columns.split_at(columns.len().checked_sub(clock_columns).filter(|&count| count > 0)?);
        let days = Sample::new(grid, rows, calendar).dates_of_calendar(Evidence::Named)?;
        with_time_of_day(grid, rows, &days, time, evidence)
    };
    Sample::new(grid, rows, columns).dates_of_calendar(evidence).or_else(|| with_clock(1)).or_else(|| with_clock(2))
}

/// Some days with the `time` that a column gives, or one of hours and one of their parts.
pub fn with_time_of_day(
    grid: &Grid,
    rows: &[usize],
    days: &DateColumn,
    time: &[usize],
    evidence: Evidence,
) -> Option<DateColumn> {
    // Months and years have no time of day.
    days.sample(grid, rows.iter().copied()).find(|cell| cell.months == 0)?;
    let mut clocks = vec![(time[0], Clock::of(grid, rows, time[0], evidence)?)];
    clocks.extend(time.get(1).map(|&column| (column, Clock::within_hour(grid, rows, column))));
    readable(grid, rows, DateColumn { clocks, ..days.clone() })
}

/// The dates, if most of these rows have one.
pub fn readable(grid: &Grid, rows: &[usize], dates: DateColumn) -> Option<DateColumn> {
    let sample = Sample { grid, rows: rows.to_vec(), dates };
    sample.read(sample.dates.notation).map(|_| sample.dates)
}

/// The cells that are judged.
struct Sample<'a> {
    grid: &'a Grid,
    rows: Vec<usize>,
    dates: DateColumn,
}

impl<'a> Sample<'a> {
    /// A column of dates may end before the table does, so the rows where it is empty are left out.
    fn new(grid: &'a Grid, rows: &[usize], columns: &[usize]) -> Self {
        let dates = DateColumn::unrecognised(columns);
        Self { grid, rows: rows.iter().copied().filter(|&row| !dates.is_missing(grid, row)).collect(), dates }
    }

    fn dates_of_calendar(self, evidence: Evidence) -> Option<DateColumn> {
        let is_named = evidence == Evidence::Named;
        let notation = if self.has_words() && (is_named || self.dates.calendar.len() == 1) {
            let is_split_year = self.rows.len() > 1 && self.read(Notation::SplitYear).is_some();
            if is_split_year {
                Notation::SplitYear
            } else {
                self.read(Notation::Calendar).map(|_| Notation::Calendar)?
            }
        } else {
            self.most_even_notation(evidence)
                .or_else(|| Notation::COUNTS.into_iter().find(|&notation| self.are_counts(notation, evidence)))
                .or_else(|| (is_named && self.are_uneven_calendar_numbers()).then_some(Notation::Calendar))?
        };
        Some(DateColumn { notation, ..self.dates })
    }

    /// Whether a good part of the rows are dates that are no numbers. The others may be years, which are.
    fn has_words(&self) -> bool {
        let is_word = |row: usize, column: usize| {
            !numbers::is_number(self.grid.cell(row, column)) && !self.grid.cell(row, column).is_empty()
        };
        let is_worded = |&&row: &&usize| self.dates.columns().any(|column| is_word(row, column));
        let worded = self.rows.iter().filter(is_worded);
        worded.clone().count() * 2 > self.rows.len()
            || worded.filter(|&&row| self.dates.date_in_either_order(self.grid, row).is_some()).count() * 8
                > self.rows.len()
    }

    /// The dates under a notation, if at least three rows in four have one.
    fn read(&self, notation: Notation) -> Option<Vec<Date>> {
        let column = DateColumn { notation, ..self.dates.clone() };
        let mut cells: Vec<CellDate> = Vec::new();
        for (count, &row) in self.rows.iter().enumerate() {
            cells.extend(column.date_in_either_order(self.grid, row));
            if (count + 1 - cells.len()) * 4 > self.rows.len() {
                return None;
            }
        }
        renumber_if_quarters(&mut cells);
        (!cells.is_empty()).then(|| cells.iter().map(|cell| cell.date).collect())
    }

    /// The notation under which the numbers take the most even steps, if at least three steps in four are even.
    fn most_even_notation(&self, evidence: Evidence) -> Option<Notation> {
        let mut best = None;
        let mut most_steps = 0;
        // The first wins a tie.
        for notation in Notation::PERIODS {
            let Some(mut dates) = self.read(notation) else { continue };
            // A year's average may stand among its months.
            if dates.iter().filter(|date| date.period() == Period::Year).count() * 4 <= dates.len() {
                dates.retain(|date| date.period() != Period::Year);
            }
            // A day has several rows if another column gives the time.
            let rows = dates.len();
            dates.dedup_by(|below, above| below == above && above.period() == Period::Day);
            let is_plausible =
                rows >= FEWEST_UNNAMED_DATES && dates.iter().all(|&date| PLAUSIBLE_YEARS.contains(&year(date)));
            let is_believed = match notation {
                // The last digits of a mere count pass for a new year on every row.
                Notation::YearLast => {
                    is_plausible && dates.array_windows().any(|&[above, below]| year(above) == year(below))
                }
                _ => is_plausible || evidence == Evidence::Named,
            };
            let steps = even_steps(&dates);
            if is_believed && steps * 4 >= (dates.len() - 1) * 3 && steps > most_steps {
                best = Some(notation);
                most_steps = steps;
            }
        }
        best
    }

    /// Whether the numbers are counts in this notation. Without a heading, half of their steps must be those of a clock or a calendar.
    fn are_counts(&self, notation: Notation, evidence: Evidence) -> bool {
        let Some(dates) = self.read(notation) else { return false };
        if evidence == Evidence::Named {
            return true;
        }
        let mut steps: Vec<Option<i64>> =
            dates.array_windows().map(|&[above, below]| regular_step(above, below)).collect();
        steps.sort_unstable();
        let commonest = steps.chunk_by(Option::eq).filter(|run| run[0].is_some()).map(<[_]>::len).max().unwrap_or(0);
        dates.len() >= FEWEST_UNNAMED_COUNTS && commonest * 2 >= steps.len()
    }

    /// For numbers that are known to be dates but do not step evenly. The calendar's notation would take any 2001.5 for May.
    fn are_uneven_calendar_numbers(&self) -> bool {
        let has_fraction =
            |row: usize, column: usize| self.grid.cell(row, column).trim_end_matches(".0").contains(['.', ',']);
        !self.rows.iter().any(|&row| self.dates.columns().any(|column| has_fraction(row, column)))
            && self
                .read(Notation::Calendar)
                .is_some_and(|dates| dates.iter().all(|&date| year(date) < PLAUSIBLE_YEARS.end))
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

/// The seconds of a step that divides a week, or a number that stands for a step of whole months. `None` for any other step.
fn regular_step(above: Date, below: Date) -> Option<i64> {
    let seconds = above.seconds_until(below);
    if seconds != 0 && SECONDS_IN_WEEK % seconds == 0 {
        return Some(seconds);
    }
    let ((_, _, day_above), (_, _, day_below)) = (above.first_day(), below.first_day());
    let is_same_day_of_month = seconds % 3_600 == 0 && (day_above == day_below || day_above.min(day_below) >= 26);
    let months = below.month_number() - above.month_number();
    (is_same_day_of_month && CALENDAR_STEPS.contains(&months)).then_some(months * 4 * SECONDS_IN_WEEK)
}
