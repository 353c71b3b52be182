//! Starting values for the built-in chain: those that give the transition probabilities of a guess.

use super::product::Product;
use super::rule::{Rule, index_length};
use super::score::{LogitCoefficients, ScoreRecursion};
use super::spec::Link;
use crate::params::{ChainLayout, Slot};
use crate::parts::Guess;
use crate::scalar::special::normal_quantile;
use std::ops::Range;

/// A chain's typical coefficient a on the score is drawn from this range.
const TYPICAL_A: Range<f64> = 0.03..0.35;
/// Each logit's a is the typical one times a draw from this range.
const RELATIVE_A: Range<f64> = 0.7..1.3;
/// −ln(1 − b) is drawn from this range, which puts the persistence b between 0.63 and 0.996.
const LOG_MEMORY: Range<f64> = 1.0..5.5;

pub(super) fn write_starting_values(
    product: &Product,
    recursion: Option<&ScoreRecursion>,
    guess: &mut Guess<'_>,
    theta: &mut [f64],
) {
    for (rule, chain) in product.rules.iter().zip(&product.chains) {
        let matrix = GuessedMatrix::new(guess, chain);
        match rule {
            Rule::Constant { slots } => {
                for (cell, &slot) in slots.iter().enumerate() {
                    theta[slot] = matrix.probability(cell / chain.regimes, cell % chain.regimes);
                }
            }
            Rule::Covariate { slots, columns, link, ages } => {
                start_indices(slots, index_length(columns, *ages), *link, &matrix, theta)
            }
            Rule::Score { first_logit, .. } => {
                if let Some(recursion) = recursion {
                    let logit_count = chain.regimes * (chain.regimes - 1);
                    start_recursion(&recursion.coefficients[*first_logit..][..logit_count], &matrix, guess, theta);
                }
            }
        }
    }
}

/// The constants give the guessed probabilities, and the covariates have no effect.
fn start_indices(slots: &[Slot], terms: usize, link: Link, matrix: &GuessedMatrix, theta: &mut [f64]) {
    for (position, index_slots) in slots.chunks(terms).enumerate() {
        theta[index_slots[0]] = match link {
            Link::Logistic => matrix.logit(position),
            // The probit link has two regimes, and so one index for each row.
            Link::Probit => normal_quantile(matrix.probability(position, 0)),
        };
        for &slot in &index_slots[1..] {
            theta[slot] = 0.0;
        }
    }
}

/// Draws a and b, and sets ω so that each logit's long-run mean ω/(1 − b) is the guessed logit.
fn start_recursion(logits: &[LogitCoefficients], matrix: &GuessedMatrix, guess: &mut Guess<'_>, theta: &mut [f64]) {
    let typical_a = guess.between(TYPICAL_A.start, TYPICAL_A.end);
    let log_memory = guess.between(LOG_MEMORY.start, LOG_MEMORY.end);
    for (position, &LogitCoefficients { omega, a, b, .. }) in logits.iter().enumerate() {
        theta[a] = typical_a * guess.between(RELATIVE_A.start, RELATIVE_A.end);
        theta[b] = guess.coordinates.parameters.fixed[b].unwrap_or(1.0 - (-log_memory).exp());
        theta[omega] = matrix.logit(position) * (1.0 - theta[b]);
    }
}

/// One chain's first-order matrix, from a guess at the joint one: summed over the other chain's destinations, and
/// averaged over its origins.
struct GuessedMatrix {
    regimes: usize,
    /// The rows of the chain's real matrix, which are more than its regimes if it is of higher order.
    histories: usize,
    /// By origin and destination.
    probabilities: Vec<f64>,
}

impl GuessedMatrix {
    fn new(guess: &Guess<'_>, chain: &ChainLayout) -> Self {
        let joint_regimes = guess.states.regimes;
        let other_chain_regimes = (joint_regimes / chain.regimes) as f64;
        let mut probabilities = vec![0.0; chain.regimes * chain.regimes];
        for from in 0..joint_regimes {
            for to in 0..joint_regimes {
                probabilities[chain.regime(from) * chain.regimes + chain.regime(to)] +=
                    guess.transition(from, to) / other_chain_regimes;
            }
        }
        Self { regimes: chain.regimes, histories: chain.regimes.pow(chain.order as u32), probabilities }
    }

    /// The probability of a move from a row of the chain's stacked matrices. Only that row's latest regime counts.
    fn probability(&self, stacked_row: usize, to: usize) -> f64 {
        let history = stacked_row % self.histories;
        let latest_regime = history / (self.histories / self.regimes);
        self.probabilities[latest_regime * self.regimes + to]
    }

    /// The log-odds of a destination against the last one. `position` counts the K − 1 logits of each row in turn.
    fn logit(&self, position: usize) -> f64 {
        let last = self.regimes - 1;
        let stacked_row = position / last;
        (self.probability(stacked_row, position % last) / self.probability(stacked_row, last)).ln()
    }
}
