//! From a spreadsheet to cells.

use crate::data::same_name;
use crate::error::{Error, Note, Remedy, Result, ensure};
use crate::read::cell::numbers;
use crate::read::grid::{CONVINCING_ROWS, Grid, MOST_TEXT, check_cancelled_at};
use crate::read::message::{fault, list, quote};
use crate::read::options::ReadOptions;
use calamine::{Data as CellValue, Range, Reader, Sheets};
use std::io::Cursor;

/// The most names of sheets that a message lists.
const LISTED_SHEETS: usize = 20;
/// A spreadsheet counts days from 1900, and this count is a little past the year 9999.
const LAST_DAY_COUNT: f64 = 3e6;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// The cells of one sheet, and what there is to say about them.
struct Sheet {
    grid: Grid,
    notes: Vec<Note>,
}

/// Whether the bytes begin as a zip archive (xlsx, xlsb, ods) or a compound file (xls) does.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub fn grid(bytes: &[u8], options: &ReadOptions, notes: &mut Vec<Note>) -> Result<Grid> {
    // calamine indexes by numbers that it finds in the file, so a damaged one can make it panic.
    let sheet = match std::panic::catch_unwind(|| choose_sheet(bytes, options)) {
        Ok(chosen) => chosen?,
        Err(_) => return Err(damaged("damaged")),
    };
    notes.extend(sheet.notes);
    Ok(sheet.grid)
}

fn damaged(cause: impl ToString) -> Error {
    fault(format!("cannot be read as a workbook ({})", quote(&cause.to_string())))
        .with_remedy("unpack it, or save it again as xlsx or CSV")
        .into_error()
}

fn choose_sheet(bytes: &[u8], options: &ReadOptions) -> Result<Sheet> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    match &options.sheet {
        Some(wanted) => load(&mut workbook, find_sheet(&names, wanted)?, options.skip),
        None => first_sheet_of_data(&mut workbook, &names, options.skip),
    }
}

fn listed(names: &[String]) -> String {
    list(names.iter().map(|name| quote(name)), LISTED_SHEETS)
}

/// The sheet with this name, or else with this number, counted from 1.
fn find_sheet<'a>(names: &'a [String], wanted: &str) -> Result<&'a str> {
    let by_name = names.iter().find(|name| same_name(name, wanted));
    let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    match by_name.or_else(by_number) {
        Some(name) => Ok(name),
        None => Err(fault(format!("there is no sheet {}", quote(wanted)))
            .with_option("sheet")
            .with_remedy(Remedy::default().option("sheet").text(format!(" takes {}", listed(names))))
            .into_error()),
    }
}

/// The first sheet with a convincing number of rows that hold numbers, or else the one with the most.
/// A sheet of explanations often comes before the data.
fn first_sheet_of_data(workbook: &mut Workbook<'_>, names: &[String], skip: usize) -> Result<Sheet> {
    let mut best = None;
    let mut most_rows = 0;
    for name in names {
        let sheet = load(workbook, name, skip)?;
        let rows = (0..sheet.grid.rows()).filter(|&row| sheet.grid.cells(row).any(numbers::is_number)).count();
        if rows > most_rows {
            best = Some((name, sheet));
            most_rows = rows;
        }
        if most_rows >= CONVINCING_ROWS {
            break;
        }
    }
    let Some((name, mut sheet)) = best else {
        return Err(fault(format!("no sheet holds numbers; the sheets are {}", listed(names))).into_error());
    };
    if names.len() > 1 {
        let note = Note::new(format!("read sheet {} of {}", quote(name), listed(names)));
        sheet.notes.insert(0, note.with_remedy(Remedy::default().option("sheet").text(" picks another")));
    }
    Ok(sheet)
}

fn load(workbook: &mut Workbook<'_>, name: &str, skip: usize) -> Result<Sheet> {
    let values = workbook.worksheet_range(name).map_err(damaged)?;
    let mut notes = Vec::new();
    // Reading the formulas is a second pass over the sheet, and only an empty cell can hide one.
    let has_empty_cell = values.cells().any(|(_, _, value)| *value == CellValue::Empty);
    if has_empty_cell && let Ok(formulas) = workbook.worksheet_formula(name) {
        notes.extend(uncomputed_formula_note(&values, &formulas));
    }
    Ok(Sheet { grid: cells(&values, skip)?, notes })
}

/// A note on the first formula whose value the file does not hold, as when a program wrote it.
fn uncomputed_formula_note(values: &Range<CellValue>, formulas: &Range<String>) -> Option<Note> {
    let (top, left) = formulas.start()?;
    let mut places = formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32));
    let (row, column) = places.find(|&place| values.get_value(place).is_none_or(|value| *value == CellValue::Empty))?;
    let text =
        format!("took formulas without a value as missing, the first at line {}, column {}", row + 1, column + 1);
    Some(Note::new(text).with_remedy("a spreadsheet computes them on saving"))
}

fn cells(values: &Range<CellValue>, skip: usize) -> Result<Grid> {
    let first_line = values.start().map_or(0, |(row, _)| row as usize) + 1;
    let mut grid = Grid::new(None);
    for (line, row) in (first_line..).zip(values.rows()) {
        if line <= skip {
            continue;
        }
        check_cancelled_at(grid.rows())?;
        grid.push_row(line, row.iter().map(text_of));
        ensure!(
            grid.text_length() <= MOST_TEXT,
            fault("the sheet holds more than 4 GB of text").with_remedy("keep only the columns that you need")
        );
    }
    Ok(grid)
}

/// A cell as a text file would spell it, so that the rest of the reader treats both alike.
fn text_of(value: &CellValue) -> String {
    match value {
        CellValue::Float(number) => {
            let text = number.to_string();
            // The further zero shows that the point in 1.234 does not group thousands.
            if numbers::is_ambiguous(&text) { text + "0" } else { text }
        }
        CellValue::DateTime(moment) if (0.0..LAST_DAY_COUNT).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let time = format!("{hour:02}:{minute:02}:{second:02}");
            let is_only_a_time = moment.as_f64() < 1.0;
            if is_only_a_time { time } else { format!("{year:04}-{month:02}-{day:02} {time}") }
        }
        other => other.to_string(),
    }
}
