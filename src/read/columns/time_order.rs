//! Putting a file's rows in order of time, with its line numbers and options in the messages.

use super::groups::RowGroups;
use crate::data::{CalendarFault, CalendarFaultKind, Date, Timeline, check_one_frequency};
use crate::error::{Error, Note, Remedy, Result};
use crate::read::dates::{DateColumn, Reading, choose_centuries, read_dates};
use crate::read::grid::Grid;
use crate::read::message::fault;
use crate::read::options::DateOrder;

/// Reads the dates, and arranges each group of rows by them.
pub fn timeline(
    grid: &Grid,
    column: &DateColumn,
    groups: &RowGroups<'_>,
    order: Option<DateOrder>,
    notes: &mut Vec<Note>,
) -> Result<Timeline> {
    let Reading { dates, lacks_century, .. } = read_dates(grid, column, &groups.rows, order)?;
    if groups.lengths.len() == 1 {
        // The dates of a long file need not be copied.
        return arrange(grid, &groups.rows, dates, lacks_century, notes);
    }
    let mut timeline = Timeline::default();
    let mut start = 0;
    for length in &groups.lengths {
        let end = start + length;
        timeline.append(arrange(grid, &groups.rows[start..end], dates[start..end].to_vec(), lacks_century, notes)?);
        start = end;
    }
    Ok(timeline)
}

fn arrange(
    grid: &Grid,
    rows: &[usize],
    mut dates: Vec<Date>,
    lacks_century: bool,
    notes: &mut Vec<Note>,
) -> Result<Timeline> {
    let explain = |calendar_fault| explained(grid, calendar_fault);
    if lacks_century {
        // A year among months would otherwise be reported as years out of order.
        check_one_frequency(rows, &dates).map_err(explain)?;
        choose_centuries(grid, rows, &mut dates, notes)?;
    }
    Timeline::arrange(rows, dates, &|row| format!("line {}", grid.line(row)), notes).map_err(explain)
}

fn explained(grid: &Grid, calendar_fault: CalendarFault) -> Error {
    let CalendarFault { kind, row, cause } = calendar_fault;
    let remedy = match kind {
        CalendarFaultKind::MixedFrequencies => {
            Remedy::new("keep the rows of one frequency, or ").option("skip").text(" the others")
        }
        CalendarFaultKind::RepeatedDate => Remedy::new("remove one row, give ")
            .option("by")
            .text(" if there are several series, or choose with ")
            .option("date_column"),
        CalendarFaultKind::TooManyAbsentPeriods => Remedy::new("mend the dates, or give ")
            .option_value("date_column", "none")
            .text(" to take each row as one step"),
    };
    fault(cause).on_line(grid.line(row)).with_remedy(remedy).into_error()
}
