//! What a model of families offers to the estimators and to forecasts.

use super::densities::FamilyDensities;
use super::model::{Families, Member};
use crate::data::{Column, Sample};
use crate::emission::spec::Family;
use crate::error::Result;
use crate::params::Units;
use crate::parts::{Densities, Dynamics, Emission, FutureTerm, Guess, LinearMap, Profile, Setting};
use crate::scalar::Scalar;
use std::sync::Arc;

// The densities keep a handle on the model, so the emission is the `Arc`.
impl Emission for Arc<Families> {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        FamilyDensities::new(self, theta, setting.states())
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        for equation in &self.equations {
            equation.start(guess, theta);
        }
    }

    fn profile(&self) -> Profile {
        let profile = Profile::new().with_gradient().memoryless().unimodal();
        if has_terms(self) { profile } else { profile.constant() }
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        self.equations.iter().try_for_each(|equation| equation.set_units(sample, units))
    }

    /// Without terms, a row is its regime's mean plus an error.
    fn dynamics<D: Scalar>(&self, theta: &[D], _term: &dyn Fn(Column) -> FutureTerm) -> Option<Vec<Dynamics<D>>> {
        let series = self.equations.len();
        let in_regime = |regime: usize| {
            let (mut means, mut covariance) = (Vec::new(), vec![D::zero(); series * series]);
            for (equation, variance) in self.equations.iter().zip(covariance.iter_mut().step_by(series + 1)) {
                let index = equation.terms.constant[regime].map_or(D::zero(), |slot| theta[slot]);
                let moments = Member::new(equation.family, equation.spread_in(regime, theta)).mean_and_variance(index);
                means.push(moments.0);
                *variance = moments.1;
            }
            Dynamics::new(means, LinearMap::new(vec![D::zero(); series]), covariance)
        };
        (!has_terms(self)).then(|| (0..self.equations[0].terms.constant.len()).map(in_regime).collect())
    }

    fn describe(&self) -> Vec<String> {
        let mut names: Vec<&str> = Vec::new();
        for equation in &self.equations {
            let name = match equation.family {
                Family::Normal => "normal",
                Family::Poisson => "Poisson",
                Family::NegativeBinomial => "negative binomial",
                Family::Gamma => "gamma",
                Family::Bernoulli => "Bernoulli",
            };
            if !names.contains(&name) {
                names.push(name);
            }
        }
        vec![format!("{} {}", names.join(" and "), if names.len() > 1 { "families" } else { "family" })]
    }
}

fn has_terms(model: &Families) -> bool {
    model.equations.iter().any(|equation| equation.terms.columns().next().is_some())
}
