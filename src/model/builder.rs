//! The description of a built-in model. It is also the schema of the model file.

use super::Model;
use crate::chain::Transitions;
use crate::data::Transform;
use crate::emission::{BuiltinEmission, Description, Equation, Errors, Form, IrsOrders, Lags, Variance, VarianceKind};
use crate::error::{Result, ensure};
use crate::limits;
use crate::params::{Block, Domain, Layout, Slot, Symmetry};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The version of the model file's format.
pub(crate) const FORMAT: u32 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a column's name, or a list of them")]
enum Names {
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
    y: Option<Names>,
    pub(crate) transform: Option<Transform>,
    pub(crate) regimes: usize,
    pub(crate) ar: Lags,
    pub(crate) form: Form,
    constant: Option<bool>,
    pub(crate) x: Vec<String>,
    pub(crate) switching: Option<Vec<String>>,
    pub(crate) errors: Errors,
    pub(crate) start: StartSpec,
    pub(crate) presample: usize,
    pub(crate) tied: Vec<Vec<String>>,
    pub(crate) fixed: BTreeMap<String, f64>,
    pub(crate) variance: Variance,
    pub(crate) irs: Option<IrsOrders>,
    equation: Vec<Equation>,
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

/// Whether a parameter's name has an index, as `const[0]` has and a regressor `gdp [bn]` has not.
fn names_regime(name: &str) -> bool {
    name.split('[').skip(1).any(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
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
        self.build_with(|_| {})
    }

    /// Assembles the model, with a last change to its layout.
    pub(crate) fn build_with(&self, amend: impl FnOnce(&mut Layout)) -> Result<Model> {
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
        let start = self.declare_start(&mut layout)?;
        let emission = description.declare(&mut layout)?;
        for (index, factor) in layout.chains.iter().enumerate() {
            let is_followed = layout.owners.iter().flatten().any(|owner| owner.0 == index);
            let has_other_effect =
                factor.observed.is_some() || if index == 0 { self.irs.is_some() } else { self.p.depends_on_q };
            ensure!(
                factor.regimes == 1 || is_followed || has_other_effect,
                Model,
                "nothing follows chain {}, so its regimes cannot be told apart; list something under `switching`",
                factor.name
            );
        }
        limits::check("presample rows", self.presample, limits::ROWS, "use fewer")?;
        layout.design.presample = layout.design.presample.max(self.presample);
        self.fixed.iter().for_each(|(name, &value)| layout.fix(name, value));
        for names in &self.tied {
            ensure!(names.len() > 1, Model, "a tie needs at least two parameters");
            names[1..].iter().for_each(|name| layout.tie(name, &names[0]));
        }
        amend(&mut layout);
        Model::assemble(layout, chain, emission, start, Some(self.clone()))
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

    /// The slots of the first regime's probabilities; none for an ergodic start.
    fn declare_start(&self, layout: &mut Layout) -> Result<Vec<Slot>> {
        if self.start == StartSpec::Kind(StartKind::Ergodic) {
            return Ok(Vec::new());
        }
        let names: Vec<String> = (0..layout.regimes()).map(|regime| format!("start[{regime}]")).collect();
        let slots: Vec<Slot> = names.iter().map(|name| layout.common(name, Domain::Between(0.0, 1.0))).collect();
        layout.blocks.push(Block::Simplex {
            members: slots.iter().map(|&slot| (slot, 1.0)).collect(),
            closed: true,
            base: None,
        });
        layout.symmetries.extend((0..layout.chains.len()).map(|factor| (factor, Symmetry::Joint(slots.clone()))));
        if let StartSpec::Fixed(probabilities) = &self.start {
            ensure!(
                probabilities.len() == slots.len(),
                Model,
                "`start` has {} probabilities for {} regimes",
                probabilities.len(),
                slots.len()
            );
            let total: f64 = probabilities.iter().sum();
            ensure!((total - 1.0).abs() < 1e-9, Model, "the probabilities in `start` add up to {total}, not 1");
            names.iter().zip(probabilities).for_each(|(name, &probability)| layout.fix(name, probability));
        }
        Ok(slots)
    }

    /// The model with constant transitions in place of score-driven ones, if it has any such.
    pub(crate) fn without_score(&self) -> Option<Self> {
        let (p, q) = (self.p.without_score(), self.q.as_ref().and_then(Transitions::without_score));
        let is_recursive =
            |name: &String| [".omega", ".a", ".b"].iter().any(|ending| name.contains("->") && name.ends_with(ending));
        let mut simpler = self.clone();
        simpler.fixed.retain(|name, _| !is_recursive(name));
        simpler.tied.retain(|names| !names.iter().any(is_recursive));
        (p.is_some() || q.is_some()).then(|| Self { p: p.unwrap_or(simpler.p), q: q.or(simpler.q), ..simpler })
    }

    /// The null of a test for the number of regimes; `None` if that is not clear.
    pub(crate) fn with_one_regime_fewer(&self) -> Option<Self> {
        let names_regimes = self.fixed.keys().chain(self.tied.iter().flatten()).any(|name| names_regime(name));
        let is_symmetric = !names_regimes && matches!((&self.start, &self.ar), (StartSpec::Kind(_), Lags::Common(_)));
        match self.regimes {
            _ if self.q.is_some() || self.p.observed.is_some() => None,
            _ if self.irs.is_some() && !(self.fixed.is_empty() && self.tied.is_empty()) => None,
            _ if self.fixed.keys().any(|name| names_regime(name) && !name.contains("->")) => None,
            _ if self.irs.is_some() => Some(
                Self { y: self.y.clone(), transform: self.transform, ..Self::default() }
                    .regimes(1)
                    .ar(1)
                    .fix("ar.L1", 1.0),
            ),
            2 => Some(self.without_switching()),
            regimes => (regimes > 2 && is_symmetric).then(|| self.clone().regimes(regimes - 1)),
        }
    }

    /// The model with one regime, and without constraints that name a regime.
    pub(crate) fn without_switching(&self) -> Self {
        let mut single =
            Self { regimes: 1, p: Transitions::constant(), q: None, switching: Some(Vec::new()), ..self.clone() };
        (single.ar, single.start) = (Lags::Common(self.ar.longest()), StartSpec::Kind(StartKind::Ergodic));
        single.fixed.retain(|name, _| !names_regime(name));
        single.tied.retain(|names| !names.iter().any(|name| names_regime(name)));
        single
    }
}
