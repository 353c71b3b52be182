//! Whether an optimum deserves to be reported.
//!
//! With switching variances the likelihood has no maximum: a regime's variance can shrink around a few rows. So the best
//! optimum is the highest one that is sound.

use super::ScaledLikelihood;
use crate::params::{Domain, Owner, Role, Slot};

/// A regime with its own variance needs this many rows more than it has coefficients.
const SPARE_ROWS: f64 = 5.0;
/// If no smoothed probability varies by this much over the sample, nothing switches.
const LEAST_PROBABILITY_RANGE: f64 = 0.05;
/// A variance recursion has collapsed if it comes within this multiple of its intercept's floor.
const NEAR_FLOOR: f64 = 100.0;

/// From worst to best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Health {
    /// The regimes coincide, or one takes every row.
    NoSwitching,
    /// A regime has collapsed, or parameters have run off to infinity.
    Degenerate,
    Sound,
}

/// How many rows one regime of one chain holds.
#[derive(Debug, Clone)]
pub(crate) struct Occupancy {
    pub chain_index: usize,
    pub regime: usize,
    /// The sum of its smoothed probabilities.
    pub rows: f64,
    /// The fewest that its own variance needs; 0 if it has none.
    pub needed: f64,
}

/// One joint regime's smoothed probabilities over the rows that enter the likelihood.
#[derive(Clone)]
struct ProbabilitySummary {
    sum: f64,
    least: f64,
    most: f64,
}

impl ScaledLikelihood {
    pub(super) fn health(&self, point: &[f64]) -> Health {
        let theta = self.theta(point);
        if self.is_at_floor(point) || self.engine.core.emission().runaway(&self.engine.sample, &theta).is_some() {
            return Health::Degenerate;
        }
        let Some(summaries) = self.summarise_probabilities(&theta) else { return Health::Degenerate };
        let never_switches = summaries.iter().all(|summary| summary.most - summary.least < LEAST_PROBABILITY_RANGE);
        if never_switches && summaries.len() > 1 {
            Health::NoSwitching
        } else if self.occupancies_from(&summaries).iter().all(|occupancy| occupancy.rows >= occupancy.needed) {
            Health::Sound
        } else {
            Health::Degenerate
        }
    }

    /// The rows that each regime of each chain holds; none if the likelihood does not exist.
    pub fn occupancies(&self, theta: &[f64]) -> Vec<Occupancy> {
        self.summarise_probabilities(theta).map_or(Vec::new(), |summaries| self.occupancies_from(&summaries))
    }

    fn summarise_probabilities(&self, theta: &[f64]) -> Option<Vec<ProbabilitySummary>> {
        let mut summaries =
            vec![ProbabilitySummary { sum: 0.0, least: 1.0, most: 0.0 }; self.engine.plan.states.regimes];
        let pass = self.engine.posterior(theta, false, &mut |_, posterior| {
            if !posterior.row.observed()[0] {
                return;
            }
            for (summary, &probability) in summaries.iter_mut().zip(posterior.smoothed) {
                summary.sum += probability;
                summary.least = summary.least.min(probability);
                summary.most = summary.most.max(probability);
            }
        });
        pass.is_ok().then_some(summaries)
    }

    fn occupancies_from(&self, summaries: &[ProbabilitySummary]) -> Vec<Occupancy> {
        let mut occupancies = Vec::new();
        for (chain_index, chain) in self.engine.plan.chains.iter().enumerate() {
            for regime in 0..chain.regimes {
                let joint_regimes = (0..summaries.len()).filter(|&joint| chain.regime(joint) == regime);
                let rows = joint_regimes.map(|joint| summaries[joint].sum).sum();
                let needed = self.rows_needed(Owner { chain_index, regime });
                occupancies.push(Occupancy { chain_index, regime, rows, needed });
            }
        }
        occupancies
    }

    /// The fewest rows from which a regime's own variance can be estimated; 0 if it has none.
    fn rows_needed(&self, regime: Owner) -> f64 {
        let layout = self.engine.core.layout();
        let is_estimated_variance = |slot: Slot| {
            let is_variance = layout.domains[slot] == Domain::Variance || layout.roles[slot] == Role::VarianceIntercept;
            is_variance && (!self.engine.parameters().is_fixed(slot) || layout.roles[slot] == Role::ReferenceScale)
        };
        if !layout.slots_of(regime).any(is_estimated_variance) {
            return 0.0;
        }
        let coefficients = layout.slots_of(regime).filter(|&slot| layout.domains[slot] == Domain::Real).count();
        coefficients as f64 / self.engine.plan.series as f64 + SPARE_ROWS
    }

    /// Whether a variance has reached its floor. The intercept of a variance recursion may, as long as the variances
    /// stay well above it.
    pub fn is_at_floor(&self, point: &[f64]) -> bool {
        let bounds = self.coordinates.bounds(point);
        if bounds.iter().any(|bound| bound.is_collapse) {
            return true;
        }
        let roles = &self.engine.core.layout().roles;
        let mut held_slots = bounds.iter().flat_map(|bound| &bound.slots);
        let Some(&intercept) = held_slots.find(|&&slot| roles[slot] == Role::VarianceIntercept) else { return false };
        let mut least_variance = f64::INFINITY;
        let pass = self.engine.predictions(&self.theta(point), &mut |_, _, predictive| {
            for state in 0..predictive.states() {
                least_variance = least_variance.min(predictive.variance(state, 0));
            }
        });
        pass.is_err() || least_variance < NEAR_FLOOR * self.coordinates.floor(intercept)
    }
}
