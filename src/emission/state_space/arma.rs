//! A switching level plus an ARMA process u, or plus the change in one, which is Lam's model of a trend and a cycle.
//!
//! The state holds uₜ and its lags, and then the shocks εₜ, εₜ₋₁, …. So today's regime gives every coefficient.

use super::lags::{draw_autoregression, set_all, values_in};
use super::model::StateSpace;
use super::system::System;
use crate::data::Sample;
use crate::emission::regression::{Regression, ResidualSums};
use crate::error::Result;
use crate::params::{RegimeParameter, Units};
use crate::parts::{Guess, StateElement};
use crate::scalar::Scalar;

#[derive(Debug)]
pub(crate) struct Arma {
    /// The level: a constant and regressors.
    pub level: Regression,
    pub ar: Vec<RegimeParameter>,
    pub ma: Vec<RegimeParameter>,
    pub variance: RegimeParameter,
    /// Whether the series has uₜ − uₜ₋₁, and not uₜ.
    pub is_differenced: bool,
}

impl StateSpace for Arma {
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D> {
        let shock = self.ar.len().max(if self.is_differenced { 2 } else { 1 });
        let size = shock + self.ma.len();
        let variance = theta[self.variance.slots[regime]];
        let mut system = System::new(size, 1)
            .lagging(0..shock)
            .lagging(shock..size)
            .depending(0, 0, values_in(&self.ar, regime, theta))
            .depending(0, shock, values_in(&self.ma, regime, theta))
            .shock(0, 0, variance)
            .loading(0, 0, D::one());
        if !self.ma.is_empty() {
            system = system.shock(shock, 0, variance).shock(shock, shock, variance);
        }
        if self.is_differenced {
            system = system.loading(0, 1, -D::one());
        }
        let terms = &self.level.terms[0];
        if let Some(slot) = terms.constant[regime] {
            system = system.offset(0, theta[slot]);
        }
        for term in &terms.regressors {
            if let Some(slot) = term.slots[regime] {
                system = system.regressor(0, term.column, theta[slot]);
            }
        }
        system.stationary()
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        let sums = self.level.start(guess, theta);
        let share = guess.between(0.6, 1.0);
        let slots = &self.variance.slots;
        for &slot in slots {
            theta[slot] = share * ResidualSums::pooled_covariance(&sums, |regime| slots[regime] == slot)[0];
        }
        set_all(&self.ar, draw_autoregression(self.ar.len(), guess), theta);
        let sign = guess.between(-1.0, 1.0).signum();
        let ma = draw_autoregression(self.ma.len(), guess).into_iter().enumerate();
        // −φ is invertible, and stays so with the sign of every odd lag changed.
        set_all(&self.ma, ma.map(|(index, value)| if index % 2 == 0 { -sign * value } else { -value }), theta);
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let scale = self.level.terms[0].set_units(sample, units)?;
        for &slot in &self.variance.slots {
            units.set(slot, scale.robust_variance);
        }
        Ok(())
    }

    fn state_elements(&self) -> Vec<StateElement> {
        vec![StateElement::new(if self.is_differenced { "cycle" } else { "deviation" }, 0)]
    }

    fn describe(&self) -> Vec<String> {
        let (ar, ma) = (self.ar.len(), self.ma.len());
        let process = if ma == 0 { format!("AR({ar})") } else { format!("ARMA({ar},{ma})") };
        vec![if self.is_differenced { format!("Lam's trend and {process} cycle") } else { process }]
    }
}
