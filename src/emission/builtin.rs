//! The one type behind every built-in emission.

use super::least_squares::Regression;
use super::multivariate::{self, Multivariate};
use super::univariate::{self, Univariate};
use super::{Irs, KimFilter, VarianceKind, kim};
use crate::data::{Rows, Sample};
use crate::error::Result;
use crate::params::{RegimeParameter, Units};
use crate::parts::{Densities, Emission, Gradient, Guess, Predictive, Profile, Setting, Step};
use crate::scalar::Scalar;
use std::sync::Arc;

/// Any emission that a [`ModelBuilder`](crate::ModelBuilder) describes.
#[derive(Debug, Clone)]
pub struct BuiltinEmission(pub(crate) Kind);

#[derive(Debug, Clone)]
pub(crate) enum Kind {
    Univariate(Arc<Univariate>),
    Multivariate(Arc<Multivariate>),
    Irs(KimFilter<Irs>),
}

impl BuiltinEmission {
    /// The means, if they are linear in the columns.
    pub(crate) fn regression(&self) -> Option<&Regression> {
        match &self.0 {
            Kind::Univariate(model) => Some(&model.regression),
            Kind::Multivariate(model) => Some(&model.regression),
            Kind::Irs(_) => None,
        }
    }

    /// The means and the lower triangle of the covariance matrix, if that does not move within a regime.
    pub(crate) fn homoskedastic(&self) -> Option<(&Regression, &[RegimeParameter])> {
        match &self.0 {
            Kind::Univariate(model) if model.variance_kind() == VarianceKind::Constant => {
                Some((&model.regression, std::slice::from_ref(&model.families.level)))
            }
            Kind::Multivariate(model) => Some((&model.regression, &model.cells)),
            _ => None,
        }
    }

    /// The same, if the errors are normal too and the cells are covariances.
    pub(crate) fn conjugate(&self) -> Option<(&Regression, &[RegimeParameter])> {
        self.homoskedastic().filter(|_| match &self.0 {
            Kind::Univariate(model) => model.is_normal(),
            Kind::Multivariate(model) => !model.has_correlations,
            Kind::Irs(_) => false,
        })
    }

    /// For a parallel GARCH(1,1) with constant means: each joint regime's mean, ω, α + γ/2 and β. With leverage the
    /// means must be equal, so that half of every expected squared residual is from negative ones.
    pub(crate) fn parallel_garch(&self, theta: &[f64]) -> Option<Vec<[f64; 4]>> {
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
            [
                constant.map_or(0.0, |slot| theta[slot]),
                theta[families.level.slots[regime]],
                impact,
                first(&families.beta),
            ]
        };
        (model.variance_kind() == VarianceKind::Parallel && is_simple && is_symmetric)
            .then(|| terms.constant.iter().enumerate().map(own).collect())
    }

    /// The covariance matrix of a [homoskedastic](Self::homoskedastic) emission in a joint regime.
    pub(crate) fn covariance(&self, regime: usize, theta: &[f64]) -> Vec<f64> {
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
        match &self.0 {
            Kind::Univariate(model) => model.profile(),
            Kind::Multivariate(_) => Profile::new().with_gradient(),
            Kind::Irs(model) => model.profile(),
        }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        each!(Kind, &self.0, model => model.units(sample, units))
    }

    fn constants(&self, sample: &Sample) -> Vec<f64> {
        if let Kind::Univariate(model) = &self.0 { model.constants(sample) } else { Vec::new() }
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
