//! One series that is written with a row for each year and a column for each month or quarter, or with a row for each day
//! and a column for each hour.

use super::{Header, Layout};
use crate::error::Note;
use crate::read::cell::dates::part_of_year;
use crate::read::dates::{DateColumn, count_in};
use crate::read::grid::Grid;
use crate::read::message::{list, quote};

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
    // Bare numbers and numerals are months, or quarters if there are only four.
    let numbered = |months: u8, count: u32| {
        let number_of = |column: usize| {
            let found =
                part_of_year(layout.heading(column)).filter(|found| found.months == months || found.may_be_quarter)?;
            let (_, month, _) = found.date.first_day();
            Some(if found.months == 3 { month.div_ceil(3) } else { month })
        };
        complete_run(
            (0..layout.header.names.len()).filter_map(|column| Some((column, number_of(column)?))).collect(),
            1,
            count,
            series,
        )
    };
    let spelled = |columns: Vec<usize>, letter: char| {
        columns.into_iter().zip(1..).map(|(column, count)| (column, format!("{letter}{count}"))).collect()
    };
    match numbered(1, 12) {
        Some(columns) => Some(("month", spelled(columns, 'M'))),
        None => Some(("quarter", spelled(numbered(3, 4)?, 'Q'))),
    }
}

fn hours(layout: &Layout, series: &[usize]) -> Option<Vec<(usize, String)>> {
    let hour_of = |column: usize| {
        let heading = layout.heading(column).split(':').next()?;
        let prefix = heading.trim_end_matches(|c: char| !c.is_alphabetic()).to_lowercase();
        u32::try_from(count_in(heading)?).ok().filter(|_| ["", "h", "he", "hr", "hour"].contains(&prefix.as_str()))
    };
    let numbered: Vec<(usize, u32)> =
        (0..layout.header.names.len()).filter_map(|column| Some((column, hour_of(column)?))).collect();
    let columns = complete_run(numbered.clone(), 0, 24, series).or_else(|| complete_run(numbered, 1, 24, series))?;
    Some(columns.into_iter().zip(0..).map(|(column, hour)| (column, format!("{hour}:00"))).collect())
}

/// The columns in the order of their numbers, if those run forwards or backwards through `count` periods, and some hold numbers.
/// A year that begins in another month is left alone, since its later months may belong to the next.
fn complete_run(mut numbered: Vec<(usize, u32)>, first: u32, count: u32, series: &[usize]) -> Option<Vec<usize>> {
    if numbered.first()?.1 != first {
        numbered.reverse();
    }
    let (columns, numbers): (Vec<usize>, Vec<u32>) = numbered.into_iter().unzip();
    (numbers.into_iter().eq(first..first + count) && columns.iter().any(|column| series.contains(column)))
        .then_some(columns)
}
