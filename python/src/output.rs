//! The library's results as plain Python values: dicts, lists, text and NumPy arrays.

use crate::call::Remarks;
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;
use regimes::nalgebra::DMatrix;
use regimes::report::{self, Report, Shape};
use regimes::{Estimate, Probabilities, Result};
use std::collections::BTreeMap;

/// Numbers in C's order, which become a NumPy array without being copied.
pub struct Array {
    shape: Vec<usize>,
    values: Vec<f64>,
}

impl Array {
    pub fn vector(values: Vec<f64>) -> Self {
        Self { shape: vec![values.len()], values }
    }

    pub fn matrix(matrix: &DMatrix<f64>) -> Self {
        Self { shape: vec![matrix.nrows(), matrix.ncols()], values: matrix.transpose().data.into() }
    }

    /// Matrices of one shape, along a first axis.
    pub fn stack(matrices: &[DMatrix<f64>]) -> Self {
        let (rows, columns) = matrices.first().map_or((0, 0), DMatrix::shape);
        let values = matrices.iter().flat_map(|matrix| Self::matrix(matrix).values).collect();
        Self { shape: vec![matrices.len(), rows, columns], values }
    }

    /// Rows of one length.
    pub fn rows<R: AsRef<[f64]>>(rows: impl ExactSizeIterator<Item = R>) -> Self {
        let count = rows.len();
        let mut values = Vec::new();
        for row in rows {
            values.extend_from_slice(row.as_ref());
        }
        Self { shape: vec![count, values.len().checked_div(count).unwrap_or(0)], values }
    }
}

impl<'py> IntoPyObject<'py> for Array {
    type Target = PyArrayDyn<f64>;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyArray1::from_vec(py, self.values).reshape(self.shape)
    }
}

/// Whole numbers, such as rows, which become a NumPy array.
pub struct Integers(pub Vec<i64>);

impl Integers {
    pub fn of(numbers: impl IntoIterator<Item = usize>) -> Self {
        Self(numbers.into_iter().map(|number| number as i64).collect())
    }
}

impl<'py> IntoPyObject<'py> for Integers {
    type Target = PyArray1<i64>;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(PyArray1::from_vec(py, self.0))
    }
}

/// Values, and their standard errors with NaN for those that have none.
pub type WithStdErrors = (Array, Array);

pub fn probabilities(probabilities: &Probabilities) -> WithStdErrors {
    (Array::rows(probabilities.values()), Array::rows(probabilities.std_errors()))
}

pub fn estimates(estimates: &[Estimate]) -> WithStdErrors {
    let values = estimates.iter().map(|estimate| estimate.value).collect();
    let std_errors = estimates.iter().map(|estimate| estimate.std_error.unwrap_or(f64::NAN)).collect();
    (Array::vector(values), Array::vector(std_errors))
}

/// Named columns.
pub type Columns = Vec<(String, Array)>;

pub fn columns(sheet: report::Sheet) -> Columns {
    sheet.columns.into_iter().map(|column| (column.name, Array::vector(column.values))).collect()
}

/// A report: what the command prints without and with `--json`, and the tables and figures that it writes.
#[derive(IntoPyObject)]
pub struct Output {
    text: String,
    json: String,
    pub tables: BTreeMap<&'static str, Columns>,
    pub figures: BTreeMap<&'static str, Figure>,
}

impl Output {
    pub fn of(report: &impl Report, remarks: &mut Remarks) -> Result<Self> {
        remarks.notes.extend(report.notes());
        remarks.failures.extend(report.failures());
        Ok(Self { text: report.to_text()?, json: report.to_json()?, tables: BTreeMap::new(), figures: BTreeMap::new() })
    }
}

/// A [`report::Figure`].
#[derive(IntoPyObject)]
pub struct Figure {
    title: Option<String>,
    axis: Axis,
    columns: usize,
    panels: Vec<Panel>,
}

#[derive(IntoPyObject)]
struct Axis {
    rows: usize,
    ticks: Vec<(usize, String)>,
}

impl Axis {
    fn new(rows: usize, ticks: Vec<report::Tick>) -> Self {
        Self { rows, ticks: ticks.into_iter().map(|tick| (tick.row, tick.label)).collect() }
    }
}

#[derive(IntoPyObject)]
struct Panel {
    title: String,
    height: f64,
    is_probability: bool,
    axis: Option<Axis>,
    marks: Vec<Mark>,
}

#[derive(IntoPyObject)]
struct Mark {
    kind: &'static str,
    first: usize,
    /// Two rows for a band, and one for any other kind.
    values: Array,
    colour: String,
    label: Option<String>,
}

impl From<report::Figure> for Figure {
    fn from(figure: report::Figure) -> Self {
        let panel = |panel: report::Panel| Panel {
            title: panel.title,
            height: panel.height,
            is_probability: panel.is_probability,
            axis: panel.axis.map(|axis| Axis::new(axis.rows, axis.ticks)),
            marks: panel.marks.into_iter().filter_map(mark).collect(),
        };
        Self {
            title: figure.title,
            axis: Axis::new(figure.rows, figure.ticks),
            columns: figure.columns,
            panels: figure.panels.into_iter().map(panel).collect(),
        }
    }
}

fn mark(mark: report::Mark) -> Option<Mark> {
    let (kind, first, rows) = match mark.shape {
        Shape::Line { first, values, is_dashed, .. } => {
            (if is_dashed { "dashed" } else { "line" }, first, vec![values])
        }
        Shape::Dots { values, .. } => ("dots", 0, vec![values]),
        Shape::Bars { values, .. } => ("bars", 0, vec![values]),
        Shape::Band { first, lower, upper, .. } => ("band", first, vec![lower, upper]),
        Shape::Shade { is_shaded, .. } => ("shade", 0, vec![is_shaded.into_iter().map(f64::from).collect()]),
        _ => return None,
    };
    Some(Mark { kind, first, values: Array::rows(rows.iter()), colour: mark.colour, label: mark.label })
}
