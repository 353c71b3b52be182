//! Whether an optimum deserves to be reported.
//!
//! With switching variances the likelihood has no maximum, and very many local ones: wherever a few rows happen to lie close
//! to a regression line, a regime of tiny variance can fit them. So optima are ranked by their log-likelihood
//! less a penalty for each regime that has a small variance and few rows:
//!
//! penalty = (rows needed − rows held) × ½ ln(1/ratio), where that is positive.
//!
//! - The *ratio* is the regime's variance over the largest of the other regimes', in the direction where that is least.
//!   ½ ln(1/ratio) is about what each of the regime's rows gains from it.
//! - It needs 15 rows more than it has parameters, and 5 more for each factor of ten by which the ratio is below 1/100.
//!   From 1/200 down, the coefficients that all regimes share count among its parameters.
//! - The rows of its longest spell count twice if they are 8 or more, since chance seldom lines up so many in succession.
//!
//! Most optima have no penalty, and the estimates are always a maximum of the plain likelihood. An optimum with a [`Flaw`] is
//! reported only if every other has one too.

mod regime_summary;

pub(crate) use regime_summary::RegimeSummary;
pub(super) use regime_summary::{SmoothedTable, has_switching_variance};

use super::{Objective, ScaledLikelihood};
use crate::data::{TermRole, stats};
use crate::params::{Bound, Role, VARIANCE_FLOOR};
use regime_summary::summarise_regimes;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// If no smoothed probability varies by this much over the sample, nothing switches.
const LEAST_PROBABILITY_RANGE: f32 = 0.05;
/// A variance recursion has collapsed if it comes within this multiple of its intercept's floor.
const NEAR_FLOOR: f64 = 100.0;
/// Runs of BFGS that pass this multiple of the tolerated roughness seldom return below it.
const HOPELESS_ROUGHNESS: f64 = 3.0;

/// Why an optimum is not sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Flaw {
    /// A variance is held at its floor.
    Collapsed,
    /// A regime with a tiny variance holds a few scattered rows.
    Spurious,
    /// A regime has a small variance, and too few rows to estimate it.
    SparseRegime,
    /// Parameters run off to infinity.
    Runaway,
    /// The filter does not forget its start.
    NotContracting,
    /// Over some run of rows the filter magnifies a small change so much that the likelihood has very many narrow peaks.
    Rough,
    /// The regimes coincide, or one takes every row.
    NoSwitching,
    /// A simpler model, which this one contains, has a higher likelihood.
    BelowNestedModel,
    /// Even the model with one regime has a higher likelihood.
    BelowOneRegime,
}

/// What the search knows of an optimum, beside its likelihood.
#[derive(Debug, Clone)]
pub(crate) struct Assessment {
    pub flaw: Option<Flaw>,
    pub penalty: f64,
    /// Each regime of each chain.
    pub regimes: Vec<RegimeSummary>,
    pub(super) smoothed: SmoothedTable,
}

/// How bad an optimum's flaw is, the least first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Severity {
    Sound,
    BelowNestedModel,
    /// One regime or the filter has degenerated, but the rest may still describe the data.
    Degenerate,
    /// It says nothing about regimes at all.
    NoBetterThanOneRegime,
}

/// Where an optimum stands among others.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rank {
    /// An optimum beats every one of a greater severity, whatever their likelihoods.
    pub(super) severity: Severity,
    pub(super) penalised_loglik: f64,
}

impl Rank {
    /// Orders the best first.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.severity.cmp(&other.severity).then(other.penalised_loglik.total_cmp(&self.penalised_loglik))
    }
}

impl Assessment {
    pub(super) fn rank(&self, loglik: f64) -> Rank {
        let severity = match self.flaw {
            None => Severity::Sound,
            Some(Flaw::BelowNestedModel) => Severity::BelowNestedModel,
            Some(Flaw::Collapsed | Flaw::Spurious | Flaw::SparseRegime | Flaw::Runaway) => Severity::Degenerate,
            Some(Flaw::NotContracting | Flaw::Rough) => Severity::Degenerate,
            Some(Flaw::NoSwitching | Flaw::BelowOneRegime) => Severity::NoBetterThanOneRegime,
        };
        Rank { severity, penalised_loglik: loglik - self.penalty }
    }
}

impl ScaledLikelihood {
    /// `None` if the likelihood does not exist at the point.
    pub fn rank(&self, point: &[f64]) -> Option<Rank> {
        Some(self.assess(point)?.rank(self.value(point)?))
    }

    /// `None` if the likelihood does not exist at the point.
    pub fn assess(&self, point: &[f64]) -> Option<Assessment> {
        Some(self.assess_with(point, SmoothedTable::at(&self.engine, &self.theta(point))?))
    }

    /// The same, from the smoothed probabilities at the point.
    pub(super) fn assess_with(&self, point: &[f64], smoothed: SmoothedTable) -> Assessment {
        let theta = self.theta(point);
        let regimes = summarise_regimes(&self.engine, &theta, &smoothed);
        let flaw = if self.is_at_floor(point) {
            Some(Flaw::Collapsed)
        } else if self.engine.core.emission().runaway(&self.engine.sample, &theta).is_some() {
            Some(Flaw::Runaway)
        } else if self.engine.plan.states.regimes > 1 && smoothed.widest_range() < LEAST_PROBABILITY_RANGE {
            Some(Flaw::NoSwitching)
        } else if regimes.iter().any(RegimeSummary::is_spurious) {
            Some(Flaw::Spurious)
        } else if regimes.iter().any(RegimeSummary::is_sparse) {
            Some(Flaw::SparseRegime)
        } else {
            self.flaw_of_filter(&theta)
        };
        Assessment { flaw, penalty: regimes.iter().map(RegimeSummary::penalty).sum(), regimes, smoothed }
    }

    fn flaw_of_filter(&self, theta: &[f64]) -> Option<Flaw> {
        let stability = self.engine.doubtful_stability(theta)?;
        if stability.is_not_contracting() {
            Some(Flaw::NotContracting)
        } else if stability.is_rough() {
            Some(Flaw::Rough)
        } else {
            None
        }
    }

    /// Whether the likelihood is so rough here that a run of BFGS would not find its way to a sound optimum.
    pub fn is_hopelessly_rough(&self, point: &[f64]) -> bool {
        self.engine
            .doubtful_stability(&self.theta(point))
            .is_some_and(|stability| stability.roughness > HOPELESS_ROUGHNESS)
    }

    /// Whether a variance has reached its floor. The intercept of a variance recursion may, as long as the variances
    /// stay well above it.
    pub fn is_at_floor(&self, point: &[f64]) -> bool {
        let bounds = self.coordinates.bounds(point);
        if bounds.iter().any(|bound| bound.is_collapse) {
            return true;
        }
        let Some(floor) = self.floor_of_recursion(&bounds) else { return false };
        let mut least_variance = f64::INFINITY;
        let pass = self.engine.predictions(&self.theta(point), &mut |_, _, predictive| {
            for state in 0..predictive.states() {
                least_variance = least_variance.min(predictive.variance(state, 0));
            }
        });
        pass.is_err() || least_variance < NEAR_FLOOR * floor
    }

    /// The floor of the variances, if a recursion could reach it: one whose intercept is held at its own, or one that has none.
    fn floor_of_recursion(&self, bounds: &[Bound]) -> Option<f64> {
        if self.engine.plan.emission.may_not_contract {
            // Nothing bounds an EGARCH variance from below, so the series' own variance stands for its typical size.
            let series = self.engine.core.design().with_role(TermRole::Response).next()?;
            return Some(VARIANCE_FLOOR * stats::robust_spread(&self.engine.sample.values(series)).powi(2));
        }
        let roles = &self.engine.core.layout().roles;
        let mut held_slots = bounds.iter().flat_map(|bound| &bound.slots);
        let &intercept =
            held_slots.find(|&&slot| matches!(roles[slot], Role::VarianceIntercept | Role::StdDevIntercept))?;
        // The floor of a variance is the same share of its typical size as that of a standard deviation.
        let unit = if roles[intercept] == Role::StdDevIntercept { self.coordinates.scale(intercept) } else { 1.0 };
        Some(self.coordinates.floor(intercept) * unit)
    }
}
