//! Which of the columns that a model reads a simulation produces, and which it must be given.
//!
//! A source is such a column, and is known by its index in `Design::sources`.

use crate::data::computed::{Computed, comes_from, with_inputs};
use crate::data::{Function, Term, Transform, level_name, same_name};
use crate::error::Result;
use crate::model::{Core, Engine};
use crate::params::ChainLayout;
use crate::parts::FutureTerm;
use std::sync::Arc;

/// Where each of a model's sources comes from in a simulation.
#[derive(Debug)]
pub(crate) struct Sources {
    /// The modelled series, which are drawn.
    pub responses: Vec<usize>,
    /// The levels that the model reads, which follow from the drawn series.
    pub levels: Vec<LevelSource>,
    /// The further transforms of the series that it reads, such as `log(y)`. Each comes after its input.
    pub transformed: Vec<TransformedSource>,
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
    /// Without one, the level is the series.
    pub transform: Option<Transform>,
}

/// A transform of another source.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TransformedSource {
    pub source: usize,
    pub input: usize,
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
        let source_of = |name: &str| design.sources.iter().position(|source| same_name(source, name));
        let mut levels = Vec::new();
        let mut transformed = Vec::new();
        for &response in &responses {
            let series = &design.sources[response];
            let Some(level) = source_of(&level_name(series)) else { continue };
            let mut is_simulated = transform_of(series).is_some();
            for (source, name) in design.sources.iter().enumerate().filter(|(source, _)| !responses.contains(source)) {
                if let Some(Computed::Transformed { transform, input }) = Computed::of(name)
                    && let Some(input) = source_of(input).filter(|_| comes_from(input, series))
                {
                    let input = if input == response { level } else { input };
                    transformed.push(TransformedSource { source, input, transform });
                    is_simulated = true;
                }
            }
            if is_simulated {
                levels.push(LevelSource { source: level, response, transform: transform_of(series) });
            }
        }
        transformed.sort_by_key(|entry| with_inputs(&design.sources[entry.source]).count());
        let mut observed_regimes = Vec::new();
        for chain in &core.plan.chains {
            if let Some(column) = chain.observed {
                observed_regimes.push(RegimeSource { source: design.terms[column.0].source, chain: chain.clone() });
            }
        }
        let is_simulated = |source: usize| {
            responses.contains(&source)
                || levels.iter().any(|level| level.source == source)
                || transformed.iter().any(|entry| entry.source == source)
                || observed_regimes.iter().any(|observed| observed.source == source)
        };
        let exogenous = (0..design.sources.len()).filter(|&source| !is_simulated(source)).collect();
        Arc::new(Self { responses, levels, transformed, observed_regimes, exogenous })
    }

    /// What a term is on the rows to come.
    pub fn future_term(&self, term: &Term) -> FutureTerm {
        let source = self.series_repeated_by(term.source).unwrap_or(term.source);
        match self.responses.iter().position(|&response| response == source) {
            Some(series) if term.function == Function::Identity => FutureTerm::Lag { series, lag: term.lag },
            _ if self.exogenous.contains(&term.source) => FutureTerm::Known,
            _ => FutureTerm::Other,
        }
    }

    /// The source of the series `y`, if this one is `diff(y)` and that is the series' own transform.
    fn series_repeated_by(&self, source: usize) -> Option<usize> {
        let entry = self.transformed.iter().find(|entry| entry.source == source)?;
        let level = self.levels.iter().find(|level| level.source == entry.input)?;
        (level.transform == Some(entry.transform)).then_some(level.response)
    }

    /// The most rows back that a level or a transform is worked out from.
    pub fn longest_span(&self) -> usize {
        let of_levels = self.levels.iter().filter_map(|level| level.transform);
        of_levels.chain(self.transformed.iter().map(|entry| entry.transform)).map(Transform::span).max().unwrap_or(0)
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
