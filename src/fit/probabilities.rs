//! Probabilities of regimes on each row, with their standard errors and intervals.

use super::bands::Bands;
use super::interval::{ConfidenceLevel, Interval, IntervalKind};
use super::nullable;
use crate::error::{ErrorDetails, Result, ensure};
use crate::model::as_rows::AsRows;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::ops::Range;
use std::sync::Arc;

/// For each row, the probability of each regime and its standard error. Clones share their numbers.
///
/// It is serialised as `regimes`, `values` and `std_errors` by row and regime, and `sequence_starts`, the first row of
/// each sequence after the first.
#[derive(Debug, Clone)]
pub struct Probabilities {
    bands: Arc<Bands>,
    /// The column of `bands` that holds regime 0. The other regimes follow it.
    first_column: usize,
    regimes: usize,
}

impl Bands {
    /// The columns from `first_column` on, which hold the probabilities of some regimes and add up to 1.
    pub fn probabilities(self: &Arc<Self>, first_column: usize, regimes: usize) -> Probabilities {
        Probabilities { bands: Arc::clone(self), first_column, regimes }
    }
}

impl Probabilities {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.bands.values.len() / self.bands.columns
    }

    /// The number of regimes.
    pub fn regimes(&self) -> usize {
        self.regimes
    }

    /// Each row's probabilities, by regime.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &[f64]> + DoubleEndedIterator + Clone {
        self.bands.values.chunks_exact(self.bands.columns).map(|row| &row[self.first_column..][..self.regimes])
    }

    /// Each row's standard errors, by regime. They are NaN, as are the intervals, for a transition probability that is
    /// not identified or on its boundary.
    pub fn std_errors(&self) -> impl ExactSizeIterator<Item = &[f64]> + DoubleEndedIterator + Clone {
        self.bands.std_errors.chunks_exact(self.bands.columns).map(|row| &row[self.first_column..][..self.regimes])
    }

    /// One regime's probability on every row; empty if there is no such regime.
    pub fn of_regime(&self, regime: usize) -> Vec<f64> {
        self.values().filter_map(|row| row.get(regime).copied()).collect()
    }

    /// One regime's interval on every row, on the logit scale.
    ///
    /// # Errors
    /// If there is no such regime, or the level is not between 0 and 1.
    pub fn intervals(&self, regime: usize, level: f64) -> Result<Vec<Interval>> {
        self.intervals_by(IntervalKind::Logit, regime, level)
    }

    /// The same, of any kind.
    ///
    /// # Errors
    /// As [`Probabilities::intervals`].
    pub fn intervals_by(&self, kind: IntervalKind, regime: usize, level: f64) -> Result<Vec<Interval>> {
        let level = ConfidenceLevel::new(level)?;
        ensure!(
            regime < self.regimes,
            ErrorDetails::argument(format!("there is no regime {regime}"))
                .with_value(regime as f64)
                .with_remedy(format!("they run from 0 to {}", self.regimes - 1))
        );
        let mut intervals = Vec::with_capacity(self.rows());
        for (row, std_errors) in self.values().zip(self.std_errors()) {
            let complement: f64 = row[..regime].iter().chain(&row[regime + 1..]).sum();
            intervals.push(kind.interval(row[regime].min(1.0), complement, std_errors[regime], level));
        }
        Ok(intervals)
    }

    /// The rows of each sequence.
    pub(crate) fn sequences(&self) -> Vec<Range<usize>> {
        let mut sequences = Vec::new();
        let mut start = 0;
        for &next_start in &self.bands.sequence_starts {
            sequences.push(start..next_start);
            start = next_start;
        }
        sequences.push(start..self.rows());
        sequences
    }
}

/// [`Probabilities`] as they are serialised.
#[derive(Serialize, Deserialize)]
struct SerialisedProbabilities {
    regimes: usize,
    #[serde(deserialize_with = "nullable::read")]
    values: Vec<Vec<f64>>,
    #[serde(deserialize_with = "nullable::read")]
    std_errors: Vec<Vec<f64>>,
    #[serde(default)]
    sequence_starts: Vec<usize>,
}

/// This lets [`ProbabilityPaths`](crate::ProbabilityPaths) of probabilities be serialised. They hold no matrix.
impl AsRows for Probabilities {
    type Rows = Self;

    fn to_rows(&self) -> Self {
        self.clone()
    }

    fn from_rows(rows: Self) -> Option<Self> {
        Some(rows)
    }
}

impl Serialize for Probabilities {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let serialised = SerialisedProbabilities {
            regimes: self.regimes,
            values: self.values().map(<[f64]>::to_vec).collect(),
            std_errors: self.std_errors().map(<[f64]>::to_vec).collect(),
            sequence_starts: self.bands.sequence_starts.clone(),
        };
        serialised.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Probabilities {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let SerialisedProbabilities { regimes, values, std_errors, sequence_starts } =
            SerialisedProbabilities::deserialize(deserializer)?;
        let has_full_rows = values.iter().chain(&std_errors).all(|row| row.len() == regimes);
        if regimes == 0 || values.len() != std_errors.len() || !has_full_rows {
            return Err(de::Error::custom("each row needs a probability and a standard error for each regime"));
        }
        if !sequence_starts.is_sorted() || sequence_starts.iter().any(|&row| row > values.len()) {
            return Err(de::Error::custom("the sequences must start on rows of the probabilities, in order"));
        }
        let bands =
            Bands { columns: regimes, values: values.concat(), std_errors: std_errors.concat(), sequence_starts };
        Ok(Arc::new(bands).probabilities(0, regimes))
    }
}
