//! Finding every set of columns that gives dates.

use super::clock::Clock;
use super::column::{Basis, DateColumn};
use super::disorder::first_out_of_order;
use super::names::{self, is_date_name, is_one_of, is_plain_date_name, is_time_of_day_name};
use super::notation::Notation;
use super::recognise::{Evidence, readable, recognise, with_time_of_day};
use crate::data::Date;
use crate::read::cell::dates::{is_part_of_year, year_in};
use crate::read::cell::numbers;
use crate::read::grid::Grid;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// The rows from which a column is tried as the names of months or quarters.
const NAMES_TO_SEE: usize = 3;

/// Every way in which a table gives dates on the rows of a sample, the best first. There is a heading for each column, which is
/// empty as long as the header is not known.
pub fn find_dates(grid: &Grid, sample: &[usize], headings: &[String]) -> Vec<DateColumn> {
    // A lone column holds the series, even if its numbers look like years.
    if headings.len() <= 1 {
        return Vec::new();
    }
    let search = Search { grid, sample, headings };
    let mut found = search.whole_dates();
    found.extend(search.dates_in_parts());
    let with_times: Vec<DateColumn> = found.iter().filter_map(|days| search.with_time_of_day(days)).collect();
    found.extend(with_times);
    for dates in &mut found {
        dates.basis = search.basis(dates);
    }
    found.sort_by_cached_key(|dates| Reverse(search.merit(dates)));
    found
}

/// How well some dates label the rows. The fields are compared in this order, and more is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    /// A column that repeats itself, as a year or a date of release does, cannot be the one.
    distinct_values: usize,
    is_no_count: bool,
    has_plain_heading: bool,
    is_in_order: bool,
    columns: Reverse<usize>,
}

struct Search<'a> {
    grid: &'a Grid,
    sample: &'a [usize],
    headings: &'a [String],
}

impl Search<'_> {
    fn recognise(&self, columns: &[usize], evidence: Evidence) -> Option<DateColumn> {
        recognise(self.grid, self.sample, columns, evidence)
    }

    fn basis(&self, dates: &DateColumn) -> Basis {
        let are_numbers =
            self.sample.first().is_some_and(|&row| numbers::is_number(self.grid.cell(row, dates.first())));
        match dates.notation.unit() {
            _ if is_date_name(&self.headings[dates.first()]) => Basis::Evident,
            Some(_) => Basis::Counts,
            None if are_numbers => Basis::CalendarNumbers,
            None => Basis::Evident,
        }
    }

    fn merit(&self, dates: &DateColumn) -> Merit {
        let columns: Vec<usize> = dates.columns().collect();
        let sample: Vec<Date> = dates.sample(self.grid, self.sample.iter().copied()).map(|cell| cell.date).collect();
        Merit {
            distinct_values: self.distinct_values(&columns),
            is_no_count: dates.basis != Basis::Counts,
            has_plain_heading: is_plain_date_name(&self.headings[dates.first()]),
            is_in_order: first_out_of_order(&sample).is_none(),
            columns: Reverse(columns.len()),
        }
    }

    fn column_named(&self, list: &str) -> Option<usize> {
        self.headings.iter().position(|heading| is_one_of(heading, list))
    }

    /// The different dates that some columns could give. A cell that is left to the one above counts as that.
    fn distinct_values(&self, columns: &[usize]) -> usize {
        let dates = DateColumn::unrecognised(columns);
        let text = |&row: &usize| dates.carried_cell(self.grid, row).unwrap_or_default() + &dates.text(self.grid, row);
        self.sample.iter().map(text).collect::<BTreeSet<_>>().len()
    }

    /// The columns that hold a date each.
    fn whole_dates(&self) -> Vec<DateColumn> {
        let evidence =
            |column: usize| if is_date_name(&self.headings[column]) { Evidence::Named } else { Evidence::CellsAlone };
        (0..self.headings.len()).filter_map(|column| self.recognise(&[column], evidence(column))).collect()
    }

    /// Dates with one column for the year, one for the month or quarter, and perhaps one for the day.
    fn dates_in_parts(&self) -> Vec<DateColumn> {
        let part_of_year = self.column_named(names::MONTH).or(self.column_named(names::QUARTER));
        if let (Some(year), Some(part)) = (self.column_named(names::YEAR), part_of_year) {
            let with_day =
                self.column_named(names::DAY).and_then(|day| self.recognise(&[year, part, day], Evidence::Named));
            return self.recognise(&[year, part], Evidence::Named).into_iter().chain(with_day).collect();
        }
        let mut found = Vec::new();
        for (list, notation) in [(names::WEEK, Notation::WeekOfYear), (names::DAY_OF_YEAR, Notation::DayOfYear)] {
            if let (Some(year), Some(part)) = (self.column_named(names::YEAR), self.column_named(list)) {
                found.extend(readable(
                    self.grid,
                    self.sample,
                    DateColumn { notation, ..DateColumn::unrecognised(&[year, part]) },
                ));
            }
        }
        // Without such headings, the names of months or quarters may stand anywhere. Numbers stand side by side with the year at one
        // end, and leave a column for the series.
        let has_names = |&column: &usize| {
            self.sample.iter().take(NAMES_TO_SEE).all(|&row| is_part_of_year(self.grid.cell(row, column)))
        };
        for year in (0..self.headings.len()).filter(|&column| self.holds_years(column)) {
            if let Some(part) = (0..self.headings.len()).find(has_names).filter(|part| part.abs_diff(year) > 1) {
                found.extend(self.recognise(&[year, part], Evidence::CellsAlone));
            }
            for size in (2..=3).filter(|&size| size < self.headings.len()) {
                for first in [Some(year), (year + 1).checked_sub(size)].into_iter().flatten() {
                    let columns: Vec<usize> = (first..self.headings.len()).take(size).collect();
                    // Small numbers beside a year are its months only if they tell more rows apart.
                    if self.distinct_values(&columns) > self.distinct_values(&[year]) {
                        found.extend(self.recognise(&columns, Evidence::CellsAlone));
                    }
                }
            }
        }
        found
    }

    fn holds_years(&self, column: usize) -> bool {
        let mut cells = self.sample.iter().map(|&row| self.grid.cell(row, column)).filter(|cell| !cell.is_empty());
        cells.next().is_some_and(|cell| cell.trim_end_matches(".0").chars().count() <= 5 && year_in(cell).is_some())
    }

    /// The same days with a time of day: from a neighbouring column, or from any under a heading such as `hour`.
    fn with_time_of_day(&self, days: &DateColumn) -> Option<DateColumn> {
        let columns: Vec<usize> = days.columns().collect();
        let after = columns.iter().max()? + 1;
        let with = |time: &[usize], evidence: Evidence| {
            let dates = with_time_of_day(self.grid, self.sample, days, time, evidence)?;
            // Numbers are a time only if they tell more rows apart.
            let tells_more = || self.distinct_values(&[&columns, time].concat()) > self.distinct_values(&columns);
            (dates.clocks[0].1 == Clock::Times || tells_more()).then_some(dates)
        };
        let is_named = |&column: &usize| is_time_of_day_name(&self.headings[column]) && !days.has_column(column);
        let with_named = |hour: usize| {
            let is_part = self
                .headings
                .get(hour + 1)
                .is_some_and(|heading| is_one_of(heading, names::PART_OF_HOUR) || heading == "mm");
            is_part
                .then(|| with(&[hour, hour + 1], Evidence::Named))
                .flatten()
                .or_else(|| with(&[hour], Evidence::Named))
        };
        (after..self.headings.len())
            .chain(0..after)
            .filter(is_named)
            .find_map(with_named)
            .or_else(|| with(&[after], Evidence::CellsAlone))
            .or_else(|| with(&[days.first().checked_sub(1)?], Evidence::CellsAlone))
    }
}
