//! Starting values and units for one series of any family.

use super::model::{FamilyEquation, Member};
use crate::data::{Column, Sample, stats};
use crate::emission::spec::Family;
use crate::error::{ErrorDetails, Result, ensure};
use crate::params::{Regressor, Slot, Units};
use crate::parts::Guess;
use crate::scalar::linalg;

const SCORING_STEPS: usize = 3;
/// No step of scoring changes an index by more than this, unless the series is normal.
const LONGEST_STEP: f64 = 2.0;
/// Each regime is fitted to its own rows, and to all the others with this total weight. So it has a finite estimate even if its own
/// rows are all 0.
const OTHER_ROWS: f64 = 0.5;
/// A start's dispersion is at least this, which keeps it off its boundary.
const LEAST_DISPERSION: f64 = 0.01;

impl Family {
    /// The index at which the series has this mean.
    fn link(self, mean: f64) -> f64 {
        match self {
            Self::Normal => mean,
            Self::Bernoulli => (mean / (1.0 - mean)).ln(),
            Self::Poisson | Self::NegativeBinomial | Self::Gamma => mean.ln(),
        }
    }

    /// The derivative of the mean in the index.
    fn slope_of_mean(self, mean: f64) -> f64 {
        match self {
            Self::Normal => 1.0,
            Self::Bernoulli => mean * (1.0 - mean),
            Self::Poisson | Self::NegativeBinomial | Self::Gamma => mean,
        }
    }
}

/// The rows of a guess, as each regime's index sees them.
struct Guessed<'a> {
    equation: &'a FamilyEquation,
    values: Vec<f64>,
    regimes: &'a [usize],
    /// By joint regime: each coefficient's slot, and its term's values.
    terms: Vec<Vec<(Slot, Vec<f64>)>>,
}

impl Guessed<'_> {
    fn index(&self, regime: usize, row: usize, theta: &[f64]) -> f64 {
        self.terms[regime].iter().map(|(slot, values)| theta[*slot] * values[row]).sum()
    }

    /// Each joint regime and row, with its weight.
    fn cases(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let other_weight = OTHER_ROWS / self.values.len() as f64;
        let weight = move |regime: usize, row: usize| if self.regimes[row] == regime { 1.0 } else { other_weight };
        let rows = 0..self.values.len();
        (0..self.terms.len()).flat_map(move |regime| rows.clone().map(move |row| (regime, row, weight(regime, row))))
    }

    /// A step of Fisher's scoring. The negative binomial takes Poisson's.
    fn improve(&self, theta: &mut [f64]) {
        let family = self.equation.family;
        let member = Member::new(if family == Family::NegativeBinomial { Family::Poisson } else { family }, 1.0);
        let mut slots: Vec<Slot> = self.terms.iter().flatten().map(|(slot, _)| *slot).collect();
        slots.sort_unstable();
        slots.dedup();
        let place = |slot: &Slot| slots.partition_point(|other| other < slot);
        let (mut information, mut step) = (vec![0.0; slots.len().pow(2)], vec![0.0; slots.len()]);
        for (regime, row, weight) in self.cases() {
            let (mean, variance) = member.mean_and_variance(self.index(regime, row, theta));
            let slope = family.slope_of_mean(mean);
            for (slot, values) in &self.terms[regime] {
                let weighted = weight * values[row] * slope / variance;
                step[place(slot)] += weighted * (self.values[row] - mean);
                for (other_slot, other_values) in &self.terms[regime] {
                    information[place(slot) * slots.len() + place(other_slot)] += weighted * slope * other_values[row];
                }
            }
        }
        if !linalg::solve(&mut information, &mut step, slots.len()) || step.iter().any(|change| !change.is_finite()) {
            return;
        }
        let mut changes = vec![0.0; theta.len()];
        for (&slot, &change) in slots.iter().zip(&step) {
            changes[slot] = change;
        }
        let longest = self.cases().map(|(regime, row, _)| self.index(regime, row, &changes).abs()).fold(0.0, f64::max);
        let share = if family == Family::Normal { 1.0 } else { (LONGEST_STEP / longest).min(1.0) };
        for &slot in &slots {
            theta[slot] += share * changes[slot];
        }
    }

    /// The further parameter that matches the squared residuals of the regimes that share it.
    fn spread(&self, shares_it: &dyn Fn(usize) -> bool, theta: &[f64]) -> f64 {
        let family = self.equation.family;
        let member = Member::new(family, 1.0);
        let (mut total, mut scale) = (0.0, 0.0);
        for (regime, row, weight) in self.cases().filter(|&(regime, ..)| shares_it(regime)) {
            let (mean, _) = member.mean_and_variance(self.index(regime, row, theta));
            let square = (self.values[row] - mean).powi(2);
            let (excess, unit) = match family {
                Family::NegativeBinomial => (square - mean, mean * mean),
                Family::Gamma => (square / (mean * mean), 1.0),
                _ => (square, 1.0),
            };
            total += weight * excess;
            scale += weight * unit;
        }
        match family {
            Family::NegativeBinomial => (total / scale).max(LEAST_DISPERSION),
            Family::Gamma => scale / total,
            _ => total / scale,
        }
    }
}

impl FamilyEquation {
    pub(super) fn start(&self, guess: &Guess<'_>, theta: &mut [f64]) {
        let sample = guess.sample();
        let term = |(slot, column): (Slot, Option<Column>)| {
            (slot, column.map_or_else(|| vec![1.0; sample.nobs()], |column| sample.values(column)))
        };
        let regimes = self.terms.constant.len();
        let terms = (0..regimes).map(|regime| self.coefficients(regime).map(term).collect()).collect();
        let guessed =
            Guessed { equation: self, values: sample.values(self.terms.response), regimes: guess.regimes(), terms };
        for regime in 0..regimes {
            let mean = if self.terms.constant_switches() {
                guess.mean(self.terms.response, regime)
            } else {
                stats::mean(&guessed.values)
            };
            for (slot, column) in self.coefficients(regime) {
                theta[slot] = if column.is_none() { self.family.link(mean) } else { 0.0 };
            }
        }
        if self.terms.columns().next().is_some() {
            for _ in 0..SCORING_STEPS {
                guessed.improve(theta);
            }
        }
        if let Some(spread) = &self.spread {
            for &slot in &spread.slots {
                theta[slot] = guessed.spread(&|regime| spread.slots[regime] == slot, theta);
            }
        }
    }

    pub(super) fn set_units(&self, sample: &Sample, units: &mut Units) -> Result<()> {
        let spread_slots = self.spread.iter().flat_map(|spread| &spread.slots);
        if self.family == Family::Normal {
            let variance = self.terms.set_units(sample, units)?.robust_variance;
            spread_slots.for_each(|&slot| units.set(slot, variance));
            return Ok(());
        }
        let (name, values) = (sample.name(self.terms.response), sample.values(self.terms.response));
        ensure!(
            values.iter().any(|&value| value != values[0]),
            ErrorDetails::data(format!("`{name}` has the same value on every row")).with_column(name)
        );
        sample.check_independent(&self.terms.columns().collect::<Vec<_>>(), self.terms.has_constant())?;
        let mut regressors = Vec::new();
        if self.terms.has_constant() {
            regressors.push(Regressor { values: vec![1.0; values.len()], slots: self.terms.constant.clone() });
        }
        regressors.extend(self.terms.lags.iter().chain(&self.terms.regressors).map(|term| term.regressor(sample)));
        // The change in the index that moves the mean by the series' standard deviation.
        let mean = stats::mean(&values);
        let change = stats::variance(&values).sqrt() / self.family.slope_of_mean(mean);
        units.regression(regressors, Some(vec![self.family.link(mean); values.len()]), change);
        let typical_spread = if self.family == Family::Gamma { change.powi(-2) } else { change * change };
        spread_slots.for_each(|&slot| units.set(slot, typical_spread));
        Ok(())
    }
}
