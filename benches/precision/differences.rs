//! Derivatives by dual numbers, and by differences of values alone.

use regimes::Likelihood;
use regimes::nalgebra::{DMatrix, DVector};

/// The relative steps of the differences.
pub const STEPS: [f64; 13] = [1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1];

/// How a derivative is computed. Differences hold their relative step.
#[derive(Debug, Clone, Copy)]
pub enum Method {
    Dual,
    Forward(f64),
    Central(f64),
}

#[derive(Debug, Clone, Copy)]
pub enum Derivative {
    Gradient,
    Hessian,
    /// Of the filtered and smoothed probabilities.
    Jacobians,
}

/// A vector function of the parameters, which is `None` outside their domain.
type Function<'a> = &'a dyn Fn(&[f64]) -> Option<DVector<f64>>;

impl Method {
    /// A derivative's entries, row after row. The Jacobians are of the probabilities on `rows`. `None` if a step
    /// leaves the parameters' domain.
    pub fn entries(
        self,
        derivative: Derivative,
        likelihood: &Likelihood,
        params: &[f64],
        rows: &[usize],
    ) -> Option<Vec<f64>> {
        match derivative {
            Derivative::Gradient => self.gradient(likelihood, params),
            Derivative::Hessian => Some(self.hessian(likelihood, params)?.as_slice().to_vec()),
            Derivative::Jacobians => Some(row_major(&self.jacobians(likelihood, params, rows)?)),
        }
    }

    fn gradient(self, likelihood: &Likelihood, params: &[f64]) -> Option<Vec<f64>> {
        if let Self::Dual = self {
            let (_, gradient) = likelihood.first_order(params).ok()?;
            return Some(gradient);
        }
        Some(row_major(&self.differenced_jacobian(&|point| loglik(likelihood, point), params)?))
    }

    pub fn hessian(self, likelihood: &Likelihood, params: &[f64]) -> Option<DMatrix<f64>> {
        if let Self::Dual = self {
            let (_, _, hessian) = likelihood.second_order(params).ok()?;
            return Some(hessian);
        }
        let value = |point: &[f64]| loglik(likelihood, point);
        let mut hessian = DMatrix::zeros(params.len(), params.len());
        for i in 0..params.len() {
            for j in 0..=i {
                let slope_in_j = |point: &[f64]| self.quotient(&value, point, j, params[j]);
                hessian[(i, j)] = self.quotient(&slope_in_j, params, i, params[i])?[0];
                hessian[(j, i)] = hessian[(i, j)];
            }
        }
        Some(hessian)
    }

    /// A matrix row for each regime on each of `rows`: first of the filtered probabilities, and then of the smoothed.
    pub fn jacobians(self, likelihood: &Likelihood, params: &[f64], rows: &[usize]) -> Option<DMatrix<f64>> {
        if let Self::Dual = self {
            let jacobians = likelihood.jacobians(params).ok()?;
            let mut gradients = Vec::new();
            for by_row in [&jacobians.filtered, &jacobians.smoothed] {
                for &row in rows {
                    gradients.extend(by_row[row].row_iter().map(|gradient| gradient.into_owned()));
                }
            }
            return Some(DMatrix::from_rows(&gradients));
        }
        let probabilities = |point: &[f64]| {
            let paths = likelihood.probabilities(point).ok()?;
            let filtered = row_major(&paths.filtered.select_rows(rows));
            let smoothed = row_major(&paths.smoothed.select_rows(rows));
            Some(DVector::from_vec([filtered, smoothed].concat()))
        };
        self.differenced_jacobian(&probabilities, params)
    }

    fn differenced_jacobian(self, function: Function<'_>, point: &[f64]) -> Option<DMatrix<f64>> {
        let mut columns = Vec::new();
        for (i, &size) in point.iter().enumerate() {
            columns.push(self.quotient(function, point, i, size)?);
        }
        Some(DMatrix::from_columns(&columns))
    }

    /// The difference quotient in parameter `i`. As in statsmodels, the parameter moves by the relative step times its
    /// `size`, or times 0.1 if that is more.
    fn quotient(self, function: Function<'_>, point: &[f64], i: usize, size: f64) -> Option<DVector<f64>> {
        let (step_up, step_down) = match self {
            Self::Dual => return None,
            Self::Forward(step) => (step, 0.0),
            Self::Central(step) => (step, step),
        };
        let scale = size.abs().max(0.1);
        let mut high = point.to_vec();
        let mut low = point.to_vec();
        high[i] += step_up * scale;
        low[i] -= step_down * scale;
        Some((function(&high)? - function(&low)?) / (high[i] - low[i]))
    }
}

/// The log-likelihood, as a vector of one entry.
fn loglik(likelihood: &Likelihood, params: &[f64]) -> Option<DVector<f64>> {
    Some(DVector::from_element(1, likelihood.value(params).ok()?))
}

fn row_major(matrix: &DMatrix<f64>) -> Vec<f64> {
    matrix.transpose().as_slice().to_vec()
}
