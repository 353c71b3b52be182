//! The likelihood ratio of two regimes against one, at each point of Hansen's grid.

use crate::data::{Data, stats};
use crate::error::{Error, ErrorDetails, Result, ensure};
use crate::estimate::{FitOptions, ScaledLikelihood, find_maximum, maximise_from};
use crate::filter::InitialDistribution;
use crate::model::{Core, Engine, Nested};
use crate::params::{Role, Slot};
use std::sync::Arc;

/// The Bartlett bandwidths run from 0 to this.
pub(super) const WIDEST_BANDWIDTH: usize = 4;
/// The deviations' length is raised to this, so that a point with the null's densities has the statistic 0.
const SHORTEST_DEVIATIONS: f64 = 1e-12;

/// The parameters that are not identified under the null, or that the null sets to 0.
#[derive(Debug, Clone, Copy)]
pub(super) struct GridPoint {
    /// The constant of regime 1 less that of regime 0.
    pub shift: f64,
    /// Each regime's probability of staying.
    pub stays: [f64; 2],
}

/// The ratio at one grid point, where dₜ is a row's log-density less the null's.
pub(super) struct StandardisedRatio {
    /// Σd / √Σ(d − d̄)².
    pub statistic: f64,
    /// d − d̄, scaled to length 1. Zeros stand between the sequences, so that no bandwidth reaches from one into the next.
    pub deviations: Vec<f64>,
}

/// A model in which only the constant switches, and the fit of its null.
pub(super) struct Comparison<'a> {
    model: &'a Core,
    data: &'a Data,
    slots: SwitchingSlots,
    null: NullFit,
}

/// By regime.
struct SwitchingSlots {
    constants: [Slot; 2],
    stays: [Slot; 2],
}

/// The model with one regime, at its maximum.
struct NullFit {
    likelihood: ScaledLikelihood,
    theta: Vec<f64>,
    constant_slot: Slot,
    row_logliks: Vec<f64>,
}

fn not_covered() -> Error {
    ErrorDetails::unsupported(
        "Hansen's test needs two regimes with constant transitions, in which only `const` switches",
    )
    .with_remedy("use the bootstrap test")
    .into_error()
}

impl SwitchingSlots {
    /// `None` if the test does not cover the model.
    fn of(model: &Core) -> Option<Self> {
        let layout = model.layout();
        let switching: Vec<Slot> = (0..layout.names.len()).filter(|&slot| layout.owners[slot].is_some()).collect();
        let &[constant_0, constant_1] = switching.as_slice() else { return None };
        let &[stay_0, _, leave_1, stay_1] = model.transition_matrix_slots(0)? else { return None };
        // The last probability of a row is what the others leave, so `leave_1` is the free one in the second.
        let is_covered = model.plan.states.regimes == 2
            && model.plan.series == 1
            && layout.roles[constant_0] == Role::Level
            && [stay_0, leave_1, constant_0, constant_1].iter().all(|slot| model.parameters.free.contains(slot))
            && matches!(model.plan.start, InitialDistribution::Ergodic);
        is_covered.then_some(Self { constants: [constant_0, constant_1], stays: [stay_0, stay_1] })
    }
}

impl NullFit {
    fn of(model: &Core, data: &Data) -> Result<Self> {
        let null = model.nested(Nested::OneRegime)?.ok_or_else(not_covered)?;
        let &[constant_slot] = null.layout().slots_with_role(Role::Level).as_slice() else { return Err(not_covered()) };
        let likelihood = ScaledLikelihood::new(Engine::new(&null, data, None)?)?;
        let point = find_maximum(&likelihood, &FitOptions::new())?.point;
        let row_logliks = row_logliks(&likelihood, &point)?;
        Ok(Self { theta: likelihood.theta(&point), likelihood, constant_slot, row_logliks })
    }
}

impl<'a> Comparison<'a> {
    pub fn new(model: &'a Core, data: &'a Data) -> Result<Self> {
        let slots = SwitchingSlots::of(model).ok_or_else(not_covered)?;
        Ok(Self { model, data, slots, null: NullFit::of(model, data)? })
    }

    /// The number of rows that enter the likelihood.
    pub fn rows(&self) -> usize {
        self.null.row_logliks.len()
    }

    /// The errors' standard deviation under the null or, if no parameter holds that, the typical size of the constant.
    pub fn error_scale(&self) -> f64 {
        let likelihood = &self.null.likelihood;
        match likelihood.engine.core.layout().slots_with_role(Role::ErrorVariance).first() {
            Some(&variance_slot) => self.null.theta[variance_slot].sqrt(),
            None => likelihood.coordinates.scale(self.null.constant_slot),
        }
    }

    /// Estimates the other parameters at a grid point, and compares the rows' densities with the null's.
    pub fn ratio_at(&self, point: GridPoint) -> Result<StandardisedRatio> {
        let likelihood = ScaledLikelihood::new(Engine::new(&self.model_at(point)?, self.data, None)?)?;
        let logliks = row_logliks(&likelihood, &self.maximise(&likelihood, point)?)?;
        let loglik_gains: Vec<f64> =
            logliks.iter().zip(&self.null.row_logliks).map(|(alternative, null)| alternative - null).collect();
        let rows = loglik_gains.len() as f64;
        let mean = stats::mean(&loglik_gains);
        let length = (stats::variance(&loglik_gains) * rows).sqrt().max(SHORTEST_DEVIATIONS);
        let statistic = mean * rows / length;
        ensure!(
            !statistic.is_nan(),
            ErrorDetails::numerical(format!("Hansen's statistic is NaN at a shift of {}", point.shift))
                .with_value(point.shift)
                .with_remedy("narrow the grid")
        );
        let mut scaled = loglik_gains.iter().map(|loglik_gain| (loglik_gain - mean) / length);
        let mut deviations = Vec::with_capacity(loglik_gains.len());
        for sequence in &likelihood.engine.sample.sequences {
            if !deviations.is_empty() {
                deviations.extend([0.0; WIDEST_BANDWIDTH]);
            }
            let observed_rows = sequence.rows().observed().iter().filter(|&&is_observed| is_observed).count();
            deviations.extend(scaled.by_ref().take(observed_rows));
        }
        Ok(StandardisedRatio { statistic, deviations })
    }

    fn model_at(&self, point: GridPoint) -> Result<Arc<Core>> {
        let names = &self.model.layout().names;
        let [constant_0, constant_1] = self.slots.constants;
        self.model.amended(|layout| {
            for (slot, stay) in self.slots.stays.into_iter().zip(point.stays) {
                layout.fix(&names[slot], stay);
            }
            layout.tie_with_offset(constant_1, constant_0, point.shift);
            Ok(())
        })
    }

    /// The best of three local maxima. Their starts put the null's constant at the ergodic mean of the two regimes'
    /// constants, at that of regime 0, and at that of regime 1.
    fn maximise(&self, likelihood: &ScaledLikelihood, point: GridPoint) -> Result<Vec<f64>> {
        let [stay_0, stay_1] = point.stays;
        let ergodic_probability_of_1 = (1.0 - stay_0) / (2.0 - stay_0 - stay_1);
        let mut maxima = Vec::new();
        for share_of_shift in [ergodic_probability_of_1, 0.0, 1.0] {
            let constant_0 = self.null.theta[self.null.constant_slot] - share_of_shift * point.shift;
            if let Some(start) = self.start_from_null(likelihood, constant_0)
                && let Some(maximum) = maximise_from(likelihood, start, likelihood.information())
            {
                maxima.push(maximum);
            }
        }
        match maxima.into_iter().max_by(|a, b| a.value.total_cmp(&b.value)) {
            Some(best) => Ok(best.point),
            None => {
                Err(ErrorDetails::numerical(format!("the likelihood does not exist at a shift of {}", point.shift))
                    .with_value(point.shift)
                    .with_remedy("narrow the grid")
                    .into_error())
            }
        }
    }

    /// The coordinates of the null's estimates, with this constant in regime 0; `None` if the null lacks a parameter.
    fn start_from_null(&self, likelihood: &ScaledLikelihood, constant_0: f64) -> Option<Vec<f64>> {
        let parameters = likelihood.engine.parameters();
        let null_parameters = self.null.likelihood.engine.parameters();
        let mut params = Vec::with_capacity(parameters.free.len());
        for &slot in &parameters.free {
            if slot == self.slots.constants[0] {
                params.push(constant_0);
            } else {
                params.push(self.null.theta[null_parameters.slot(&parameters.layout.names[slot]).ok()?]);
            }
        }
        Some(likelihood.coordinates.interior_point_of(&parameters.expand(&params)))
    }
}

/// The log-density of each row that enters the likelihood.
fn row_logliks(likelihood: &ScaledLikelihood, point: &[f64]) -> Result<Vec<f64>> {
    let engine = &likelihood.engine;
    let mut logliks = vec![0.0; engine.sample.reported()];
    engine
        .posterior(&likelihood.theta(point), false, &mut |row, smoothed_row| logliks[row] = (smoothed_row.loglik)())?;
    Ok(engine.sample.keep_observed(logliks))
}
