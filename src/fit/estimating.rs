//! Making a fit: by a search for the maximum of the likelihood, or at given parameters.

use super::checks::{self, Convergence};
use super::covariance::{self, CovarianceEstimate, Identification, Uncertainty};
use super::renumbering;
use super::result::{Estimates, Fit};
use super::warning::{Warning, WarningDetails};
use crate::data::Data;
use crate::error::Result;
use crate::estimate::{Covariance, FitOptions, LocalOptimum, Optimum, ScaledLikelihood, maximise, refine_by_newton};
use crate::limits;
use crate::model::{Core, Engine, Model};
use crate::monitor::check_cancelled;
use crate::parts::{Chain, Emission};
use nalgebra::DMatrix;
use std::sync::Arc;

/// Two log-likelihoods that differ by less than this count as equal.
const NEGLIGIBLE_LOGLIK: f64 = 1e-6;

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

    /// A fit at given free parameters, such as published estimates. There is no search, and the regimes keep their order.
    ///
    /// At a maximum of the likelihood it is the fit that a search would give there. Anywhere else it has the warning
    /// `not-at-maximum` and has not [converged](Fit::converged), and its covariance comes from the Hessian in these
    /// parameters.
    ///
    /// ```
    /// use regimes::{Model, SimulationOptions};
    /// let model = Model::builder("y").build()?;
    /// let truth = [0.9, 0.2, -1.0, 1.0, 0.25];
    /// let data = model.simulate(&truth, &SimulationOptions::new(300))?.data;
    /// let fit = model.fit_at(&data, &truth)?;
    /// assert_eq!(fit.params(), truth);
    /// assert_eq!(fit.warnings()[0].code, "not-at-maximum");
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Model::fit`], or if a parameter lies outside its domain, or the likelihood or its Hessian does not exist there.
    pub fn fit_at(&self, data: &Data, params: &[f64]) -> Result<Fit> {
        self.fit_at_with(data, params, &FitOptions::new())
    }

    /// The same, with options. Only [`FitOptions::covariance`] has an effect.
    ///
    /// # Errors
    /// As [`Model::fit_at`].
    pub fn fit_at_with(&self, data: &Data, params: &[f64], options: &FitOptions) -> Result<Fit> {
        Fit::at_params(&self.core, data, params, options.covariance)
    }

    /// Estimates the model on each of some samples in turn, such as growing windows or vintages of a series.
    ///
    /// Each gets the search of [`Model::fit_with`], and so the same optimum. Its regimes are then numbered to agree with
    /// the fit before it, by their smoothed probabilities. Once a [`Monitor`](crate::Monitor) has cancelled the work,
    /// each sample gives [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn fit_each<I: IntoIterator<Item = Data>>(
        &self,
        samples: I,
        options: &FitOptions,
    ) -> impl Iterator<Item = Result<Fit>> + use<I, C, E> {
        let (core, options) = (Arc::clone(&self.core), options.clone());
        numbered_alike(samples.into_iter().map(move |data| Fit::estimate(&core, &data, &options)))
    }
}

/// The fits, each with its regimes numbered as in the last fit before it.
pub(crate) fn numbered_alike(fits: impl Iterator<Item = Result<Fit>>) -> impl Iterator<Item = Result<Fit>> {
    let mut latest: Option<Fit> = None;
    fits.map(move |fit| {
        let fit = match &latest {
            Some(reference) => unless_cancelled(|| numbered_as(reference, fit?))?,
            None => fit?,
        };
        latest = Some(fit.clone());
        Ok(fit)
    })
}

/// This uses only what a saved fit holds, so the result is the same wherever the fit was estimated.
fn numbered_as(reference: &Fit, fit: Fit) -> Result<Fit> {
    let Some((likelihood, optimum)) = renumbering::renumbered_optimum(reference, &fit) else { return Ok(fit) };
    let kind = fit.covariance_kind();
    let Estimates { starts, starts_at_optimum, optima, em_trace, mut warnings, .. } = fit.estimates;
    warnings.retain(checks::is_about_search);
    fit_at_optimum(&likelihood, &optimum, kind, SearchRecord { starts, starts_at_optimum, optima, em_trace, warnings })
}

impl Fit {
    pub(crate) fn estimate(core: &Arc<Core>, data: &Data, options: &FitOptions) -> Result<Self> {
        unless_cancelled(|| fit_by_search(&scaled_likelihood(core, data)?, options))
    }

    /// A fit at parameters that are taken as known. It has no checks.
    pub(crate) fn without_uncertainty(engine: Engine, params: Vec<f64>) -> Result<Self> {
        engine.parameters().check(&params)?;
        let uncertainty = Uncertainty {
            kind: Covariance::Hessian,
            factor: DMatrix::zeros(params.len(), 0),
            flat_directions: DMatrix::zeros(params.len(), 0),
            identifications: vec![Identification::Unidentified; params.len()],
        };
        Self::new(engine, Estimates::without_search(params, uncertainty, false))
    }

    fn at_params(core: &Arc<Core>, data: &Data, params: &[f64], kind: Covariance) -> Result<Self> {
        core.parameters.check(params)?;
        unless_cancelled(|| fit_without_search(&scaled_likelihood(core, data)?, params, kind))
    }
}

/// The optimisers and the checks take a cancelled evaluation for a point without a likelihood, and go on. Neither the
/// fit nor the error that they then reach means anything.
fn unless_cancelled(make_fit: impl FnOnce() -> Result<Fit>) -> Result<Fit> {
    check_cancelled()?;
    let result = make_fit();
    check_cancelled()?;
    result
}

fn scaled_likelihood(core: &Arc<Core>, data: &Data) -> Result<ScaledLikelihood> {
    let likelihood = ScaledLikelihood::new(Engine::new(core, data, None)?)?;
    // A fit holds three probabilities and their standard errors for each row and regime. Refuse it before the search.
    let cells = [6, likelihood.engine.sample.reported(), core.plan.states.regimes];
    limits::check_cells(&cells, "use fewer rows or regimes")?;
    Ok(likelihood)
}

/// What a fit keeps of its search.
struct SearchRecord {
    starts: usize,
    starts_at_optimum: usize,
    optima: Vec<LocalOptimum>,
    em_trace: Vec<f64>,
    warnings: Vec<Warning>,
}

fn fit_by_search(likelihood: &ScaledLikelihood, options: &FitOptions) -> Result<Fit> {
    let search = maximise(likelihood, options)?;
    let record = SearchRecord {
        warnings: checks::search_warnings(&likelihood.engine, &search),
        starts: search.starts,
        starts_at_optimum: search.hits,
        optima: search.optima,
        em_trace: search.em_trace,
    };
    fit_at_optimum(likelihood, &search.optimum, options.covariance, record)
}

fn fit_at_optimum(
    likelihood: &ScaledLikelihood,
    optimum: &Optimum,
    kind: Covariance,
    search: SearchRecord,
) -> Result<Fit> {
    let convergence = if optimum.has_small_gradient { Convergence::AtMaximum } else { Convergence::SearchFellShort };
    let params = reported_params(likelihood, optimum);
    let covariance = covariance::estimate(likelihood, &optimum.point, &optimum.quadratic.hessian, &params, kind)?;
    let mut fit = assemble(likelihood, &optimum.point, params, covariance, convergence)?;
    fit.estimates.starts = search.starts;
    fit.estimates.starts_at_optimum = search.starts_at_optimum;
    fit.estimates.warnings.extend(search.warnings);
    fit.estimates.optima = search.optima;
    if let Some(reported) = fit.estimates.optima.first_mut() {
        reported.loglik = optimum.quadratic.value;
        reported.params.clone_from(&fit.estimates.params);
    }
    fit.estimates.em_trace = search.em_trace;
    Ok(fit)
}

/// The free parameters at an optimum. Those within rounding of the bound 0 become exactly 0, unless that lowers the
/// likelihood.
fn reported_params(likelihood: &ScaledLikelihood, optimum: &Optimum) -> Vec<f64> {
    let parameters = likelihood.engine.parameters();
    let theta = likelihood.theta(&optimum.point);
    let exact = parameters.free_values(&theta);
    let snapped = parameters.free_values(&likelihood.coordinates.snapped(&theta));
    if snapped != exact
        && let Ok(snapped_loglik) = likelihood.engine.loglik(&parameters.expand(&snapped))
        && snapped_loglik > optimum.quadratic.value - NEGLIGIBLE_LOGLIK
    {
        return snapped;
    }
    exact
}

fn fit_without_search(likelihood: &ScaledLikelihood, params: &[f64], kind: Covariance) -> Result<Fit> {
    let engine = &likelihood.engine;
    let theta = engine.parameters().expand(params);
    let loglik = engine.loglik(&theta)?;
    let point = likelihood.coordinates.point_of(&theta);
    // The coordinates do not reach every valid θ, such as a variance below its floor. `point` is then only the nearest
    // that they do reach, and a maximum there says nothing of θ.
    let is_maximum =
        |optimum: &Optimum| optimum.has_small_gradient && (optimum.quadratic.value - loglik).abs() < NEGLIGIBLE_LOGLIK;
    let (hessian, convergence) = match refine_by_newton(likelihood, point.clone(), 0) {
        Some(optimum) if is_maximum(&optimum) => (optimum.quadratic.hessian, Convergence::AtMaximum),
        _ => {
            // The Hessian in the coordinates is J'HJ plus a term in the gradient, where H is the Hessian in the free
            // parameters and J their Jacobian. That term would make the standard errors depend on the coordinates.
            let jacobian = covariance::jacobian_of_params(likelihood, &point)?;
            let in_params = engine.second_order(engine.parameters(), params)?.hessian;
            (jacobian.transpose() * (in_params * &jacobian), Convergence::GivenElsewhere)
        }
    };
    let covariance = covariance::estimate(likelihood, &point, &hessian, params, kind)?;
    assemble(likelihood, &point, params.to_vec(), covariance, convergence)
}

/// The fit with its warnings, and without a record of a search. `point` holds the coordinates of `params`.
fn assemble(
    likelihood: &ScaledLikelihood,
    point: &[f64],
    params: Vec<f64>,
    covariance: CovarianceEstimate,
    convergence: Convergence,
) -> Result<Fit> {
    let converged = convergence == Convergence::AtMaximum && covariance.has_definite_hessian;
    let estimates = Estimates::without_search(params, covariance.uncertainty, converged);
    let mut fit = Fit::new(likelihood.engine.clone(), estimates)?;
    fit.estimates.warnings = checks::warnings(&fit, likelihood, point, convergence);
    if covariance.avoids_hessian {
        fit.estimates.warnings.push(Warning::new(WarningDetails::Kink));
    }
    Ok(fit)
}
