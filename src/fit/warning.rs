//! A doubt about a result, and its typed details.

use crate::data::Transform;
use crate::error::{LibrarySpelling, Remedy, RowLabel, Spelling};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A doubt about a fit, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for its kind, such as `boundary`. The manual lists them.
    pub code: String,
    /// The cause and the remedy, in words.
    pub message: String,
    /// The cause as typed fields; `None` if a saved fit holds only the words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub details: Option<WarningDetails>,
    /// What to do, if anything.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remedy: Option<Remedy>,
}

/// The cause of a [`Warning`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WarningDetails {
    /// A series holds one value for too many rows in succession.
    #[non_exhaustive]
    RepeatedValues {
        /// The series.
        column: String,
        /// The transform that it has had.
        #[serde(default)]
        transform: Option<Transform>,
        /// The value that repeats.
        value: f64,
        /// The number of rows that hold it.
        count: usize,
        /// The first of them.
        first: RowLabel,
        /// The last of them.
        last: RowLabel,
    },
    /// One value lies very far from the rest.
    #[non_exhaustive]
    Outlier {
        /// The series.
        column: String,
        /// The transform that it has had.
        #[serde(default)]
        transform: Option<Transform>,
        /// The value.
        value: f64,
        /// Its row.
        row: RowLabel,
        /// Its distance from the median, in robust standard deviations.
        distance: f64,
        /// The range of it and any unusual rows beside it, as [`RowRange`](crate::RowRange) reads it.
        #[serde(default)]
        episode: String,
    },
    /// A series seems to have a unit root.
    #[non_exhaustive]
    NonStationary {
        /// The series.
        column: String,
        /// The transform that it has had.
        #[serde(default)]
        transform: Option<Transform>,
        /// Its first autocorrelation.
        autocorrelation: f64,
        /// Whether all its values are positive, so that it has a logarithm.
        #[serde(default)]
        is_positive: bool,
    },
    /// A variance is held at its floor.
    #[non_exhaustive]
    Collapsed {
        /// The parameters that are held.
        parameters: Vec<String>,
        /// Each bound that holds, in words.
        bounds: Vec<String>,
    },
    /// A regime holds too few rows to estimate it.
    #[non_exhaustive]
    SparseRegime {
        /// Its chain, if the model has two.
        chain: Option<String>,
        /// The regime.
        regime: usize,
        /// The sum of its smoothed probabilities.
        expected_rows: f64,
        /// The first few rows on which it is the likely regime.
        rows: Vec<RowLabel>,
        /// If those rows are outliers, the ranges of them and any unusual rows beside them.
        #[serde(default)]
        episodes: Vec<String>,
        /// Whether the model has normal errors that could be Student's t.
        #[serde(default)]
        may_have_fat_tails: bool,
    },
    /// A regime has a small variance, and so few rows that they may lie close together by chance.
    #[non_exhaustive]
    SmallVarianceOnFewRows {
        /// Its chain, if the model has two.
        chain: Option<String>,
        /// The regime.
        regime: usize,
        /// The sum of its smoothed probabilities.
        expected_rows: f64,
        /// The first few rows on which it is the likely regime.
        rows: Vec<RowLabel>,
        /// Its variance over the largest of the other regimes', in the direction where that is least.
        variance_ratio: f64,
    },
    /// Few starts reached the optimum, so that there may be a better one that none reached.
    #[non_exhaustive]
    FewStarts {
        /// The starts that were tried.
        starts: usize,
        /// Those that reached it.
        starts_at_optimum: usize,
    },
    /// Many optima are about as high as this one and were each reached once, so that others were probably missed.
    #[non_exhaustive]
    ManyOptima {
        /// Their number.
        reached_once: usize,
    },
    /// A simpler model, which this one contains, has a higher likelihood than any sound optimum that was found.
    #[non_exhaustive]
    BelowNestedModel {
        /// The simpler model's log-likelihood.
        nested_loglik: f64,
    },
    /// The emission's recursion magnifies small changes, or drives a variance to 0.
    UnstableRecursion,
    /// A residual near 0 dominates the Hessian, so the standard errors come from the outer product of the scores.
    Kink,
    /// Estimates are on the edge of their domains.
    #[non_exhaustive]
    Boundary {
        /// The parameters that are held.
        parameters: Vec<String>,
        /// Each bound that holds, in words.
        bounds: Vec<String>,
    },
    /// Parameters run off to infinity, as the emission has reported.
    #[non_exhaustive]
    Runaway {
        /// The parameters.
        parameters: Vec<String>,
        /// The emission's account of it.
        cause: String,
        /// The emission's remedy.
        remedy: Remedy,
    },
    /// Covariates tell some moves for certain.
    #[non_exhaustive]
    Separation {
        /// The coefficients that run off.
        parameters: Vec<String>,
    },
    /// The likelihood is flat in some parameters.
    #[non_exhaustive]
    NotIdentified {
        /// The parameters.
        parameters: Vec<String>,
    },
    /// The regimes gain too little over one regime to be told from noise.
    #[non_exhaustive]
    WeakRegimes {
        /// How many more parameters the model has than with one regime.
        extra_parameters: usize,
        /// Their gain in log-likelihood.
        loglik_gain: f64,
    },
    /// The gradient is not small at the estimates.
    NotConverged,
    /// The parameters were [given](crate::Model::fit_at), and are no maximum of the likelihood.
    #[non_exhaustive]
    NotAtMaximum {
        /// Those that have no standard errors, since the likelihood does not curve downward in them there.
        parameters: Vec<String>,
    },
    /// A test's statistic or p-value is NaN.
    #[non_exhaustive]
    UndefinedTest {
        /// The test's name.
        test: String,
    },
    /// Hansen's statistic is largest on the edge of its grid.
    #[non_exhaustive]
    GridEdge {
        /// Each edge that it lies on, in words.
        edges: Vec<String>,
    },
    /// The filter does not forget its start.
    #[non_exhaustive]
    NotContracting {
        /// The top Lyapunov exponent, which is 0 or more.
        lyapunov_exponent: f64,
    },
    /// Over some run of rows the filter magnifies a small change so much that the likelihood has very many narrow peaks.
    #[non_exhaustive]
    RoughLikelihood {
        /// The factor by which it magnifies the change.
        growth: f64,
    },
    /// A sampler's chains disagree, or hold too few effective draws.
    #[non_exhaustive]
    NotMixed {
        /// The parameters of which that is true.
        parameters: Vec<String>,
        /// The largest R-hat that passes.
        most_r_hat: f64,
        /// The smallest effective size that passes.
        least_effective_size: f64,
    },
}

// Each number in a warning has passed a comparison, so none is NaN.
impl Eq for WarningDetails {}

impl Warning {
    pub(crate) fn new(details: WarningDetails) -> Self {
        let mut warning = Self {
            code: details.code().into(),
            message: String::new(),
            remedy: details.remedy(),
            details: Some(details),
        };
        warning.message = warning.spelled(&LibrarySpelling);
        warning
    }

    /// The message, with the options in its remedy spelled as some interface spells them.
    pub fn spelled(&self, spelling: &dyn Spelling) -> String {
        match (&self.details, &self.remedy) {
            (Some(details), Some(remedy)) => format!("{}; {}", details.cause(), remedy.spelled(spelling)),
            (Some(details), None) => details.cause(),
            (None, _) => self.message.clone(),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "[{}] {}", self.code, self.message)
    }
}
