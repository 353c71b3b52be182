//! The log-densities of one series, and their gradient.

use super::error_distribution::{ErrorDistribution, RowAdjoints, Variances};
use super::model::Univariate;
use crate::data::Rows;
use crate::emission::regression::Residuals;
use crate::emission::volatility::VarianceProcess;
use crate::parts::{Densities, Gradient, Predictive, Setting, Step};
use crate::scalar::{Scalar, scratch, vectorised};
use std::sync::Arc;

/// A [`Univariate`] at given parameters.
#[derive(Debug, Clone)]
pub(super) struct UnivariateDensities<D> {
    model: Arc<Univariate>,
    theta: Vec<D>,
    residuals: Residuals<D>,
    variance: VarianceProcess<D>,
    /// By joint regime.
    distributions: Vec<ErrorDistribution<D>>,
    /// Scratch space for the backward pass.
    work: Vec<D>,
}

impl<D: Scalar> UnivariateDensities<D> {
    pub fn new(model: &Arc<Univariate>, theta: &[D], setting: &Setting<'_>) -> Self {
        let distribution = |regime: usize| match &model.nu {
            Some(nu) => ErrorDistribution::student(theta[nu.slots[regime]]),
            None => ErrorDistribution::Normal,
        };
        Self {
            model: Arc::clone(model),
            theta: theta.to_vec(),
            residuals: Residuals::new(model.mean(), theta),
            variance: VarianceProcess::new(model.volatility.as_ref(), theta, setting),
            distributions: (0..setting.states().regimes()).map(distribution).collect(),
            work: Vec::new(),
        }
    }

    /// Computes the residuals and the variances of the next rows, without moving on.
    #[inline(always)]
    fn load(&mut self, rows: Rows<'_>) {
        self.residuals.load(self.model.mean(), rows);
        self.variance.load(&self.theta, rows);
    }

    #[inline(always)]
    fn variances(&self, regime: usize, state: usize) -> Variances<'_, D> {
        match self.variance.by_row(state) {
            Some(variances) => Variances::ByRow(variances),
            None => Variances::Constant(self.theta[self.model.variance.intercept.slots[regime]]),
        }
    }

    /// Every state in order, after its joint regime. Counting them saves a division for each.
    #[inline(always)]
    fn regimes_and_states(&self) -> impl Iterator<Item = (usize, usize)> + use<D> {
        let states_per_regime = self.model.regression.states.per_regime();
        (0..self.distributions.len()).flat_map(move |regime| {
            (regime * states_per_regime..(regime + 1) * states_per_regime).map(move |state| (regime, state))
        })
    }

    #[inline(always)]
    fn forward(&mut self, rows: Rows<'_>, out: &mut [D]) {
        self.load(rows);
        for ((regime, state), state_out) in self.regimes_and_states().zip(out.chunks_exact_mut(rows.count())) {
            let residuals = self.residuals.in_state(self.model.mean(), state);
            self.distributions[regime].log_densities(residuals, self.variances(regime, state), state_out);
        }
        if let VarianceProcess::Garch(recursion) = &mut self.variance {
            recursion.advance();
        }
    }

    /// Recomputes a block, and goes from its log-densities to the residuals and the variances, and from those to θ.
    #[inline(always)]
    fn backward(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        let count = rows.count();
        let mean = self.model.mean();
        self.residuals.load(mean, rows);
        if let VarianceProcess::Garch(recursion) = &mut self.variance {
            recursion.rewind(&self.theta, rows);
        }

        let mut work = std::mem::take(&mut self.work);
        let (residual_adjoints, variance_adjoints) = scratch(&mut work, 2 * count).split_at_mut(count);
        for ((regime, state), state_weights) in self.regimes_and_states().zip(weights.chunks_exact(count)) {
            let shared_adjoints = self.distributions[regime].backpropagate(
                self.residuals.in_state(mean, state),
                self.variances(regime, state),
                state_weights,
                RowAdjoints { residuals: residual_adjoints, variances: variance_adjoints },
            );
            self.residuals.backpropagate_state(mean, state, residual_adjoints, &self.theta, gradient);
            if let VarianceProcess::Garch(recursion) = &mut self.variance {
                recursion.backpropagate_state(state, variance_adjoints, &self.theta, gradient);
            } else {
                gradient.add(self.model.variance.intercept.slots[regime], shared_adjoints.variance);
            }
            if let Some(nu) = &self.model.nu {
                gradient.add(nu.slots[regime], shared_adjoints.nu);
            }
        }
        self.work = work;

        self.residuals.backpropagate_slopes(mean, rows, &self.theta, gradient);
        if let VarianceProcess::Garch(recursion) = &mut self.variance {
            recursion.backpropagate_slopes(rows, &self.theta, gradient);
        }
    }
}

vectorised! {
    fn forward<D: Scalar>(densities: &mut UnivariateDensities<D>, rows: Rows<'_>, out: &mut [D]) {
        densities.forward(rows, out);
    }
}

vectorised! {
    fn backward<D: Scalar>(
        densities: &mut UnivariateDensities<D>,
        rows: Rows<'_>,
        weights: &[D],
        gradient: &mut Gradient<D>,
    ) {
        densities.backward(rows, weights, gradient);
    }
}

impl<D: Scalar> Densities<D> for UnivariateDensities<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        forward(self, rows, out);
    }

    fn observe(&mut self, step: &Step<'_, D>) {
        if let VarianceProcess::Gray(recursion) = &mut self.variance {
            recursion.observe(step, |state| self.residuals.in_state(self.model.mean(), state).on_row(0));
        }
    }

    fn predictive(&mut self, row: Rows<'_>, out: &mut Predictive<D>) {
        self.load(row);
        for (regime, state) in self.regimes_and_states() {
            let mean = self.residuals.conditional_mean(self.model.mean(), state, row);
            let variance = match self.variances(regime, state) {
                Variances::Constant(variance) => variance,
                Variances::ByRow(variances) => variances[0],
            };
            match self.distributions[regime] {
                ErrorDistribution::Normal => out.push_normal([mean], [variance]),
                ErrorDistribution::Student(student) => out.push_student(mean, variance, student.nu),
            }
        }
    }

    fn add_gradient(&mut self, rows: Rows<'_>, weights: &[D], gradient: &mut Gradient<D>) {
        if let VarianceProcess::Gray(_) = self.variance {
            // Its variances depend on the filter, so its profile offers no backward pass.
            gradient.left_out_by = Some("Densities");
        } else {
            backward(self, rows, weights, gradient);
        }
    }

    fn memory(&mut self) -> &mut [D] {
        self.variance.memory()
    }
}
