//! Putting a file's rows in order of time, with its line numbers and options in the messages.

use super::groups::RowGroups;
use crate::data::{CalendarFault, CalendarFaultKind, Date, Timeline, check_one_frequency};
use crate::error::{Error, Note, Remedy, Result};
use crate::read::dates::{DateColumn, Reading, choose_centuries, read_dates};
use crate::read::grid::Grid;
use crate::read::message::{fault, list, quote};
use crate::read::options::DateOrder;
use std::collections::HashMap;

/// The most labels that a note lists.
const LISTED_GROUPS: usize = 5;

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
    let mut labelled_notes = Vec::new();
    for (length, label) in groups.lengths.iter().zip(&groups.labels) {
        let end = start + length;
        let mut group_notes = Vec::new();
        let group_dates = dates[start..end].to_vec();
        timeline.append(arrange(grid, &groups.rows[start..end], group_dates, lacks_century, &mut group_notes)?);
        labelled_notes.extend(group_notes.into_iter().map(|note| (note, label.as_str())));
        start = end;
    }
    notes.extend(naming_their_groups(&labelled_notes, groups.lengths.len()));
    Ok(timeline)
}

/// Each different note once. One that does not hold for every group says for which it does.
fn naming_their_groups(labelled_notes: &[(Note, &str)], groups: usize) -> Vec<Note> {
    let mut labels_by_note: HashMap<&Note, Vec<&str>> = HashMap::new();
    for (note, label) in labelled_notes {
        labels_by_note.entry(note).or_default().push(label);
    }
    let mut notes = Vec::new();
    for (note, _) in labelled_notes {
        let Some(labels) = labels_by_note.remove(note) else { continue };
        let mut note = note.clone();
        if labels.len() < groups {
            note.text = format!("in {}: {}", list(labels.into_iter().map(quote), LISTED_GROUPS), note.text);
        }
        notes.push(note);
    }
    notes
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
