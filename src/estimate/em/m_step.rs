//! The M-step: closed forms where the parts have them, and a Newton step on Q for the rest.

use super::expectation::{ExpectedLoglik, Iterate};
use crate::estimate::newton::{FIRST_RADIUS, rounding_of, trust_region_step};
use crate::estimate::objective::Evaluation;
use crate::estimate::{Curvature, Objective, ScaledLikelihood};
use crate::filter::InitialDistribution;
use crate::model::Core;
use crate::params::Slot;
use crate::parts::{MStep, WeightedRows};
use crate::scalar::drivers;

/// Q's Hessian costs many gradients, and changes less and less. It is renewed at iterations that are a power of 2, and
/// this often.
const HESSIAN_EVERY: usize = 24;

pub(super) struct Maximiser<'a> {
    likelihood: &'a ScaledLikelihood,
    emission_step: Option<MStep<'a>>,
    /// The probabilities whose step is to count moves, if they are all of the chain's parameters.
    counted_slots: Option<Vec<Slot>>,
    /// The coordinates that the Newton step moves.
    moving: Vec<usize>,
    /// Q's latest curvature in those.
    curvature: Option<Curvature>,
}

/// Counting moves is the M-step of a constant chain only if its start is given. An ergodic start puts the matrix into the
/// first row's term of Q too.
fn counted_slots(core: &Core) -> Option<Vec<Slot>> {
    let InitialDistribution::Given(start) = &core.plan.start else { return None };
    let mut slots = start.clone();
    for chain_index in 0..core.plan.chains.len() {
        slots.extend(core.chain().probability_slots(chain_index)?);
    }
    core.parameters.has_separate_simplexes().then_some(slots)
}

impl<'a> Maximiser<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood, first: &Iterate) -> Self {
        let core = &likelihood.engine.core;
        let emission_step = core.emission().m_step(likelihood.estimation());
        let mut moving: Vec<usize> = (0..first.point.len()).collect();
        let remaining_terms = ExpectedLoglik {
            likelihood,
            expectations: &first.expectations,
            with_densities: emission_step.is_none(),
            point: &first.point,
            moving: &moving,
        };
        // A coordinate that the terms without a closed form do not depend on is left alone.
        if let Some(quadratic) = remaining_terms.second_order(&first.point) {
            moving.retain(|&coordinate| quadratic.hessian[(coordinate, coordinate)] != 0.0);
        }
        Self { likelihood, emission_step, counted_slots: counted_slots(core), moving, curvature: None }
    }

    /// The point after an M-step from an iterate.
    pub fn step(&mut self, iterate: &Iterate, iteration: usize) -> Vec<f64> {
        let mut theta = self.likelihood.theta(&iterate.point);
        if let Some(slots) = &self.counted_slots {
            self.count_moves(iterate, slots, &mut theta);
        }
        if let Some(emission_step) = &self.emission_step {
            let mut weighted = Vec::new();
            for (sequence, expectations) in self.likelihood.engine.sample.sequences.iter().zip(&iterate.expectations) {
                weighted.push(WeightedRows { rows: sequence.rows(), weights: &expectations.states });
            }
            emission_step(&weighted, &mut theta);
        }
        let mut point = self.likelihood.coordinates.point_of(&theta);
        if self.counted_slots.is_none() || self.emission_step.is_none() {
            self.newton_step(iterate, iteration, &mut point);
        }
        point
    }

    /// Each probability becomes its share of the expected counts in its row.
    fn count_moves(&self, iterate: &Iterate, slots: &[Slot], theta: &mut [f64]) {
        let (likelihood, parameters) = (self.likelihood, self.likelihood.engine.parameters());
        let chain_terms = ExpectedLoglik {
            likelihood,
            expectations: &iterate.expectations,
            with_densities: false,
            point: &iterate.point,
            moving: &[],
        };
        // Q is Σ count·ln(probability), so a count is the probability times Q's derivative in it.
        let derivatives = drivers::serial_gradient(theta, |theta| chain_terms.at_theta(theta));
        let mut counts = vec![0.0; theta.len()];
        for slot in 0..theta.len() {
            counts[parameters.leader(slot)] += theta[slot] * derivatives[slot];
        }
        parameters.reallocate_simplexes(slots, theta, |slot| counts[slot]);
    }

    /// Raises Q in the moving coordinates by one step in a trust region, if any step does.
    fn newton_step(&mut self, iterate: &Iterate, iteration: usize, point: &mut [f64]) {
        let expected = ExpectedLoglik {
            likelihood: self.likelihood,
            expectations: &iterate.expectations,
            with_densities: self.emission_step.is_none(),
            point,
            moving: &self.moving,
        };
        let arguments: Vec<f64> = self.moving.iter().map(|&coordinate| point[coordinate]).collect();
        if iteration.is_power_of_two() || iteration.is_multiple_of(HESSIAN_EVERY) {
            self.curvature =
                expected.second_order(&arguments).and_then(|quadratic| Curvature::of(&quadratic.hessian, &[]));
        }
        let (Some(curvature), Some(origin)) = (&self.curvature, Evaluation::at(&expected, arguments)) else { return };
        let mut radius = FIRST_RADIUS;
        let Some(step) = trust_region_step(&expected, curvature, &origin, rounding_of(origin.value), &mut radius)
        else {
            return;
        };
        for (&coordinate, value) in self.moving.iter().zip(step.point) {
            point[coordinate] = value;
        }
    }
}
