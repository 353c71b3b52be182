//! From a spreadsheet to cells.

use super::error::{ReadError, Result, list, quote};
use super::grid::{Grid, MAX_TEXT};
use super::layout::CONVINCING_ROWS;
use super::numbers;
use super::options::ReadOptions;
use calamine::{Data, Range, Reader};
use std::io::Cursor;

/// Whether the bytes begin as a zip archive (xlsx, xlsb, ods) or a compound file (xls) does.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub fn read(bytes: &[u8], options: &ReadOptions, notes: &mut Vec<String>) -> Result<Grid> {
    // calamine indexes by numbers that it finds in the file, so a damaged one can make it panic.
    let (grid, note) = std::panic::catch_unwind(|| choose_sheet(bytes, options)).map_err(|_| damaged("damaged"))??;
    notes.extend(note);
    Ok(grid)
}

fn damaged(cause: impl ToString) -> ReadError {
    let cause = quote(&cause.to_string());
    ReadError::new(format!("cannot be read as a workbook ({cause}); unpack it, or save it again as xlsx or CSV"))
}

fn choose_sheet(bytes: &[u8], options: &ReadOptions) -> Result<(Grid, Vec<String>)> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    let all = list(names.iter().map(|name| quote(name)), 20);
    let mut load = |name: &str| {
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let has_gaps = range.cells().any(|cell| *cell.2 == Data::Empty);
        let formulas = has_gaps.then(|| workbook.worksheet_formula(name).ok()).flatten();
        Ok((cells(&range, options.skip)?, formulas.and_then(|formulas| uncomputed(&range, &formulas))))
    };
    if let Some(wanted) = &options.sheet {
        let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let name = names.iter().find(|name| super::header::same_name(name, wanted)).or_else(by_number);
        let unknown = || ReadError::new(format!("there is no sheet {}; --sheet takes {all}", quote(wanted)));
        return load(name.ok_or_else(unknown)?).map(|(grid, note)| (grid, Vec::from_iter(note)));
    }
    // A sheet of explanations often comes before the data.
    let (mut best, mut note, mut most_rows) = (Grid::default(), Vec::new(), 0);
    for name in &names {
        let (grid, formulas) = load(name)?;
        let rows = (0..grid.rows()).filter(|&row| grid.cells(row).any(numbers::is_number)).count();
        if rows > most_rows {
            let chosen =
                (names.len() > 1).then(|| format!("read sheet {} of {all}; --sheet picks another", quote(name)));
            note = chosen.into_iter().chain(formulas).collect();
            (best, most_rows) = (grid, rows);
        }
        if most_rows >= CONVINCING_ROWS {
            break;
        }
    }
    if most_rows == 0 {
        Err(ReadError::new(format!("no sheet holds numbers; the sheets are {all}")))
    } else {
        Ok((best, note))
    }
}

/// A note on the first formula whose value the file does not hold, as when a program wrote it.
fn uncomputed(values: &Range<Data>, formulas: &Range<String>) -> Option<String> {
    let (top, left) = formulas.start()?;
    let mut places = formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32));
    let (row, column) = places.find(|&place| values.get_value(place).is_none_or(|value| *value == Data::Empty))?;
    let place = format!("line {}, column {}", row + 1, column + 1);
    Some(format!(
        "took formulas without a value as missing, the first at {place}; a spreadsheet computes them on saving"
    ))
}

fn cells(range: &Range<Data>, skip: usize) -> Result<Grid> {
    let first_line = range.start().map_or(0, |(row, _)| row as usize) + 1;
    let mut grid = Grid::new(None);
    for (line, row) in (first_line..).zip(range.rows()).filter(|&(line, _)| line > skip) {
        grid.push_row(line, row.iter().map(text));
        if grid.text_length() > MAX_TEXT {
            return Err(ReadError::new("the sheet holds more than 4 GB of text; keep only the columns that you need"));
        }
    }
    Ok(grid)
}

fn text(cell: &Data) -> String {
    match cell {
        Data::Float(value) => {
            let text = value.to_string();
            // The further zero shows that the point in 1.234 does not group thousands.
            if numbers::is_ambiguous(&text) { text + "0" } else { text }
        }
        Data::DateTime(moment) if (0.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let time = format!("{hour:02}:{minute:02}:{second:02}");
            if moment.as_f64() < 1.0 { time } else { format!("{year:04}-{month:02}-{day:02} {time}") }
        }
        other => other.to_string(),
    }
}
