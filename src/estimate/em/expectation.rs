//! The E-step, and the function Q that it defines.

use crate::chain::ergodic;
use crate::data::Rows;
use crate::error::Result;
use crate::estimate::{Objective, ScaledLikelihood};
use crate::filter::{self, Parts};
use crate::model::{Compiled, Engine};
use crate::scalar::drivers::{self, Quadratic};
use crate::scalar::{Scalar, scratch};

/// A move with less weight than this is left out of Q, since its probability may be 0.
const NEGLIGIBLE_WEIGHT: f64 = 1e-60;

/// The smoother's probabilities on one sequence.
pub(super) struct Expectations {
    /// By row and state.
    pub states: Vec<f64>,
    /// By row and cell of the transition matrix. For a constant chain, a single row holds their sums.
    moves: Vec<f64>,
}

/// A point, with the result of the E-step there.
pub(super) struct Iterate {
    pub point: Vec<f64>,
    pub loglik: f64,
    /// By sequence.
    pub expectations: Vec<Expectations>,
}

impl Iterate {
    pub fn at(likelihood: &ScaledLikelihood, point: Vec<f64>) -> Result<Self> {
        let (engine, plan) = (&likelihood.engine, &likelihood.engine.plan);
        let theta = likelihood.theta(&point);
        let (state_count, cells) = (plan.states.count(), plan.states.matrix_size());
        let mut iterate = Self { point, loglik: 0.0, expectations: Vec::new() };
        for sequence in &engine.sample.sequences {
            let rows = sequence.rows();
            let mut states = vec![0.0; rows.count() * state_count];
            let mut moves = vec![0.0; if plan.chain.is_constant { cells } else { rows.count() * cells }];
            let pass = filter::posterior(plan, &|| engine.parts(&theta), rows, true, &mut |smoothed| {
                let row = smoothed.row.start;
                states[row * state_count..][..state_count].copy_from_slice(smoothed.states);
                let first_cell = if plan.chain.is_constant { 0 } else { row * cells };
                for (sum, probability) in moves[first_cell..].iter_mut().zip(smoothed.moves) {
                    *sum += probability;
                }
            });
            iterate.loglik += pass.map_err(|failure| engine.explain(failure))?;
            iterate.expectations.push(Expectations { states, moves });
        }
        Ok(iterate)
    }
}

/// Q as a function of some of the coordinates, with the others held.
pub(super) struct ExpectedLoglik<'a> {
    pub likelihood: &'a ScaledLikelihood,
    pub expectations: &'a [Expectations],
    /// Without them, Q holds only its terms in the chain.
    pub with_densities: bool,
    /// The values of the coordinates that are held.
    pub point: &'a [f64],
    /// The coordinates that are the function's arguments.
    pub moving: &'a [usize],
}

impl ExpectedLoglik<'_> {
    fn at<D: Compiled>(&self, arguments: &[D]) -> D {
        let mut point: Vec<D> = self.point.iter().map(|&value| D::from(value)).collect();
        for (&coordinate, &value) in self.moving.iter().zip(arguments) {
            point[coordinate] = value;
        }
        self.at_theta(&self.likelihood.coordinates.theta(&point))
    }

    pub fn at_theta<D: Compiled>(&self, theta: &[D]) -> D {
        let engine = &self.likelihood.engine;
        let mut total = D::zero();
        for (sequence, expectations) in engine.sample.sequences.iter().zip(self.expectations) {
            let mut parts = engine.parts(theta);
            add_chain_terms(engine, &mut parts, sequence.rows(), expectations, &mut total);
            if self.with_densities {
                add_density_terms(engine, &mut parts, sequence.rows(), expectations, &mut total);
            }
        }
        total
    }
}

/// Σ weight·ln(probability).
fn weighted_logs<D: Scalar>(probabilities: &[D], weights: impl Iterator<Item = f64>) -> D {
    let mut total = D::zero();
    for (probability, weight) in probabilities.iter().zip(weights) {
        if weight > NEGLIGIBLE_WEIGHT {
            total += probability.ln() * weight;
        }
    }
    total
}

/// Adds the expected log-probabilities of one sequence's moves, and of its first regime.
fn add_chain_terms<D: Scalar>(
    engine: &Engine,
    parts: &mut Parts<D>,
    rows: Rows<'_>,
    expectations: &Expectations,
    total: &mut D,
) {
    let states = engine.plan.states;
    let mut matrix = vec![D::zero(); states.matrix_size()];
    // The first row comes last, so that its matrix is at hand for the ergodic start.
    for (row, moves) in expectations.moves.chunks_exact(matrix.len()).enumerate().rev() {
        parts.chain.matrix(rows.row(row), &mut matrix);
        *total += weighted_logs(&matrix, moves.iter().copied());
    }
    if !parts.start.is_empty() {
        let weights = (0..states.regimes).map(|regime| expectations.states[engine.plan.first_state(regime)]);
        *total += weighted_logs(&parts.start, weights);
        return;
    }
    let weights = (0..states.histories()).map(|history| expectations.states[states.state_of_history(history)]);
    *total += match ergodic::distribution(&matrix, states.shape()) {
        Some(start) => weighted_logs(&start, weights),
        None => D::from(f64::NAN),
    };
}

/// Adds the expected log-densities of one sequence's observed rows.
fn add_density_terms<D: Scalar>(
    engine: &Engine,
    parts: &mut Parts<D>,
    rows: Rows<'_>,
    expectations: &Expectations,
    total: &mut D,
) {
    let state_count = engine.plan.states.count();
    let mut buffer = Vec::new();
    for block in rows.blocks(engine.plan.block_length::<D>()).filter(|block| !block.is_warm_up()) {
        let log_densities = scratch(&mut buffer, block.count() * state_count);
        parts.densities.log_densities(block, log_densities);
        for (state, by_row) in log_densities.chunks_exact(block.count()).enumerate() {
            for (row, &log_density) in by_row.iter().enumerate() {
                let weight = expectations.states[(block.start + row) * state_count + state];
                if weight > 0.0 && block.observed()[row] {
                    *total += log_density * weight;
                }
            }
        }
    }
}

impl Objective for ExpectedLoglik<'_> {
    fn value(&self, point: &[f64]) -> Option<f64> {
        let value = self.at(point);
        value.is_finite().then_some(value)
    }

    fn first_order(&self, point: &[f64]) -> Option<(f64, Vec<f64>)> {
        let (values, gradient) = drivers::jacobian(point, |point| Ok(vec![self.at(point)])).ok()?;
        (values[0] + gradient.sum()).is_finite().then(|| (values[0], gradient.as_slice().to_vec()))
    }

    fn second_order(&self, point: &[f64]) -> Option<Quadratic> {
        let quadratic = drivers::second_order(point, |point| Ok(self.at(point))).ok()?;
        (quadratic.value + quadratic.hessian.sum()).is_finite().then_some(quadratic)
    }
}
