//! The simpler models that a model contains. Searches start from them, and tests take them as their nulls.

use super::assembled::Model;
use super::builder::ModelBuilder;
use super::core::{Core, Nested};
use crate::error::{Result, ensure};
use crate::parts::{Chain, Emission};
use std::sync::Arc;

/// The first lags have the largest coefficients, so that an approximation needs their regimes.
const FEWEST_REMEMBERED_LAGS: usize = 3;

impl<C: Chain, E: Emission> Model<C, E> {
    /// Tells a model of your own which simpler model it contains. Parameters of the same name are taken to be the same.
    /// A built-in model works its own out from its description.
    ///
    /// # Errors
    /// If the two explain different series, or the simpler one has more regimes.
    pub fn nesting<C2: Chain, E2: Emission>(self, relation: Nested, simpler: &Model<C2, E2>) -> Result<Self> {
        let core = self.core.with_nested(relation, &simpler.core)?;
        Ok(Self { core: Arc::new(core), ..self })
    }
}

impl Core {
    fn with_nested(&self, relation: Nested, simpler: &Arc<Self>) -> Result<Self> {
        ensure!(simpler.responses() == self.responses(), Model, "a nested model must explain the same series");
        ensure!(
            simpler.plan.states.regimes <= self.plan.states.regimes,
            Model,
            "a nested model cannot have more regimes than the model that contains it"
        );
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
            Nested::OneRegime if description.has_switching_equations() => None,
            Nested::OneRegime => Some(description.without_switching()),
            Nested::OneRegimeFewer => description.with_one_regime_fewer(self.layout()),
            Nested::ConstantTransitions => description.with_constant_transitions(),
        };
        match simpler {
            Some(simpler) => Ok(Some(simpler.presample(presample).build()?.core)),
            None => Ok(None),
        }
    }

    /// An approximation to a model in the mean form that has more than `most_states`. It has the same parameters. It remembers only as
    /// many regimes as fit, and takes those of the longer lags to equal the oldest that it remembers.
    pub fn with_shorter_memory(&self, most_states: usize) -> Option<Arc<Self>> {
        let (description, states) = (self.description.as_ref()?, self.plan.states);
        let remembered_lags =
            (most_states.checked_ilog(states.regimes)? as usize).saturating_sub(1).max(FEWEST_REMEMBERED_LAGS);
        if remembered_lags >= states.lags {
            return None;
        }
        let shorter = ModelBuilder { remembered_lags: Some(remembered_lags), ..description.clone() }.build().ok()?.core;
        (shorter.plan.states.lags < states.lags).then_some(shorter)
    }

    /// The model that this one approximates in that way, or else this one itself.
    pub fn with_whole_memory(self: &Arc<Self>) -> Option<Arc<Self>> {
        match &self.description {
            Some(description) if description.remembered_lags.is_some() => {
                Some(ModelBuilder { remembered_lags: None, ..description.clone() }.build().ok()?.core)
            }
            _ => Some(Arc::clone(self)),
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
        let simpler = description.with_one_term_fewer();
        // One in which nothing switches any more does not build.
        let presample = self.design().presample;
        simpler
            .into_iter()
            .filter_map(|model| model.presample(presample).build().ok())
            .map(|model| model.core)
            .collect()
    }
}
