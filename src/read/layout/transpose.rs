//! Tables whose dates run along a row, as Eurostat's and the World Bank's do.

use super::headings::counts_rows;
use crate::data::same_name;
use crate::read::cell::{dates, numbers};
use crate::read::dates::{Evidence, recognise};
use crate::read::grid::{Grid, SAMPLE_ROWS};
use crate::read::options::{Condition, DateOrder};

/// The row of dates is sought among this many at the top.
const SEARCHED_ROWS: usize = 30;
/// Fewer dates in a row may be the headings of an ordinary table, unless its rows are the months or quarters.
const FEWEST_DATES: usize = 8;
const MOST_LABEL_COLUMNS: usize = 12;
/// Transposing stores every cell, empty or not. So that memory follows the size of the file, there may be this many
/// cells for each byte of text, and [`SPARE_CELLS`] more.
const CELLS_PER_BYTE: usize = 4;
const SPARE_CELLS: usize = 1_000_000;

/// The table with its dates down the first column and a column for each row below them, if its dates run along a row.
/// The columns of labels become the rows of its header. Any `conditions` on those are applied here, and taken off the list.
pub fn transposed(grid: &Grid, conditions: &mut Vec<Condition>) -> Option<Grid> {
    let mut table = (0..grid.rows().min(SEARCHED_ROWS)).find_map(|row| WideTable::under(grid, row))?;
    let label_column =
        |name: &str| (0..table.dates[0]).find(|&column| same_name(grid.cell(table.date_rows[0], column), name));
    let (on_labels, others): (Vec<Condition>, _) =
        conditions.iter().cloned().partition(|condition| label_column(&condition.column).is_some());
    let is_kept = |&row: &usize| {
        Condition::all_hold(&on_labels, &|name| label_column(name).map_or("", |column| grid.cell(row, column)))
    };
    table.series = table.series.iter().copied().filter(is_kept).collect();
    *conditions = others;
    Some(table.turned(grid))
}

struct WideTable {
    /// The row of dates, or one of years and one of their months or quarters.
    date_rows: Vec<usize>,
    /// The rows that hold numbers under the dates.
    series: Vec<usize>,
    /// The columns that name those rows.
    labels: Vec<usize>,
    /// The columns that have a date. Others among them may hold marks of status.
    dates: Vec<usize>,
}

impl WideTable {
    fn under(grid: &Grid, row: usize) -> Option<Self> {
        let cell = |row: usize, column: usize| if row < grid.rows() { grid.cell(row, column) } else { "" };
        let is_date = |column: usize| {
            dates::parse(cell(row, column), DateOrder::Dmy).is_some() || dates::is_date(cell(row, column))
        };
        let first = (0..=MOST_LABEL_COLUMNS).find(|&column| is_date(column)).filter(|&first| first > 0)?;
        let date_rows = if dates::is_part_of_year(cell(row + 1, first)) { vec![row, row + 1] } else { vec![row] };
        let last_row = date_rows[date_rows.len() - 1];
        let mut dated: Vec<usize> =
            (first..grid.width(last_row)).filter(|&column| !cell(last_row, column).is_empty()).collect();
        // Remarks may follow the last date.
        while dated
            .last()
            .is_some_and(|&column| last_row == row && !is_date(column) && dates::year_in(cell(row, column)).is_none())
        {
            dated.pop();
        }
        let has_periods_below = first == 1 && (1..=4).all(|below| dates::is_part_of_year(cell(row + below, 0)));
        if dated.len() < if has_periods_below { 2 } else { FEWEST_DATES } {
            return None;
        }
        let mut table = Self { date_rows, series: Vec::new(), labels: Vec::new(), dates: dated };
        let sample: Vec<usize> = (0..table.dates.len().min(SAMPLE_ROWS)).collect();
        let columns: Vec<usize> = (0..table.date_rows.len()).collect();
        let evidence = if has_periods_below { Evidence::Named } else { Evidence::CellsAlone };
        recognise(&table.turned(grid), &sample, &columns, evidence)?;

        let is_value =
            |cell: &str| numbers::stands_for_number(cell) || (!cell.is_empty() && numbers::is_missing(cell, &[]));
        let has_values = |&row: &usize| {
            table
                .dates
                .iter()
                .take_while(|&&column| column < grid.width(row))
                .any(|&column| is_value(cell(row, column)))
        };
        let series: Vec<usize> = (last_row + 1..grid.rows()).filter(has_values).collect();
        let most_are = |column: usize, test: fn(&str) -> bool| {
            series.iter().filter(|&&row| test(cell(row, column))).count() * 2 > series.len()
        };
        let are_numbered_periods =
            first == 1 && matches!(series.len(), 4 | 12) && counts_rows(grid, series.iter().copied());
        table.labels =
            (0..first).filter(|&column| are_numbered_periods || !most_are(column, numbers::is_number)).collect();
        // A table of vintages has dates both ways, and is the right way round.
        let has_dates_downwards =
            (0..first).any(|column| most_are(column, |cell| dates::is_date(cell) && !cell.contains(',')));
        let is_too_sparse = series.len() * table.dates.len() > CELLS_PER_BYTE * grid.text_length() + SPARE_CELLS;
        (!series.is_empty() && !table.labels.is_empty() && !has_dates_downwards && !is_too_sparse)
            .then_some(Self { series, ..table })
    }

    fn turned(&self, grid: &Grid) -> Grid {
        let mut turned = Grid::new(grid.separator);
        let headings: &[&str] = if self.date_rows.len() == 1 { &["date"] } else { &["year", "period"] };
        for &column in &self.labels {
            turned.push_row(
                column + 1,
                headings.iter().copied().chain(self.series.iter().map(|&row| grid.cell(row, column))),
            );
        }
        for &column in &self.dates {
            turned.push_row(column + 1, self.date_rows.iter().chain(&self.series).map(|&row| grid.cell(row, column)));
        }
        turned
    }
}
