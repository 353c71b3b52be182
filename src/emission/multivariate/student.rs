//! The log-densities of n series whose errors have a multivariate t distribution, and their gradient.
//!
//! With e a row's residuals, P = Σ⁻¹ and q = e'Pe, the log-density is c − ½ ln det Σ − ½(ν + n) ln(1 + q/(ν − 2)). For
//! L = Σ w·log-density, let v = w(ν + n)/(ν − 2 + q). Then
//!
//! ∂L/∂e = −vPe, ∂L/∂Σ = ½ Σ (v·Pee'P − wP), and ∂L/∂ν = Σ \[w(∂c/∂ν − ½ ln(1 + q/(ν − 2))) + ½ vq/(ν − 2)\].

use super::model::Multivariate;
use super::normal::JointNormal;
use crate::data::Rows;
use crate::distribution::joint_student_constant;
use crate::emission::regression::{Regression, Residuals};
use crate::params::{RegimeParameter, Slot};
use crate::parts::{Densities, Gradient, Predictive};
use crate::scalar::special::digamma;
use crate::scalar::{Scalar, add_multiple, dot, sum, zeroed};
use std::sync::Arc;

/// A [`Multivariate`] with t errors, at given parameters.
#[derive(Debug, Clone)]
pub(super) struct StudentDensities<D> {
    model: Arc<Multivariate>,
    theta: Vec<D>,
    /// By joint regime.
    regimes: Vec<RegimeErrors<D>>,
    /// By series.
    residuals: Vec<Residuals<D>>,
    /// In one state, e and Pe by series and row, and q by row.
    errors: Vec<D>,
    weighted_errors: Vec<D>,
    forms: Vec<D>,
    covariance_adjoints: Vec<D>,
}

#[derive(Debug, Clone)]
struct RegimeErrors<D> {
    /// The normal distribution of the same covariance matrix.
    normal: JointNormal<D>,
    nu_slot: Slot,
    log_density_at_mean: D,
}

impl<D: Scalar> StudentDensities<D> {
    pub fn new(model: &Arc<Multivariate>, nu: &RegimeParameter, theta: &[D]) -> Self {
        let series = model.regression.series();
        let in_regime = |(regime, &nu_slot): (usize, &Slot)| {
            let normal = JointNormal::new(model.covariance.matrix(regime, theta), series);
            let log_density_at_mean = normal.log_density_at_mean + joint_student_constant(theta[nu_slot], series);
            RegimeErrors { normal, nu_slot, log_density_at_mean }
        };
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            regimes: nu.slots.iter().enumerate().map(in_regime).collect(),
            residuals: model.regression.means.iter().map(|mean| Residuals::new(mean, theta)).collect(),
            errors: Vec::new(),
            weighted_errors: Vec::new(),
            forms: Vec::new(),
            covariance_adjoints: Vec::new(),
        }
    }

    fn load(&mut self, rows: Rows<'_>) {
        for (residuals, mean) in self.residuals.iter_mut().zip(&self.model.regression.means) {
            residuals.load(mean, rows);
        }
    }

    /// Sets e, Pe and q on the `count` rows that are loaded.
    fn load_state(&mut self, state: usize, count: usize) {
        let Regression { states, means, .. } = &self.model.regression;
        let errors = zeroed(&mut self.errors, means.len() * count);
        for ((residuals, mean), errors) in self.residuals.iter().zip(means).zip(errors.chunks_exact_mut(count)) {
            residuals.in_state(mean, state).write_to(errors);
        }
        let precision = &self.regimes[states.regime(state)].normal.precision;
        let forms = zeroed(&mut self.forms, count);
        for (i, weighted) in zeroed(&mut self.weighted_errors, errors.len()).chunks_exact_mut(count).enumerate() {
            for (&cell, errors) in precision[i * means.len()..].iter().zip(errors.chunks_exact(count)) {
                add_multiple(weighted, cell, errors);
            }
            for ((form, &weighted), &error) in forms.iter_mut().zip(&*weighted).zip(&errors[i * count..]) {
                *form += weighted * error;
            }
        }
    }

    /// After [`Self::load_state`], from that state's weights to its parameters and its residuals.
    fn backpropagate_state(&mut self, state: usize, weights: &[D], gradient: &mut Gradient<D>) {
        let Regression { states, means, .. } = &self.model.regression;
        let (regime, series, count) = (states.regime(state), means.len(), weights.len());
        let RegimeErrors { normal, nu_slot, .. } = &self.regimes[regime];
        let (nu, n, total_weight) = (self.theta[*nu_slot], series as f64, sum(weights));
        let mut of_nu = (digamma((nu + n) * 0.5) - digamma(nu * 0.5) - (nu - 2.0).recip() * n) * total_weight;
        // v takes the place of q.
        for (form, &weight) in self.forms.iter_mut().zip(weights) {
            let ratio = *form / (nu - 2.0);
            *form = weight * (nu + n) / (nu - 2.0 + *form);
            of_nu += *form * ratio - weight * ratio.ln_1p();
        }
        gradient.add(*nu_slot, of_nu * 0.5);

        let by_series = || self.weighted_errors[..series * count].chunks_exact(count);
        let of_covariance = &mut self.covariance_adjoints;
        of_covariance.clear();
        for (i, weighted) in by_series().enumerate() {
            let adjoints = &mut self.errors[..count];
            for ((adjoint, &weighted), &influence) in adjoints.iter_mut().zip(weighted).zip(&self.forms) {
                *adjoint = -weighted * influence;
            }
            self.residuals[i].backpropagate_state(&means[i], state, adjoints);
            for (other, &cell) in by_series().zip(&normal.precision[i * series..]) {
                of_covariance.push((dot(adjoints, other) + cell * total_weight) * -0.5);
            }
        }
        self.model.covariance.backpropagate(regime, &self.theta, &normal.covariance, of_covariance, gradient);
    }
}

impl<D: Scalar> Densities<D> for StudentDensities<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        self.load(rows);
        for (state, state_out) in out.chunks_exact_mut(rows.count()).enumerate() {
            self.load_state(state, rows.count());
            let regime = &self.regimes[self.model.regression.states.regime(state)];
            let nu = self.theta[regime.nu_slot];
            let power = (nu + self.residuals.len() as f64) * 0.5;
            for (log_density, &form) in state_out.iter_mut().zip(&self.forms) {
                *log_density = regime.log_density_at_mean - power * (form / (nu - 2.0)).ln_1p();
            }
        }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        self.load(row);
        let Regression { states, means, .. } = &self.model.regression;
        for state in 0..states.count() {
            let regime = &self.regimes[states.regime(state)];
            out.push_joint_student(
                self.residuals.iter().zip(means).map(|(residuals, mean)| residuals.conditional_mean(mean, state, row)),
                regime.normal.covariance.iter().copied(),
                self.theta[regime.nu_slot],
            );
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        self.load(rows);
        for (state, state_weights) in weights.chunks_exact(rows.count()).enumerate() {
            self.load_state(state, rows.count());
            self.backpropagate_state(state, state_weights, gradient);
        }
        for (residuals, mean) in self.residuals.iter_mut().zip(&self.model.regression.means) {
            residuals.backpropagate_slopes(mean, rows, &self.theta, gradient);
        }
    }
}
