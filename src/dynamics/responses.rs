//! Impulse responses and variance shares.
//!
//! A shock is a column of the Cholesky factor of the errors' covariance matrix, in the regime of its own row. So the first series'
//! shock moves all the series on impact, and the last one's only itself.

use super::process::{Process, zeros};
use crate::error::{ErrorDetails, Result, ensure};
use crate::fit::{Estimate, Fit, Unidentified};
use crate::limits;
use crate::monitor::check_cancelled;
use crate::parts::{Cell, Dynamics};
use crate::scalar::drivers::FirstOrder;
use crate::scalar::linalg;
use serde::{Deserialize, Serialize};

/// Options for [`Fit::responses_to_shocks`].
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResponseOptions {
    steps: usize,
    #[serde(default)]
    cumulative: bool,
}

impl ResponseOptions {
    /// The responses on impact, and on this many rows after it.
    pub fn new(steps: usize) -> Self {
        Self { steps, cumulative: false }
    }

    /// Those of each series' running sum, which for a differenced series is its level.
    pub fn cumulative(self) -> Self {
        Self { cumulative: true, ..self }
    }
}

/// By the joint regime on impact, the step from 0, the series and the shock.
pub type ResponseTable = Vec<Vec<Vec<Vec<Estimate>>>>;

/// How the series respond to a shock of one standard deviation.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Responses {
    /// The modelled series, each of which has a shock.
    pub series: Vec<String>,
    /// The responses if the regime lasts.
    pub by_regime: ResponseTable,
    /// Their expectation if the regimes move after the impact. The shock does not change those moves.
    pub overall: ResponseTable,
    /// Each shock's share in the variance of the error of a forecast that is made before step 0, if the regime lasts.
    pub variance_shares: ResponseTable,
    /// The same if the regimes move, as shares in the variance that the shocks cause. What the regimes' own means add is left out.
    pub overall_variance_shares: ResponseTable,
    /// Whether they are those of the running sums.
    pub is_cumulative: bool,
    /// Whether the transition matrix varies, so that the regimes are taken to move by its [mean](crate::TransitionSummary).
    pub is_averaged: bool,
}

impl Fit {
    /// The impulse responses and variance shares, with their standard errors. Any regressors are held. Where the variance moves, a
    /// shock has its regime's long-run standard deviation.
    ///
    /// ```
    /// # let model = regimes::Model::builder("y").ar(1).build()?;
    /// # let data = model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.5, 0.25], &regimes::SimulationOptions::new(300))?.data;
    /// # let fit = model.fit(&data)?;
    /// let responses = fit.responses_to_shocks(&regimes::ResponseOptions::new(8))?;
    /// let (impact, next) = (responses.by_regime[0][0][0][0], responses.by_regime[0][1][0][0]);
    /// assert!((next.value / impact.value - fit.param("ar.L1")?.value).abs() < 1e-12);
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the model is linear in the series' own lags; if a regime has no long-run variance; or if the responses overflow.
    pub fn responses_to_shocks(&self, options: &ResponseOptions) -> Result<Responses> {
        let plan = &self.engine.plan;
        let (regimes, series, steps) = (plan.states.regimes, plan.series, options.steps);
        limits::check("steps", steps, limits::HORIZON, "ask for fewer")?;
        // Each of four tables has a derivative in each parameter, which is held three times over.
        limits::check_cells(&[12, regimes, steps + 1, series, series, self.params().len()], "ask for fewer steps")?;
        let is_averaged = !plan.chain.is_constant;
        let unidentified = if is_averaged { Unidentified::FlatDirections } else { Unidentified::AnyDependence };
        let estimates = self.estimates_with(unidentified, &|theta| {
            let mut process = Process::of(self, theta)?;
            if options.cumulative {
                process.regimes.iter_mut().for_each(add_running_sums);
            }
            tables(&process, if options.cumulative { process.size() - series } else { 0 }, steps)
        })?;
        ensure!(
            estimates.iter().all(|estimate| estimate.value.is_finite()),
            ErrorDetails::numerical("the responses overflow: the model is explosive at these parameters")
                .with_option("steps")
                .with_remedy("ask for fewer steps")
        );

        let mut estimates = estimates.into_iter();
        let mut table = |least: Option<f64>, greatest: Option<f64>| -> ResponseTable {
            let mut by_shock =
                || estimates.by_ref().take(series).map(|estimate| estimate.within(least, greatest)).collect();
            (0..regimes).map(|_| (0..=steps).map(|_| (0..series).map(|_| by_shock()).collect()).collect()).collect()
        };
        Ok(Responses {
            series: self.responses(),
            by_regime: table(None, None),
            overall: table(None, None),
            variance_shares: table(Some(0.0), Some(1.0)),
            overall_variance_shares: table(Some(0.0), Some(1.0)),
            is_cumulative: options.cumulative,
            is_averaged,
        })
    }
}

/// Appends each series' running sum to z. The offsets are left out, since no response depends on them.
fn add_running_sums(dynamics: &mut Dynamics<FirstOrder>) {
    let (size, series) = (dynamics.size(), dynamics.levels.len());
    for cells in [&mut dynamics.recursion.cells, &mut dynamics.loadings] {
        let of_series: Vec<Cell<FirstOrder>> = cells.iter().filter(|cell| cell.row < series).copied().collect();
        cells.extend(of_series.into_iter().map(|cell| Cell { row: size + cell.row, ..cell }));
    }
    dynamics.recursion.offsets.extend(zeros(series));
    for element in size..size + series {
        dynamics.recursion.add(element, element, FirstOrder::from(1.0));
    }
}

/// The four tables of [`Responses`] in their order, of the elements of z from `first_element` on.
fn tables(process: &Process, first_element: usize, steps: usize) -> Result<Vec<FirstOrder>> {
    let impacts = process.regimes.iter().enumerate().map(impact_matrix).collect::<Result<Vec<_>>>()?;
    let cells_per_step = process.series() * process.series();
    let [mut held, mut moving, mut held_variances, mut moving_variances] = [const { Vec::new() }; 4];
    for (regime, dynamics) in process.regimes.iter().enumerate() {
        let alone = Process::held(dynamics.clone());
        let start = [FirstOrder::from(1.0)];
        let responses = Shocks { process: &alone, impacts: &impacts[regime..], first_element, steps }.responses(&start);
        // With the regime held, a shock's variance is the sum of its squared responses so far.
        let mut variances: Vec<FirstOrder> = responses.iter().map(|&response| response * response).collect();
        for cell in cells_per_step..variances.len() {
            let so_far = variances[cell - cells_per_step];
            variances[cell] += so_far;
        }
        held.extend(responses);
        held_variances.extend(variances);

        let start = histories_given_regime(process, regime);
        let shocks = Shocks { process, impacts: &impacts, first_element, steps };
        moving.extend(shocks.responses(&start));
        moving_variances.extend(shocks.variances(start)?);
    }
    let mut shares = [held_variances, moving_variances].concat();
    for by_shock in shares.chunks_exact_mut(process.series()) {
        let total: FirstOrder = by_shock.iter().copied().sum();
        for share in by_shock {
            *share /= total;
        }
    }
    Ok([held, moving, shares].concat())
}

/// G times the Cholesky factor: by element of z and shock.
fn impact_matrix((regime, dynamics): (usize, &Dynamics<FirstOrder>)) -> Result<Vec<FirstOrder>> {
    let series = dynamics.levels.len();
    let mut root = dynamics.covariance.clone();
    let has_root = linalg::cholesky(&mut root, series);
    ensure!(
        has_root,
        Numerical,
        "regime {regime} has no finite long-run variance, so its shock has no standard deviation"
    );
    let mut impacts = zeros(dynamics.size() * series);
    for cell in &dynamics.loadings {
        for shock in 0..=cell.column {
            impacts[cell.row * series + shock] += cell.value * root[cell.column * series + shock];
        }
    }
    Ok(impacts)
}

/// The long-run probabilities of the histories, given their latest regime. Where those do not exist, that regime has held throughout.
fn histories_given_regime(process: &Process, regime: usize) -> Vec<FirstOrder> {
    let per_regime = process.histories() / process.regimes.len();
    let of_regime = regime * per_regime..(regime + 1) * per_regime;
    let ergodic = process.ergodic_probabilities().unwrap_or_else(|| zeros(process.histories()));
    let total: FirstOrder = ergodic[of_regime.clone()].iter().copied().sum();
    let mut probabilities = zeros(process.histories());
    if per_regime > 1 && total.re > 0.0 {
        for history in of_regime {
            probabilities[history] = ergodic[history] / total;
        }
    } else {
        // That history has the regime as each of its digits.
        probabilities[regime * (process.histories() - 1) / (process.regimes.len() - 1).max(1)] = FirstOrder::from(1.0);
    }
    probabilities
}

/// Both methods take the histories' probabilities on impact, and give a value by step, series and shock.
struct Shocks<'a> {
    process: &'a Process,
    /// By regime.
    impacts: &'a [Vec<FirstOrder>],
    first_element: usize,
    steps: usize,
}

impl Shocks<'_> {
    fn responses(&self, probabilities: &[FirstOrder]) -> Vec<FirstOrder> {
        let (process, series) = (self.process, self.process.series());
        let mut changes = Vec::new();
        for (history, &probability) in probabilities.iter().enumerate() {
            changes.extend(self.impacts[process.regime(history)].iter().map(|&impact| impact * probability));
        }
        let mut responses = Vec::new();
        for _ in 0..=self.steps {
            responses
                .extend((0..series * series).map(|cell| process.total(&changes, self.first_element * series + cell)));
            changes = process.times_recursion(&process.after_move(&changes));
        }
        responses
    }

    /// For each shock, the expected zz' that its draws from step 0 on cause follows S ← FSF' + gg', with g its impact.
    fn variances(&self, mut probabilities: Vec<FirstOrder>) -> Result<Vec<FirstOrder>> {
        let (process, series, size) = (self.process, self.process.series(), self.process.size());
        let mut by_shock = vec![zeros(process.histories() * size * size); series];
        let mut variances = Vec::new();
        for _ in 0..=self.steps {
            check_cancelled()?;
            for (shock, products) in by_shock.iter_mut().enumerate() {
                // S is symmetric, so FSF' is F(FS)'.
                let half = process.times_recursion(&process.after_move(products));
                let transposed =
                    |cell: usize| half[cell - cell % (size * size) + cell % size * size + cell / size % size];
                *products = process.times_recursion(&(0..half.len()).map(transposed).collect::<Vec<_>>());
                for (history, matrix) in products.chunks_exact_mut(size * size).enumerate() {
                    let impact = |element: usize| self.impacts[process.regime(history)][element * series + shock];
                    for (cell, product) in matrix.iter_mut().enumerate() {
                        *product += probabilities[history] * impact(cell / size) * impact(cell % size);
                    }
                }
            }
            for element in self.first_element..self.first_element + series {
                variances.extend(by_shock.iter().map(|products| process.total(products, element * (size + 1))));
            }
            probabilities = process.after_move(&probabilities);
        }
        Ok(variances)
    }
}
