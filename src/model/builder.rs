//! The description of a built-in model. It is also the schema of the model file.

use super::Model;
use crate::chain::{BuiltinChain, Transitions};
use crate::data::Transform;
use crate::emission::{BuiltinEmission, Description, Equation, Errors, Form, IrsOrders, Lags, Variance, VarianceKind};
use crate::error::{Result, ensure};
use crate::params::Layout;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The version of the model file's format.
pub(crate) const FORMAT: u32 = 1;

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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "\"ergodic\", \"estimated\", or a list with a probability for each regime")]
pub(crate) enum StartSpec {
    Kind(StartKind),
    Fixed(Vec<f64>),
}

/// Describes a built-in model. [`Model::builder`] makes one.
///
/// The default is two regimes with constant transition probabilities, a constant that switches, and normal errors.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModelBuilder {
    pub(crate) format: u32,
    pub(super) y: Option<Names>,
    pub(crate) transform: Option<Transform>,
    pub(crate) regimes: usize,
    pub(crate) ar: Lags,
    pub(crate) form: Form,
    pub(super) constant: Option<bool>,
    pub(crate) x: Vec<String>,
    pub(crate) switching: Option<Vec<String>>,
    pub(crate) errors: Errors,
    pub(crate) start: StartSpec,
    pub(crate) presample: usize,
    pub(crate) tied: Vec<Vec<String>>,
    pub(crate) fixed: BTreeMap<String, f64>,
    pub(crate) variance: Variance,
    pub(crate) irs: Option<IrsOrders>,
    pub(super) equation: Vec<Equation>,
    pub(crate) p: Transitions,
    pub(crate) q: Option<Transitions>,
}

impl Default for ModelBuilder {
    /// A description that names no series yet.
    fn default() -> Self {
        Self {
            format: FORMAT,
            y: None,
            transform: None,
            regimes: 2,
            ar: Lags::default(),
            form: Form::default(),
            constant: None,
            x: Vec::new(),
            switching: None,
            errors: Errors::default(),
            start: StartSpec::Kind(StartKind::Ergodic),
            presample: 0,
            tied: Vec::new(),
            fixed: BTreeMap::new(),
            variance: Variance::default(),
            irs: None,
            equation: Vec::new(),
            p: Transitions::default(),
            q: None,
        }
    }
}

/// The two parts of a built-in model, and the layout in which they are declared.
pub(super) struct Declared {
    pub layout: Layout,
    pub chain: BuiltinChain,
    pub emission: BuiltinEmission,
}

fn strings<S: Into<String>>(items: impl IntoIterator<Item = S>) -> Vec<String> {
    items.into_iter().map(Into::into).collect()
}

impl Model {
    /// Begins the description of a model of the column `y`.
    ///
    /// ```
    /// let hamilton = regimes::Model::builder("growth").regimes(2).ar(4).mean_form().build()?;
    /// assert_eq!(hamilton.names().len(), 9);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    pub fn builder(y: impl Into<String>) -> ModelBuilder {
        ModelBuilder::default().series([y])
    }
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

    /// The regressors: terms such as `a`, `a.L1`, `abs(a).L1` and `sq(a).L1`.
    pub fn regressors<S: Into<String>>(self, terms: impl IntoIterator<Item = S>) -> Self {
        Self { x: strings(terms), ..self }
    }

    /// What follows the first chain: any of `const`, `ar`, `x`, `variance` and `nu`, or one parameter's name.
    /// The default is `const`, or `variance` in a model with ARCH or without a constant.
    pub fn switching<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { switching: Some(strings(names)), ..self }
    }

    /// Student t errors, with `nu` degrees of freedom.
    pub fn student(self) -> Self {
        Self { errors: Errors::Student, ..self }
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
        Self {
            q: Some(Transitions { regimes: Some(regimes), switching: Some(strings(switching)), ..transitions }),
            ..self
        }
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

    /// Assembles the model.
    ///
    /// # Errors
    /// If the description contradicts itself, the model cannot be identified, or it passes a limit.
    pub fn build(&self) -> Result<Model> {
        let Declared { layout, chain, emission } = self.declare()?;
        Model::assemble(layout, chain, emission, Some(self.clone()))
    }

    pub(super) fn declare(&self) -> Result<Declared> {
        ensure!(
            self.p.regimes.is_none() && self.p.switching.is_none(),
            Model,
            "`regimes` and `switching` of chain p belong at the top of the file, before any [section]"
        );
        let sizes: Vec<usize> =
            [self.regimes].into_iter().chain(self.q.iter().map(|q| q.regimes.unwrap_or(2))).collect();
        let mut layout = Layout::product(&sizes)?;
        // The emission settles the lagged regimes, on which the chain's defaults depend.
        let mut trial = layout.clone();
        let description = self.description()?;
        description.declare(&mut trial)?;
        layout.design.lagged_regimes = trial.design.lagged_regimes;
        let chain =
            Transitions::declare_product(&[&self.p].into_iter().chain(&self.q).collect::<Vec<_>>(), &mut layout)?;
        match &self.start {
            StartSpec::Kind(StartKind::Ergodic) => {}
            StartSpec::Kind(StartKind::Estimated) => layout.estimate_start(),
            StartSpec::Fixed(probabilities) => layout.fix_start(probabilities)?,
        }
        let emission = description.declare(&mut layout)?;
        for (index, factor) in layout.chains.iter().enumerate() {
            let is_followed = layout.owners.iter().flatten().any(|owner| owner.chain_index == index);
            let has_other_effect =
                factor.observed.is_some() || if index == 0 { self.irs.is_some() } else { self.p.depends_on_q };
            ensure!(
                factor.regimes == 1 || is_followed || has_other_effect,
                Model,
                "nothing follows chain {}, so its regimes cannot be told apart; list something under `switching`",
                factor.name
            );
        }
        layout.presample(self.presample)?;
        self.fixed.iter().for_each(|(name, &value)| layout.fix(name, value));
        for names in &self.tied {
            ensure!(names.len() > 1, Model, "a tie needs at least two parameters");
            names[1..].iter().for_each(|name| layout.tie(name, &names[0]));
        }
        Ok(Declared { layout, chain, emission })
    }

    /// Declares the observations alone, to go with a chain of your own.
    ///
    /// # Errors
    /// As [`ModelBuilder::build`].
    pub fn declare_emission(&self, layout: &mut Layout) -> Result<BuiltinEmission> {
        ensure!(self.q.is_none(), Model, "a chain of your own cannot be joined with a built-in second chain");
        // The observations order the regimes, even if the chain has declared its parameters first.
        let by_chain = layout.ranks[0].take();
        let emission = self.description()?.declare(layout)?;
        layout.ranks[0] = layout.ranks[0].take().or(by_chain);
        Ok(emission)
    }

    fn description(&self) -> Result<Description<'_>> {
        ensure!(
            self.y.is_none() || self.equation.is_empty(),
            Model,
            "give the series either as `y` or as equations, not both"
        );
        ensure!(
            self.equation.len() != 1,
            Model,
            "a single series needs no equation; give `y`, `ar` and `x` at the top"
        );
        let mut equations = if self.y.is_some() {
            self.responses().into_iter().map(Equation::new).collect()
        } else {
            self.equation.clone()
        };
        equations.iter_mut().for_each(|equation| equation.constant = equation.constant.or(self.constant));
        let taken = self.q.as_ref().and_then(|q| q.switching.clone()).unwrap_or_default();
        let has_constant = equations.iter().any(|equation| equation.constant != Some(false));
        let usual = if self.variance.kind == VarianceKind::Constant && has_constant { "const" } else { "variance" };
        let default = (self.irs.is_none() && !taken.iter().any(|name| name == usual)).then(|| usual.to_string());
        let switching = vec![self.switching.clone().unwrap_or(default.into_iter().collect()), taken];
        Ok(Description {
            equations,
            ar: &self.ar,
            x: &self.x,
            form: self.form,
            errors: self.errors,
            variance: self.variance,
            irs: self.irs,
            switching,
        })
    }
}
