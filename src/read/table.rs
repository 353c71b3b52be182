//! A table that has been found in a file, and the [`Data`] that some of its columns make.

use super::columns::{NumberReader, OrderedRows, Roles, RowGroups, RowOrder, keep_rows_where};
use super::format::{self, Format};
use super::grid::Grid;
use super::layout::{Layout, along_the_rows, transposed};
use super::message::{amended, fault, in_column, in_file, quote};
use super::options::{ReadOptions, Separator};
use super::source;
use crate::data::{Data, Date, Period, is_trend, remove_repeated_notes};
use crate::error::{Error, ErrorKind, Note, Remedy, Result, ensure, with_error_details};
use std::collections::HashMap;
use std::iter::repeat_n;
use std::path::Path;

/// A table that has been found in a file, with its numbers still unparsed.
#[derive(Debug)]
pub struct Table {
    /// The file, as errors name it.
    file: String,
    pub(super) format: Format,
    pub(super) options: ReadOptions,
    pub(super) layout: Layout,
    pub(super) roles: Roles,
    /// What was skipped or assumed in finding the table.
    pub(super) notes: Vec<Note>,
    /// The same cells as one series, if they are a grid of years by periods.
    as_one_series: Option<Box<Table>>,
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
        let table = self.as_understood();
        table.roles.series.iter().map(|&column| table.layout.heading(column).into()).collect()
    }

    /// Whether any column has this name, whatever its case or surrounding spaces.
    pub fn has_column(&self, name: &str) -> bool {
        self.layout.header.has(name) || self.as_understood().layout.header.has(name)
    }

    /// These columns, oldest row first, and a note for whatever was skipped, reordered or filled in. The rows are those of the first
    /// column's dates. A `trend` that the table lacks is left to the model, which counts the rows.
    ///
    /// # Errors
    /// If a column is absent, a cell is no number or date or could be read in two ways, or the dates are not those
    /// of one series.
    pub fn select(&self, names: &[String]) -> Result<(Data, Vec<Note>)> {
        let mut notes = Vec::new();
        Ok((self.select_noting(names, &mut notes)?, notes))
    }

    /// The same, but the notes are added to a list, which has them after an error too.
    pub(super) fn select_noting(&self, names: &[String], notes: &mut Vec<Note>) -> Result<Data> {
        let names: Vec<&String> = names.iter().filter(|name| !is_trend(name) || self.has_column(name)).collect();
        // A column of a grid, such as January's, can be had by its name.
        let table = if names.iter().all(|name| self.layout.header.has(name)) { self } else { self.as_understood() };
        notes.extend_from_slice(&table.notes);
        let data = in_file(&self.file, || table.data(&names, notes));
        remove_repeated_notes(notes);
        data.map_err(|error| with_encoding_hint(error, &self.format))
    }

    pub(super) fn as_understood(&self) -> &Self {
        self.as_one_series.as_deref().unwrap_or(self)
    }

    pub(super) fn row_order(&self) -> RowOrder<'_> {
        RowOrder { layout: &self.layout, roles: &self.roles, options: &self.options }
    }

    fn find(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        if let Some(separator) = options.separator {
            // `Separator::Mark` can hold any byte, such as half of a letter.
            separator.to_string().parse::<Separator>()?;
        }
        let mut notes = Vec::new();
        let (grid, format) = format::grid(bytes, options, &mut notes)?;
        with_error_details(|| Self::in_grid(name, grid, &format, options.clone(), notes))
            .map_err(|error| with_encoding_hint(error, &format))
    }

    fn in_grid(
        name: &str,
        mut grid: Grid,
        format: &Format,
        mut options: ReadOptions,
        mut notes: Vec<Note>,
    ) -> Result<Self> {
        let mut file = name.to_string();
        let transposed_grid = transposed(&grid, &mut options.conditions);
        let is_transposed = transposed_grid.is_some();
        if let Some(transposed_grid) = transposed_grid {
            grid = transposed_grid;
            file = format!("{name} (with columns counted as lines)");
            notes.push(Note::new(
                "the dates run along a row; took each row of numbers below it as a series, and no other row",
            ));
        }
        let mut layout = Layout::find(grid, &options.missing, is_transposed, &mut notes)?;
        keep_rows_where(&mut layout, &options.conditions, &mut notes)?;
        let roles = Roles::assign(&layout, &options)?;
        if layout.header.row.is_none()
            && let &[only_series] = roles.series.as_slice()
        {
            layout.header.names[only_series] = "y".into();
        }
        let mut table = Self { file, format: format.clone(), options, layout, roles, notes, as_one_series: None };
        table.as_one_series = table.read_along_the_rows()?.map(Box::new);
        Ok(table)
    }

    fn read_along_the_rows(&self) -> Result<Option<Self>> {
        let mut notes = self.notes.clone();
        let [dates] = self.roles.dates.as_slice() else { return Ok(None) };
        let Some(layout) = along_the_rows(&self.layout, dates, &self.roles.series, &mut notes) else { return Ok(None) };
        let options = ReadOptions { date_column: None, ..self.options.clone() };
        let roles = Roles::assign(&layout, &options)?;
        Ok(Some(Self {
            file: self.file.clone(),
            format: self.format.clone(),
            options,
            layout,
            roles,
            notes,
            as_one_series: None,
        }))
    }

    fn data(&self, names: &[&String], notes: &mut Vec<Note>) -> Result<Data> {
        let columns = names.iter().map(|name| self.layout.header.position(name)).collect::<Result<Vec<_>>>()?;
        let ordered = self.row_order().of(&columns, notes)?;
        if let Some(wanted) = self.options.frequency {
            let found =
                ordered.dates.as_ref().and_then(|dates| dates.first()).map(|date| date.period().min(Period::Day));
            let cause = format!("there are no rows of the frequency {wanted:?}").to_lowercase();
            let remedy = Remedy::default().option("frequency").text(" chooses among stacked rows, and converts none");
            ensure!(found == Some(wanted.min(Period::Day)), fault(cause).with_option("frequency").with_remedy(remedy));
        }
        let mut data = Data::new();
        for (name, &column) in names.iter().zip(&columns) {
            let values = if self.roles.dates_of(column) == self.roles.dates_of(columns[0]) {
                self.values(column, &ordered.rows, notes)?
            } else {
                self.values(column, &self.rows_with_same_dates(column, columns[0], &ordered, notes)?, notes)?
            };
            data = data.replacing_column(name, values)?;
        }
        let OrderedRows { dates, lengths, labels, .. } = ordered;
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
        Ok(data.marked_as_arranged())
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

/// Letters in a message may be garbled if the code page was guessed, and that may be the cause.
fn with_encoding_hint(error: Error, format: &Format) -> Error {
    amended(error, |mut details| {
        if format.is_guessed && !details.to_string().is_ascii() {
            let opening = details.remedy.take().map_or(Remedy::default(), |remedy| remedy.text("; "));
            let hint = opening.text("the file is not UTF-8, so if its letters look wrong, give ").option("encoding");
            details.remedy = Some(hint.text(", such as gbk, shift_jis or windows-1251"));
        }
        details
    })
}

/// For each row, the number of its sequence, counted from 1.
fn sequence_numbers(lengths: &[usize]) -> Vec<f64> {
    let mut numbers = Vec::new();
    for (index, &length) in lengths.iter().enumerate() {
        numbers.extend(repeat_n((index + 1) as f64, length));
    }
    numbers
}
