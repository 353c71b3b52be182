//! The [`Data`] that some columns of a table make.

use super::columns::{NumberReader, OrderedRows, RowGroups};
use super::message::{fault, in_column, in_file, in_frame, quote};
use super::table::{Table, with_encoding_hint};
use crate::chronology::Reference;
use crate::data::computed::columns_behind;
use crate::data::{Data, Date, RowSelection, remove_repeated_notes};
use crate::error::{ErrorKind, Note, Result, ensure};
use std::collections::HashMap;
use std::iter::repeat_n;

struct Selected<'a> {
    data: Data,
    /// The table that was read, and the row of its grid behind each row of the data.
    table: &'a Table,
    rows: Vec<Option<usize>>,
}

impl Table {
    /// These columns, oldest row first, and a note for whatever was skipped, reordered or filled in. The rows are those of the first
    /// column's dates. A column such as `trend` or `log(m1)` that the table lacks is left to the model, and `m1` is read.
    ///
    /// # Errors
    /// If a column is absent, a cell is no number or date or could be read in two ways, or the dates are not those
    /// of one series.
    pub fn select(&self, names: &[String]) -> Result<(Data, Vec<Note>)> {
        let mut notes = Vec::new();
        Ok((self.select_noting(names, &mut notes)?, notes))
    }

    /// For each row of the sample that a model of these `series` gets, the line that it comes from; `None` for an absent period.
    ///
    /// # Errors
    /// As [`Table::select`] and [`Model::prepared`](crate::Model::prepared).
    pub fn lines(&self, series: &[String], rows: &RowSelection) -> Result<Vec<Option<usize>>> {
        /// No real column has this name.
        const LINE: &str = "\u{1}";
        let Selected { data, table, rows: grid_rows } = self.selected(series, &mut Vec::new())?;
        let line = |row: &Option<usize>| row.map_or(f64::NAN, |row| table.layout.grid.line(row) as f64);
        // As a column, the lines are cut as the series are.
        let data = data.with_column(LINE, grid_rows.iter().map(line).collect::<Vec<_>>())?;
        let kept = data.prepared(rows, series, &|data| Ok(data.clone()))?;
        Ok(kept.column(LINE)?.iter().map(|&line| if line.is_nan() { None } else { Some(line as usize) }).collect())
    }

    /// A column of 0 and 1, on the rows of the sample that a model of these `series` gets.
    ///
    /// # Errors
    /// As [`Table::lines`] and [`Reference::new`].
    pub fn reference(&self, name: &str, series: &[String], rows: &RowSelection) -> Result<Reference> {
        let (data, _) = self.select(&[series, &[name.into()]].concat())?;
        let kept = data.prepared(rows, series, &|data| data.clone().with_computed(name))?;
        Reference::new(name, kept.column(name)?)
    }

    /// [`Table::select`], but the notes are added to a list, which has them after an error too.
    pub(super) fn select_noting(&self, names: &[String], notes: &mut Vec<Note>) -> Result<Data> {
        Ok(self.selected(names, notes)?.data)
    }

    fn selected(&self, names: &[String], notes: &mut Vec<Note>) -> Result<Selected<'_>> {
        let names = columns_behind(names, &|name| self.has_column(name));
        // A column of a grid, such as January's, can be had by its name.
        let table = if names.iter().all(|name| self.layout.header.has(name)) { self } else { self.as_understood() };
        notes.extend_from_slice(&table.notes);
        let read = || table.read_columns(&names, notes);
        let selected = if self.layout.grid.is_frame { in_frame(read) } else { in_file(&self.file, read) };
        remove_repeated_notes(notes);
        selected.map_err(|error| with_encoding_hint(error, &self.format))
    }

    fn read_columns(&self, names: &[String], notes: &mut Vec<Note>) -> Result<Selected<'_>> {
        let columns = names.iter().map(|name| self.layout.header.position(name)).collect::<Result<Vec<_>>>()?;
        let ordered = self.row_order().of(&columns, notes)?;
        let mut data = Data::new();
        for (name, &column) in names.iter().zip(&columns) {
            let values = if self.roles.dates_of(column) == self.roles.dates_of(columns[0]) {
                self.values(column, &ordered.rows, notes)?
            } else {
                self.values(column, &self.rows_with_same_dates(column, columns[0], &ordered, notes)?, notes)?
            };
            data = data.replacing_column(name, values)?;
        }
        let OrderedRows { rows, dates, lengths, labels } = ordered;
        let name_of_labels = RowGroups::name(&self.layout, &self.roles.labels);
        if lengths.len() > 1 {
            // `Data` takes its length from a column, and needs the sequences before dates that start afresh.
            if names.is_empty() {
                data = data.with_column(&name_of_labels, sequence_numbers(&lengths))?;
            }
            data = data.with_sequences(&lengths)?;
        }
        if !labels.is_empty() {
            data = data.with_sequence_labels(&name_of_labels, labels)?;
        }
        if let Some(dates) = dates {
            data = data.with_dates(dates)?;
        }
        Ok(Selected { data: data.marked_as_arranged(), table: self, rows })
    }

    pub(super) fn values(&self, column: usize, rows: &[Option<usize>], notes: &mut Vec<Note>) -> Result<Vec<f64>> {
        let heading = self.layout.heading(column);
        let values = NumberReader::new(&self.layout, &self.roles.series, &self.options).values(column, rows, notes);
        values.map_err(|error| {
            if self.roles.is_date(column) && error.kind() != ErrorKind::Cancelled {
                let remedy = "for the passing of time, use the term `trend`, which counts the rows";
                return fault(format!("{} is the date column, and holds no numbers", quote(heading)))
                    .with_column(heading)
                    .with_remedy(remedy)
                    .into_error();
            }
            in_column(error, heading)
        })
    }

    /// For a column with dates of its own, its row for each date of the `first` column, whose rows are `ordered`.
    fn rows_with_same_dates(
        &self,
        column: usize,
        first: usize,
        ordered: &OrderedRows,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Option<usize>>> {
        let own = self.row_order().of(&[column], notes)?;
        let (own_dates, dates) = (own.dates.unwrap_or_default(), ordered.dates.as_deref().unwrap_or_default());
        let row_of: HashMap<Date, Option<usize>> = own_dates.iter().copied().zip(own.rows).collect();
        let shared = dates.iter().filter(|date| row_of.contains_key(date)).count();
        let (name, first_name) = (quote(self.layout.heading(column)), quote(self.layout.heading(first)));
        ensure!(
            shared > 0,
            fault(format!("{name} has dates of its own, and shares none with {first_name}"))
                .with_remedy("bring them to one frequency and span")
        );
        if own_dates != dates {
            notes.push(Note::new(format!(
                "{name} has {} dates of its own; used the {shared} that it shares with the {} of {first_name}",
                own_dates.len(),
                dates.len()
            )));
        }
        Ok(dates.iter().map(|date| row_of.get(date).copied().flatten()).collect())
    }
}

/// For each row, the number of its sequence, counted from 1.
fn sequence_numbers(lengths: &[usize]) -> Vec<f64> {
    let mut numbers = Vec::new();
    for (index, &length) in lengths.iter().enumerate() {
        numbers.extend(repeat_n((index + 1) as f64, length));
    }
    numbers
}
