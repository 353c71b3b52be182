//! The simpler models that a model contains. Searches start from them, and tests take them as their nulls.

use super::assembled::Model;
use super::builder::{ModelBuilder, StartKind, StartSpec};
use super::core::{Core, Nested};
use crate::chain::Transitions;
use crate::emission::{Errors, Lags};
use crate::error::{Result, ensure};
use crate::params::{Layout, Role, Slot, TransitionRole};
use crate::parts::{Chain, Emission};
use std::sync::Arc;

impl<C: Chain, E: Emission> Model<C, E> {
    /// Tells a model of your own which simpler model it contains. Parameters of the same name are taken to be the same.
    /// A built-in model works its own out from its description.
    ///
    /// # Errors
    /// If the two explain different series.
    pub fn nesting<C2: Chain, E2: Emission>(self, relation: Nested, simpler: &Model<C2, E2>) -> Result<Self> {
        let core = self.core.with_nested(relation, &simpler.core)?;
        Ok(Self { core: Arc::new(core), ..self })
    }
}

impl Core {
    fn with_nested(&self, relation: Nested, simpler: &Arc<Self>) -> Result<Self> {
        ensure!(simpler.responses() == self.responses(), Model, "a nested model must explain the same series");
        let mut core = self.clone();
        core.nested.insert(0, (relation, Arc::clone(simpler)));
        Ok(core)
    }

    /// The simpler model, conditional on the same rows as this one; `None` if it is not known.
    pub fn nested(&self, relation: Nested) -> Result<Option<Arc<Self>>> {
        let presample = self.design().presample;
        if let Some((_, simpler)) = self.nested.iter().find(|(known, _)| *known == relation) {
            return simpler.amended(|layout| layout.presample(presample)).map(Some);
        }
        let Some(description) = &self.description else { return Ok(None) };
        let simpler = match relation {
            // The IRS model's regimes differ in their equations, so neither is the model without switching.
            Nested::OneRegime if description.irs.is_some() => None,
            Nested::OneRegime => Some(description.without_switching()),
            Nested::OneRegimeFewer => description.with_one_regime_fewer(self.layout()),
            Nested::ConstantTransitions => description.with_constant_transitions(self.layout()),
        };
        match simpler {
            Some(simpler) => Ok(Some(simpler.presample(presample).build()?.core)),
            None => Ok(None),
        }
    }

    /// The models that each lack one thing of this one's observations: the last lag, the regressors, the Student t, or the
    /// switching of one group of parameters. Only a built-in model without constraints has any.
    pub fn with_fewer_terms(&self) -> Vec<Arc<Self>> {
        let Some(description) =
            self.description.as_ref().filter(|model| model.fixed.is_empty() && model.tied.is_empty())
        else {
            return Vec::new();
        };
        let mut simpler = Vec::new();
        if let Lags::Common(lags @ 1..) = description.ar {
            let mut model = description.clone().ar(lags - 1);
            if lags == 1 {
                model.stop_switching("ar");
            }
            simpler.push(model);
        }
        if !description.x.is_empty() {
            let mut model = description.clone();
            model.x.clear();
            model.stop_switching("x");
            simpler.push(model);
        }
        if description.errors != Errors::Normal {
            let mut model = description.clone();
            model.errors = Errors::Normal;
            model.stop_switching("nu");
            simpler.push(model);
        }
        for group in description.switching.iter().flatten() {
            let mut model = description.clone();
            model.stop_switching(group);
            simpler.push(model);
        }
        // One in which nothing switches any more does not build.
        let presample = self.design().presample;
        simpler
            .into_iter()
            .filter_map(|model| model.presample(presample).build().ok())
            .map(|model| model.core)
            .collect()
    }
}

fn is_transition(layout: &Layout, slot: Slot) -> bool {
    matches!(layout.roles[slot], Role::Transition(..))
}

/// Whether a parameter belongs to a regime, or to a move between two.
fn concerns_a_regime(layout: &Layout, slot: Slot) -> bool {
    layout.owners[slot].is_some() || is_transition(layout, slot) || layout.roles[slot] == Role::StartProbability
}

impl ModelBuilder {
    /// Takes a name off the lists of what follows each chain.
    fn stop_switching(&mut self, name: &str) {
        let second_list = self.q.as_mut().and_then(|chain| chain.switching.as_mut());
        for names in self.switching.iter_mut().chain(second_list) {
            names.retain(|listed| listed != name);
        }
    }

    /// Drops the constraints on the parameters that `is_dropped` picks in this model's layout.
    fn drop_constraints(&mut self, layout: &Layout, is_dropped: impl Fn(Slot) -> bool) {
        let is_kept = |name: &String| !layout.find_slot(name).is_some_and(&is_dropped);
        self.fixed.retain(|name, _| is_kept(name));
        self.tied.retain(|names| names.iter().all(is_kept));
    }

    /// The model with constant transitions in place of those that covariates or the score drive, if it has any such.
    fn with_constant_transitions(&self, layout: &Layout) -> Option<Self> {
        let constant_p = self.p.made_constant();
        let constant_q = self.q.as_ref().and_then(Transitions::made_constant);
        if constant_p.is_none() && constant_q.is_none() {
            return None;
        }
        let mut simpler = self.clone();
        simpler.p = constant_p.unwrap_or(simpler.p);
        simpler.q = constant_q.or(simpler.q);
        simpler.drop_constraints(
            layout,
            |slot| matches!(layout.roles[slot], Role::Transition(_, role) if role != TransitionRole::Probability),
        );
        Some(simpler)
    }

    /// The null of a test for the number of regimes; `None` if that is not clear.
    fn with_one_regime_fewer(&self, layout: &Layout) -> Option<Self> {
        if self.q.is_some() || self.p.observed.is_some() {
            return None;
        }
        if self.irs.is_some() {
            // Every shock is permanent, so that the series is a random walk with drift.
            let is_unconstrained = self.fixed.is_empty() && self.tied.is_empty();
            let random_walk = Self { transform: self.transform, ..Self::default() }.series(self.responses());
            return is_unconstrained.then(|| random_walk.regimes(1).ar(1).fix("ar.L1", 1.0));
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
    pub(crate) fn without_switching(&self) -> Self {
        let mut single = self.clone();
        single.regimes = 1;
        single.p = Transitions::constant();
        single.q = None;
        single.switching = Some(Vec::new());
        single.ar = Lags::Common(self.ar.longest());
        single.start = StartSpec::Kind(StartKind::Ergodic);
        if let Ok(declared) = self.declare() {
            single.drop_constraints(&declared.layout, |slot| concerns_a_regime(&declared.layout, slot));
        }
        single
    }
}
