//! Fitting a model, and the result.

use super::covariance::Uncertainty;
use super::{Bands, Probabilities, Warning, checks};
use crate::data::{Data, Date};
use crate::error::{Error, Result, ensure};
use crate::estimate::{Covariance, FitOptions, ScaledLikelihood, maximise};
use crate::model::{Core, Engine, Model, ModelBuilder, ProbabilityPaths};
use crate::params::Role;
use crate::parts::{Chain, Emission};
use crate::scalar::drivers::{self, FirstOrder};
use nalgebra::DMatrix;
use std::fmt;
use std::sync::Arc;

/// The fresh starts that join the previous estimates when a model is estimated again.
const STARTS_BESIDE_WARM: usize = 8;

/// A fitted model: its estimates, their uncertainty, and the regime probabilities on its data.
///
/// `Display` gives a summary. Its rows are those that get probabilities: every row after the presample, from the
/// first value of the series to its last.
#[derive(Clone)]
pub struct Fit {
    pub(crate) engine: Engine,
    pub(crate) estimates: Estimates,
    pub(crate) theta: Vec<f64>,
    loglik: f64,
    /// Predicted, filtered and smoothed: by joint regime, and then by the regimes of each of two chains.
    bands: Arc<Bands>,
}

/// What estimation found. It carries over to other data.
#[derive(Debug, Clone)]
pub(crate) struct Estimates {
    pub params: Vec<f64>,
    pub uncertainty: Uncertainty,
    pub converged: bool,
    pub warnings: Vec<Warning>,
    pub starts: usize,
    pub hits: usize,
    pub em_trace: Vec<f64>,
}

impl fmt::Debug for Fit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Fit")
            .field("loglik", &self.loglik)
            .field("names", &self.names())
            .field("params", &self.params())
            .finish_non_exhaustive()
    }
}

impl<C: Chain, E: Emission> Model<C, E> {
    /// Estimates the model by maximum likelihood. It needs no starting values.
    ///
    /// # Errors
    /// If the data cannot support the model: a column is absent or constant, terms repeat each other, or the rows
    /// are too few. Doubts about a result are [warnings](Fit::warnings) instead.
    pub fn fit(&self, data: &Data) -> Result<Fit> {
        self.fit_with(data, &FitOptions::new())
    }

    /// The same, with options.
    ///
    /// # Errors
    /// As [`Model::fit`].
    pub fn fit_with(&self, data: &Data, options: &FitOptions) -> Result<Fit> {
        Fit::estimate(&self.core, data, options)
    }

    /// Estimates the model on each of some samples in turn, such as growing windows or vintages of a series.
    ///
    /// The first gets the full search. Each later one starts from the latest estimates and a few fresh starts, and
    /// has its regimes in the same conventional order.
    pub fn fit_each<I: IntoIterator<Item = Data>>(
        &self,
        samples: I,
        options: &FitOptions,
    ) -> impl Iterator<Item = Result<Fit>> + use<I, C, E> {
        let (core, mut options) = (Arc::clone(&self.core), options.clone());
        samples.into_iter().map(move |data| {
            let fit = Fit::estimate(&core, &data, &options)?;
            (options.hints, options.start) = (vec![fit.params().to_vec()], None);
            options.starts = options.starts.or(Some(STARTS_BESIDE_WARM));
            Ok(fit)
        })
    }
}

impl Fit {
    pub(crate) fn estimate(core: &Arc<Core>, data: &Data, options: &FitOptions) -> Result<Self> {
        let likelihood = ScaledLikelihood::new(Engine::new(core, data, None)?)?;
        let (engine, parameters) = (&likelihood.engine, likelihood.engine.parameters());
        crate::limits::check_cells(
            &[6, engine.sample.reported(), engine.plan.states.regimes],
            "use fewer rows or regimes",
        )?;
        let search = maximise(&likelihood, options)?;
        let optimum = &search.optimum;
        let theta = likelihood.theta(&optimum.point);
        let (exact, snapped) =
            (parameters.free_values(&theta), parameters.free_values(&likelihood.coordinates.snapped(&theta)));
        let is_harmless = |params: &[f64]| {
            engine.loglik(&parameters.expand(params)).is_ok_and(|value| value > optimum.quadratic.value - 1e-6)
        };
        let params = if snapped != exact && is_harmless(&snapped) { snapped } else { exact };
        let bounds = likelihood.coordinates.bounds(&optimum.point);
        let (uncertainty, is_definite) = Uncertainty::at(&likelihood, optimum, &params, &bounds, options.covariance)?;
        let converged = optimum.has_small_gradient && is_definite;
        let estimates = Estimates {
            params,
            uncertainty,
            converged,
            warnings: Vec::new(),
            starts: search.starts,
            hits: search.hits,
            em_trace: search.em_trace,
        };
        let mut fit = Self::on(engine.clone(), estimates)?;
        fit.estimates.warnings = checks::warnings(&fit, &likelihood, &search.optimum, &bounds);
        Ok(fit)
    }

    pub(crate) fn on(engine: Engine, estimates: Estimates) -> Result<Self> {
        let (theta, regimes) = (engine.parameters().expand(&estimates.params), engine.plan.states.regimes);
        let chains = if engine.plan.chains.len() > 1 { engine.plan.chains.as_slice() } else { &[] };
        let width = 3 * (regimes + chains.iter().map(|factor| factor.regimes).sum::<usize>());
        let bands = Bands::of_posterior(
            &engine,
            (&estimates.params, &estimates.uncertainty.factor),
            (width, false),
            |posterior, results| {
                let kinds = [posterior.predicted, posterior.filtered, posterior.smoothed];
                kinds.iter().for_each(|joint| results.extend_from_slice(joint));
                results.chunks_exact_mut(regimes).for_each(drivers::balance);
                for (factor, joint) in chains.iter().flat_map(|factor| kinds.map(|joint| (factor, joint))) {
                    let first = results.len();
                    results.resize(first + factor.regimes, FirstOrder::from(0.0));
                    joint
                        .iter()
                        .enumerate()
                        .for_each(|(regime, &probability)| results[first + factor.regime(regime)] += probability);
                    drivers::balance(&mut results[first..]);
                }
            },
        )?;
        Ok(Self { loglik: engine.loglik(&theta)?, theta, bands, engine, estimates })
    }

    /// The same estimates on other data, filtered and smoothed from their first row. A series that was transformed
    /// for the fit is transformed here too, unless it already is.
    ///
    /// # Errors
    /// If the data lack a column, or have fewer rows than the lags.
    pub fn filter(&self, data: &Data) -> Result<Self> {
        let transformed =
            self.responses().iter().try_fold(data.clone(), |data, name| match self.engine.data.transform_of(name) {
                Some(transform) if data.transform_of(name).is_none() => data.transformed(name, transform),
                own if own != data.transform_of(name) => {
                    Err(Error::Data(format!("`{name}` has another transform than in the fit")))
                }
                _ => Ok(data),
            })?;
        Self::on(
            Engine::new(&self.engine.core, &transformed, Some(&self.engine.plan.constants))?,
            self.estimates.clone(),
        )
    }

    /// The data with the modelled series drawn afresh at the estimates, as a parametric bootstrap needs them.
    /// The presample, the covariates and the gaps stay as they are.
    ///
    /// # Errors
    /// If the series explodes.
    pub fn resample(&self, seed: u64) -> Result<Data> {
        self.engine.resample(&self.theta, seed)
    }

    /// The names of the free parameters.
    pub fn names(&self) -> &[String] {
        &self.engine.parameters().free_names
    }

    /// Their estimates.
    pub fn params(&self) -> &[f64] {
        &self.estimates.params
    }

    /// Their standard errors. One on its boundary or not identified has none, and a warning says so.
    pub fn std_errors(&self) -> Vec<Option<f64>> {
        (0..self.params().len()).map(|index| self.estimates.uncertainty.std_error(index)).collect()
    }

    /// Their covariance matrix, with the boundaries and the flat directions held still.
    pub fn covariance(&self) -> DMatrix<f64> {
        self.factor() * self.factor().transpose()
    }

    /// How the covariance was estimated.
    pub fn covariance_kind(&self) -> Covariance {
        self.estimates.uncertainty.kind
    }

    pub(crate) fn factor(&self) -> &DMatrix<f64> {
        &self.estimates.uncertainty.factor
    }

    /// The log-likelihood.
    pub fn loglik(&self) -> f64 {
        self.loglik
    }

    /// The number of rows that enter the likelihood.
    pub fn nobs(&self) -> usize {
        self.engine.sample.nobs()
    }

    /// Whether the gradient is small, and the Hessian negative definite in the free directions.
    pub fn converged(&self) -> bool {
        self.estimates.converged
    }

    /// What to know before trusting the fit. A healthy one has none.
    pub fn warnings(&self) -> &[Warning] {
        &self.estimates.warnings
    }

    /// The number of starts that were tried.
    pub fn starts(&self) -> usize {
        self.estimates.starts
    }

    /// The number of those that arrived at this optimum.
    pub fn starts_at_optimum(&self) -> usize {
        self.estimates.hits
    }

    /// The log-likelihood before each EM iteration and after the last; empty for another method.
    pub fn em_trace(&self) -> &[f64] {
        &self.estimates.em_trace
    }

    /// Akaike's criterion, 2k − 2ℓ.
    pub fn aic(&self) -> f64 {
        2.0 * (self.params().len() as f64 - self.loglik)
    }

    /// AIC + 2k(k + 1)/(n − k − 1); `None` unless n > k + 1.
    pub fn aicc(&self) -> Option<f64> {
        let (k, n) = (self.params().len() as f64, self.nobs() as f64);
        (n > k + 1.0).then(|| self.aic() + 2.0 * k * (k + 1.0) / (n - k - 1.0))
    }

    /// Schwarz's criterion, k ln n − 2ℓ.
    pub fn bic(&self) -> f64 {
        self.params().len() as f64 * (self.nobs() as f64).ln() - 2.0 * self.loglik
    }

    /// The description of the model; `None` if it has a part of your own.
    pub fn description(&self) -> Option<&ModelBuilder> {
        self.engine.core.description.as_ref()
    }

    /// Whether past shocks move the variance, as in ARCH and GARCH models.
    pub(crate) fn has_recursive_variance(&self) -> bool {
        let parameters = self.engine.parameters();
        parameters.free.iter().any(|&slot| parameters.layout.roles[slot] == Role::ShockCoefficient)
    }

    /// Whether the errors of a single series have a variance that differs by regime.
    pub(crate) fn has_switching_variance(&self) -> bool {
        let (parameters, layout) = (self.engine.parameters(), self.engine.core.layout());
        parameters.free.iter().any(|&slot| layout.roles[slot] == Role::ErrorVariance && layout.owners[slot].is_some())
    }

    /// The columns that the model reads, after any transform.
    pub fn data(&self) -> &Data {
        &self.engine.data
    }

    /// The modelled series.
    pub fn responses(&self) -> Vec<String> {
        self.engine.core.responses()
    }

    /// The columns that other data must have.
    pub fn columns(&self) -> Vec<String> {
        self.engine.core.columns()
    }

    /// For each of the fit's rows, its row in the data.
    pub fn data_rows(&self) -> Vec<usize> {
        self.engine.sample.reported_rows().map(|row| row.data_row).collect()
    }

    /// The date of each of the fit's rows.
    pub fn dates(&self) -> Option<Vec<Date>> {
        self.engine.dates()
    }

    /// The joint regimes' probabilities given the earlier rows.
    pub fn predicted(&self) -> Probabilities {
        self.joint(0)
    }

    /// Their probabilities given the rows up to and including each.
    pub fn filtered(&self) -> Probabilities {
        self.joint(1)
    }

    /// Their probabilities given all rows.
    pub fn smoothed(&self) -> Probabilities {
        self.joint(2)
    }

    fn joint(&self, kind: usize) -> Probabilities {
        let regimes = self.engine.plan.states.regimes;
        self.bands.probabilities(kind * regimes, regimes)
    }

    /// The names of the chains: `p`, and `q` if there is a second.
    pub fn chains(&self) -> Vec<&str> {
        self.engine.plan.chains.iter().map(|factor| factor.name).collect()
    }

    pub(crate) fn chain_index(&self, chain: &str) -> Result<usize> {
        let index = self.chains().iter().position(|&name| name == chain);
        ensure!(
            index.is_some(),
            Argument,
            "there is no chain `{chain}`; the model has {}",
            crate::error::quoted(&self.chains())
        );
        Ok(index.unwrap_or(0))
    }

    /// The probabilities of one chain's regimes.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn by_chain(&self, chain: &str) -> Result<ProbabilityPaths<Probabilities>> {
        let (index, plan) = (self.chain_index(chain)?, &self.engine.plan);
        let before = plan.states.regimes + plan.chains[..index].iter().map(|factor| factor.regimes).sum::<usize>();
        let (first, count) = (if plan.chains.len() > 1 { 3 * before } else { 0 }, plan.chains[index].regimes);
        Ok(ProbabilityPaths::from_fn(|kind| self.bands.probabilities(first + kind * count, count)))
    }

    /// The smoothed probabilities of each pair of joint regimes: for each row, a matrix by the regime of the row
    /// before and by its own. It is 0 on a row that begins the chain.
    ///
    /// # Errors
    /// If the result would pass the limit on size.
    pub fn pairwise(&self) -> Result<Vec<DMatrix<f64>>> {
        let (states, rows) = (self.engine.plan.states, self.engine.sample.reported());
        crate::limits::check_cells(&[rows, states.regimes, states.regimes], "use fewer rows")?;
        let mut pairs = vec![DMatrix::zeros(states.regimes, states.regimes); rows];
        self.engine.posterior(&self.theta, true, &mut |row, posterior| {
            for (cell, moved) in posterior.moves.iter().enumerate() {
                pairs[row][(cell / states.histories(), cell % states.regimes)] += moved;
            }
        })?;
        Ok(pairs)
    }
}
