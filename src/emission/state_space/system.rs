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

/// A cell of Z that is a term of the data, times a weight. That is 1, but for a lane of a batch whose system lacks the cell.
#[derive(Debug, Clone, Copy)]
pub(super) struct TermEntry<D> {
    pub series: usize,
    pub j: usize,
    pub column: Column,
    pub weight: D,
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
    /// The cells of Z that change from row to row.
    pub(super) term_loadings: Vec<TermEntry<D>>,
    /// d.
    pub(super) offset: Vec<D>,
    /// B.
    pub(super) regressors: Vec<RegressorEntry<D>>,
    /// The lower triangle of R, the noise's covariance matrix.
    pub(super) noise: Vec<Entry<D>>,
    /// The mean and then the covariance of the state before the first row.
    pub(super) initial: Vec<D>,
    /// Whether `initial` holds in this regime, and not regime 0's.
    pub(super) has_own_start: bool,
    /// False if the system is too large, a cell outside a matrix was set, or a stationary start does not exist.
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
            term_loadings: Vec::new(),
            offset: vec![D::zero(); series],
            regressors: Vec::new(),
            noise: Vec::new(),
            initial: vec![D::zero(); size * (size + 1)],
            has_own_start: false,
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

    /// Adds the value of a term on each row to Z\[series\]\[j\], so that element j of the state is that term's coefficient.
    pub fn loading_on_term(mut self, series: usize, j: usize, column: Column) -> Self {
        if self.check_bounds(series < self.series && j < self.size) {
            self.term_loadings.push(TermEntry { series, j, column, weight: D::one() });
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

    /// The same, given that the row before the first is in this system's regime.
    pub fn initial_in_regime(self, mean: &[D], covariance: &[D]) -> Self {
        Self { has_own_start: true, ..self.initial(mean, covariance) }
    }

    /// The length of a slice of the state's moments.
    #[inline(always)]
    pub(super) fn moments_length(&self) -> usize {
        self.initial.len()
    }
}

/// The state's moments before the first row, one regime after another.
pub(super) fn initial_moments<D: Scalar>(systems: &[System<D>]) -> impl Iterator<Item = D> {
    systems.iter().flat_map(|system| if system.has_own_start { &system.initial } else { &systems[0].initial }).copied()
}
