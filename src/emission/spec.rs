//! The description of the observations, as the builder and the model file give it.

use super::state_space_spec::StateSpaceModel;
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
    /// The lags of a moving average.
    pub ma: usize,
    pub state_space: Option<&'a StateSpaceModel>,
    /// The first rows of a state-space model that are left out of the likelihood's sum.
    pub left_out: usize,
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

/// The distribution of the errors. Each is scaled so that `sigma2`, or the recursion's h, stays their variance.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Errors {
    /// The normal distribution.
    #[default]
    Normal,
    /// Student's t, with `nu` degrees of freedom.
    Student,
    /// The generalised error distribution, with the exponent `nu`. It is normal at 2, and has fatter tails below.
    Ged,
    /// The normal distribution, skewed by `xi` as Fernández and Steel do it. Below 1, the lower tail is the longer.
    SkewNormal,
    /// Student's t, skewed in that way.
    SkewStudent,
    /// The generalised error distribution, skewed in that way.
    SkewGed,
}

impl Errors {
    /// The distribution before it is skewed.
    pub(crate) fn symmetric(self) -> Self {
        match self {
            Self::Normal | Self::SkewNormal => Self::Normal,
            Self::Student | Self::SkewStudent => Self::Student,
            Self::Ged | Self::SkewGed => Self::Ged,
        }
    }

    pub(crate) fn is_skewed(self) -> bool {
        self != self.symmetric()
    }

    /// A phrase for the title of a summary; `None` for normal errors.
    pub(super) fn describe(self) -> Option<String> {
        let name = match self.symmetric() {
            Self::Student => "Student t",
            Self::Ged => "GED",
            _ => "normal",
        };
        (self != Self::Normal).then(|| format!("{}{name} errors", if self.is_skewed() { "skewed " } else { "" }))
    }
}

/// The distribution of a series given its regime. With η the linear index of its equation, the mean m is η for a normal series,
/// the logistic of η for a Bernoulli one, and otherwise its exponential.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Family {
    /// Any number, as the mean plus an error.
    #[default]
    Normal,
    /// Counts with the variance m.
    Poisson,
    /// Counts with the variance m + `dispersion`·m².
    NegativeBinomial,
    /// Positive numbers with the variance m²/`shape`.
    Gamma,
    /// 0 or 1.
    Bernoulli,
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
    /// Short for the parallel GARCH with leverage. See [`Variance::written_out`].
    Gjr,
    Egarch,
    Tgarch,
}

impl VarianceKind {
    /// Whether the variance may depend on its own lags.
    pub fn is_garch(self) -> bool {
        self == Self::Gray || self.is_parallel()
    }

    /// Whether each regime has a recursion of its own, and all run at once.
    pub fn is_parallel(self) -> bool {
        matches!(self, Self::Parallel | Self::Gjr) || self.is_nonlinear()
    }

    /// Whether the recursion is of a function of the variance: its logarithm or its root.
    pub fn is_nonlinear(self) -> bool {
        matches!(self, Self::Egarch | Self::Tgarch)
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

    /// One EGARCH(1,1) for each regime: ln hₜ = `omega` + `alpha.L1`·(|z| − E|z|) + `gamma.L1`·z + `beta.L1`·ln hₜ₋₁, where z is
    /// the last residual over its standard deviation.
    pub fn egarch() -> Self {
        Self { kind: VarianceKind::Egarch, ..Self::default() }
    }

    /// One TGARCH(1,1) for each regime: σₜ = `omega` + `alpha.L1`·max(e, 0) + `gamma.L1`·max(−e, 0) + `beta.L1`·σₜ₋₁, where e is
    /// the last residual.
    pub fn tgarch() -> Self {
        Self { kind: VarianceKind::Tgarch, ..Self::default() }
    }

    /// The same variance without the short name `gjr`.
    pub(crate) fn written_out(self) -> Self {
        if self.kind == VarianceKind::Gjr {
            Self { kind: VarianceKind::Parallel, leverage: true, ..self }
        } else {
            self
        }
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) family: Option<Family>,
}

impl Equation {
    /// A series on a constant.
    pub fn new(y: impl Into<String>) -> Self {
        Self { y: y.into(), ar: 0, x: Vec::new(), constant: None, family: None }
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

    /// Gives the series a family of its own, in the place of the model's.
    pub fn family(self, family: Family) -> Self {
        Self { family: Some(family), ..self }
    }

    /// Drops the constant.
    pub fn without_constant(self) -> Self {
        Self { constant: Some(false), ..self }
    }
}
