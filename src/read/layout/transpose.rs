//! Tables whose dates run along a row, as Eurostat's and the World Bank's do.

use super::headings::counts_rows;
use crate::data::same_name;
use crate::read::cell::{dates, numbers};
use crate::read::condition::Condition;
use crate::read::dates::{Evidence, recognise};
use crate::read::grid::{Grid, SAMPLE_ROWS, most_are};
use crate::read::options::DateOrder;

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
    table.series.retain(is_kept);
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
    /// The table whose dates are on this row, if there is one.
    fn under(grid: &Grid, row: usize) -> Option<Self> {
        let mut table = Self::with_only_dates(grid, row)?;
        let first_date = table.dates[0];
        let has_values = |&row: &usize| {
            let columns = table.dates.iter().take_while(|&&column| column < grid.width(row));
            columns.map(|&column| grid.cell(row, column)).any(is_value)
        };
        table.series = (row + table.date_rows.len()..grid.rows()).filter(has_values).collect();

        let series = &table.series;
        let cells = |column: usize| series.iter().map(move |&row| grid.cell(row, column));
        let are_numbered_periods =
            first_date == 1 && matches!(series.len(), 4 | 12) && counts_rows(grid, series.iter().copied());
        table.labels = (0..first_date)
            .filter(|&column| are_numbered_periods || !most_are(cells(column), numbers::is_number))
            .collect();
        // A table of vintages has dates both ways, and is the right way round.
        let has_dates_downwards =
            (0..first_date).any(|column| most_are(cells(column), |cell| dates::is_date(cell) && !cell.contains(',')));
        let is_too_sparse = series.len() * table.dates.len() > CELLS_PER_BYTE * grid.text_length() + SPARE_CELLS;
        if series.is_empty() || table.labels.is_empty() || has_dates_downwards || is_too_sparse {
            return None;
        }
        Some(table)
    }

    /// A table with no series yet, if this row holds dates after some labels. They are judged as a column of dates is.
    fn with_only_dates(grid: &Grid, row: usize) -> Option<Self> {
        let is_date = |column: usize| {
            let cell = grid.cell(row, column);
            dates::parse(cell, DateOrder::Dmy).is_some() || dates::is_date(cell)
        };
        let is_period = |row: usize, column: usize| row < grid.rows() && dates::is_part_of_year(grid.cell(row, column));
        let first = (0..=MOST_LABEL_COLUMNS).find(|&column| is_date(column)).filter(|&first| first > 0)?;
        let last_row = if is_period(row + 1, first) { row + 1 } else { row };
        let mut end = grid.width(last_row);
        if last_row == row {
            // Remarks may follow the last date.
            end =
                (first..end).rfind(|&column| is_date(column) || dates::year_in(grid.cell(row, column)).is_some())? + 1;
        }
        let dates: Vec<usize> = (first..end).filter(|&column| !grid.cell(last_row, column).is_empty()).collect();
        let has_periods_below = first == 1 && (1..=4).all(|below| is_period(row + below, 0));
        let (fewest, evidence) =
            if has_periods_below { (2, Evidence::Named) } else { (FEWEST_DATES, Evidence::CellsAlone) };
        if dates.len() < fewest {
            return None;
        }
        let table = Self { date_rows: (row..=last_row).collect(), series: Vec::new(), labels: Vec::new(), dates };
        let sample: Vec<usize> = (0..table.dates.len().min(SAMPLE_ROWS)).collect();
        let columns: Vec<usize> = (0..table.date_rows.len()).collect();
        recognise(&table.turned(grid), &sample, &columns, evidence).map(|_| table)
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

/// Whether a cell is a number, or a code for a missing one.
fn is_value(cell: &str) -> bool {
    numbers::stands_for_number(cell) || (!cell.is_empty() && numbers::is_missing(cell, &[]))
}
