//! Kim's filter and smoother for a linear Gaussian state-space model whose matrices switch.
//!
//! Each pair of yesterday's and today's regime takes one Kalman step. Hamilton's filter weighs the pairs, and they
//! are then collapsed to one normal distribution for each of today's regimes.

use super::system::{Observation, System, mirror};
use crate::data::{Column, Rows, Sample};
use crate::error::{Result, ensure};
use crate::params::{Layout, States, Units};
use crate::parts::{
    Decomposition, Densities, Emission, FilterHistory, Guess, Predictive, Profile, Runaway, Setting, Step,
};
use crate::scalar::{Scalar, linalg, real, scratch, sum_of, vectorised};

/// A state-space model of your own. [`KimFilter`] turns it into an emission.
pub trait StateSpace: Send + Sync + 'static {
    /// The matrices in a joint regime at the parameters θ.
    fn system<D: Scalar>(&self, theta: &[D], regime: usize) -> System<D>;

    /// As [`Emission::start`].
    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]);

    /// As [`Emission::units`].
    ///
    /// # Errors
    /// If the parameters cannot be estimated on this sample.
    fn units(&self, _sample: &Sample, _units: &mut Units) -> Result<()> {
        Ok(())
    }

    /// As [`Emission::runaway`].
    fn runaway(&self, _sample: &Sample, _theta: &[f64]) -> Option<Runaway> {
        None
    }

    /// As [`Emission::decomposition`].
    fn decomposition(&self, _theta: &[f64]) -> Option<Decomposition> {
        None
    }

    /// As [`Emission::describe`].
    fn describe(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The emission of a [`StateSpace`] model.
#[derive(Debug, Clone)]
pub struct KimFilter<S> {
    model: S,
    responses: Vec<Column>,
}

impl<S: StateSpace> KimFilter<S> {
    /// Declares the model of these series. Their order is that of the [`System`]'s.
    ///
    /// # Errors
    /// If there is no series, or there are too many regimes.
    pub fn new(layout: &mut Layout, series: &[&str], model: S) -> Result<Self> {
        ensure!(!series.is_empty(), Model, "a state-space model needs at least one series");
        layout.remember(1)?;
        Ok(Self { model, responses: series.iter().map(|name| layout.response(name)).collect() })
    }

    pub(super) fn prepared<D: Scalar>(&self, theta: &[D], states: States) -> Prepared<D> {
        let systems: Vec<System<D>> = (0..states.regimes).map(|regime| self.model.system(theta, regime)).collect();
        let fits = |system: &System<D>| {
            system.is_valid && system.size == systems[0].size && system.series == self.responses.len()
        };
        Prepared {
            is_valid: systems.iter().all(fits),
            memory: systems[0].initial.repeat(states.regimes),
            pairs: systems[0].initial.repeat(states.count()),
            responses: self.responses.clone(),
            observation: Observation::new(),
            work: Vec::new(),
            states,
            systems,
        }
    }

    /// Kim's smoother: the state's mean on each row given all rows.
    pub(crate) fn smooth<D: Scalar>(&self, theta: &[D], history: &FilterHistory<D>) -> Vec<Vec<D>> {
        let FilterHistory { memories: moments, moves, last_probabilities: last } = history;
        let regimes = last.len();
        let systems: Vec<System<D>> = (0..regimes).map(|regime| self.model.system(theta, regime)).collect();
        let (size, width) = (systems[0].size, systems[0].initial.len());
        let mix = |means: &[Vec<D>], weights: &[D]| {
            (0..size).map(|i| sum_of(regimes, |k| weights[k] * means[k][i])).collect::<Vec<D>>()
        };
        let Some(newest) = moments.last() else { return Vec::new() };
        let mut later: Vec<Vec<D>> = (0..regimes).map(|regime| newest[regime * width..][..size].to_vec()).collect();
        let mut smoothed = vec![mix(&later, last)];
        let (mut image, mut next) = (Vec::new(), vec![D::zero(); width]);
        for (own, pairs) in moments.iter().zip(&moves[1..]).rev() {
            let mut by_regime = Vec::new();
            for (own, pairs) in
                (0..regimes).map(|regime| (&own[regime * width..][..width], &pairs[regime * regimes..][..regimes]))
            {
                let mut mean = own[..size].to_vec();
                for ((system, later), share) in systems.iter().zip(&later).zip(shares(pairs)) {
                    system.predict(own, &mut image, &mut next);
                    let (expected, covariance) = next.split_at_mut(size);
                    let mut gap: Vec<D> =
                        later.iter().zip(&*expected).map(|(&later, &expected)| later - expected).collect();
                    // The covariance is often singular, and a ridge stands in for its pseudo-inverse.
                    let ridge = 1e-9 * sum_of(size, |i| real(covariance[i * (size + 1)])) + f64::MIN_POSITIVE.sqrt();
                    covariance.iter_mut().step_by(size + 1).for_each(|cell| *cell += ridge);
                    if linalg::solve(&mut covariance.to_vec(), &mut gap, size) {
                        // A second solve takes out the ridge's bias in the directions that do vary.
                        let mut bias = gap.clone();
                        linalg::solve(covariance, &mut bias, size);
                        gap.iter_mut().zip(bias).for_each(|(gap, bias)| *gap += bias * ridge);
                        mean.iter_mut()
                            .enumerate()
                            .for_each(|(i, mean)| *mean += share * sum_of(size, |k| image[k * size + i] * gap[k]));
                    }
                }
                by_regime.push(mean);
            }
            smoothed
                .push(mix(&by_regime, &pairs.chunks(regimes).map(|row| row.iter().copied().sum()).collect::<Vec<D>>()));
            later = by_regime;
        }
        smoothed.reverse();
        smoothed
    }
}

/// The weights divided by their sum; equal shares if that is 0.
fn shares<D: Scalar>(weights: &[D]) -> impl Iterator<Item = D> {
    let total: D = weights.iter().copied().sum();
    // Scaling by a constant first keeps the derivatives of the reciprocal finite.
    let (is_empty, unit) = (real(total) < 1e-280, real(total).recip());
    let inverse = (total * unit).recip();
    weights
        .iter()
        .map(move |&weight| if is_empty { D::from(1.0 / weights.len() as f64) } else { weight * unit * inverse })
}

impl<S: StateSpace> Emission for KimFilter<S> {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        self.prepared(theta, setting.states)
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        self.model.start(guess, theta);
    }

    fn profile(&self) -> Profile {
        Profile::new().collapsing()
    }

    fn units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        self.model.units(sample, units)
    }

    fn runaway(&self, sample: &Sample, theta: &[f64]) -> Option<Runaway> {
        self.model.runaway(sample, theta)
    }

    fn smoothed_states(&self, theta: &[f64], history: &FilterHistory<f64>) -> Option<Vec<Vec<f64>>> {
        Some(self.smooth(theta, history))
    }

    fn decomposition(&self, theta: &[f64]) -> Option<Decomposition> {
        self.model.decomposition(theta)
    }

    fn describe(&self) -> Vec<String> {
        self.model.describe()
    }
}

/// A [`KimFilter`] at given parameters. Moments are a mean and then a covariance matrix.
#[derive(Debug, Clone)]
pub(super) struct Prepared<D> {
    states: States,
    responses: Vec<Column>,
    systems: Vec<System<D>>,
    is_valid: bool,
    /// The state's moments in each of the latest row's regimes.
    memory: Vec<D>,
    /// Its moments in each pair of regimes.
    pairs: Vec<D>,
    observation: Observation<D>,
    work: Vec<D>,
}

impl<D: Scalar> Prepared<D> {
    /// Predicts the state and the row in one pair, and returns where its moments stand in `pairs`.
    #[inline(always)]
    fn predict(&mut self, state: usize, row: Rows<'_>) -> std::ops::Range<usize> {
        let system = &self.systems[self.states.regime(state)];
        let width = system.initial.len();
        let (before, span) =
            (&self.memory[self.states.lagged_regime(state, 1) * width..][..width], state * width..(state + 1) * width);
        system.predict(before, &mut self.work, &mut self.pairs[span.clone()]);
        system.observe(&self.pairs[span.clone()], row, &mut self.observation);
        span
    }
}

vectorised! {
    /// One Kalman step for each pair of regimes.
    fn update<D: Scalar>(this: &mut Prepared<D>, row: Rows<'_>, out: &mut [D]) {
        for (state, out) in out.iter_mut().enumerate() {
            let span = this.predict(state, row);
            if row.observed()[0] {
                let values = this.responses.iter().map(|&column| row.column(column)[0]);
                *out = this.observation.update(values, &mut this.pairs[span]);
            }
        }
    }
}

vectorised! {
    /// Each regime gets the mean and the covariance of the mixture of its pairs.
    fn collapse<D: Scalar>(this: &mut Prepared<D>, filtered: &[D]) {
        let (size, stride) = (this.systems[0].size, this.states.stride());
        let width = size * (size + 1);
        for regime in 0..this.states.regimes {
            let (mean, covariance) = this.memory[regime * width..][..width].split_at_mut(size);
            let (weights, gap) = scratch(&mut this.work, stride + size).split_at_mut(stride);
            for (weight, share) in weights.iter_mut().zip(shares(&filtered[regime * stride..][..stride])) {
                *weight = share;
            }
            let pair = |lagged: usize| &this.pairs[(regime * stride + lagged) * width..][..width];
            for (i, mean) in mean.iter_mut().enumerate() {
                *mean = sum_of(stride, |lagged| weights[lagged] * pair(lagged)[i]);
            }
            covariance.fill(D::zero());
            for (lagged, &weight) in weights.iter().enumerate() {
                let (own_mean, own) = pair(lagged).split_at(size);
                for i in 0..size {
                    gap[i] = own_mean[i] - mean[i];
                    for j in 0..i + 1 {
                        covariance[i * size + j] += weight * (own[i * size + j] + gap[i] * gap[j]);
                    }
                }
            }
            mirror(covariance, size);
        }
    }
}

impl<D: Scalar> Densities<D> for Prepared<D> {
    fn log_densities(&mut self, row: Rows<'_>, out: &mut [D]) {
        if self.is_valid { update(self, row, out) } else { out.fill(D::from(f64::NAN)) }
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        if self.is_valid {
            collapse(self, step.filtered);
        }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        for state in 0..if self.is_valid { self.states.count() } else { 0 } {
            self.predict(state, row);
            out.push_normal(self.observation.mean.iter().copied(), self.observation.covariance.iter().copied());
        }
    }

    fn memory(&mut self) -> &mut [D] {
        &mut self.memory
    }
}
