//! ARCH and GARCH recursions: hₜ = ω + Σ (αₗ + γₗ·1{e < 0}) e²ₜ₋ₗ + Σ βₗ hₜ₋ₗ, with coefficients by state.

use super::VarianceKind;
use super::mean::{Mean, Residuals};
use super::polynomial::Polynomial;
use crate::data::Rows;
use crate::params::Slot;
use crate::parts::{Gradient, Setting, Step};
use crate::scalar::{Scalar, dot, real, scratch, sum, sum_of};

/// One state's coefficients.
#[derive(Debug, Clone)]
pub(super) struct Coefficients {
    pub omega: Polynomial,
    pub alpha: Vec<Polynomial>,
    pub gamma: Vec<Slot>,
    pub beta: Vec<Slot>,
}

#[derive(Debug, Clone)]
pub(super) struct Volatility {
    pub kind: VarianceKind,
    pub states: Vec<Coefficients>,
    /// The means whose residuals are the lagged shocks. Gray's model takes its shocks from the filter instead.
    pub shocks: Vec<Mean>,
}

impl Volatility {
    /// The lagged variances that each state carries. A missing shock counts as its variance, so those go back as far.
    fn depth(&self) -> usize {
        if self.kind == VarianceKind::Parallel { self.states[0].beta.len().max(self.shocks.len()) } else { 0 }
    }
}

impl Coefficients {
    /// The expected weight of a lag's squared shock.
    fn impact<D: Scalar>(&self, lag: usize, theta: &[D]) -> D {
        self.gamma.get(lag).map_or(D::zero(), |&gamma| theta[gamma] * 0.5) + self.alpha[lag].value(theta)
    }

    /// 1 − Σα − Σγ/2 − Σβ.
    fn slack<D: Scalar>(&self, theta: &[D]) -> D {
        -sum_of(self.alpha.len(), |lag| self.impact(lag, theta)) - self.beta.iter().map(|&beta| theta[beta]).sum::<D>()
            + 1.0
    }

    fn pull_back_impact<D: Scalar>(&self, lag: usize, theta: &[D], weight: D, gradient: &mut Gradient<D>) {
        self.alpha[lag].pull_back(theta, weight, gradient);
        self.gamma.get(lag).into_iter().for_each(|&gamma| gradient.add(gamma, weight * 0.5));
    }
}

/// A [`Volatility`] at given parameters.
#[derive(Debug, Clone)]
pub(super) struct Recursion<D> {
    shocks: Vec<Residuals<D>>,
    /// The latest variances by state, oldest first. For Gray's model: the mixture's squared shocks and then its
    /// variances, newest first.
    pub memory: Vec<D>,
    /// The memory before each block, if a backward pass will follow.
    history: Option<Vec<D>>,
    /// By state: the memory, then the block's variances.
    variances: Vec<D>,
    /// By lag and row: whether the shock is missing. Empty if none is.
    gaps: Vec<bool>,
    work: Vec<D>,
    count: usize,
}

impl<D: Scalar> Recursion<D> {
    pub fn new(model: &Volatility, theta: &[D], setting: &Setting<'_>) -> Self {
        let first = &model.states[0];
        let memory = if model.kind == VarianceKind::Gray {
            let start = setting.constants().first().map_or(first.omega.value(theta), |&variance| D::from(variance));
            vec![start; first.alpha.len() + first.beta.len()]
        } else {
            model
                .states
                .iter()
                .flat_map(|own| std::iter::repeat_n(own.omega.value(theta) / own.slack(theta), model.depth()))
                .collect()
        };
        let shocks = model.shocks.iter().map(|mean| Residuals::new(mean, theta)).collect();
        Self {
            shocks,
            memory,
            history: setting.is_for_gradient().then(Vec::new),
            variances: Vec::new(),
            gaps: Vec::new(),
            work: Vec::new(),
            count: 0,
        }
    }

    /// Computes the variances of the next rows, without moving on.
    #[inline(always)]
    pub fn load(&mut self, model: &Volatility, theta: &[D], rows: Rows<'_>) {
        let (count, depth) = (rows.count(), model.depth());
        self.count = count;
        self.gaps.clear();
        self.shocks.iter_mut().zip(&model.shocks).for_each(|(shock, mean)| shock.load(mean, rows));
        if depth > 0 && model.shocks.iter().flat_map(Mean::columns).any(|column| rows.has_missing(column)) {
            self.gaps.extend(
                model
                    .shocks
                    .iter()
                    .flat_map(|mean| (0..count).map(move |i| mean.columns().any(|column| rows.is_missing(column, i)))),
            );
        }
        let variances = scratch(&mut self.variances, model.states.len() * (depth + count));
        for (state, (own, path)) in model.states.iter().zip(variances.chunks_exact_mut(depth + count)).enumerate() {
            path[depth..].fill(own.omega.value(theta));
            if model.kind == VarianceKind::Gray {
                let weights =
                    own.alpha.iter().map(|alpha| alpha.value(theta)).chain(own.beta.iter().map(|&beta| theta[beta]));
                path[0] += weights.zip(&self.memory).map(|(weight, &past)| weight * past).sum::<D>();
                continue;
            }
            for (lag, (shock, mean)) in self.shocks.iter().zip(&model.shocks).enumerate() {
                let ((base, offset), alpha) = (shock.of(mean, state), own.alpha[lag].value(theta));
                let downward = own.gamma.get(lag).map_or(alpha, |&gamma| alpha + theta[gamma]);
                let impulse = |e: D| e * e * if real(e) < 0.0 { downward } else { alpha };
                let cells = path[depth..].iter_mut().zip(base);
                match self.gaps.get(lag * count..(lag + 1) * count) {
                    None => cells.for_each(|(h, &base)| *h += impulse(base - offset)),
                    Some(gaps) => {
                        cells.zip(gaps).filter(|pair| !pair.1).for_each(|((h, &base), _)| *h += impulse(base - offset))
                    }
                }
            }
            path[..depth].copy_from_slice(&self.memory[state * depth..][..depth]);
            if let (&[beta], true) = (own.beta.as_slice(), self.gaps.is_empty()) {
                let (beta, mut latest) = (theta[beta], path[depth - 1]);
                path[depth..].iter_mut().for_each(|h| *h = (latest = *h + beta * latest, latest).1);
                continue;
            }
            for (i, lag) in (0..count).flat_map(|i| (0..depth).map(move |lag| (i, lag))) {
                let earlier = path[depth + i - 1 - lag];
                path[depth + i] += carried(own, theta, &self.gaps, count, i, lag) * earlier;
            }
        }
    }

    /// A state's variances on the rows that are loaded.
    #[inline(always)]
    pub fn of(&self, model: &Volatility, state: usize) -> &[D] {
        let depth = model.depth();
        &self.variances[state * (depth + self.count) + depth..][..self.count]
    }

    /// Moves past the rows that are loaded.
    pub fn advance(&mut self, model: &Volatility) {
        let depth = model.depth();
        if depth > 0 {
            self.history.iter_mut().for_each(|history| history.extend_from_slice(&self.memory));
            let paths = self.variances.chunks_exact(depth + self.count);
            self.memory
                .chunks_exact_mut(depth)
                .zip(paths)
                .for_each(|(memory, path)| memory.copy_from_slice(&path[self.count..]));
        }
    }

    /// Gray's step: the shock and the variance of the mixture under the predicted probabilities.
    pub fn observe(&mut self, model: &Volatility, step: &Step<'_, D>, residual: impl Fn(usize) -> D) {
        let states = step.predicted.len();
        let shock = sum_of(states, |state| step.predicted[state] * residual(state));
        let variance =
            sum_of(states, |state| step.predicted[state] * (self.variances[state] + (residual(state) - shock).powi(2)));
        let (shocks, variances) = self.memory.split_at_mut(model.states[0].alpha.len());
        for (past, newest) in
            [(shocks, if step.row.observed()[0] { shock * shock } else { variance }), (variances, variance)]
        {
            if !past.is_empty() {
                past.rotate_right(1);
                past[0] = newest;
            }
        }
    }

    /// Goes back to the start of the latest block that the backward pass has not seen, and loads it.
    #[inline(always)]
    pub fn rewind(&mut self, model: &Volatility, theta: &[D], rows: Rows<'_>) {
        if let Some(history) = &mut self.history {
            let kept = history.len().saturating_sub(self.memory.len());
            self.memory.iter_mut().zip(history.drain(kept..)).for_each(|(cell, saved)| *cell = saved);
        }
        self.load(model, theta, rows);
    }

    /// Takes in the log-likelihood's direct derivatives in a state's variances.
    #[inline(always)]
    pub fn pull(&mut self, model: &Volatility, state: usize, direct: &[D], theta: &[D], gradient: &mut Gradient<D>) {
        let (own, count, depth) = (&model.states[state], self.count, model.depth());
        let path = &self.variances[state * (depth + count)..][..depth + count];
        let (total, work) = scratch(&mut self.work, depth + 3 * count).split_at_mut(depth + count);
        // A variance also acts through the later ones, some of them in the blocks that follow.
        total[..depth].fill(D::zero());
        total[depth..].copy_from_slice(direct);
        let carry = &mut gradient.carried(self.memory.len())[state * depth..][..depth];
        total[count..].iter_mut().zip(&*carry).for_each(|(total, &carry)| *total += carry);
        if let (&[beta], true) = (own.beta.as_slice(), self.gaps.is_empty()) {
            let (beta, mut later) = (theta[beta], D::zero());
            total[depth - 1..].iter_mut().rev().for_each(|total| *total = (later = *total + beta * later, later).1);
        } else {
            for (i, lag) in (0..count).rev().flat_map(|i| (0..depth).map(move |lag| (i, lag))) {
                let later = total[depth + i];
                total[depth + i - 1 - lag] += carried(own, theta, &self.gaps, count, i, lag) * later;
            }
        }
        carry.copy_from_slice(&total[..depth]);
        let (before, total) = total.split_at(depth);
        let mut in_omega = sum(total);
        if depth > 0 && self.history.as_ref().is_some_and(Vec::is_empty) {
            // The first variances are ω/slack.
            let weight = sum(before) / own.slack(theta);
            in_omega += weight;
            (0..own.alpha.len()).for_each(|lag| own.pull_back_impact(lag, theta, weight * path[0], gradient));
            own.beta.iter().for_each(|&beta| gradient.add(beta, weight * path[0]));
        }
        own.omega.pull_back(theta, in_omega, gradient);
        for (lag, &beta) in own.beta.iter().enumerate() {
            gradient.add(beta, dot(total, &path[depth - 1 - lag..][..count]));
        }
        let (shocks, pulls) = work.split_at_mut(count);
        for (lag, (residuals, mean)) in self.shocks.iter_mut().zip(&model.shocks).enumerate() {
            let ((base, offset), alpha) = (residuals.of(mean, state), own.alpha[lag].value(theta));
            shocks.iter_mut().zip(base).for_each(|(e, &base)| *e = base - offset);
            for (i, _) in self.gaps.iter().skip(lag * count).take(count).enumerate().filter(|pair| *pair.1) {
                shocks[i] = D::zero();
                own.pull_back_impact(lag, theta, total[i] * path[depth + i - 1 - lag], gradient);
            }
            pulls.iter_mut().zip(&*shocks).zip(total).for_each(|((pull, &e), &total)| *pull = total * e);
            own.alpha[lag].pull_back(theta, dot(pulls, shocks), gradient);
            let downward = own.gamma.get(lag).map_or(alpha, |&gamma| {
                shocks.iter_mut().for_each(|e| *e = if real(*e) < 0.0 { *e } else { D::zero() });
                gradient.add(gamma, dot(pulls, shocks));
                alpha + theta[gamma]
            });
            pulls
                .iter_mut()
                .zip(&*shocks)
                .for_each(|(pull, &e)| *pull *= if real(e) < 0.0 { downward } else { alpha } * 2.0);
            residuals.pull(mean, state, pulls, theta, gradient);
        }
    }

    /// Ends a block of the backward pass.
    #[inline(always)]
    pub fn push_back(&mut self, model: &Volatility, rows: Rows<'_>, theta: &[D], gradient: &mut Gradient<D>) {
        self.shocks
            .iter_mut()
            .zip(&model.shocks)
            .for_each(|(shock, mean)| shock.push_back(mean, rows, theta, gradient));
    }
}

/// The weight of the variance `lag + 1` rows back in that of row `i`.
#[inline(always)]
fn carried<D: Scalar>(own: &Coefficients, theta: &[D], gaps: &[bool], count: usize, i: usize, lag: usize) -> D {
    let beta = own.beta.get(lag).map_or(D::zero(), |&beta| theta[beta]);
    if gaps.get(lag * count + i) == Some(&true) { beta + own.impact(lag, theta) } else { beta }
}
