//! The column, or columns, that give each row its date.

use super::notation::Notation;
use crate::data::{Date, Period};
use crate::read::cell::dates::CellDate;
use crate::read::grid::Grid;
use crate::read::options::DateOrder;
use std::borrow::Cow;
use std::collections::BTreeSet;

/// The columns whose cells, put side by side, spell each row's date.
#[derive(Clone, Debug)]
pub struct DateColumn {
    /// At least one.
    pub columns: Vec<usize>,
    pub notation: Notation,
}

impl DateColumn {
    pub fn in_calendar_notation(columns: Vec<usize>) -> Self {
        Self { columns, notation: Notation::Calendar }
    }

    pub fn text<'a>(&self, grid: &'a Grid, row: usize) -> Cow<'a, str> {
        let part = |&column: &usize| {
            let cell = grid.cell(row, column);
            // pandas writes whole numbers as 2001.0 in a column that has gaps.
            cell.strip_suffix(".0").unwrap_or(cell)
        };
        match self.columns.as_slice() {
            [column] => part(column).into(),
            columns => columns.iter().map(part).collect::<Vec<_>>().join(" ").into(),
        }
    }

    pub fn date(&self, grid: &Grid, row: usize, order: DateOrder) -> Option<CellDate> {
        self.notation.parse(&self.text(grid, row), order)
    }

    pub fn date_in_either_order(&self, grid: &Grid, row: usize) -> Option<CellDate> {
        self.date(grid, row, DateOrder::Dmy).or_else(|| self.date(grid, row, DateOrder::Mdy))
    }
}

/// For dates such as `2001:3`, which were read as months: if they reach 4 at most and span several years, they are
/// quarters.
pub(super) fn renumber_if_quarters(dates: &mut [Date]) {
    let mut years = BTreeSet::new();
    let mut months = BTreeSet::new();
    for date in dates.iter() {
        let (year, month, _) = date.first_day();
        years.insert(year);
        months.insert(month);
    }
    let are_quarters = years.len() > 1 && months.len() > 2 && months.last() == Some(&4);
    if !are_quarters {
        return;
    }
    for date in dates {
        let (year, quarter, _) = date.first_day();
        if let Ok(day) = Date::new(year, quarter * 3, 1) {
            *date = day.within(Period::Quarter);
        }
    }
}
