//! A table that has been found in a file, and the [`Data`] that some of its columns make.

use super::columns::{NumberReader, Roles, RowGroups, timeline};
use super::layout::{Layout, transposed};
use super::message::{in_column, in_file};
use super::options::{ReadOptions, Separator};
use super::{format, source};
use crate::data::{Data, Date, remove_repeated_notes};
use crate::error::{Note, Result};
use std::iter::repeat_n;
use std::path::Path;

/// A table that has been found in a file, with its numbers still unparsed.
#[derive(Debug)]
pub struct Table {
    /// The file, as errors name it.
    file: String,
    options: ReadOptions,
    layout: Layout,
    roles: Roles,
    /// What was skipped or assumed in finding the table.
    notes: Vec<Note>,
}

/// Reads a file of up to 2 GB, or standard input if the path is `-`.
///
/// # Errors
/// If the file cannot be read, and as [`read_bytes`].
pub fn read_path(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Table> {
    let path = path.as_ref();
    read_bytes(&source::name_of(path), &source::table_bytes(path)?, options)
}

/// Reads a file's contents. Errors call it `name`.
///
/// # Errors
/// If they hold no table of numbers, could be divided into cells in two ways, or lack a column or sheet that the
/// options name.
pub fn read_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    in_file(name, || Table::find(name, bytes, options))
}

impl Table {
    /// The columns that hold numbers, typos aside, other than dates, row numbers and the labels of
    /// [`ReadOptions::by`].
    pub fn numeric_columns(&self) -> Vec<String> {
        self.roles.series.iter().map(|&column| self.heading(column).into()).collect()
    }

    /// Whether any column has this name, whatever its case or surrounding spaces.
    pub fn has_column(&self, name: &str) -> bool {
        self.layout.header.has(name)
    }

    /// These columns, oldest row first, and a note for whatever was skipped, reordered or filled in.
    ///
    /// # Errors
    /// If a column is absent, a cell is no number or date or could be read in two ways, or the dates are not those
    /// of one series.
    pub fn select(&self, names: &[String]) -> Result<(Data, Vec<Note>)> {
        let mut notes = self.notes.clone();
        let data = in_file(&self.file, || self.data(names, &mut notes))?;
        remove_repeated_notes(&mut notes);
        Ok((data, notes))
    }

    fn find(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        if let Some(separator) = options.separator {
            // `Separator::Mark` can hold any byte, such as half of a letter.
            separator.to_string().parse::<Separator>()?;
        }
        let mut file = name.to_string();
        let mut notes = Vec::new();
        let mut grid = format::grid(bytes, options, &mut notes)?;
        if let Some(transposed_grid) = transposed(&grid) {
            grid = transposed_grid;
            file = format!("{name} (with columns counted as lines)");
            notes
                .push(Note::new("the dates run along a row; took each row below it as a series, and nothing above it"));
        }
        let mut layout = Layout::find(grid, &options.missing, &mut notes)?;
        let labels = options.by.as_deref().map(|name| layout.header.position(name)).transpose()?;
        layout.check_widths(&mut notes)?;
        let roles = Roles::assign(&layout, labels, options, &mut notes)?;
        if layout.header.row.is_none()
            && let &[only_series] = roles.series.as_slice()
        {
            layout.header.names[only_series] = "y".into();
        }
        Ok(Self { file, options: options.clone(), layout, roles, notes })
    }

    fn heading(&self, column: usize) -> &str {
        &self.layout.header.names[column]
    }

    fn data(&self, names: &[String], notes: &mut Vec<Note>) -> Result<Data> {
        let columns = names.iter().map(|name| self.layout.header.position(name)).collect::<Result<Vec<_>>>()?;
        let OrderedRows { rows, dates, lengths, labels } = self.ordered_rows(notes)?;
        let reader = NumberReader::new(&self.layout, &self.roles.series, &self.options);
        let mut data = Data::new();
        for (name, column) in names.iter().zip(columns) {
            let values = reader.values(column, &rows, notes).map_err(|error| in_column(error, self.heading(column)))?;
            data = data.replacing_column(name, values)?;
        }
        if lengths.len() > 1 {
            // `Data` takes its length from a column, and needs the sequences before dates that start afresh.
            if names.is_empty()
                && let Some(labels) = self.roles.labels
            {
                data = data.with_column(self.heading(labels), sequence_numbers(&lengths))?;
            }
            data = data.with_sequences(&lengths)?;
        }
        if let Some(column) = self.roles.labels
            && !labels.is_empty()
        {
            data = data.with_sequence_labels(self.heading(column), labels)?;
        }
        if let Some(dates) = dates {
            data = data.with_dates(dates)?;
        }
        Ok(data.marked_as_arranged())
    }

    fn ordered_rows(&self, notes: &mut Vec<Note>) -> Result<OrderedRows> {
        let groups = RowGroups::of(&self.layout, self.roles.labels, notes)?;
        let Some(date_column) = &self.roles.dates else {
            let rows = groups.rows.iter().copied().map(Some).collect();
            return Ok(OrderedRows { rows, dates: None, lengths: groups.lengths, labels: groups.labels });
        };
        let timeline = timeline(&self.layout.grid, date_column, &groups, self.options.date_order, notes)
            .map_err(|error| in_column(error, self.heading(date_column.columns[0])))?;
        Ok(OrderedRows {
            rows: timeline.rows,
            dates: Some(timeline.dates),
            lengths: timeline.lengths,
            labels: groups.labels,
        })
    }
}

/// The rows of the data that are to be made: sequence after sequence, each in order of time.
struct OrderedRows {
    /// The row of the grid behind each; `None` for an absent period.
    rows: Vec<Option<usize>>,
    dates: Option<Vec<Date>>,
    /// The number of rows in each sequence.
    lengths: Vec<usize>,
    /// The label of each sequence; empty without a column of labels.
    labels: Vec<String>,
}

/// For each row, the number of its sequence, counted from 1.
fn sequence_numbers(lengths: &[usize]) -> Vec<f64> {
    let mut numbers = Vec::new();
    for (index, &length) in lengths.iter().enumerate() {
        numbers.extend(repeat_n((index + 1) as f64, length));
    }
    numbers
}
