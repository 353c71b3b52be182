//! Clean CSV files, read without any optional feature of the library. The tests and benchmarks use this too.

use regimes::{Data, Date};
use std::error::Error;

/// A table with a header, in which an empty cell is missing and a column named `date` holds the dates.
pub fn parse_csv(text: &str) -> Result<Data, Box<dyn Error>> {
    let mut lines = text.lines();
    let header = lines.next().ok_or("the file is empty")?;
    let rows: Vec<Vec<&str>> = lines.map(|line| line.split(',').collect()).collect();
    let mut data = Data::new();
    for (column, name) in header.split(',').enumerate() {
        let cells = rows.iter().map(|row| row.get(column).copied().unwrap_or(""));
        if name.eq_ignore_ascii_case("date") {
            // Some files write a quarter as 1965:Q4.
            let dates = cells.map(|cell| cell.replace(':', "").parse()).collect::<Result<Vec<Date>, _>>()?;
            data = data.with_dates(dates)?;
        } else {
            data = data.with_column(name, cells.map(parse_number).collect::<Result<Vec<f64>, _>>()?)?;
        }
    }
    Ok(data)
}

fn parse_number(cell: &str) -> Result<f64, String> {
    if cell.is_empty() {
        return Ok(f64::NAN);
    }
    cell.parse().map_err(|_| format!("`{cell}` is not a number"))
}
