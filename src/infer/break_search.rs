//! The Wald statistic of a break in some equations, on each row that it could follow.
//!
//! Each equation is estimated by least squares on each side. With z = (x, y) and the coefficients b, its residual is
//! e = (−b, 1)'z. So all that the statistic needs follows from sums over the rows that do not depend on b, and one pass serves
//! every split.

use super::split::{Regression, SideFit, Split, SplitRegression, add_outer_product, no_split};
use crate::error::Result;
use crate::limits;
use crate::monitor::check_cancelled;
use nalgebra::{DMatrix, DVector};

/// The longest vector whose outer products are summed. The robust test of one equation of 24 terms has one this long.
const MOST_PRODUCTS: usize = 600;
/// A break that fits exactly is taken to leave this share of the residual sum of squares, so that its statistic is finite.
const LEAST_RESIDUAL_SHARE: f64 = 1e-16;

pub(super) struct System {
    equations: Vec<SplitRegression>,
}

/// A sum of outer products, over all rows and over those before a split.
struct Sums {
    all: DMatrix<f64>,
    before: DMatrix<f64>,
}

impl Sums {
    fn new(rows: usize, vector: &dyn Fn(usize) -> DVector<f64>) -> Result<Self> {
        let size = vector(0).len();
        limits::check("products in a break test", size, MOST_PRODUCTS, "use fewer terms, or the plain test")?;
        let mut all = DMatrix::zeros(size, size);
        for row in 0..rows {
            check_cancelled()?;
            add_outer_product(&mut all, &vector(row));
        }
        Ok(Self { all, before: DMatrix::zeros(size, size) })
    }

    fn by_side(&self) -> [DMatrix<f64>; 2] {
        [self.before.clone(), &self.all - &self.before]
    }
}

impl System {
    pub fn new(regressions: &[Regression]) -> Self {
        let time_order: Vec<usize> = (0..regressions[0].response.len()).collect();
        Self { equations: regressions.iter().map(|regression| SplitRegression::new(regression, &time_order)).collect() }
    }

    pub fn coefficients(&self) -> usize {
        self.equations.iter().map(|equation| equation.terms).sum()
    }

    /// The rows before the change point, where the residuals' covariance matrix has the least determinant; and the largest statistic.
    /// With `is_robust` that has White's covariance on each side.
    pub fn search(&self, trimming: f64, is_robust: bool) -> Result<(usize, f64)> {
        let rows = self.equations[0].rows.len();
        let stacked = |row: usize, part: fn(&DVector<f64>) -> DVector<f64>| {
            let parts: Vec<DVector<f64>> = self.equations.iter().map(|equation| part(&equation.rows[row])).collect();
            DVector::from_vec(parts.iter().flatten().copied().collect())
        };
        let all_z = |row: usize| stacked(row, DVector::clone);
        // White's Σ e²xx' follows from the fourth moments Σ (z ⊗ x)(z ⊗ x)'.
        let all_products = |row: usize| stacked(row, |z| z.kronecker(&z.rows(0, z.len() - 1)));
        let mut second = Sums::new(rows, &all_z)?;
        let mut fourth = if is_robust { Some(Sums::new(rows, &all_products)?) } else { None };

        let mut splits_by_equation: Vec<_> =
            self.equations.iter().map(|equation| equation.splits(trimming).peekable()).collect();
        let mut change_point: Option<(usize, f64)> = None;
        // `max` passes over NaN, which stays only if no split has a statistic.
        let mut largest = f64::NAN;
        for row in 0..rows {
            check_cancelled()?;
            add_outer_product(&mut second.before, &all_z(row));
            if let Some(fourth) = &mut fourth {
                add_outer_product(&mut fourth.before, &all_products(row));
            }
            let splits: Vec<Split> = splits_by_equation
                .iter_mut()
                .filter_map(|splits| splits.next_if(|split| split.rows_before == row + 1))
                .collect();
            if splits.len() < self.equations.len() {
                continue;
            }
            let sides: [Vec<&SideFit>; 2] =
                [splits.iter().map(|split| &split.before).collect(), splits.iter().map(|split| &split.after).collect()];
            let errors = self.error_covariance(&sides, &second);
            let log_determinant = errors.clone().cholesky().map_or(f64::NEG_INFINITY, |root| root.ln_determinant());
            if change_point.is_none_or(|(_, least)| log_determinant < least) {
                change_point = Some((row + 1, log_determinant));
            }
            let covariance = match &fourth {
                Some(fourth) => {
                    sandwich(&sides, fourth.by_side(), |fit| residual_weights(fit).kronecker(&fit.inverse_moments))
                }
                None => self.plain_covariance(&sides, &second, &errors),
            };
            let changes =
                splits.iter().map(|split| &split.before.coefficients - &split.after.coefficients).collect::<Vec<_>>();
            let change = DVector::from_vec(changes.iter().flatten().copied().collect());
            if let Some(cholesky) = covariance.cholesky() {
                largest = largest.max(change.dot(&cholesky.solve(&change)));
            }
        }
        Ok((change_point.ok_or_else(no_split)?.0, largest))
    }

    /// The residuals' cross products on both sides, over √((n − 2kᵢ)(n − 2kⱼ)) for n rows and equations of kᵢ and kⱼ terms.
    fn error_covariance(&self, sides: &[Vec<&SideFit>; 2], second: &Sums) -> DMatrix<f64> {
        let mut products = sandwich(sides, second.by_side(), residual_weights);
        let mut response = 0;
        for (index, equation) in self.equations.iter().enumerate() {
            response += equation.terms;
            let without_break = second.all[(response + index, response + index)];
            products[(index, index)] = products[(index, index)].max(LEAST_RESIDUAL_SHARE * without_break);
        }
        let freedom = |index: usize| (self.equations[index].rows.len() - 2 * self.equations[index].terms) as f64;
        DMatrix::from_fn(products.nrows(), products.ncols(), |i, j| products[(i, j)] / (freedom(i) * freedom(j)).sqrt())
    }

    /// The block of equations i and j is σᵢⱼ (Xᵢ'Xᵢ)⁻¹ Xᵢ'Xⱼ (Xⱼ'Xⱼ)⁻¹, summed over the two sides.
    fn plain_covariance(&self, sides: &[Vec<&SideFit>; 2], second: &Sums, errors: &DMatrix<f64>) -> DMatrix<f64> {
        let without_errors = sandwich(sides, second.by_side(), |fit| {
            let terms = fit.coefficients.len();
            DMatrix::from_fn(terms + 1, terms, |i, j| if i < terms { fit.inverse_moments[(i, j)] } else { 0.0 })
        });
        let by_equation = self.equations.iter().enumerate();
        let equation_of: Vec<usize> =
            by_equation.flat_map(|(index, equation)| std::iter::repeat_n(index, equation.terms)).collect();
        let size = equation_of.len();
        DMatrix::from_fn(size, size, |i, j| without_errors[(i, j)] * errors[(equation_of[i], equation_of[j])])
    }
}

/// (−b, 1), as a column.
fn residual_weights(fit: &SideFit) -> DMatrix<f64> {
    let terms = fit.coefficients.len();
    DMatrix::from_fn(terms + 1, 1, |term, _| if term < terms { -fit.coefficients[term] } else { 1.0 })
}

/// W'MW summed over the two sides, where M is a side's sums and W has a block on its diagonal for each equation.
fn sandwich(
    sides: &[Vec<&SideFit>; 2],
    sums: [DMatrix<f64>; 2],
    block_of: impl Fn(&SideFit) -> DMatrix<f64>,
) -> DMatrix<f64> {
    let [before, after] = [0, 1].map(|side| {
        let blocks: Vec<DMatrix<f64>> = sides[side].iter().map(|fit| block_of(fit)).collect();
        let mut weights = DMatrix::zeros(sums[side].nrows(), blocks.iter().map(DMatrix::ncols).sum());
        let mut corner = (0, 0);
        for block in &blocks {
            weights.view_mut(corner, block.shape()).copy_from(block);
            corner = (corner.0 + block.nrows(), corner.1 + block.ncols());
        }
        weights.transpose() * (&sums[side] * &weights)
    });
    before + after
}
