//! The moments and autocorrelations that the series settle at: with one regime held, and with the regimes moving.

use super::monomials::{self, MOST_FACTORS};
use super::process::{Process, zeros};
use super::raw_moments::{self, contracts, positive_recursion_contracts};
use super::stationary::{Matrices, Solver};
use crate::error::{ErrorKind, Note, Result};
use crate::fit::{Estimate, Fit};
use crate::limits;
use crate::monitor::check_cancelled;
use crate::parts::ErrorVariance;
use crate::scalar::drivers::FirstOrder;
use crate::scalar::sum_of;
use num_dual::DualNum;
use serde::{Deserialize, Serialize};

/// The largest system of equations that is solved. It takes some seconds.
const MOST_UNKNOWNS: usize = 2_500;

/// What a fit's estimates imply for the long run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Moments {
    /// For each joint regime, if it lasted for ever.
    pub by_regime: Vec<ProcessMoments>,
    /// With the regimes moving.
    pub overall: ProcessMoments,
    /// Why some of them are not known.
    pub notes: Vec<Note>,
}

/// The long run of a process.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProcessMoments {
    /// Whether its mean and variance settle at finite values, apart from what any regressors add; `None` if that is not known.
    pub is_stationary: Option<bool>,
    /// One for each modelled series.
    pub series: Vec<SeriesMoments>,
}

/// The long run of one series. `None` stands for a moment that does not exist, or is not known.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SeriesMoments {
    /// Its mean.
    pub mean: Option<Estimate>,
    /// Its variance.
    pub variance: Option<Estimate>,
    /// Its skewness. That and the kurtosis are known for a single series without ARCH.
    pub skewness: Option<Estimate>,
    /// Its kurtosis, which is 3 for a normal distribution.
    pub kurtosis: Option<Estimate>,
    /// Its autocorrelations, from lag 1 on.
    pub autocorrelations: Vec<Option<Estimate>>,
    /// Its correlation with each series before it.
    pub correlations: Vec<Option<Estimate>>,
}

impl Fit {
    /// The long-run moments of the series, with their autocorrelations up to this lag: in each regime, and of the whole process.
    ///
    /// ```
    /// # let model = regimes::Model::builder("y").ar(1).build()?;
    /// # let data = model.simulate(&[0.9, 0.2, -1.0, 1.0, 0.5, 0.25], &regimes::SimulationOptions::new(300))?.data;
    /// # let fit = model.fit(&data)?;
    /// let moments = fit.moments(4)?;
    /// let mean = moments.by_regime[0].series[0].mean.expect("the regime is stationary");
    /// assert!((mean.value - fit.param("const[0]")?.value / (1.0 - fit.param("ar.L1")?.value)).abs() < 1e-12);
    /// assert_eq!(moments.overall.is_stationary, Some(true));
    /// # Ok::<(), regimes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the lags pass their limit. What the model leaves unknown is `None`, with a note.
    pub fn moments(&self, lags: usize) -> Result<Moments> {
        self.moments_within(lags, MOST_UNKNOWNS)
    }

    pub(crate) fn moments_within(&self, lags: usize, most_unknowns: usize) -> Result<Moments> {
        limits::check("lags", lags, limits::HORIZON, "ask for fewer")?;
        let mut calculation = Calculation { fit: self, lags, most_unknowns, notes: Vec::new() };
        let mut by_regime = Vec::new();
        for regime in 0..self.engine.plan.states.regimes {
            by_regime.push(calculation.moments(&|theta| Ok(Process::held(self.dynamics(theta)?.swap_remove(regime))))?);
        }
        let overall = if self.engine.plan.chain.is_constant {
            calculation.moments(&|theta| Process::of(self, theta))?
        } else {
            calculation.note("the transition probabilities move, so the moments of the whole process are not known");
            calculation.unknown(None)
        };
        Ok(Moments { by_regime, overall, notes: calculation.notes })
    }
}

struct Calculation<'a> {
    fit: &'a Fit,
    lags: usize,
    most_unknowns: usize,
    notes: Vec<Note>,
}

/// The solvers for whatever exists at the estimates.
struct Solvers {
    /// Of the expected squared errors, if they move.
    variance: Option<Solver>,
    /// Of the products of z, from degree 1 on.
    by_degree: Vec<Solver>,
}

impl Calculation<'_> {
    fn note(&mut self, text: &str) {
        let note = Note::new(text);
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn unknown(&self, is_stationary: Option<bool>) -> ProcessMoments {
        self.assemble(is_stationary, Vec::new())
    }

    fn moments(&mut self, process_at: &(dyn Fn(&[FirstOrder]) -> Result<Process> + Sync)) -> Result<ProcessMoments> {
        let theta: Vec<FirstOrder> = self.fit.theta.iter().map(|&value| FirstOrder::from(value)).collect();
        let process = match process_at(&theta) {
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                self.note("the model is not linear in the series' own lags, or has no closed form for its variance, so its moments \
                           are not known");
                return Ok(self.unknown(None));
            }
            result => result?,
        };
        let Some((process, _)) = in_long_run(process) else {
            self.note("the chain has no unique ergodic distribution");
            return Ok(self.unknown(None));
        };
        let (is_stationary, solvers) = self.solvers(&process);
        if solvers.by_degree.is_empty() {
            return Ok(self.unknown(is_stationary));
        }
        if self.fit.has_regressors() {
            self.note("the moments depend on those of the regressors, which the model does not describe");
            return Ok(self.unknown(is_stationary));
        }
        let series = process.series();
        limits::check_cells(&[series, series + self.lags, theta.len()], "ask for fewer lags")?;
        let estimates = self.fit.estimates_of(&|theta| {
            check_cancelled()?;
            let at_theta = in_long_run(process_at(theta)?);
            Ok(at_theta
                .map_or(Vec::new(), |(process, probabilities)| values(process, probabilities, &solvers, self.lags)))
        })?;
        Ok(self.assemble(is_stationary, estimates))
    }

    /// Whether the process is stationary, and the solvers.
    fn solvers(&mut self, process: &Process) -> (Option<bool>, Solvers) {
        let mut solvers = Solvers { variance: None, by_degree: Vec::new() };
        let variance_width = process.regimes[0].variance_recursion().map_or(0, |recursion| recursion.offsets.len());
        if raw_moments::unknowns(process, 2).max(process.histories() * variance_width) > self.most_unknowns {
            self.note("the model is too large for its moments to be computed here");
            return (None, solvers);
        }
        let second = raw_moments::solver(process, 2);
        if !contracts(process, &second, 2) {
            return (Some(false), solvers);
        }
        solvers.by_degree.push(raw_moments::solver(process, 1));
        let has_variance = match &process.regimes[0].variance {
            ErrorVariance::Constant(_) => process.regimes.iter().all(|dynamics| dynamics.covariance[0].re.is_finite()),
            ErrorVariance::Moving(None) => {
                self.note("the variance of the whole process has no closed form in this model");
                return (None, solvers);
            }
            ErrorVariance::Moving(Some(_)) => {
                let solver = Solver::new(process, &variance_matrices(process), variance_width);
                positive_recursion_contracts(solvers.variance.insert(solver), process.histories() * variance_width)
            }
        };
        if !has_variance {
            return (Some(false), solvers);
        }
        solvers.by_degree.push(second);
        let has_shape =
            process.series() == 1 && matches!(process.regimes[0].variance, ErrorVariance::Constant(Some(_)));
        if has_shape && raw_moments::unknowns(process, MOST_FACTORS) <= self.most_unknowns {
            let fourth = raw_moments::solver(process, MOST_FACTORS);
            if contracts(process, &fourth, MOST_FACTORS) {
                solvers.by_degree.extend([raw_moments::solver(process, 3), fourth]);
            }
        }
        (Some(true), solvers)
    }

    /// From estimates in the order of [`values`], or from none.
    fn assemble(&self, is_stationary: Option<bool>, estimates: Vec<Estimate>) -> ProcessMoments {
        let mut estimates = estimates.into_iter();
        let mut next = |least: Option<f64>, greatest: Option<f64>| {
            estimates
                .next()
                .filter(|estimate| estimate.value.is_finite())
                .map(|estimate| estimate.within(least, greatest))
        };
        let series = (0..self.fit.engine.plan.series).map(|index| SeriesMoments {
            mean: next(None, None),
            variance: next(Some(0.0), None),
            skewness: next(None, None),
            kurtosis: next(Some(1.0), None),
            autocorrelations: (0..self.lags).map(|_| next(Some(-1.0), Some(1.0))).collect(),
            correlations: (0..index).map(|_| next(Some(-1.0), Some(1.0))).collect(),
        });
        ProcessMoments { is_stationary, series: series.collect() }
    }
}

/// The process without the moves out of the histories that it leaves for good, and its ergodic probabilities.
fn in_long_run(mut process: Process) -> Option<(Process, Vec<FirstOrder>)> {
    let probabilities = process.ergodic_probabilities()?;
    let regimes = process.regimes.len();
    for (moves, probability) in process.matrix.chunks_exact_mut(regimes).zip(&probabilities) {
        if probability.re == 0.0 {
            moves.fill(FirstOrder::from(0.0));
        }
    }
    Some((process, probabilities))
}

fn variance_matrices(process: &Process) -> Matrices {
    let cells = |history| process.dynamics(history).variance_recursion().map_or(Vec::new(), |map| map.cells.clone());
    (0..process.histories()).map(cells).collect()
}

/// The errors' covariance matrix, given each history.
fn error_covariances(process: &Process, probabilities: &[FirstOrder], solver: Option<&Solver>) -> Vec<Vec<FirstOrder>> {
    let Some(solver) = solver else {
        return (0..process.histories()).map(|history| process.dynamics(history).covariance.clone()).collect();
    };
    let mut offsets = Vec::new();
    for (history, &probability) in probabilities.iter().enumerate() {
        let of_history = process.dynamics(history).variance_recursion().map_or(&[][..], |map| &map.offsets);
        offsets.extend(of_history.iter().map(|&offset| offset * probability));
    }
    let squares = solver.solve(process, &variance_matrices(process), offsets);
    let given_history = |(squares, &probability): (&[FirstOrder], &FirstOrder)| {
        if probability.re > 0.0 { vec![squares[0] / probability] } else { zeros(1) }
    };
    squares.chunks_exact(squares.len() / probabilities.len()).zip(probabilities).map(given_history).collect()
}

/// For each series, the fields of [`SeriesMoments`] in their order. NaN stands for what the solvers do not reach.
fn values(mut process: Process, probabilities: Vec<FirstOrder>, solvers: &Solvers, lags: usize) -> Vec<FirstOrder> {
    let covariances = error_covariances(&process, &probabilities, solvers.variance.as_ref());
    let mut products = vec![probabilities];
    let first = raw_moments::next_degree(&process, &solvers.by_degree[0], &products, &covariances);
    let means = centre(&mut process, &products[0], &first);
    for solver in &solvers.by_degree {
        products.push(raw_moments::next_degree(&process, solver, &products, &covariances));
    }
    let centred = Centred { process, products };
    let mut values = Vec::new();
    for (series, mean) in means.into_iter().enumerate() {
        let [variance, third, fourth] = [2, 3, 4].map(|degree| centred.moment(&[series; MOST_FACTORS][..degree]));
        values.extend([mean, variance, third / (variance * variance.sqrt()), fourth / (variance * variance)]);
        values.extend(centred.autocovariances(series, lags).into_iter().map(|covariance| covariance / variance));
        let correlation =
            |other| centred.moment(&[other, series]) / (variance * centred.moment(&[other, other])).sqrt();
        values.extend((0..series).map(correlation));
    }
    values
}

/// Measures z and the series from their means, so that a high level costs no digits. Returns the means of the series.
fn centre(process: &mut Process, probabilities: &[FirstOrder], first_moments: &[FirstOrder]) -> Vec<FirstOrder> {
    let state_means: Vec<FirstOrder> =
        (0..process.size()).map(|element| process.total(first_moments, element)).collect();
    let mean_level = |series: usize| {
        sum_of(process.histories(), |history| probabilities[history] * process.dynamics(history).levels[series])
    };
    let mean_levels: Vec<FirstOrder> = (0..process.series()).map(mean_level).collect();
    for dynamics in &mut process.regimes {
        for cell in &dynamics.recursion.cells {
            dynamics.recursion.offsets[cell.row] += cell.value * state_means[cell.column];
        }
        for (offset, &mean) in dynamics.recursion.offsets.iter_mut().zip(&state_means) {
            *offset -= mean;
        }
        for (level, &mean) in dynamics.levels.iter_mut().zip(&mean_levels) {
            *level -= mean;
        }
    }
    mean_levels.iter().zip(state_means).map(|(&level, state)| level + state).collect()
}

/// A process whose series have the mean 0, with the expected products of z by degree and history.
struct Centred {
    process: Process,
    products: Vec<Vec<FirstOrder>>,
}

impl Centred {
    /// E\[1{history} × the product of some series and some elements of z\]; NaN if its degree is not known. Each series is its level
    /// plus its element of z.
    fn expectation(&self, history: usize, series: &[usize], elements: &[usize]) -> FirstOrder {
        match (series, self.products.get(elements.len())) {
            ([first, others @ ..], _) => {
                self.process.dynamics(history).levels[*first] * self.expectation(history, others, elements)
                    + self.expectation(history, others, &[elements, &[*first]].concat())
            }
            ([], Some(products)) => {
                products[history * products.len() / self.process.histories() + monomials::index(elements)]
            }
            ([], None) => FirstOrder::from(f64::NAN),
        }
    }

    fn moment(&self, series: &[usize]) -> FirstOrder {
        sum_of(self.process.histories(), |history| self.expectation(history, series, &[]))
    }

    /// E\[y₀·yₕ\] for h from 1. The expectations of y₀ and of y₀·zₕ, by the history on row h, follow the recursion of the means.
    fn autocovariances(&self, series: usize, lags: usize) -> Vec<FirstOrder> {
        let (process, size) = (&self.process, self.process.size());
        let histories = process.histories();
        let mut alone: Vec<FirstOrder> =
            (0..histories).map(|history| self.expectation(history, &[series], &[])).collect();
        let mut with_state: Vec<FirstOrder> =
            (0..histories * size).map(|cell| self.expectation(cell / size, &[series], &[cell % size])).collect();
        let mut covariances = Vec::with_capacity(lags);
        for _ in 0..lags {
            alone = process.after_move(&alone);
            with_state = process.times_recursion(&process.after_move(&with_state));
            for (cell, expectation) in with_state.iter_mut().enumerate() {
                *expectation += process.dynamics(cell / size).recursion.offsets[cell % size] * alone[cell / size];
            }
            let of_levels = sum_of(histories, |history| process.dynamics(history).levels[series] * alone[history]);
            covariances.push(of_levels + process.total(&with_state, series));
        }
        covariances
    }
}
