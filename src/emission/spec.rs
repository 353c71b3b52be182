//! The description of the observations, as the builder and the model file give it.

use serde::{Deserialize, Serialize};

/// Everything about a model but how its regimes move.
pub(crate) struct Description<'a> {
    /// One for each series. For a single series, `ar` and `x` below hold its terms.
    pub equations: Vec<Equation>,
    /// Lags of every series in every equation.
    pub ar: &'a Lags,
    /// Regressors of every equation.
    pub x: &'a [String],
    pub form: Form,
    /// In the mean form, longer lags than this take the regime of this one.
    pub remembered_lags: Option<usize>,
    pub errors: Errors,
    pub variance: Variance,
    /// Whether the errors of several series are independent within a regime.
    pub is_diagonal: bool,
    pub irs: Option<IrsOrders>,
    /// For each chain, the names of what follows it.
    pub switching: Vec<Vec<String>>,
}

/// How a series' own lags enter its mean. Here s is today's regime.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Form {
    /// yₜ = cₛ + Σ φₗ yₜ₋ₗ + xₜ'βₛ + εₜ.
    #[default]
    Intercept,
    /// The deviations uₜ = yₜ − cₛ − xₜ'βₛ follow an autoregression.
    Mean,
    /// The mean form, with lag l's coefficient following the regime l rows back.
    MeanLagged,
}

/// The distribution of the errors.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Errors {
    #[default]
    Normal,
    Student,
}

/// The order of an autoregression.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number of lags, or a list with one for each regime")]
pub(crate) enum Lags {
    Common(usize),
    ByRegime(Vec<usize>),
}

impl Default for Lags {
    fn default() -> Self {
        Self::Common(0)
    }
}

impl Lags {
    pub fn longest(&self) -> usize {
        match self {
            Self::Common(lags) => *lags,
            Self::ByRegime(lags) => lags.iter().copied().max().unwrap_or(0),
        }
    }
}

/// The constructors of [`Variance`] define each kind.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum VarianceKind {
    #[default]
    Constant,
    Cai,
    Swarch,
    Gray,
    Parallel,
}

impl VarianceKind {
    /// Whether the variance may depend on its own lags.
    pub fn is_garch(self) -> bool {
        matches!(self, Self::Gray | Self::Parallel)
    }
}

/// How the variance of a single series moves within a regime. `arch` counts the lagged squared residuals, and
/// `garch` the lagged variances.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Variance {
    pub(crate) kind: VarianceKind,
    pub(crate) arch: Option<usize>,
    pub(crate) garch: Option<usize>,
    pub(crate) leverage: bool,
}

impl Variance {
    /// `sigma2`, which does not move.
    pub fn constant() -> Self {
        Self::default()
    }

    /// Cai's switching ARCH: hₜ = `omega[s]` + Σ `alpha.Ll` e²ₜ₋ₗ.
    pub fn cai(arch: usize) -> Self {
        Self { kind: VarianceKind::Cai, arch: Some(arch), ..Self::default() }
    }

    /// Hamilton and Susmel's SWARCH: an ARCH process times `scale[s]`.
    pub fn swarch(arch: usize) -> Self {
        Self { kind: VarianceKind::Swarch, arch: Some(arch), ..Self::default() }
    }

    /// Gray's GARCH, whose recursion runs on the variance of the mixture.
    pub fn gray(arch: usize, garch: usize) -> Self {
        Self { kind: VarianceKind::Gray, arch: Some(arch), garch: Some(garch), leverage: false }
    }

    /// One GARCH recursion for each regime, all running at once (Haas, Mittnik and Paolella), as in MSGARCH.
    pub fn parallel(arch: usize, garch: usize) -> Self {
        Self { kind: VarianceKind::Parallel, ..Self::gray(arch, garch) }
    }

    /// Adds `gamma.Ll` times the squares of negative residuals to a parallel GARCH (GJR).
    pub fn leverage(self) -> Self {
        Self { leverage: true, ..self }
    }
}

/// The ARMA orders of the IRS model's transitory component.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct IrsOrders {
    pub ar: usize,
    pub ma: usize,
}

/// One equation of a model of several series, with its own lags and terms.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Equation {
    pub(crate) y: String,
    #[serde(default)]
    pub(crate) ar: usize,
    #[serde(default)]
    pub(crate) x: Vec<String>,
    pub(crate) constant: Option<bool>,
}

impl Equation {
    /// A series on a constant.
    pub fn new(y: impl Into<String>) -> Self {
        Self { y: y.into(), ar: 0, x: Vec::new(), constant: None }
    }

    /// Adds this many of the series' own lags.
    pub fn ar(self, ar: usize) -> Self {
        Self { ar, ..self }
    }

    /// Adds terms, such as `z.L1`.
    pub fn regressors<S: Into<String>>(mut self, terms: impl IntoIterator<Item = S>) -> Self {
        self.x.extend(terms.into_iter().map(Into::into));
        self
    }

    /// Drops the constant.
    pub fn without_constant(self) -> Self {
        Self { constant: Some(false), ..self }
    }
}
