//! Tables that a program holds in memory, such as a data frame. They get the rules that files get, once their header is known.

use super::format::{Format, number_text};
use super::grid::{Grid, check_cancelled_at};
use super::layout::{Header, Layout};
use super::message::in_frame;
use super::options::ReadOptions;
use super::table::Table;
use crate::error::{ErrorDetails, Result, ensure};

/// Named columns of equal length, whose dates and order are still to be found.
///
/// ```
/// use regimes::read::{Cells, Frame, ReadOptions};
/// let quarters = Cells::Text(vec!["1990Q4".into(), "1990Q2".into(), "1990Q1".into()]);
/// let frame = Frame::new().index("", quarters).column("gdp", Cells::Numbers(vec![103.0, 101.0, 100.0]));
/// let table = frame.read(&ReadOptions::new())?;
/// assert_eq!(table.select(&["gdp".into()])?.0.label(2), "1990Q3");
/// assert_eq!(table.lines(&["gdp".into()], &regimes::RowSelection::new())?, [Some(3), Some(2), None, Some(1)]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Frame {
    index: Vec<(String, Cells)>,
    columns: Vec<(String, Cells)>,
    unread_names: Vec<String>,
}

/// The cells of one column of a [`Frame`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Cells {
    /// NaN is a missing value.
    Numbers(Vec<f64>),
    /// Dates, labels or numbers, spelled in any way that a file may spell them.
    Text(Vec<String>),
}

impl Cells {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Text(texts) => texts.len(),
        }
    }

    fn text(&self, row: usize) -> String {
        match self {
            Self::Numbers(numbers) if numbers[row].is_nan() => String::new(),
            Self::Numbers(numbers) => number_text(numbers[row]),
            Self::Text(texts) => texts[row].clone(),
        }
    }
}

impl Frame {
    /// A frame without columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column that labels the rows, and so is no series even if it holds numbers.
    pub fn index(mut self, name: impl Into<String>, cells: Cells) -> Self {
        self.index.push((name.into(), cells));
        self
    }

    /// Adds any other column.
    pub fn column(mut self, name: impl Into<String>, cells: Cells) -> Self {
        self.columns.push((name.into(), cells));
        self
    }

    /// Names a column that will not be read, so that messages can list it. Its cells count as empty.
    pub fn unread_column(mut self, name: impl Into<String>) -> Self {
        self.unread_names.push(name.into());
        self
    }

    /// Finds the dates and the series. Of the options, those about the text of a file have no effect. The lines of the table are
    /// the frame's rows, counted from 1.
    ///
    /// # Errors
    /// If there are no rows, the columns differ in length, or the options name a column that is absent.
    pub fn read(&self, options: &ReadOptions) -> Result<Table> {
        let read = || {
            let format = Format { description: "a table in memory".into(), is_guessed: false };
            let mut table = Table::with_layout(String::new(), format, self.layout()?, options.clone(), Vec::new())?;
            table.roles.series.retain(|&column| column >= self.index.len());
            Ok(table)
        };
        in_frame(read)
    }

    fn layout(&self) -> Result<Layout> {
        let columns = || self.index.iter().chain(&self.columns);
        let mut names: Vec<String> = columns().map(|(name, _)| name.trim().into()).collect();
        names.extend_from_slice(&self.unread_names);
        let rows = columns().map(|(_, cells)| cells.len()).max().unwrap_or(0);
        ensure!(rows > 0, Data, "the data have no rows");
        for (name, cells) in columns() {
            ensure!(cells.len() == rows, Data, "column `{name}` has {} rows, but the data have {rows}", cells.len());
        }
        let mut grid = Grid::of_width(names.len());
        grid.is_frame = true;
        grid.push_row(0, &names);
        for row in 0..rows {
            check_cancelled_at(row)?;
            grid.push_row(row + 1, columns().map(|(_, cells)| cells.text(row)));
            ensure!(
                !grid.is_full(),
                ErrorDetails::data("the table is too large").with_remedy("give only the columns that you need")
            );
        }
        Ok(Layout { grid, header: Header::new(Some(0), names, Vec::new()), rows: (1..=rows).collect() })
    }
}
