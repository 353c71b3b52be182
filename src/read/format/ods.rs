//! OpenDocument spreadsheets.
//!
//! calamine reads these too, but it holds every empty cell of every sheet, and drops what marks a percentage.

use super::sheet::{Sheet, clock_text, number_text};
use super::workbook::{SheetName, damaged};
use crate::error::Result;
use quick_xml::events::{BytesStart, Event};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Cursor};
use zip::ZipArchive;

/// The sheets of a file, if it is in this format.
pub fn sheets(bytes: &[u8]) -> Option<Result<Vec<(SheetName, Sheet)>>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).ok()?;
    let content = archive.by_name("content.xml").ok()?;
    Some(Content::default().read(BufReader::new(content)))
}

/// An element's attributes, by their names without a prefix.
type Attributes = HashMap<String, String>;

fn attributes(element: &BytesStart<'_>) -> Result<Attributes> {
    let mut found = Attributes::new();
    for attribute in element.attributes() {
        let attribute = attribute.map_err(damaged)?;
        let value = quick_xml::escape::unescape(&attribute.value).map_err(damaged)?;
        found.entry(attribute.key.local_name().as_ref().into()).or_insert(value.into());
    }
    Ok(found)
}

fn count(attributes: &Attributes, name: &str) -> u32 {
    attributes.get(name).and_then(|count| count.parse().ok()).unwrap_or(1)
}

/// What has been read so far.
#[derive(Default)]
struct Content {
    sheets: Vec<(SheetName, Sheet)>,
    /// The latest style, and those that hide a sheet.
    style: String,
    hiding_styles: Vec<String>,
    row: u32,
    repeated_rows: u32,
    column: u32,
    /// The cell that is open, and its text so far.
    cell: Attributes,
    text: String,
    is_in_paragraph: bool,
}

impl Content {
    fn read(mut self, source: impl BufRead) -> Result<Vec<(SheetName, Sheet)>> {
        let mut reader = quick_xml::Reader::from_reader(source);
        reader.config_mut().expand_empty_elements = true;
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(element) => self.open(element.local_name().as_ref(), attributes(&element)?),
                Event::End(element) => self.close(element.local_name().as_ref())?,
                Event::Text(text) if self.is_in_paragraph => self.text += &text.xml10_content(),
                Event::GeneralRef(name) if self.is_in_paragraph => {
                    self.text +=
                        &quick_xml::escape::unescape(&format!("&{};", name.xml10_content())).map_err(damaged)?;
                }
                Event::Eof => return Ok(self.sheets),
                _ => {}
            }
        }
    }

    fn open(&mut self, element: &str, attributes: Attributes) {
        let value = |name: &str| attributes.get(name).cloned().unwrap_or_default();
        match element {
            "style" => self.style = value("name"),
            "table-properties" if value("display") == "false" => self.hiding_styles.push(self.style.clone()),
            "table" => {
                let is_passed_over = self.hiding_styles.contains(&value("style-name"));
                self.sheets.push((SheetName { name: value("name"), is_passed_over }, Sheet::default()));
                self.row = 0;
            }
            "table-row" => (self.repeated_rows, self.column) = (count(&attributes, "number-rows-repeated"), 0),
            "table-cell" | "covered-table-cell" => (self.cell, self.text) = (attributes, String::new()),
            "p" | "s" | "tab" | "line-break" => {
                self.is_in_paragraph = true;
                self.text.push(' ');
            }
            _ => {}
        }
    }

    fn close(&mut self, element: &str) -> Result<()> {
        match element {
            "p" => self.is_in_paragraph = false,
            // A comment on a cell comes before the cell's own text.
            "annotation" => self.text.clear(),
            "table-row" => self.row = self.row.saturating_add(self.repeated_rows),
            "table-cell" | "covered-table-cell" => self.add_cell()?,
            _ => {}
        }
        Ok(())
    }

    fn add_cell(&mut self) -> Result<()> {
        let columns = self.column..self.column.saturating_add(count(&self.cell, "number-columns-repeated"));
        self.column = columns.end;
        let Some((_, sheet)) = self.sheets.last_mut() else { return Ok(()) };
        let value = |name: &str| self.cell.get(name).map(String::as_str);
        let number = value("value").and_then(|number| number.parse::<f64>().ok());
        // A formula that has failed stores a 0 or an empty string, and shows the error.
        let has_failed = self.text.trim_start().starts_with('#') || self.text.contains("Err:");
        let text = match (
            number,
            value("date-value"),
            value("time-value").and_then(|time| time.parse::<jiff::SignedDuration>().ok()),
        ) {
            (Some(number), ..) if !has_failed => number_text(number),
            (_, Some(date), _) => date.replace('T', " "),
            (.., Some(duration)) => clock_text(duration.as_secs_f64()),
            _ => self.text.trim().into(),
        };
        if let (Some(number), Some("percentage")) = (number, value("value-type")) {
            sheet.mark_percentage((self.row, columns.start), number);
        }
        if !text.is_empty() {
            for row in self.row..self.row.saturating_add(self.repeated_rows) {
                columns.clone().try_for_each(|column| sheet.add((row, column), &text))?;
            }
        } else if value("formula").is_some() && value("value-type") != Some("string") && self.text.is_empty() {
            sheet.add_uncomputed_formula((self.row, columns.start))?;
        }
        Ok(())
    }
}
