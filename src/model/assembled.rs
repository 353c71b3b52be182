//! A chain and an emission, joined.

use super::{ModelBuilder, Nested};
use crate::chain::{BuiltinChain, ergodic};
use crate::data::{Data, Design, Sequence, TermRole, level_name, same_name};
use crate::emission::BuiltinEmission;
use crate::error::{Result, ensure};
use crate::filter::{Parts, Plan, Start};
use crate::params::{Coordinates, Layout, Parameters, Units};
use crate::parts::{Chain, Emission, Setting};
use crate::scalar::Scalar;
use crate::scalar::drivers::{FirstOrder, SecondOrder};
use std::fmt;
use std::sync::Arc;

/// A Markov-switching model, without data or parameter values. Clones are cheap.
///
/// [`Model::builder`] and [`Model::from_toml`] make the built-in ones, and [`Model::new`] your own.
pub struct Model<C = BuiltinChain, E = BuiltinEmission> {
    pub(crate) core: Arc<Core>,
    pub(super) pair: Arc<(C, E)>,
}

impl<C, E> Clone for Model<C, E> {
    fn clone(&self) -> Self {
        Self { core: Arc::clone(&self.core), pair: Arc::clone(&self.pair) }
    }
}

impl<C, E> fmt::Debug for Model<C, E> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Model").field("names", &self.core.parameters.free_names).finish_non_exhaustive()
    }
}

/// A model without its types, so that estimation and inference are compiled once.
#[derive(Clone)]
pub(crate) struct Core {
    pub parameters: Arc<Parameters>,
    /// Without the emission's constants, which come from a sample.
    pub plan: Arc<Plan>,
    pub pair: Arc<dyn Pair>,
    /// `None` for a model with a part of the user's own.
    pub description: Option<ModelBuilder>,
    /// The simpler models that the user has named.
    pub nested: Vec<(Nested, Arc<Core>)>,
}

/// Prepares a model on one scalar type.
pub(crate) trait Supply<D> {
    fn parts(&self, theta: &[D], start: &Start, setting: &Setting<'_>) -> Parts<D>;
}

impl<D: Scalar, C: Chain, E: Emission> Supply<D> for (C, E) {
    fn parts(&self, theta: &[D], start: &Start, setting: &Setting<'_>) -> Parts<D> {
        let start = match start {
            Start::Ergodic => Vec::new(),
            Start::Given(slots) => slots.iter().map(|&slot| theta[slot]).collect(),
        };
        Parts {
            chain: Box::new(self.0.prepare(theta, setting)),
            densities: Box::new(self.1.prepare(theta, setting)),
            start,
        }
    }
}

pub(crate) trait Pair: Supply<f64> + Supply<FirstOrder> + Supply<SecondOrder> + Send + Sync {
    fn chain(&self) -> &dyn Chain;
    fn emission(&self) -> &dyn Emission;
}

impl<C: Chain, E: Emission> Pair for (C, E) {
    fn chain(&self) -> &dyn Chain {
        &self.0
    }

    fn emission(&self) -> &dyn Emission {
        &self.1
    }
}

/// The scalars for which every model is compiled.
pub(crate) trait Compiled: Scalar {
    fn supply(pair: &dyn Pair) -> &dyn Supply<Self>;
}

macro_rules! compiled {
    ($($scalar:ty),*) => {$(
        impl Compiled for $scalar {
            fn supply(pair: &dyn Pair) -> &dyn Supply<Self> {
                pair
            }
        }
    )*};
}
compiled!(f64, FirstOrder, SecondOrder);

impl<C: Chain, E: Emission> Model<C, E> {
    /// Joins a chain and an emission that were declared in `layout`.
    ///
    /// # Errors
    /// If the constraints contradict each other, or the two parts cannot work together.
    pub fn new(layout: Layout, chain: C, emission: E) -> Result<Self> {
        Self::assemble(layout, chain, emission, None)
    }

    pub(super) fn assemble(layout: Layout, chain: C, emission: E, description: Option<ModelBuilder>) -> Result<Self> {
        let plan = Plan {
            states: layout.states(),
            series: layout.design.responses().len(),
            chain: chain.profile(),
            emission: emission.profile(),
            start: if layout.start.is_empty() { Start::Ergodic } else { Start::Given(layout.start.clone()) },
            chains: layout.chains.clone(),
            constants: Vec::new(),
        };
        ensure!(plan.series > 0, Model, "the emission declares no response");
        ensure!(
            plan.series == 1 || !plan.chain.needs_predictive,
            Model,
            "the Fisher information of several series is not computed; give the score-driven chain unit scaling"
        );
        ensure!(
            plan.states.order == 1 || !plan.emission.collapses,
            Model,
            "Kim's filter keeps one regime of history, so the chain must be of order 1"
        );
        for column in
            layout.design.with_role(TermRole::Covariate).filter(|column| layout.design.terms[column.0].lag == 0)
        {
            let (design, name) = (&layout.design, layout.design.name(column));
            let source = &design.sources[design.terms[column.0].source];
            let is_modelled = |response: usize| {
                *source == design.sources[response] || same_name(source, &level_name(&design.sources[response]))
            };
            ensure!(
                !design.responses().into_iter().any(is_modelled),
                Model,
                "`{name}` cannot drive the move into its own row; lag it, as in `{name}.L1`"
            );
        }
        let pair = Arc::new((chain, emission));
        let core = Core {
            parameters: Arc::new(Parameters::resolve(layout)?),
            plan: Arc::new(plan),
            pair: pair.clone(),
            description,
            nested: Vec::new(),
        };
        core.check_reachable()?;
        Ok(Self { core: Arc::new(core), pair })
    }

    /// The names of the free parameters, in the order of every vector of them.
    pub fn names(&self) -> &[String] {
        &self.core.parameters.free_names
    }

    /// The description that the model was built from; `None` if it has a part of your own.
    pub fn description(&self) -> Option<&ModelBuilder> {
        self.core.description.as_ref()
    }

    /// The number of joint regimes.
    pub fn regimes(&self) -> usize {
        self.core.plan.states.regimes
    }

    /// The columns that the data must have. The modelled series come first.
    pub fn columns(&self) -> Vec<String> {
        self.core.columns()
    }

    /// The vector of free parameters from names and values. Values of fixed, tied and redundant parameters are ignored.
    ///
    /// # Errors
    /// If a name is unknown, a parameter has no value, or a value lies outside its domain.
    pub fn params<S: AsRef<str>>(&self, named: impl IntoIterator<Item = (S, f64)>) -> Result<Vec<f64>> {
        self.core.parameters.values_from(named)
    }

    /// The data with the model's transform applied, as fitting would apply it. Cut these by date to keep the first change.
    ///
    /// # Errors
    /// As [`Data::transformed`].
    pub fn transformed(&self, data: &Data) -> Result<Data> {
        self.core.transformed(data)
    }
}

impl Core {
    pub fn layout(&self) -> &Layout {
        &self.parameters.layout
    }

    pub fn design(&self) -> &Design {
        &self.layout().design
    }

    pub fn chain(&self) -> &dyn Chain {
        self.pair.chain()
    }

    pub fn emission(&self) -> &dyn Emission {
        self.pair.emission()
    }

    /// Phrases for the title of a summary.
    pub fn describe(&self) -> Vec<String> {
        [self.emission().describe(), self.chain().describe()].concat()
    }

    /// The same parts under further constraints, or with a longer presample. No description holds for it.
    pub fn amended(&self, amend: impl FnOnce(&mut Layout) -> Result<()>) -> Result<Arc<Self>> {
        let mut layout = self.layout().clone();
        amend(&mut layout)?;
        let parameters = Arc::new(Parameters::resolve(layout)?);
        let (plan, pair) = (Arc::clone(&self.plan), Arc::clone(&self.pair));
        Ok(Arc::new(Self { parameters, plan, pair, description: None, nested: Vec::new() }))
    }

    /// The slots of one chain's K by K matrix, if every cell is a parameter.
    pub fn transition_matrix_slots(&self, chain_index: usize) -> Option<&[usize]> {
        let regimes = self.plan.chains.get(chain_index)?.regimes;
        let slots = self.chain().probability_slots(chain_index)?;
        (slots.len() == regimes * regimes && slots.iter().all(|&slot| slot < self.parameters.slots())).then_some(slots)
    }

    pub fn responses(&self) -> Vec<String> {
        self.design().responses().into_iter().map(|source| self.design().sources[source].clone()).collect()
    }

    pub fn columns(&self) -> Vec<String> {
        let responses = self.responses();
        let is_derived = |name: &&String| responses.iter().any(|y| *name == y || same_name(name, &level_name(y)));
        responses.iter().chain(self.design().sources.iter().filter(|name| !is_derived(name))).cloned().collect()
    }

    pub fn transformed(&self, data: &Data) -> Result<Data> {
        let transform = self.description.as_ref().and_then(|description| description.transform);
        self.responses().iter().try_fold(data.clone(), |data, name| {
            let data = match transform.filter(|_| data.transform_of(name).is_none()) {
                Some(transform) => data.transformed(name, transform)?,
                None => data,
            };
            let level = level_name(name);
            let is_wanted = self.design().sources.iter().any(|source| same_name(source, &level));
            ensure!(
                !is_wanted || data.column(&level).is_ok(),
                Model,
                "`{level}` is the series before its transform, and there is no transform; write `{name}`"
            );
            Ok(data)
        })
    }

    /// Refuses a chain whose zeros leave it without one ergodic distribution, or keep it out of a regime.
    fn check_reachable(&self) -> Result<()> {
        if !(matches!(self.plan.start, Start::Ergodic) && self.plan.chain.is_constant) {
            return Ok(());
        }
        let coordinates = Coordinates::new(Arc::clone(&self.parameters), Units::new(self.parameters.slots()));
        let theta = coordinates.theta(&vec![0.1; coordinates.count()]);
        let (states, mut matrix) = (self.plan.states, vec![0.0; self.plan.states.matrix_size()]);
        let mut parts = f64::supply(&*self.pair).parts(&theta, &self.plan.start, &self.plan.setting(false));
        parts.chain.matrix(Sequence::single(self.design()).rows(), &mut matrix);
        let recurrent = ergodic::recurrent(&matrix, states.regimes);
        let advice = "give the first regime's probabilities as `start`, such as [1, 0], or estimate them";
        ensure!(recurrent.contains(&true), Model, "the chain has no unique ergodic distribution; {advice}");
        for (regime, histories) in recurrent.chunks(states.histories() / states.regimes).enumerate() {
            ensure!(
                histories.contains(&true),
                Model,
                "the chain never returns to regime {regime}, so an ergodic start rules it out; {advice}"
            );
        }
        Ok(())
    }
}
