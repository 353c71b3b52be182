//! One sweep of the Gibbs sampler: the regimes as a block, then the transitions, the coefficients and the variances.

use crate::chain::ergodic;
use crate::error::{ErrorDetails, Result};
use crate::estimate::ScaledLikelihood;
use crate::filter::{self, Start};
use crate::params::Slot;
use crate::parts::{AssignedRows, ConjugateDraw, Prior};
use crate::scalar::random::Stream;

pub(super) struct Sampler<'a> {
    likelihood: &'a ScaledLikelihood,
    prior: &'a Prior,
    draw_emission: ConjugateDraw<'a>,
    /// The slots of the transition matrix.
    matrix: &'a [Slot],
}

impl<'a> Sampler<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood, prior: &'a Prior) -> Result<Self> {
        prior.check()?;
        let core = &likelihood.engine.core;
        let uncovered = || {
            ErrorDetails::unsupported("Gibbs sampling covers normal regressions, autoregressions and VARs with one constant first-order chain").with_remedy("fit this model by maximum likelihood").into_error()
        };
        let matrix = core.transition_matrix_slots(0).ok_or_else(uncovered)?;
        if core.plan.chains.len() > 1 || core.plan.sees_filter() || !core.parameters.has_separate_simplexes() {
            return Err(uncovered());
        }
        let draw_emission = core.emission().conjugate_draw(likelihood.estimation(), prior)?.ok_or_else(uncovered)?;
        Ok(Self { likelihood, prior, draw_emission, matrix })
    }

    /// Draws everything once, and returns the joint regimes of the rows that get probabilities.
    pub fn sweep(&self, theta: &mut [f64], stream: &mut Stream) -> Result<Vec<usize>> {
        let (engine, states) = (&self.likelihood.engine, self.likelihood.engine.plan.states);
        let (mut moves, mut firsts, mut reported) = (vec![0.0; self.matrix.len()], Vec::new(), Vec::new());
        let mut assigned = Vec::new();
        for sequence in &engine.sample.sequences {
            let drawn = filter::draw_paths(
                &engine.plan,
                &|| engine.parts(theta),
                sequence.rows(),
                std::slice::from_mut(stream),
            );
            let path = drawn.map_err(|failure| engine.explain(failure))?.concat();
            path.windows(2).for_each(|pair| moves[pair[0] * states.regimes + pair[1]] += 1.0);
            assigned.push(AssignedRows { rows: sequence.rows(), states: states.path_of(&path) });
            firsts.push(path[0]);
            reported.extend_from_slice(&path[sequence.warm_up..]);
        }
        self.draw_transitions(theta, &moves, &firsts, stream);
        (self.draw_emission)(&assigned, theta, stream)?;
        Ok(reported)
    }

    /// Dirichlet draws. An ergodic start makes the first regime depend on them, which a Metropolis step corrects for.
    fn draw_transitions(&self, theta: &mut [f64], moves: &[f64], firsts: &[usize], stream: &mut Stream) {
        let (parameters, plan) = (self.likelihood.engine.parameters(), &self.likelihood.engine.plan);
        let regimes = plan.states.regimes;
        let mut weights = vec![0.0; theta.len()];
        for (cell, &slot) in self.matrix.iter().enumerate() {
            let prior =
                if cell % (regimes + 1) == 0 { self.prior.stay } else { self.prior.leave / (regimes - 1) as f64 };
            weights[parameters.leader(slot)] += moves[cell] + prior;
        }
        if let Start::Given(slots) = &plan.start {
            slots
                .iter()
                .chain(firsts.iter().map(|&first| &slots[first]))
                .for_each(|&slot| weights[parameters.leader(slot)] += 1.0);
        }
        let mut proposal = theta.to_vec();
        let drawn_slots = [self.matrix, &parameters.layout.start].concat();
        parameters.reallocate_simplexes(&drawn_slots, &mut proposal, |slot| stream.gamma(weights[slot]).max(1e-300));
        parameters.follow(&mut proposal);
        let log_start = |theta: &[f64]| match plan.start {
            Start::Given(_) => 0.0,
            Start::Ergodic => {
                ergodic::distribution(&self.matrix.iter().map(|&slot| theta[slot]).collect::<Vec<_>>(), regimes)
                    .map_or(f64::NEG_INFINITY, |start| firsts.iter().map(|&first| start[first].ln()).sum())
            }
        };
        if stream.uniform().ln() < log_start(&proposal) - log_start(theta) {
            theta.copy_from_slice(&proposal);
        }
    }
}
