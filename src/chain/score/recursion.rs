//! The recursion fₜ₊₁ = ω + a·sₜ + b·fₜ of the logits f, where s is the scaled score.
//!
//! a and b are the diagonals of matrices A and B, whose other cells are 0 unless the chain has full ones.

use super::jacobian::Moves;
use super::saved::{restore, save};
use super::scaling::{InverseRootScaling, ScalingWorkspace, reverse_unscaled_score, unscaled_score};
use crate::chain::product::Product;
use crate::params::Slot;
use crate::parts::{Gradient, Setting, Step, StepAdjoints};
use crate::scalar::{Scalar, linalg, zeroed};

/// Where one logit's coefficients stand in the parameter vector θ.
#[derive(Debug, Clone)]
pub(in crate::chain) struct LogitCoefficients {
    /// The intercept.
    pub omega: Slot,
    /// The coefficient on the scaled score.
    pub a: Slot,
    /// The coefficient on the logit's last value.
    pub b: Slot,
    pub cross: Vec<CrossCoefficients>,
}

/// A logit's coefficients on another's scaled score and last value.
#[derive(Debug, Clone, Copy)]
pub(in crate::chain) struct CrossCoefficients {
    pub other: usize,
    pub a: Slot,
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

    fn has_full_matrices(&self) -> bool {
        self.coefficients.iter().any(|slots| !slots.cross.is_empty())
    }

    /// (I − B)⁻¹x, or the same with B transposed. It is NaN unless B's spectral radius is below 1.
    fn long_run<D: Scalar>(&self, theta: &[D], mut x: Vec<D>, is_transposed: bool) -> Vec<D> {
        if !self.has_full_matrices() {
            return x.iter().zip(&self.coefficients).map(|(&x, slots)| x / (-theta[slots.b] + 1.0)).collect();
        }
        let size = x.len();
        let mut matrix = vec![D::zero(); size * size];
        for (logit, slots) in self.coefficients.iter().enumerate() {
            matrix[logit * size + logit] = -theta[slots.b];
            for &CrossCoefficients { other, b, .. } in &slots.cross {
                matrix[if is_transposed { other * size + logit } else { logit * size + other }] = -theta[b];
            }
        }
        let is_stable = linalg::squarings_to_vanish(&matrix, size).is_some();
        for cell in matrix.iter_mut().step_by(size + 1) {
            *cell += 1.0;
        }
        if !(is_stable && linalg::solve(&mut matrix, &mut x, size)) {
            x.fill(D::from(f64::NAN));
        }
        x
    }

    /// The logits' long-run means (I − B)⁻¹ω, since the score has mean 0.
    fn first_logits<D: Scalar>(&self, theta: &[D]) -> Vec<D> {
        self.long_run(theta, self.coefficients.iter().map(|slots| theta[slots.omega]).collect(), false)
    }

    /// The recursion before the first row.
    pub fn begin<D: Scalar>(&self, product: &Product, theta: &[D], setting: &Setting<'_>) -> ScoreState<D> {
        let (states, logit_count) = (setting.states(), self.coefficients.len());
        ScoreState {
            logits: self.first_logits(theta),
            earlier: Vec::new(),
            logit_adjoints: vec![D::zero(); logit_count],
            moves: Moves::new(product, states, logit_count),
            jacobian: vec![D::zero(); states.count() * logit_count],
            score: vec![D::zero(); logit_count],
            has_score: false,
            scaling: ScalingWorkspace::new(setting.has_constant_emission()),
            adjoints: Vec::new(),
        }
    }

    /// Moves the logits on by one row. `chain_matrices` are those of the move into that row. The score counts as 0 if the row is
    /// missing, or if it cannot tell the states apart. On the first row of a sequence with a given start ξ is 0, and so is the score.
    pub fn advance<D: Scalar>(&self, theta: &[D], chain_matrices: &[D], step: &Step<'_, D>, state: &mut ScoreState<D>) {
        state.has_score = step.row.observed()[0];
        if state.has_score {
            state.moves.fill_jacobian(chain_matrices, step.previous, &mut state.jacobian);
            match &self.scaling {
                Some(scaling) => {
                    state.has_score = scaling.scaled_score(step, &state.jacobian, &mut state.scaling, &mut state.score);
                }
                None => unscaled_score(&state.jacobian, step.gain, &mut state.score),
            }
        }
        if self.has_full_matrices() {
            state.earlier.clone_from(&state.logits);
        }
        for ((logit, &score), slots) in state.logits.iter_mut().zip(&state.score).zip(&self.coefficients) {
            *logit = theta[slots.omega] + theta[slots.b] * *logit;
            if state.has_score {
                *logit += theta[slots.a] * score;
            }
            for &CrossCoefficients { other, a, b } in &slots.cross {
                *logit += theta[b] * state.earlier[other];
                if state.has_score {
                    *logit += theta[a] * state.score[other];
                }
            }
        }
    }

    /// The same, saving what [`ScoreRecursion::reverse`] needs.
    pub fn advance_and_save<D: Scalar>(
        &self,
        theta: &[D],
        chain_matrices: &[D],
        step: &Step<'_, D>,
        state: &mut ScoreState<D>,
        saved: &mut Vec<D>,
    ) {
        save(saved, &state.logits);
        self.advance(theta, chain_matrices, step, state);
        state.scaling.information.save_masses(saved);
        save(saved, if state.has_score { &state.score } else { &[] });
        if state.has_score {
            save(saved, &state.jacobian);
            state.scaling.save_terms(saved);
        }
    }

    /// Takes the logits and their adjoints back by one row, and adds to the other adjoints.
    pub fn reverse<D: Scalar>(
        &self,
        theta: &[D],
        row: SavedRow<'_, D>,
        state: &mut ScoreState<D>,
        matrix_adjoints: &mut [D],
        step_adjoints: &mut StepAdjoints<'_, D>,
        gradient: &mut Gradient<D>,
    ) {
        let SavedRow { step, chain_matrices, mut saved } = row;
        if state.scaling.information.has_general_masses() {
            gradient.left_out_by = Some("Distribution");
            return;
        }
        restore(&mut saved, &mut state.logits);
        let has_new_masses = state.scaling.information.restore_masses(&mut saved);
        let has_score = restore(&mut saved, &mut state.score);
        let logit_count = self.coefficients.len();
        let (score_adjoints, jacobian_adjoints) =
            zeroed(&mut state.adjoints, logit_count + state.jacobian.len()).split_at_mut(logit_count);
        if self.has_full_matrices() {
            state.earlier.clone_from(&state.logit_adjoints);
        }
        for (index, (adjoint, slots)) in state.logit_adjoints.iter_mut().zip(&self.coefficients).enumerate() {
            gradient.add(slots.omega, *adjoint);
            gradient.add(slots.b, *adjoint * state.logits[index]);
            if has_score {
                gradient.add(slots.a, *adjoint * state.score[index]);
                score_adjoints[index] = *adjoint * theta[slots.a];
            }
            *adjoint *= theta[slots.b];
        }
        for (&adjoint, slots) in state.earlier.iter().zip(&self.coefficients) {
            for &CrossCoefficients { other, a, b } in &slots.cross {
                gradient.add(b, adjoint * state.logits[other]);
                state.logit_adjoints[other] += adjoint * theta[b];
                if has_score {
                    gradient.add(a, adjoint * state.score[other]);
                    score_adjoints[other] += adjoint * theta[a];
                }
            }
        }
        if has_score {
            restore(&mut saved, &mut state.jacobian);
            let jacobian = &state.jacobian;
            match &self.scaling {
                Some(scaling) => {
                    state.scaling.restore_terms(&mut saved);
                    scaling.reverse(
                        step,
                        jacobian,
                        &mut state.scaling,
                        score_adjoints,
                        jacobian_adjoints,
                        step_adjoints,
                    );
                }
                None => {
                    reverse_unscaled_score(jacobian, step.gain, score_adjoints, jacobian_adjoints, step_adjoints.gain)
                }
            }
            let previous_adjoints = &mut *step_adjoints.previous;
            state.moves.reverse_jacobian(
                chain_matrices,
                step.previous,
                jacobian_adjoints,
                matrix_adjoints,
                previous_adjoints,
            );
        }
        if has_new_masses && let Some(scaling) = &self.scaling {
            state.scaling.information.reverse_masses(&scaling.quadrature, step_adjoints);
        }
    }

    /// From the adjoints of the first row's logits f to θ. Those of ω are (I − B')⁻¹ times them, and Bᵢⱼ has that of ωᵢ times fⱼ.
    pub fn reverse_beginning<D: Scalar>(&self, theta: &[D], state: &mut ScoreState<D>, gradient: &mut Gradient<D>) {
        let logits = self.first_logits(theta);
        let of_intercepts = self.long_run(theta, state.logit_adjoints.clone(), true);
        state.logit_adjoints.fill(D::zero());
        for ((&adjoint, &logit), slots) in of_intercepts.iter().zip(&logits).zip(&self.coefficients) {
            gradient.add(slots.omega, adjoint);
            gradient.add(slots.b, adjoint * logit);
            for &CrossCoefficients { other, b, .. } in &slots.cross {
                gradient.add(b, adjoint * logits[other]);
            }
        }
    }
}

/// What the forward pass left of a row.
pub(in crate::chain) struct SavedRow<'a, D> {
    pub step: &'a Step<'a, D>,
    pub chain_matrices: &'a [D],
    pub saved: &'a [D],
}

/// The recursion in one pass. Its buffers are kept from row to row, so that the time loop need not allocate.
#[derive(Debug, Clone)]
pub(in crate::chain) struct ScoreState<D> {
    /// The logits f of the next row and, in a backward pass, their adjoints.
    pub logits: Vec<D>,
    pub logit_adjoints: Vec<D>,
    /// With full matrices, a copy of either while it is overwritten.
    earlier: Vec<D>,
    moves: Moves,
    /// J, by state and logit.
    jacobian: Vec<D>,
    /// The latest row's s by logit, if it has one.
    score: Vec<D>,
    has_score: bool,
    scaling: ScalingWorkspace<D>,
    /// Room for those of s and J.
    adjoints: Vec<D>,
}
