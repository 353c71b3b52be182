//! Gray's GARCH. Every regime's recursion runs on the shock and the variance of the mixture of all regimes, so that it
//! does not depend on their path. The mixture needs the filter's probabilities, so the rows come one at a time.

use super::model::Volatility;
use crate::parts::{Gradient, Setting, Step};
use crate::scalar::{Scalar, sum_of};
use std::sync::Arc;

/// A [`Volatility`] at given parameters.
#[derive(Debug, Clone)]
pub(crate) struct GrayRecursion<D> {
    model: Arc<Volatility>,
    /// The mixture's squared shocks, one for each α, and then its variances, one for each β. Both are newest first.
    pub memory: Vec<D>,
    /// By state: ω, and then the coefficient of each number in the memory.
    coefficients: Vec<D>,
    /// The adjoints of `memory` and of `coefficients`.
    memory_adjoints: Vec<D>,
    coefficient_adjoints: Vec<D>,
    /// The number of squared shocks in the memory.
    shock_lags: usize,
    starts_at_omega: bool,
}

/// The adjoints of what [`GrayRecursion::observe`] reads, each by state.
pub(crate) struct MixtureAdjoints<'a, D> {
    pub predicted: &'a mut [D],
    pub residuals: &'a mut [D],
    pub variances: &'a mut [D],
}

impl<D: Scalar> GrayRecursion<D> {
    /// The memory starts at the variance of the estimation sample, or at the first ω in a simulation without a sample.
    pub fn new(model: &Arc<Volatility>, theta: &[D], setting: &Setting<'_>) -> Self {
        let first_state = &model.by_state[0];
        let start = match setting.constants().first() {
            Some(&sample_variance) => D::from(sample_variance),
            None => first_state.omega.value(theta),
        };
        let memory = vec![start; first_state.alpha.len() + first_state.beta.len()];
        let mut coefficients = Vec::new();
        for of_state in &model.by_state {
            coefficients.push(of_state.omega.value(theta));
            coefficients.extend(of_state.alpha.iter().map(|alpha| alpha.value(theta)));
            coefficients.extend(of_state.beta.iter().map(|&beta| theta[beta]));
        }
        Self {
            model: Arc::clone(model),
            memory_adjoints: vec![D::zero(); memory.len()],
            coefficient_adjoints: vec![D::zero(); coefficients.len()],
            shock_lags: first_state.alpha.len(),
            starts_at_omega: setting.constants().is_empty(),
            memory,
            coefficients,
        }
    }

    /// Writes each state's variance on the next row, without moving on.
    #[inline(always)]
    pub fn write_variances(&self, out: &mut [D]) {
        let lags = self.memory.len();
        for (state, variance) in out.iter_mut().enumerate() {
            let coefficients = &self.coefficients[state * (1 + lags)..][..1 + lags];
            *variance = coefficients[0] + sum_of(lags, |lag| coefficients[1 + lag] * self.memory[lag]);
        }
    }

    /// Goes back to an earlier memory.
    #[inline(always)]
    pub fn rewind(&mut self, memory: &[D]) {
        for (cell, &earlier) in self.memory.iter_mut().zip(memory) {
            *cell = earlier;
        }
    }

    /// Moves past the row. With w the predicted probabilities and e and h each state's residual and variance, the mixture has the shock
    /// v = Σ wₖ eₖ and the variance Σ wₖ (hₖ + (eₖ − v)²).
    #[inline(always)]
    pub fn observe(&mut self, step: &Step<'_, D>, residuals: &[D], variances: &[D]) {
        let states = residuals.len();
        let shock = sum_of(states, |state| step.predicted[state] * residuals[state]);
        let variance = sum_of(states, |state| {
            let deviation = residuals[state] - shock;
            step.predicted[state] * (variances[state] + deviation * deviation)
        });
        // A missing squared shock counts as its expectation.
        let squared_shock = if step.row.observed()[0] { shock * shock } else { variance };
        let (past_squared_shocks, past_variances) = self.memory.split_at_mut(self.shock_lags);
        shift_in(past_squared_shocks, squared_shock);
        shift_in(past_variances, variance);
    }

    /// The reverse of `observe`.
    #[inline(always)]
    pub fn reverse_observe(
        &mut self,
        step: &Step<'_, D>,
        residuals: &[D],
        variances: &[D],
        adjoints: MixtureAdjoints<'_, D>,
    ) {
        let states = residuals.len();
        let (of_squared_shocks, of_variances) = self.memory_adjoints.split_at_mut(self.shock_lags);
        let (of_squared_shock, mut of_variance) = (shift_out(of_squared_shocks), shift_out(of_variances));
        let shock = sum_of(states, |state| step.predicted[state] * residuals[state]);
        // The deviations eₖ − v have a mean of 0, so the variance does not move with v.
        let mut of_shock = D::zero();
        if step.row.observed()[0] {
            of_shock = of_squared_shock * shock * 2.0;
        } else {
            of_variance += of_squared_shock;
        }
        for (state, &probability) in step.predicted[..states].iter().enumerate() {
            // The probabilities add up to 1, so a term that all of their adjoints share has no effect.
            let deviation = residuals[state] - shock;
            adjoints.predicted[state] +=
                of_variance * (variances[state] + deviation * deviation) + of_shock * deviation;
            adjoints.residuals[state] += probability * (of_variance * deviation * 2.0 + of_shock);
            adjoints.variances[state] += probability * of_variance;
        }
    }

    /// From the adjoint of one state's variance to its coefficients and the memory.
    #[inline(always)]
    pub fn backpropagate_state(&mut self, state: usize, variance_adjoint: D) {
        let lags = self.memory.len();
        let coefficients = &self.coefficients[state * (1 + lags)..][..1 + lags];
        let adjoints = &mut self.coefficient_adjoints[state * (1 + lags)..][..1 + lags];
        adjoints[0] += variance_adjoint;
        for lag in 0..lags {
            adjoints[1 + lag] += variance_adjoint * self.memory[lag];
            self.memory_adjoints[lag] += variance_adjoint * coefficients[1 + lag];
        }
    }

    /// Ends a backward pass.
    pub fn add_to_gradient(&mut self, theta: &[D], gradient: &mut Gradient<D>) {
        if self.starts_at_omega {
            self.coefficient_adjoints[0] += self.memory_adjoints.iter().copied().sum::<D>();
        }
        for (of_state, adjoints) in
            self.model.by_state.iter().zip(self.coefficient_adjoints.chunks(1 + self.memory.len()))
        {
            let (of_polynomials, of_betas) = adjoints.split_at(1 + of_state.alpha.len());
            for (polynomial, &adjoint) in std::iter::once(&of_state.omega).chain(&of_state.alpha).zip(of_polynomials) {
                polynomial.backpropagate(theta, adjoint, gradient);
            }
            for (&beta, &adjoint) in of_state.beta.iter().zip(of_betas) {
                gradient.add(beta, adjoint);
            }
        }
        self.coefficient_adjoints.fill(D::zero());
        self.memory_adjoints.fill(D::zero());
    }
}

/// Puts a value first, and drops the oldest.
#[inline(always)]
fn shift_in<D>(newest_first: &mut [D], mut value: D) {
    for cell in newest_first {
        std::mem::swap(cell, &mut value);
    }
}

/// The reverse, on adjoints: returns the first, and puts a 0 last.
#[inline(always)]
fn shift_out<D: Scalar>(newest_first: &mut [D]) -> D {
    let mut value = D::zero();
    for cell in newest_first.iter_mut().rev() {
        std::mem::swap(cell, &mut value);
    }
    value
}
