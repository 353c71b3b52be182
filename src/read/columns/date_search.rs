//! Finding the columns of dates, now that the headings are known.

use crate::error::Result;
use crate::read::cell::{numbers, time::Time};
use crate::read::dates::names::{self, is_date_name, is_one_of};
use crate::read::dates::{DateColumn, Evidence, recognise};
use crate::read::grid::Grid;
use crate::read::layout::{Header, Layout};
use crate::read::options::ReadOptions;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Where the parts of a date may stand when no heading names them: year and month in either order, or three parts.
const UNNAMED_PARTS: [&[usize]; 3] = [&[0, 1], &[1, 0], &[0, 1, 2]];

/// Every way in which the table gives dates on the rows of a sample, the best first.
pub fn date_columns(layout: &Layout, sample: &[usize], options: &ReadOptions) -> Result<Vec<DateColumn>> {
    let search = Search { grid: &layout.grid, header: &layout.header, sample };
    let mut found = search.whole_dates();
    found.extend(search.dates_in_parts());
    // A column that repeats itself, as a year or a date of release does, cannot be the one that labels the rows.
    found.sort_by_cached_key(|dates| (Reverse(search.distinct_values(dates)), dates.columns.len()));
    if let Some(wanted) = &options.date_column
        && !options.ignores_dates()
    {
        found.insert(0, search.chosen(wanted)?);
    }
    if found.is_empty() {
        found.extend(search.unreadable_dates());
    }
    Ok(found)
}

struct Search<'a> {
    grid: &'a Grid,
    header: &'a Header,
    sample: &'a [usize],
}

impl Search<'_> {
    fn recognise(&self, columns: &[usize], evidence: Evidence) -> Option<DateColumn> {
        recognise(self.grid, self.sample, columns, evidence)
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().map(move |&row| self.grid.cell(row, column))
    }

    fn distinct_values(&self, dates: &DateColumn) -> usize {
        self.sample.iter().map(|&row| dates.text(self.grid, row)).collect::<BTreeSet<_>>().len()
    }

    /// The columns that hold a date each, alone or with a time of day in the next column.
    fn whole_dates(&self) -> Vec<DateColumn> {
        let mut found = Vec::new();
        // A lone column holds the series.
        if self.header.names.len() <= 1 {
            return found;
        }
        for (column, name) in self.header.names.iter().enumerate() {
            let evidence = if is_date_name(name) { Evidence::Named } else { Evidence::CellsAlone };
            found.extend(self.recognise(&[column], evidence));
            if self.cells(column + 1).all(|cell| Time::parse(cell).is_some()) {
                found.extend(self.recognise(&[column, column + 1], Evidence::Named));
            }
        }
        found
    }

    /// Dates with one column for the year, one for the month or quarter, and perhaps one for the day.
    fn dates_in_parts(&self) -> Vec<DateColumn> {
        let column_named = |list: &str| self.header.names.iter().position(|name| is_one_of(name, list));
        let part_of_year = column_named(names::MONTH).or(column_named(names::QUARTER));
        let mut found = Vec::new();
        if let (Some(year), Some(part)) = (column_named(names::YEAR), part_of_year) {
            found.extend(self.recognise(&[year, part], Evidence::Named));
            if let Some(day) = column_named(names::DAY) {
                found.extend(self.recognise(&[year, part, day], Evidence::Named));
            }
        } else if self.header.names.len() > 2 {
            for columns in UNNAMED_PARTS {
                found.extend(self.recognise(columns, Evidence::CellsAlone));
            }
        }
        found
    }

    /// The column that the user names, or columns as in `year,month`. If they hold no dates, reading them says so.
    fn chosen(&self, wanted: &str) -> Result<DateColumn> {
        let names: Vec<&str> = if self.header.has(wanted) { vec![wanted] } else { wanted.split(',').collect() };
        let columns = names.iter().map(|name| self.header.position(name)).collect::<Result<Vec<_>>>()?;
        Ok(self.recognise(&columns, Evidence::Named).unwrap_or_else(|| DateColumn::in_calendar_notation(columns)))
    }

    /// A column that is named as dates and mostly holds words with digits. Dates in an unknown spelling may run
    /// backwards, so it is taken as the dates, and reading it is then an error.
    fn unreadable_dates(&self) -> Option<DateColumn> {
        let is_code = |cell: &&str| cell.contains(|c: char| c.is_ascii_digit()) && !numbers::is_number(cell);
        let holds_codes = |column: usize| self.cells(column).filter(is_code).count() * 2 > self.sample.len();
        let names = &self.header.names;
        let column = (0..names.len()).find(|&column| is_date_name(&names[column]) && holds_codes(column))?;
        Some(DateColumn::in_calendar_notation(vec![column]))
    }
}
