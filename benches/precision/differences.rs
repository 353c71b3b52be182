//! Derivatives by dual numbers, and by differences of values alone.

use regimes::Likelihood;
use regimes::nalgebra::{DMatrix, DVector};

/// Each parameter moves by one of these times its size, or times 0.1 if that is more, as in statsmodels.
pub const STEPS: [f64; 13] = [1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Route {
    Dual,
    Forward,
    Central,
}

type Function<'a> = &'a dyn Fn(&[f64]) -> Option<DVector<f64>>;

impl Route {
    /// The difference quotient in parameter `i`. `None` if a point is outside the domain.
    fn quotient(self, function: Function<'_>, point: &[f64], i: usize, step: f64) -> Option<DVector<f64>> {
        let (mut high, mut low) = (point.to_vec(), point.to_vec());
        high[i] += step;
        low[i] -= if self == Self::Central { step } else { 0.0 };
        Some((function(&high)? - function(&low)?) / (high[i] - low[i]))
    }

    fn slopes(self, function: Function<'_>, point: &[f64], step: f64) -> Option<DMatrix<f64>> {
        let column = |i: usize| self.quotient(function, point, i, step * point[i].abs().max(0.1));
        Some(DMatrix::from_columns(&(0..point.len()).map(column).collect::<Option<Vec<_>>>()?))
    }

    pub fn gradient(self, likelihood: &Likelihood, params: &[f64], step: f64) -> Option<Vec<f64>> {
        if self == Self::Dual {
            return Some(likelihood.first_order(params).ok()?.1);
        }
        let value = |point: &[f64]| Some(DVector::from_element(1, likelihood.value(point).ok()?));
        Some(self.slopes(&value, params, step)?.as_slice().to_vec())
    }

    pub fn hessian(self, likelihood: &Likelihood, params: &[f64], step: f64) -> Option<DMatrix<f64>> {
        if self == Self::Dual {
            return Some(likelihood.second_order(params).ok()?.2);
        }
        let value = |point: &[f64]| Some(DVector::from_element(1, likelihood.value(point).ok()?));
        let (mut hessian, own) =
            (DMatrix::zeros(params.len(), params.len()), |i: usize| step * params[i].abs().max(0.1));
        for (i, j) in (0..params.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            hessian[(i, j)] = self.quotient(&|point| self.quotient(&value, point, j, own(j)), params, i, own(i))?[0];
            hessian[(j, i)] = hessian[(i, j)];
        }
        Some(hessian)
    }

    /// A row for each of filtered and smoothed, each of `rows`, and each regime.
    pub fn jacobians(self, likelihood: &Likelihood, params: &[f64], rows: &[usize], step: f64) -> Option<DMatrix<f64>> {
        if self == Self::Dual {
            let found = likelihood.jacobians(params).ok()?;
            let wanted = [&found.filtered, &found.smoothed]
                .into_iter()
                .flat_map(|own| rows.iter().flat_map(|&row| own[row].row_iter()));
            return Some(DMatrix::from_rows(&wanted.map(|row| row.into_owned()).collect::<Vec<_>>()));
        }
        let probabilities = |point: &[f64]| {
            let found = likelihood.probabilities(point).ok()?;
            Some(DVector::from_vec(
                [found.filtered, found.smoothed]
                    .map(|own| own.select_rows(rows).transpose().as_slice().to_vec())
                    .concat(),
            ))
        };
        self.slopes(&probabilities, params, step)
    }
}
