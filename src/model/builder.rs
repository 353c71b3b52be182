//! The description of a built-in model. It is also the schema of the model file.

use crate::chain::Transitions;
use crate::data::{Transform, same_name};
use crate::emission::{Equation, Errors, Family, Form, IrsOrders, Lags, StateSpaceModel, Variance};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The version of the model file's format.
pub(super) const FORMAT: u32 = 1;
/// The regimes of a chain whose description gives no number.
pub(super) const DEFAULT_REGIMES: usize = 2;

/// The modelled series, as the key `y` gives them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a column's name, or a list of them")]
pub(super) enum Names {
    One(String),
    Several(Vec<String>),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum StartKind {
    Ergodic,
    Estimated,
}

/// The probabilities of the first joint regime, as the key `start` gives them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "\"ergodic\", \"estimated\", or a list with a probability for each regime")]
pub(crate) enum StartSpec {
    Kind(StartKind),
    Fixed(Vec<f64>),
}

/// Describes a built-in model. [`Model::builder`](crate::Model::builder) makes one.
///
/// The default is two regimes with constant transition probabilities, a constant that switches, and normal errors.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModelBuilder {
    pub(crate) format: u32,
    pub(super) y: Option<Names>,
    pub(crate) transform: Option<Transform>,
    /// Those of single series, which take the place of `transform`.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) transforms: BTreeMap<String, Transform>,
    pub(crate) regimes: usize,
    pub(crate) ar: Lags,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) ma: usize,
    pub(crate) form: Form,
    pub(super) constant: Option<bool>,
    /// The regressors.
    pub(crate) x: Vec<String>,
    pub(crate) switching: Option<Vec<String>>,
    pub(crate) errors: Errors,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) family: Family,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) diagonal: bool,
    pub(crate) start: StartSpec,
    pub(crate) presample: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) left_out: usize,
    pub(crate) tied: Vec<Vec<String>>,
    #[serde(deserialize_with = "super::file::fixed_values")]
    pub(crate) fixed: BTreeMap<String, f64>,
    pub(crate) variance: Variance,
    pub(crate) irs: Option<IrsOrders>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) state_space: Option<StateSpaceModel>,
    pub(super) equation: Vec<Equation>,
    /// The first chain. Its `regimes` and `switching` are the fields above.
    pub(crate) p: Transitions,
    /// The second chain.
    pub(crate) q: Option<Transitions>,
    /// Set only in the approximation that a search uses: see [`Core::with_shorter_memory`](super::Core::with_shorter_memory).
    #[serde(skip)]
    pub(super) remembered_lags: Option<usize>,
}

/// A key that the first release lacks is written only if it is set, so that this release can read every model that it has.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Default for ModelBuilder {
    /// A description that names no series yet.
    fn default() -> Self {
        Self {
            format: FORMAT,
            y: None,
            transform: None,
            transforms: BTreeMap::new(),
            regimes: DEFAULT_REGIMES,
            ar: Lags::default(),
            ma: 0,
            form: Form::default(),
            constant: None,
            x: Vec::new(),
            switching: None,
            errors: Errors::default(),
            family: Family::default(),
            diagonal: false,
            start: StartSpec::Kind(StartKind::Ergodic),
            presample: 0,
            left_out: 0,
            tied: Vec::new(),
            fixed: BTreeMap::new(),
            variance: Variance::default(),
            irs: None,
            state_space: None,
            equation: Vec::new(),
            p: Transitions::default(),
            q: None,
            remembered_lags: None,
        }
    }
}

fn strings<S: Into<String>>(items: impl IntoIterator<Item = S>) -> Vec<String> {
    items.into_iter().map(Into::into).collect()
}

impl ModelBuilder {
    /// The columns to model. Several make a vector autoregression.
    pub fn series<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { y: Some(Names::Several(strings(names))), ..self }
    }

    /// Models several series, each with its own equation.
    pub fn equations(self, equations: impl IntoIterator<Item = Equation>) -> Self {
        Self { y: None, equation: equations.into_iter().collect(), ..self }
    }

    /// Transforms every modelled series that the data have not transformed already.
    /// The term `level(y).L1` is then the last value from before the transform.
    pub fn transform(self, transform: Transform) -> Self {
        Self { transform: Some(transform), ..self }
    }

    /// Gives one of the modelled series a transform of its own, in the place of [`ModelBuilder::transform`].
    pub fn transform_series(mut self, series: impl Into<String>, transform: Transform) -> Self {
        self.transforms.insert(series.into(), transform);
        self
    }

    pub(crate) fn transform_of(&self, series: &str) -> Option<Transform> {
        let own = self.transforms.iter().find(|(name, _)| same_name(name, series));
        own.map(|(_, &transform)| transform).or(self.transform)
    }

    /// The number of regimes of the first chain, `p`.
    pub fn regimes(self, regimes: usize) -> Self {
        Self { regimes, ..self }
    }

    /// The number of lags. With several series, each equation gets these lags of all of them.
    pub fn ar(self, lags: usize) -> Self {
        Self { ar: Lags::Common(lags), ..self }
    }

    /// A number of lags for each regime of the chain that `ar` follows.
    pub fn ar_by_regime(self, lags: impl Into<Vec<usize>>) -> Self {
        Self { ar: Lags::ByRegime(lags.into()), ..self }
    }

    /// The lags of a moving average. The series less its constant and regressors is then an ARMA process, as in the mean form.
    pub fn ma(self, lags: usize) -> Self {
        Self { ma: lags, ..self }
    }

    /// The default form: the lags apply to the series itself.
    pub fn intercept_form(self) -> Self {
        Self { form: Form::Intercept, ..self }
    }

    /// Hamilton's form: the lags apply to the deviations from each row's own regime's mean.
    pub fn mean_form(self) -> Self {
        Self { form: Form::Mean, ..self }
    }

    /// The mean form, in which the coefficient of lag l follows the regime l rows back, not today's.
    pub fn lagged_mean_form(self) -> Self {
        Self { form: Form::MeanLagged, ..self }
    }

    /// Drops the constant.
    pub fn without_constant(self) -> Self {
        Self { constant: Some(false), ..self }
    }

    /// The regressors: terms such as `a`, `a.L1`, `abs(a).L1`, `logdiff(a).L1`, `trend`, `quarter(2)` and `step(1984Q1)`.
    pub fn regressors<S: Into<String>>(self, terms: impl IntoIterator<Item = S>) -> Self {
        Self { x: strings(terms), ..self }
    }

    /// What follows the first chain: any of `const`, `ar`, `ma`, `x`, `variance`, `nu` and `xi`, or one parameter's name.
    /// The default is `const`, or `variance` in a model with ARCH or without a constant.
    pub fn switching<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { switching: Some(strings(names)), ..self }
    }

    /// A diagonal covariance matrix: within a regime, the errors of several series are independent. Each has its own `y:sigma2`.
    /// A single series is not changed by it.
    pub fn diagonal(self) -> Self {
        Self { diagonal: true, ..self }
    }

    /// Student t errors, with `nu` degrees of freedom.
    pub fn student(self) -> Self {
        Self { errors: Errors::Student, ..self }
    }

    /// The distribution of the errors. Several series take the normal one or Student's t.
    pub fn errors(self, errors: Errors) -> Self {
        Self { errors, ..self }
    }

    /// The family of every series whose [`Equation`] names none.
    pub fn family(self, family: Family) -> Self {
        Self { family, ..self }
    }

    /// A model with a hidden continuous state.
    pub fn state_space(self, model: StateSpaceModel) -> Self {
        Self { state_space: Some(model), ..self }
    }

    /// Leaves the first rows of a state-space model out of the likelihood's sum. They still update the filter.
    pub fn left_out(self, rows: usize) -> Self {
        Self { left_out: rows, ..self }
    }

    /// Whether the equations themselves differ between the regimes of chain p, whatever the parameters.
    pub(crate) fn has_switching_equations(&self) -> bool {
        self.irs.is_some() || self.state_space.as_ref().is_some_and(StateSpaceModel::reads_regime)
    }

    /// An ARCH or GARCH variance.
    pub fn variance(self, variance: Variance) -> Self {
        Self { variance, ..self }
    }

    /// The innovation regime-switching model IRS(1;`ar`,`ma`) of a level. Shocks are permanent in regime 1.
    pub fn irs(self, ar: usize, ma: usize) -> Self {
        Self { irs: Some(IrsOrders { ar, ma }), ..self }
    }

    /// How the first chain moves.
    pub fn transitions(self, transitions: Transitions) -> Self {
        Self { p: transitions, ..self }
    }

    /// Adds a second chain, `q`, and says what follows it. The joint regime is K·(q's regime) + (p's regime).
    pub fn second_chain<S: Into<String>>(
        self,
        regimes: usize,
        transitions: Transitions,
        switching: impl IntoIterator<Item = S>,
    ) -> Self {
        let chain = Transitions { regimes: Some(regimes), switching: Some(strings(switching)), ..transitions };
        Self { q: Some(chain), ..self }
    }

    /// The probabilities of the first joint regime, in place of the ergodic ones.
    pub fn start_probabilities(self, probabilities: impl Into<Vec<f64>>) -> Self {
        Self { start: StartSpec::Fixed(probabilities.into()), ..self }
    }

    /// Estimates the probabilities of the first joint regime, as `start[k]`.
    pub fn estimated_start(self) -> Self {
        Self { start: StartSpec::Kind(StartKind::Estimated), ..self }
    }

    /// Makes the likelihood conditional on at least this many rows, so that models with different lags compare.
    pub fn presample(self, rows: usize) -> Self {
        Self { presample: rows, ..self }
    }

    /// Whether the errors are normal, and the model would also take Student's t.
    pub(crate) fn could_have_student_errors(&self) -> bool {
        self.errors == Errors::Normal && self.clone().student().build().is_ok()
    }

    /// Holds a parameter at a value. Any cell of a transition matrix can be fixed, the last column's too.
    pub fn fix(mut self, name: impl Into<String>, value: f64) -> Self {
        self.fixed.insert(name.into(), value);
        self
    }

    /// Makes some parameters equal. The one that the model lists first stays free.
    pub fn tie<S: Into<String>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.tied.push(strings(names));
        self
    }

    /// The columns that are modelled; none if that is still open.
    pub fn responses(&self) -> Vec<String> {
        match &self.y {
            Some(Names::One(name)) => vec![name.clone()],
            Some(Names::Several(names)) => names.clone(),
            None => self.equation.iter().map(|equation| equation.y.clone()).collect(),
        }
    }
}
