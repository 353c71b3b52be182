//! A chain and an emission behind `dyn`, so that the layers above are compiled once and not for every model.
//!
//! `prepare` is generic over the scalar, and a trait object cannot have a generic method. So there is one trait object
//! for each scalar, [`Prepare<D>`], and [`AnyChainAndEmission`] joins those of the scalars that the library uses.

use crate::data::Column;
use crate::filter::{InitialDistribution, Parts};
use crate::parts::{Chain, Dynamics, Emission, FilterHistory, FutureTerm, Setting, StateMoments};
use crate::scalar::Scalar;
use crate::scalar::drivers::{FirstOrder, SecondOrder};

/// The two parts of a model, with their types.
pub(crate) struct ChainAndEmission<C, E> {
    pub chain: C,
    pub emission: E,
}

/// A model that can be prepared on the scalar `D`.
pub(crate) trait Prepare<D> {
    /// What the filter needs for one pass at the parameters θ.
    fn parts(&self, theta: &[D], start: &InitialDistribution, setting: &Setting<'_>) -> Parts<D>;
}

impl<D: Scalar, C: Chain, E: Emission> Prepare<D> for ChainAndEmission<C, E> {
    fn parts(&self, theta: &[D], start: &InitialDistribution, setting: &Setting<'_>) -> Parts<D> {
        let start_probabilities = match start {
            InitialDistribution::Ergodic => Vec::new(),
            InitialDistribution::Given(slots) => slots.iter().map(|&slot| theta[slot]).collect(),
        };
        Parts {
            chain: Box::new(self.chain.prepare(theta, setting)),
            densities: Box::new(self.emission.prepare(theta, setting)),
            start: start_probabilities,
        }
    }
}

/// The two parts of a model, without their types.
pub(crate) trait AnyChainAndEmission:
    Prepare<f64> + Prepare<FirstOrder> + Prepare<SecondOrder> + Send + Sync
{
    fn chain(&self) -> &dyn Chain;
    fn emission(&self) -> &dyn Emission;
    /// [`Emission::dynamics`], on the scalar of the delta method.
    fn dynamics(&self, theta: &[FirstOrder], term: &dyn Fn(Column) -> FutureTerm) -> Option<Vec<Dynamics<FirstOrder>>>;
    /// [`Emission::state_moments`], likewise.
    fn state_moments(
        &self,
        theta: &[FirstOrder],
        history: &FilterHistory<FirstOrder>,
    ) -> Option<[StateMoments<FirstOrder>; 2]>;
}

impl<C: Chain, E: Emission> AnyChainAndEmission for ChainAndEmission<C, E> {
    fn chain(&self) -> &dyn Chain {
        &self.chain
    }

    fn emission(&self) -> &dyn Emission {
        &self.emission
    }

    fn dynamics(&self, theta: &[FirstOrder], term: &dyn Fn(Column) -> FutureTerm) -> Option<Vec<Dynamics<FirstOrder>>> {
        self.emission.dynamics(theta, term)
    }

    fn state_moments(
        &self,
        theta: &[FirstOrder],
        history: &FilterHistory<FirstOrder>,
    ) -> Option<[StateMoments<FirstOrder>; 2]> {
        self.emission.state_moments(theta, history)
    }
}

/// The scalars for which every model is compiled.
pub(crate) trait Compiled: Scalar {
    /// Picks this scalar's trait object.
    fn preparer(model: &dyn AnyChainAndEmission) -> &dyn Prepare<Self>;
}

impl Compiled for f64 {
    fn preparer(model: &dyn AnyChainAndEmission) -> &dyn Prepare<Self> {
        model
    }
}

impl Compiled for FirstOrder {
    fn preparer(model: &dyn AnyChainAndEmission) -> &dyn Prepare<Self> {
        model
    }
}

impl Compiled for SecondOrder {
    fn preparer(model: &dyn AnyChainAndEmission) -> &dyn Prepare<Self> {
        model
    }
}
