//! A fitted model: its estimates, its information criteria and its regime probabilities.

use super::covariance::Uncertainty;
use super::regime_bands::RegimeBands;
use super::{Probabilities, Warning};
use crate::data::{Data, Date, SequenceLabels};
use crate::error::{ErrorDetails, Note, Result, quoted};
use crate::estimate::{Covariance, LocalOptimum};
use crate::model::{Engine, ModelBuilder, ProbabilityPaths};
use crate::params::Role;
use nalgebra::{DMatrix, DVector};
use std::fmt;

/// A fitted model: its estimates, their uncertainty, and the regime probabilities on its data.
///
/// `Display` gives a summary. Its rows are those that get probabilities: every row after the presample, from the
/// first value of the series, or of a transition covariate that starts later, to the last value of the series.
///
/// A fit and the results that are read from it can be serialised. JSON writes NaN and the infinities as `null`, which
/// reads back as NaN.
#[derive(Clone)]
pub struct Fit {
    pub(crate) engine: Engine,
    pub(super) estimates: Estimates,
    /// Every parameter, the fixed and tied ones included.
    pub(crate) theta: Vec<f64>,
    loglik: f64,
    probabilities: RegimeBands,
}

/// What estimation found. It carries over to other data.
#[derive(Debug, Clone)]
pub(super) struct Estimates {
    pub params: Vec<f64>,
    pub uncertainty: Uncertainty,
    pub converged: bool,
    pub warnings: Vec<Warning>,
    pub starts: usize,
    pub starts_at_optimum: usize,
    pub optima: Vec<LocalOptimum>,
    pub em_trace: Vec<f64>,
    pub is_from_earlier_fit: bool,
}

impl Estimates {
    /// Estimates without warnings, and without a record of a search.
    pub fn without_search(params: Vec<f64>, uncertainty: Uncertainty, converged: bool) -> Self {
        Self {
            params,
            uncertainty,
            converged,
            warnings: Vec::new(),
            starts: 0,
            starts_at_optimum: 0,
            optima: Vec::new(),
            em_trace: Vec::new(),
            is_from_earlier_fit: false,
        }
    }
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

impl Fit {
    /// Filters and smooths the engine's sample at some estimates.
    pub(super) fn new(engine: Engine, estimates: Estimates) -> Result<Self> {
        let probabilities = RegimeBands::new(&engine, &estimates.params, &estimates.uncertainty.factor)?;
        let theta = engine.parameters().expand(&estimates.params);
        let loglik = engine.loglik(&theta)?;
        Ok(Self { engine, estimates, theta, loglik, probabilities })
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

    /// Their covariance matrix, with estimates on a boundary, and directions in which the likelihood is flat, taken
    /// as known.
    pub fn covariance(&self) -> DMatrix<f64> {
        self.factor() * self.factor().transpose()
    }

    /// How the covariance was estimated.
    pub fn covariance_kind(&self) -> Covariance {
        self.estimates.uncertainty.kind
    }

    /// F with covariance FF', by free parameter and direction.
    pub(crate) fn factor(&self) -> &DMatrix<f64> {
        &self.estimates.uncertainty.factor
    }

    /// Whether the estimates maximise the likelihood of these very rows, in the directions that have standard errors.
    pub(crate) fn is_near_maximum(&self) -> Result<bool> {
        /// Estimates within this many standard errors of the maximum are as good as the maximum.
        const NEAR_MAXIMUM: f64 = 0.1;
        let (_, gradient) = self.engine.first_order(self.engine.parameters(), self.params())?;
        // With the covariance V = FF', the Newton step Vg has the length |F'g| in standard errors.
        Ok(self.factor().tr_mul(&DVector::from_vec(gradient)).norm() < NEAR_MAXIMUM)
    }

    /// The log-likelihood.
    pub fn loglik(&self) -> f64 {
        self.loglik
    }

    /// The number of rows that enter the likelihood.
    pub fn nobs(&self) -> usize {
        self.engine.sample.summed()
    }

    /// Whether the gradient is small, and the Hessian negative definite in the free directions.
    pub fn converged(&self) -> bool {
        self.estimates.converged
    }

    /// What to know before trusting the fit. A healthy one has none.
    pub fn warnings(&self) -> &[Warning] {
        &self.estimates.warnings
    }

    /// Whether the estimates were only [applied](Fit::filter) to these data. Their covariance, the warnings and the
    /// record of the search are then those of the earlier fit, and concern its data.
    pub fn is_from_earlier_fit(&self) -> bool {
        self.estimates.is_from_earlier_fit
    }

    /// What to know about the choice of its rows: that the sample starts later than the series, since a transition
    /// covariate does. They are not saved.
    pub fn notes(&self) -> &[Note] {
        &self.engine.sample.notes
    }

    /// The top Lyapunov exponent of the filter's recursion along the sample: the rate at which a small change in its
    /// probabilities and its other state grows, from the exact Jacobian of each row. Below 0 the filter contracts,
    /// which is the condition of Proposition 1 of Bazzi, Blasques, Koopman and Lucas.
    ///
    /// # Errors
    /// None that the fit itself did not meet.
    pub fn lyapunov_exponent(&self) -> Result<f64> {
        self.engine.stability(&self.theta).map(|stability| stability.lyapunov_exponent)
    }

    /// The number of starts that were tried; 0 for a fit [at given parameters](crate::Model::fit_at).
    pub fn starts(&self) -> usize {
        self.estimates.starts
    }

    /// The number of those that arrived at this optimum.
    pub fn starts_at_optimum(&self) -> usize {
        self.estimates.starts_at_optimum
    }

    /// The local optima that the search reached, best first, so that the first is this fit. A fit from a given start has none.
    /// Starts that fall far behind are dropped, so the list holds few of the poor optima.
    pub fn optima(&self) -> &[LocalOptimum] {
        &self.estimates.optima
    }

    /// The log-likelihood before each EM iteration and after the last; empty for another method.
    pub fn em_trace(&self) -> &[f64] {
        &self.estimates.em_trace
    }

    /// Akaike's criterion, 2k − 2ℓ, for k free parameters and the log-likelihood ℓ.
    pub fn aic(&self) -> f64 {
        2.0 * (self.params().len() as f64 - self.loglik)
    }

    /// AIC + 2k(k + 1)/(n − k − 1) for n rows; `None` unless n > k + 1.
    pub fn aicc(&self) -> Option<f64> {
        let k = self.params().len() as f64;
        let n = self.nobs() as f64;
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
        let layout = self.engine.core.layout();
        self.engine
            .parameters()
            .free
            .iter()
            .any(|&slot| layout.roles[slot] == Role::ErrorVariance && layout.owners[slot].is_some())
    }

    /// The columns that the model reads, after any transform. Where the sample starts later than the series, as a
    /// [note](Fit::notes) then says, the series is missing on the rows that are not used.
    pub fn data(&self) -> &Data {
        &self.engine.data
    }

    /// The modelled series.
    pub fn responses(&self) -> Vec<String> {
        self.engine.core.responses()
    }

    /// The columns that the model reads.
    pub fn columns(&self) -> Vec<String> {
        self.engine.core.columns()
    }

    /// Those behind the columns that can be computed, as [`Model::inputs`](crate::Model::inputs) gives them.
    pub fn inputs(&self) -> Vec<String> {
        self.engine.core.inputs()
    }

    /// For each of the fit's rows, its row in the data.
    pub fn data_rows(&self) -> Vec<usize> {
        self.engine.sample.reported_rows().map(|row| row.data_row).collect()
    }

    /// The date of each of the fit's rows.
    pub fn dates(&self) -> Option<Vec<Date>> {
        self.engine.dates()
    }

    /// For each of the fit's rows, the label of its sequence, if the data [have any](Data::with_sequence_labels).
    pub fn sequence_labels(&self) -> Option<SequenceLabels> {
        self.engine.sequence_labels()
    }

    /// The label of the last sequence, which a forecast continues.
    pub(crate) fn last_sequence_label(&self) -> Option<&String> {
        self.data().sequence_labels()?.values.last()
    }

    /// The joint regimes' probabilities given the earlier rows.
    pub fn predicted(&self) -> Probabilities {
        self.probabilities.joint.predicted.clone()
    }

    /// Their probabilities given the rows up to and including each.
    pub fn filtered(&self) -> Probabilities {
        self.probabilities.joint.filtered.clone()
    }

    /// Their probabilities given all rows.
    pub fn smoothed(&self) -> Probabilities {
        self.probabilities.joint.smoothed.clone()
    }

    /// The names of the chains: `p`, and `q` if there is a second.
    pub fn chains(&self) -> Vec<&str> {
        self.engine.plan.chains.iter().map(|chain| chain.name).collect()
    }

    pub(crate) fn chain_index(&self, chain: &str) -> Result<usize> {
        let chains = self.chains();
        chains.iter().position(|&name| name == chain).ok_or_else(|| {
            ErrorDetails::argument(format!("there is no chain `{chain}`"))
                .with_remedy(format!("the model has {}", quoted(&chains)))
                .into_error()
        })
    }

    /// The probabilities of one chain's regimes.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn by_chain(&self, chain: &str) -> Result<ProbabilityPaths<Probabilities>> {
        Ok(self.probabilities.by_chain[self.chain_index(chain)?].clone())
    }

    /// The derivatives of each row's log-density, by row and free parameter. At a maximum each column adds up to 0.
    ///
    /// # Errors
    /// If the result would pass the limit on size.
    pub fn scores(&self) -> Result<DMatrix<f64>> {
        let count = self.params().len();
        self.engine.scores(self.params(), &DMatrix::identity(count, count))
    }
}
