//! Starting values. Each begins as an assignment of the rows to the regimes, to which the parts fit themselves.
//!
//! Every start has a number, and depends only on that, on the seed, and on any optimum that it is derived from.

mod signals;

use super::ScaledLikelihood;
use crate::data::stats;
use crate::filter::Start;
use crate::model::Engine;
use crate::parts::Guess;
use crate::scalar::random::{self, Stream};
use signals::{Signal, SignalData, Smoothing, suitable_signals};

/// The first few starts cut a slightly smoothed signal into equal parts, which suits most series.
const PLAIN_STARTS: usize = 2;
/// Keeps a regime that is cut at random from having no rows.
const LEAST_SHARE: f64 = 0.03;

/// Makes the starts of one search, as points.
pub(super) struct Starts<'a> {
    likelihood: &'a ScaledLikelihood,
    seed: u64,
    data: SignalData,
    /// For each chain, the signals that suit what follows it.
    signals: Vec<Vec<Signal>>,
    /// Whether the model tells its regimes apart, so that their order in a start matters.
    order_matters: bool,
}

fn order_matters(engine: &Engine) -> bool {
    let layout = engine.core.layout();
    let parameters_of = |regime: usize| layout.owners.iter().flatten().filter(|owner| owner.regime == regime).count();
    let regimes_differ_in_size =
        layout.chains.len() == 1 && (1..layout.regimes()).any(|regime| parameters_of(regime) != parameters_of(0));
    // The regimes of a state-space model may differ in their equations.
    !layout.constraints.is_empty() || engine.plan.emission.collapses || regimes_differ_in_size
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

    fn start_by_signal(&self, number: usize, smoothing: Smoothing) -> Vec<f64> {
        let engine = &self.likelihood.engine;
        let mut stream = random::stream(self.seed, number);
        let mut joint_regimes = vec![0; engine.sample.nobs()];
        for (chain, signals) in engine.plan.chains.iter().zip(&self.signals) {
            let regimes = match chain.observed {
                Some(column) => engine.sample.values(column).into_iter().map(|regime| regime as usize).collect(),
                None => self.cut_at_quantiles(signals[number % signals.len()], chain.regimes, smoothing, &mut stream),
            };
            for (joint, regime) in joint_regimes.iter_mut().zip(regimes) {
                *joint += regime * chain.stride;
            }
        }
        self.fitted_to(joint_regimes, None, stream)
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

    /// A start near a known assignment of the rows. One regime of one chain is merged into another, and then takes over part
    /// of a third, or of that same one. That reaches optima which differ from the known one in a single regime.
    pub fn merged_and_split(&self, number: usize, known: &[usize]) -> Vec<f64> {
        let mut stream = random::stream(self.seed, number);
        let chains = &self.likelihood.engine.plan.chains;
        let hidden_chains = (0..chains.len()).filter(|&chain_index| chains[chain_index].observed.is_none());
        let chain_index = hidden_chains.cycle().nth(number / 2).unwrap_or(0);
        let (chain, signals) = (&chains[chain_index], &self.signals[chain_index]);

        let emptied = stream.index_below(chain.regimes);
        let merged_into = (emptied + 1 + stream.index_below(chain.regimes - 1)) % chain.regimes;
        let split = (emptied + 1 + stream.index_below(chain.regimes - 1)) % chain.regimes;
        let mut regimes: Vec<usize> = known.iter().map(|&joint| chain.regime(joint)).collect();
        for regime in regimes.iter_mut().filter(|regime| **regime == emptied) {
            *regime = merged_into;
        }

        let signal = signals[stream.index_below(signals.len())];
        let values = self.data.smoothed(signal, Smoothing::Random, &mut stream);
        let split_rows: Vec<usize> = (0..regimes.len()).filter(|&row| regimes[row] == split).collect();
        let share = LEAST_SHARE + 0.5 * stream.uniform().powi(2);
        let takes_upper_end = stream.uniform() < 0.5;
        let sorted = stats::sorted(split_rows.iter().map(|&row| values[row]).collect());
        let cut = stats::quantile(&sorted, if takes_upper_end { 1.0 - share } else { share });
        for row in split_rows {
            if (values[row] > cut) == takes_upper_end {
                regimes[row] = emptied;
            }
        }

        let with_regime =
            |(&joint, regime): (&usize, usize)| joint - chain.regime(joint) * chain.stride + regime * chain.stride;
        self.fitted_to(known.iter().zip(regimes).map(with_regime).collect(), None, stream)
    }

    /// A start that takes over whatever parameters this model shares by name with a simpler one, at that one's optimum `theta`.
    /// `regimes` are the likeliest ones there.
    pub fn inherited(&self, number: usize, simpler: &Engine, theta: &[f64], regimes: Vec<usize>) -> Vec<f64> {
        let count = self.likelihood.engine.plan.states.regimes;
        let mut matrix = vec![0.0; simpler.plan.states.matrix_size()];
        simpler.parts(theta).chain.matrix(simpler.sample.sequences[0].rows().row(0), &mut matrix);
        // A probability of 0 has no logit.
        let positive: Vec<f64> = matrix.iter().map(|probability| 0.998 * probability + 0.002 / count as f64).collect();
        let transitions = (positive.len() == count * count).then_some(positive);
        let mut start = self.likelihood.theta(&self.fitted_to(regimes, transitions, random::stream(self.seed, number)));
        for (name, &value) in simpler.core.layout().names.iter().zip(theta) {
            if let Some(slot) = self.likelihood.engine.core.layout().find_slot(name) {
                start[slot] = value;
            }
        }
        self.likelihood.coordinates.interior_point_of(&start)
    }

    /// The start that the parts make from an assignment of the rows to joint regimes.
    fn fitted_to(&self, regimes: Vec<usize>, transitions: Option<Vec<f64>>, mut stream: Stream) -> Vec<f64> {
        let (engine, coordinates) = (&self.likelihood.engine, &*self.likelihood.coordinates);
        let states = engine.plan.states;
        let transitions = transitions.unwrap_or_else(|| transitions_along(&regimes, states.regimes, &mut stream));
        let mut theta = coordinates.theta(&vec![0.0; coordinates.count()]);
        if let Start::Given(slots) = &engine.plan.start {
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

/// A transition matrix from the moves along a path, with half a move more in every cell. A path that was cut from noisy rows
/// switches too often, so the matrix is mixed with the identity, by a random weight.
fn transitions_along(path: &[usize], regimes: usize, stream: &mut Stream) -> Vec<f64> {
    let mut moves = vec![0.5; regimes * regimes];
    for (from, to) in path.iter().zip(&path[1..]) {
        moves[from * regimes + to] += 1.0;
    }
    let identity_weight = 0.6 * stream.uniform();
    let mut matrix = Vec::with_capacity(moves.len());
    for (from, counts) in moves.chunks_exact(regimes).enumerate() {
        let total: f64 = counts.iter().sum();
        for (to, count) in counts.iter().enumerate() {
            matrix.push((1.0 - identity_weight) * count / total + if from == to { identity_weight } else { 0.0 });
        }
    }
    matrix
}
