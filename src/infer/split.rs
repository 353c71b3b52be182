//! Least squares on the two sides of every split of some ordered rows. Breaks and thresholds share it.

use crate::data::stats::Orthogonal;
use crate::error::{Error, ErrorDetails, Result, ensure};
use crate::limits;
use crate::model::Engine;
use crate::parts::LinearEquation;
use nalgebra::{DMatrix, DVector};

/// Each split factorises two matrices of this size.
const MOST_TERMS: usize = 60;
/// The regressors are collinear on a side if a pivot of their Cholesky factor is below this. On all rows the pivots are 1.
const SMALLEST_PIVOT: f64 = 1e-6;

/// One equation of a model, on the rows of its likelihood.
pub(super) struct Regression {
    pub response: Vec<f64>,
    /// The constant comes first, if there is one.
    pub regressors: Vec<Vec<f64>>,
}

impl Regression {
    /// One for each series, and so at least one.
    pub fn all_of(engine: &Engine) -> Result<Vec<Self>> {
        let equations = engine.core.emission().linear_equations().unwrap_or_default();
        ensure!(
            !equations.is_empty(),
            ErrorDetails::unsupported("this needs a regression whose mean is linear in its terms")
                .with_remedy("drop any family or hidden state, and take a level in differences")
        );
        equations.iter().map(|equation| Self::of(engine, equation)).collect()
    }

    fn of(engine: &Engine, equation: &LinearEquation) -> Result<Self> {
        let sample = &engine.sample;
        let columns = equation.regressors.as_slice();
        ensure!(
            equation.has_constant || !columns.is_empty(),
            ErrorDetails::model("the regression has no coefficient").with_remedy("give it a constant")
        );
        ensure!(
            equation.coefficients.iter().all(|slot| engine.parameters().free.contains(slot)),
            ErrorDetails::unsupported("this estimates every coefficient freely")
                .with_remedy("drop the constraints on them, or their terms")
        );
        limits::check("terms in a split regression", columns.len(), MOST_TERMS, "use fewer")?;
        // Each side has a coefficient for each column, a constant and a variance.
        let parameters = 2 * (columns.len() + 2);
        if sample.nobs() <= parameters {
            return Err(Error::TooFewRows { rows: engine.data.rows(), usable: sample.nobs(), parameters });
        }
        sample.check_independent(&[columns, &[equation.response]].concat(), equation.has_constant)?;

        let mut regressors = Vec::new();
        if equation.has_constant {
            regressors.push(vec![1.0; sample.nobs()]);
        }
        regressors.extend(columns.iter().map(|&column| sample.values(column)));
        Ok(Self { response: sample.values(equation.response), regressors })
    }
}

/// A regression that is ready to be split.
///
/// Its regressors are made orthonormal, and its response is the residual of the regression on all rows. That changes
/// no residual on either side of a split, and keeps the moment matrices well conditioned.
pub(super) struct SplitRegression {
    /// For each row, z = (x, y): the regressors, and then the response.
    pub rows: Vec<DVector<f64>>,
    /// The number of regressors.
    pub terms: usize,
    /// Σ zz' over all rows.
    moments: DMatrix<f64>,
}

/// Least squares on both sides of one split.
pub(super) struct Split {
    pub rows_before: usize,
    /// The residual sum of squares of both sides together.
    pub residual_squares: f64,
    pub before: SideFit,
    pub after: SideFit,
}

/// Least squares on one side of a split.
pub(super) struct SideFit {
    pub coefficients: DVector<f64>,
    /// (X'X)⁻¹.
    pub inverse_moments: DMatrix<f64>,
    explained_squares: f64,
}

impl SideFit {
    /// From the side's Σ zz'; `None` if its regressors are collinear.
    fn of(moments: &DMatrix<f64>) -> Option<Self> {
        let terms = moments.nrows() - 1;
        let cholesky = moments.view((0, 0), (terms, terms)).into_owned().cholesky()?;
        let has_full_rank = cholesky.l_dirty().diagonal().min() > SMALLEST_PIVOT;
        if !has_full_rank {
            return None;
        }
        let last_column = moments.column(terms);
        let cross_products = last_column.rows(0, terms);
        let coefficients = cholesky.solve(&cross_products.into_owned());
        let explained_squares = coefficients.dot(&cross_products);
        Some(Self { coefficients, inverse_moments: cholesky.inverse(), explained_squares })
    }
}

impl SplitRegression {
    /// `order` lists the rows in the order in which they are split.
    pub fn new(regression: &Regression, order: &[usize]) -> Self {
        let orthogonal = Orthogonal::of(regression.regressors.iter().cloned());
        let mut residuals = regression.response.clone();
        orthogonal.project_out(&mut residuals);
        let terms = orthogonal.squares.len();
        let mut rows = Vec::with_capacity(order.len());
        let mut moments = DMatrix::zeros(terms + 1, terms + 1);
        for &row in order {
            let z = DVector::from_fn(terms + 1, |term, _| {
                if term < terms {
                    orthogonal.basis[term][row] / orthogonal.squares[term].sqrt()
                } else {
                    residuals[row]
                }
            });
            add_outer_product(&mut moments, &z);
            rows.push(z);
        }
        Self { rows, terms, moments }
    }

    /// The residual sum of squares without a split.
    fn residual_squares(&self) -> f64 {
        self.moments[(self.terms, self.terms)]
    }

    /// In order, every split that leaves a share `trimming` of the rows on each side, and regressions of full rank.
    pub fn splits(&self, trimming: f64) -> Splits<'_> {
        Splits {
            regression: self,
            fewest_rows: ((trimming * self.rows.len() as f64) as usize).max(self.terms + 1),
            rows_before: 0,
            moments_before: DMatrix::zeros(self.terms + 1, self.terms + 1),
        }
    }
}

/// Moves the split on by one row at a time.
pub(super) struct Splits<'a> {
    regression: &'a SplitRegression,
    /// The fewest rows on a side.
    fewest_rows: usize,
    rows_before: usize,
    moments_before: DMatrix<f64>,
}

impl Iterator for Splits<'_> {
    type Item = Split;

    fn next(&mut self) -> Option<Split> {
        let regression = self.regression;
        while self.rows_before + self.fewest_rows < regression.rows.len() {
            add_outer_product(&mut self.moments_before, &regression.rows[self.rows_before]);
            self.rows_before += 1;
            if self.rows_before >= self.fewest_rows
                && let Some(before) = SideFit::of(&self.moments_before)
                && let Some(after) = SideFit::of(&(&regression.moments - &self.moments_before))
            {
                let residual_squares =
                    (regression.residual_squares() - before.explained_squares - after.explained_squares).max(0.0);
                return Some(Split { rows_before: self.rows_before, residual_squares, before, after });
            }
        }
        None
    }
}

pub(super) fn no_split() -> Error {
    ErrorDetails::data("no split leaves enough rows, and terms that vary, on both sides")
        .with_remedy("give more rows or fewer terms")
        .into_error()
}

/// Adds vv' to a sum.
pub(super) fn add_outer_product(sum: &mut DMatrix<f64>, v: &DVector<f64>) {
    sum.ger(1.0, v, v, 1.0);
}
