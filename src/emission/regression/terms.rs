//! The equation of one series as the user writes it: a constant, lags and regressors, each with its coefficients.

use crate::data::Column;
use crate::emission::spec::Form;
use crate::params::Slot;
use crate::parts::LinearEquation;

/// A column and its coefficient.
#[derive(Debug, Clone)]
pub(crate) struct Term {
    pub column: Column,
    /// By joint regime; `None` where a regime lacks the term.
    pub slots: Vec<Option<Slot>>,
}

/// The terms of one series' equation.
#[derive(Debug, Clone)]
pub(crate) struct Terms {
    pub response: Column,
    pub form: Form,
    /// By joint regime; `None` without a constant.
    pub constant: Vec<Option<Slot>>,
    /// The lags of a single series, from the first on. With several series, those of any of them; in the intercept form they
    /// count as regressors.
    pub lags: Vec<Term>,
    pub regressors: Vec<Term>,
    /// In the mean form, the level that is subtracted from each of `lags`. Empty in the intercept form.
    pub subtracted: Vec<LaggedLevel>,
}

/// The level c + x'β of some series, `lag` rows back and in that row's regime.
#[derive(Debug, Clone)]
pub(crate) struct LaggedLevel {
    pub lag: usize,
    pub constant: Vec<Option<Slot>>,
    pub regressors: Vec<Term>,
}

impl LaggedLevel {
    fn switches(&self) -> bool {
        switches(&self.constant) || self.regressors.iter().any(|term| switches(&term.slots))
    }
}

impl Terms {
    /// An equation in the intercept form.
    pub fn new(response: Column, constant: Vec<Option<Slot>>, lags: Vec<Term>, regressors: Vec<Term>) -> Self {
        Self { response, form: Form::Intercept, constant, lags, regressors, subtracted: Vec::new() }
    }

    pub fn level_at(&self, lag: usize) -> LaggedLevel {
        LaggedLevel { lag, constant: self.constant.clone(), regressors: self.regressors.clone() }
    }

    pub fn longest_subtracted_lag(&self) -> usize {
        self.subtracted.iter().map(|level| level.lag).max().unwrap_or(0)
    }

    pub fn has_constant(&self) -> bool {
        self.constant.iter().any(Option::is_some)
    }

    pub fn constant_switches(&self) -> bool {
        switches(&self.constant)
    }

    /// Whether the coefficient of any lag or regressor differs between regimes.
    pub fn slopes_switch(&self) -> bool {
        self.lags.iter().chain(&self.regressors).any(|term| switches(&term.slots))
    }

    /// Whether any coefficient differs between regimes.
    pub fn mean_switches(&self) -> bool {
        self.constant_switches() || self.slopes_switch()
    }

    /// Whether the mean depends on earlier regimes.
    pub fn needs_lagged_regimes(&self) -> bool {
        match self.form {
            Form::Intercept => false,
            Form::Mean => self.subtracted.iter().any(LaggedLevel::switches),
            Form::MeanLagged => self.mean_switches(),
        }
    }

    /// The columns of the lags, and then those of the regressors.
    pub fn columns(&self) -> impl Iterator<Item = Column> + '_ {
        self.lags.iter().chain(&self.regressors).map(|term| term.column)
    }

    /// Two groups of slots, in each of which the mean is linear given the other. The mean form multiplies the
    /// coefficients of the level by those of the lags, so it keeps them apart. The intercept form needs only the first.
    pub fn linear_groups(&self) -> [Vec<Slot>; 2] {
        let mut first_group: Vec<Slot> = self.constant.iter().flatten().copied().collect();
        first_group.extend(slots_of(&self.regressors));
        if self.form == Form::Intercept {
            first_group.extend(slots_of(&self.lags));
            [first_group, Vec::new()]
        } else {
            [first_group, slots_of(&self.lags).collect()]
        }
    }

    pub fn linear_equation(&self) -> LinearEquation {
        LinearEquation::new(self.response, self.has_constant(), self.columns().collect(), self.linear_groups().concat())
    }

    /// The mean that the series would settle at in each joint regime: c/(1 − Σφ) in the intercept form, and c in the
    /// mean form. `None` if it depends on regressors.
    pub fn long_run_means(&self, theta: &[f64]) -> Option<Vec<f64>> {
        if !self.regressors.is_empty() {
            return None;
        }
        let value = |slot: Option<Slot>| slot.map_or(0.0, |slot| theta[slot]);
        let mut means = Vec::new();
        for (regime, &constant) in self.constant.iter().enumerate() {
            let persistence: f64 = match self.form {
                Form::Intercept => self.lags.iter().map(|lag| value(lag.slots[regime])).sum(),
                Form::Mean | Form::MeanLagged => 0.0,
            };
            means.push(value(constant) / (1.0 - persistence));
        }
        Some(means)
    }
}

/// Whether a coefficient differs between regimes.
fn switches(slots: &[Option<Slot>]) -> bool {
    slots.iter().any(|&slot| slot != slots[0])
}

fn slots_of(terms: &[Term]) -> impl Iterator<Item = Slot> + '_ {
    terms.iter().flat_map(|term| term.slots.iter().flatten().copied())
}

/// A phrase such as "4 lags in mean form"; `None` without lags.
pub(crate) fn describe_lags(lags: usize, form: Form) -> Option<String> {
    let form = if form == Form::Intercept { "intercept" } else { "mean" };
    match lags {
        0 => None,
        1 => Some(format!("1 lag in {form} form")),
        _ => Some(format!("{lags} lags in {form} form")),
    }
}
