//! The recursion fₜ₊₁ = ω + a·sₜ + b·fₜ of the logits f, where s is the scaled score.

use super::jacobian::fill_jacobian;
use super::scaling::{InverseRootScaling, ScalingWorkspace, unscaled_score};
use crate::chain::product::Product;
use crate::params::{Slot, States};
use crate::parts::{Setting, Step};
use crate::scalar::{Scalar, scratch};

/// Where one logit's coefficients stand in the parameter vector θ.
#[derive(Debug, Clone, Copy)]
pub(in crate::chain) struct LogitCoefficients {
    /// The intercept.
    pub omega: Slot,
    /// The coefficient on the scaled score.
    pub a: Slot,
    /// The coefficient on the logit's last value.
    pub b: Slot,
}

#[derive(Debug)]
pub(in crate::chain) struct ScoreRecursion {
    /// By logit.
    pub coefficients: Vec<LogitCoefficients>,
    /// `None` under unit scaling.
    pub scaling: Option<InverseRootScaling>,
}

impl ScoreRecursion {
    /// Whether the recursion needs each state's whole distribution, and not only its density at the observation.
    pub fn needs_predictive(&self) -> bool {
        self.scaling.is_some()
    }

    /// The logits of the first row: their long-run means ω/(1 − b), since the score has mean 0.
    pub fn initial_logits<D: Scalar>(&self, theta: &[D]) -> Vec<D> {
        self.coefficients.iter().map(|slots| theta[slots.omega] / (-theta[slots.b] + 1.0)).collect()
    }

    /// Moves the logits on by one row, after [`ScoreWorkspace::update_jacobian`] for that row. The score counts as 0 if
    /// the row is missing, or if the row cannot tell the states apart.
    pub fn advance<D: Scalar>(
        &self,
        theta: &[D],
        step: &Step<'_, D>,
        workspace: &mut ScoreWorkspace<D>,
        logits: &mut [D],
    ) {
        let score = scratch(&mut workspace.scaled_score, logits.len());
        let is_observed = step.row.observed()[0];
        let has_score = if !is_observed {
            false
        } else if let Some(scaling) = &self.scaling {
            scaling.scaled_score(step, &workspace.jacobian, &mut workspace.scaling, score)
        } else {
            unscaled_score(&workspace.jacobian, step.gain, score);
            true
        };
        for ((logit, &logit_score), slots) in logits.iter_mut().zip(&*score).zip(&self.coefficients) {
            *logit = theta[slots.omega] + theta[slots.b] * *logit;
            if has_score {
                *logit += theta[slots.a] * logit_score;
            }
        }
    }
}

/// The buffers of one pass, kept from row to row so that the time loop need not allocate.
#[derive(Debug, Clone)]
pub(in crate::chain) struct ScoreWorkspace<D> {
    states: States,
    /// J, by state and logit.
    jacobian: Vec<D>,
    /// s, by logit.
    scaled_score: Vec<D>,
    scaling: ScalingWorkspace<D>,
}

impl<D: Scalar> ScoreWorkspace<D> {
    pub fn new(setting: &Setting<'_>) -> Self {
        Self {
            states: setting.states(),
            jacobian: Vec::new(),
            scaled_score: Vec::new(),
            scaling: ScalingWorkspace::new(setting.has_constant_emission()),
        }
    }

    /// Sets J for the row of `step`, from the chains' matrices of the move into that row.
    /// On the first row of a sequence with a given start, ξ is 0, and so are J and the score.
    pub fn update_jacobian(&mut self, product: &Product, chain_matrices: &[D], step: &Step<'_, D>, logit_count: usize) {
        let jacobian = scratch(&mut self.jacobian, step.previous.len() * logit_count);
        fill_jacobian(product, self.states, chain_matrices, step.previous, logit_count, jacobian);
    }
}
