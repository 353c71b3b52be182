//! Dates that are out of order because they were misread, so that sorting by them would scramble the rows.

use crate::data::{Date, Period};
use crate::error::Result;
use crate::read::cell::dates::CellDate;
use crate::read::grid::Grid;
use crate::read::message::{fault, rewrite_or_ignore_dates};

/// Fewer rows than this can fit one of the patterns by chance.
const FEWEST_ROWS: usize = 12;

/// The first date that goes against the direction from the first date to the last.
pub fn first_out_of_order(dates: &[Date]) -> Option<usize> {
    let is_rising = dates.first() <= dates.last();
    let goes_the_other_way = |[above, below]: &[Date; 2]| if is_rising { above > below } else { above < below };
    Some(dates.array_windows().position(goes_the_other_way)? + 1)
}

/// Refuses the dates of one sequence if their disorder has a known cause. `dates[i]` was read from `cells[i]` on `rows[i]`.
pub fn check_disorder(grid: &Grid, rows: &[usize], cells: &[CellDate], dates: &[Date]) -> Result<()> {
    let Some(index) = first_out_of_order(dates) else { return Ok(()) };
    let cause = if cells.iter().any(|cell| cell.is_carried) {
        "some rows have no whole date, and that of the rows above puts them out of order"
    } else if dates.len() >= FEWEST_ROWS && months_run_on(dates) {
        "the months run on in order but the years do not, as where a fiscal year does not begin in January"
    } else if dates.len() >= FEWEST_ROWS
        && first_out_of_order(&dates.iter().map(|&date| swapped(date)).collect::<Vec<_>>()).is_none()
    {
        "day and month seem to be swapped wherever the day is 12 or less, as a spreadsheet may do on opening a file"
    } else {
        return Ok(());
    };
    let remedy = rewrite_or_ignore_dates();
    Err(fault(cause).on_line(grid.line(rows[index])).with_remedy(remedy).into_error())
}

/// Whether every step is the same but for whole years, and the year changes before its months have ended.
fn months_run_on(dates: &[Date]) -> bool {
    let step = |&[above, below]: &[Date; 2]| (below.month_number() - above.month_number() + 6).rem_euclid(12) - 6;
    let first_step = step(&[dates[0], dates[1]]);
    let changes_year_early = |&[above, below]: &[Date; 2]| {
        let ((year_above, month, _), (year_below, ..)) = (above.first_day(), below.first_day());
        year_above != year_below && (1..=12).contains(&(i64::from(month) + first_step))
    };
    // A date that repeats shows several series.
    first_step != 0
        && dates.array_windows().all(|pair| step(pair) == first_step)
        && dates.array_windows().any(changes_year_early)
        && !dates[1..].contains(&dates[0])
}

fn swapped(date: Date) -> Date {
    let (year, month, day) = date.first_day();
    date.moved_to(year, day, month).filter(|_| date.period() >= Period::Day).unwrap_or(date)
}
