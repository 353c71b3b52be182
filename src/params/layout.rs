//! Where a chain and an emission declare their parameters and the columns that they read.

use super::{Constraint, Owner, Rank, Role, States, Symmetry};
use crate::data::{Column, Design, Function, Term, TermRole};
use crate::error::{Result, ensure};
use crate::limits;

/// The position of a parameter in the vector θ that chains and emissions receive.
pub type Slot = usize;

/// The values that a parameter may take.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// Any number.
    Real,
    /// Above 0.
    Positive,
    /// Above 0, and the likelihood is unbounded as it falls: a fit treats a value near 0 as a collapsed regime.
    Variance,
    /// 0 or more.
    NonNegative,
    /// From the first number to the second.
    Between(f64, f64),
    /// Strictly between −1 and 1.
    Stable,
    /// The degrees of freedom of a Student t with a variance: above 2. A fit stops at 500.
    DegreesOfFreedom,
}

/// Parameters that share a constraint.
#[derive(Debug, Clone)]
pub(crate) enum Block {
    /// Non-negative members whose weighted sum is 1 if `closed`, and else below 1. `base` is usually the largest.
    Simplex { members: Vec<(Slot, f64)>, closed: bool, base: Option<Slot> },
    /// The coefficients of a stationary autoregression.
    Stationary(Vec<Slot>),
    /// The lower triangle of a covariance matrix, row by row.
    Covariance(Vec<Slot>),
    /// The strict lower triangle of a correlation matrix, row by row.
    Correlation(Vec<Slot>),
    /// ω and b of a recursion that rests at ω/(1 − b), and the `impulse` without which b has no effect.
    Recursion { intercept: Slot, impulse: Slot, persistence: Slot },
}

/// One chain of a product.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ChainLayout {
    pub name: &'static str,
    pub regimes: usize,
    /// The step in the joint regime from one of this chain's regimes to the next.
    pub stride: usize,
    pub order: usize,
    /// The column that holds its regime, if that is observed.
    pub observed: Option<Column>,
}

impl ChainLayout {
    pub fn regime(&self, joint: usize) -> usize {
        joint / self.stride % self.regimes
    }

    /// The row of this chain's own matrix, from a row of the joint one.
    pub fn history(&self, joint: usize, states: States) -> usize {
        let regime =
            |back: usize| self.regime(joint / states.regimes.pow((states.order - 1 - back) as u32) % states.regimes);
        (0..self.order).fold(0, |row, back| row * self.regimes + regime(back))
    }
}

/// A parameter that is common, or that has a value for each regime of one chain.
#[derive(Debug, Clone)]
pub(crate) struct RegimeParameter {
    /// By joint regime.
    pub slots: Vec<Slot>,
    pub factor: Option<usize>,
}

/// The declarations of a model: its parameters, their constraints, and the terms that it reads.
///
/// The [`extend`](crate::extend) module shows its use.
#[derive(Debug, Clone)]
pub struct Layout {
    pub(crate) chains: Vec<ChainLayout>,
    pub(crate) names: Vec<String>,
    pub(crate) domains: Vec<Domain>,
    /// The chain and regime that each slot belongs to, if it is an emission's and switches.
    pub(crate) owners: Vec<Option<Owner>>,
    pub(crate) roles: Vec<Role>,
    /// The slots of the first regime's probabilities; empty for an ergodic start.
    pub(crate) start: Vec<Slot>,
    pub(crate) blocks: Vec<Block>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) symmetries: Vec<(usize, Symmetry)>,
    /// What orders each chain's regimes after a fit.
    pub(crate) ranks: Vec<Option<Rank>>,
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
        let joint = sizes.iter().fold(1usize, |product, &size| product.saturating_mul(size));
        limits::check("regimes", joint, limits::REGIMES, "use fewer")?;
        let factor = |(index, (&regimes, name))| ChainLayout {
            name,
            regimes,
            stride: sizes[..index].iter().product(),
            order: 1,
            observed: None,
        };
        Ok(Self {
            chains: sizes.iter().zip(["p", "q"]).enumerate().map(factor).collect(),
            names: Vec::new(),
            domains: Vec::new(),
            owners: Vec::new(),
            roles: Vec::new(),
            start: Vec::new(),
            blocks: Vec::new(),
            constraints: Vec::new(),
            symmetries: Vec::new(),
            ranks: vec![None; sizes.len()],
            design: Design::default(),
        })
    }

    /// The number of joint regimes.
    pub fn regimes(&self) -> usize {
        self.chains.iter().map(|factor| factor.regimes).product()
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
        let family = self.family(name, domain, Some(0));
        self.rank_by(&family, &[]);
        family.slots
    }

    /// The same for a parameter that follows one chain of two: 0 for `p`, or 1 for `q`. Its slots are by joint regime.
    ///
    /// # Errors
    /// If there is no such chain.
    pub fn switching_with(&mut self, chain_index: usize, name: &str, domain: Domain) -> Result<Vec<Slot>> {
        ensure!(
            chain_index < self.chains.len(),
            Model,
            "`{name}` cannot follow chain {chain_index}, since there is none"
        );
        let parameter = self.family(name, domain, Some(chain_index));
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

    /// Declares a series that the model explains.
    pub fn response(&mut self, name: &str) -> Column {
        let source = self.design.source(name);
        self.design.add(Term { source, function: Function::Identity, lag: 0, role: TermRole::Response })
    }

    /// Declares a term of the densities: `a`, `a.L1`, `abs(a).L1` or `sq(a).L1`.
    /// A row on which it is missing has density 1.
    ///
    /// # Errors
    /// If the lag is past the limit.
    pub fn regressor(&mut self, term: &str) -> Result<Column> {
        self.term(term, TermRole::Regressor)
    }

    /// Declares a term of the densities whose missing values the emission deals with itself, through
    /// [`Rows::is_missing`](crate::extend::Rows::is_missing). It costs no rows at the start.
    ///
    /// # Errors
    /// If the lag is past the limit.
    pub fn optional_term(&mut self, term: &str) -> Result<Column> {
        self.term(term, TermRole::Optional)
    }

    /// Makes the likelihood conditional on at least this many rows.
    ///
    /// # Errors
    /// If they are past the limit.
    pub fn presample(&mut self, rows: usize) -> Result<()> {
        limits::check("presample rows", rows, limits::ROWS, "use fewer")?;
        self.design.presample = self.design.presample.max(rows);
        Ok(())
    }

    /// Declares a term of the transitions, which may not be missing inside the sample.
    ///
    /// # Errors
    /// If the lag is past the limit.
    pub fn covariate(&mut self, term: &str) -> Result<Column> {
        self.term(term, TermRole::Covariate)
    }

    /// Lets the densities depend on the regimes of the last `lags` rows too.
    ///
    /// # Errors
    /// If that makes more states than the limit.
    pub fn remember(&mut self, lags: usize) -> Result<()> {
        self.check_states(lags, "use the intercept form, or fewer lags or regimes")?;
        self.design.lagged_regimes = self.design.lagged_regimes.max(lags);
        Ok(())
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

    pub(crate) fn check_states(&self, lags: usize, advice: &'static str) -> Result<()> {
        limits::check("lags", lags, limits::LAGS, "use fewer")?;
        limits::check("states of the filter", self.regimes().saturating_pow(lags as u32 + 1), limits::STATES, advice)
    }

    /// Refuses to grow past the limit by `count` more parameters.
    pub(crate) fn check_room(&self, count: usize) -> Result<()> {
        let total = self.names.len().saturating_add(count);
        limits::check("parameters", total, limits::PARAMETERS, "use fewer regimes, lags or terms")
    }

    pub(crate) fn states(&self) -> States {
        let order = self.chains.iter().map(|factor| factor.order).max().unwrap_or(1);
        let lags = self.design.lagged_regimes.max(if order > 1 { order } else { 0 });
        States { regimes: self.regimes(), lags, order }
    }

    fn term(&mut self, text: &str, role: TermRole) -> Result<Column> {
        let term = self.design.parse(text, role)?;
        Ok(self.design.add(term))
    }

    /// Declares a parameter that follows a chain, or none. One regime makes it common.
    pub(crate) fn family(&mut self, name: &str, domain: Domain, factor: Option<usize>) -> RegimeParameter {
        let Some(factor) = factor.filter(|&factor| self.chains[factor].regimes > 1) else {
            return RegimeParameter { slots: vec![self.common(name, domain); self.regimes()], factor: None };
        };
        let own: Vec<Slot> =
            (0..self.chains[factor].regimes).map(|regime| self.owned(name, domain, factor, regime)).collect();
        let slots = (0..self.regimes()).map(|joint| own[self.chains[factor].regime(joint)]).collect();
        self.symmetries.push((factor, Symmetry::Regimes(own)));
        RegimeParameter { slots, factor: Some(factor) }
    }

    /// Declares `name[regime]` alone.
    pub(crate) fn owned(&mut self, name: &str, domain: Domain, factor: usize, regime: usize) -> Slot {
        let slot = self.common(&format!("{name}[{regime}]"), domain);
        self.owners[slot] = Some(Owner { chain_index: factor, regime });
        self.roles[slot] = Role::default_for(name);
        slot
    }

    /// Orders the regimes by level / (1 − Σ weight·persistence), unless an earlier call has settled their order.
    pub(crate) fn rank_by(&mut self, level: &RegimeParameter, persistence: &[(&RegimeParameter, f64)]) {
        let families = || std::iter::once(level).chain(persistence.iter().map(|pair| pair.0));
        for factor in families().filter_map(|family| family.factor) {
            let ChainLayout { regimes, stride, .. } = self.chains[factor];
            let terms =
                |joint: usize| persistence.iter().map(|(family, weight)| (family.slots[joint], *weight)).collect();
            let keys = (0..regimes).map(|regime| (level.slots[regime * stride], terms(regime * stride))).collect();
            self.ranks[factor].get_or_insert(Rank(keys));
        }
    }
}
