//! Hamilton's filter: the one forward recursion that every model goes through.

use super::{Parts, Weight, specialised};
use crate::chain::ergodic;
use crate::data::Rows;
use crate::error::Error;
use crate::error::RowLabel;
use crate::params::{ChainLayout, Slot, States};
use crate::parts::{Predictive, Profile, Setting, Step};
use crate::scalar::{Scalar, real, scratch, sum, vectorised};
use std::sync::Arc;

/// Plain weights lose less than 1e-308 on a row. Over a density of at least `LEAST_DENSITY`, that is negligible
/// beside predicted probabilities of at least `LEAST_PREDICTED`. The first also keeps 1/density⁴ finite.
const LEAST_DENSITY: f64 = 1e-50;
const LEAST_PREDICTED: f64 = 1e-200;
/// Where nobody looks at a row's probabilities, they are rescaled to a sum of 1 only this often, or when their sum
/// has fallen this low. That takes the division out of the chain of operations that each row waits for.
const RESCALE_EVERY: usize = 8;
const RESCALE_BELOW: f64 = 1e-12;

/// Why a pass stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FilterFailure {
    /// Plain weights will not do.
    Underflow,
    /// This row of the data has density 0, or none.
    Density(usize),
    NotErgodic,
    NoPredictive,
}

impl FilterFailure {
    /// The error for a user. `label` names a row.
    pub fn explained(self, label: impl Fn(usize) -> RowLabel) -> Error {
        match self {
            Self::Density(row) => Error::Numerical(format!("at these parameters the density of {} is 0 or undefined", label(row))),
            Self::Underflow => Error::Numerical("at these parameters the regime probabilities underflow".into()),
            Self::NotErgodic => Error::Numerical(
                "at these parameters the chain has no unique ergodic distribution; give the first regime's probabilities as `start`".into(),
            ),
            Self::NoPredictive => Error::Unsupported("this needs an emission that describes its distribution in `Densities::predictive`".into()),
        }
    }
}

/// The distribution of the first regime.
#[derive(Debug, Clone)]
pub(crate) enum Start {
    Ergodic,
    Given(Vec<Slot>),
}

/// What the filter knows of a model, whatever its parameters.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub states: States,
    pub series: usize,
    pub chain: Profile,
    pub emission: Profile,
    pub start: Start,
    pub chains: Vec<ChainLayout>,
    pub constants: Vec<f64>,
}

impl Plan {
    pub fn setting(&self, for_gradient: bool) -> Setting<'_> {
        Setting { states: self.states, constants: &self.constants, is_rigid: self.emission.is_constant, for_gradient }
    }

    pub fn with_constants(&self, constants: &[f64]) -> Arc<Self> {
        Arc::new(Self { constants: constants.to_vec(), ..self.clone() })
    }

    pub fn sees_filter(&self) -> bool {
        self.chain.sees_filter || self.emission.sees_filter
    }

    /// Whether the gradient comes from one backward pass.
    pub fn has_gradient(&self) -> bool {
        self.chain.has_gradient && self.emission.has_gradient && !self.sees_filter()
    }

    /// The rows whose densities are computed together: as many as stay in the first-level cache.
    pub fn block<D>(&self) -> usize {
        if self.emission.sees_filter || (self.chain.needs_predictive && !self.emission.is_constant) {
            return 1;
        }
        (16_384 / (size_of::<D>() * self.states.count())).clamp(32, 256)
    }

    /// The state that stands for a regime that has always held, on the first row.
    pub fn first_state(&self, regime: usize) -> usize {
        let history = (0..self.states.order).fold(0, |history, _| history * self.states.regimes + regime);
        history * (self.states.count() / self.states.histories())
    }
}

/// What a forward pass keeps for a backward one, row by row.
#[derive(Debug, Clone)]
pub(crate) struct Record<D, W> {
    /// The row of the sequence that comes first here.
    pub first: usize,
    /// It begins with the row before the first.
    pub filtered: Vec<W>,
    /// Each state's density over the row's, which is also filtered over predicted.
    pub gain: Vec<W>,
    /// Empty for a constant chain.
    pub matrices: Vec<D>,
    /// Whether the two below are kept. Otherwise `filtered` and `gain` are right only up to a factor for each row,
    /// which the backward pass cancels.
    pub is_detailed: bool,
    pub predicted: Vec<W>,
    /// Each row's density, and the logarithm that it was scaled by.
    pub densities: Vec<(W, f64)>,
}

impl<D: Scalar, W: Weight<D>> Record<D, W> {
    pub fn new(filter: &Filter<D, W>, rows: Rows<'_>, is_detailed: bool) -> Self {
        let cells = (rows.count() + 1) * filter.filtered.len();
        let room = |wanted: bool, cells: usize| if wanted { cells } else { 0 };
        let mut filtered = Vec::with_capacity(cells);
        filtered.extend_from_slice(&filter.filtered);
        Self {
            first: rows.start,
            filtered,
            gain: Vec::with_capacity(cells),
            matrices: Vec::with_capacity(room(!filter.plan.chain.is_constant, rows.count() * filter.matrix.len())),
            is_detailed,
            predicted: Vec::with_capacity(room(is_detailed, cells)),
            densities: Vec::with_capacity(room(is_detailed, rows.count())),
        }
    }

    /// The matrix of the move into a row, counted from the first here.
    #[inline(always)]
    pub fn matrix<'a>(&'a self, row: usize, constant: &'a [D]) -> &'a [D] {
        if self.matrices.is_empty() { constant } else { &self.matrices[row * constant.len()..][..constant.len()] }
    }
}

/// The filter part of the way through a sequence.
#[derive(Clone)]
pub(crate) struct Filter<D, W> {
    pub plan: Arc<Plan>,
    pub parts: Parts<D>,
    /// The matrix of the move into the latest row.
    pub matrix: Vec<D>,
    /// By state, on the latest row. The first adds up to 1 if that row was run alone.
    pub predicted: Vec<W>,
    pub filtered: Vec<W>,
    pub loglik: D,
    pub predictive: Predictive<D>,
    pub has_begun: bool,
    gain: Vec<W>,
    logs: Vec<D>,
    shifts: Vec<f64>,
    densities: Vec<W>,
    /// The four vectors of a [`Step`].
    shown: Vec<D>,
}

impl<D: Scalar, W: Weight<D>> Filter<D, W> {
    pub fn new(plan: &Arc<Plan>, parts: Parts<D>) -> Self {
        let nothing = vec![W::nothing(); plan.states.count()];
        Self {
            plan: Arc::clone(plan),
            parts,
            matrix: vec![D::zero(); plan.states.matrix_size()],
            predicted: nothing.clone(),
            filtered: nothing.clone(),
            loglik: D::zero(),
            predictive: Predictive::new(plan.series),
            has_begun: false,
            shown: vec![D::zero(); if plan.sees_filter() { 4 * nothing.len() } else { 0 }],
            gain: nothing,
            logs: Vec::new(),
            shifts: Vec::new(),
            densities: Vec::new(),
        }
    }

    /// Moves through some rows, which follow those seen so far.
    pub fn run(&mut self, rows: Rows<'_>, mut record: Option<&mut Record<D, W>>) -> Result<(), FilterFailure> {
        for block in rows.blocks(self.plan.block::<D>()) {
            if !self.has_begun {
                self.begin(block.row(0))?;
            }
            self.weigh(block)?;
            specialised!(self.plan.states, recurse::<D, W>(self, block, record.as_deref_mut()))?;
        }
        Ok(())
    }

    /// Weights by state, summed to joint regimes.
    pub fn by_regime(&self, weights: &[W]) -> Vec<D> {
        weights
            .chunks_exact(self.plan.states.stride())
            .map(|own| own.iter().map(|weight| weight.value()).sum())
            .collect()
    }

    /// Sets [`Filter::predictive`] for the next row.
    pub fn describe(&mut self, row: Rows<'_>) -> Result<(), FilterFailure> {
        self.predictive.clear();
        self.parts.densities.predictive(row, &mut self.predictive);
        if self.predictive.covers(self.filtered.len()) { Ok(()) } else { Err(FilterFailure::NoPredictive) }
    }

    /// Sets the matrix and the predicted probabilities of the first row.
    pub fn begin(&mut self, row: Rows<'_>) -> Result<(), FilterFailure> {
        let states = self.plan.states;
        self.parts.chain.matrix(row, &mut self.matrix);
        if self.parts.start.is_empty() {
            let ergodic = ergodic::distribution(&self.matrix, states.regimes).ok_or(FilterFailure::NotErgodic)?;
            for (weight, probability) in
                self.predicted.iter_mut().step_by(states.count() / states.histories()).zip(ergodic)
            {
                *weight = W::of(probability);
            }
            // The row before the first is ergodic too, which a score-driven chain needs to know.
            self.filtered.copy_from_slice(&self.predicted);
        }
        for (regime, &probability) in self.parts.start.iter().enumerate() {
            self.predicted[self.plan.first_state(regime)] = W::of(probability);
        }
        Ok(())
    }

    /// Sets the block's densities, each row's divided by its largest.
    fn weigh(&mut self, rows: Rows<'_>) -> Result<(), FilterFailure> {
        let (count, states) = (rows.count(), self.filtered.len());
        let needs_predictive = self.plan.chain.needs_predictive && !rows.is_warm_up();
        if needs_predictive && (!self.plan.emission.is_constant || self.predictive.is_empty()) {
            self.describe(rows.row(0))?;
        }
        let logs = scratch(&mut self.logs, count * states);
        if !rows.is_warm_up() {
            self.parts.densities.log_densities(rows, logs);
        }
        if rows.observed().contains(&false) {
            for logs in logs.chunks_exact_mut(count) {
                logs.iter_mut().zip(rows.observed()).filter(|pair| !pair.1).for_each(|pair| *pair.0 = D::zero());
            }
        }
        for factor in self.plan.chains.iter().filter(|_| !rows.is_warm_up()) {
            let Some(column) = factor.observed else { continue };
            for (state, logs) in logs.chunks_exact_mut(count).enumerate() {
                let own = factor.regime(self.plan.states.regime(state)) as f64;
                let ruled_out = |row: &usize| rows.column(column)[*row] != own && !rows.is_missing(column, *row);
                (0..count).filter(ruled_out).for_each(|row| logs[row] = D::from(f64::NEG_INFINITY));
            }
        }
        self.densities.resize(count * states, W::nothing());
        self.shifts.resize(count, 0.0);
        exponentiate(logs, &mut self.shifts, &mut self.densities);
        Ok(())
    }
}

vectorised! {
    fn exponentiate<D: Scalar, W: Weight<D>>(logs: &[D], shifts: &mut [f64], densities: &mut [W]) {
        shifts.fill(f64::MIN);
        for logs in logs.chunks_exact(shifts.len()) {
            for (shift, &log) in shifts.iter_mut().zip(logs) {
                *shift = shift.max(real(log));
            }
        }
        for (densities, logs) in densities.chunks_exact_mut(shifts.len()).zip(logs.chunks_exact(shifts.len())) {
            for ((density, &log), &shift) in densities.iter_mut().zip(logs).zip(&*shifts) {
                *density = W::from_log(log - shift);
            }
        }
    }
}

/// The predicted probabilities from the filtered ones. With lagged regimes the states are a shift register:
/// the oldest regime is summed out, and each of the remaining histories has K successors.
#[inline(always)]
fn predict<D: Scalar, W: Weight<D>>(regimes: usize, matrix: &[D], filtered: &[W], predicted: &mut [W]) {
    let stride = filtered.len() / regimes;
    if stride == 1 {
        for (to, predicted) in predicted.iter_mut().enumerate() {
            *predicted = W::total(regimes, |from| filtered[from].scaled(matrix[from * regimes + to]));
        }
        return;
    }
    let span = stride / (matrix.len() / regimes);
    let (merged, others) = predicted.split_at_mut(stride);
    for (merged, oldest) in merged.iter_mut().zip(filtered.chunks_exact(regimes)) {
        *merged = W::total(regimes, |regime| oldest[regime]);
    }
    for (history, row) in matrix.chunks_exact(regimes).enumerate() {
        let merged = &mut merged[history * span..][..span];
        for (to, &probability) in row[1..].iter().enumerate() {
            let successors = &mut others[to * stride + history * span..][..span];
            successors.iter_mut().zip(&*merged).for_each(|(successor, merged)| *successor = merged.scaled(probability));
        }
        merged.iter_mut().for_each(|merged| *merged = merged.scaled(row[0]));
    }
}

/// The sum of the weights, in four chains of additions where there are many.
#[inline(always)]
fn add_up<D: Scalar, W: Weight<D>>(weights: &[W]) -> W {
    let (quartets, rest) = weights.as_chunks::<4>();
    let Some((&(mut lanes), quartets)) = quartets.split_first() else { return W::total(weights.len(), |i| weights[i]) };
    for quartet in quartets {
        (0..4).for_each(|lane| lanes[lane] = lanes[lane].plus(quartet[lane]));
    }
    rest.iter().fold(lanes[0].plus(lanes[2]).plus(lanes[1].plus(lanes[3])), |total, &weight| total.plus(weight))
}

vectorised! {
    /// The recursion over one block. `K` is the number of regimes or 0, and `FLAT` says that they are the states.
    fn recurse<D: Scalar, W: Weight<D>, const K: usize, const FLAT: bool>(
        filter: &mut Filter<D, W>,
        rows: Rows<'_>,
        mut record: Option<&mut Record<D, W>>,
    ) -> Result<(), FilterFailure> {
        let Filter { plan, parts, matrix, predictive, shifts, densities, shown, .. } = filter;
        let regimes = if K > 0 { K } else { plan.states.regimes };
        let (count, states) = (rows.count(), if FLAT { K } else { filter.filtered.len() });
        // Vectors of a known size live in registers.
        let mut local = [[W::nothing(); K]; 3];
        let [predicted, filtered, gain] = if FLAT {
            local[0].copy_from_slice(&filter.predicted);
            local[1].copy_from_slice(&filter.filtered);
            let [predicted, filtered, gain] = &mut local;
            [&mut predicted[..], filtered, gain]
        } else {
            [&mut filter.predicted[..states], &mut filter.filtered[..states], &mut filter.gain[..states]]
        };
        let matrix = if FLAT { &mut matrix[..K * K] } else { &mut matrix[..] };
        let (varies, is_warm_up) = (!plan.chain.is_constant, rows.is_warm_up());
        let is_watched = plan.sees_filter() && !is_warm_up;
        let needs_gain = is_watched || record.is_some();
        let is_exact = W::IS_WIDE || is_watched || record.as_ref().is_some_and(|record| record.is_detailed);
        // The rows' densities are multiplied, so that one logarithm serves many of them.
        let (mut product, mut loglik) = (W::of(D::one()), D::from(sum(shifts)));
        let least_product = if D::NDERIV == 0 { 1e-200 } else { 1e-20 };
        let mut has_begun = std::mem::replace(&mut filter.has_begun, true);
        for t in 0..count {
            if is_watched {
                shown.iter_mut().zip(&*filtered).for_each(|(shown, previous)| *shown = previous.value());
            }
            if std::mem::replace(&mut has_begun, true) {
                if varies {
                    parts.chain.matrix(rows.row(t), matrix);
                }
                predict(regimes, matrix, filtered, predicted);
            }
            let mut is_safe = true;
            for state in 0..states {
                gain[state] = densities[state * count + t];
            }
            for state in 0..states {
                filtered[state] = predicted[state].times(gain[state]);
                is_safe &= predicted[state].size() >= LEAST_PREDICTED;
            }
            let density = add_up(filtered);
            if !((is_safe || is_warm_up || W::IS_WIDE) && density.size() >= LEAST_DENSITY) {
                let is_undefined = W::IS_WIDE || density.size().is_nan();
                return Err(if is_undefined { FilterFailure::Density(rows.sequence.origin + rows.start + t) } else { FilterFailure::Underflow });
            }
            if is_exact || (count - t) % RESCALE_EVERY == 1 || density.size() < RESCALE_BELOW {
                let inverse = density.inverse();
                filtered.iter_mut().for_each(|weight| *weight = weight.times(inverse));
                product = product.times(density);
                if product.size() < least_product {
                    loglik += std::mem::replace(&mut product, W::of(D::one())).log();
                }
                if needs_gain {
                    gain.iter_mut().for_each(|weight| *weight = weight.times(inverse));
                }
            }
            if let Some(record) = &mut record {
                record.filtered.extend(filtered.iter().copied());
                record.gain.extend(gain.iter().copied());
                if varies {
                    record.matrices.extend_from_slice(matrix);
                }
                if record.is_detailed {
                    record.predicted.extend(predicted.iter().copied());
                    record.densities.push((density, shifts[t]));
                }
            }
            if is_watched {
                for state in 0..states {
                    shown[states + state] = predicted[state].value();
                    shown[2 * states + state] = filtered[state].value();
                    shown[3 * states + state] = gain[state].value();
                }
                let part = |index: usize| &shown[index * states..][..states];
                let step = Step { row: rows.row(t), previous: part(0), predicted: part(1), filtered: part(2), gain: part(3), predictive };
                if plan.chain.sees_filter {
                    parts.chain.observe(&step);
                }
                if plan.emission.sees_filter {
                    parts.densities.observe(&step);
                }
            }
        }
        filter.loglik += loglik + product.log();
        if FLAT {
            filter.predicted.copy_from_slice(&local[0]);
            filter.filtered.copy_from_slice(&local[1]);
        }
        Ok(())
    }
}
