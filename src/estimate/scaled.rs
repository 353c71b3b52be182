//! The log-likelihood in unconstrained coordinates that do not depend on the data's units.

use super::Objective;
use crate::data::{Column, Sample, TermRole, stats};
use crate::error::{Error, ErrorDetails, Result, ensure};
use crate::filter::InitialDistribution;
use crate::model::Engine;
use crate::params::{Coordinates, Units};
use crate::parts::Estimation;
use crate::scalar::drivers::Quadratic;
use std::ops::Range;
use std::sync::Arc;

/// A long sample is searched on windows that add up to this many rows, or to `ROWS_PER_PARAMETER` for each parameter.
const SEARCH_ROWS: usize = 4_096;
const ROWS_PER_PARAMETER: usize = 200;
const WINDOW_ROWS: usize = 256;
/// The mean form is searched on an approximation of this many states, if it has at least this many times as many.
const SEARCH_STATES: usize = 64;
const LEAST_SAVING: usize = 4;
/// Second derivatives in a variance go as the inverse fourth power of the data's standard deviation, and must not overflow.
const STD_DEV_RANGE: Range<f64> = 1e-40..1e40;
/// Values that agree to this share are equal but for rounding, as the differences of a straight line are.
const ROUNDING: f64 = 1e-11;

/// The log-likelihood as a function of the coordinates.
#[derive(Clone)]
pub(crate) struct ScaledLikelihood {
    pub engine: Engine,
    pub coordinates: Arc<Coordinates>,
}

impl ScaledLikelihood {
    /// Checks that the model can be estimated on its sample, and takes the parameters' units from it.
    pub fn new(engine: Engine) -> Result<Self> {
        let (sample, parameters) = (&engine.sample, &engine.core.parameters);
        if sample.summed() * engine.plan.series <= parameters.free.len() || sample.summed() < 2 {
            return Err(Error::TooFewRows {
                rows: engine.data.rows(),
                usable: sample.summed(),
                parameters: parameters.free.len(),
            });
        }
        for (index, term) in engine.core.design().terms.iter().enumerate() {
            check_variation(sample, Column(index), term.role)?;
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

    /// About the Fisher information in one coordinate: each is scaled to 1 a row, and a regime sees a share of the rows.
    /// The share is at least a third, since the largest of many regimes holds about that, and too low a figure makes the first
    /// steps of BFGS too long.
    pub fn information(&self) -> f64 {
        self.engine.sample.nobs() as f64 / self.engine.plan.states.regimes.min(3) as f64
    }

    /// The likelihood of an [approximation](crate::model::Core::with_shorter_memory) with far fewer states, in the same coordinates.
    /// `None` if there is none, or it would save too little.
    pub fn with_shorter_memory(&self) -> Option<Self> {
        let core = self.engine.core.with_shorter_memory(SEARCH_STATES)?;
        if self.engine.plan.states.count() < LEAST_SAVING * core.plan.states.count() {
            return None;
        }
        let engine = Engine::new(&core, &self.engine.data, Some(&self.engine.plan.constants)).ok()?;
        Some(Self { engine, coordinates: Arc::clone(&self.coordinates) })
    }

    /// The likelihood of evenly spaced windows of a long sample, each taken as a sequence of its own.
    /// `None` if the sample is short, or if its first regime is given, which would not hold for the windows.
    pub fn on_windows(&self) -> Option<Self> {
        let sample = &self.engine.sample;
        let wanted_rows = SEARCH_ROWS.max(ROWS_PER_PARAMETER * self.coordinates.count());
        if sample.nobs() <= 2 * wanted_rows || matches!(self.engine.plan.start, InitialDistribution::Given(_)) {
            return None;
        }
        // Of every `spacing` windows in succession, the middle one is kept.
        let spacing = sample.reported() / wanted_rows;
        let mut windows = Vec::new();
        let mut window_number = 0;
        for sequence in &sample.sequences {
            let rows = sequence.rows().count();
            for first in (0..rows - sequence.warm_up).step_by(WINDOW_ROWS) {
                if window_number % spacing == spacing / 2 {
                    windows.push(sequence.window(first..rows.min(first + WINDOW_ROWS + sequence.warm_up)));
                }
                window_number += 1;
            }
        }
        let sample = Arc::new(Sample::of(self.engine.core.design(), windows));
        if sample.nobs() <= wanted_rows / 4 {
            return None;
        }
        Some(Self { engine: Engine { sample, ..self.engine.clone() }, coordinates: Arc::clone(&self.coordinates) })
    }
}

/// Refuses a modelled series that is constant, and any term whose scale would overflow the Hessian.
fn check_variation(sample: &Sample, column: Column, role: TermRole) -> Result<()> {
    let (values, name) = (sample.values(column), sample.name(column));
    let is_constant = values.iter().all(|&value| (value - values[0]).abs() <= ROUNDING * values[0].abs());
    ensure!(
        !is_constant || role != TermRole::Response,
        ErrorDetails::data(format!("`{name}` is constant, so it has no regimes to find")).with_column(name)
    );
    ensure!(
        is_constant || STD_DEV_RANGE.contains(&stats::variance(&values).sqrt()),
        ErrorDetails::data(format!("`{name}` varies on a scale outside 1e-40 to 1e40"))
            .with_column(name)
            .with_remedy("change its units")
    );
    Ok(())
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

    fn has_kinks(&self) -> bool {
        self.engine.plan.emission.has_kinks
    }
}
