//! Starts that perturb a known optimum. The best optimum often differs from a known one in only one respect, and is then far
//! likelier to be reached from there than from a fresh start.

use super::signals::{Signal, Smoothing};
use super::{LEAST_SHARE, Starts};
use crate::data::stats;
use crate::estimate::soundness::Assessment;
use crate::model::Engine;
use crate::params::Role;
use crate::scalar::random::{self, Stream};
use std::ops::Range;

/// A split takes up to this share of a regime's rows, beyond the least share.
const LARGEST_SPLIT_SHARE: f64 = 0.5;
/// A row is extreme if its residual is at least this share of the largest one of its sign.
const EXTREME_SHARE: Range<f64> = 0.55..0.85;
/// Half the width of a relabelled window, as a share of the rows.
const WINDOW_HALF_WIDTH: Range<f64> = 0.02..0.32;
/// The standard deviation of a jitter, in typical standard errors.
const JITTER_STD_ERRORS: Range<f64> = 1.5..6.0;
/// A row of a random transition matrix is about Dirichlet with this shape. Each cell gets this weight more, so that none is 0.
const DIRICHLET_SHAPE: f64 = 0.7;
const LEAST_CELL_WEIGHT: f64 = 0.02;
/// Smoothed probabilities are made flatter by a power in this range.
const FLATTENING_POWER: Range<f64> = 0.3..1.0;

/// The number that lies this share of the way through a range.
fn within(range: Range<f64>, share: f64) -> f64 {
    range.start + (range.end - range.start) * share
}

/// A way of perturbing an optimum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::estimate) enum Perturbation {
    /// One regime is merged into another, and then takes over part of some regime's rows.
    MergeAndSplit,
    /// One regime is merged into another, and then takes the few rows with the highest residuals, or with the lowest.
    ExtremeRows,
    /// Each row's regime is drawn from its smoothed probabilities, made flatter.
    Redraw,
    /// One regime takes another's rows within a window of time.
    RelabelWindow,
    /// Every coordinate moves by a random amount.
    Jitter,
    /// The emission stays, and the chain starts afresh.
    RandomTransitions,
    /// The emission stays, and the chain is the likeliest of many whose coefficients are drawn from a wide range.
    ScreenTransitions,
}

impl Starts<'_> {
    /// Which of `count` optima, best first, the start of this number perturbs. Better ones are chosen more often.
    pub fn choose_rank(&self, number: usize, count: usize) -> usize {
        // The complemented seed makes this draw independent of the start's own. Squaring favours the better ranks.
        let uniform = random::stream(!self.seed, number).uniform();
        (uniform * uniform * count as f64) as usize
    }

    /// A start near the optimum at `point`.
    pub fn perturbed(&self, number: usize, change: Perturbation, point: &[f64], optimum: &Assessment) -> Vec<f64> {
        let mut stream = random::stream(self.seed, number);
        let mut regimes = optimum.smoothed.likeliest_regimes();
        match change {
            Perturbation::MergeAndSplit => self.merge_and_split(&mut regimes, &mut stream),
            Perturbation::ExtremeRows => return self.along(number, &self.with_extreme_rows(number, optimum)),
            Perturbation::Redraw => regimes = redraw(optimum, &mut stream),
            Perturbation::RelabelWindow => self.relabel_window(&mut regimes, &mut stream),
            Perturbation::Jitter => return self.jitter(point, &mut stream),
            Perturbation::ScreenTransitions => match self.likeliest_of_random_transitions(point, &mut stream) {
                Some(screened) => return screened,
                // A user's chain need not say which of its parameters are coefficients.
                None => regimes = redraw(optimum, &mut stream),
            },
            Perturbation::RandomTransitions => return self.with_random_transitions(point, regimes, stream),
        }
        self.estimated_from_regimes(regimes, None, stream)
    }

    /// A start from the likeliest regimes of the model with one regime fewer. The last regime takes over part of another.
    pub fn split(&self, number: usize, regimes: &[usize]) -> Vec<f64> {
        let mut stream = random::stream(self.seed, number);
        let last = self.likelihood.engine.plan.states.regimes - 1;
        let mut regimes = regimes.to_vec();
        let split = stream.index_below(last);
        self.split_regime(0, &mut regimes, split, last, &mut stream);
        self.estimated_from_regimes(regimes, None, stream)
    }

    /// A start in which every regime is a copy of the one-regime model at its optimum `theta`. The likelihood has no slope there,
    /// so every other such start is moved a little.
    pub fn copied(&self, number: usize, single: &Engine, theta: &[f64]) -> Vec<f64> {
        let engine = &self.likelihood.engine;
        let in_turn = (0..engine.sample.nobs()).map(|row| row % engine.plan.states.regimes).collect();
        let point = self.inherited(number, single, theta, in_turn);
        if number.is_multiple_of(2) { point } else { self.jitter(&point, &mut random::stream(self.seed, number)) }
    }

    /// A random one of the chains that are hidden and have several regimes.
    fn random_chain(&self, stream: &mut Stream) -> Option<usize> {
        let chains = &self.likelihood.engine.plan.chains;
        let hidden: Vec<usize> =
            (0..chains.len()).filter(|&index| chains[index].observed.is_none() && chains[index].regimes > 1).collect();
        hidden.get(stream.index_below(hidden.len())).copied()
    }

    /// Gives a row another regime in one chain, and leaves it the regime of the other.
    fn set_regime(&self, chain_index: usize, joint: &mut usize, regime: usize) {
        let chain = &self.likelihood.engine.plan.chains[chain_index];
        *joint = *joint - chain.regime(*joint) * chain.stride + regime * chain.stride;
    }

    /// Gives the rows of a random regime to another, and returns the regime that is then empty.
    fn empty_a_regime(&self, chain_index: usize, joint_regimes: &mut [usize], stream: &mut Stream) -> usize {
        let chain = &self.likelihood.engine.plan.chains[chain_index];
        let emptied = stream.index_below(chain.regimes);
        let merged_into = another_regime(emptied, chain.regimes, stream);
        for joint in joint_regimes.iter_mut().filter(|joint| chain.regime(**joint) == emptied) {
            self.set_regime(chain_index, joint, merged_into);
        }
        emptied
    }

    fn merge_and_split(&self, joint_regimes: &mut [usize], stream: &mut Stream) {
        let Some(chain_index) = self.random_chain(stream) else { return };
        let emptied = self.empty_a_regime(chain_index, joint_regimes, stream);
        let split = another_regime(emptied, self.likelihood.engine.plan.chains[chain_index].regimes, stream);
        self.split_regime(chain_index, joint_regimes, split, emptied, stream);
    }

    /// The path of [`Perturbation::ExtremeRows`]. An even number takes the highest residuals, and an odd one the lowest.
    pub fn with_extreme_rows(&self, number: usize, optimum: &Assessment) -> Vec<usize> {
        let mut stream = random::stream(self.seed, number);
        let mut joint_regimes = optimum.smoothed.likeliest_regimes();
        let Some(chain_index) = self.random_chain(&mut stream) else { return joint_regimes };
        let emptied = self.empty_a_regime(chain_index, &mut joint_regimes, &mut stream);
        let sign = if number.is_multiple_of(2) { 1.0 } else { -1.0 };
        let residuals = self.data.smoothed(Signal::Residual, Smoothing::None, &mut stream);
        let largest = residuals.iter().map(|residual| sign * residual).fold(0.0, f64::max);
        let cut = largest * within(EXTREME_SHARE, stream.uniform());
        for (joint, residual) in joint_regimes.iter_mut().zip(residuals) {
            if sign * residual > cut {
                self.set_regime(chain_index, joint, emptied);
            }
        }
        joint_regimes
    }

    /// Gives `receiver` those rows of `split` that lie at one end of a random signal.
    fn split_regime(
        &self,
        chain_index: usize,
        joint_regimes: &mut [usize],
        split: usize,
        receiver: usize,
        stream: &mut Stream,
    ) {
        let (chain, signals) = (&self.likelihood.engine.plan.chains[chain_index], &self.signals[chain_index]);
        let signal = signals[stream.index_below(signals.len())];
        let values = self.data.smoothed(signal, Smoothing::Random, stream);
        let rows: Vec<usize> =
            (0..joint_regimes.len()).filter(|&row| chain.regime(joint_regimes[row]) == split).collect();
        let share = LEAST_SHARE + LARGEST_SPLIT_SHARE * stream.uniform().powi(2);
        let takes_upper_end = stream.uniform() < 0.5;
        let sorted = stats::sorted(rows.iter().map(|&row| values[row]).collect());
        let cut = stats::quantile(&sorted, if takes_upper_end { 1.0 - share } else { share });
        for row in rows {
            if (values[row] > cut) == takes_upper_end {
                self.set_regime(chain_index, &mut joint_regimes[row], receiver);
            }
        }
    }

    fn relabel_window(&self, joint_regimes: &mut [usize], stream: &mut Stream) {
        let Some(chain_index) = self.random_chain(stream) else { return };
        let chain = &self.likelihood.engine.plan.chains[chain_index];
        let rows = joint_regimes.len();
        let centre = stream.index_below(rows);
        let half_width = (rows as f64 * within(WINDOW_HALF_WIDTH, stream.uniform().powi(2))) as usize;
        let giver = chain.regime(joint_regimes[centre]);
        let receiver = another_regime(giver, chain.regimes, stream);
        for joint in &mut joint_regimes[centre.saturating_sub(half_width)..rows.min(centre + half_width + 1)] {
            if chain.regime(*joint) == giver {
                self.set_regime(chain_index, joint, receiver);
            }
        }
    }

    fn jitter(&self, point: &[f64], stream: &mut Stream) -> Vec<f64> {
        let std_errors = within(JITTER_STD_ERRORS, stream.uniform());
        let spread = std_errors / self.likelihood.information().sqrt();
        let moved: Vec<f64> = point.iter().map(|coordinate| coordinate + spread * stream.normal()).collect();
        self.likelihood.coordinates.interior_point_of(&self.likelihood.theta(&moved))
    }

    fn with_random_transitions(&self, point: &[f64], regimes: Vec<usize>, mut stream: Stream) -> Vec<f64> {
        let count = self.likelihood.engine.plan.states.regimes;
        let mut transitions: Vec<f64> =
            (0..count * count).map(|_| LEAST_CELL_WEIGHT + stream.gamma(DIRICHLET_SHAPE)).collect();
        for row in transitions.chunks_exact_mut(count) {
            let total: f64 = row.iter().sum();
            for probability in row {
                *probability /= total;
            }
        }
        let fresh = self.likelihood.theta(&self.estimated_from_regimes(regimes, Some(transitions), stream));
        let mut theta = self.likelihood.theta(point);
        for (slot, role) in self.likelihood.engine.core.layout().roles.iter().enumerate() {
            if matches!(role, Role::Transition(..)) {
                theta[slot] = fresh[slot];
            }
        }
        self.likelihood.coordinates.interior_point_of(&theta)
    }
}

fn another_regime(regime: usize, regimes: usize, stream: &mut Stream) -> usize {
    (regime + 1 + stream.index_below(regimes - 1)) % regimes
}

fn redraw(optimum: &Assessment, stream: &mut Stream) -> Vec<usize> {
    let power = within(FLATTENING_POWER, stream.uniform());
    let mut regimes = Vec::new();
    for row in optimum.smoothed.rows() {
        let weights: Vec<f64> = row.iter().map(|&probability| f64::from(probability).powf(power)).collect();
        regimes.push(random::categorical(stream, &weights));
    }
    regimes
}
