//! One JSON object, written key by key so that long arrays are never held as text.

use rayon::prelude::*;
use regimes::nalgebra::DMatrix;
use regimes::{Estimate, Interval, Test};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::io::{self, Write};

pub struct Object<'a> {
    out: &'a mut dyn Write,
    is_empty: bool,
}

impl<'a> Object<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, is_empty: true }
    }

    /// NaN and infinities become `null`.
    pub fn key(&mut self, key: &str, value: impl Serialize) -> io::Result<&mut Self> {
        // The buffer spares a call through the pointer for every comma.
        let mut out = io::BufWriter::new(&mut *self.out);
        write!(out, "{}\"{key}\":", if std::mem::replace(&mut self.is_empty, false) { '{' } else { ',' })?;
        serde_json::to_writer(&mut out, &value)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?;
        Ok(self)
    }

    /// A table of numbers. Writing their digits is much of a long fit's time, so the threads share it.
    pub fn table<'r>(&mut self, key: &str, mut rows: impl Iterator<Item = &'r [f64]>) -> io::Result<&mut Self> {
        write!(self.out, "{}\"{key}\":[", if std::mem::replace(&mut self.is_empty, false) { '{' } else { ',' })?;
        let mut separator = "";
        for batch in
            std::iter::from_fn(|| Some(rows.by_ref().take(1 << 16).collect::<Vec<_>>()).filter(|own| !own.is_empty()))
        {
            for text in batch.par_chunks(1 << 11).map(serde_json::to_vec).collect::<Result<Vec<_>, _>>()? {
                write!(self.out, "{}", std::mem::replace(&mut separator, ","))?;
                self.out.write_all(&text[1..text.len() - 1])?;
            }
        }
        write!(self.out, "]").map(|()| self)
    }

    pub fn end(&mut self) -> io::Result<()> {
        writeln!(self.out, "}}")
    }
}

/// An iterator, written as an array.
pub struct Array<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Array<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// A matrix, by rows.
pub fn rows(matrix: &DMatrix<f64>) -> impl Serialize {
    Array((0..matrix.nrows()).map(move |i| Array((0..matrix.ncols()).map(move |j| matrix[(i, j)]))))
}

pub fn by_name<T: Serialize>(names: &[String], values: impl IntoIterator<Item = T>) -> Value {
    names.iter().cloned().zip(values.into_iter().map(|value| json!(value))).collect()
}

pub fn estimates(estimates: &[Estimate]) -> (Vec<f64>, Vec<Option<f64>>) {
    estimates.iter().map(|estimate| (estimate.value, estimate.std_error)).unzip()
}

pub fn interval(interval: &Interval) -> [f64; 2] {
    [interval.lower, interval.upper]
}

pub fn tests(tests: &[Test]) -> Value {
    tests.iter().map(|test| json!({"name": test.name, "statistic": test.statistic, "p_value": test.p_value, "degrees_of_freedom": test.degrees_of_freedom})).collect()
}
