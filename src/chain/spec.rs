//! The description of one chain, as the builder and the model file give it.

use serde::{Deserialize, Serialize};

/// The function that turns a linear index into a transition probability.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Link {
    /// The softmax, which is the logistic function for two regimes.
    #[default]
    Logistic,
    /// The normal distribution function; for two regimes only.
    Probit,
}

/// What a score is multiplied by, with 𝓘 its Fisher information.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scaling {
    /// The square root of 𝓘's pseudo-inverse: the default for one chain without lagged regimes.
    PseudoInverse,
    /// (λI + (1 − λ)𝓘)^(−½): the default elsewhere, where 𝓘 is nearly singular.
    Tikhonov,
    /// 1.
    Unit,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    #[default]
    Constant,
    Covariate,
    Score,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, or a list with one for each regime")]
pub(crate) enum Floor {
    Common(f64),
    ByRow(Vec<f64>),
}

/// How one chain's regimes move.
///
/// ```
/// use regimes::{Model, Transitions};
/// let model = Model::builder("growth").transitions(Transitions::covariates(["spread.L1"])).build()?;
/// assert_eq!(model.names()[..2], ["p[0->0].const", "p[0->0].spread.L1"]);
/// # Ok::<(), regimes::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Transitions {
    /// The number of regimes of chain `q` in a model file. It is unset everywhere else.
    pub(crate) regimes: Option<usize>,
    /// The parameters that follow chain `q` in a model file. It is unset everywhere else.
    pub(crate) switching: Option<Vec<String>>,
    pub(crate) kind: Option<Kind>,
    pub(crate) x: Vec<String>,
    pub(crate) link: Option<Link>,
    pub(crate) order: Option<usize>,
    pub(crate) independent: bool,
    pub(crate) depends_on_q: bool,
    pub(crate) observed: Option<String>,
    pub(crate) floor: Option<Floor>,
    pub(crate) scaling: Option<Scaling>,
    pub(crate) lambda: Option<f64>,
    pub(crate) nodes: Option<usize>,
    /// These two are written only if they are set, so that earlier versions can read every other chain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ages: Option<usize>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) full: bool,
}

impl Transitions {
    /// One matrix for every row, with parameters `p[i->j]`.
    pub fn constant() -> Self {
        Self::default()
    }

    /// Each row of the matrix is a softmax of a constant and these terms, such as `x`, `x.L1` or `abs(y).L1`.
    pub fn covariates<S: Into<String>>(terms: impl IntoIterator<Item = S>) -> Self {
        Self { kind: Some(Kind::Covariate), x: terms.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// The logits follow f′ = ω + a·s + b·f, with s the scaled score of the last row.
    pub fn score_driven() -> Self {
        Self { kind: Some(Kind::Score), ..Self::default() }
    }

    /// Duration dependence: each index also has `p[i->j].age` times the rows that regime i has lasted, from 1 up to this cap.
    /// It goes with [`Transitions::constant`] or [`Transitions::covariates`].
    pub fn ages(self, cap: usize) -> Self {
        Self { ages: Some(cap), ..self }
    }

    /// Gives a score-driven chain full matrices A and B: every logit also moves with the score and the last value of every other.
    pub fn full(self) -> Self {
        Self { full: true, ..self }
    }

    /// The link of a covariate-driven chain.
    pub fn link(self, link: Link) -> Self {
        Self { link: Some(link), ..self }
    }

    /// A move depends on this many past regimes. The parameters are `p[h,i->j]`, oldest regime first.
    pub fn order(self, order: usize) -> Self {
        Self { order: Some(order), ..self }
    }

    /// Every row of the matrix is the same, so that the regimes are independent over time.
    pub fn independent(self) -> Self {
        Self { independent: true, ..self }
    }

    /// The parameters of this first chain follow the second chain's new regime.
    pub fn depends_on_q(self) -> Self {
        Self { depends_on_q: true, ..self }
    }

    /// The regime is known, and stands in this column as 0, 1, …. The likelihood includes its moves.
    pub fn observed(self, column: impl Into<String>) -> Self {
        Self { observed: Some(column.into()), ..self }
    }

    /// The least probability δ of any move of a score-driven chain.
    pub fn floor(self, floor: f64) -> Self {
        Self { floor: Some(Floor::Common(floor)), ..self }
    }

    /// A floor for each row of the matrix.
    pub fn floors(self, floors: impl Into<Vec<f64>>) -> Self {
        Self { floor: Some(Floor::ByRow(floors.into())), ..self }
    }

    /// The scaling of the score.
    pub fn scaling(self, scaling: Scaling) -> Self {
        Self { scaling: Some(scaling), ..self }
    }

    /// Tikhonov scaling with this λ, in place of 0.0001.
    pub fn lambda(self, lambda: f64) -> Self {
        Self { lambda: Some(lambda), ..self }
    }

    /// The number of Gauss–Hermite nodes for the Fisher information.
    pub fn nodes(self, nodes: usize) -> Self {
        Self { nodes: Some(nodes), ..self }
    }

    /// The same chain with constant probabilities; `None` if it has those already.
    pub(crate) fn made_constant(&self) -> Option<Self> {
        if self.kind() == Kind::Constant {
            return None;
        }
        let Self { regimes, switching, observed, order, independent, depends_on_q, .. } = self.clone();
        Some(Self { regimes, switching, observed, order, independent, depends_on_q, ..Self::default() })
    }

    /// The kind that was given. Without one, covariates or ages imply a covariate-driven chain.
    pub(crate) fn kind(&self) -> Kind {
        self.kind.unwrap_or(if self.x.is_empty() && self.ages.is_none() { Kind::Constant } else { Kind::Covariate })
    }
}
