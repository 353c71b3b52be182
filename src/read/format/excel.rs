//! Excel's formats: xlsx, xlsb and xls.

use super::sheet::{Sheet, clock_text, moment_text, number_text};
use super::workbook::{SheetName, damaged};
use super::xls::{self, Survey};
use crate::data::Date;
use crate::error::Result;
use crate::read::cell::time::DAY;
use calamine::{
    Data, DataRef, DataType, ExcelDateTime, ExcelDateTimeType, Reader, SheetType, SheetVisible, Sheets, Style, Xlsx,
};
use std::borrow::Cow;
use std::io::Cursor;

/// The numbers of Excel's own formats `0%` and `0.00%`.
const PERCENT_FORMATS: [u32; 2] = [9, 10];
/// Excel counts a 29 February 1900, so from this count on its days run from one day earlier.
const MARCH_1900: f64 = 60.0;

pub struct Excel<'a> {
    workbook: Sheets<Source<'a>>,
    /// One for each sheet of an xls file.
    surveys: Vec<Survey>,
}

type Source<'a> = Cursor<Cow<'a, [u8]>>;

impl<'a> Excel<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let (bytes, surveys) = xls::survey(bytes, shows_percent)
            .map_or((bytes.into(), Vec::new()), |(bytes, surveys)| (Cow::Owned(bytes), surveys));
        Ok(Self { workbook: calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?, surveys })
    }

    pub fn names(&self) -> Vec<SheetName> {
        let name_of = |sheet: &calamine::Sheet| SheetName {
            name: sheet.name.clone(),
            is_passed_over: sheet.typ != SheetType::WorkSheet || sheet.visible != SheetVisible::Visible,
        };
        self.workbook.sheets_metadata().iter().map(name_of).collect()
    }

    /// The cells are streamed where calamine can do that, since its ranges hold every empty cell too.
    pub fn sheet(&mut self, index: usize, name: &str) -> Result<Sheet> {
        let mut sheet = Sheet::default();
        match &mut self.workbook {
            Sheets::Xlsx(workbook) => return xlsx_sheet(workbook, name),
            Sheets::Xlsb(workbook) => {
                let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    sheet.add(cell.get_position(), &text_of(&cell.get_value().clone().into()))?;
                }
            }
            workbook => {
                let range = workbook.worksheet_range(name).map_err(damaged)?;
                let survey = self.surveys.get_mut(index).map(std::mem::take).unwrap_or_default();
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    let (row, column) = (survey.true_row(top + row as u32), left + column as u32);
                    if let Some(number) = value.as_f64().filter(|_| survey.percentages.get(&column) == Some(&row)) {
                        sheet.mark_percentage((row, column), number);
                    }
                    sheet.add((row, column), &text_of(value))?;
                }
            }
        }
        Ok(sheet)
    }
}

fn xlsx_sheet(workbook: &mut Xlsx<Source<'_>>, name: &str) -> Result<Sheet> {
    let mut sheet = Sheet::default();
    let mut has_empty_cell = false;
    {
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        let is_percent: Vec<bool> = cells.styles().iter().map(is_percent_style).collect();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            match *cell.get_value() {
                DataRef::Float(value) if is_percent.get(style) == Some(&true) => {
                    sheet.mark_percentage(cell.get_position(), value)
                }
                DataRef::Empty => has_empty_cell = true,
                _ => {}
            }
            sheet.add(cell.get_position(), &text_of(&cell.get_value().clone().into()))?;
        }
    }
    // Reading the formulas is a second pass over the sheet, and only an empty cell can hide one.
    if has_empty_cell {
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            if cell.formula.is_some() && cell.value == DataRef::Empty {
                sheet.add_uncomputed_formula(cell.pos)?;
            }
        }
    }
    Ok(sheet)
}

fn is_percent_style(style: &Style) -> bool {
    style.number_format.as_ref().is_some_and(|format| shows_percent(format.format_id.unwrap_or(0), &format.format_code))
}

/// Whether the format with this number and code does so. A percent sign scales the number, unless it is quoted or escaped.
fn shows_percent(number: u32, code: &str) -> bool {
    PERCENT_FORMATS.contains(&number)
        || code.replace("\\%", "").split('"').step_by(2).any(|unquoted| unquoted.contains('%'))
}

fn text_of(value: &Data) -> String {
    match value {
        Data::Float(number) => number_text(*number),
        Data::DateTime(moment) => date_text(moment).unwrap_or_else(|| number_text(moment.as_f64())),
        other => other.to_string(),
    }
}

/// Excel shows no date before its epoch, but other programs write those as negative counts.
fn date_text(moment: &ExcelDateTime) -> Option<String> {
    let days = moment.as_f64();
    // A count of 0 is midnight or the last day of 1899. As a date, it still serves as a time of day.
    if moment.is_duration() || (days > 0.0 && days < 1.0) {
        return Some(clock_text(days * f64::from(DAY)));
    }
    let epoch = if *moment == ExcelDateTime::new(days, ExcelDateTimeType::DateTime, true) {
        Date::new(1904, 1, 1)
    } else {
        Date::new(1899, 12, if (0.0..MARCH_1900).contains(&days) { 31 } else { 30 })
    };
    moment_text(epoch.ok()?, days)
}
