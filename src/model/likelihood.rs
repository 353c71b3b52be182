//! The likelihood as a public object, for your own optimiser or sampler.

use super::assembled::Model;
use super::engine::Engine;
use super::erased::ChainAndEmission;
use super::probabilities::ProbabilityPaths;
use super::states::StatePaths;
use crate::chain::BuiltinChain;
use crate::data::Data;
use crate::emission::BuiltinEmission;
use crate::error::{Note, Result};
use crate::parts::{Chain, Emission};
use crate::scalar::Scalar;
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
    /// The chain and the emission with their types, for scalars that the library is not compiled for.
    pub(crate) chain_and_emission: Arc<ChainAndEmission<C, E>>,
}

impl<C, E> Clone for Likelihood<C, E> {
    fn clone(&self) -> Self {
        Self { engine: self.engine.clone(), chain_and_emission: Arc::clone(&self.chain_and_emission) }
    }
}

impl<C, E> fmt::Debug for Likelihood<C, E> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Likelihood").field("nobs", &self.engine.sample.nobs()).finish_non_exhaustive()
    }
}

impl<C: Chain, E: Emission> Model<C, E> {
    /// The likelihood on these data.
    ///
    /// # Errors
    /// If a column is absent, the rows are fewer than the lags, or a transition covariate is missing inside the sample.
    pub fn likelihood(&self, data: &Data) -> Result<Likelihood<C, E>> {
        let engine = Engine::new(&self.core, data, None)?;
        Ok(Likelihood { engine, chain_and_emission: Arc::clone(&self.chain_and_emission) })
    }
}

impl<C: Chain, E: Emission> Likelihood<C, E> {
    /// The names of the free parameters.
    pub fn names(&self) -> &[String] {
        &self.engine.parameters().free_names
    }

    /// The number of rows that enter the likelihood.
    pub fn nobs(&self) -> usize {
        self.engine.sample.summed()
    }

    /// What to know about the choice of those rows, as [`Fit::notes`](crate::Fit::notes).
    pub fn notes(&self) -> &[Note] {
        &self.engine.sample.notes
    }

    /// For each row that gets probabilities, its row in the data, once those have a row for every absent period.
    pub fn data_rows(&self) -> Vec<usize> {
        self.engine.sample.reported_rows().map(|row| row.data_row).collect()
    }

    /// The log-likelihood.
    pub fn value(&self, params: &[f64]) -> Result<f64> {
        self.engine.checked_value(params)
    }

    /// The log-likelihood and its gradient.
    pub fn first_order(&self, params: &[f64]) -> Result<(f64, Vec<f64>)> {
        self.engine.checked_first_order(params)
    }

    /// The log-likelihood, its gradient and its Hessian.
    pub fn second_order(&self, params: &[f64]) -> Result<(f64, Vec<f64>, DMatrix<f64>)> {
        self.engine.checked_second_order(params)
    }

    /// Each row's log-density given the rows before it. They add up to the log-likelihood.
    pub fn row_logliks(&self, params: &[f64]) -> Result<Vec<f64>> {
        self.engine.row_logliks(&self.engine.checked_theta(params)?)
    }

    /// The probabilities, means and densities by state. The model must be of one series, and no state-space model.
    pub fn states(&self, params: &[f64]) -> Result<StatePaths> {
        self.engine.state_paths(&self.engine.checked_theta(params)?)
    }

    /// The gradient of each row's log-density, by row and parameter. A missing row's is 0.
    pub fn scores(&self, params: &[f64]) -> Result<DMatrix<f64>> {
        self.engine.checked_scores(params)
    }

    /// The regime probabilities, by row and joint regime.
    pub fn probabilities(&self, params: &[f64]) -> Result<ProbabilityPaths<DMatrix<f64>>> {
        self.engine.checked_probabilities(params)
    }

    /// The derivatives of the probabilities: for each row, a matrix by joint regime and parameter.
    pub fn jacobians(&self, params: &[f64]) -> Result<ProbabilityPaths<Vec<DMatrix<f64>>>> {
        self.engine.checked_jacobians(params)
    }

    /// The log-likelihood on a scalar of your choice, by one plain pass of the filter.
    pub fn eval<D: Scalar>(&self, params: &[D]) -> Result<D> {
        self.engine.loglik_of(&*self.chain_and_emission, &self.engine.checked_theta(params)?)
    }

    /// The regime probabilities on a scalar of your choice, by row and joint regime.
    pub fn eval_probabilities<D: Scalar>(&self, params: &[D]) -> Result<ProbabilityPaths<DMatrix<D>>> {
        self.engine.probabilities_of(&*self.chain_and_emission, &self.engine.checked_theta(params)?)
    }
}

/// The work of [`Likelihood`]'s methods, outside its type parameters so that it is compiled once.
impl Engine {
    fn checked_value(&self, params: &[f64]) -> Result<f64> {
        self.loglik(&self.checked_theta(params)?)
    }

    fn checked_first_order(&self, params: &[f64]) -> Result<(f64, Vec<f64>)> {
        self.parameters().check(params)?;
        self.first_order(self.parameters(), params)
    }

    fn checked_second_order(&self, params: &[f64]) -> Result<(f64, Vec<f64>, DMatrix<f64>)> {
        self.parameters().check(params)?;
        let quadratic = self.second_order(self.parameters(), params)?;
        Ok((quadratic.value, quadratic.gradient, quadratic.hessian))
    }

    fn checked_scores(&self, params: &[f64]) -> Result<DMatrix<f64>> {
        self.parameters().check(params)?;
        self.scores(params, &DMatrix::identity(params.len(), params.len()))
    }

    fn checked_probabilities(&self, params: &[f64]) -> Result<ProbabilityPaths<DMatrix<f64>>> {
        self.probabilities_of(self.core.preparer(), &self.checked_theta(params)?)
    }

    fn checked_jacobians(&self, params: &[f64]) -> Result<ProbabilityPaths<Vec<DMatrix<f64>>>> {
        self.parameters().check(params)?;
        self.probability_jacobians(params)
    }
}
