//! Whether an optimum deserves to be reported.
//!
//! With switching variances the likelihood has no maximum, and very many local ones: wherever a few rows happen to lie close
//! to a regression line, a regime of tiny variance can fit them. So optima are ranked by a *score*, which is the log-likelihood
//! less a penalty for each regime that has a small variance and few rows:
//!
//! penalty = (rows needed − rows held) × ½ ln(1/ratio), where that is positive.
//!
//! - The *ratio* is the regime's variance over the largest of the other regimes', in the direction where that is least.
//!   ½ ln(1/ratio) is about what each of the regime's rows gains from it.
//! - It needs 15 rows more than it has parameters, and 5 more for each factor of ten by which the ratio is below 1/100.
//! - The rows of its longest spell count twice if they are 8 or more, since chance seldom lines up so many in succession.
//!
//! Most optima have no penalty, and the estimates are always a maximum of the plain likelihood. An optimum with a [`Flaw`] is
//! reported only if every other has one too.

mod regime_summary;

pub(crate) use regime_summary::RegimeSummary;

use super::{Objective, ScaledLikelihood};
use crate::params::Role;
use regime_summary::{SmoothedTable, summarise_regimes};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

/// If no smoothed probability varies by this much over the sample, nothing switches.
const LEAST_PROBABILITY_RANGE: f32 = 0.05;
/// A variance recursion has collapsed if it comes within this multiple of its intercept's floor.
const NEAR_FLOOR: f64 = 100.0;

/// Why an optimum is not sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Flaw {
    /// A variance is held at its floor.
    Collapsed,
    /// A regime with a tiny variance holds a few scattered rows.
    Spurious,
    /// A regime holds too few rows to estimate its variance.
    SparseRegime,
    /// Parameters run off to infinity.
    Runaway,
    /// The filter does not forget its start. The likelihood is then so rough that its peaks mean little.
    NotContracting,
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

/// Where an optimum stands among others.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rank {
    /// An optimum of a lower class beats every one of a higher class, whatever their scores.
    pub(super) class: u8,
    /// The log-likelihood less the penalty.
    pub(super) score: f64,
}

impl Rank {
    /// Orders the best first.
    pub fn compare(&self, other: &Self) -> Ordering {
        self.class.cmp(&other.class).then(other.score.total_cmp(&self.score))
    }
}

impl Assessment {
    pub(super) fn rank(&self, loglik: f64) -> Rank {
        let class = match self.flaw {
            None => 0,
            Some(Flaw::BelowNestedModel) => 1,
            Some(Flaw::Collapsed | Flaw::Spurious | Flaw::SparseRegime | Flaw::Runaway | Flaw::NotContracting) => 2,
            Some(Flaw::NoSwitching | Flaw::BelowOneRegime) => 3,
        };
        Rank { class, score: loglik - self.penalty }
    }
}

impl ScaledLikelihood {
    /// `None` if the likelihood does not exist at the point.
    pub fn rank(&self, point: &[f64]) -> Option<Rank> {
        Some(self.assess(point)?.rank(self.value(point)?))
    }

    /// `None` if the likelihood does not exist at the point.
    pub fn assess(&self, point: &[f64]) -> Option<Assessment> {
        let theta = self.theta(point);
        let smoothed = SmoothedTable::at(&self.engine, &theta)?;
        let regimes = summarise_regimes(&self.engine, &theta, &smoothed);
        let flaw = if self.is_at_floor(point) {
            Some(Flaw::Collapsed)
        } else if self.engine.core.emission().runaway(&self.engine.sample, &theta).is_some() {
            Some(Flaw::Runaway)
        } else if self.engine.plan.states.regimes > 1 && smoothed.widest_range() < LEAST_PROBABILITY_RANGE {
            Some(Flaw::NoSwitching)
        } else if regimes.iter().any(RegimeSummary::is_spurious) {
            Some(Flaw::Spurious)
        } else if regimes.iter().any(|regime| regime.rows < regime.fewest_rows) {
            Some(Flaw::SparseRegime)
        } else if self.engine.plan.chain.sees_filter
            && self.engine.lyapunov_exponent(&theta).is_ok_and(|rate| rate >= 0.0)
        {
            Some(Flaw::NotContracting)
        } else {
            None
        };
        Some(Assessment { flaw, penalty: regimes.iter().map(RegimeSummary::penalty).sum(), regimes, smoothed })
    }

    /// Whether each regime holds at `point` about the rows that it holds at `theta`.
    pub fn has_same_labels(&self, point: &[f64], theta: &[f64]) -> bool {
        match (SmoothedTable::at(&self.engine, &self.theta(point)), SmoothedTable::at(&self.engine, theta)) {
            (Some(at_point), Some(at_theta)) => at_point.has_same_labels(&at_theta),
            _ => false,
        }
    }

    /// Whether a variance has reached its floor. The intercept of a variance recursion may, as long as the variances
    /// stay well above it.
    pub fn is_at_floor(&self, point: &[f64]) -> bool {
        let bounds = self.coordinates.bounds(point);
        if bounds.iter().any(|bound| bound.is_collapse) {
            return true;
        }
        let roles = &self.engine.core.layout().roles;
        let mut held_slots = bounds.iter().flat_map(|bound| &bound.slots);
        let Some(&intercept) = held_slots.find(|&&slot| roles[slot] == Role::VarianceIntercept) else { return false };
        let mut least_variance = f64::INFINITY;
        let pass = self.engine.predictions(&self.theta(point), &mut |_, _, predictive| {
            for state in 0..predictive.states() {
                least_variance = least_variance.min(predictive.variance(state, 0));
            }
        });
        pass.is_err() || least_variance < NEAR_FLOOR * self.coordinates.floor(intercept)
    }
}
