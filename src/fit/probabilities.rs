//! Probabilities with delta-method standard errors, and their intervals.

use super::nullable;
use crate::error::{Result, ensure};
use crate::filter::SmoothedRow;
use crate::limits;
use crate::model::Engine;
use crate::scalar::drivers::{self, FirstOrder, WIDTH};
use crate::scalar::special::{logistic, normal_quantile, solve_rising};
use nalgebra::DMatrix;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use statrs::function::{beta::checked_beta_reg, gamma::checked_gamma_lr};
use std::sync::Arc;

/// Results with more cells than this take their passes one after another, to hold one pass's memory.
const PARALLEL_CELLS: usize = 1 << 20;

/// Values and their standard errors, by row and column.
#[derive(Debug, Clone)]
pub(crate) struct Bands {
    pub width: usize,
    pub values: Vec<f64>,
    pub errors: Vec<f64>,
    /// The rows that begin a later sequence.
    pub breaks: Vec<usize>,
}

impl Bands {
    /// The delta method. `pass` gets the free parameters, moving along some of the covariance's factor, and a
    /// sink for each row's results.
    pub fn along(
        params: &[f64],
        factor: &DMatrix<f64>,
        (rows, width): (usize, usize),
        pass: impl Fn(&[FirstOrder], &mut dyn FnMut(usize, &[FirstOrder])) -> Result<()> + Sync,
    ) -> Result<Self> {
        limits::check_cells(&[2, rows, width], "use fewer rows or regimes")?;
        let blank = || Self::blank(rows, width);
        let add =
            |bands: &mut Self, seeded: &[FirstOrder]| pass(seeded, &mut |row, results| bands.absorb(row, results));
        let mut bands = blank();
        if rows * width > PARALLEL_CELLS || factor.ncols() <= WIDTH {
            (0..factor.ncols().max(1))
                .step_by(WIDTH)
                .try_for_each(|first| add(&mut bands, &drivers::seed(params, factor, first)))?;
        } else {
            let own = |seeded: &[FirstOrder], _| {
                let mut own = blank();
                add(&mut own, seeded).map(|()| own)
            };
            for own in drivers::in_chunks(params, factor, own)? {
                bands.errors.iter_mut().zip(own.errors).for_each(|(variance, part)| *variance += part);
                bands.values = own.values;
            }
        }
        Ok(bands.finished())
    }

    pub fn blank(rows: usize, width: usize) -> Self {
        Self { width, values: vec![0.0; rows * width], errors: vec![0.0; rows * width], breaks: Vec::new() }
    }

    /// Takes a row's values, and adds their squared derivatives to its variances.
    #[inline]
    pub fn absorb(&mut self, row: usize, results: &[FirstOrder]) {
        for ((value, variance), &result) in
            self.values[row * self.width..].iter_mut().zip(&mut self.errors[row * self.width..]).zip(results)
        {
            *value = result.re;
            *variance += drivers::slopes(result).iter().map(|slope| slope * slope).sum::<f64>();
        }
    }

    /// Turns the variances into standard errors.
    pub fn finished(mut self) -> Self {
        self.errors.iter_mut().for_each(|variance| *variance = variance.sqrt());
        self
    }

    /// The same for results that are read off each row of the smoother.
    pub fn of_posterior(
        engine: &Engine,
        (params, factor): (&[f64], &DMatrix<f64>),
        (width, with_moves): (usize, bool),
        read: impl Fn(&SmoothedRow<'_, FirstOrder>, &mut Vec<FirstOrder>) + Sync,
    ) -> Result<Arc<Self>> {
        let mut bands = Self::along(params, factor, (engine.sample.reported(), width), |seeded, sink| {
            let mut results = Vec::with_capacity(width);
            let mut visit = |row: usize, posterior: &SmoothedRow<'_, FirstOrder>| {
                results.clear();
                read(posterior, &mut results);
                sink(row, &results);
            };
            engine.posterior(&engine.parameters().expand(seeded), with_moves, &mut visit).map(drop)
        })?;
        let mut end = 0;
        bands.breaks =
            engine.sample.sequences.iter().map(|sequence| (end += sequence.reported().count(), end).1).collect();
        bands.breaks.pop();
        Ok(Arc::new(bands))
    }

    /// The `count` columns from `first` on, which add up to 1.
    pub fn probabilities(self: &Arc<Self>, first: usize, count: usize) -> Probabilities {
        Probabilities { bands: Arc::clone(self), first, count }
    }
}

/// How an interval is made from a probability and its standard error.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum IntervalKind {
    /// Normal on the logit scale. Its coverage is the best of the three.
    #[default]
    Logit,
    /// Normal, cut off at 0 and 1.
    ClippedNormal,
    /// The quantiles of the Beta distribution with that mean and variance; all of \[0, 1\] if there is none.
    Beta,
}

/// A confidence interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// Its lower end.
    #[serde(deserialize_with = "nullable::read")]
    pub lower: f64,
    /// Its upper end.
    #[serde(deserialize_with = "nullable::read")]
    pub upper: f64,
}

impl Interval {
    /// Whether a value lies inside.
    pub fn contains(&self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }
}

pub(crate) fn check_level(level: f64) -> Result<()> {
    ensure!(level > 0.0 && level < 1.0, Argument, "the level {level} must lie strictly between 0 and 1, as 0.95 does");
    Ok(())
}

/// For each row, the probability of each regime and its standard error. Clones share their numbers.
#[derive(Debug, Clone)]
pub struct Probabilities {
    pub(super) bands: Arc<Bands>,
    first: usize,
    count: usize,
}

impl Probabilities {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.bands.values.len() / self.bands.width
    }

    /// The number of regimes.
    pub fn regimes(&self) -> usize {
        self.count
    }

    /// Each row's probabilities, by regime.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &[f64]> + DoubleEndedIterator + Clone {
        self.bands.values.chunks_exact(self.bands.width).map(|row| &row[self.first..][..self.count])
    }

    /// Each row's standard errors, by regime.
    pub fn std_errors(&self) -> impl ExactSizeIterator<Item = &[f64]> + DoubleEndedIterator + Clone {
        self.bands.errors.chunks_exact(self.bands.width).map(|row| &row[self.first..][..self.count])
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
        check_level(level)?;
        ensure!(regime < self.count, Argument, "there is no regime {regime}; they run from 0 to {}", self.count - 1);
        let tail = 0.5 * (1.0 - level);
        let z = -normal_quantile(tail);
        let interval = |(row, errors): (&[f64], &[f64])| {
            // The complement comes from the other regimes, since 1 − p has no digits when p is near 1.
            let (p, error) = (row[regime].min(1.0), errors[regime]);
            let q: f64 = row.iter().enumerate().filter(|pair| pair.0 != regime).map(|pair| pair.1).sum();
            let (lower, upper) = match kind {
                _ if error == 0.0 || p <= 0.0 || q <= 0.0 => (p, p),
                IntervalKind::Logit => {
                    (logistic(p.ln() - q.ln() - z * error / p / q), logistic(p.ln() - q.ln() + z * error / p / q))
                }
                IntervalKind::ClippedNormal => ((p - z * error).max(0.0), (p + z * error).min(1.0)),
                IntervalKind::Beta if p <= q => {
                    (beta_quantile(p, error, tail, 0.0), beta_quantile(p, error, 1.0 - tail, 1.0))
                }
                IntervalKind::Beta => {
                    (1.0 - beta_quantile(q, error, 1.0 - tail, 1.0), 1.0 - beta_quantile(q, error, tail, 0.0))
                }
            };
            if kind == IntervalKind::Beta {
                Interval { lower, upper }
            } else {
                Interval { lower: lower.min(p), upper: upper.max(p) }
            }
        };
        Ok(self.values().zip(self.std_errors()).map(interval).collect())
    }
}

/// A quantile of the Beta distribution with a mean of at most ½ and this standard deviation, or `otherwise`.
fn beta_quantile(mean: f64, spread: f64, level: f64, otherwise: f64) -> f64 {
    let a = (mean / spread).powi(2) * (1.0 - mean) - mean;
    let b = a * (1.0 - mean) / mean;
    if a.is_nan() || a <= 0.0 {
        return otherwise;
    }
    // The continued fraction is slow or wrong for large shapes, where the normal and gamma limits are as good.
    if a > 1e4 {
        let (z, skewness) = (normal_quantile(level), 2.0 * (1.0 - 2.0 * mean) * spread / (mean * (1.0 - mean)));
        return mean + spread * (z + skewness * (z * z - 1.0) / 6.0);
    }
    let cdf =
        |x: f64| if b > 1e8 { checked_gamma_lr(a, (b * x).min(1e6)).ok() } else { checked_beta_reg(a, b, x).ok() };
    solve_rising(|log| cdf(log.exp()).unwrap_or(0.0), level, -740.0, 0.0).exp()
}

/// [`Probabilities`] as they are serialised.
#[derive(Serialize, Deserialize)]
struct SerialisedProbabilities {
    regimes: usize,
    /// By row and regime.
    #[serde(deserialize_with = "nullable::read")]
    values: Vec<Vec<f64>>,
    /// By row and regime.
    #[serde(deserialize_with = "nullable::read")]
    std_errors: Vec<Vec<f64>>,
    /// The first row of each sequence after the first.
    #[serde(default)]
    sequence_starts: Vec<usize>,
}

impl Serialize for Probabilities {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let serialised = SerialisedProbabilities {
            regimes: self.regimes(),
            values: self.values().map(<[f64]>::to_vec).collect(),
            std_errors: self.std_errors().map(<[f64]>::to_vec).collect(),
            sequence_starts: self.bands.breaks.clone(),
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
            Bands { width: regimes, values: values.concat(), errors: std_errors.concat(), breaks: sequence_starts };
        Ok(Arc::new(bands).probabilities(0, regimes))
    }
}
