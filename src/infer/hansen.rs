//! Hansen's (1992, 1996) standardised likelihood ratio for one regime against two.

use super::hansen_ratio::{Comparison, GridPoint, StandardisedRatio, WIDEST_BANDWIDTH};
use crate::data::{Data, stats};
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::{Fit, Test, Warning, WarningDetails, nullable};
use crate::limits;
use crate::model::{Core, Model};
use crate::monitor::{Stage, check_cancelled, without_progress};
use crate::parallel;
use crate::parts::{Chain, Emission};
use crate::scalar::{dot, random};
use crate::scope::WorkUnit;
use crate::study::Study;
use serde::{Deserialize, Serialize};

/// The default shifts are counted in steps of about this share of the errors' standard deviation.
const DEFAULT_STEP: f64 = 0.1;
/// They are every step up to this many, as in Hansen's grids.
const EVEN_STEPS: u32 = 20;
/// And then these. Regimes that hardly overlap lie at least 2 of the null's standard deviations apart, and more if
/// one of them is rare or the null's lags absorb the shift.
const FURTHER_STEPS: [u32; 5] = [25, 30, 40, 55, 80];
/// Expected spells of about 1, 2, 3, 5, 10, 30 and 100 rows.
const DEFAULT_STAYS: [f64; 7] = [0.2, 0.5, 0.7, 0.8, 0.9, 0.97, 0.99];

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
        Self { shifts: None, stays: DEFAULT_STAYS.to_vec(), study: Study::new(1_000) }
    }
}

impl HansenOptions {
    /// A grid that is scaled to the series and covers both brief and persistent regimes, and 1,000 draws.
    pub fn new() -> Self {
        Self::default()
    }

    /// The grid of `const[1]` − `const[0]`. The default is 1 to 20, 25, 30, 40, 55 and 80 times a round number near a
    /// tenth of the errors' standard deviation.
    pub fn shifts(self, shifts: impl Into<Vec<f64>>) -> Self {
        Self { shifts: Some(shifts.into()), ..self }
    }

    /// The grid of each regime's probability of staying, in place of 0.2, 0.5, 0.7, 0.8, 0.9, 0.97 and 0.99.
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
    /// The warning `grid-edge`, if that point has the first or the last of several shifts or probabilities.
    #[serde(default)]
    pub warnings: Vec<Warning>,
}

/// Tests whether the constant switches at all.
///
/// At each grid point the other parameters are estimated. With dₜ a row's log-density less the one-regime model's,
/// the statistic is the largest Σd / √Σ(d − d̄)². Its p-value comes from that supremum with Gaussian multipliers.
///
/// # Errors
/// Unless the model has two regimes, constant transitions, and only a constant that switches.
/// [`bootstrap`](super::bootstrap) covers the others.
pub fn hansen<C: Chain, E: Emission>(model: &Model<C, E>, data: &Data, options: &HansenOptions) -> Result<Hansen> {
    test_for_switching(&model.core, data, options)
}

/// [`hansen`] on the model and the data of a fit. The statistic does not depend on the fit's estimates.
///
/// # Errors
/// As [`hansen`].
pub fn hansen_of(fit: &Fit, options: &HansenOptions) -> Result<Hansen> {
    test_for_switching(&fit.engine.core, fit.data(), options)
}

fn test_for_switching(model: &Core, data: &Data, options: &HansenOptions) -> Result<Hansen> {
    let comparison = without_progress(|| Comparison::new(model, data))?;
    let grid = grid_of(options, &comparison)?;
    ensure!(!options.study.replications.is_empty(), Argument, "the p-values need at least 1 draw");
    let ratios = ratios_on_grid(&comparison, &grid)?;
    let statistics: Vec<f64> = ratios.iter().map(|ratio| ratio.statistic).collect();
    let best = stats::argmax(&statistics);

    let draws = options.study.run(|seed| Ok(draw_suprema(&ratios, seed)))?;
    let mut tests = Vec::new();
    for bandwidth in 0..=WIDEST_BANDWIDTH {
        let suprema = draws.values().map(|by_bandwidth| by_bandwidth[bandwidth]);
        tests.push(Test::simulated(format!("Hansen, bandwidth {bandwidth}"), statistics[best], suprema).defined()?);
    }
    Ok(Hansen { tests, shift: grid[best].shift, stays: grid[best].stays, warnings: edge_warnings(&grid, grid[best]) })
}

fn edge_warnings(grid: &[GridPoint], best: GridPoint) -> Vec<Warning> {
    let shifts: Vec<f64> = grid.iter().map(|point| point.shift).collect();
    let stays: Vec<f64> = grid.iter().map(|point| point.stays[0]).collect();
    let mut edges = Vec::new();
    for (name, values, at_best) in
        [("shift", &shifts, &[best.shift][..]), ("probability of staying", &stays, &best.stays[..])]
    {
        let smallest = values.iter().copied().fold(f64::INFINITY, f64::min);
        let largest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        for (end, value) in [("smallest", smallest), ("largest", largest)] {
            // A single value is the user's choice, and no range to search.
            if smallest < largest && at_best.contains(&value) {
                edges.push(format!("the {end} {name}"));
            }
        }
    }
    if edges.is_empty() { Vec::new() } else { vec![Warning::new(WarningDetails::GridEdge { edges })] }
}

/// Every shift with every two probabilities of staying.
fn grid_of(options: &HansenOptions, comparison: &Comparison<'_>) -> Result<Vec<GridPoint>> {
    let shifts = match &options.shifts {
        Some(shifts) => shifts.clone(),
        None => {
            let step = round_number(DEFAULT_STEP * comparison.error_scale());
            (1..=EVEN_STEPS).chain(FURTHER_STEPS).map(|steps| f64::from(steps) * step).collect()
        }
    };
    let stays = &options.stays;
    ensure!(
        !shifts.is_empty() && shifts.iter().all(|&shift| shift != 0.0 && shift.is_finite()),
        ErrorDetails::argument("the grid of shifts must not be empty, and must leave out 0").with_option("shifts")
    );
    ensure!(
        !stays.is_empty() && stays.iter().all(|&stay| stay > 0.0 && stay < 1.0),
        ErrorDetails::argument("the grid of probabilities must lie strictly between 0 and 1").with_option("stays")
    );
    let cells = [shifts.len(), stays.len(), stays.len(), comparison.rows()];
    limits::check_cells(&cells, "use a coarser grid, or the bootstrap test")?;
    let mut grid = Vec::new();
    for shift in shifts {
        for &stay_0 in stays {
            for &stay_1 in stays {
                grid.push(GridPoint { shift, stays: [stay_0, stay_1] });
            }
        }
    }
    Ok(grid)
}

/// The nearest, by ratio, of 1, 2 and 5 times a power of ten.
fn round_number(value: f64) -> f64 {
    let power_of_ten = 10f64.powf(value.log10().floor());
    let candidates = [1.0, 2.0, 5.0, 10.0].map(|multiple| multiple * power_of_ten);
    let closeness = candidates.map(|candidate| -(candidate / value).ln().abs());
    candidates[stats::argmax(&closeness)]
}

fn ratios_on_grid(comparison: &Comparison<'_>, grid: &[GridPoint]) -> Result<Vec<StandardisedRatio>> {
    let stage = Stage::begin(WorkUnit::GridPoints, grid.len());
    let ratios = parallel::try_map(grid.len(), |index| {
        check_cancelled()?;
        let ratio = comparison.ratio_at(grid[index]);
        stage.advance(1);
        ratio
    });
    // A point that was cancelled half way fails as if it had no likelihood, and that is not the error to report.
    check_cancelled()?;
    ratios
}

/// One draw of the statistic under the null, for each bandwidth.
///
/// With the scaled deviations qₜ and independent standard normals uₜ, a grid point's draw for the bandwidth M is
/// Σₖ Σₜ qₜuₜ₊ₖ / √(1 + M), where k runs from 0 to M. That has the Bartlett estimate of the covariance. All the grid
/// points share the normals.
fn draw_suprema(ratios: &[StandardisedRatio], seed: u64) -> [f64; WIDEST_BANDWIDTH + 1] {
    let rows = ratios[0].deviations.len();
    let mut stream = random::stream(seed, 0);
    let normals: Vec<f64> = (0..rows + WIDEST_BANDWIDTH).map(|_| stream.normal()).collect();
    let mut sums = vec![0.0; ratios.len()];
    let mut suprema = [0.0; WIDEST_BANDWIDTH + 1];
    for (bandwidth, supremum) in suprema.iter_mut().enumerate() {
        // Each bandwidth adds one k to the sums of the bandwidth before.
        for (sum, StandardisedRatio { deviations, .. }) in sums.iter_mut().zip(ratios) {
            *sum += dot(deviations, &normals[bandwidth..][..deviations.len()]);
        }
        *supremum = sums[stats::argmax(&sums)] / (1.0 + bandwidth as f64).sqrt();
    }
    suprema
}
