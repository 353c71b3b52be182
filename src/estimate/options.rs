//! The choices that a fit offers. None is needed.

use crate::monitor::Listener;
use serde::{Deserialize, Serialize};

/// How the likelihood is maximised.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// BFGS, then Newton's method.
    #[default]
    Ml,
    /// The EM algorithm, for models whose densities and transitions do not depend on the filter.
    Em,
}

/// The estimate of the parameters' covariance matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Covariance {
    /// The inverse of minus the Hessian.
    #[default]
    Hessian,
    /// The inverse of the outer product of the rows' scores.
    Opg,
    /// The outer product between two inverse Hessians, which allows for a wrong density.
    Sandwich,
}

/// Options for [`Model::fit_with`](crate::Model::fit_with).
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FitOptions {
    pub(crate) seed: u64,
    pub(crate) starts: Option<usize>,
    pub(crate) start: Option<Vec<f64>>,
    /// Whether the search has few starts, and fits no nested model but the one with constant transitions.
    #[serde(skip)]
    pub(crate) is_brief: bool,
    pub(crate) method: Method,
    pub(crate) covariance: Covariance,
    #[serde(skip)]
    pub(crate) progress: Listener,
}

impl FitOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The seed of the starting values.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Tries this many starts. By default there are more where the starts disagree. A sample so long that it is searched
    /// on windows may get four more, on all its rows.
    pub fn starts(self, starts: usize) -> Self {
        Self { starts: Some(starts), ..self }
    }

    /// Starts from these free parameters alone, and keeps their order of regimes.
    pub fn start(self, params: impl Into<Vec<f64>>) -> Self {
        Self { start: Some(params.into()), ..self }
    }

    /// The same search without its costly steps, for the hundreds of samples of a bootstrap, and for nested models.
    pub(crate) fn brief(self) -> Self {
        Self { is_brief: true, ..self }
    }

    /// How the likelihood is maximised.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The covariance behind every standard error and interval.
    pub fn covariance(self, covariance: Covariance) -> Self {
        Self { covariance, ..self }
    }

    /// Reports the starts that are done, and the most that there will be, to a listener.
    /// A [`Monitor`](crate::Monitor) does the same for any work.
    pub fn progress(self, listener: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Listener::new(listener), ..self }
    }
}
