//! The papers' data files.

use crate::Result;
use crate::csv::parse_csv;
use regimes::{Data, Date, Period};
use std::path::PathBuf;

/// The folder that holds the files.
pub struct Folder(PathBuf);

impl Folder {
    pub fn new(path: &str) -> Self {
        Self(path.into())
    }

    pub fn read(&self, file: &str) -> Result<Data> {
        parse_csv(&self.text(file)?)
    }

    /// Reads a file that has no header of its own.
    pub fn read_with_header(&self, file: &str, header: &str) -> Result<Data> {
        parse_csv(&format!("{header}\n{}", self.text(file)?))
    }

    fn text(&self, file: &str) -> Result<String> {
        let Self(folder) = self;
        let path = folder.join(file);
        std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()).into())
    }

    /// Quarterly real GDP of the US, as the column `gdp`.
    pub fn gdp(&self) -> Result<Data> {
        last_of_each(Period::Quarter, &self.read("gdpc1.csv")?, "GDPC1", "gdp")
    }

    /// Whether the NBER has each of these quarters or months in a recession.
    pub fn recessions(&self, period: Period, dates: &[Date]) -> Result<Vec<bool>> {
        let nber = last_of_each(period, &self.read("usrec.csv")?, "USREC", "nber")?;
        let mut recessions = Vec::new();
        for &date in dates {
            recessions.push(nber.between(Some(date), Some(date))?.column("nber")?[0] > 0.5);
        }
        Ok(recessions)
    }
}

/// A column's last value in each quarter or month, under a new name.
pub fn last_of_each(period: Period, data: &Data, column: &str, new_name: &str) -> Result<Data> {
    let mut dates = Vec::new();
    let mut values = Vec::new();
    for (date, &value) in data.dates().unwrap_or_default().iter().zip(data.column(column)?) {
        let date = date.within(period);
        if dates.last() == Some(&date) {
            values.pop();
        } else {
            dates.push(date);
        }
        values.push(value);
    }
    Ok(Data::new().with_dates(dates)?.with_column(new_name, values)?)
}
