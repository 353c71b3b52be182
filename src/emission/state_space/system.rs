//! The matrices of a linear Gaussian state-space model in one regime.

use crate::data::Column;
use crate::limits;
use crate::scalar::Scalar;

/// An amount in one cell of a sparse matrix. Amounts in the same cell add up.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry<D> {
    pub i: usize,
    pub j: usize,
    pub value: D,
}

impl<D> Entry<D> {
    /// A cell of a symmetric matrix, of which only the lower triangle is kept.
    fn symmetric(i: usize, j: usize, value: D) -> Self {
        Self { i: i.max(j), j: i.min(j), value }
    }
}

/// A regressor in the equation of one series.
#[derive(Debug, Clone, Copy)]
pub(super) struct RegressorEntry<D> {
    pub series: usize,
    pub column: Column,
    pub coefficient: D,
}

/// xₜ = c + T xₜ₋₁ + shocks, and yₜ = d + Z xₜ + B·regressors + noise.
///
/// Every matrix starts as 0, and only the cells that are set cost any time. A cell outside a matrix makes the
/// likelihood undefined.
#[derive(Debug, Clone)]
pub struct System<D> {
    /// The length of x.
    pub(super) size: usize,
    /// The length of y.
    pub(super) series: usize,
    /// T.
    pub(super) transition: Vec<Entry<D>>,
    /// c.
    pub(super) drift: Vec<D>,
    /// The lower triangle of Q, the shocks' covariance matrix.
    pub(super) shocks: Vec<Entry<D>>,
    /// Z.
    pub(super) loading: Vec<Entry<D>>,
    /// d.
    pub(super) offset: Vec<D>,
    /// B.
    pub(super) regressors: Vec<RegressorEntry<D>>,
    /// The lower triangle of R, the noise's covariance matrix.
    pub(super) noise: Vec<Entry<D>>,
    /// The mean and then the covariance of the state before the first row.
    pub(super) initial: Vec<D>,
    /// False if the system is too large, or a cell outside a matrix was set.
    pub(super) is_valid: bool,
}

impl<D: Scalar> System<D> {
    /// A system with a state of this size and this many series. The state before the first row is known to be 0.
    pub fn new(size: usize, series: usize) -> Self {
        let is_valid = size <= limits::LAGS && series <= limits::LAGS;
        let (size, series) = if is_valid { (size, series) } else { (0, 0) };
        Self {
            size,
            series,
            transition: Vec::new(),
            drift: vec![D::zero(); size],
            shocks: Vec::new(),
            loading: Vec::new(),
            offset: vec![D::zero(); series],
            regressors: Vec::new(),
            noise: Vec::new(),
            initial: vec![D::zero(); size * (size + 1)],
            is_valid,
        }
    }

    /// Marks the system as invalid unless a cell is inside its matrix, and returns whether it is.
    fn check_bounds(&mut self, is_inside: bool) -> bool {
        self.is_valid &= is_inside;
        is_inside
    }

    /// Adds to T\[i\]\[j\].
    pub fn transition(mut self, i: usize, j: usize, value: D) -> Self {
        if self.check_bounds(i.max(j) < self.size) {
            self.transition.push(Entry { i, j, value });
        }
        self
    }

    /// Adds to c\[i\].
    pub fn drift(mut self, i: usize, value: D) -> Self {
        if self.check_bounds(i < self.size) {
            self.drift[i] += value;
        }
        self
    }

    /// Adds to the covariance of the shocks to elements i and j of the state, and to its mirror image.
    pub fn shock(mut self, i: usize, j: usize, value: D) -> Self {
        if self.check_bounds(i.max(j) < self.size) {
            self.shocks.push(Entry::symmetric(i, j, value));
        }
        self
    }

    /// Adds to Z\[series\]\[j\].
    pub fn loading(mut self, series: usize, j: usize, value: D) -> Self {
        if self.check_bounds(series < self.series && j < self.size) {
            self.loading.push(Entry { i: series, j, value });
        }
        self
    }

    /// Adds to d\[series\].
    pub fn offset(mut self, series: usize, value: D) -> Self {
        if self.check_bounds(series < self.series) {
            self.offset[series] += value;
        }
        self
    }

    /// Adds a regressor to a series, with this coefficient.
    pub fn regressor(mut self, series: usize, column: Column, value: D) -> Self {
        if self.check_bounds(series < self.series) {
            self.regressors.push(RegressorEntry { series, column, coefficient: value });
        }
        self
    }

    /// Adds to the covariance of the noise in series i and j, and to its mirror image.
    pub fn noise(mut self, i: usize, j: usize, value: D) -> Self {
        if self.check_bounds(i.max(j) < self.series) {
            self.noise.push(Entry::symmetric(i, j, value));
        }
        self
    }

    /// Sets the mean and the covariance, row by row, of the state before the first row. Regime 0's are used.
    pub fn initial(mut self, mean: &[D], covariance: &[D]) -> Self {
        if self.check_bounds(mean.len() == self.size && covariance.len() == self.size * self.size) {
            self.initial = [mean, covariance].concat();
        }
        self
    }

    /// The length of a slice of the state's moments.
    #[inline(always)]
    pub(super) fn moments_length(&self) -> usize {
        self.initial.len()
    }
}
