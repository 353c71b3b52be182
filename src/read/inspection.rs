//! What was understood of a file, before any model reads it.

use super::columns::OrderedRows;
use super::table::Table;
use crate::data::{Date, Spacing, remove_repeated_notes};
use crate::error::{Error, Result, Spelling, with_error_details};
use crate::monitor::check_cancelled;
use crate::report::Report;
use crate::text::{TextTable, printable, wrap};
use serde::Serialize;
use std::io::{self, Write};

/// The most runs of skipped lines that the text lists.
const LISTED_RUNS: usize = 10;

/// What `regimes inspect` prints. See [`Table::inspect`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The encoding and the separator, or the sheet.
    pub format: String,
    /// The line that names the columns, if any does.
    pub header_line: Option<usize>,
    /// The first and the last line of data.
    pub data_lines: [usize; 2],
    /// The first and the last line of each run that holds something, and is neither the header nor data.
    pub skipped_lines: Vec<[usize; 2]>,
    /// The dates. Tables that stand side by side each have their own.
    pub dates: Vec<InspectedDates>,
    /// Every column that has a heading or holds something.
    pub columns: Vec<InspectedColumn>,
    /// What was skipped, moved or filled in.
    pub notes: Vec<String>,
    /// The errors that a model would meet, if it read the columns that they name.
    pub problems: Vec<String>,
}

/// The dates of a table.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct InspectedDates {
    /// The columns that give them.
    pub columns: Vec<String>,
    /// The commonest step, such as `quarterly` or `every 15 minutes`.
    pub frequency: String,
    /// `oldest first`, `newest first` or `mixed`.
    pub order: &'static str,
    /// The earliest.
    pub first: Date,
    /// The latest.
    pub last: Date,
    /// The rows, with those that are added for absent periods.
    pub rows: usize,
    /// The number of sequences.
    pub sequences: usize,
    /// The dates on each side of every gap: of absent periods, or of a step that is longer than usual. A weekend is none.
    pub gaps: Vec<[Date; 2]>,
}

/// A column of a table.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct InspectedColumn {
    /// Its heading.
    pub name: String,
    /// `dates`, `labels`, `numbers` or `other`.
    pub role: &'static str,
    /// How many values it has; `None` unless it holds numbers that can all be read.
    pub values: Option<usize>,
    /// How many are missing.
    pub missing: Option<usize>,
}

impl Table {
    /// Reads every column, and tells what was understood. A fault in a column or in the dates is listed, and stops nothing else.
    /// `spelling` writes the options that the notes name.
    ///
    /// ```
    /// use regimes::read::{ReadOptions, read_bytes};
    /// let table = read_bytes("gdp.csv", b"quarter,gdp\n1990Q4,103\n1990Q2,NA\n1990Q1,100", &ReadOptions::new())?;
    /// let found = table.inspect(&regimes::LibrarySpelling)?;
    /// assert_eq!((found.dates[0].frequency.as_str(), found.dates[0].order), ("quarterly", "newest first"));
    /// assert_eq!((found.columns[1].values, found.columns[1].missing), (Some(2), Some(2)));
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a monitor cancels the work.
    pub fn inspect(&self, spelling: &dyn Spelling) -> Result<Inspection> {
        let table = self.as_understood();
        let Self { layout, roles, .. } = table;
        let (mut notes, mut problems) = (table.notes.clone(), Vec::new());
        let mut report = |error: Error| problems.push(error.spelled(spelling));
        let mut columns: Vec<InspectedColumn> =
            (0..layout.header.names.len()).map(|column| table.inspected_column(column)).collect();
        let mut dates = Vec::new();
        for index in 0..roles.dates.len().max(1) {
            let series: Vec<usize> =
                roles.series.iter().copied().filter(|&column| roles.dates_of(column) == index).collect();
            let rows = match with_error_details(|| table.row_order().of(&series[..series.len().min(1)], &mut notes)) {
                Ok(ordered) => {
                    dates.extend(table.inspected_dates(index, &ordered));
                    ordered.rows
                }
                Err(error) => {
                    report(error);
                    layout.rows.iter().copied().map(Some).collect()
                }
            };
            for column in series {
                match with_error_details(|| table.values(column, &rows, &mut notes)) {
                    Ok(values) => {
                        let missing = values.iter().filter(|value| value.is_nan()).count();
                        (columns[column].values, columns[column].missing) =
                            (Some(values.len() - missing), Some(missing));
                    }
                    Err(error) => report(error),
                }
            }
        }
        check_cancelled()?;
        remove_repeated_notes(&mut notes);
        let is_empty = |column: usize| layout.header.is_unnamed(column) && layout.cells(column).all(str::is_empty);
        let columns =
            columns.into_iter().enumerate().filter(|&(place, _)| !is_empty(place)).map(|(_, column)| column).collect();
        let line = |row: Option<&usize>| row.map_or(0, |&row| self.layout.grid.line(row));
        Ok(Inspection {
            format: self.format.description.clone(),
            header_line: self.layout.header.row.map(|row| line(Some(&row))),
            data_lines: [line(self.layout.rows.first()), line(self.layout.rows.last())],
            skipped_lines: self.skipped_lines(),
            dates,
            columns,
            notes: notes.iter().map(|note| note.spelled(spelling)).collect(),
            problems,
        })
    }

    fn inspected_column(&self, column: usize) -> InspectedColumn {
        let role = if self.roles.series.contains(&column) {
            "numbers"
        } else if self.roles.labels.contains(&column) {
            "labels"
        } else if self.roles.dates.iter().any(|dates| dates.has_column(column)) {
            "dates"
        } else {
            "other"
        };
        InspectedColumn { name: self.layout.heading(column).into(), role, values: None, missing: None }
    }

    fn inspected_dates(&self, index: usize, ordered: &OrderedRows) -> Option<InspectedDates> {
        let dates = ordered.dates.as_ref()?;
        let (mut rises, mut falls) = (false, false);
        let mut gaps = Vec::new();
        let mut frequency = None;
        for range in ordered.sequences() {
            let (rows, present): (Vec<usize>, Vec<Date>) =
                range.filter_map(|place| Some((ordered.rows[place]?, dates[place]))).unzip();
            rises |= rows.array_windows().any(|[earlier, later]| earlier < later);
            falls |= rows.array_windows().any(|[earlier, later]| earlier > later);
            let spacing = Spacing::of(&present);
            gaps.extend(present.array_windows().filter(|&&[earlier, later]| spacing.is_gap(earlier, later)));
            frequency.get_or_insert(spacing.to_string());
        }
        Some(InspectedDates {
            columns: self.roles.dates[index].columns().map(|column| self.layout.heading(column).into()).collect(),
            frequency: frequency?,
            order: match (rises, falls) {
                (_, false) => "oldest first",
                (false, true) => "newest first",
                (true, true) => "mixed",
            },
            first: *dates.iter().min()?,
            last: *dates.iter().max()?,
            rows: dates.len(),
            sequences: ordered.lengths.len(),
            gaps,
        })
    }

    fn skipped_lines(&self) -> Vec<[usize; 2]> {
        let (layout, grid) = (&self.layout, &self.layout.grid);
        let is_skipped = |&row: &usize| {
            !grid.is_blank(row) && Some(row) != layout.header.row && layout.rows.binary_search(&row).is_err()
        };
        let skipped: Vec<usize> = (0..grid.rows()).filter(is_skipped).collect();
        skipped
            .chunk_by(|above, below| above + 1 == *below)
            .map(|run| [grid.line(run[0]), grid.line(run[run.len() - 1])])
            .collect()
    }
}

impl Report for Inspection {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut lines = vec![
            format!("Format: {}", self.format),
            format!("Header: {}", self.header_line.map_or("none".into(), |line| format!("line {line}"))),
            format!("Data: lines {}", runs(&[self.data_lines])),
            format!("Skipped lines: {}", runs(&self.skipped_lines)),
        ];
        if self.dates.is_empty() {
            lines.push("Dates: none that can be used".into());
        }
        for dates in &self.dates {
            let InspectedDates { frequency, order, first, last, rows, sequences, .. } = dates;
            let in_sequences = if *sequences > 1 { format!(" in {sequences} sequences") } else { String::new() };
            lines.push(format!(
                "Dates: {}; {frequency}, {order}; {rows} rows{in_sequences} from {first} to {last}",
                dates.columns.join(", ")
            ));
            lines.push(format!("Gaps: {}", runs(&dates.gaps)));
        }
        let paragraphs = |lines: &[String]| lines.iter().map(|line| printable(&wrap(line)) + "\n").collect::<String>();
        writeln!(out, "{}", paragraphs(&lines))?;

        let mut table = TextTable::new(["column", "holds", "values", "missing"]);
        for column in &self.columns {
            let [values, missing] =
                [column.values, column.missing].map(|count| count.map_or(String::new(), |count| count.to_string()));
            table.add_row(&column.name, [column.role.into(), values, missing]);
        }
        table.write(out)?;
        let notes = self.notes.iter().map(|note| format!("Note: {note}"));
        let remarks: Vec<String> =
            notes.chain(self.problems.iter().map(|problem| format!("Problem: {problem}"))).collect();
        if remarks.is_empty() { Ok(()) } else { write!(out, "\n{}", paragraphs(&remarks)) }
    }
}

/// Such as `3, 8 to 11`, or `none`.
fn runs<T: PartialEq + std::fmt::Display>(runs: &[[T; 2]]) -> String {
    let run = |[first, last]: &[T; 2]| if first == last { first.to_string() } else { format!("{first} to {last}") };
    if runs.is_empty() { "none".into() } else { super::message::list(runs.iter().map(run), LISTED_RUNS) }
}
