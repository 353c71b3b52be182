//! Clean CSV files. The command reads the untidy ones.

use regimes::{Data, Date, Error, Result};

/// A table with a header, in which an empty cell is missing and a column named `date` holds the dates.
pub fn parse_csv(text: &str) -> Result<Data> {
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let number = |cell: &str| match cell {
        "" => Ok(f64::NAN),
        _ => cell.parse().map_err(|_| Error::Data(format!("`{cell}` is not a number"))),
    };
    rows.first().into_iter().flatten().enumerate().try_fold(Data::new(), |data, (column, name)| {
        let cells = rows[1..].iter().map(|row| row.get(column).copied().unwrap_or(""));
        if name.eq_ignore_ascii_case("date") {
            data.with_dates(cells.map(|cell| cell.replace(':', "").parse()).collect::<Result<Vec<Date>>>()?)
        } else {
            data.with_column(name, cells.map(number).collect::<Result<Vec<f64>>>()?)
        }
    })
}
