//! Reads the tables that people have: delimited text, aligned text and workbooks.
//!
//! A file becomes a grid of cells, in which the data, the header and the dates are then found. Numbers are parsed
//! only for the columns that are asked for. Whatever is skipped, moved or filled in gets a note, and whatever could
//! be read in two ways is an error that names a flag.

mod calendar;
mod date_column;
mod dates;
mod decode;
mod error;
mod grid;
mod header;
mod layout;
mod load;
mod numbers;
mod options;
mod source;
mod split;
mod values;
mod workbook;

pub use load::{Loaded, Vintages, embedded, embedded_model};
pub use options::{DateOrder, Decimal, ReadOptions, Separator};
pub use source::read_text;

use crate::data::Data;
use crate::error::Note;
use calendar::Timeline;
use date_column::DateColumn;
use error::{ReadError, Result, lines, quote};
use grid::Grid;
use header::Header;
use layout::{SAMPLE_ROWS, Shape};
use options::COMMA;
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// A table that has been found in a file, with its numbers still unparsed.
#[derive(Debug)]
pub struct Table {
    file: String,
    options: ReadOptions,
    grid: Grid,
    header: Header,
    /// The rows of the grid that hold data.
    rows: Vec<u32>,
    dates: Option<DateColumn>,
    by: Option<usize>,
    numeric: Vec<usize>,
    notes: Vec<String>,
}

/// Reads a file of up to 2 GB, or standard input if the path is `-`.
pub fn read_path(path: impl AsRef<Path>, options: &ReadOptions) -> crate::Result<Table> {
    read_bytes(&source::name_of(path.as_ref()), &source::table_bytes(path.as_ref())?, options)
}

/// Reads a file's contents. Errors call it `name`.
pub fn read_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> crate::Result<Table> {
    Table::find(name, bytes, options).map_err(|error| error.in_file(name))
}

impl Table {
    /// The columns that hold numbers, typos aside, other than dates, row numbers and `--by`.
    pub fn numeric_columns(&self) -> Vec<String> {
        self.numeric.iter().map(|&column| self.header.names[column].clone()).collect()
    }

    /// Whether any column has this name, whatever its case or surrounding spaces.
    pub fn has_column(&self, name: &str) -> bool {
        self.header.has(name)
    }

    /// These columns, oldest row first, and a note for whatever was skipped, reordered or filled in.
    pub fn select(&self, names: &[String]) -> crate::Result<(Data, Vec<Note>)> {
        let mut notes = self.notes.clone();
        let data = self.assemble(names, &mut notes).map_err(|error| error.in_file(&self.file))?;
        // Every sequence may have the same thing to say.
        let mut said = HashSet::new();
        notes.retain(|note| said.insert(note.clone()));
        Ok((data, notes.iter().map(|text| error::note(text)).collect()))
    }

    fn find(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        let (mut file, mut notes) = (name.to_string(), Vec::new());
        let mut grid = if workbook::is_workbook(bytes) {
            workbook::read(bytes, options, &mut notes)?
        } else {
            split::split(&decode::decode(bytes, options.encoding.map(|known| known.encoding), &mut notes)?, options)?
        };
        if let Some(turned) = layout::turned(&grid) {
            (grid, file) = (turned, format!("{name} (with columns counted as lines)"));
            notes.push("the dates run along a row; took each row below it as a series, and nothing above it".into());
        }
        let shape = Shape::of(&grid, &options.missing)?;
        let start = shape.start()?;
        let header = Header::find(&grid, &shape, start, &mut notes);
        let rows = shape.body(start, header.row, &mut notes);
        let by = options.by.as_deref().map(|name| header.position(name)).transpose()?;
        let options = options.clone();
        let mut table = Self { file, options, grid, header, rows, dates: None, by, numeric: Vec::new(), notes };
        table.check_widths()?;
        table.assign_roles()?;
        Ok(table)
    }

    /// A row with a cell too many or too few may have its values under the wrong names.
    fn check_widths(&mut self) -> Result<()> {
        let (grid, width) = (&self.grid, self.header.names.len());
        let mut short = Vec::new();
        let uneven = self.rows.iter().map(|&row| row as usize).filter(|&row| grid.width(row) != width);
        let always_padded = uneven.clone().count() == self.rows.len()
            && self.header.row.is_some_and(|header| grid.used_width(header) == width);
        for row in uneven.filter(|&row| !grid.is_blank(row)) {
            let cells = grid.used_width(row);
            let only_a_date = cells == 1 && dates::is_date(grid.cell(row, 0));
            // An empty last cell can hide the surplus that the comma in 1,484.25 makes.
            let is_cut = |at: usize| numbers::is_number(&format!("{},{}", grid.cell(row, at - 1), grid.cell(row, at)));
            let hides_surplus = grid.width(row) > width && !always_padded && (1..cells).any(is_cut);
            let cells = if hides_surplus && grid.separator == Some(COMMA) { grid.width(row) } else { cells };
            let advice = match grid.separator {
                Some(Separator::Spaces) if !only_a_date => "write NA in empty cells, and quote those that hold spaces",
                _ if cells > width => "quote the cells that hold the separator, or give --separator",
                _ => {
                    short.extend((grid.width(row) < width).then(|| grid.line(row)));
                    continue;
                }
            };
            let text = quote(&grid.row_text(row));
            let problem = format!("{text} has {cells} cells, but the table has {width} columns; {advice}");
            return Err(ReadError::at(grid.line(row), problem));
        }
        if !short.is_empty() {
            self.notes.push(format!("too few cells on {}; took the last ones as missing", lines(&short)));
        }
        Ok(())
    }

    /// Sorts the columns into dates, row numbers and series.
    fn assign_roles(&mut self) -> Result<()> {
        let (grid, names) = (&self.grid, &self.header.names);
        let rows = self.rows.iter().map(|&row| row as usize).filter(|&row| !grid.is_blank(row));
        // Dates step evenly only within one sequence.
        let label = |row: usize| self.by.map(|by| grid.cell(row, by));
        let first_label = rows.clone().next().and_then(label);
        let sample: Vec<usize> = rows.clone().filter(|&row| label(row) == first_label).take(SAMPLE_ROWS).collect();
        let mut date_columns = date_column::find(grid, &sample, &self.header, &self.options)?;
        let chosen = self.options.date_column.as_deref();
        date_columns.retain(|found| chosen.is_some() || self.by.is_none_or(|by| !found.columns.contains(&by)));
        let rises = |column: usize| {
            let counts = rows.clone().map(|row| grid.cell(row, column).parse::<u64>().ok());
            counts.is_sorted_by(|above, below| above.is_some() && above < below)
        };
        let is_index = |column: usize| {
            let unnamed = self.header.row.is_some() && ["column1", "Unnamed: 0"].contains(&names[column].as_str());
            let labels_time = (unnamed || date_column::is_date_name(&names[column])) && rises(column);
            labels_time || (column == 0 && header::counts_rows(grid, rows.clone(), 0))
        };
        let is_date = |column: usize| date_columns.iter().any(|found| found.columns.contains(&column));
        let is_series = |&column: &usize| self.by != Some(column) && !is_date(column) && self.holds_numbers(column);
        let mut numeric: Vec<usize> = (0..names.len()).filter(is_series).collect();
        if numeric.len() > 1 {
            numeric.retain(|&column| !is_index(column));
        }
        let has_digit = |&row: &usize| grid.cell(row, 0).contains(|c: char| c.is_ascii_digit());
        let may_be_dates = self.by != Some(0) && !self.holds_numbers(0) && sample.iter().all(has_digit);
        if chosen.is_none()
            && date_columns.is_empty()
            && let Some(name) =
                names.iter().find(|name| date_column::is_date_name(name)).or(names.first().filter(|_| may_be_dates))
        {
            self.notes.push(format!("{} holds no calendar dates; took the rows in the file's order", quote(name)));
        }
        if !chosen.is_some_and(|name| name.eq_ignore_ascii_case("none")) {
            self.dates = date_columns.into_iter().next();
            self.notes.extend(self.dates.as_ref().and_then(DateColumn::note));
        }
        if let (None, &[only]) = (self.header.row, numeric.as_slice()) {
            self.header.names[only] = "y".into();
        }
        self.numeric = numeric;
        Ok(())
    }

    /// The rows with those of each `--by` label together, in order of first appearance, and the number for each.
    fn sequences(&self, notes: &mut Vec<String>) -> Result<(Vec<u32>, Vec<usize>)> {
        let Some(by) = self.by else { return Ok((self.rows.clone(), vec![self.rows.len()])) };
        let (mut places, mut groups) = (HashMap::new(), Vec::<Vec<u32>>::new());
        for &row in self.rows.iter().filter(|&&row| !self.grid.is_blank(row as usize)) {
            let label = self.grid.cell(row as usize, by);
            if label.is_empty() {
                let error =
                    ReadError::at(self.grid.line(row as usize), "the label is empty; --by needs one in every row");
                return Err(error.in_column(&self.header.names[by]));
            }
            let place = *places.entry(label).or_insert(groups.len());
            groups.resize_with(places.len(), Vec::new);
            groups[place].push(row);
        }
        let rows = groups.concat();
        if !rows.is_sorted() {
            notes.push(format!("brought together the rows of each {}", quote(&self.header.names[by])));
        }
        Ok((rows, groups.iter().map(Vec::len).collect()))
    }

    /// Arranges each sequence by its dates, and updates the lengths for the rows that this adds.
    fn timeline(
        &self,
        column: &DateColumn,
        rows: Vec<u32>,
        lengths: &mut [usize],
        notes: &mut Vec<String>,
    ) -> Result<Timeline> {
        let reading = column.resolve(&self.grid, &rows, self.options.date_order)?;
        let mut read = Timeline { rows, dates: reading.dates };
        if let [length] = lengths {
            read.arrange(&self.grid, reading.lacks_century, notes)?;
            *length = read.rows.len();
            return Ok(read);
        }
        let (mut all, mut start) = (Timeline { rows: Vec::new(), dates: Vec::new() }, 0);
        for length in lengths {
            let range = start..start + *length;
            let mut part = Timeline { rows: read.rows[range.clone()].into(), dates: read.dates[range.clone()].into() };
            part.arrange(&self.grid, reading.lacks_century, notes)?;
            (start, *length) = (range.end, part.rows.len());
            all.rows.extend(part.rows);
            all.dates.extend(part.dates);
        }
        Ok(all)
    }

    fn assemble(&self, names: &[String], notes: &mut Vec<String>) -> Result<Data> {
        let columns = names.iter().map(|name| self.header.position(name)).collect::<Result<Vec<_>>>()?;
        let (mut rows, mut lengths) = self.sequences(notes)?;
        let mut dates = None;
        if let Some(column) = &self.dates {
            let timeline = self.timeline(column, rows, &mut lengths, notes);
            let timeline = timeline.map_err(|error| error.in_column(&self.header.names[column.columns[0]]))?;
            (rows, dates) = (timeline.rows, Some(timeline.dates));
        }
        let rejected = |error: crate::Error| ReadError::new(error.to_string());
        let mut data = Data::new();
        for (name, column) in names.iter().zip(columns) {
            let values = self.values(column, &rows, notes).map_err(|error| error.in_column(&self.header.names[column]));
            data = data.with_column(name, values?).map_err(rejected)?;
        }
        if lengths.len() > 1 {
            // `Data` takes its length from a column, and needs the sequences before dates that start afresh.
            if let (Some(by), true) = (self.by, names.is_empty()) {
                let numbered =
                    lengths.iter().zip(1..).flat_map(|(&length, at)| std::iter::repeat_n(f64::from(at), length));
                data = data.with_column(&self.header.names[by], numbered.collect::<Vec<_>>()).map_err(rejected)?;
            }
            data = data.with_sequences(&lengths).map_err(rejected)?;
        }
        match dates {
            Some(dates) => data.with_dates(dates).map_err(rejected),
            None => Ok(data),
        }
    }
}
