//! What a parameter does, for the layers that must find some without knowing the model.

/// What a parameter does. Tests, checks and plots find parameters by their roles, and never by their names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// None of the others.
    Other,
    /// It shifts a series, as a constant or a drift does. Hansen's test and the test for autocorrelation use it.
    Level,
    /// The variance of a single series' errors.
    ErrorVariance,
    /// The intercept of a variance recursion. It may be at its floor, as long as the variances stay above that.
    VarianceIntercept,
    /// The same of a recursion of the standard deviation.
    StdDevIntercept,
    /// A regime's variance falls to 0 as it grows, so that a regime needs as many rows for it as for a variance.
    Precision,
    /// The coefficient of a past shock in a variance recursion.
    ShockCoefficient,
    /// A regime's multiple of the variance that is fixed only because the others are measured against it.
    ReferenceScale,
    /// The probability of a first regime.
    StartProbability,
    /// A parameter of a chain, by that chain's index and by what it does there.
    Transition(usize, TransitionRole),
}

/// What a parameter does in a chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TransitionRole {
    /// The probability of a move.
    Probability,
    /// The constant in the index of a move that covariates drive.
    Intercept,
    /// The coefficient of a covariate in that index.
    Slope,
    /// The constant ω of a score-driven logit.
    ScoreIntercept,
    /// Its coefficient a on the score, or b on its own past.
    ScoreCoefficient,
    /// Its coefficient on the score or the past of another logit.
    ScoreCrossCoefficient,
}

impl Role {
    /// The role that a parameter is declared with. `const` and `drift` are the conventional names of a level.
    pub(super) fn default_for(name: &str) -> Self {
        if ["const", "drift"].contains(&name) { Self::Level } else { Self::Other }
    }
}

/// The regime that a switching parameter belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Owner {
    pub chain_index: usize,
    pub regime: usize,
}
