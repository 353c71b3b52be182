//! Hansen's (1992, 1996) standardised likelihood ratio for one regime against two.

use crate::data::{Data, stats};
use crate::error::{Error, Result, ensure};
use crate::estimate::{FitOptions, ScaledLikelihood, find_maximum, maximise_from};
use crate::filter::Start;
use crate::fit::Test;
use crate::fit::nullable;
use crate::limits;
use crate::model::{Engine, Model, Nested};
use crate::parallel;
use crate::params::Role;
use crate::parts::{Chain, Emission};
use crate::scalar::{dot, random};
use crate::study::Study;
use serde::{Deserialize, Serialize};

/// The Bartlett bandwidths run from 0 to this.
const WIDEST: usize = 4;

/// Options for [`hansen`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct HansenOptions {
    shifts: Option<Vec<f64>>,
    stays: Vec<f64>,
    study: Study,
}

impl Default for HansenOptions {
    fn default() -> Self {
        Self { shifts: None, stays: vec![0.2, 0.4, 0.6, 0.8], study: Study::new(1_000) }
    }
}

impl HansenOptions {
    /// Hansen's first grid, scaled to the series, and 1,000 draws.
    pub fn new() -> Self {
        Self::default()
    }

    /// The grid of `const[1]` − `const[0]`. The default is 20 steps of a round number near a tenth of the errors'
    /// standard deviation.
    pub fn shifts(self, shifts: impl Into<Vec<f64>>) -> Self {
        Self { shifts: Some(shifts.into()), ..self }
    }

    /// The grid of each regime's probability of staying, in place of 0.2, 0.4, 0.6 and 0.8.
    pub fn stays(self, stays: impl Into<Vec<f64>>) -> Self {
        Self { stays: stays.into(), ..self }
    }

    /// The draws behind the p-values.
    pub fn study(self, study: Study) -> Self {
        Self { study, ..self }
    }
}

/// The result of [`hansen`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hansen {
    /// The statistic, with a p-value for each bandwidth from 0 to 4. They are asymptotic upper bounds.
    pub tests: Vec<Test>,
    /// The shift of the constant at the grid point that gives the statistic.
    #[serde(deserialize_with = "nullable::read")]
    pub shift: f64,
    /// The two probabilities of staying there.
    pub stays: [f64; 2],
}

fn row_logliks(likelihood: &ScaledLikelihood, point: &[f64]) -> Result<Vec<f64>> {
    let mut logliks = vec![0.0; likelihood.engine.sample.reported()];
    likelihood
        .engine
        .posterior(&likelihood.theta(point), false, &mut |row, posterior| logliks[row] = (posterior.loglik)())?;
    Ok(likelihood.engine.sample.keep_observed(logliks))
}

/// Tests whether the constant switches at all.
///
/// At each grid point the other parameters are estimated. With dₜ a row's log-density less the one-regime model's,
/// the statistic is the largest Σd / √Σ(d − d̄)². Its p-value comes from that supremum with Gaussian multipliers.
///
/// # Errors
/// Unless the model has two regimes, constant transitions, and only a constant that switches. [`bootstrap`](super::bootstrap)
/// covers the others.
pub fn hansen<C: Chain, E: Emission>(model: &Model<C, E>, data: &Data, options: &HansenOptions) -> Result<Hansen> {
    let uncovered = || {
        Error::Unsupported("Hansen's test needs two regimes with constant transitions, in which only `const` switches; use the bootstrap test".into())
    };
    let (core, layout) = (&model.core, model.core.layout());
    let switching: Vec<usize> = (0..layout.names.len()).filter(|&slot| layout.owners[slot].is_some()).collect();
    let (&[low, high], Some(&[stay_0, _, leave_1, stay_1])) = (switching.as_slice(), core.transition_matrix_slots(0))
    else {
        return Err(uncovered());
    };
    let is_covered = model.regimes() == 2
        && core.plan.series == 1
        && layout.roles[low] == Role::Level
        && [stay_0, leave_1, low, high].iter().all(|slot| core.parameters.free.contains(slot))
        && matches!(core.plan.start, Start::Ergodic);
    if !is_covered {
        return Err(uncovered());
    }
    let single = core.nested(Nested::OneRegime)?.ok_or_else(uncovered)?;
    let &[null_level] = single.layout().slots_with_role(Role::Level).as_slice() else { return Err(uncovered()) };
    let null = ScaledLikelihood::new(Engine::new(&single, data, None)?)?;
    let null_point = find_maximum(&null, &FitOptions::new())?.point;
    let (null_theta, null_logliks) = (null.theta(&null_point), row_logliks(&null, &null_point)?);
    let null_value = |name: &str| null.engine.parameters().slot(name).map(|slot| null_theta[slot]);
    let spread = match single.layout().slots_with_role(Role::ErrorVariance).first() {
        Some(&variance) => null_theta[variance].sqrt(),
        None => null.coordinates.scale(null_level),
    };
    let shifts = options
        .shifts
        .clone()
        .unwrap_or_else(|| (1..=20).map(|step| f64::from(step) * round_number(0.1 * spread)).collect());
    ensure!(
        !shifts.is_empty() && shifts.iter().all(|&shift| shift != 0.0 && shift.is_finite()),
        Argument,
        "the grid of shifts must not be empty, and must leave out 0"
    );
    ensure!(
        !options.stays.is_empty() && options.stays.iter().all(|&stay| stay > 0.0 && stay < 1.0),
        Argument,
        "the grid of probabilities must lie strictly between 0 and 1"
    );
    ensure!(!options.study.replications.is_empty(), Argument, "the p-values need at least 1 draw");
    limits::check_cells(
        &[shifts.len(), options.stays.len(), options.stays.len(), null_logliks.len()],
        "use a coarser grid, or the bootstrap test",
    )?;
    let grid: Vec<(f64, [f64; 2])> = shifts
        .iter()
        .flat_map(|&shift| options.stays.iter().flat_map(move |&a| options.stays.iter().map(move |&b| (shift, [a, b]))))
        .collect();

    // Each grid point gives its statistic, and the deviations d − d̄ scaled to length 1.
    let evaluate = |&(shift, stays): &(f64, [f64; 2])| {
        let held = core.amended(|held| {
            held.fix(&layout.names[stay_0], stays[0]);
            held.fix(&layout.names[stay_1], stays[1]);
            held.tie_with_offset(high, low, shift);
            Ok(())
        })?;
        let likelihood = ScaledLikelihood::new(Engine::new(&held, data, None)?)?;
        let from = |share: f64| {
            let value = |&slot: &usize| {
                if slot == low { Ok(null_theta[null_level] - share * shift) } else { null_value(&layout.names[slot]) }
            };
            let free = held.parameters.free.iter().map(value).collect::<Result<Vec<f64>>>().ok()?;
            maximise_from(
                &likelihood,
                likelihood.coordinates.inside(&held.parameters.expand(&free)),
                likelihood.information(),
            )
        };
        let tops = [(1.0 - stays[0]) / (2.0 - stays[0] - stays[1]), 0.0, 1.0].into_iter().filter_map(from);
        let undefined =
            || Error::Numerical(format!("the likelihood does not exist at a shift of {shift}; narrow the grid"));
        let logliks =
            row_logliks(&likelihood, &tops.max_by(|a, b| a.value.total_cmp(&b.value)).ok_or_else(undefined)?.point)?;
        let gains: Vec<f64> = logliks.iter().zip(&null_logliks).map(|(own, null)| own - null).collect();
        let (mean, length) = (stats::mean(&gains), (stats::variance(&gains) * gains.len() as f64).sqrt().max(1e-12));
        Ok((mean * gains.len() as f64 / length, gains.iter().map(|gain| (gain - mean) / length).collect::<Vec<f64>>()))
    };
    let (statistics, deviations): (Vec<f64>, Vec<Vec<f64>>) =
        parallel::try_map(grid.len(), |index| evaluate(&grid[index]))?.into_iter().unzip();
    let suprema = options.study.run(|seed| {
        let mut stream = random::stream(seed, 0);
        let noise: Vec<f64> = (0..null_logliks.len() + WIDEST).map(|_| stream.normal()).collect();
        let (mut sums, mut suprema) = (vec![0.0; grid.len()], [0.0; WIDEST + 1]);
        for (bandwidth, supremum) in suprema.iter_mut().enumerate() {
            sums.iter_mut().zip(&deviations).for_each(|(sum, own)| *sum += dot(own, &noise[bandwidth..][..own.len()]));
            *supremum = sums[stats::argmax(&sums)] / (1.0 + bandwidth as f64).sqrt();
        }
        Ok(suprema)
    })?;
    let best = stats::argmax(&statistics);
    let test = |bandwidth: usize| {
        Test::simulated(
            format!("Hansen, bandwidth {bandwidth}"),
            statistics[best],
            suprema.values().map(|own| own[bandwidth]),
        )
    };
    Ok(Hansen { tests: (0..=WIDEST).map(test).collect(), shift: grid[best].0, stays: grid[best].1 })
}

/// The nearest of 1, 2 and 5 times a power of ten.
fn round_number(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    let candidates = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power);
    candidates[stats::argmax(&candidates.map(|candidate| -(candidate / value).ln().abs()))]
}
