//! One series that is written with a row for each year and a column for each month or quarter, or with a row for each day
//! and a column for each hour.

use super::{Header, Layout};
use crate::error::Note;
use crate::read::cell::dates::part_of_year;
use crate::read::dates::{DateColumn, count_in};
use crate::read::grid::Grid;
use crate::read::message::{list, quote};
use std::ops::RangeInclusive;

/// The most headings that a note lists.
const LISTED_COLUMNS: usize = 5;

/// The table with a row for each cell of the grid, if it is one. Its series is `y`. Of its other columns, the `series` are left
/// out, and the dates and any labels are kept.
pub fn along_the_rows(layout: &Layout, dates: &DateColumn, series: &[usize], notes: &mut Vec<Note>) -> Option<Layout> {
    let (unit, periods) = match dates.date_in_either_order(&layout.grid, layout.filled_rows().next()?)?.months {
        12 => parts_of_year(layout, series)?,
        0 if dates.clocks.is_empty() => ("hour", hours(layout, series)?),
        _ => return None,
    };
    let is_period = |column: &usize| periods.iter().any(|(own, _)| own == column);
    let labels =
        (0..layout.header.names.len()).filter(|&column| !series.contains(&column) && !dates.has_column(column));
    let labels: Vec<usize> = labels.filter(|column| !is_period(column)).collect();
    let mut grid = Grid::new(layout.grid.separator);
    for row in layout.filled_rows() {
        let cells = |columns: &[usize]| columns.iter().map(|&column| layout.grid.cell(row, column)).collect::<Vec<_>>();
        for (column, period) in &periods {
            grid.push_row(
                layout.grid.line(row),
                [cells(&dates.calendar), vec![period], cells(&[*column]), cells(&labels)].concat(),
            );
        }
    }
    let headings =
        |columns: &[usize]| columns.iter().map(|&column| layout.heading(column).into()).collect::<Vec<String>>();
    let date_headings = if unit == "hour" { headings(&dates.calendar) } else { vec!["year".into()] };
    let names = [date_headings, vec![unit.into(), "y".into()], headings(&labels)].concat();

    let skipped: Vec<String> =
        series.iter().filter(|column| !is_period(column)).map(|&column| quote(layout.heading(column))).collect();
    let without = if skipped.is_empty() {
        String::new()
    } else {
        format!(", without {}", list(skipped.into_iter(), LISTED_COLUMNS))
    };
    notes.push(Note::new(format!(
        "there is a column for each {unit}; read them along the rows as one series `y`{without}"
    )));
    Some(Layout { rows: (0..grid.rows()).collect(), grid, header: Header::new(layout.header.row, names, Vec::new()) })
}

/// The columns of the twelve months, or else of the four quarters, each with a spelling that follows a year.
fn parts_of_year(layout: &Layout, series: &[usize]) -> Option<(&'static str, Vec<(usize, String)>)> {
    for (unit, months, letter) in [("month", 1, 'M'), ("quarter", 3, 'Q')] {
        let number_of = |heading: &str| {
            // Bare numbers and numerals are months, or quarters if there are only four.
            let found = part_of_year(heading).filter(|found| found.months == months || found.may_be_quarter)?;
            let (_, month, _) = found.date.first_day();
            Some(month.div_ceil(found.months.into()))
        };
        if let Some(columns) = complete_run(layout, series, &number_of, 1..=12 / u32::from(months)) {
            return Some((
                unit,
                columns.into_iter().zip(1..).map(|(column, count)| (column, format!("{letter}{count}"))).collect(),
            ));
        }
    }
    None
}

/// The columns of the 24 hours, each with the time at which it begins.
fn hours(layout: &Layout, series: &[usize]) -> Option<Vec<(usize, String)>> {
    let hour_of = |heading: &str| {
        let hour = heading.split(':').next()?;
        let prefix = hour.trim_end_matches(|c: char| !c.is_alphabetic()).to_lowercase();
        if ["", "h", "he", "hr", "hour"].contains(&prefix.as_str()) {
            u32::try_from(count_in(hour)?).ok()
        } else {
            None
        }
    };
    let columns =
        complete_run(layout, series, &hour_of, 0..=23).or_else(|| complete_run(layout, series, &hour_of, 1..=24))?;
    Some(columns.into_iter().zip(0..).map(|(column, hour)| (column, format!("{hour}:00"))).collect())
}

/// The columns whose headings have a number, in the order of those, if they run forwards or backwards through `run` and some of the
/// columns hold numbers. A year that begins in another month is left alone, since its later months may belong to the next.
fn complete_run(
    layout: &Layout,
    series: &[usize],
    number_of: &dyn Fn(&str) -> Option<u32>,
    run: RangeInclusive<u32>,
) -> Option<Vec<usize>> {
    let numbered =
        layout.header.names.iter().enumerate().filter_map(|(column, heading)| Some((column, number_of(heading)?)));
    let (mut columns, mut numbers): (Vec<usize>, Vec<u32>) = numbered.unzip();
    if numbers.first()? != run.start() {
        columns.reverse();
        numbers.reverse();
    }
    let has_series = columns.iter().any(|column| series.contains(column));
    if has_series && numbers.into_iter().eq(run) { Some(columns) } else { None }
}
