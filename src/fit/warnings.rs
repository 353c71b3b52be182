//! What a user should know before trusting a fit.

use super::covariance::Standing;
use super::{Fit, TransitionPath};
use crate::data::{Data, Role, stats};
use crate::error::quoted;
use crate::estimate::{FitOptions, Occupancy, Summit, Surface, locate};
use crate::model::Engine;
use crate::params::Bound;
use serde::{Deserialize, Serialize};
use std::fmt;

/// A value this many robust standard deviations from the rest is more likely a slip than data.
const OUTLIER: f64 = 50.0;
/// A regime without its own variance is nearly empty below this many rows.
const FEW_ROWS: f64 = 2.5;
/// The mean probability of each row's likeliest regime, below which the regimes are blurred.
const SHARP: f64 = 0.85;
/// Chance alone often lines up a regime of fewer rows than this.
const RARE: usize = 15;

/// A doubt about a fit, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for its kind, such as `boundary`. The manual lists them.
    pub code: String,
    /// The details.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(code: &str, message: String) -> Self {
        Self { code: code.into(), message }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "[{}] {}", self.code, self.message)
    }
}

pub(super) fn all(fit: &Fit, surface: &Surface, summit: &Summit, bounds: &[Bound]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut warn =
        |code: &str, message: Option<String>| warnings.extend(message.map(|message| Warning::new(code, message)));
    // A fit with a part of the user's own may be of counts or classes, of which these checks know nothing.
    if let Some(emission) = fit.engine.core.builtin() {
        let (columns, is_level) = (fit.engine.core.design().with_role(Role::Response), emission.regression().is_none());
        let rows: Vec<usize> = fit.engine.sample.origins().filter(|origin| origin.1).map(|origin| origin.0).collect();
        for (values, name) in columns.map(|column| (fit.engine.sample.values(column), fit.engine.sample.name(column))) {
            let label = |index: usize| fit.data().label(rows[index]);
            warn("repeated-values", repeated_values(&values, name, &label));
            warn("non-stationary", non_stationary(fit, &values, name).filter(|_| !is_level));
        }
        // A slip in the presample does as much harm.
        fit.responses().iter().for_each(|name| warn("outlier", outlier(fit.data(), name)));
    }
    let is_collapsed = surface.is_at_floor(&summit.point);
    let clauses = |wanted: bool| {
        let texts: Vec<&str> = bounds
            .iter()
            .filter(|bound| (bound.is_collapse || (is_collapsed && bound.text.contains("floor"))) == wanted)
            .map(|bound| bound.text.as_str())
            .collect();
        (!texts.is_empty()).then(|| texts.join(", "))
    };
    warn("collapsed", clauses(true).map(|text| format!("{text}: a regime has closed in on rows that it fits exactly, and no sound optimum was found; let the variance be common, use fewer regimes, or mend those rows")));
    for occupancy in surface.occupancy(&fit.theta).into_iter().flat_map(|found| found.0) {
        warn("sparse-regime", sparse_regime(fit, &occupancy));
    }
    warn("boundary", clauses(false).map(|text| format!("on a boundary: {text}; such an estimate has no standard error, and the others are computed with it held there")));
    warn("runaway", surface.has_runaway_drift(&fit.theta).then(|| "`drift` and `shock_mean` run off in opposite directions, and no sound optimum was found; use fewer lags, or fix `shock_mean`".into()));
    let standings = fit.names().iter().zip(&fit.estimates.uncertainty.standings);
    let unidentified: Vec<&String> =
        standings.filter(|pair| *pair.1 == Standing::Unidentified).map(|pair| pair.0).collect();
    let (separated, others): (Vec<&String>, Vec<&String>) =
        unidentified.into_iter().partition(|name| runs_off(fit, name));
    warn("separation", (!separated.is_empty()).then(|| format!("the coefficients {} run off to infinity: the covariates tell some moves for certain, so their sizes mean nothing; drop the covariate, or fix these", quoted(&separated))));
    warn("not-identified", (!others.is_empty()).then(|| format!("the likelihood is flat in {}, which the data do not identify; use fewer regimes or terms, or fix these", quoted(&others))));
    warn("weak-regimes", weak_regimes(fit));
    warn("not-converged", (!summit.is_level).then(|| "the gradient is not small where the climb ended, so this may be no maximum; try more starts, or a simpler model".into()));
    if fit.engine.plan.chain.sees_filter {
        let exponent = fit.lyapunov_exponent().ok().filter(|&exponent| exponent >= 0.0);
        warn("not-contracting", exponent.map(|exponent| format!("the filter's Lyapunov exponent is {exponent:.4}, so it does not forget its start and the standard errors may not hold; raise the chain's `floor`, or fix its `b` lower")));
    }
    warnings
}

/// A run of one value that is too long for how often that value occurs elsewhere.
fn repeated_values(values: &[f64], name: &str, label: &dyn Fn(usize) -> String) -> Option<String> {
    let mut end = 0;
    let (run, end) =
        values.chunk_by(|a, b| a == b).map(|run| (end += run.len(), (run, end)).1).max_by_key(|pair| pair.0.len())?;
    let elsewhere = (values.iter().filter(|&&value| value == run[0]).count() - run.len() + 1) as f64
        / (values.len() - run.len() + 1) as f64;
    let is_stale = run.len() >= 10 && elsewhere.powf(run.len() as f64) * (values.len() as f64) < 1e-4;
    is_stale.then(|| {
        let (value, count, first, last) = (run[0], run.len(), label(end - run.len()), label(end - 1));
        format!("`{name}` repeats the value {value} on {count} rows in a row, from {first} to {last}; if they are stale or filled in, make them missing")
    })
}

fn outlier(data: &Data, name: &str) -> Option<String> {
    let (rows, values): (Vec<usize>, Vec<f64>) =
        data.column(name).ok()?.iter().enumerate().filter(|pair| !pair.1.is_nan()).unzip();
    let centre = stats::median(values.to_vec());
    let distances: Vec<f64> = values.iter().map(|value| (value - centre).abs()).collect();
    let (farthest, spread) = (stats::argmax(&distances), stats::robust_spread(&values));
    // A whole regime that lies far away is no outlier.
    let is_alone =
        distances.iter().filter(|&&distance| distance > 0.2 * distances[farthest]).count() <= 2 + values.len() / 200;
    (is_alone && distances[farthest] > OUTLIER * spread).then(|| {
        format!("`{name}` is {} at {}, {:.0} robust standard deviations from its median; check the value, or make it missing", values[farthest], data.label(rows[farthest]), distances[farthest] / spread)
    })
}

fn autocorrelation(values: &[f64]) -> f64 {
    let (now, before) = (&values[1..], &values[..values.len() - 1]);
    let (mean_now, mean_before) = (stats::mean(now), stats::mean(before));
    now.iter().zip(before).map(|(a, b)| (a - mean_now) * (b - mean_before)).sum::<f64>()
        / (stats::variance(before) * before.len() as f64)
}

/// A root near 1 by the Dickey–Fuller coefficient n(1 − ρ), which the regimes' means do not explain.
fn non_stationary(fit: &Fit, values: &[f64], name: &str) -> Option<String> {
    let rho = autocorrelation(values);
    let distance = values.len() as f64 * (1.0 - rho);
    // Lags can describe a series that is merely persistent. Without them, any root that may be 1 does harm.
    let least = if fit.engine.core.design().presample == 0 {
        0.8
    } else if distance < 5.0 {
        0.9
    } else {
        0.985
    };
    (distance < 14.0 && rho > least).then_some(())?;
    let smoothed = fit.smoothed();
    let regimes: Vec<usize> = smoothed
        .values()
        .zip(fit.engine.sample.origins())
        .filter(|pair| pair.1.1)
        .map(|pair| stats::argmax(pair.0))
        .collect();
    let mean = |regime: usize| {
        stats::mean(
            &values.iter().zip(&regimes).filter(|pair| *pair.1 == regime).map(|pair| *pair.0).collect::<Vec<_>>(),
        )
    };
    let means: Vec<f64> = (0..smoothed.regimes()).map(mean).collect();
    let within: Vec<f64> = values.iter().zip(&regimes).map(|(value, &regime)| value - means[regime]).collect();
    (autocorrelation(&within) > 0.6).then(|| {
        format!("`{name}` looks non-stationary: its first autocorrelation is {rho:.4}; model its changes, with `--transform diff`, or `--transform logdiff` for a level that is not in logs")
    })
}

fn sparse_regime(fit: &Fit, &Occupancy { factor, regime, rows, needed }: &Occupancy) -> Option<String> {
    (rows < needed.max(FEW_ROWS)).then_some(())?;
    let chain = fit.engine.plan.factors[factor].name;
    let probabilities = fit.by_chain(chain).ok()?.smoothed.of_regime(regime);
    let held: Vec<String> = fit
        .data_rows()
        .into_iter()
        .zip(probabilities)
        .filter(|pair| pair.1 > 0.5)
        .take(8)
        .map(|pair| fit.data().label(pair.0))
        .collect();
    let (of_chain, held) = (
        if fit.chains().len() > 1 { format!(" of chain {chain}") } else { String::new() },
        if held.is_empty() { String::new() } else { format!(" ({})", held.join(", ")) },
    );
    Some(format!(
        "regime {regime}{of_chain} is nearly empty: it holds {rows:.1} rows{held}, too few to estimate it; check those rows, or use fewer regimes"
    ))
}

/// Whether a parameter is a coefficient of a chain whose covariates make some move all but impossible.
fn runs_off(fit: &Fit, name: &str) -> bool {
    let is_driven = name.contains("].") && fit.engine.core.design().with_role(Role::Covariate).next().is_some();
    let is_extreme =
        |path: TransitionPath| path.from.iter().any(|own| own.values().flatten().any(|&moved| moved < 1e-5));
    is_driven && name.get(..1).and_then(|chain| fit.transition_path(chain).ok()).is_some_and(is_extreme)
}

/// Regimes that are blurred, rare or fleeting, and that gain too little over one regime to be told from noise.
/// The gain alone would not do: by BIC, Hamilton's recessions lose to a single regime.
fn weak_regimes(fit: &Fit) -> Option<String> {
    let description = fit
        .engine
        .core
        .description
        .as_ref()
        .filter(|description| description.irs.is_none() && fit.engine.plan.states.regimes > 1)?;
    let mut is_doubtful = false;
    for chain in fit.chains() {
        let smoothed = fit.by_chain(chain).ok()?.smoothed;
        let path: Vec<usize> = smoothed.values().map(stats::argmax).collect();
        let stay = |regime: usize| {
            path.iter().filter(|&&own| own == regime).count() as f64
                / path.chunk_by(|a, b| a == b).filter(|run| run[0] == regime).count().max(1) as f64
        };
        let sharpness = smoothed.values().zip(&path).map(|(row, &regime)| row[regime]).sum::<f64>() / path.len() as f64;
        let is_slight = |regime: usize| stay(regime) < 2.0 || path.iter().filter(|&&own| own == regime).count() < RARE;
        is_doubtful |= sharpness < SHARP || (0..smoothed.regimes()).any(is_slight);
    }
    let single = is_doubtful
        .then(|| description.without_switching().presample(fit.engine.core.design().presample).build().ok())??;
    let surface = Surface::new(Engine::new(&single.core, fit.data(), None).ok()?).ok()?;
    let gain = fit.loglik() - locate(&surface, &FitOptions::new()).ok()?.1;
    let extra = fit.params().len().checked_sub(single.names().len())?;
    let is_observed = fit.engine.plan.factors.iter().any(|factor| factor.observed.is_some());
    (gain < 0.5 * extra as f64 * (fit.nobs() as f64).ln() && !is_observed).then(|| {
        format!("the regimes may be noise, and their transition probabilities not identified: they are blurred, rare or fleeting, and {extra} more parameters than one regime gain only {gain:.2} in log-likelihood; check with `regimes test bootstrap`, or use fewer regimes")
    })
}
