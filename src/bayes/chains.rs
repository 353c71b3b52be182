//! Running the sampler's chains, and summarising their draws.
//!
//! In this file a chain is one run of the sampler, and not the Markov chain of the regimes.

use super::convergence::{Convergence, diagnose};
use super::options::SamplerOptions;
use super::posterior::{Posterior, Source};
use super::sampler::Sampler;
use crate::data::{Data, stats};
use crate::error::{ErrorDetails, Result, ensure};
use crate::estimate::{FitOptions, ScaledLikelihood, find_maximum, matching};
use crate::fit::{Warning, WarningDetails};
use crate::limits;
use crate::model::{Core, Engine, Model};
use crate::monitor::{Stage, check_cancelled};
use crate::parallel;
use crate::params::Layout;
use crate::parts::{Chain, Emission};
use crate::scalar::random::{self, Stream};
use crate::scope::WorkUnit;
use nalgebra::DMatrix;
use std::sync::Arc;

/// The chains have mixed if every parameter has at most this R-hat, and at least this effective sample size.
const MOST_R_HAT: f64 = 1.05;
const LEAST_EFFECTIVE_SIZE: f64 = 100.0;
/// Split R-hat needs a variance from each half of a chain.
const FEWEST_DRAWS_PER_CHAIN: usize = 4;
/// The chains start about this many standard errors from the maximum, so that R-hat can show whether they meet.
const START_DISPERSION: f64 = 2.0;
/// A draw of the regimes keeps about this many numbers for each row and state.
const NUMBERS_PER_ROW_AND_STATE: usize = 4;

impl<C: Chain, E: Emission> Model<C, E> {
    /// Draws from the posterior of a normal regression, autoregression or VAR by Gibbs sampling.
    ///
    /// The chains run in parallel, from points scattered about the maximum of the likelihood. Where the model and
    /// the prior treat the regimes alike, each draw's regimes are matched to those of that maximum in their conventional
    /// order, by the rows that they hold.
    ///
    /// # Errors
    /// For any other model, and as [`Model::fit`].
    pub fn sample(&self, data: &Data, options: &SamplerOptions) -> Result<Posterior> {
        sample(&self.core, data, options)
    }
}

fn sample(core: &Arc<Core>, data: &Data, options: &SamplerOptions) -> Result<Posterior> {
    let SamplerOptions { draws, chains, burn_in, seed, .. } = *options;
    ensure!(
        chains > 0 && draws / chains >= FEWEST_DRAWS_PER_CHAIN,
        ErrorDetails::argument(format!(
            "the sampler needs at least 1 chain, and {FEWEST_DRAWS_PER_CHAIN} draws for each"
        ))
        .with_option(if chains == 0 { "chains" } else { "draws" })
    );
    let sweeps = draws.saturating_add(burn_in.saturating_mul(chains));
    limits::check("sweeps", sweeps, limits::DRAWS, "take fewer draws or chains")?;
    let likelihood = ScaledLikelihood::new(Engine::new(core, data, None)?)?;
    check_memory(&likelihood.engine, options)?;
    let sampler = Sampler::new(&likelihood, &options.prior)?;
    // Chains that all start at an inferior optimum may stay there and agree, so the start gets the search of a default fit.
    let maximum = find_maximum(&likelihood, &FitOptions::new().seed(seed))?.point;
    let labelling = Labelling::new(&likelihood, &maximum, options)?;
    let setup = ChainSetup {
        likelihood: &likelihood,
        options,
        sampler,
        labelling,
        maximum,
        stage: Stage::begin(WorkUnit::Sweeps, sweeps).with_listener(&options.progress),
    };
    let outputs = parallel::try_map(chains, |chain_index| setup.run_chain(chain_index))?;
    summarise(&likelihood.engine, &outputs)
}

fn check_memory(engine: &Engine, options: &SamplerOptions) -> Result<()> {
    let states = engine.plan.states;
    limits::check_cells(&[options.draws, engine.parameters().free_names.len()], "take fewer draws")?;
    let numbers_per_row = (NUMBERS_PER_ROW_AND_STATE * states.count()).max(options.chains * states.regimes);
    limits::check_cells(&[engine.sample.reported(), numbers_per_row], "use fewer rows or chains")
}

/// A random point near the maximum, in the optimiser's coordinates.
fn dispersed_point(likelihood: &ScaledLikelihood, maximum: &[f64], stream: &mut Stream) -> Vec<f64> {
    let mut point = maximum.to_vec();
    for coordinate in &mut point {
        *coordinate += START_DISPERSION * stream.normal() / likelihood.information().sqrt();
    }
    point
}

/// Whether the posterior stays the same under every renumbering of the regimes.
fn treats_regimes_alike(likelihood: &ScaledLikelihood, maximum: &[f64], options: &SamplerOptions) -> bool {
    let engine = &likelihood.engine;
    let regimes = engine.plan.states.regimes;
    // The likelihood is tried at one random point, from the stream after those of the chains.
    let point = dispersed_point(likelihood, maximum, &mut random::stream(options.seed, options.chains));
    // A rotation and an exchange of the first two regimes generate every permutation.
    let mut rotation: Vec<usize> = (0..regimes).collect();
    let mut exchange = rotation.clone();
    rotation.rotate_left(1);
    if regimes > 1 {
        exchange.swap(0, 1);
    }
    let is_likelihood_symmetric =
        [rotation, exchange].iter().all(|order| likelihood.renumbered(&point, 0, order).is_some());
    let belongs_to_regime =
        |name: &str| engine.parameters().slot(name).is_ok_and(|slot| engine.core.layout().owners[slot].is_some());
    is_likelihood_symmetric && !options.prior.coefficients.iter().any(|prior| belongs_to_regime(&prior.name))
}

/// How each draw's regimes are numbered, so as to undo label switching.
enum Labelling {
    /// The model or the prior tells the regimes apart.
    AsDrawn,
    /// By the only parameter that switches.
    Sorted,
    /// To agree best with these smoothed probabilities, by row and regime.
    Matched(DMatrix<f64>),
}

impl Labelling {
    fn new(likelihood: &ScaledLikelihood, maximum: &[f64], options: &SamplerOptions) -> Result<Self> {
        let engine = &likelihood.engine;
        if !treats_regimes_alike(likelihood, maximum, options) {
            Ok(Self::AsDrawn)
        } else if matching::is_sorted_by_all_that_switches(engine.core.layout(), 0) {
            Ok(Self::Sorted)
        } else {
            Ok(Self::Matched(matching::smoothed_at(engine, &likelihood.theta(&likelihood.ordered(maximum)))?))
        }
    }

    /// The drawn regime `order[k]` is reported as regime k. `path` holds the drawn regime of each row.
    fn order(&self, layout: &Layout, theta: &[f64], path: &[usize]) -> Vec<usize> {
        let regimes = layout.regimes();
        match self {
            Self::AsDrawn => (0..regimes).collect(),
            Self::Sorted => layout.conventional_order(0, theta),
            Self::Matched(reference) => {
                let mut overlap = DMatrix::zeros(regimes, regimes);
                for (row, &drawn_regime) in path.iter().enumerate() {
                    for regime in 0..regimes {
                        overlap[(regime, drawn_regime)] += reference[(row, regime)];
                    }
                }
                matching::best_order(&overlap, &layout.conventional_order(0, theta))
            }
        }
    }
}

/// What all the chains share.
struct ChainSetup<'a> {
    likelihood: &'a ScaledLikelihood,
    options: &'a SamplerOptions,
    sampler: Sampler<'a>,
    /// The maximum of the likelihood, in the optimiser's coordinates.
    maximum: Vec<f64>,
    labelling: Labelling,
    stage: Stage,
}

/// What one chain keeps after its burn-in.
struct ChainOutput {
    /// By draw and free parameter.
    draws: Vec<Vec<f64>>,
    /// By row and regime: the number of draws that put the row in that regime.
    regime_counts: DMatrix<f64>,
}

impl ChainSetup<'_> {
    fn run_chain(&self, chain_index: usize) -> Result<ChainOutput> {
        let SamplerOptions { draws, chains, burn_in, seed, .. } = *self.options;
        let engine = &self.likelihood.engine;
        let layout = engine.core.layout();
        let regimes = engine.plan.states.regimes;
        // The first chains take one more draw each, if the draws do not divide evenly.
        let kept_draws = (draws - chain_index).div_ceil(chains);

        let mut stream = random::stream(seed, chain_index);
        let mut theta = self.likelihood.theta(&dispersed_point(self.likelihood, &self.maximum, &mut stream));
        let mut output =
            ChainOutput { draws: Vec::new(), regime_counts: DMatrix::zeros(engine.sample.reported(), regimes) };
        for sweep in 0..burn_in + kept_draws {
            check_cancelled()?;
            let path = self.sampler.sweep(&mut theta, &mut stream)?;
            self.stage.advance(1);
            if sweep < burn_in {
                continue;
            }
            let order = self.labelling.order(layout, &theta, &path);
            output.draws.push(engine.parameters().free_values(&layout.renumbered(0, &order, &theta)));
            for (row, drawn_regime) in path.iter().enumerate() {
                let reported_regime = order.iter().position(|regime| regime == drawn_regime).unwrap_or(0);
                output.regime_counts[(row, reported_regime)] += 1.0;
            }
        }
        Ok(output)
    }
}

fn summarise(engine: &Engine, outputs: &[ChainOutput]) -> Result<Posterior> {
    let names = &engine.parameters().free_names;
    let mut all_draws = Vec::new();
    let mut chain_of_draw = Vec::new();
    let mut regime_counts = DMatrix::zeros(engine.sample.reported(), engine.plan.states.regimes);
    for (chain_index, output) in outputs.iter().enumerate() {
        all_draws.extend(&output.draws);
        chain_of_draw.resize(all_draws.len(), chain_index);
        regime_counts += &output.regime_counts;
    }
    let count = all_draws.len();
    let mut posterior = Posterior {
        names: names.clone(),
        draws: DMatrix::from_fn(count, names.len(), |draw, parameter| all_draws[draw][parameter]),
        chain_of_draw,
        mean: Vec::new(),
        std_dev: Vec::new(),
        r_hat: Vec::new(),
        ess: Vec::new(),
        probabilities: regime_counts / count as f64,
        dates: engine.dates(),
        sequence_labels: engine.sequence_labels(),
        warnings: Vec::new(),
        source: Source(Some(engine.clone())),
    };
    let mut unmixed = Vec::new();
    // nalgebra stores a matrix by column, so each chunk is one parameter's draws.
    for (name, draws) in names.iter().zip(posterior.draws.as_slice().chunks(count)) {
        check_cancelled()?;
        let Convergence { r_hat, effective_size } = diagnose(&split_by_chain(draws, outputs));
        posterior.mean.push(stats::mean(draws));
        posterior.std_dev.push((stats::variance(draws) * count as f64 / (count - 1) as f64).sqrt());
        posterior.r_hat.push(r_hat);
        posterior.ess.push(effective_size);
        let has_mixed = r_hat <= MOST_R_HAT && effective_size >= LEAST_EFFECTIVE_SIZE;
        if !has_mixed {
            unmixed.push(name.clone());
        }
    }
    if !unmixed.is_empty() {
        posterior.warnings.push(Warning::new(WarningDetails::NotMixed {
            parameters: unmixed,
            most_r_hat: MOST_R_HAT,
            least_effective_size: LEAST_EFFECTIVE_SIZE,
        }));
    }
    Ok(posterior)
}

/// Cuts one parameter's draws, which are one chain after another, into those of each chain.
fn split_by_chain<'a>(draws: &'a [f64], outputs: &[ChainOutput]) -> Vec<&'a [f64]> {
    let mut by_chain = Vec::new();
    let mut start = 0;
    for output in outputs {
        let end = start + output.draws.len();
        by_chain.push(&draws[start..end]);
        start = end;
    }
    by_chain
}
