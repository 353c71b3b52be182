//! The checks behind a fit's warnings.

use super::covariance::Identification;
use super::data_checks::{check_series, episodes_of_outliers};
use super::{Fit, Probabilities, Warning, WarningDetails};
use crate::data::{TermRole, stats};
use crate::estimate::{FitOptions, Flaw, LocalOptimum, RegimeSummary, ScaledLikelihood, SearchResult, find_maximum};
use crate::model::{Engine, ModelBuilder, Nested};
use crate::monitor::without_progress;
use crate::params::{Bound, Role, TransitionRole};
use crate::parts::Runaway;

/// A regime without a variance of its own is nearly empty below this many rows.
const FEWEST_ROWS: f64 = 2.5;
/// The most rows that a warning lists.
const LISTED_ROWS: usize = 8;
/// A move that covariates make less likely than this is all but impossible.
const IMPOSSIBLE_MOVE: f64 = 1e-5;
/// The regimes are poorly separated if the probability of each row's likeliest one averages less than this.
const WELL_SEPARATED: f64 = 0.85;
/// Chance alone often lines up a regime of fewer rows than this.
const RARE_REGIME_ROWS: usize = 15;
/// Another seed may well find a better optimum if fewer starts than this reached the best.
const FEWEST_HITS: usize = 4;
/// Many optima that were reached once suggest others that were not reached at all. This many near the best cast doubt on it,
/// unless this share of all the starts reached it. With constant transitions the search nearly always finds the best even so.
const MANY_OPTIMA: usize = 5;
const NEAR_THE_BEST: f64 = 3.0;
const DOMINANT_SHARE: f64 = 0.25;

/// Whether a fit's parameters are at a maximum of the likelihood and, if not, why.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Convergence {
    /// The gradient is small there.
    AtMaximum,
    /// A search ended where it is not.
    SearchFellShort,
    /// The user gave parameters at which it is not.
    GivenElsewhere,
}

/// Every warning about a new fit. `point` holds its parameters in the optimiser's coordinates.
pub(super) fn warnings(
    fit: &Fit,
    likelihood: &ScaledLikelihood,
    point: &[f64],
    convergence: Convergence,
) -> Vec<Warning> {
    let mut found = check_series(fit);
    let has_collapsed = likelihood.is_at_floor(point);
    let bounds = likelihood.coordinates.bounds(point);
    let (collapses, other_bounds): (Vec<&Bound>, Vec<&Bound>) =
        bounds.iter().partition(|bound| bound.is_collapse || (has_collapsed && bound.is_floor));
    if !collapses.is_empty() {
        let (parameters, bounds) = describe_bounds(fit, &collapses);
        found.push(WarningDetails::Collapsed { parameters, bounds });
    }
    if let Some(assessment) = likelihood.assess(point) {
        found.extend(assessment.regimes.iter().filter_map(|regime| sparse_regime(fit, regime)));
    }
    if !other_bounds.is_empty() {
        let (parameters, bounds) = describe_bounds(fit, &other_bounds);
        found.push(WarningDetails::Boundary { parameters, bounds });
    }
    if let Some(Runaway { slots, cause, remedy }) = fit.engine.core.emission().runaway(&fit.engine.sample, &fit.theta) {
        let parameters = slots.iter().filter_map(|&slot| fit.engine.core.layout().names.get(slot).cloned()).collect();
        found.push(WarningDetails::Runaway { parameters, cause, remedy });
    }
    if convergence == Convergence::GivenElsewhere {
        // Away from a maximum, neither the curvature nor the gain over one regime tells what the data identify.
        let parameters = unidentified_indices(fit).into_iter().map(|index| fit.names()[index].clone()).collect();
        found.push(WarningDetails::NotAtMaximum { parameters });
    } else {
        found.extend(unidentified_parameters(fit));
        found.extend(weak_regimes(fit));
    }
    if convergence == Convergence::SearchFellShort {
        found.push(WarningDetails::NotConverged);
    }
    if let Some(stability) = fit.engine.doubtful_stability(&fit.theta) {
        // A collapse that no bound holds is the recursion's own doing.
        let has_free_collapse = has_collapsed && collapses.is_empty();
        let is_unstable = stability.is_not_contracting() || stability.is_rough() || has_free_collapse;
        if is_unstable && !fit.engine.plan.chain.sees_filter {
            found.push(WarningDetails::UnstableRecursion);
        } else if stability.is_not_contracting() {
            found.push(WarningDetails::NotContracting { lyapunov_exponent: stability.lyapunov_exponent });
        } else if stability.is_rough() {
            found.push(WarningDetails::RoughLikelihood { growth: stability.greatest_growth });
        }
    }
    found.into_iter().map(Warning::new).collect()
}

/// The doubts that a search leaves.
pub(super) fn search_warnings(engine: &Engine, search: &SearchResult) -> Vec<Warning> {
    let mut found = Vec::new();
    let Some(reported) = search.optima.first() else { return Vec::new() };
    if matches!(reported.flaw, Some(Flaw::BelowNestedModel | Flaw::BelowOneRegime)) {
        found.push(WarningDetails::BelowNestedModel { nested_loglik: search.nested_loglik });
    }
    if search.hits < FEWEST_HITS && search.hits < search.starts {
        found.push(WarningDetails::FewStarts { starts: search.starts, starts_at_optimum: search.hits });
    } else if !engine.plan.chain.is_constant && (search.hits as f64) < DOMINANT_SHARE * search.starts as f64 {
        let reached_once =
            search.optima.iter().filter(|other| other.starts == 1 && is_about_as_high(other, reported)).count();
        if reached_once >= MANY_OPTIMA {
            found.push(WarningDetails::ManyOptima { reached_once });
        }
    }
    found.into_iter().map(Warning::new).collect()
}

/// Whether a warning is one of [`search_warnings`].
pub(super) fn is_about_search(warning: &Warning) -> bool {
    use WarningDetails::{BelowNestedModel, FewStarts, ManyOptima};
    matches!(warning.details, Some(BelowNestedModel { .. } | FewStarts { .. } | ManyOptima { .. }))
}

/// Whether an optimum is about as high as the reported one. A rough peak counts, since sound ones lie among the rough.
fn is_about_as_high(other: &LocalOptimum, reported: &LocalOptimum) -> bool {
    matches!(other.flaw, None | Some(Flaw::Rough | Flaw::NotContracting))
        && other.loglik - other.penalty > reported.loglik - reported.penalty - NEAR_THE_BEST
}

/// The names of the parameters that some bounds hold, and each bound in words.
fn describe_bounds(fit: &Fit, bounds: &[&Bound]) -> (Vec<String>, Vec<String>) {
    let names = &fit.engine.core.layout().names;
    let is_held = |slot: &usize| bounds.iter().any(|bound| bound.slots.contains(slot));
    let parameters = (0..names.len()).filter(is_held).map(|slot| names[slot].clone()).collect();
    (parameters, bounds.iter().map(|bound| bound.text.clone()).collect())
}

fn sparse_regime(fit: &Fit, summary: &RegimeSummary) -> Option<WarningDetails> {
    let is_nearly_empty = summary.expected_rows < summary.required_rows.max(FEWEST_ROWS);
    if !is_nearly_empty && !summary.is_doubtful() {
        return None;
    }
    let chain = fit.engine.plan.chains[summary.chain_index].name;
    let probabilities = fit.by_chain(chain).ok()?.smoothed.of_regime(summary.regime);
    let likely_rows = fit.data_rows().into_iter().zip(probabilities).filter(|&(_, probability)| probability > 0.5);
    let data_rows: Vec<usize> = likely_rows.map(|(row, _)| row).take(LISTED_ROWS).collect();
    let rows = data_rows.iter().map(|&row| fit.data().row_label(row)).collect();
    let chain = (fit.chains().len() > 1).then(|| chain.into());
    let (regime, expected_rows, variance_ratio) = (summary.regime, summary.expected_rows, summary.variance_ratio);
    if is_nearly_empty {
        let may_have_fat_tails = fit.description().is_some_and(ModelBuilder::could_have_student_errors);
        let episodes = episodes_of_outliers(fit, &data_rows);
        Some(WarningDetails::SparseRegime { chain, regime, expected_rows, rows, episodes, may_have_fat_tails })
    } else {
        Some(WarningDetails::SmallVarianceOnFewRows { chain, regime, expected_rows, rows, variance_ratio })
    }
}

fn unidentified_indices(fit: &Fit) -> Vec<usize> {
    let identifications = &fit.estimates.uncertainty.identifications;
    (0..identifications.len()).filter(|&index| identifications[index] == Identification::Unidentified).collect()
}

/// The parameters in which the likelihood is flat: the coefficients of a chain with separation, and the rest.
fn unidentified_parameters(fit: &Fit) -> Vec<WarningDetails> {
    let unidentified = unidentified_indices(fit);
    if unidentified.is_empty() {
        return Vec::new();
    }
    let separated_chains: Vec<bool> = fit.chains().iter().map(|chain| has_separation(fit, chain)).collect();
    let (mut separated, mut others) = (Vec::new(), Vec::new());
    for index in unidentified {
        let name = fit.names()[index].clone();
        let parameters = fit.engine.parameters();
        let is_separated = match parameters.layout.roles[parameters.free[index]] {
            Role::Transition(_, TransitionRole::Probability) => false,
            Role::Transition(chain_index, _) => separated_chains.get(chain_index) == Some(&true),
            _ => false,
        };
        if is_separated {
            separated.push(name);
        } else {
            others.push(name);
        }
    }
    let mut found = Vec::new();
    if !separated.is_empty() {
        found.push(WarningDetails::Separation { parameters: separated });
    }
    if !others.is_empty() {
        found.push(WarningDetails::NotIdentified { parameters: others });
    }
    found
}

/// Whether covariates make some move of a chain all but impossible on some row.
fn has_separation(fit: &Fit, chain: &str) -> bool {
    if fit.engine.core.design().with_role(TermRole::Covariate).next().is_none() {
        return false;
    }
    let Ok(path) = fit.transition_path(chain) else { return false };
    path.from.iter().any(|moves| moves.values().flatten().any(|&probability| probability < IMPOSSIBLE_MOVE))
}

/// Regimes that look like noise, and that lose to one regime by BIC.
/// BIC alone would not do: by it, Hamilton's recessions lose to a single regime too.
fn weak_regimes(fit: &Fit) -> Option<WarningDetails> {
    let plan = &fit.engine.plan;
    if plan.states.regimes == 1 || plan.chains.iter().any(|chain| chain.observed.is_some()) {
        return None;
    }
    let is_doubtful = |chain: &&str| fit.by_chain(chain).is_ok_and(|paths| looks_like_noise(&paths.smoothed));
    if !fit.chains().iter().any(is_doubtful) {
        return None;
    }
    let one_regime = fit.engine.core.nested(Nested::OneRegime).ok()??;
    let likelihood = ScaledLikelihood::new(Engine::new(&one_regime, fit.data(), None).ok()?).ok()?;
    let one_regime_loglik = without_progress(|| find_maximum(&likelihood, &FitOptions::new())).ok()?.value;
    let loglik_gain = fit.loglik() - one_regime_loglik;
    let extra_parameters = fit.params().len().checked_sub(one_regime.parameters.free.len())?;
    let bic_penalty = 0.5 * extra_parameters as f64 * (fit.nobs() as f64).ln();
    (loglik_gain < bic_penalty).then_some(WarningDetails::WeakRegimes { extra_parameters, loglik_gain })
}

/// Whether a chain's regimes are poorly separated, or one of them is rare or lasts under two rows on average.
fn looks_like_noise(smoothed: &Probabilities) -> bool {
    let path: Vec<usize> = smoothed.values().map(stats::argmax).collect();
    let certainty = smoothed.values().zip(&path).map(|(row, &regime)| row[regime]).sum::<f64>() / path.len() as f64;
    let mut rows = vec![0; smoothed.regimes()];
    let mut spells = vec![0; smoothed.regimes()];
    for spell in path.chunk_by(|a, b| a == b) {
        rows[spell[0]] += spell.len();
        spells[spell[0]] += 1;
    }
    let is_rare_or_brief = |regime: usize| rows[regime] < RARE_REGIME_ROWS || rows[regime] < 2 * spells[regime];
    certainty < WELL_SEPARATED || (0..smoothed.regimes()).any(is_rare_or_brief)
}
