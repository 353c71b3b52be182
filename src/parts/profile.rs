//! What a part needs from the filter, and what the other layers may assume of it.

/// What a chain or an emission needs from the filter, and what may be assumed of it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Profile {
    pub(crate) sees_filter: bool,
    pub(crate) has_gradient: bool,
    pub(crate) has_adjoint: bool,
    pub(crate) takes_single_rows: bool,
    pub(crate) needs_predictive: bool,
    pub(crate) is_constant: bool,
    pub(crate) merges_lagged_regimes: bool,
    pub(crate) is_memoryless: bool,
    pub(crate) is_continuous: bool,
    pub(crate) is_integrated: bool,
    pub(crate) is_unimodal: bool,
    pub(crate) may_not_contract: bool,
    pub(crate) has_kinks: bool,
}

impl Profile {
    /// A part that changes from row to row, does not see the filter, and is differentiated by dual numbers alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// The part's `observe` is called after every row. An emission then gets its rows one at a time.
    pub fn seeing_filter(self) -> Self {
        Self { sees_filter: true, ..self }
    }

    /// The chain sees the filter, and [`Step::predictive`](super::Step::predictive) too.
    pub fn seeing_predictive(self) -> Self {
        Self { needs_predictive: true, ..self.seeing_filter() }
    }

    /// The part implements `add_gradient`. If both do and neither sees the filter, a gradient costs one backward pass.
    /// If a part with parameters says this and has no `add_gradient`, gradients and fits return an error.
    pub fn with_gradient(self) -> Self {
        Self { has_gradient: true, ..self }
    }

    /// The part implements `add_gradient`, and also `observe_and_save` and `reverse_observe`. A model that sees the filter then
    /// gets its gradient from one backward pass too, if its other part does its share.
    pub fn with_adjoint(self) -> Self {
        Self { has_adjoint: true, ..self.with_gradient() }
    }

    /// The emission is fastest on one row at a time, as one that has very many states may be.
    pub fn taking_single_rows(self) -> Self {
        Self { takes_single_rows: true, ..self }
    }

    /// A chain has the same matrix on every row. An emission's distributions differ from row to row only by a
    /// shift that all states share.
    pub fn constant(self) -> Self {
        Self { is_constant: true, ..self }
    }

    /// The emission sees the filter, and merges its lagged regimes after each row, as Kim's filter does.
    /// The smoother then runs on the regimes alone, unless the chain has a longer history.
    pub fn collapsing(self) -> Self {
        Self { merges_lagged_regimes: true, ..self.seeing_filter() }
    }

    /// The emission carries nothing from row to row: a row's distribution depends on its state and its terms alone.
    /// Without lags of the series, every step of a forecast is then exact.
    pub fn memoryless(self) -> Self {
        Self { is_memoryless: true, ..self }
    }

    /// The emission's series are continuous, so that a fit warns of repeated values, outliers and unit roots.
    pub fn continuous(self) -> Self {
        Self { is_continuous: true, ..self }
    }

    /// The emission models a series with a unit root, so that a fit does not warn of one.
    pub fn integrated(self) -> Self {
        Self { is_integrated: true, ..self }
    }

    /// At some parameters the emission's recursion magnifies a change in its [memory](super::Densities::memory) along the sample,
    /// as EGARCH's may. A search passes over such an optimum.
    pub fn checking_contraction(self) -> Self {
        Self { may_not_contract: true, ..self }
    }

    /// The likelihood is not smooth where a residual is 0, as it is not with |e| in a density or a recursion. A maximum may lie there,
    /// with a gradient that is not quite 0, and with a Hessian that one row dominates. A fit allows for both.
    pub fn with_kinks(self) -> Self {
        Self { has_kinks: true, ..self }
    }

    /// With one regime the emission's likelihood has a single maximum, so that one start is enough there.
    pub fn unimodal(self) -> Self {
        Self { is_unimodal: true, ..self }
    }
}
