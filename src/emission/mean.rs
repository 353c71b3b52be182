//! The conditional mean of one series. In every state it is linear in the columns.

use super::Form;
use super::polynomial::Polynomial;
use crate::data::{Column, Design, Rows, Sample, TermRole, stats};
use crate::error::{Result, ensure};
use crate::params::{Regressor, Slot, States, Units};
use crate::parts::Gradient;
use crate::scalar::{Scalar, dot, scratch, sum};
use std::collections::HashMap;

/// A column and its coefficient in each joint regime that has one.
pub(crate) type Term = (Column, Vec<Option<Slot>>);

/// An equation as the user sees it.
#[derive(Debug, Clone)]
pub(crate) struct Terms {
    pub(crate) response: Column,
    pub(crate) form: Form,
    pub(crate) constant: Vec<Option<Slot>>,
    /// The series' own lags, from the first on.
    pub(crate) lags: Vec<Term>,
    pub(crate) regressors: Vec<Term>,
}

/// The sizes of a one-regime fit's errors.
#[derive(Debug, Clone, Copy)]
pub(super) struct Noise {
    /// Their standard deviation.
    pub spread: f64,
    /// A variance that neither outliers nor level shifts inflate.
    pub calm_variance: f64,
}

impl Terms {
    fn has_constant(&self) -> bool {
        self.constant.iter().any(Option::is_some)
    }

    /// Whether the mean depends on earlier regimes.
    pub(super) fn needs_lagged_regimes(&self) -> bool {
        let switches = |slots: &Vec<Option<Slot>>| slots.windows(2).any(|pair| pair[0] != pair[1]);
        let level_switches = switches(&self.constant) || self.regressors.iter().any(|term| switches(&term.1));
        match self.form {
            Form::Intercept => false,
            Form::Mean => level_switches,
            Form::MeanLagged => level_switches || self.lags.iter().any(|term| switches(&term.1)),
        }
    }

    /// Groups of slots in each of which the mean is linear, given the others.
    pub(super) fn linear_groups(&self) -> [Vec<Slot>; 2] {
        let slots = |terms: &[Term]| terms.iter().flat_map(|term| term.1.iter().flatten().copied()).collect::<Vec<_>>();
        let level = [self.constant.iter().flatten().copied().collect(), slots(&self.regressors)].concat();
        if self.form == Form::Intercept {
            [[level, slots(&self.lags)].concat(), Vec::new()]
        } else {
            [level, slots(&self.lags)]
        }
    }

    /// The mean of the row `back` rows ago, under the regime that `regime(state, lag)` gives for `lag` rows before that.
    pub(super) fn compile(
        &self,
        design: &mut Design,
        states: States,
        back: usize,
        role: TermRole,
        regime: impl Fn(usize, usize) -> usize,
    ) -> Mean {
        let response = if back == 0 { self.response } else { design.lagged(self.response, back, role) };
        let mut mean = Mean { response, groups: Vec::new(), states: Vec::new() };
        let mut known: HashMap<Vec<Polynomial>, usize> = HashMap::new();
        let mut columns: Vec<Column> =
            self.lags.iter().chain(&self.regressors).map(|term| design.lagged(term.0, back, role)).collect();
        let demeaned_lags = if self.form == Form::Intercept { 0 } else { self.lags.len() };
        for lag in 1..=demeaned_lags {
            columns.extend(self.regressors.iter().map(|term| design.lagged(term.0, back + lag, role)));
        }
        for state in 0..states.count() {
            let today = regime(state, 0);
            let phi = |lag: usize| {
                self.lags[lag - 1].1[if self.form == Form::MeanLagged { regime(state, lag) } else { today }]
            };
            let mut offset = Polynomial::of(self.constant[today]);
            let mut slopes: Vec<Polynomial> = (1..=self.lags.len())
                .map(phi)
                .chain(self.regressors.iter().map(|term| term.1[today]))
                .map(Polynomial::of)
                .collect();
            for lag in 1..=demeaned_lags {
                offset = offset.minus(phi(lag), self.constant[regime(state, lag)]);
                slopes.extend(
                    self.regressors
                        .iter()
                        .map(|term| Polynomial::default().minus(phi(lag), term.1[regime(state, lag)])),
                );
            }
            let group = *known.entry(slopes).or_insert_with_key(|slopes| {
                mean.groups.push(
                    columns.iter().copied().zip(slopes.iter().cloned()).filter(|pair| !pair.1.is_zero()).collect(),
                );
                mean.groups.len() - 1
            });
            mean.states.push((group, offset));
        }
        mean
    }

    /// Checks that the equation can be estimated, and sets the units of its coefficients.
    pub(super) fn units(&self, sample: &Sample, units: &mut Units) -> Result<Noise> {
        let (values, name) = (sample.values(self.response), sample.name(self.response));
        let columns: Vec<Column> = self.regressors.iter().chain(&self.lags).map(|term| term.0).collect();
        sample.check_independent(&columns, self.has_constant())?;
        let regressor = |(column, slots): &Term| Regressor { values: sample.values(*column), slots: slots.clone() };
        let constant =
            self.has_constant().then(|| Regressor { values: vec![1.0; values.len()], slots: self.constant.clone() });
        let mut level: Vec<Regressor> = constant.into_iter().chain(self.regressors.iter().map(regressor)).collect();
        let mut lags: Vec<Regressor> = self.lags.iter().map(regressor).collect();
        let copies =
            |regressors: &[Regressor]| regressors.iter().map(|regressor| regressor.values.clone()).collect::<Vec<_>>();
        let mut residuals = values.clone();
        stats::Orthogonal::of([copies(&level), copies(&lags)].concat()).project_out(&mut residuals);
        let variance = dot(&residuals, &residuals) / values.len() as f64;
        let is_noisy = variance > 1e-20 * stats::variance(&values) && variance > 1e-29 * stats::mean(&values).powi(2);
        ensure!(is_noisy, Data, "`{name}` is an exact linear function of its terms, so it has no errors to model");
        let robust = stats::robust_spread(&residuals).max(1e-9 * variance.sqrt());
        let steps: Vec<f64> = residuals.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let local = Some(stats::robust_spread(&steps)).filter(|&local| local > 1e-9 * robust).unwrap_or(robust);
        let noise = Noise { spread: (variance.sqrt() * robust).sqrt(), calm_variance: robust.min(local).powi(2) };
        let mut deviations = values.clone();
        if self.form == Form::Intercept {
            level.append(&mut lags);
        } else {
            let orthogonal = stats::Orthogonal::of(copies(&level));
            lags.iter_mut()
                .map(|lag| &mut lag.values)
                .chain([&mut deviations])
                .for_each(|values| drop(orthogonal.project_out(values)));
        }
        units.regression(level, Some(values), noise.spread);
        units.regression(lags, Some(deviations), noise.spread);
        Ok(noise)
    }
}

/// An equation as the filter sees it. States that share their slopes form a group, and differ by an offset.
#[derive(Debug, Clone)]
pub(crate) struct Mean {
    pub(crate) response: Column,
    pub(super) groups: Vec<Vec<(Column, Polynomial)>>,
    /// Each state's group and offset.
    pub(super) states: Vec<(usize, Polynomial)>,
}

impl Mean {
    /// The columns that it reads, the response first.
    pub(super) fn columns(&self) -> impl Iterator<Item = Column> + '_ {
        std::iter::once(self.response).chain(self.groups.iter().flatten().map(|slope| slope.0))
    }

    /// The offset and the slopes in a state.
    pub(crate) fn coefficients(&self, state: usize, theta: &[f64]) -> (f64, Vec<(Column, f64)>) {
        let (group, offset) = &self.states[state];
        (offset.value(theta), self.groups[*group].iter().map(|(column, slope)| (*column, slope.value(theta))).collect())
    }
}

/// A [`Mean`] at given parameters, and its residuals on a block of rows.
#[derive(Debug, Clone)]
pub(super) struct Residuals<D> {
    slopes: Vec<D>,
    offsets: Vec<D>,
    /// By group and row: the response less the slopes' part.
    bases: Vec<D>,
    /// The log-likelihood's derivative in each base, during a backward pass.
    pulls: Vec<D>,
    count: usize,
}

impl<D: Scalar> Residuals<D> {
    pub fn new(mean: &Mean, theta: &[D]) -> Self {
        Self {
            slopes: mean.groups.iter().flatten().map(|slope| slope.1.value(theta)).collect(),
            offsets: mean.states.iter().map(|state| state.1.value(theta)).collect(),
            bases: Vec::new(),
            pulls: Vec::new(),
            count: 0,
        }
    }

    #[inline(always)]
    pub fn load(&mut self, mean: &Mean, rows: Rows<'_>) {
        self.count = rows.count();
        let mut slopes = self.slopes.iter();
        for (base, group) in
            scratch(&mut self.bases, mean.groups.len() * self.count).chunks_exact_mut(self.count).zip(&mean.groups)
        {
            base.iter_mut().zip(rows.column(mean.response)).for_each(|(base, &y)| *base = D::from(y));
            for ((column, _), &slope) in group.iter().zip(&mut slopes) {
                base.iter_mut().zip(rows.column(*column)).for_each(|(base, &x)| *base -= slope * x);
            }
        }
    }

    /// A state's residual on row i is `base[i] − offset`.
    #[inline(always)]
    pub fn of(&self, mean: &Mean, state: usize) -> (&[D], D) {
        (&self.bases[mean.states[state].0 * self.count..][..self.count], self.offsets[state])
    }

    /// The mean itself in a state, on the one row that is loaded.
    pub fn mean(&self, mean: &Mean, state: usize, row: Rows<'_>) -> D {
        let (base, offset) = self.of(mean, state);
        offset - (base[0] - row.column(mean.response)[0])
    }

    /// Takes in the log-likelihood's derivatives in a state's residuals.
    #[inline(always)]
    pub fn pull(&mut self, mean: &Mean, state: usize, slopes: &[D], theta: &[D], gradient: &mut Gradient<D>) {
        let (group, offset) = &mean.states[state];
        if !offset.is_zero() {
            offset.pull_back(theta, -sum(slopes), gradient);
        }
        if !mean.groups[*group].is_empty() {
            let pulls = &mut scratch(&mut self.pulls, mean.groups.len() * self.count)[group * self.count..];
            pulls.iter_mut().zip(slopes).for_each(|(pull, &slope)| *pull += slope);
        }
    }

    /// Hands what every state has pulled on to the slopes.
    #[inline(always)]
    pub fn push_back(&mut self, mean: &Mean, rows: Rows<'_>, theta: &[D], gradient: &mut Gradient<D>) {
        for (pulls, group) in self.pulls.chunks_exact_mut(self.count).zip(&mean.groups) {
            for (column, slope) in group {
                slope.pull_back(theta, -dot(pulls, rows.column(*column)), gradient);
            }
            pulls.fill(D::zero());
        }
    }
}
