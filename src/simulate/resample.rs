//! A sample with its modelled series drawn afresh, for a parametric bootstrap.

use super::cursor::{read_row, write_row};
use super::path::{Path, ROWS_BETWEEN_CANCEL_CHECKS};
use crate::data::{Data, stats};
use crate::error::Result;
use crate::model::Engine;
use crate::monitor::check_cancelled;
use crate::scalar::random;

impl Engine {
    /// The data with the modelled series drawn afresh. The presample, the covariates and the gaps stay as they are.
    pub fn resample(&self, theta: &[f64], seed: u64) -> Result<Data> {
        let sources = self.sources();
        let original_columns = self.source_columns()?;
        // A draw needs every term, so the gaps are filled while the rows are drawn.
        let mut columns: Vec<Vec<f64>> = original_columns.iter().map(|column| with_mean_in_gaps(column)).collect();
        let mut values = vec![0.0; columns.len()];
        let mut stream = random::stream(seed, 0);
        for sequence in &self.sample.sequences {
            let warm_up = sequence.rows().part(0..sequence.warm_up);
            let mut path = Path::new(self.cursor(theta, warm_up, &columns, sources.longest_span())?, &sources);
            for row in sequence.origin + sequence.warm_up..sequence.origin + sequence.rows().count() {
                if row.is_multiple_of(ROWS_BETWEEN_CANCEL_CHECKS) {
                    check_cancelled()?;
                }
                read_row(&columns, row, &mut values);
                path.advance(&mut values, None, &mut stream, &|| self.data.row_label(row))?;
                write_row(&mut columns, row, &values);
            }
        }
        let mut data = self.data.clone();
        for (source, mut column) in columns.into_iter().enumerate() {
            let name = &self.core.design().sources[source];
            restore_gaps(&mut column, original_columns[source]);
            data = data.replacing_column(name, column)?.marked(name, self.data.transform_of(name));
        }
        Ok(data)
    }
}

fn with_mean_in_gaps(column: &[f64]) -> Vec<f64> {
    let observed: Vec<f64> = column.iter().copied().filter(|value| !value.is_nan()).collect();
    let mean = stats::mean(&observed);
    column.iter().map(|&value| if value.is_nan() { mean } else { value }).collect()
}

fn restore_gaps(column: &mut [f64], original: &[f64]) {
    for (value, original_value) in column.iter_mut().zip(original) {
        if original_value.is_nan() {
            *value = f64::NAN;
        }
    }
}
