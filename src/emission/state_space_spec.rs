//! The description of a state-space model: the section `[state_space]` of a model file.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A model with a hidden continuous state, for [`ModelBuilder::state_space`](crate::ModelBuilder::state_space).
///
/// One whose matrices are written out comes from a [model file](crate::ModelBuilder::from_toml).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StateSpaceModel {
    pub(crate) kind: StateSpaceKind,
    pub(super) initial_variance: Option<f64>,
    pub(super) error_ar: Option<usize>,
    pub(super) loading_lags: Option<BTreeMap<String, usize>>,
    pub(super) demean: Option<bool>,
    pub(super) states: Option<Vec<String>>,
    pub(super) parameters: Option<BTreeMap<String, NamedDomain>>,
    pub(super) transition: Option<Matrix>,
    pub(super) drift: Option<Vec<Cell>>,
    pub(super) shocks: Option<Matrix>,
    pub(super) loading: Option<Matrix>,
    pub(super) offset: Option<Vec<Cell>>,
    pub(super) noise: Option<Matrix>,
    pub(super) initial_mean: Option<Vec<Cell>>,
    pub(super) initial_covariance: Option<Matrix>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum StateSpaceKind {
    #[default]
    Matrices,
    Lam,
    Drifting,
    Factor,
}

/// By rows.
pub(super) type Matrix = Vec<Vec<Cell>>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, or an expression in quotation marks")]
pub(super) enum Cell {
    Number(f64),
    Expression(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum NamedDomain {
    Real,
    Positive,
    Variance,
    NonNegative,
    Stable,
    Probability,
}

impl StateSpaceModel {
    /// Lam's model of a growth rate: a switching constant, plus the change in a cycle that has the model's `ar` and `ma` lags.
    pub fn lam() -> Self {
        Self { kind: StateSpaceKind::Lam, ..Self::default() }
    }

    /// A regression whose constant and coefficients are random walks, each with its variance `NAME.sigma2`.
    pub fn drifting() -> Self {
        Self { kind: StateSpaceKind::Drifting, ..Self::default() }
    }

    /// The variance of each drifting coefficient before the first row, in place of 100. Its mean there is 0.
    pub fn initial_variance(self, variance: f64) -> Self {
        Self { initial_variance: Some(variance), ..self }
    }

    /// The dynamic factor model: each series, less its mean, loads on one factor, which has a switching constant and the model's
    /// `ar` lags. A row may lack some of the series.
    pub fn factor() -> Self {
        Self { kind: StateSpaceKind::Factor, ..Self::default() }
    }

    /// Gives each series of a factor model an error with this many lags.
    pub fn error_ar(self, lags: usize) -> Self {
        Self { error_ar: Some(lags), ..self }
    }

    /// Lets one series load on this many lags of the factor too.
    pub fn loading_lags(mut self, series: impl Into<String>, lags: usize) -> Self {
        self.loading_lags.get_or_insert_default().insert(series.into(), lags);
        self
    }

    /// Takes the series of a factor model as they are, and not less their means.
    pub fn without_demeaning(self) -> Self {
        Self { demean: Some(false), ..self }
    }

    /// The keys that are set, each with the kind that has it.
    pub(super) fn keys(&self) -> impl Iterator<Item = (&'static str, StateSpaceKind)> {
        use StateSpaceKind::{Drifting, Factor, Matrices};
        let keys = [
            ("initial_variance", Drifting, self.initial_variance.is_some()),
            ("error_ar", Factor, self.error_ar.is_some()),
            ("loading_lags", Factor, self.loading_lags.is_some()),
            ("demean", Factor, self.demean.is_some()),
            ("states", Matrices, self.states.is_some()),
            ("parameters", Matrices, self.parameters.is_some()),
            ("transition", Matrices, self.transition.is_some()),
            ("drift", Matrices, self.drift.is_some()),
            ("shocks", Matrices, self.shocks.is_some()),
            ("loading", Matrices, self.loading.is_some()),
            ("offset", Matrices, self.offset.is_some()),
            ("noise", Matrices, self.noise.is_some()),
            ("initial_mean", Matrices, self.initial_mean.is_some()),
            ("initial_covariance", Matrices, self.initial_covariance.is_some()),
        ];
        keys.into_iter().filter(|&(.., is_set)| is_set).map(|(key, kind, _)| (key, kind))
    }

    /// Whether some cell has an indicator such as `s[1]`, so that the equations themselves tell the regimes apart.
    pub(crate) fn reads_regime(&self) -> bool {
        let matrices = [&self.transition, &self.shocks, &self.loading, &self.noise, &self.initial_covariance];
        let vectors = [&self.drift, &self.offset, &self.initial_mean].into_iter().flatten();
        let mut cells = matrices.into_iter().flatten().flatten().chain(vectors).flatten();
        // No parameter's name has a bracket.
        cells.any(|cell| matches!(cell, Cell::Expression(text) if text.contains("s[")))
    }

    pub(crate) fn has_parameter(&self, name: &str) -> bool {
        self.parameters.as_ref().is_some_and(|parameters| parameters.contains_key(name))
    }
}
