//! The distribution of a row in each state.

use crate::distribution::{Distribution, Normal, StudentT, joint_student_constant};
use crate::scalar::random::Stream;
use crate::scalar::special::LN_2PI;
use crate::scalar::{Scalar, linalg, real, sum_of};
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// The distribution of the modelled series on one row, in each state. An emission describes the states in order, and all
/// of them by the same method.
#[derive(Clone)]
pub struct Predictive<D> {
    series: usize,
    /// By state and series.
    means: Vec<D>,
    /// By state, a full matrix.
    covariances: Vec<D>,
    /// By state; empty unless the distributions came from `push_student`.
    degrees_of_freedom: Vec<D>,
    /// By state and series; empty unless the distributions came from `push`.
    general: Vec<Arc<dyn Distribution<D>>>,
}

/// The distribution of one series in one state.
pub(crate) enum Marginal<'a, D> {
    Normal(Normal<D>),
    Student(StudentT<D>),
    General(&'a dyn Distribution<D>),
}

impl<D: Scalar> Deref for Marginal<'_, D> {
    type Target = dyn Distribution<D>;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Normal(normal) => normal,
            Self::Student(student) => student,
            Self::General(general) => *general,
        }
    }
}

impl<D: Scalar> Predictive<D> {
    /// Describes the next state by any distribution. With several series, call it for each in turn: they are then
    /// independent given the state.
    pub fn push(&mut self, distribution: impl Distribution<D>) {
        let this_series = self.means.len() % self.series;
        self.means.push(distribution.mean());
        for other_series in 0..self.series {
            self.covariances.push(if other_series == this_series { distribution.variance() } else { D::zero() });
        }
        self.general.push(Arc::new(distribution));
    }

    /// Describes the next state as normal: a mean for each series, and their covariance matrix row by row.
    pub fn push_normal(&mut self, means: impl IntoIterator<Item = D>, covariance: impl IntoIterator<Item = D>) {
        self.means.extend(means);
        self.covariances.extend(covariance);
    }

    /// Describes the next state of a single series as a Student t that is scaled to this variance.
    pub fn push_student(&mut self, mean: D, variance: D, degrees_of_freedom: D) {
        self.push_joint_student([mean], [variance], degrees_of_freedom);
    }

    /// Describes the next state as a multivariate t that is scaled to this covariance matrix.
    pub fn push_joint_student(
        &mut self,
        means: impl IntoIterator<Item = D>,
        covariance: impl IntoIterator<Item = D>,
        degrees_of_freedom: D,
    ) {
        self.push_normal(means, covariance);
        self.degrees_of_freedom.push(degrees_of_freedom);
    }

    /// The mean of a series in a state.
    pub fn mean(&self, state: usize, series: usize) -> D {
        self.means[state * self.series + series]
    }

    /// The variance of a series in a state.
    pub fn variance(&self, state: usize, series: usize) -> D {
        self.covariance(state)[series * self.series + series]
    }

    /// The degrees of freedom in a state that [`Predictive::push_student`] described.
    pub fn degrees_of_freedom(&self, state: usize) -> Option<D> {
        self.degrees_of_freedom.get(state).copied()
    }

    /// The log-density of a series in a state.
    pub fn log_density(&self, state: usize, series: usize, value: D) -> D {
        self.marginal(state, series).log_density(value)
    }

    /// The log-density of all the series together in a state; NaN if their covariance matrix is not positive definite.
    pub(crate) fn joint_log_density(&self, state: usize, values: &[f64]) -> D {
        let count = self.series;
        if count == 1 || self.is_general() {
            return sum_of(count, |series| self.log_density(state, series, D::from(values[series])));
        }
        let mut root = self.covariance(state).to_vec();
        if !linalg::cholesky(&mut root, count) {
            return D::from(f64::NAN);
        }
        let mut errors: Vec<D> = (0..count).map(|series| -self.mean(state, series) + values[series]).collect();
        linalg::solve_lower(&root, &mut errors);
        let at_mean = -sum_of(count, |i| root[i * count + i].ln() + LN_2PI * 0.5);
        let form = sum_of(count, |i| errors[i] * errors[i]);
        match self.degrees_of_freedom(state) {
            Some(nu) => {
                at_mean + joint_student_constant(nu, count) - (nu + count as f64) * (form / (nu - 2.0)).ln_1p() * 0.5
            }
            None => at_mean - form * 0.5,
        }
    }

    pub(crate) fn new(series: usize) -> Self {
        Self { series, means: Vec::new(), covariances: Vec::new(), degrees_of_freedom: Vec::new(), general: Vec::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.means.clear();
        self.covariances.clear();
        self.degrees_of_freedom.clear();
        self.general.clear();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.means.is_empty()
    }

    /// The number of states that have been described.
    pub(crate) fn states(&self) -> usize {
        self.means.len() / self.series
    }

    /// Whether the emission has described this many states, and all by the same method.
    pub(crate) fn covers(&self, states: usize) -> bool {
        let has_moments =
            self.means.len() == states * self.series && self.covariances.len() == self.means.len() * self.series;
        let is_of_one_kind = match (self.degrees_of_freedom.len(), self.general.len()) {
            (0, 0) => true,
            (students, 0) => students == states,
            (0, general) => general == self.means.len(),
            _ => false,
        };
        has_moments && is_of_one_kind
    }

    /// Whether the distributions came from [`Predictive::push`].
    pub(crate) fn is_general(&self) -> bool {
        !self.general.is_empty()
    }

    pub(crate) fn covariance(&self, state: usize) -> &[D] {
        let cells = self.series * self.series;
        &self.covariances[state * cells..][..cells]
    }

    pub(crate) fn marginal(&self, state: usize, series: usize) -> Marginal<'_, D> {
        if let Some(general) = self.general.get(state * self.series + series) {
            return Marginal::General(general.as_ref());
        }
        let (mean, variance) = (self.mean(state, series), self.variance(state, series));
        match self.degrees_of_freedom(state) {
            Some(nu) => Marginal::Student(StudentT::new(mean, variance, nu)),
            None => Marginal::Normal(Normal::new(mean, variance)),
        }
    }

    /// Replaces `values` by a draw of every series in a state. They are NaN if the covariance matrix is not positive
    /// definite. `work` is scratch space.
    pub(crate) fn draw(&self, state: usize, stream: &mut Stream, values: &mut Vec<f64>, work: &mut Vec<f64>) {
        let count = self.series;
        values.clear();
        if count == 1 || self.is_general() {
            values.extend((0..count).map(|series| self.marginal(state, series).draw(stream)));
            return;
        }
        // The means plus Lz, where LL' is the covariance matrix and z is standard normal.
        work.clear();
        work.extend(self.covariance(state).iter().map(|&cell| real(cell)));
        // A t has all of z over one root of χ²(ν)/(ν − 2).
        let nu = self.degrees_of_freedom(state).map(real);
        let scale = nu.map_or(1.0, |nu| ((0.5 * nu - 1.0) / stream.gamma(0.5 * nu)).sqrt());
        work.extend((0..count).map(|_| scale * stream.normal()));
        let (root, normals) = work.split_at_mut(count * count);
        let is_definite = linalg::cholesky(root, count);
        for i in 0..count {
            let error: f64 = (0..=i).map(|j| root[i * count + j] * normals[j]).sum();
            values.push(if is_definite { real(self.mean(state, i)) + error } else { f64::NAN });
        }
    }
}

impl<D: fmt::Debug> fmt::Debug for Predictive<D> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Predictive")
            .field("means", &self.means)
            .field("covariances", &self.covariances)
            .finish_non_exhaustive()
    }
}
