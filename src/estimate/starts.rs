//! Starting values. Each begins as a division of the rows among the regimes, to which the parts fit themselves.

use super::ScaledLikelihood;
use crate::data::{TermRole, stats};
use crate::filter::Start;
use crate::params::Domain;
use crate::parts::Guess;
use crate::scalar::random::{self, Stream};

/// What the rows are sorted by, before they are cut into regimes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Signal {
    Level,
    Residual,
    /// The size of the residual, for variances.
    Magnitude,
    /// The residual times a regressor or another series' residual, for slopes and correlations.
    Product,
    Time,
    Noise,
}

/// Over how many rows a signal is averaged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Smoothing {
    None,
    Slight,
    Random,
}

/// Makes the starts of one search.
pub(super) struct Starts<'a> {
    likelihood: &'a ScaledLikelihood,
    seed: u64,
    levels: Vec<Vec<f64>>,
    /// Of each series on a constant and every regressor.
    residuals: Vec<Vec<f64>>,
    /// Centred.
    regressors: Vec<Vec<f64>>,
    /// For each chain, the signals that suit what follows it.
    signals: Vec<Vec<Signal>>,
    /// Whether constraints tell the regimes apart, so that their order in a start matters.
    is_ordered: bool,
}

impl<'a> Starts<'a> {
    pub fn new(likelihood: &'a ScaledLikelihood, seed: u64) -> Self {
        let (engine, layout) = (&likelihood.engine, likelihood.engine.core.layout());
        let values = |role: TermRole| {
            layout.design.with_role(role).map(|column| engine.sample.values(column)).collect::<Vec<_>>()
        };
        let (levels, mut regressors) = (values(TermRole::Response), values(TermRole::Regressor));
        for regressor in &mut regressors {
            let centre = stats::mean(regressor);
            regressor.iter_mut().for_each(|value| *value -= centre);
        }
        let basis =
            stats::Orthogonal::of([vec![1.0; engine.sample.nobs()]].into_iter().chain(regressors.iter().cloned()));
        let mut residuals = levels.clone();
        residuals.iter_mut().for_each(|residual| drop(basis.project_out(residual)));
        let signals = |factor: usize| {
            use Signal::{Level, Magnitude, Noise, Product, Residual, Time};
            let own: Vec<Domain> = (0..layout.domains.len())
                .filter(|&slot| {
                    layout.owners[slot].is_some_and(|owner| owner.chain_index == factor && owner.regime == 0)
                })
                .map(|slot| layout.domains[slot])
                .collect();
            let locations = own.iter().filter(|&&domain| domain == Domain::Real).count();
            let mut signals = match (locations > 0, locations < own.len()) {
                (true, true) => vec![Residual, Magnitude, Level, Magnitude],
                (false, true) => vec![Magnitude, Magnitude, Level, Magnitude],
                _ => vec![Residual, Level, Residual, Level],
            };
            signals.extend([Product, Product].into_iter().filter(|_| locations > 1 || own.contains(&Domain::Stable)));
            signals.extend([Residual, Noise, Time]);
            if matches!(engine.plan.start, Start::Given(_)) {
                signals = signals.into_iter().flat_map(|signal| [Time, signal]).collect();
            }
            signals
        };
        let counts: Vec<usize> = (0..layout.regimes())
            .map(|regime| layout.owners.iter().flatten().filter(|owner| owner.regime == regime).count())
            .collect();
        let is_ordered = !layout.constraints.is_empty()
            || engine.plan.emission.collapses
            || (layout.chains.len() == 1 && counts.windows(2).any(|pair| pair[0] != pair[1]));
        Self {
            likelihood,
            seed,
            levels,
            residuals,
            regressors,
            signals: (0..layout.chains.len()).map(signals).collect(),
            is_ordered,
        }
    }

    /// The `index`-th start, in coordinates. It depends on the seed and the index alone.
    pub fn fresh(&self, index: usize) -> Vec<f64> {
        self.divided(index, if index < 2 { Smoothing::Slight } else { Smoothing::Random })
    }

    /// The same from each row's own value, as suits regimes that are fleeting for part of the sample.
    pub fn fleeting(&self, index: usize) -> Vec<f64> {
        self.divided(index, Smoothing::None)
    }

    fn divided(&self, index: usize, smoothing: Smoothing) -> Vec<f64> {
        let mut stream = random::stream(self.seed, index);
        let mut regimes = vec![0; self.likelihood.engine.sample.nobs()];
        for (factor, signals) in self.likelihood.engine.plan.chains.iter().zip(&self.signals) {
            let own = match factor.observed {
                Some(column) => {
                    self.likelihood.engine.sample.values(column).into_iter().map(|regime| regime as usize).collect()
                }
                None => self.divide(signals[index % signals.len()], factor.regimes, smoothing, &mut stream),
            };
            regimes.iter_mut().zip(own).for_each(|(joint, own)| *joint += own * factor.stride);
        }
        self.fitted_to(regimes, None, stream)
    }

    /// A start near a known division of the rows: one regime of one chain gives up its rows, and takes over part
    /// of another's. That reaches optima which differ from the known one in a single regime.
    pub fn varied(&self, index: usize, known: &[usize]) -> Vec<f64> {
        let mut stream = random::stream(self.seed, index);
        let chains = &self.likelihood.engine.plan.chains;
        let chosen =
            (0..chains.len()).filter(|&factor| chains[factor].observed.is_none()).cycle().nth(index / 2).unwrap_or(0);
        let (factor, signals) = (&chains[chosen], &self.signals[chosen]);
        let other =
            |regime: usize, stream: &mut Stream| (regime + 1 + stream.index_below(factor.regimes - 1)) % factor.regimes;
        let freed = stream.index_below(factor.regimes);
        let (heir, donor) = (other(freed, &mut stream), other(freed, &mut stream));
        let values = self.smoothed(signals[stream.index_below(signals.len())], Smoothing::Random, &mut stream);
        let own = |row: usize| Some(factor.regime(known[row])).filter(|&own| own != freed).unwrap_or(heir);
        let pool = stats::sorted((0..known.len()).filter(|&row| own(row) == donor).map(|row| values[row]).collect());
        let (share, is_upper) = (0.03 + 0.5 * stream.uniform().powi(2), stream.uniform() < 0.5);
        let cut = stats::quantile(&pool, if is_upper { 1.0 - share } else { share });
        let joint = |row: usize| {
            let new = if own(row) == donor && (values[row] > cut) == is_upper { freed } else { own(row) };
            known[row] - factor.regime(known[row]) * factor.stride + new * factor.stride
        };
        self.fitted_to((0..known.len()).map(joint).collect(), None, stream)
    }

    /// A start that takes over whatever parameters a simpler model's optimum shares with this one.
    pub fn inherited(&self, index: usize, simpler: &ScaledLikelihood, theta: &[f64], regimes: Vec<usize>) -> Vec<f64> {
        let count = self.likelihood.engine.plan.states.regimes;
        let mut matrix = vec![0.0; simpler.engine.plan.states.matrix_size()];
        simpler.engine.parts(theta).chain.matrix(simpler.engine.sample.sequences[0].rows().row(0), &mut matrix);
        let softened = (matrix.len() == count * count)
            .then(|| matrix.iter().map(|probability| 0.998 * probability + 0.002 / count as f64).collect());
        let mut own = self.likelihood.theta(&self.fitted_to(regimes, softened, random::stream(self.seed, index)));
        for (name, &value) in simpler.engine.core.layout().names.iter().zip(theta) {
            self.likelihood.engine.parameters().slot(name).into_iter().for_each(|slot| own[slot] = value);
        }
        self.likelihood.coordinates.inside(&own)
    }

    fn fitted_to(&self, regimes: Vec<usize>, transitions: Option<Vec<f64>>, mut stream: Stream) -> Vec<f64> {
        let (engine, coordinates) = (&self.likelihood.engine, &*self.likelihood.coordinates);
        let (states, count) = (engine.plan.states, engine.plan.states.regimes);
        let transitions = transitions.unwrap_or_else(|| {
            let mut moves = vec![0.5; count * count];
            regimes.windows(2).for_each(|pair| moves[pair[0] * count + pair[1]] += 1.0);
            // A division by noisy rows switches too often, so it is mixed with staying put.
            let stickiness = 0.6 * stream.uniform();
            let total = |from: usize| moves[from * count..][..count].iter().sum::<f64>();
            (0..count * count)
                .map(|cell| {
                    (1.0 - stickiness) * moves[cell] / total(cell / count)
                        + stickiness * f64::from(cell % (count + 1) == 0)
                })
                .collect()
        });
        let mut theta = coordinates.theta(&vec![0.0; coordinates.count()]);
        if let Start::Given(slots) = &engine.plan.start {
            slots.iter().for_each(|&slot| theta[slot] = 1.0 / count as f64);
        }
        let mut guess = Guess { sample: &engine.sample, coordinates, states, regimes, transitions, stream };
        engine.core.chain().start(&mut guess, &mut theta);
        engine.core.emission().start(&mut guess, &mut theta);
        coordinates.inside(&theta)
    }

    /// Cuts the rows into regimes at quantiles of a signal: random ones if the smoothing is, and else equal ones.
    fn divide(&self, signal: Signal, regimes: usize, smoothing: Smoothing, stream: &mut Stream) -> Vec<usize> {
        let (values, is_plain) = (self.smoothed(signal, smoothing, stream), smoothing != Smoothing::Random);
        let shares: Vec<f64> = (0..regimes).map(|_| if is_plain { 1.0 } else { 0.03 + stream.gamma(1.0) }).collect();
        let (mut scratch, mut below_cut) = (values.clone(), 0.0);
        let mut cut = |share: &f64| {
            below_cut += share / shares.iter().sum::<f64>();
            let rank = ((below_cut * values.len() as f64) as usize).clamp(1, values.len() - 1) - 1;
            *scratch.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        let cuts: Vec<f64> = shares[..regimes - 1].iter().map(&mut cut).collect();
        let mut order: Vec<usize> = (0..regimes).collect();
        if self.is_ordered && signal != Signal::Time {
            random::shuffle(stream, &mut order);
        }
        values.iter().map(|value| order[cuts.iter().filter(|&cut| value > cut).count()]).collect()
    }

    /// A signal's centred moving average.
    fn smoothed(&self, signal: Signal, smoothing: Smoothing, stream: &mut Stream) -> Vec<f64> {
        let series = stream.index_below(self.levels.len());
        let (residuals, rows) = (&self.residuals[series], self.residuals[series].len());
        let partners: Vec<&Vec<f64>> =
            self.regressors.iter().chain(&self.residuals[..series]).chain(&self.residuals[series + 1..]).collect();
        let raw: Vec<f64> = match (signal, partners.get(stream.index_below(partners.len()))) {
            (Signal::Level, _) => self.levels[series].iter().map(|level| level - self.levels[series][0]).collect(),
            (Signal::Product, Some(partner)) => residuals.iter().zip(*partner).map(|(a, b)| a * b).collect(),
            (Signal::Residual | Signal::Product, _) => residuals.clone(),
            (Signal::Magnitude, _) => residuals.iter().map(|residual| residual.abs()).collect(),
            (Signal::Time, _) => (0..rows).map(|row| row as f64).collect(),
            (Signal::Noise, _) => (0..rows).map(|_| stream.uniform() - 0.5).collect(),
        };
        let widest = (rows as f64 / 12.0).clamp(2.0, 60.0);
        let reach = match (smoothing, signal) {
            (Smoothing::None, _) => 0,
            (Smoothing::Slight, Signal::Magnitude) => 5,
            (Smoothing::Slight, _) => 1,
            (_, Signal::Magnitude | Signal::Product | Signal::Noise) => widest.powf(stream.uniform()) as usize,
            _ => widest.powf(stream.uniform().powi(2)) as usize - 1,
        };
        let mut total = 0.0;
        let running: Vec<f64> = [0.0].into_iter().chain(raw.iter().map(|value| (total += value, total).1)).collect();
        let average = |row: usize| {
            let (first, end) = (row.saturating_sub(reach), rows.min(row + reach + 1));
            if reach == 0 { raw[row] } else { (running[end] - running[first]) / (end - first) as f64 }
        };
        (0..rows).map(average).collect()
    }
}
