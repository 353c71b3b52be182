//! How an emission's series move within a regime, where that is linear. Impulse responses and long-run moments follow from it.

use crate::scalar::Scalar;

/// A cell of a sparse matrix.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell<D> {
    pub row: usize,
    pub column: usize,
    pub value: D,
}

/// The map from a vector x to a + Mx.
#[derive(Debug, Clone)]
pub struct LinearMap<D> {
    pub(crate) offsets: Vec<D>,
    pub(crate) cells: Vec<Cell<D>>,
}

impl<D: Scalar> LinearMap<D> {
    /// The map with these offsets a, and M = 0.
    pub fn new(offsets: Vec<D>) -> Self {
        Self { offsets, cells: Vec::new() }
    }

    /// Adds to a cell of M.
    pub fn add(&mut self, row: usize, column: usize, value: D) {
        self.cells.push(Cell { row, column, value });
    }

    fn has_size(&self, size: usize) -> bool {
        self.offsets.len() == size && self.cells.iter().all(|cell| cell.row < size && cell.column < size)
    }
}

#[derive(Debug, Clone)]
pub(crate) enum ErrorVariance<D> {
    /// With the skewness and the kurtosis of a single series' errors, if those are known.
    Constant(Option<[D; 2]>),
    /// It moves. The recursion of its expectation is known, or not.
    Moving(Option<LinearMap<D>>),
}

/// The n series on a row of one joint regime, with any regressors left out:
///
/// yₜ = c + the first n elements of zₜ, where zₜ = a + F zₜ₋₁ + G eₜ.
///
/// The errors e have mean 0 given the past and the regimes. The vector z must mean the same in every regime.
#[derive(Debug, Clone)]
pub struct Dynamics<D> {
    pub(crate) levels: Vec<D>,
    pub(crate) recursion: LinearMap<D>,
    /// G.
    pub(crate) loadings: Vec<Cell<D>>,
    pub(crate) covariance: Vec<D>,
    pub(crate) variance: ErrorVariance<D>,
}

impl<D: Scalar> Dynamics<D> {
    /// From c; a and F; and the errors' covariance matrix, row by row. Each error enters its own series' element of z.
    pub fn new(levels: Vec<D>, recursion: LinearMap<D>, covariance: Vec<D>) -> Self {
        let loadings = (0..levels.len()).map(|series| Cell { row: series, column: series, value: D::one() }).collect();
        Self { levels, recursion, loadings, covariance, variance: ErrorVariance::Constant(None) }
    }

    /// Adds to a cell of G.
    pub fn with_loading(mut self, element: usize, series: usize, value: D) -> Self {
        self.loadings.push(Cell { row: element, column: series, value });
        self
    }

    /// Tells the skewness and the kurtosis of a single series' errors, which are independent over time. NaN stands for one that
    /// does not exist.
    pub fn with_shape(self, skewness: D, kurtosis: D) -> Self {
        Self { variance: ErrorVariance::Constant(Some([skewness, kurtosis])), ..self }
    }

    /// Says that a single series' variance moves. The covariance is then the one that it would settle at in this regime, or NaN.
    ///
    /// `recursion` gives the expectation of some vector vₜ from vₜ₋₁, where the first element of v is e², and no cell is
    /// negative. Without it the whole process has no known variance.
    pub fn with_moving_variance(self, recursion: Option<LinearMap<D>>) -> Self {
        Self { variance: ErrorVariance::Moving(recursion), ..self }
    }

    /// The length of z.
    pub(crate) fn size(&self) -> usize {
        self.recursion.offsets.len()
    }

    pub(crate) fn variance_recursion(&self) -> Option<&LinearMap<D>> {
        match &self.variance {
            ErrorVariance::Moving(recursion) => recursion.as_ref(),
            ErrorVariance::Constant(_) => None,
        }
    }

    /// Whether its parts fit each other, this many series, and another regime's.
    pub(crate) fn fits(&self, series: usize, other: &Self) -> bool {
        let has_same_variance = match (self.variance_recursion(), other.variance_recursion()) {
            (Some(own), Some(others)) => series == 1 && !own.offsets.is_empty() && own.has_size(others.offsets.len()),
            (None, None) => true,
            _ => false,
        };
        has_same_variance
            && self.levels.len() == series
            && self.covariance.len() == series * series
            && self.size() >= series
            && self.recursion.has_size(other.size())
            && self.loadings.iter().all(|cell| cell.row < self.size() && cell.column < series)
    }
}
