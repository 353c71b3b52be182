//! Choosing the sheet of a workbook.

use super::excel::Excel;
use super::ods;
use super::sheet::Sheet;
use crate::data::same_name;
use crate::error::{Error, Note, Remedy, Result};
use crate::read::cell::numbers;
use crate::read::grid::{CONVINCING_ROWS, Grid};
use crate::read::message::{fault, list, quote, unreadable};
use crate::read::options::ReadOptions;

/// The most names of sheets that a message lists.
const LISTED_SHEETS: usize = 20;

pub struct SheetName {
    pub name: String,
    /// Whether it is hidden or holds a chart, and so is read only if it is asked for.
    pub is_passed_over: bool,
}

/// A sheet that has been read.
struct Loaded {
    index: usize,
    grid: Grid,
    note: Option<Note>,
}

/// Whether the bytes begin as a zip archive (xlsx, xlsb, ods) or a compound file (xls) does.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(super::xls::SIGNATURE)
}

/// The cells of one sheet, and its name.
pub fn grid(bytes: &[u8], options: &ReadOptions, notes: &mut Vec<Note>) -> Result<(Grid, String)> {
    if let Some(sheets) = ods::sheets(bytes) {
        let (names, mut sheets): (Vec<SheetName>, Vec<Sheet>) = sheets?.into_iter().unzip();
        return choose_sheet(&names, &mut |index| Ok(std::mem::take(&mut sheets[index])), options, notes);
    }
    let mut workbook = Excel::open(bytes)?;
    let names = workbook.names();
    choose_sheet(&names, &mut |index| workbook.sheet(index, &names[index].name), options, notes)
}

pub fn damaged(cause: impl ToString) -> Error {
    unreadable("a workbook", &cause, "unpack it, or save it again as xlsx or CSV")
}

fn choose_sheet(
    names: &[SheetName],
    read: &mut dyn FnMut(usize) -> Result<Sheet>,
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<(Grid, String)> {
    let mut load = |index: usize| {
        let sheet = read(index)?;
        Ok(Loaded { index, note: sheet.percent_note(), grid: sheet.into_grid(options.skip)? })
    };
    let Loaded { index, grid, note } = match &options.sheet {
        Some(wanted) => load(find_sheet(names, wanted)?)?,
        None => first_sheet_of_data(names, &mut load)?,
    };
    let name = &names[index].name;
    if options.sheet.is_none() && names.len() > 1 {
        let choice = Note::new(format!("read sheet {} of {}", quote(name), listed(names)));
        notes.push(choice.with_remedy(Remedy::default().option("sheet").text(" picks another")));
    }
    notes.extend(note);
    Ok((grid, name.clone()))
}

fn listed(names: &[SheetName]) -> String {
    let shown = |sheet: &SheetName| quote(&sheet.name) + if sheet.is_passed_over { " (hidden or a chart)" } else { "" };
    list(names.iter().map(shown), LISTED_SHEETS)
}

/// The sheet with this name, or else with this number, counted from 1.
fn find_sheet(names: &[SheetName], wanted: &str) -> Result<usize> {
    let by_name = names.iter().position(|sheet| same_name(&sheet.name, wanted));
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < names.len());
    by_name.or_else(by_number).ok_or_else(|| no_sheet(format!("there is no sheet {}", quote(wanted)), names))
}

fn no_sheet(cause: String, names: &[SheetName]) -> Error {
    let remedy = Remedy::default().option("sheet").text(format!(" takes {}", listed(names)));
    fault(cause).with_option("sheet").with_remedy(remedy).into_error()
}

/// The first sheet with a convincing number of rows that hold numbers, or else the one with the most.
/// A sheet of explanations often comes before the data.
fn first_sheet_of_data(names: &[SheetName], load: &mut dyn FnMut(usize) -> Result<Loaded>) -> Result<Loaded> {
    let mut best = None;
    let mut most_rows = 0;
    for index in (0..names.len()).filter(|&index| !names[index].is_passed_over) {
        let sheet = load(index)?;
        let has_number = |&row: &usize| sheet.grid.cells(row).any(numbers::stands_for_number);
        let rows = (0..sheet.grid.rows()).filter(has_number).take(CONVINCING_ROWS).count();
        if rows > most_rows {
            best = Some(sheet);
            most_rows = rows;
        }
        if most_rows == CONVINCING_ROWS {
            break;
        }
    }
    best.ok_or_else(|| no_sheet("no visible sheet holds numbers".into(), names))
}
