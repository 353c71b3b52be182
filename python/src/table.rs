//! A table from a file or from a data frame, and what is loaded from it.

use crate::call::{Remarks, call};
use crate::data::Data;
use crate::fit::Fit;
use crate::model::Model;
use crate::options::{parse, row_selection};
use crate::output::{Integers, Output};
use crate::sample::Sample;
use crate::spelling::AsArguments;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use regimes::read::{self, Cells, Frame};
use regimes::{Result, RowSelection};
use std::path::PathBuf;
use std::sync::Arc;

/// Text is taken from Python in pieces of this many cells, between which a signal can stop the call.
const CELLS_PER_SIGNAL_CHECK: usize = 1 << 16;

#[pyclass(frozen, module = "regimes._native")]
pub struct Table(pub Arc<read::Table>);

/// Headings, each with an array of numbers or a list of texts.
type NamedCells<'py> = Vec<(String, Bound<'py, PyAny>)>;

fn cells(values: &Bound<'_, PyAny>) -> PyResult<Cells> {
    if let Ok(numbers) = values.extract::<PyReadonlyArray1<'_, f64>>() {
        return Ok(Cells::Numbers(numbers.as_array().to_vec()));
    }
    let mut texts = Vec::new();
    for text in values.try_iter()? {
        if texts.len().is_multiple_of(CELLS_PER_SIGNAL_CHECK) {
            values.py().check_signals()?;
        }
        texts.push(text?.cast::<pyo3::types::PyString>()?.to_string_lossy().into_owned());
    }
    Ok(Cells::Text(texts))
}

/// For each row of a sample its line, or 0 for an absent period.
fn lines(table: &read::Table, series: &[String], rows: &RowSelection) -> Result<Integers> {
    Ok(Integers::of(table.lines(series, rows)?.into_iter().map(|line| line.unwrap_or(0))))
}

impl Table {
    pub fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&read::Table, &mut Remarks) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let table = Arc::clone(&self.0);
        call(py, move |remarks| work(&table, remarks))
    }
}

#[pymethods]
impl Table {
    #[staticmethod]
    fn of_frame(
        py: Python<'_>,
        index: NamedCells<'_>,
        columns: NamedCells<'_>,
        unread: Vec<String>,
        options: String,
    ) -> PyResult<Self> {
        let mut frame = unread.into_iter().fold(Frame::new(), Frame::unread_column);
        for (name, values) in index {
            frame = frame.index(name, cells(&values)?);
        }
        for (name, values) in columns {
            frame = frame.column(name, cells(&values)?);
        }
        call(py, move |_| Ok(Self(Arc::new(frame.read(&parse(&options)?)?))))
    }

    #[staticmethod]
    fn of_file(py: Python<'_>, path: PathBuf, options: String) -> PyResult<Self> {
        call(py, move |_| Ok(Self(Arc::new(read::read_path(path, &parse(&options)?)?))))
    }

    #[staticmethod]
    fn embedded(py: Python<'_>) -> PyResult<Self> {
        call(py, |_| Ok(Self(Arc::new(read::embedded(&read::ReadOptions::new())?))))
    }

    fn inspect(&self, py: Python<'_>) -> PyResult<Output> {
        self.call(py, |table, remarks| Output::of(&table.inspect(&AsArguments)?, remarks))
    }

    /// These columns, or else all that hold numbers.
    fn select(&self, py: Python<'_>, names: Option<Vec<String>>) -> PyResult<Data> {
        self.call(py, move |table, remarks| {
            let (data, notes) = table.select(&names.unwrap_or_else(|| table.numeric_columns()))?;
            remarks.notes = notes;
            Ok(Data(data))
        })
    }

    /// The sample, with the columns of any further terms, and the line of each of its rows.
    fn load(&self, py: Python<'_>, model: &Model, terms: Vec<String>, rows: String) -> PyResult<(Sample, Integers)> {
        let builder = model.0.clone();
        self.call(py, move |table, remarks| {
            let rows = row_selection(&rows)?;
            let loaded = table.load_with_terms(builder, &terms, &rows, &mut remarks.notes)?;
            let lines = lines(table, &loaded.builder.responses(), &rows)?;
            Ok((Sample(Arc::new(loaded)), lines))
        })
    }

    /// A fit's estimates on this table, and the line of each row of its data.
    fn filter(&self, py: Python<'_>, fit: &Fit, rows: String) -> PyResult<(Fit, Integers)> {
        let fit = Arc::clone(&fit.0);
        self.call(py, move |table, remarks| {
            let rows = row_selection(&rows)?;
            let (data, notes) = table.select(&fit.columns())?;
            remarks.notes = notes;
            let filtered = fit.filter_rows(&data, &rows, &mut remarks.notes)?;
            remarks.notes.extend_from_slice(filtered.notes());
            Ok((Fit::new(filtered), lines(table, &fit.responses(), &rows)?))
        })
    }
}

/// The text of a small file, such as a model file, in any encoding that the command takes.
#[pyfunction]
pub fn read_text(py: Python<'_>, path: PathBuf) -> PyResult<String> {
    call(py, move |_| read::read_text(&path))
}
