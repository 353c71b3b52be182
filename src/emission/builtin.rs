//! The one type behind every built-in emission.

use super::conjugate::NormalRegression;
use super::forecast_moments::{AutoregressionMoments, GarchRegime, ParallelGarchMoments};
use super::least_squares::Regression;
use super::multivariate::{self, Multivariate};
use super::univariate::{self, Univariate};
use super::{Form, Irs, KimFilter, VarianceKind, kim};
use crate::data::{Rows, Sample};
use crate::error::Result;
use crate::params::{RegimeParameter, Units};
use crate::parts::{
    ConjugateDraw, Decomposition, Densities, Emission, Estimation, FilterHistory, ForecastOrigin, Gradient, Guess,
    LinearEquation, MStep, MomentRecursion, Predictive, Prior, Profile, Runaway, Setting, Step,
};
use crate::scalar::Scalar;
use nalgebra::DMatrix;
use std::sync::Arc;

/// Any emission that a [`ModelBuilder`](crate::ModelBuilder) describes.
#[derive(Debug, Clone)]
pub struct BuiltinEmission(pub(super) Kind);

#[derive(Debug, Clone)]
pub(super) enum Kind {
    Univariate(Arc<Univariate>),
    Multivariate(Arc<Multivariate>),
    Irs(KimFilter<Irs>),
}

impl BuiltinEmission {
    /// The means, if they are linear in the columns.
    fn regression(&self) -> Option<&Regression> {
        match &self.0 {
            Kind::Univariate(model) => Some(&model.regression),
            Kind::Multivariate(model) => Some(&model.regression),
            Kind::Irs(_) => None,
        }
    }

    /// The means and the lower triangle of the covariance matrix, if that does not move within a regime.
    fn homoskedastic(&self) -> Option<(&Regression, &[RegimeParameter])> {
        match &self.0 {
            Kind::Univariate(model) if model.variance_kind() == VarianceKind::Constant => {
                Some((&model.regression, std::slice::from_ref(&model.families.level)))
            }
            Kind::Multivariate(model) => Some((&model.regression, &model.cells)),
            _ => None,
        }
    }

    /// The same, if the errors are normal too and the cells are covariances.
    fn conjugate(&self) -> Option<(&Regression, &[RegimeParameter])> {
        self.homoskedastic().filter(|_| match &self.0 {
            Kind::Univariate(model) => model.is_normal(),
            Kind::Multivariate(model) => !model.has_correlations,
            Kind::Irs(_) => false,
        })
    }

    /// For a parallel GARCH(1,1) with constant means: each joint regime's mean, ω, α + γ/2 and β. With leverage the
    /// means must be equal, so that half of every expected squared residual is from negative ones.
    fn parallel_garch(&self, theta: &[f64]) -> Option<Vec<GarchRegime>> {
        let Kind::Univariate(model) = &self.0 else { return None };
        let (terms, families) = (&model.regression.terms[0], &model.families);
        let is_simple = terms.lags.is_empty()
            && terms.regressors.is_empty()
            && families.alpha.len() == 1
            && families.beta.len() <= 1;
        let is_symmetric = families.gamma.is_empty() || terms.constant.windows(2).all(|pair| pair[0] == pair[1]);
        let own = |(regime, constant): (usize, &Option<usize>)| {
            let first = |lags: &[RegimeParameter]| lags.first().map_or(0.0, |family| theta[family.slots[regime]]);
            let impact = first(&families.alpha) + 0.5 * first(&families.gamma);
            GarchRegime {
                mean: constant.map_or(0.0, |slot| theta[slot]),
                omega: theta[families.level.slots[regime]],
                impact,
                beta: first(&families.beta),
            }
        };
        (model.variance_kind() == VarianceKind::Parallel && is_simple && is_symmetric)
            .then(|| terms.constant.iter().enumerate().map(own).collect())
    }

    /// The covariance matrix of a [homoskedastic](Self::homoskedastic) emission in a joint regime.
    fn covariance(&self, regime: usize, theta: &[f64]) -> Vec<f64> {
        match &self.0 {
            Kind::Univariate(model) => vec![theta[model.families.level.slots[regime]]],
            Kind::Multivariate(model) => model.covariance(regime, theta),
            Kind::Irs(_) => Vec::new(),
        }
    }
}

/// Runs the same expression on whichever variant an enum holds.
macro_rules! each {
    ($enum:ident, $value:expr, $inner:ident => $body:expr) => {
        match $value {
            $enum::Univariate($inner) => $body,
            $enum::Multivariate($inner) => $body,
            $enum::Irs($inner) => $body,
        }
    };
}

impl Emission for BuiltinEmission {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        match &self.0 {
            Kind::Univariate(model) => Prepared::Univariate(univariate::Prepared::new(model, theta, setting)),
            Kind::Multivariate(model) => Prepared::Multivariate(multivariate::Prepared::new(model, theta)),
            Kind::Irs(model) => Prepared::Irs(model.prepared(theta, setting.states)),
        }
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        each!(Kind, &self.0, model => model.start(guess, theta));
    }

    fn profile(&self) -> Profile {
        let mut profile = match &self.0 {
            Kind::Univariate(model) => model.profile(),
            Kind::Multivariate(_) => Profile::new().with_gradient(),
            Kind::Irs(model) => model.profile().integrated(),
        };
        if self.homoskedastic().is_some() {
            profile = profile.memoryless();
        }
        if self.conjugate().is_some() {
            profile = profile.unimodal();
        }
        profile.continuous()
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        each!(Kind, &self.0, model => model.units(sample, units))
    }

    fn constants(&self, sample: &Sample) -> Vec<f64> {
        if let Kind::Univariate(model) = &self.0 { model.constants(sample) } else { Vec::new() }
    }

    fn m_step<'a>(&'a self, estimation: Estimation<'a>) -> Option<MStep<'a>> {
        let (regression, cells) = self.conjugate()?;
        Some(NormalRegression::new(regression, cells, estimation)?.m_step())
    }

    fn conjugate_draw<'a>(&'a self, estimation: Estimation<'a>, prior: &'a Prior) -> Result<Option<ConjugateDraw<'a>>> {
        let Some((regression, cells)) = self.conjugate() else { return Ok(None) };
        NormalRegression::new(regression, cells, estimation).map(|normal| normal.conjugate_draw(prior)).transpose()
    }

    fn runaway(&self, sample: &Sample, theta: &[f64]) -> Option<Runaway> {
        let Kind::Irs(model) = &self.0 else { return None };
        model.runaway(sample, theta)
    }

    fn moment_recursion<'a>(&'a self, origin: &ForecastOrigin<'a>) -> Option<Box<dyn MomentRecursion + 'a>> {
        let (regression, theta) = (self.regression()?, origin.theta());
        if self.homoskedastic().is_none() {
            return Some(Box::new(ParallelGarchMoments::new(self.parallel_garch(theta)?, regression.states, origin)));
        }
        let series = regression.means.len();
        let covariance = |regime: usize| DMatrix::from_vec(series, series, self.covariance(regime, theta));
        let covariances = (0..regression.states.regimes).map(covariance).collect();
        Some(Box::new(AutoregressionMoments::new(regression, covariances, origin)?))
    }

    fn linear_equations(&self) -> Option<Vec<LinearEquation>> {
        let mut equations = Vec::new();
        for terms in &self.regression()?.terms {
            let columns = terms.lags.iter().chain(&terms.regressors).map(|term| term.0).collect();
            equations.push(LinearEquation::new(
                terms.response,
                terms.constant[0].is_some(),
                columns,
                terms.linear_groups().concat(),
            ));
        }
        Some(equations)
    }

    /// In the intercept form a regime's mean is `const`/(1 − Σ`ar`).
    fn long_run_means(&self, theta: &[f64]) -> Option<Vec<f64>> {
        let [terms] = self.regression()?.terms.as_slice() else { return None };
        if !terms.regressors.is_empty() {
            return None;
        }
        let value = |slot: Option<usize>| slot.map_or(0.0, |slot| theta[slot]);
        let mut means = Vec::new();
        for (regime, &constant) in terms.constant.iter().enumerate() {
            let persistence: f64 = if terms.form == Form::Intercept {
                terms.lags.iter().map(|lag| value(lag.1[regime])).sum()
            } else {
                0.0
            };
            means.push(value(constant) / (1.0 - persistence));
        }
        Some(means)
    }

    fn smoothed_states(&self, theta: &[f64], history: &FilterHistory<f64>) -> Option<Vec<Vec<f64>>> {
        let Kind::Irs(model) = &self.0 else { return None };
        model.smoothed_states(theta, history)
    }

    fn decomposition(&self, theta: &[f64]) -> Option<Decomposition> {
        let Kind::Irs(model) = &self.0 else { return None };
        model.decomposition(theta)
    }

    fn describe(&self) -> Vec<String> {
        let lag_phrase = |lags: usize, form: Form| {
            let form = if form == Form::Intercept { "intercept" } else { "mean" };
            (lags > 0).then(|| format!("{lags} lag{} in {form} form", if lags == 1 { "" } else { "s" }))
        };
        match &self.0 {
            Kind::Univariate(model) => {
                let terms = &model.regression.terms[0];
                let variance = match model.variance_kind() {
                    VarianceKind::Constant => None,
                    VarianceKind::Cai => Some("Cai's ARCH".into()),
                    VarianceKind::Swarch => Some("SWARCH".into()),
                    VarianceKind::Gray => Some("Gray's GARCH".into()),
                    VarianceKind::Parallel => Some("parallel GARCH".into()),
                };
                let errors = (!model.is_normal()).then(|| "Student t errors".into());
                [lag_phrase(terms.lags.len(), terms.form), variance, errors].into_iter().flatten().collect()
            }
            Kind::Multivariate(model) => lag_phrase(model.shared_lags, Form::Intercept).into_iter().collect(),
            Kind::Irs(model) => model.describe(),
        }
    }
}

#[derive(Debug, Clone)]
enum Prepared<D> {
    Univariate(univariate::Prepared<D>),
    Multivariate(multivariate::Prepared<D>),
    Irs(kim::Prepared<D>),
}

impl<D: Scalar> Densities<D> for Prepared<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        each!(Self, self, own => own.log_densities(rows, out));
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        each!(Self, self, own => own.observe(step));
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        each!(Self, self, own => own.predictive(row, out));
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        each!(Self, self, own => own.add_gradient(rows, weights, gradient));
    }

    fn memory(&mut self) -> &mut [D] {
        each!(Self, self, own => own.memory())
    }
}
