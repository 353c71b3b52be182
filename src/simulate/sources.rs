//! Which of the columns that a model reads a simulation produces, and which it must be given.
//!
//! A source is such a column, and is known by its index in `Design::sources`.

use crate::data::{Transform, level_name, same_name};
use crate::error::Result;
use crate::model::{Core, Engine};
use crate::params::ChainLayout;
use std::sync::Arc;

/// Where each of a model's sources comes from in a simulation.
#[derive(Debug)]
pub(crate) struct Sources {
    /// The modelled series, which are drawn.
    pub responses: Vec<usize>,
    /// The levels that the model reads, which follow from the drawn series.
    pub levels: Vec<LevelSource>,
    /// The regimes of the observed chains.
    pub observed_regimes: Vec<RegimeSource>,
    /// All the others, which the user gives.
    pub exogenous: Vec<usize>,
}

/// A modelled series' level from before its transform.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LevelSource {
    pub source: usize,
    /// The source of the transformed series.
    pub response: usize,
    pub transform: Transform,
}

/// The column that holds the regime of an observed chain.
#[derive(Debug)]
pub(crate) struct RegimeSource {
    pub source: usize,
    pub chain: ChainLayout,
}

impl Sources {
    /// `transform_of` gives the transform of a modelled series from its name.
    pub fn of(core: &Core, transform_of: &dyn Fn(&str) -> Option<Transform>) -> Arc<Self> {
        let design = core.design();
        let responses = design.responses();
        let mut levels = Vec::new();
        for &response in &responses {
            let name = &design.sources[response];
            let level = level_name(name);
            if let Some(source) = design.sources.iter().position(|source| same_name(source, &level))
                && let Some(transform) = transform_of(name)
            {
                levels.push(LevelSource { source, response, transform });
            }
        }
        let mut observed_regimes = Vec::new();
        for chain in &core.plan.chains {
            if let Some(column) = chain.observed {
                observed_regimes.push(RegimeSource { source: design.terms[column.0].source, chain: chain.clone() });
            }
        }
        let is_simulated = |source: usize| {
            responses.contains(&source)
                || levels.iter().any(|level| level.source == source)
                || observed_regimes.iter().any(|observed| observed.source == source)
        };
        let exogenous = (0..design.sources.len()).filter(|&source| !is_simulated(source)).collect();
        Arc::new(Self { responses, levels, observed_regimes, exogenous })
    }

    /// The most rows back that a level is worked out from.
    pub fn longest_span(&self) -> usize {
        self.levels.iter().map(|level| level.transform.span()).max().unwrap_or(0)
    }
}

impl Engine {
    /// The sources under the transforms that this sample has had.
    pub fn sources(&self) -> Arc<Sources> {
        Sources::of(&self.core, &|name| self.data.transform_of(name))
    }

    /// The data's column for each source.
    pub fn source_columns(&self) -> Result<Vec<&[f64]>> {
        self.core.design().sources.iter().map(|name| self.data.column(name)).collect()
    }
}
