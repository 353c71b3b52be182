//! The likelihood as a public object, for your own optimiser or sampler.

use super::engine::finite;
use super::{Engine, Model};
use crate::chain::BuiltinChain;
use crate::data::Data;
use crate::emission::BuiltinEmission;
use crate::error::Result;
use crate::filter::SmoothedRow;
use crate::limits;
use crate::parts::{Chain, Emission};
use crate::scalar::drivers;
use crate::scalar::{Scalar, real};
use nalgebra::DMatrix;
use std::fmt;
use std::sync::Arc;

/// A model's log-likelihood on some data, as a function of its free parameters in the order of [`Model::names`].
///
/// Every method returns an error if a parameter lies outside its domain, or if the likelihood does not exist there.
///
/// ```
/// use regimes::num_dual::Dual3_64;
/// let data = regimes::Data::new().with_column("y", [0.1, -1.2, 0.9, 1.4])?;
/// let likelihood = regimes::Model::builder("y").build()?.likelihood(&data)?;
/// let params = [0.8, 0.1, -1.0, 1.0, 0.5];
/// let (_, gradient, hessian) = likelihood.second_order(&params)?;
///
/// let mut seeded = params.map(Dual3_64::from);
/// seeded[4] = seeded[4].derivative();
/// let in_sigma2 = likelihood.eval(&seeded)?; // up to the third derivative
/// assert!((in_sigma2.v1 - gradient[4]).abs() + (in_sigma2.v2 - hessian[(4, 4)]).abs() < 1e-12);
/// # Ok::<(), regimes::Error>(())
/// ```
pub struct Likelihood<C = BuiltinChain, E = BuiltinEmission> {
    pub(crate) engine: Engine,
    pub(crate) pair: Arc<(C, E)>,
}

impl<C, E> Clone for Likelihood<C, E> {
    fn clone(&self) -> Self {
        Self { engine: self.engine.clone(), pair: Arc::clone(&self.pair) }
    }
}

impl<C, E> fmt::Debug for Likelihood<C, E> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Likelihood").field("nobs", &self.engine.sample.nobs()).finish_non_exhaustive()
    }
}

/// Something for each row and joint regime, three times over.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ProbabilityPaths<T> {
    /// Given the earlier rows.
    pub predicted: T,
    /// Given the rows up to and including this one.
    pub filtered: T,
    /// Given all rows.
    pub smoothed: T,
}

impl<T> ProbabilityPaths<T> {
    pub(crate) fn from_fn(make: impl Fn(usize) -> T) -> Self {
        Self { predicted: make(0), filtered: make(1), smoothed: make(2) }
    }
}

impl<C: Chain, E: Emission> Model<C, E> {
    /// The likelihood on these data.
    ///
    /// # Errors
    /// If a column is absent, the rows are fewer than the lags, or a transition covariate is missing.
    pub fn likelihood(&self, data: &Data) -> Result<Likelihood<C, E>> {
        Ok(Likelihood { engine: Engine::new(&self.core, data, None)?, pair: Arc::clone(&self.pair) })
    }
}

impl<C: Chain, E: Emission> Likelihood<C, E> {
    /// The names of the free parameters.
    pub fn names(&self) -> &[String] {
        &self.engine.parameters().free_names
    }

    /// The number of rows that enter the likelihood.
    pub fn nobs(&self) -> usize {
        self.engine.sample.nobs()
    }

    /// The log-likelihood.
    pub fn value(&self, params: &[f64]) -> Result<f64> {
        self.engine.value(params)
    }

    /// The log-likelihood and its gradient.
    pub fn first_order(&self, params: &[f64]) -> Result<(f64, Vec<f64>)> {
        self.engine.gradient(params)
    }

    /// The log-likelihood, its gradient and its Hessian.
    pub fn second_order(&self, params: &[f64]) -> Result<(f64, Vec<f64>, DMatrix<f64>)> {
        self.engine.hessian(params)
    }

    /// The gradient of each row's log-density, by row and parameter. A missing row's is 0.
    pub fn scores(&self, params: &[f64]) -> Result<DMatrix<f64>> {
        self.engine.parameters().check(params)?;
        self.engine.scores(params, &DMatrix::identity(params.len(), params.len()))
    }

    /// The regime probabilities, by row and joint regime.
    pub fn probabilities(&self, params: &[f64]) -> Result<ProbabilityPaths<DMatrix<f64>>> {
        self.engine.probabilities(params)
    }

    /// The derivatives of the probabilities: for each row, a matrix by joint regime and parameter.
    pub fn jacobians(&self, params: &[f64]) -> Result<ProbabilityPaths<Vec<DMatrix<f64>>>> {
        self.engine.jacobians(params)
    }

    /// The log-likelihood on a scalar of your choice, by one plain pass of the filter.
    pub fn eval<D: Scalar>(&self, params: &[D]) -> Result<D> {
        self.engine.loglik_of(&*self.pair, &self.engine.checked_theta(params)?)
    }

    /// The regime probabilities on a scalar of your choice, by row and joint regime.
    pub fn eval_probabilities<D: Scalar>(&self, params: &[D]) -> Result<ProbabilityPaths<DMatrix<D>>> {
        let theta = self.engine.checked_theta(params)?;
        self.engine.collect(|visit| self.engine.posterior_of(&*self.pair, &theta, false, visit))
    }
}

/// The work of [`Likelihood`]'s methods, outside its type parameters so that it is compiled once.
impl Engine {
    pub fn checked_theta<D: Scalar>(&self, params: &[D]) -> Result<Vec<D>> {
        self.parameters().check(&params.iter().map(|&value| real(value)).collect::<Vec<_>>())?;
        Ok(self.parameters().expand(params))
    }

    fn value(&self, params: &[f64]) -> Result<f64> {
        self.loglik(&self.checked_theta(params)?)
    }

    fn gradient(&self, params: &[f64]) -> Result<(f64, Vec<f64>)> {
        self.parameters().check(params)?;
        self.first_order(self.parameters(), params)
    }

    fn hessian(&self, params: &[f64]) -> Result<(f64, Vec<f64>, DMatrix<f64>)> {
        self.parameters().check(params)?;
        self.second_order(self.parameters(), params)
            .map(|quadratic| (quadratic.value, quadratic.gradient, quadratic.hessian))
    }

    fn probabilities(&self, params: &[f64]) -> Result<ProbabilityPaths<DMatrix<f64>>> {
        let theta = self.checked_theta(params)?;
        self.collect(|visit| self.posterior(&theta, false, visit))
    }

    fn collect<D: Scalar>(
        &self,
        pass: impl FnOnce(&mut dyn FnMut(usize, &SmoothedRow<'_, D>)) -> Result<D>,
    ) -> Result<ProbabilityPaths<DMatrix<D>>> {
        let (rows, regimes) = (self.sample.reported(), self.plan.states.regimes);
        limits::check_cells(&[3, rows, regimes, size_of::<D>() / 8], "use fewer rows")?;
        let mut cells = [(); 3].map(|()| vec![D::zero(); rows * regimes]);
        pass(&mut |row, posterior| {
            for (cells, own) in cells.iter_mut().zip([posterior.predicted, posterior.filtered, posterior.smoothed]) {
                own.iter().enumerate().for_each(|(regime, &probability)| cells[regime * rows + row] = probability);
            }
        })?;
        let [predicted, filtered, smoothed] = cells.map(|cells| DMatrix::from_vec(rows, regimes, cells));
        Ok(ProbabilityPaths { predicted, filtered, smoothed })
    }

    fn jacobians(&self, params: &[f64]) -> Result<ProbabilityPaths<Vec<DMatrix<f64>>>> {
        self.parameters().check(params)?;
        let (rows, regimes) = (self.sample.reported(), self.plan.states.regimes);
        limits::check_cells(
            &[3, rows, regimes, params.len()],
            "use fewer rows; a fit's standard errors need no Jacobians",
        )?;
        let (_, slopes) = drivers::jacobian(params, |params| {
            let mut cells = vec![drivers::FirstOrder::from(0.0); 3 * rows * regimes];
            self.posterior(&self.parameters().expand(params), false, &mut |row, posterior| {
                for (kind, own) in [posterior.predicted, posterior.filtered, posterior.smoothed].into_iter().enumerate()
                {
                    let cells = &mut cells[(kind * rows + row) * regimes..][..regimes];
                    cells.copy_from_slice(own);
                    drivers::balance(cells);
                }
            })?;
            Ok(cells)
        })?;
        finite(slopes.as_slice())?;
        Ok(ProbabilityPaths::from_fn(|kind| {
            (0..rows).map(|row| slopes.rows((kind * rows + row) * regimes, regimes).into_owned()).collect()
        }))
    }
}
