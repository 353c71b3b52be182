//! The public model: a chain and an emission, joined.

use super::builder::ModelBuilder;
use super::core::Core;
use super::erased::ChainAndEmission;
use crate::chain::BuiltinChain;
use crate::data::Data;
use crate::emission::BuiltinEmission;
use crate::error::Result;
use crate::params::Layout;
use crate::parts::{Chain, Emission};
use std::fmt;
use std::sync::Arc;

/// A Markov-switching model, without data or parameter values. Clones are cheap.
///
/// [`Model::builder`] and [`Model::from_toml`] make the built-in ones, and [`Model::new`] your own.
pub struct Model<C = BuiltinChain, E = BuiltinEmission> {
    pub(crate) core: Arc<Core>,
    /// The same parts as in `core`. With their types they can be evaluated on any scalar that the user brings.
    pub(super) chain_and_emission: Arc<ChainAndEmission<C, E>>,
}

impl<C, E> Clone for Model<C, E> {
    fn clone(&self) -> Self {
        Self { core: Arc::clone(&self.core), chain_and_emission: Arc::clone(&self.chain_and_emission) }
    }
}

impl<C, E> fmt::Debug for Model<C, E> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Model").field("names", &self.core.parameters.free_names).finish_non_exhaustive()
    }
}

impl<C: Chain, E: Emission> Model<C, E> {
    /// Joins a chain and an emission that were declared in `layout`.
    ///
    /// # Errors
    /// If the constraints contradict each other, or the two parts cannot work together.
    pub fn new(layout: Layout, chain: C, emission: E) -> Result<Self> {
        Self::assemble(layout, chain, emission, None)
    }

    pub(super) fn assemble(layout: Layout, chain: C, emission: E, description: Option<ModelBuilder>) -> Result<Self> {
        let chain_and_emission = Arc::new(ChainAndEmission { chain, emission });
        let core = Core::new(layout, chain_and_emission.clone(), description)?;
        Ok(Self { core: Arc::new(core), chain_and_emission })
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

    /// The columns that it reads. The modelled series come first. One such as `trend` or `log(m1)` is computed, unless the
    /// data have it.
    pub fn columns(&self) -> Vec<String> {
        self.core.columns()
    }

    /// The columns that the data must have if all that can be computed is: `m1` for `log(m1)`, and none for `trend`.
    pub fn inputs(&self) -> Vec<String> {
        self.core.inputs()
    }

    /// The vector of free parameters from names and values. Values of fixed, tied and redundant parameters are ignored.
    ///
    /// # Errors
    /// If a name is unknown, a parameter has no value, or a value lies outside its domain.
    pub fn params<S: AsRef<str>>(&self, named: impl IntoIterator<Item = (S, f64)>) -> Result<Vec<f64>> {
        self.core.parameters.values_from(named)
    }

    /// The data with the model's transform applied, as fitting would apply it. Cut these by date to keep the first
    /// change.
    ///
    /// # Errors
    /// As [`Data::transformed`].
    pub fn transformed(&self, data: &Data) -> Result<Data> {
        self.core.transformed(data)
    }
}
