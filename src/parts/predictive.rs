//! The distribution of a row in each state.

use crate::scalar::Scalar;

/// For each state, a normal distribution of the modelled series, or a Student t of a single one.
#[derive(Debug, Clone)]
pub struct Predictive<D> {
    pub(crate) series: usize,
    /// By state and series.
    pub(crate) means: Vec<D>,
    /// By state, a full matrix.
    pub(crate) covariances: Vec<D>,
    /// By state; empty for normal distributions.
    pub(crate) freedoms: Vec<D>,
}

impl<D: Scalar> Predictive<D> {
    pub(crate) fn new(series: usize) -> Self {
        Self { series, means: Vec::new(), covariances: Vec::new(), freedoms: Vec::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.means.clear();
        self.covariances.clear();
        self.freedoms.clear();
    }

    /// Whether the emission has described this many states.
    pub(crate) fn covers(&self, states: usize) -> bool {
        self.means.len() == states * self.series
            && self.covariances.len() == self.means.len() * self.series
            && (self.freedoms.is_empty() || (self.freedoms.len() == states && self.series == 1))
    }

    /// Describes the next state: a mean for each series, and their covariance matrix row by row.
    pub fn push_normal(&mut self, means: impl IntoIterator<Item = D>, covariance: impl IntoIterator<Item = D>) {
        self.means.extend(means);
        self.covariances.extend(covariance);
    }

    /// Describes the next state as a Student t that is scaled to this variance.
    pub fn push_student(&mut self, mean: D, variance: D, degrees_of_freedom: D) {
        self.push_normal([mean], [variance]);
        self.freedoms.push(degrees_of_freedom);
    }

    /// The mean of a series in a state.
    pub fn mean(&self, state: usize, series: usize) -> D {
        self.means[state * self.series + series]
    }

    /// The variance of a series in a state.
    pub fn variance(&self, state: usize, series: usize) -> D {
        self.covariances[(state * self.series + series) * self.series + series]
    }

    /// The degrees of freedom in a state; `None` if it is normal.
    pub fn degrees_of_freedom(&self, state: usize) -> Option<D> {
        self.freedoms.get(state).copied()
    }
}
