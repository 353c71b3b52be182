//! Columns of numbers as CSV.

use crate::failure::Outcome;
use regimes::{Fit, IntervalKind, Probabilities};
use std::io::{self, Write};

/// A first column of labels, if there is one, and named columns of numbers.
#[derive(Default)]
pub struct Sheet {
    labels: Option<(&'static str, Vec<String>)>,
    pub columns: Vec<(String, Vec<f64>)>,
}

/// A cell of text that a spreadsheet will not take for a formula.
fn plain_text(text: &str) -> String {
    let guard =
        if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

impl Sheet {
    pub fn labelled(title: &'static str, labels: Vec<String>) -> Self {
        Self { labels: Some((title, labels)), columns: Vec::new() }
    }

    /// A row for each of a fit's, under its date or its number in the data.
    pub fn of(fit: &Fit) -> Self {
        let mut sheet = match fit.dates() {
            Some(dates) => Self::labelled("date", dates.iter().map(ToString::to_string).collect()),
            None => Self::labelled("row", fit.data_rows().iter().map(|row| (row + 1).to_string()).collect()),
        };
        let sequences = fit.data().sequences();
        if sequences.len() > 1 {
            sheet.add(
                "sequence",
                fit.data_rows().iter().map(|row| sequences.partition_point(|rows| rows.start <= *row) as f64).collect(),
            );
        }
        sheet
    }

    pub fn add(&mut self, name: impl Into<String>, values: Vec<f64>) {
        self.columns.push((name.into(), values));
    }

    /// Adds each regime's probability, standard error and interval.
    pub fn add_bands(
        &mut self,
        name: impl Fn(usize) -> String,
        probabilities: &Probabilities,
        (kind, level): (IntervalKind, f64),
    ) -> Outcome {
        for regime in 0..probabilities.regimes() {
            let (name, intervals) = (name(regime), probabilities.intervals_by(kind, regime, level)?);
            self.add(&name, probabilities.of_regime(regime));
            self.add(format!("{name}_se"), probabilities.std_errors().map(|row| row[regime]).collect());
            self.add(format!("{name}_lower"), intervals.iter().map(|interval| interval.lower).collect());
            self.add(format!("{name}_upper"), intervals.iter().map(|interval| interval.upper).collect());
        }
        Ok(())
    }

    /// Numbers are at full precision, and a missing one is an empty cell.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let titles =
            self.labels.iter().map(|labels| labels.0).chain(self.columns.iter().map(|column| column.0.as_str()));
        writeln!(out, "{}", titles.map(plain_text).collect::<Vec<_>>().join(","))?;
        let mut line = Vec::new();
        for row in 0..self.columns.first().map_or(0, |column| column.1.len()) {
            line.clear();
            self.labels.iter().try_for_each(|labels| write!(line, "{},", plain_text(&labels.1[row])))?;
            for value in self.columns.iter().map(|column| column.1[row]) {
                match value {
                    _ if !value.is_finite() => {}
                    _ if value.fract() == 0.0 && value.abs() < 1e15 => write!(line, "{}", value as i64)?,
                    _ => serde_json::to_writer(&mut line, &value)?,
                }
                line.push(b',');
            }
            line.pop();
            line.push(b'\n');
            out.write_all(&line)?;
        }
        Ok(())
    }
}
