//! Whether an optimum deserves to be reported.
//!
//! With switching variances the likelihood has no maximum: a regime can close in on a few rows. So the best
//! optimum is the highest one that is sound.

use super::ScaledLikelihood;
use crate::params::{Domain, Owner, Role};

/// A regime with its own variance has collapsed if it holds fewer rows than this beyond its own coefficients.
const HANDFUL: f64 = 5.0;

/// From worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Health {
    /// The regimes coincide, or one takes every row: a model without switching.
    Idle,
    /// A regime has collapsed, or a drift has run off.
    Degenerate,
    Sound,
}

/// How many rows one regime of one chain holds.
#[derive(Debug, Clone)]
pub(crate) struct Occupancy {
    pub factor: usize,
    pub regime: usize,
    pub rows: f64,
    /// The fewest that its own variance needs; 0 if it has none.
    pub needed: f64,
}

impl ScaledLikelihood {
    /// The rows that each regime holds, and the widest range of any regime's smoothed probability.
    pub fn occupancy(&self, theta: &[f64]) -> Option<(Vec<Occupancy>, f64)> {
        let (layout, regimes) = (self.engine.core.layout(), self.engine.plan.states.regimes);
        let mut joint = vec![(0.0, 1.0f64, 0.0f64); regimes];
        let pass = self.engine.posterior(theta, false, &mut |_, posterior| {
            for ((rows, least, most), &probability) in
                joint.iter_mut().zip(posterior.smoothed).filter(|_| posterior.row.observed()[0])
            {
                (*rows, *least, *most) = (*rows + probability, least.min(probability), most.max(probability));
            }
        });
        let is_variance =
            |slot: usize| layout.domains[slot] == Domain::Variance || layout.roles[slot] == Role::VarianceIntercept;
        let mut occupancies = Vec::new();
        for (factor, chain) in layout.chains.iter().enumerate() {
            for regime in 0..chain.regimes {
                let own = || layout.slots_of(Owner { chain_index: factor, regime });
                let has_variance = own().any(|slot| {
                    is_variance(slot)
                        && (!self.engine.parameters().is_fixed(slot) || layout.roles[slot] == Role::ReferenceScale)
                });
                let coefficients = own().filter(|&slot| layout.domains[slot] == Domain::Real).count() as f64
                    / self.engine.plan.series as f64;
                let rows = (0..regimes).filter(|&own| chain.regime(own) == regime).map(|own| joint[own].0).sum();
                occupancies.push(Occupancy {
                    factor,
                    regime,
                    rows,
                    needed: if has_variance { coefficients + HANDFUL } else { 0.0 },
                });
            }
        }
        pass.ok().map(|_| (occupancies, joint.iter().fold(0.0, |widest: f64, own| widest.max(own.2 - own.1))))
    }

    /// Whether a variance has reached its floor. A GARCH intercept may, as long as the variances stay well above it.
    pub fn is_at_floor(&self, point: &[f64]) -> bool {
        let (bounds, roles) = (self.coordinates.bounds(point), &self.engine.core.layout().roles);
        let mut intercepts =
            bounds.iter().flat_map(|bound| &bound.slots).filter(|&&slot| roles[slot] == Role::VarianceIntercept);
        let sinks = |&slot: &usize| {
            let mut least = f64::INFINITY;
            let pass = self.engine.predictions(&self.theta(point), &mut |_, _, predictive| {
                least = (0..predictive.states()).map(|state| predictive.variance(state, 0)).fold(least, f64::min)
            });
            pass.is_err() || least < 100.0 * self.coordinates.floor(slot)
        };
        bounds.iter().any(|bound| bound.is_collapse) || intercepts.next().is_some_and(sinks)
    }

    pub fn health(&self, point: &[f64]) -> Health {
        let theta = self.theta(point);
        if self.is_at_floor(point) || self.engine.core.emission().runaway(&self.engine.sample, &theta).is_some() {
            return Health::Degenerate;
        }
        match self.occupancy(&theta) {
            Some((_, range)) if range < 0.05 && self.engine.plan.states.regimes > 1 => Health::Idle,
            Some((occupancies, _)) if occupancies.iter().all(|own| own.rows >= own.needed) => Health::Sound,
            _ => Health::Degenerate,
        }
    }
}
