//! The table of a fit's parameters.

use super::sheet::Sheet;
use crate::error::Result;
use crate::fit::{Fit, Interval};
use crate::params::Domain;
use crate::scalar::special::normal_cdf;

pub(super) struct ParameterRow {
    pub estimate: f64,
    pub std_error: Option<f64>,
    /// The statistic of a test against 0. That means nothing where 0 is the edge of the domain.
    pub z: Option<f64>,
    pub interval: Option<Interval>,
}

impl ParameterRow {
    pub fn p_value(&self) -> Option<f64> {
        self.z.map(|z| 2.0 * normal_cdf(-z.abs()))
    }
}

pub(super) fn parameter_rows(fit: &Fit, level: f64) -> Result<Vec<ParameterRow>> {
    let parameters = fit.engine.parameters();
    let mut rows = Vec::new();
    for (index, (std_error, interval)) in fit.std_errors().into_iter().zip(fit.intervals(level)?).enumerate() {
        let estimate = fit.params()[index];
        let z = match parameters.layout.domains[parameters.free[index]] {
            Domain::Real | Domain::Stable => std_error.map(|std_error| estimate / std_error),
            _ => None,
        };
        rows.push(ParameterRow { estimate, std_error, z, interval: std_error.and(interval) });
    }
    Ok(rows)
}

pub(super) fn sheet(fit: &Fit, level: f64) -> Result<Sheet> {
    let rows = parameter_rows(fit, level)?;
    let mut sheet = Sheet::labelled("parameter", fit.names().to_vec());
    let mut add = |name: &str, cell: fn(&ParameterRow) -> Option<f64>| {
        sheet.add(name, rows.iter().map(|row| cell(row).unwrap_or(f64::NAN)).collect());
    };
    add("estimate", |row| Some(row.estimate));
    add("std_error", |row| row.std_error);
    add("z", |row| row.z);
    add("p_value", ParameterRow::p_value);
    add("lower", |row| Some(row.interval?.lower));
    add("upper", |row| Some(row.interval?.upper));
    Ok(sheet)
}
