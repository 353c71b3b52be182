//! Putting a file's rows in order of time, with its line numbers and options in the messages.

use super::groups::{RowGroups, ranges};
use super::keys::remedy_for_repeats;
use super::roles::Roles;
use super::unknown_order::check_order;
use crate::data::{CalendarFault, CalendarFaultKind, Date, Period, Timeline};
use crate::error::{Error, Note, Remedy, Result};
use crate::read::cell::dates::{CellDate, year_in};
use crate::read::cell::numbers;
use crate::read::dates::names::{is_date_name, is_time_of_day_name};
use crate::read::dates::{
    Basis, DateColumn, check_disorder, check_frequency, choose_centuries, keep_one_frequency, on_steady_clock,
    read_dates,
};
use crate::read::layout::Layout;
use crate::read::message::{fault, in_column, list, quote};
use crate::read::options::ReadOptions;
use std::collections::HashMap;
use std::ops::Range;

/// The most labels that a note lists.
const LISTED_GROUPS: usize = 5;

/// The rows of the data that are to be made: sequence after sequence, each in order of time.
pub struct OrderedRows {
    /// The row of the grid behind each; `None` for an absent period.
    pub rows: Vec<Option<usize>>,
    pub dates: Option<Vec<Date>>,
    /// The number of rows in each sequence.
    pub lengths: Vec<usize>,
    /// The label of each sequence; empty without a column of labels.
    pub labels: Vec<String>,
}

impl OrderedRows {
    pub fn sequences(&self) -> impl Iterator<Item = Range<usize>> {
        ranges(&self.lengths)
    }
}

/// Puts the rows of one table in order.
pub struct RowOrder<'a> {
    pub layout: &'a Layout,
    pub roles: &'a Roles,
    pub options: &'a ReadOptions,
}

impl RowOrder<'_> {
    /// The rows for some columns that are asked for, by the dates that belong to the first.
    pub fn of(&self, columns: &[usize], notes: &mut Vec<Note>) -> Result<OrderedRows> {
        let Self { layout, roles, options } = *self;
        let series = columns.first().copied();
        // Numbers that merely step as stamps do are no dates if they are the series.
        let is_series = |dates: &DateColumn| series == Some(dates.first()) && dates.basis == Basis::Counts;
        let ordered = match roles.dates.get(series.map_or(0, |column| roles.dates_of(column))) {
            Some(dates) if !is_series(dates) => {
                self.by_dates(dates, series, notes).map_err(|error| in_column(error, layout.heading(dates.first())))?
            }
            _ => self.as_they_come(columns, notes)?,
        };
        if let Some(wanted) = options.frequency {
            check_frequency(ordered.dates.as_deref(), wanted)?;
        }
        Ok(ordered)
    }

    fn as_they_come(&self, columns: &[usize], notes: &mut Vec<Note>) -> Result<OrderedRows> {
        let Self { layout, roles, options } = *self;
        if !options.ignores_dates() {
            check_order(layout, &[columns, &roles.labels].concat(), notes)?;
        }
        let rows = if roles.labels.is_empty() { layout.rows.clone() } else { layout.filled_rows().collect() };
        let groups = RowGroups::of(layout, &rows, &roles.labels, notes)?;
        let rows = groups.ordered(rows).into_iter().map(Some).collect();
        Ok(OrderedRows { rows, dates: None, lengths: groups.lengths, labels: groups.labels })
    }

    fn by_dates(&self, dates: &DateColumn, series: Option<usize>, notes: &mut Vec<Note>) -> Result<OrderedRows> {
        let Self { layout, roles, options } = *self;
        let grid = &layout.grid;
        let has_value =
            |row: usize| series.is_none_or(|column| !numbers::is_missing(grid.cell(row, column), &options.missing));
        // Of tables that stand side by side, one may end before the others.
        let is_past_end =
            |row: usize| roles.dates.len() > 1 && dates.is_missing(grid, row) && (series.is_none() || !has_value(row));
        let mut rows = layout.rows.clone();
        rows.retain(|&row| !grid.is_blank(row) && !is_past_end(row));
        notes.extend(dates.notes());
        notes.extend(self.note_on_choice(dates));
        let mut reading = read_dates(grid, dates, rows, options.date_order)?;
        keep_one_frequency(grid, &mut reading, &has_value, options.frequency, notes)?;
        let groups = RowGroups::of(layout, &reading.rows, &roles.labels, notes)?;
        let (rows, cells) = (groups.ordered(reading.rows), groups.ordered(reading.cells));

        let mut timeline = Timeline::default();
        let mut labelled_notes = Vec::new();
        for (index, range) in ranges(&groups.lengths).enumerate() {
            let mut group_notes = Vec::new();
            let explain = |fault: CalendarFault| self.explained(fault, dates, &rows, cells[range.start].date.period());
            let group_dates = self.whole_dates(&rows[range.clone()], &cells[range.clone()], &mut group_notes)?;
            let name_row = |row: usize| grid.row_name(row);
            timeline.append(
                Timeline::arrange(&rows[range.clone()], group_dates, &name_row, &mut group_notes).map_err(explain)?,
            );
            labelled_notes.extend(
                group_notes.into_iter().map(|note| (note, groups.labels.get(index).map_or("", String::as_str))),
            );
        }
        notes.extend(naming_their_groups(&labelled_notes, groups.lengths.len()));
        Ok(OrderedRows {
            rows: timeline.rows,
            dates: Some(timeline.dates),
            lengths: timeline.lengths,
            labels: groups.labels,
        })
    }

    /// Names the columns where others could have served: numbers that may be labels of some other kind, or one of several
    /// columns of different dates.
    fn note_on_choice(&self, dates: &DateColumn) -> Option<Note> {
        let Self { layout, roles, options } = *self;
        let is_guessed = |column: usize| {
            let is_count = layout.cells(column).take(1).all(|cell| numbers::is_number(cell) && year_in(cell).is_none());
            is_count && !is_date_name(layout.heading(column)) && !is_time_of_day_name(layout.heading(column))
        };
        let has_guessed_part = dates.columns().count() > 1 && dates.columns().any(is_guessed);
        let first_date = |dates: &DateColumn| dates.sample(&layout.grid, layout.filled_rows().take(1)).next();
        let is_rival = |other: &DateColumn| match (first_date(other), first_date(dates)) {
            _ if other.columns().any(|column| dates.has_column(column)) => false,
            (Some(other), Some(own)) => other.date.compare_loosely(own.date).is_ne(),
            _ => false,
        };
        if options.date_column.is_some() || !(has_guessed_part || roles.all_dates.iter().any(is_rival)) {
            return None;
        }
        let headings: Vec<String> = dates.columns().map(|column| quote(layout.heading(column))).collect();
        let place = if roles.dates.len() > 1 { format!(" in column {}", dates.first() + 1) } else { String::new() };
        let note = Note::new(format!("took the dates from {}{place}", headings.join(", ")));
        Some(note.with_remedy(Remedy::default().option("date_column").text(" picks others")))
    }

    /// The dates of one sequence, with their centuries and on one clock.
    fn whole_dates(&self, rows: &[usize], cells: &[CellDate], notes: &mut Vec<Note>) -> Result<Vec<Date>> {
        let mut dates = on_steady_clock(cells, notes);
        if cells.iter().any(|cell| cell.lacks_century) {
            choose_centuries(&self.layout.grid, rows, &mut dates, notes)?;
        }
        check_disorder(&self.layout.grid, rows, cells, &dates)?;
        Ok(dates)
    }

    fn explained(&self, calendar_fault: CalendarFault, dates: &DateColumn, rows: &[usize], period: Period) -> Error {
        let CalendarFault { kind, row, cause } = calendar_fault;
        let take_as_they_come = |opening: &str| {
            Remedy::new(opening).option_value("date_column", "none").text(" to take each row as one step")
        };
        let remedy = match kind {
            CalendarFaultKind::RepeatedDate => remedy_for_repeats(self.layout, dates, rows, &self.roles.labels)
                .unwrap_or_else(|| {
                    if period == Period::Second {
                        take_as_they_come("remove one row, or if the clock was set back there, give ")
                    } else {
                        Remedy::new("remove one row, give ")
                            .option("by")
                            .text(" if there are several series, or choose with ")
                            .option("date_column")
                    }
                }),
            CalendarFaultKind::MixedFrequencies | CalendarFaultKind::TooManyAbsentPeriods => {
                take_as_they_come("mend the dates, or give ")
            }
        };
        fault(cause).on_line(self.layout.grid.line(row)).with_remedy(remedy).into_error()
    }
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
