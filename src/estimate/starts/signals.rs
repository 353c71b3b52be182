//! Signals: numbers by which the rows are sorted, before they are cut into regimes.

use crate::data::{TermRole, stats};
use crate::filter::InitialDistribution;
use crate::model::Engine;
use crate::params::{Domain, Owner};
use crate::scalar::random::Stream;
use std::ops::Range;

/// The greatest half-width of a moving average is this share of the rows, kept within this range.
const WIDEST_SHARE: f64 = 1.0 / 12.0;
const WIDEST_ROWS: Range<f64> = 2.0..60.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Signal {
    /// The series itself.
    Level,
    /// Its residual from a regression with one regime.
    Residual,
    /// The size of the residual, which tells variances apart.
    Magnitude,
    /// The residual times a regressor or another series' residual, which tells slopes or correlations apart.
    Product,
    /// The row's number, which finds a single break.
    Time,
    /// Random numbers.
    Noise,
}

/// Over how many rows a signal is averaged. More rows make longer regimes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Smoothing {
    None,
    Slight,
    Random,
    /// The reverse of smoothing: each value less the mean of it and its neighbours. That makes regimes that alternate.
    HighPass,
}

/// The signals that suit the parameters that switch with a chain. The starts take them in turn, so one
/// that is listed twice is used twice as often.
pub(super) fn suitable_signals(engine: &Engine, chain_index: usize) -> Vec<Signal> {
    use Signal::{Level, Magnitude, Noise, Product, Residual, Time};
    let layout = engine.core.layout();
    let domains: Vec<Domain> =
        layout.slots_of(Owner { chain_index, regime: 0 }).map(|slot| layout.domains[slot]).collect();
    let coefficients = domains.iter().filter(|&&domain| domain == Domain::Real).count();
    let has_variance_or_shape = coefficients < domains.len();
    let mut signals = match (coefficients > 0, has_variance_or_shape) {
        (true, true) => vec![Residual, Magnitude, Level, Magnitude],
        (false, true) => vec![Magnitude, Magnitude, Level, Magnitude],
        (_, false) => vec![Residual, Level, Residual, Level],
    };
    let has_correlation = domains.contains(&Domain::Stable);
    if coefficients > 1 || has_correlation {
        signals.extend([Product, Product]);
    }
    signals.extend([Residual, Noise, Time]);
    // A given first regime usually comes with a model of breaks.
    if matches!(engine.plan.start, InitialDistribution::Given(_)) {
        signals = signals.into_iter().flat_map(|signal| [Time, signal]).collect();
    }
    signals
}

/// What the signals are made from, on the rows that enter the likelihood.
pub(super) struct SignalData {
    series: Vec<Vec<f64>>,
    /// Of each series on a constant and every regressor.
    residuals: Vec<Vec<f64>>,
    /// Each less its mean.
    regressors: Vec<Vec<f64>>,
}

impl SignalData {
    pub fn new(engine: &Engine) -> Self {
        let values_of = |role: TermRole| -> Vec<Vec<f64>> {
            engine.core.design().with_role(role).map(|column| engine.sample.values(column)).collect()
        };
        let series = values_of(TermRole::Response);
        let mut regressors = values_of(TermRole::Regressor);
        for regressor in &mut regressors {
            let mean = stats::mean(regressor);
            for value in regressor {
                *value -= mean;
            }
        }
        let constant = vec![1.0; engine.sample.nobs()];
        let basis = stats::Orthogonal::of(std::iter::once(constant).chain(regressors.iter().cloned()));
        let mut residuals = series.clone();
        for values in &mut residuals {
            basis.project_out(values);
        }
        Self { series, residuals, regressors }
    }

    /// A signal of one series, chosen at random, after a centred moving average.
    pub fn smoothed(&self, signal: Signal, smoothing: Smoothing, stream: &mut Stream) -> Vec<f64> {
        // A high-pass filter leaves nothing of a straight line.
        let is_filtered_away = signal == Signal::Time && smoothing == Smoothing::HighPass;
        let raw = self.raw(if is_filtered_away { Signal::Residual } else { signal }, stream);
        let widest = (raw.len() as f64 * WIDEST_SHARE).clamp(WIDEST_ROWS.start, WIDEST_ROWS.end);
        // A random half-width is widestᵘ with u uniform, or widest^(u²), which favours short windows. The latter is less 1,
        // so that it may be 0.
        // Magnitudes, products and noise vary much from row to row, and so get wider windows.
        let half_width = match (smoothing, signal) {
            (Smoothing::HighPass, _) => {
                let local_means = moving_average(raw.clone(), 1);
                return raw.iter().zip(local_means).map(|(value, mean)| value - mean).collect();
            }
            (Smoothing::None, _) => 0,
            (Smoothing::Slight, Signal::Magnitude) => 5,
            (Smoothing::Slight, _) => 1,
            (Smoothing::Random, Signal::Magnitude | Signal::Product | Signal::Noise) => {
                widest.powf(stream.uniform()) as usize
            }
            (Smoothing::Random, _) => widest.powf(stream.uniform().powi(2)) as usize - 1,
        };
        moving_average(raw, half_width)
    }

    fn raw(&self, signal: Signal, stream: &mut Stream) -> Vec<f64> {
        let chosen = stream.index_below(self.series.len());
        let (values, residuals) = (&self.series[chosen], &self.residuals[chosen]);
        let other_residuals = self.residuals[..chosen].iter().chain(&self.residuals[chosen + 1..]);
        let partners: Vec<&Vec<f64>> = self.regressors.iter().chain(other_residuals).collect();
        let partner = partners.get(stream.index_below(partners.len()));
        match (signal, partner) {
            // Measured from the first value, so that a high level costs the moving average no digits.
            (Signal::Level, _) => values.iter().map(|value| value - values[0]).collect(),
            (Signal::Product, Some(partner)) => residuals.iter().zip(*partner).map(|(a, b)| a * b).collect(),
            (Signal::Residual | Signal::Product, _) => residuals.clone(),
            (Signal::Magnitude, _) => residuals.iter().map(|residual| residual.abs()).collect(),
            (Signal::Time, _) => (0..values.len()).map(|row| row as f64).collect(),
            (Signal::Noise, _) => (0..values.len()).map(|_| stream.uniform() - 0.5).collect(),
        }
    }
}

/// The mean of each value and up to `half_width` neighbours on each side.
fn moving_average(values: Vec<f64>, half_width: usize) -> Vec<f64> {
    if half_width == 0 {
        return values;
    }
    let mut running_sums = vec![0.0; values.len() + 1];
    for (row, value) in values.iter().enumerate() {
        running_sums[row + 1] = running_sums[row] + value;
    }
    let mut averages = Vec::with_capacity(values.len());
    for row in 0..values.len() {
        let (first, end) = (row.saturating_sub(half_width), values.len().min(row + half_width + 1));
        averages.push((running_sums[end] - running_sums[first]) / (end - first) as f64);
    }
    averages
}
