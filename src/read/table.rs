//! A table that has been found in a file.

use super::columns::{Roles, RowOrder, keep_rows_where};
use super::format::{self, Format};
use super::grid::Grid;
use super::layout::{Layout, along_the_rows, transposed};
use super::message::{amended, in_file};
use super::options::{ReadOptions, Separator};
use super::source;
use crate::error::{Error, Note, Remedy, Result, with_error_details};
use std::path::Path;

/// A table that has been found in a file, with its numbers still unparsed.
#[derive(Debug)]
pub struct Table {
    /// The file, as errors name it.
    pub(super) file: String,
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
        let layout = Layout::find(grid, &options.missing, is_transposed, &mut notes)?;
        Self::with_layout(file, format.clone(), layout, options, notes)
    }

    pub(super) fn with_layout(
        file: String,
        format: Format,
        mut layout: Layout,
        options: ReadOptions,
        mut notes: Vec<Note>,
    ) -> Result<Self> {
        keep_rows_where(&mut layout, &options.conditions, &mut notes)?;
        let roles = Roles::assign(&layout, &options)?;
        if layout.header.row.is_none()
            && let &[only_series] = roles.series.as_slice()
        {
            layout.header.names[only_series] = "y".into();
        }
        let mut table = Self { file, format, options, layout, roles, notes, as_one_series: None };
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
}

/// Letters in a message may be garbled if the code page was guessed, and that may be the cause.
pub(super) fn with_encoding_hint(error: Error, format: &Format) -> Error {
    amended(error, |mut details| {
        if format.is_guessed && !details.to_string().is_ascii() {
            let opening = details.remedy.take().map_or(Remedy::default(), |remedy| remedy.text("; "));
            let hint = opening.text("the file is not UTF-8, so if its letters look wrong, give ").option("encoding");
            details.remedy = Some(hint.text(", such as gbk, shift_jis or windows-1251"));
        }
        details
    })
}
