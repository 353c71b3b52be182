//! The log-likelihood as the optimisers see it.

use crate::data::{Sample, stats};
use crate::error::{Error, Result, ensure};
use crate::filter::Start;
use crate::model::Engine;
use crate::params::{Coordinates, Units};
use crate::parts::Estimation;
use crate::scalar::drivers::Quadratic;
use std::sync::Arc;

/// A series of more than twice this many rows is searched on windows that add up to it.
const SEARCH_ROWS: usize = 4_096;
const WINDOW_ROWS: usize = 256;
/// Second derivatives in a variance go as the inverse fourth power of the data's spread.
const SPREAD_RANGE: std::ops::Range<f64> = 1e-40..1e40;

/// The differences of a straight line agree to about this.
const ROUNDING: f64 = 1e-11;

/// A function to maximise. `None` marks a point where it does not exist, from which an optimiser steps back.
pub(crate) trait Objective: Sync {
    fn value(&self, point: &[f64]) -> Option<f64>;
    fn first_order(&self, point: &[f64]) -> Option<(f64, Vec<f64>)>;
    fn second_order(&self, point: &[f64]) -> Option<Quadratic>;
}

/// The log-likelihood in unconstrained, unit-free coordinates.
#[derive(Clone)]
pub(crate) struct ScaledLikelihood {
    pub engine: Engine,
    pub coordinates: Arc<Coordinates>,
}

impl ScaledLikelihood {
    /// Checks that the model can be estimated on its sample.
    pub fn new(engine: Engine) -> Result<Self> {
        let (sample, parameters) = (&engine.sample, &engine.core.parameters);
        if sample.nobs() * engine.plan.series <= parameters.free.len() || sample.nobs() < 2 {
            return Err(Error::TooFewRows {
                rows: engine.data.rows(),
                usable: sample.nobs(),
                parameters: parameters.free.len(),
            });
        }
        for (index, term) in engine.core.design().terms.iter().enumerate() {
            let column = crate::data::Column(index);
            let (values, name) = (sample.values(column), sample.name(column));
            let is_constant = values.iter().all(|&value| (value - values[0]).abs() <= ROUNDING * values[0].abs());
            ensure!(
                !is_constant || term.role != crate::data::TermRole::Response,
                Data,
                "`{name}` is constant, so it has no regimes to find"
            );
            let spread = stats::variance(&values).sqrt();
            ensure!(
                is_constant || SPREAD_RANGE.contains(&spread),
                Data,
                "`{name}` varies on a scale outside 1e-40 to 1e40; change its units"
            );
        }
        let mut units = Units::new(parameters.slots());
        engine.core.emission().units(sample, &mut units)?;
        engine.core.chain().units(sample, &mut units)?;
        Ok(Self { coordinates: Arc::new(Coordinates::new(Arc::clone(parameters), units)), engine })
    }

    pub fn estimation(&self) -> Estimation<'_> {
        Estimation { sample: &self.engine.sample, coordinates: &self.coordinates, states: self.engine.plan.states }
    }

    pub fn theta(&self, point: &[f64]) -> Vec<f64> {
        self.coordinates.theta(point)
    }

    /// About the information in one coordinate.
    pub fn information(&self) -> f64 {
        self.engine.sample.nobs() as f64 / self.engine.plan.states.regimes.min(3) as f64
    }

    /// The same likelihood on evenly spaced windows of a long sample; `None` if it is short, or its start matters.
    pub fn thinned(&self) -> Option<Self> {
        let sample = &self.engine.sample;
        let wanted = SEARCH_ROWS.max(200 * self.coordinates.count());
        if sample.nobs() <= 2 * wanted || matches!(self.engine.plan.start, Start::Given(_)) {
            return None;
        }
        let every = sample.reported() / wanted;
        let windows = sample.sequences.iter().flat_map(|sequence| {
            let (count, length) = (sequence.rows().count(), WINDOW_ROWS + sequence.warm_up);
            (0..count - sequence.warm_up)
                .step_by(WINDOW_ROWS)
                .map(move |start| (sequence, start..count.min(start + length)))
        });
        let windows = windows.skip(every / 2).step_by(every).map(|(sequence, rows)| sequence.window(rows)).collect();
        let sample = Arc::new(Sample::of(self.engine.core.design(), windows));
        (sample.nobs() > wanted / 4).then(|| Self { engine: Engine { sample, ..self.engine.clone() }, ..self.clone() })
    }
}

impl Objective for ScaledLikelihood {
    fn value(&self, point: &[f64]) -> Option<f64> {
        self.engine.loglik(&self.theta(point)).ok()
    }

    fn first_order(&self, point: &[f64]) -> Option<(f64, Vec<f64>)> {
        self.engine.first_order(&*self.coordinates, point).ok()
    }

    fn second_order(&self, point: &[f64]) -> Option<Quadratic> {
        self.engine.second_order(&*self.coordinates, point).ok()
    }
}
