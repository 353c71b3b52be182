//! Starting values. Each begins as an assignment of the rows to the regimes, from which the chain and the emission
//! estimate their parameters.
//!
//! Every start has a number, and depends only on that, on the seed, and on any optimum that it is derived from.

mod perturbations;
mod screening;
mod signals;

pub(super) use perturbations::Perturbation;

use super::ScaledLikelihood;
use crate::filter::InitialDistribution;
use crate::model::Engine;
use crate::params::{Domain, Layout, Role, Slot};
use crate::parts::Guess;
use crate::scalar::random::{self, Stream};
use signals::{Signal, SignalData, Smoothing, suitable_signals};

/// The first few starts cut a slightly smoothed signal into equal parts, which suits most series.
const PLAIN_STARTS: usize = 2;
/// Added to each regime's random share of the rows, so that none is left without rows.
const LEAST_SHARE: f64 = 0.03;
/// A guessed transition matrix is mixed with the identity, whose random weight is up to this.
const MOST_IDENTITY_WEIGHT: f64 = 0.6;

/// The degrees of freedom at which a Student t starts from the optimum of a normal model.
const NEARLY_NORMAL: f64 = 100.0;

/// Makes the starts of one search, as points.
pub(super) struct Starts<'a> {
    likelihood: &'a ScaledLikelihood,
    seed: u64,
    data: SignalData,
    /// For each chain, the signals that suit the parameters that switch with it.
    signals: Vec<Vec<Signal>>,
    /// Whether the regimes are not exchangeable, so that their order in a start matters.
    order_matters: bool,
}

fn order_matters(engine: &Engine) -> bool {
    let layout = engine.core.layout();
    let parameters_of = |regime: usize| layout.owners.iter().flatten().filter(|owner| owner.regime == regime).count();
    let regimes_differ_in_size =
        layout.chains.len() == 1 && (1..layout.regimes()).any(|regime| parameters_of(regime) != parameters_of(0));
    // The regimes of a state-space model may differ in their equations.
    !layout.constraints.is_empty() || engine.plan.emission.merges_lagged_regimes || regimes_differ_in_size
}

impl<'a> Starts<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood, seed: u64) -> Self {
        let engine = &likelihood.engine;
        let signals = (0..engine.plan.chains.len()).map(|chain_index| suitable_signals(engine, chain_index)).collect();
        Self { likelihood, seed, data: SignalData::new(engine), signals, order_matters: order_matters(engine) }
    }

    /// A start from the data alone.
    pub fn fresh(&self, number: usize) -> Vec<f64> {
        self.start_by_signal(number, if number < PLAIN_STARTS { Smoothing::Slight } else { Smoothing::Random })
    }

    /// The same from each row's value by itself, as suits regimes that are brief for part of the sample.
    pub fn unsmoothed(&self, number: usize) -> Vec<f64> {
        self.start_by_signal(number, Smoothing::None)
    }

    /// A start in which the regimes of one chain alternate. Such optima are seldom reached from a persistent chain.
    pub fn alternating(&self, number: usize) -> Vec<f64> {
        self.start_by_signal(number, Smoothing::HighPass)
    }

    /// A start from the joint regime of each row.
    pub fn along(&self, number: usize, path: &[usize]) -> Vec<f64> {
        let transitions = transitions_along(path, self.likelihood.engine.plan.states.regimes, 0.0);
        self.estimated_from_regimes(path.to_vec(), Some(transitions), random::stream(self.seed, number))
    }

    fn start_by_signal(&self, number: usize, smoothing: Smoothing) -> Vec<f64> {
        let engine = &self.likelihood.engine;
        let mut stream = random::stream(self.seed, number);
        let mut joint_regimes = vec![0; engine.sample.nobs()];
        let alternates = smoothing == Smoothing::HighPass;
        let alternating_chain = if alternates { stream.index_below(engine.plan.chains.len()) } else { 0 };
        for (chain_index, (chain, signals)) in engine.plan.chains.iter().zip(&self.signals).enumerate() {
            let smoothing = if alternates && chain_index != alternating_chain { Smoothing::Slight } else { smoothing };
            let regimes = match chain.observed {
                Some(column) => engine.sample.values(column).into_iter().map(|regime| regime as usize).collect(),
                None => self.cut_at_quantiles(signals[number % signals.len()], chain.regimes, smoothing, &mut stream),
            };
            for (joint, regime) in joint_regimes.iter_mut().zip(regimes) {
                *joint += regime * chain.stride;
            }
        }
        let transitions = alternates.then(|| transitions_along(&joint_regimes, engine.plan.states.regimes, 0.0));
        self.estimated_from_regimes(joint_regimes, transitions, stream)
    }

    /// Cuts the rows into regimes at quantiles of a signal. The quantiles are random if the smoothing is, and else even.
    fn cut_at_quantiles(
        &self,
        signal: Signal,
        regimes: usize,
        smoothing: Smoothing,
        stream: &mut Stream,
    ) -> Vec<usize> {
        let values = self.data.smoothed(signal, smoothing, stream);
        let mut shares = vec![1.0; regimes];
        if smoothing == Smoothing::Random {
            shares.fill_with(|| LEAST_SHARE + stream.gamma(1.0));
        }
        let total_share: f64 = shares.iter().sum();
        let mut partly_sorted = values.clone();
        let mut cuts = Vec::new();
        let mut level = 0.0;
        for share in &shares[..regimes - 1] {
            level += share / total_share;
            let rank = ((level * values.len() as f64) as usize).clamp(1, values.len() - 1) - 1;
            let (_, &mut cut, _) = partly_sorted.select_nth_unstable_by(rank, f64::total_cmp);
            cuts.push(cut);
        }
        let mut labels: Vec<usize> = (0..regimes).collect();
        if self.order_matters && signal != Signal::Time {
            random::shuffle(stream, &mut labels);
        }
        values.iter().map(|value| labels[cuts.iter().filter(|&cut| value > cut).count()]).collect()
    }

    /// A start that takes over whatever parameters this model shares by name with a simpler one, at that one's optimum `theta`.
    /// `regimes` are the likeliest ones there.
    pub fn inherited(&self, number: usize, simpler: &Engine, theta: &[f64], regimes: Vec<usize>) -> Vec<f64> {
        let count = self.likelihood.engine.plan.states.regimes;
        let mut matrix = vec![0.0; simpler.plan.states.matrix_size()];
        simpler.parts(theta).chain.matrix(simpler.sample.sequences[0].rows().row(0), &mut matrix);
        // A probability of 0 has no logit, so the matrix is mixed with 0.2% of the uniform one.
        let positive: Vec<f64> = matrix.iter().map(|probability| 0.998 * probability + 0.002 / count as f64).collect();
        let transitions = (positive.len() == count * count).then_some(positive);
        let mut start = self.likelihood.theta(&self.estimated_from_regimes(
            regimes,
            transitions,
            random::stream(self.seed, number),
        ));
        let (layout, simpler_layout) = (self.likelihood.engine.core.layout(), simpler.core.layout());
        for (slot, value) in start.iter_mut().enumerate() {
            match counterpart(layout, slot, simpler_layout) {
                Some(simpler_slot) => *value = theta[simpler_slot],
                None if matches!(layout.roles[slot], Role::Transition(..)) => {}
                // The simpler model is this one with the other coefficients at 0, and with normal errors.
                None if layout.domains[slot] == Domain::Real => *value = 0.0,
                None if layout.domains[slot] == Domain::DegreesOfFreedom => *value = NEARLY_NORMAL,
                None => {}
            }
        }
        self.likelihood.coordinates.interior_point_of(&start)
    }

    /// The start that the parts make from an assignment of the rows to joint regimes.
    fn estimated_from_regimes(
        &self,
        regimes: Vec<usize>,
        transitions: Option<Vec<f64>>,
        mut stream: Stream,
    ) -> Vec<f64> {
        let (engine, coordinates) = (&self.likelihood.engine, &*self.likelihood.coordinates);
        let states = engine.plan.states;
        // A path that was cut from noisy rows switches too often, so its matrix gets a random weight of the identity.
        let transitions = transitions
            .unwrap_or_else(|| transitions_along(&regimes, states.regimes, MOST_IDENTITY_WEIGHT * stream.uniform()));
        let mut theta = coordinates.theta(&vec![0.0; coordinates.count()]);
        if let InitialDistribution::Given(slots) = &engine.plan.start {
            for &slot in slots {
                theta[slot] = 1.0 / states.regimes as f64;
            }
        }
        let mut guess = Guess { sample: &engine.sample, coordinates, states, regimes, transitions, stream };
        engine.core.chain().start(&mut guess, &mut theta);
        engine.core.emission().start(&mut guess, &mut theta);
        coordinates.interior_point_of(&theta)
    }
}

/// A transition matrix from the moves along a path, with half a move more in every cell, and mixed with the identity.
fn transitions_along(path: &[usize], regimes: usize, identity_weight: f64) -> Vec<f64> {
    let mut moves = vec![0.5; regimes * regimes];
    for (from, to) in path.iter().zip(&path[1..]) {
        moves[from * regimes + to] += 1.0;
    }
    let mut matrix = Vec::with_capacity(moves.len());
    for (from, counts) in moves.chunks_exact(regimes).enumerate() {
        let total: f64 = counts.iter().sum();
        for (to, count) in counts.iter().enumerate() {
            matrix.push((1.0 - identity_weight) * count / total + if from == to { identity_weight } else { 0.0 });
        }
    }
    matrix
}

/// The slot of a simpler model that holds the same parameter: one of the same name, or the common one that switches here.
fn counterpart(layout: &Layout, slot: Slot, simpler: &Layout) -> Option<Slot> {
    let name = &layout.names[slot];
    simpler.find_slot(name).or_else(|| {
        let regime = layout.owners[slot]?.regime;
        simpler.names.iter().position(|common| format!("{common}[{regime}]") == *name)
    })
}
