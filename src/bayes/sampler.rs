//! One sweep of the Gibbs sampler: the regimes as a block, then the transitions, then the emission's parameters.

use crate::chain::ergodic;
use crate::error::{Error, ErrorDetails, Result};
use crate::estimate::ScaledLikelihood;
use crate::filter::{self, InitialDistribution};
use crate::model::Engine;
use crate::params::Slot;
use crate::parts::{AssignedRows, ConjugateDraw, Prior};
use crate::scalar::random::Stream;

/// A gamma draw of a small shape can underflow to 0, which would make a move impossible.
const SMALLEST_GAMMA_DRAW: f64 = 1e-300;

pub(super) struct Sampler<'a> {
    engine: &'a Engine,
    prior: &'a Prior,
    draw_emission: ConjugateDraw<'a>,
    /// The slots of the transition matrix, row by row.
    matrix_slots: &'a [Slot],
}

/// What the conditional distribution of the transition probabilities needs to know of the drawn regimes.
struct TransitionCounts {
    /// `moves[i * K + j]` counts the moves from i to j.
    moves: Vec<f64>,
    /// The first regime of each sequence.
    first_regimes: Vec<usize>,
}

fn unsupported_model() -> Error {
    ErrorDetails::unsupported(
        "Gibbs sampling covers normal regressions, autoregressions and VARs with one constant first-order chain",
    )
    .with_remedy("fit this model by maximum likelihood")
    .into_error()
}

impl<'a> Sampler<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood, prior: &'a Prior) -> Result<Self> {
        prior.check()?;
        let engine = &likelihood.engine;
        let core = &engine.core;
        let matrix_slots = core.transition_matrix_slots(0).ok_or_else(unsupported_model)?;
        if core.plan.chains.len() > 1 || core.plan.sees_filter() || !core.parameters.has_separate_simplexes() {
            return Err(unsupported_model());
        }
        let conjugate_draw = core.emission().conjugate_draw(likelihood.estimation(), prior)?;
        let draw_emission = conjugate_draw.ok_or_else(unsupported_model)?;
        Ok(Self { engine, prior, draw_emission, matrix_slots })
    }

    /// Draws everything once, and returns the joint regimes of the rows that get probabilities.
    pub fn sweep(&self, theta: &mut [f64], stream: &mut Stream) -> Result<Vec<usize>> {
        let engine = self.engine;
        let states = engine.plan.states;
        let mut counts = TransitionCounts { moves: vec![0.0; self.matrix_slots.len()], first_regimes: Vec::new() };
        let mut assigned_rows = Vec::new();
        let mut reported_regimes = Vec::new();
        for sequence in &engine.sample.sequences {
            let prepare = || engine.parts(theta);
            // One path is drawn for each stream, and there is one stream.
            let path = filter::draw_paths(&engine.plan, &prepare, sequence.rows(), std::slice::from_mut(stream))
                .map_err(|failure| engine.explain(failure))?
                .concat();
            counts.first_regimes.push(path[0]);
            for (&from, &to) in path.iter().zip(&path[1..]) {
                counts.moves[from * states.regimes + to] += 1.0;
            }
            assigned_rows.push(AssignedRows { rows: sequence.rows(), states: states.path_of(&path) });
            reported_regimes.extend_from_slice(&path[sequence.warm_up..]);
        }
        self.draw_transitions(theta, &counts, stream);
        (self.draw_emission)(&assigned_rows, theta, stream)?;
        Ok(reported_regimes)
    }

    /// Draws each row of the matrix, and an estimated start, from its Dirichlet distribution: gamma draws over their
    /// sum.
    ///
    /// Under an ergodic start the first regimes depend on the matrix too, and the Dirichlet distribution leaves that
    /// out. So the draw is a Metropolis–Hastings proposal, accepted by the ratio of the first regimes' probabilities.
    fn draw_transitions(&self, theta: &mut [f64], counts: &TransitionCounts, stream: &mut Stream) {
        let parameters = self.engine.parameters();
        let weights = self.dirichlet_weights(counts);
        let drawn_slots = [self.matrix_slots, &parameters.layout.start].concat();
        let mut proposal = theta.to_vec();
        parameters.reallocate_simplexes(&drawn_slots, &mut proposal, |slot| {
            stream.gamma(weights[slot]).max(SMALLEST_GAMMA_DRAW)
        });
        parameters.follow(&mut proposal);
        let log_acceptance_ratio = self.ergodic_log_probability(&proposal, &counts.first_regimes)
            - self.ergodic_log_probability(theta, &counts.first_regimes);
        if stream.uniform().ln() < log_acceptance_ratio {
            theta.copy_from_slice(&proposal);
        }
    }

    /// By slot, the prior's weight plus the count. Tied probabilities pool theirs in the first of their slots.
    fn dirichlet_weights(&self, counts: &TransitionCounts) -> Vec<f64> {
        let parameters = self.engine.parameters();
        let regimes = self.engine.plan.states.regimes;
        let mut weights = vec![0.0; parameters.slots()];
        for from in 0..regimes {
            for to in 0..regimes {
                let cell = from * regimes + to;
                let prior_weight = if from == to { self.prior.stay } else { self.prior.leave / (regimes - 1) as f64 };
                weights[parameters.leader(self.matrix_slots[cell])] += counts.moves[cell] + prior_weight;
            }
        }
        if let InitialDistribution::Given(start_slots) = &self.engine.plan.start {
            // The start has a uniform prior.
            for &slot in start_slots {
                weights[parameters.leader(slot)] += 1.0;
            }
            for &regime in &counts.first_regimes {
                weights[parameters.leader(start_slots[regime])] += 1.0;
            }
        }
        weights
    }

    /// The log-probability of the sequences' first regimes under an ergodic start; 0 under any other start.
    fn ergodic_log_probability(&self, theta: &[f64], first_regimes: &[usize]) -> f64 {
        let plan = &self.engine.plan;
        if matches!(plan.start, InitialDistribution::Given(_)) {
            return 0.0;
        }
        let matrix: Vec<f64> = self.matrix_slots.iter().map(|&slot| theta[slot]).collect();
        match ergodic::distribution(&matrix, plan.states.shape()) {
            Some(probabilities) => first_regimes.iter().map(|&regime| probabilities[regime].ln()).sum(),
            None => f64::NEG_INFINITY,
        }
    }
}
