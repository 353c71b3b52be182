//! What calamine needs help with in an xls file: it tells no number formats, and holds every empty row above a far cell.
//!
//! The file's workbook is a stream of records, each a type and a length of two bytes, and then its fields.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read, Write};
use std::ops::Range;

pub const SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";
const END_OF_SHEET: u16 = 0x000a;
const SHEET: u16 = 0x0085;
const STYLE: u16 = 0x00e0;
const NUMBER_FORMAT: u16 = 0x041e;
/// Several numbers side by side: a row and the first column, and then for each its style and four bytes.
const ROW_OF_NUMBERS: u16 = 0x00bd;
/// The records that begin with a cell's row, column and style.
const TEXT_CELLS: [u16; 3] = [0x00d6, 0x00fd, 0x0204];
const OTHER_CELLS: [u16; 5] = [0x0006, ROW_OF_NUMBERS, 0x0203, 0x0205, 0x027e];
/// The version of Excel 97 and later, whose strings have two more bytes in front.
const BIFF8: u16 = 0x0600;
/// The rows of a sheet are moved together if more than this many among them are empty.
const MOST_EMPTY_ROWS: usize = 1_000;

/// What is known of one sheet, beside the values of its cells.
#[derive(Default)]
pub struct Survey {
    /// The true number of each row, if the rows were moved together.
    rows: Vec<u16>,
    /// For each column, the true row of its first cell that is shown in percent.
    pub percentages: BTreeMap<u32, u32>,
}

impl Survey {
    pub fn true_row(&self, row: u32) -> u32 {
        self.rows.get(row as usize).map_or(row, |&row| row.into())
    }
}

/// The file, perhaps with its rows moved together, and a survey of each sheet. `None` if it is no xls file that can be surveyed.
pub fn survey(bytes: &[u8], shows_percent: fn(u32, &str) -> bool) -> Option<(Vec<u8>, Vec<Survey>)> {
    if !bytes.starts_with(SIGNATURE) {
        return None;
    }
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes.to_vec())).ok()?;
    let name = if file.is_stream("Workbook") { "Workbook" } else { "Book" };
    let mut stream = Vec::new();
    file.open_stream(name).ok()?.read_to_end(&mut stream).ok()?;

    let start_of_code = if number_at(&stream, 4)? == BIFF8 { 5 } else { 3 };
    let (mut codes, mut is_percent, mut sheet_starts) = (BTreeMap::new(), Vec::new(), Vec::new());
    for (kind, place) in records(&stream, 0) {
        let fields = &stream[place];
        match kind {
            NUMBER_FORMAT => {
                _ = codes.insert(
                    number_at(fields, 0)?,
                    String::from_utf8_lossy(fields.get(start_of_code..)?).replace('\0', ""),
                )
            }
            STYLE => {
                let format = number_at(fields, 2)?;
                is_percent.push(shows_percent(format.into(), codes.get(&format).map_or("", String::as_str)));
            }
            SHEET => sheet_starts.push(u32::from_le_bytes(*fields.first_chunk()?) as usize),
            _ => {}
        }
    }
    let surveys: Vec<Survey> =
        sheet_starts.into_iter().map(|start| survey_sheet(&mut stream, start, &is_percent)).collect::<Option<_>>()?;
    if surveys.iter().any(|survey| !survey.rows.is_empty()) {
        let mut written = file.open_stream(name).ok()?;
        written.write_all(&stream).and_then(|()| written.flush()).ok()?;
    }
    Some((file.into_inner().into_inner(), surveys))
}

fn survey_sheet(stream: &mut [u8], start: usize, is_percent: &[bool]) -> Option<Survey> {
    let cells: Vec<(u16, Range<usize>)> =
        records(stream, start).filter(|(kind, _)| TEXT_CELLS.contains(kind) || OTHER_CELLS.contains(kind)).collect();
    let mut survey = Survey::default();
    let mut rows = BTreeSet::new();
    for (kind, place) in &cells {
        let fields = &stream[place.clone()];
        let (row, first_column) = (number_at(fields, 0)?, number_at(fields, 2)?);
        rows.insert(row);
        for index in 0..if *kind == ROW_OF_NUMBERS { (fields.len() - 4) / 6 } else { 1 } {
            if !TEXT_CELLS.contains(kind)
                && is_percent.get(usize::from(number_at(fields, 4 + 6 * index)?)) == Some(&true)
            {
                survey.percentages.entry(u32::from(first_column) + index as u32).or_insert(row.into());
            }
        }
    }
    if rows.last().is_some_and(|&last| usize::from(last) > rows.len() + MOST_EMPTY_ROWS) {
        survey.rows = rows.into_iter().collect();
        for (_, place) in cells {
            let moved = survey.rows.binary_search(&number_at(stream, place.start)?).ok()? as u16;
            stream[place.start..][..2].copy_from_slice(&moved.to_le_bytes());
        }
    }
    Some(survey)
}

/// The type of each record, and the place of its fields, up to the end of a sheet.
fn records(stream: &[u8], mut start: usize) -> impl Iterator<Item = (u16, Range<usize>)> {
    std::iter::from_fn(move || {
        let kind = number_at(stream, start).filter(|&kind| kind != END_OF_SHEET)?;
        let fields = start + 4..start + 4 + usize::from(number_at(stream, start + 2)?);
        start = fields.end;
        (fields.end <= stream.len()).then_some((kind, fields))
    })
}

fn number_at(bytes: &[u8], place: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(place..)?.first_chunk()?))
}
