//! What passes between an emission and a forecast.

use super::Predictive;
use crate::data::{Column, Rows};
use nalgebra::DMatrix;

/// What a term is on the rows to come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FutureTerm {
    /// Its values are given, and can be read from each row.
    Known,
    /// It is a modelled series, some rows back.
    Lag {
        /// The series' place among the modelled ones.
        series: usize,
        /// The rows back.
        lag: usize,
    },
    /// It depends on the future in some other way, as the square of a lag does.
    Other,
}

/// What is known at the start of a forecast.
#[derive(Debug, Clone)]
pub struct ForecastOrigin<'a> {
    pub(crate) theta: &'a [f64],
    pub(crate) first_step: &'a Predictive<f64>,
    /// By column.
    pub(crate) terms: Vec<FutureTerm>,
    /// By series, newest first.
    pub(crate) latest_values: Vec<Vec<f64>>,
}

impl<'a> ForecastOrigin<'a> {
    /// The parameters θ.
    pub fn theta(&self) -> &'a [f64] {
        self.theta
    }

    /// The distribution of the first step in each state.
    pub fn first_step(&self) -> &'a Predictive<f64> {
        self.first_step
    }

    /// What a term is on the rows to come.
    pub fn term(&self, column: Column) -> FutureTerm {
        self.terms.get(column.0).copied().unwrap_or(FutureTerm::Other)
    }

    /// For each modelled series its latest values, newest first: as many as the longest lag of any, and at least one.
    pub fn latest_values(&self) -> &[Vec<f64>] {
        &self.latest_values
    }
}

/// The first two moments of one series on one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeanAndVariance {
    /// The mean.
    pub mean: f64,
    /// The variance.
    pub variance: f64,
}

/// A recursion for the exact moments of a forecast.
///
/// The emission chooses a matrix Z of functions of the past, such as products of lags, that it can carry from one step to
/// the next by a linear map in each state. The forecast keeps E\[Z·1{state}\] for every state, and moves those through the
/// chain before each step.
pub trait MomentRecursion {
    /// Z after the last row of the data, where it is known.
    fn initial(&self) -> DMatrix<f64>;

    /// Takes `expected[state]` from E\[Z·1{state}\] before a row to the same after it, where the state is the row's.
    /// Returns the moments of each series on that row.
    fn step(&self, row: Rows<'_>, expected: &mut [DMatrix<f64>]) -> Vec<MeanAndVariance>;
}
