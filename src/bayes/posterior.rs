//! Running the chains, and what they give.

use super::convergence::diagnose;
use super::sampler::Sampler;
use crate::data::{Data, Date, stats};
use crate::error::{Result, ensure};
use crate::estimate::{FitOptions, ScaledLikelihood, find_maximum};
use crate::fit::{Interval, Warning, WarningDetails, check_level};
use crate::limits;
use crate::model::{Engine, Model};
use crate::monitor::{Listener, Stage};
use crate::parallel;
use crate::parts::{Chain, Emission, Prior};
use crate::scalar::random;
use crate::scope::WorkUnit;
use nalgebra::DMatrix;

const MOST_R_HAT: f64 = 1.05;
const LEAST_EFFECTIVE_SIZE: f64 = 100.0;

/// Options for [`Model::sample`].
#[derive(Debug, Clone)]
pub struct SamplerOptions {
    draws: usize,
    chains: usize,
    burn_in: usize,
    seed: u64,
    prior: Prior,
    progress: Listener,
}

impl SamplerOptions {
    /// Keeps this many draws in all, shared among the chains.
    pub fn new(draws: usize) -> Self {
        Self { draws, chains: 4, burn_in: 1_000, seed: 0, prior: Prior::new(), progress: Listener::default() }
    }

    /// The number of chains, in place of 4.
    pub fn chains(self, chains: usize) -> Self {
        Self { chains, ..self }
    }

    /// The draws that each chain throws away first, in place of 1,000.
    pub fn burn_in(self, burn_in: usize) -> Self {
        Self { burn_in, ..self }
    }

    /// The seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The prior.
    pub fn prior(self, prior: Prior) -> Self {
        Self { prior, ..self }
    }

    /// Reports the sweeps that are done, and their number, to a listener.
    pub fn progress(self, listener: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Listener::new(listener), ..self }
    }
}

/// Draws from the posterior, and their summary by free parameter.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Posterior {
    /// The names of the free parameters.
    pub names: Vec<String>,
    /// By draw and parameter, one chain after another.
    pub draws: DMatrix<f64>,
    /// The chain of each draw.
    pub chain_of_draw: Vec<usize>,
    /// The posterior means.
    pub mean: Vec<f64>,
    /// The posterior standard deviations.
    pub std_dev: Vec<f64>,
    /// Split R-hat, which is near 1 when the chains agree.
    pub r_hat: Vec<f64>,
    /// The effective sample sizes.
    pub ess: Vec<f64>,
    /// The posterior probabilities, by row after the presample and by regime.
    pub probabilities: DMatrix<f64>,
    /// The dates of those rows.
    pub dates: Option<Vec<Date>>,
    /// `not-mixed` if the chains disagree, or hold too few effective draws.
    pub warnings: Vec<Warning>,
}

impl Posterior {
    /// Each parameter's interval with equal tails.
    ///
    /// # Errors
    /// If the level is not between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<Vec<Interval>> {
        check_level(level)?;
        let interval = |draws: Vec<f64>| Interval {
            lower: stats::quantile(&draws, 0.5 - 0.5 * level),
            upper: stats::quantile(&draws, 0.5 + 0.5 * level),
        };
        Ok(self.draws.column_iter().map(|draws| interval(stats::sorted(draws.iter().copied().collect()))).collect())
    }
}

impl<C: Chain, E: Emission> Model<C, E> {
    /// Draws from the posterior of a normal regression, autoregression or VAR by Gibbs sampling.
    ///
    /// The chains run in parallel, from points scattered about the maximum of the likelihood. Where the model and
    /// the prior treat the regimes alike, each draw has them in their conventional order.
    ///
    /// # Errors
    /// For any other model, and as [`Model::fit`].
    pub fn sample(&self, data: &Data, options: &SamplerOptions) -> Result<Posterior> {
        let SamplerOptions { draws, chains, burn_in, seed, .. } = *options;
        ensure!(
            chains > 0 && draws / chains >= 4,
            Argument,
            "the sampler needs at least 1 chain, and 4 draws for each"
        );
        limits::check(
            "sweeps",
            draws.saturating_add(burn_in.saturating_mul(chains)),
            limits::DRAWS,
            "take fewer draws or chains",
        )?;
        let likelihood = ScaledLikelihood::new(Engine::new(&self.core, data, None)?)?;
        let (engine, regimes, rows) = (&likelihood.engine, self.regimes(), likelihood.engine.sample.reported());
        limits::check_cells(&[draws, self.names().len()], "take fewer draws")?;
        limits::check_cells(
            &[rows, (4 * engine.plan.states.count()).max(chains * regimes)],
            "use fewer rows or chains",
        )?;
        let sampler = Sampler::new(&likelihood, &options.prior)?;
        let mode = find_maximum(&likelihood, &FitOptions::new().seed(seed))?.point;
        let scattered = |stream: &mut random::Stream| {
            mode.iter().map(|u| u + 2.0 * stream.normal() / likelihood.information().sqrt()).collect::<Vec<f64>>()
        };
        // A shift and one exchange generate every permutation.
        let (probe, shifted) = (scattered(&mut random::stream(seed, chains)), (1..regimes).chain([0]).collect());
        let exchanged: Vec<usize> = (0..regimes.min(2)).rev().chain(2..regimes).collect();
        let is_owned =
            |name: &str| engine.parameters().slot(name).is_ok_and(|slot| engine.core.layout().owners[slot].is_some());
        let is_symmetric = [shifted, exchanged].iter().all(|order| likelihood.renumbered(&probe, 0, order).is_some())
            && !options.prior.coefficients.iter().any(|own| is_owned(&own.name));
        let layout = engine.core.layout();
        let stage = Stage::begin(WorkUnit::Sweeps, draws + chains * burn_in).with_listener(&options.progress);
        let run = |chain: usize| {
            let mut stream = random::stream(seed, chain);
            let (mut theta, mut kept, mut visits) =
                (likelihood.theta(&scattered(&mut stream)), Vec::new(), DMatrix::zeros(rows, regimes));
            for sweep in 0..burn_in + (draws + chains - 1 - chain) / chains {
                let path = sampler.sweep(&mut theta, &mut stream)?;
                stage.advance(1);
                if sweep >= burn_in {
                    let order =
                        if is_symmetric { layout.conventional_order(0, &theta) } else { (0..regimes).collect() };
                    kept.push(engine.parameters().free_values(&layout.renumbered(0, &order, &theta)));
                    path.iter().enumerate().for_each(|(row, old)| {
                        visits[(row, order.iter().position(|own| own == old).unwrap_or(0))] += 1.0
                    });
                }
            }
            Ok((kept, visits))
        };
        let results: Vec<(Vec<Vec<f64>>, DMatrix<f64>)> = parallel::try_map(chains, run)?;
        let all: Vec<(usize, &Vec<f64>)> =
            results.iter().enumerate().flat_map(|(chain, own)| own.0.iter().map(move |draw| (chain, draw))).collect();
        let matrix = DMatrix::from_fn(draws, self.names().len(), |draw, parameter| all[draw].1[parameter]);
        let columns = || matrix.as_slice().chunks(draws);
        let by_chain = |mut column: &[f64]| {
            diagnose(&results.iter().filter_map(|own| column.split_off(..own.0.len())).collect::<Vec<_>>())
        };
        let (r_hat, ess): (Vec<f64>, Vec<f64>) = columns().map(by_chain).unzip();
        let doubtful: Vec<&String> = self
            .names()
            .iter()
            .enumerate()
            .filter(|&(i, _)| !(r_hat[i] <= MOST_R_HAT && ess[i] >= LEAST_EFFECTIVE_SIZE))
            .map(|pair| pair.1)
            .collect();
        let mut warnings = Vec::new();
        if !doubtful.is_empty() {
            warnings.push(Warning::new(WarningDetails::NotMixed {
                parameters: doubtful.into_iter().cloned().collect(),
                most_r_hat: MOST_R_HAT,
                least_effective_size: LEAST_EFFECTIVE_SIZE,
            }));
        }
        Ok(Posterior {
            names: self.names().to_vec(),
            chain_of_draw: all.iter().map(|draw| draw.0).collect(),
            mean: columns().map(stats::mean).collect(),
            std_dev: columns()
                .map(|column| (stats::variance(column) * draws as f64 / (draws - 1) as f64).sqrt())
                .collect(),
            probabilities: results.iter().fold(DMatrix::zeros(rows, regimes), |sum, own| sum + &own.1) / draws as f64,
            dates: engine.dates(),
            warnings,
            draws: matrix,
            r_hat,
            ess,
        })
    }
}
