//! Where a chain and an emission declare their parameters and the columns that they read.

mod blocks;
mod renumbering;
mod terms;

use super::constraint::{Block, Constraint};
use super::domain::{Domain, Slot};
use super::moving_weight::MovingWeight;
use super::role::{Owner, Role};
use super::states::{ChainLayout, States};
use super::symmetry::{ChainSymmetry, RankKey, Symmetry};
use crate::data::Design;
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;

/// A parameter that is common, or that has a value for each regime of one chain.
#[derive(Debug, Clone)]
pub(crate) struct RegimeParameter {
    /// By joint regime.
    pub slots: Vec<Slot>,
    /// The chain that it follows; `None` if it is common.
    pub chain_index: Option<usize>,
}

/// The declarations of a model: its parameters, their constraints, and the terms that it reads.
///
/// The [`extend`](crate::extend) module shows its use.
#[derive(Debug, Clone)]
pub struct Layout {
    pub(crate) chains: Vec<ChainLayout>,
    /// By slot, as are `domains`, `owners` and `roles`.
    pub(crate) names: Vec<String>,
    pub(crate) domains: Vec<Domain>,
    /// The chain and regime that each slot belongs to, if it is an emission's and switches.
    pub(crate) owners: Vec<Option<Owner>>,
    pub(crate) roles: Vec<Role>,
    /// The slots of the first regime's probabilities; empty for an ergodic start.
    pub(crate) start: Vec<Slot>,
    pub(crate) blocks: Vec<Block>,
    /// The indices of the blocks that hold at every point of a search, or else the layout is refused. The others are
    /// [relaxed](Layout::relax_block), or are the chain's and the start's.
    pub(super) guaranteed_blocks: Vec<usize>,
    pub(crate) moving_weights: Vec<MovingWeight>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) symmetries: Vec<ChainSymmetry>,
    /// For each chain, the keys by which its regimes are sorted after a fit.
    pub(crate) ranks: Vec<Option<Vec<RankKey>>>,
    pub(crate) design: Design,
}

impl Layout {
    /// A model with one chain, named `p`.
    ///
    /// # Errors
    /// If the number of regimes is 0 or past the limit.
    pub fn new(regimes: usize) -> Result<Self> {
        Self::product(&[regimes])
    }

    /// A model whose chains `p` and `q` have these numbers of regimes. The joint regime is K·(q's regime) + (p's regime),
    /// where `p` has K regimes.
    ///
    /// # Errors
    /// Unless there are one or two chains; and as [`Layout::new`].
    pub fn product(sizes: &[usize]) -> Result<Self> {
        ensure!((1..=2).contains(&sizes.len()), Model, "a model has one chain or two");
        ensure!(!sizes.contains(&0), Model, "a chain needs at least 1 regime");
        let joint_regimes = sizes.iter().copied().fold(1, usize::saturating_mul);
        limits::check("regimes", joint_regimes, limits::REGIMES, "use fewer")?;
        let mut chains = Vec::new();
        let mut stride = 1;
        for (&regimes, name) in sizes.iter().zip(["p", "q"]) {
            chains.push(ChainLayout { name, regimes, stride, order: 1, ages: 1, observed: None });
            stride *= regimes;
        }
        Ok(Self {
            chains,
            names: Vec::new(),
            domains: Vec::new(),
            owners: Vec::new(),
            roles: Vec::new(),
            start: Vec::new(),
            blocks: Vec::new(),
            guaranteed_blocks: Vec::new(),
            moving_weights: Vec::new(),
            constraints: Vec::new(),
            symmetries: Vec::new(),
            ranks: vec![None; sizes.len()],
            design: Design::default(),
        })
    }

    /// The number of joint regimes.
    pub fn regimes(&self) -> usize {
        self.chains.iter().map(|chain| chain.regimes).product()
    }

    /// Declares a parameter that all regimes share.
    pub fn common(&mut self, name: &str, domain: Domain) -> Slot {
        self.names.push(name.into());
        self.domains.push(domain);
        self.owners.push(None);
        self.roles.push(Role::default_for(name));
        self.names.len() - 1
    }

    /// Declares `name[0]`, `name[1]`, …, and returns their slots by regime.
    /// Without a built-in emission, a fit orders the regimes by the first such parameter.
    pub fn switching(&mut self, name: &str, domain: Domain) -> Vec<Slot> {
        let parameter = self.regime_parameter(name, domain, Some(0));
        self.rank_by(&parameter, &[]);
        parameter.slots
    }

    /// The same for a parameter that follows one chain of two: 0 for `p`, or 1 for `q`. Its slots are by joint regime.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn switching_with(&mut self, chain_index: usize, name: &str, domain: Domain) -> Result<Vec<Slot>> {
        ensure!(
            chain_index < self.chains.len(),
            ErrorDetails::model(format!("`{name}` cannot follow chain {chain_index}, since there is none"))
                .with_parameter(name)
        );
        let parameter = self.regime_parameter(name, domain, Some(chain_index));
        self.rank_by(&parameter, &[]);
        Ok(parameter.slots)
    }

    /// Says what some parameters do. Those named `const` or `drift` begin as a [`Role::Level`], and the rest as
    /// [`Role::Other`].
    pub fn set_role(&mut self, slots: &[Slot], role: Role) {
        for &slot in slots {
            if let Some(declared) = self.roles.get_mut(slot) {
                *declared = role;
            }
        }
    }

    /// Holds a parameter at a value.
    pub fn fix(&mut self, name: &str, value: f64) {
        self.constraints.push(Constraint::Fixed { name: name.into(), value });
    }

    /// Makes two parameters equal.
    pub fn tie(&mut self, name: &str, other: &str) {
        self.constraints.push(Constraint::Tied { name: name.into(), other: other.into(), offset: 0.0 });
    }

    /// Makes a parameter equal to another plus an offset.
    pub(crate) fn tie_with_offset(&mut self, slot: Slot, other: Slot, offset: f64) {
        let (name, other) = (self.names[slot].clone(), self.names[other].clone());
        self.constraints.push(Constraint::Tied { name, other, offset });
    }

    pub(crate) fn find_slot(&self, name: &str) -> Option<Slot> {
        self.names.iter().position(|declared| declared == name.trim())
    }

    /// The slots that belong to one regime of one chain.
    pub(crate) fn slots_of(&self, owner: Owner) -> impl Iterator<Item = Slot> + '_ {
        (0..self.names.len()).filter(move |&slot| self.owners[slot] == Some(owner))
    }

    pub(crate) fn slots_with_role(&self, role: Role) -> Vec<Slot> {
        (0..self.names.len()).filter(|&slot| self.roles[slot] == role).collect()
    }

    /// Refuses to add this many parameters if the total would be past the limit.
    pub(crate) fn check_parameter_limit(&self, additional: usize) -> Result<()> {
        let total = self.names.len().saturating_add(additional);
        limits::check("parameters", total, limits::PARAMETERS, "use fewer regimes, lags or terms")
    }

    /// The states of the filter. With a chain of order r > 1, they hold at least r lagged regimes.
    pub(crate) fn states(&self) -> States {
        let order = self.chains.iter().map(|chain| chain.order).max().unwrap_or(1);
        let lags_for_chain = if order > 1 { order } else { 0 };
        States {
            regimes: self.regimes(),
            lags: self.design.lagged_regimes.max(lags_for_chain),
            order,
            ages: self.chains[0].ages,
        }
    }

    /// Declares a parameter that follows a chain. It is common if there is no chain, or if that has one regime.
    pub(crate) fn regime_parameter(
        &mut self,
        name: &str,
        domain: Domain,
        chain_index: Option<usize>,
    ) -> RegimeParameter {
        let chain_index = match chain_index {
            Some(chain_index) if self.chains[chain_index].regimes > 1 => chain_index,
            _ => return RegimeParameter { slots: vec![self.common(name, domain); self.regimes()], chain_index: None },
        };
        let mut by_regime = Vec::new();
        for regime in 0..self.chains[chain_index].regimes {
            by_regime.push(self.for_one_regime(name, domain, chain_index, regime));
        }
        let slots = (0..self.regimes()).map(|joint| by_regime[self.chains[chain_index].regime(joint)]).collect();
        self.add_symmetry(chain_index, Symmetry::Regimes(by_regime));
        RegimeParameter { slots, chain_index: Some(chain_index) }
    }

    /// Declares `name[regime]` alone.
    pub(crate) fn for_one_regime(&mut self, name: &str, domain: Domain, chain_index: usize, regime: usize) -> Slot {
        let slot = self.common(&format!("{name}[{regime}]"), domain);
        self.owners[slot] = Some(Owner { chain_index, regime });
        self.roles[slot] = Role::default_for(name);
        slot
    }
}
