//! Making the description of a built-in model simpler: fewer regimes, lags or terms.

use super::builder::{ModelBuilder, StartKind, StartSpec};
use crate::chain::Transitions;
use crate::data::same_name;
use crate::emission::{Errors, Lags};
use crate::error::with_error_details;
use crate::params::{Layout, Role, Slot};

fn is_transition(layout: &Layout, slot: Slot) -> bool {
    matches!(layout.roles[slot], Role::Transition(..))
}

/// Whether a parameter belongs to a regime, or to a move between two.
fn concerns_a_regime(layout: &Layout, slot: Slot) -> bool {
    layout.owners[slot].is_some() || is_transition(layout, slot) || layout.roles[slot] == Role::StartProbability
}

/// A chain of one regime has a slot for its probability of 1, but that is no parameter.
fn has_parameter(layout: &Layout, name: &str) -> bool {
    layout.find_slot(name).is_some_and(|slot| match layout.roles[slot] {
        Role::Transition(chain_index, _) => layout.chains[chain_index].regimes > 1,
        _ => true,
    })
}

impl ModelBuilder {
    /// Takes a name off the lists of what follows each chain, and says whether it was on one.
    fn stop_switching(&mut self, name: &str) -> bool {
        let follows_q = self.q.as_mut().and_then(|q| q.switching.as_mut());
        let mut was_listed = false;
        for names in self.switching.iter_mut().chain(follows_q) {
            was_listed |= names.iter().any(|listed| same_name(listed, name));
            names.retain(|listed| !same_name(listed, name));
        }
        was_listed
    }

    fn without_constraints(&self) -> Self {
        let mut unconstrained = self.clone();
        unconstrained.fixed.clear();
        unconstrained.tied.clear();
        unconstrained
    }

    /// This model with the constraints of a larger one, less those on parameters that only the larger one has.
    /// A name that neither has is kept, so that building the model reports it.
    fn with_constraints_of(mut self, larger: &Self) -> Self {
        self.fixed.clone_from(&larger.fixed);
        self.tied.clone_from(&larger.tied);
        if self.fixed.is_empty() && self.tied.is_empty() {
            return self;
        }
        if let (Ok(here), Ok(there)) = (self.without_constraints().declare(), larger.without_constraints().declare()) {
            let is_kept = |name: &String| has_parameter(&here.layout, name) || there.layout.find_slot(name).is_none();
            self.fixed.retain(|name, _| is_kept(name));
            for names in &mut self.tied {
                names.retain(is_kept);
            }
            self.tied.retain(|names| names.len() > 1);
        }
        self
    }

    /// The model with these lags, and without what it says of the later ones. Chain q goes if nothing follows it any more.
    pub(crate) fn with_fewer_lags(&self, lags: usize) -> Self {
        let shorter = self.clone().ar(lags);
        if shorter == *self || self.build().is_err() {
            return shorter;
        }
        let mut shorter = shorter.without_constraints();
        // Each name was valid with all the lags, so one that is refused now is that of a dropped lag. An error names one at a time.
        while let Err(error) = with_error_details(|| shorter.build()) {
            let Some(name) = error.details().parameter else { break };
            if !shorter.stop_switching(&name) {
                break;
            }
        }
        let is_idle = |q: &Transitions| q.observed.is_none() && q.switching.as_ref().is_none_or(Vec::is_empty);
        if shorter.q.as_ref().is_some_and(is_idle) && !shorter.p.depends_on_q {
            shorter.q = None;
        }
        shorter.with_constraints_of(self)
    }

    /// The models that each lack one thing of this one's observations. Some may not build.
    pub(super) fn with_one_term_fewer(&self) -> Vec<Self> {
        let mut simpler = Vec::new();
        if let Lags::Common(lags @ 1..) = self.ar {
            simpler.push(self.with_fewer_lags(lags - 1));
        }
        if !self.x.is_empty() {
            let mut model = self.clone();
            model.x.clear();
            model.stop_switching("x");
            for regressor in &self.x {
                model.stop_switching(&regressor.to_string());
            }
            simpler.push(model);
        }
        if self.ma > 1 {
            simpler.push(self.clone().ma(self.ma - 1));
        }
        if self.errors.is_skewed() {
            let mut model = self.clone().errors(self.errors.symmetric());
            model.stop_switching("xi");
            simpler.push(model);
        } else if self.errors != Errors::Normal {
            let mut model = self.clone().errors(Errors::Normal);
            model.stop_switching("nu");
            simpler.push(model);
        }
        let follows_q = self.q.as_ref().and_then(|q| q.switching.as_ref());
        for group in self.switching.iter().chain(follows_q).flatten() {
            let mut model = self.clone();
            model.stop_switching(group);
            simpler.push(model);
        }
        simpler
    }

    /// The model with constant transitions in place of those that covariates or the score drive, if it has any such.
    pub(super) fn with_constant_transitions(&self) -> Option<Self> {
        let constant_p = self.p.made_constant();
        let constant_q = self.q.as_ref().and_then(Transitions::made_constant);
        if constant_p.is_none() && constant_q.is_none() {
            return None;
        }
        let mut simpler = self.clone();
        simpler.p = constant_p.unwrap_or(simpler.p);
        simpler.q = constant_q.or(simpler.q);
        Some(simpler.with_constraints_of(self))
    }

    /// The null of a test for the number of regimes; `None` if that is not clear.
    pub(super) fn with_one_regime_fewer(&self, layout: &Layout) -> Option<Self> {
        if self.q.is_some() || self.p.observed.is_some() {
            return None;
        }
        if self.irs.is_some() {
            // Every shock is permanent, so that the series is a random walk with drift.
            let is_unconstrained = self.fixed.is_empty() && self.tied.is_empty();
            let random_walk =
                Self { transform: self.transform, transforms: self.transforms.clone(), ..Self::default() }
                    .series(self.responses());
            return is_unconstrained.then(|| random_walk.regimes(1).ar(1).fix("ar.L1", 1.0));
        }
        if self.has_switching_equations() {
            return None;
        }
        let fixed: Vec<Slot> = self.fixed.keys().filter_map(|name| layout.find_slot(name)).collect();
        let tied: Vec<Slot> = self.tied.iter().flatten().filter_map(|name| layout.find_slot(name)).collect();
        if fixed.iter().any(|&slot| concerns_a_regime(layout, slot) && !is_transition(layout, slot)) {
            return None;
        }
        if self.regimes == 2 {
            return Some(self.without_switching());
        }
        // With more regimes, it matters which one goes unless the model treats them all alike.
        let is_symmetric = !fixed.iter().chain(&tied).any(|&slot| concerns_a_regime(layout, slot))
            && matches!(self.start, StartSpec::Kind(_))
            && matches!(self.ar, Lags::Common(_));
        (self.regimes > 2 && is_symmetric).then(|| self.clone().regimes(self.regimes - 1))
    }

    /// The model with one regime, and without the constraints that concern a regime.
    pub(super) fn without_switching(&self) -> Self {
        let mut single = self.clone();
        single.regimes = 1;
        single.p = Transitions::constant();
        single.q = None;
        single.switching = Some(Vec::new());
        single.ar = Lags::Common(self.ar.longest());
        single.start = StartSpec::Kind(StartKind::Ergodic);
        single.with_constraints_of(self)
    }

    /// The model without chain p, and without chain q unless that is observed: its moves are part of the likelihood.
    pub(crate) fn without_hidden_chains(&self) -> Self {
        let mut single = self.without_switching();
        if self.q.as_ref().is_some_and(|q| q.observed.is_some()) {
            single.q.clone_from(&self.q);
        }
        single.with_constraints_of(self)
    }
}
