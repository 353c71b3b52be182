//! The recursions of the first order that run on a function m of the variance h, and their reverse.
//!
//! With e the last shock, z = e/√h, and A = E|z|:
//!
//! - EGARCH has m = ln h, and m′ = ω + α(|z| − A) + γz + βm.
//! - TGARCH has m = √h, and m′ = ω + α·max(e, 0) + γ·max(−e, 0) + βm.
//!
//! Without a shock, the terms in it take their expectations, so that m′ = ω + ρm. The persistence ρ is β for EGARCH, and
//! β + (α + γ)A/2 for TGARCH. Both start at m = ω/(1 − ρ).

use super::missing::MissingShocks;
use super::model::Coefficients;
use crate::emission::errors::ErrorMoment;
use crate::emission::regression::StateResiduals;
use crate::emission::spec::VarianceKind;
use crate::parts::Gradient;
use crate::scalar::{Scalar, real};

/// One state's recursion at given parameters, or the adjoints of those.
#[derive(Debug, Clone, Copy)]
pub(super) struct Nonlinear<D> {
    is_logarithmic: bool,
    omega: D,
    alpha: D,
    gamma: D,
    beta: D,
    /// A.
    absolute_mean: D,
}

impl<D: Scalar> Nonlinear<D> {
    pub fn new(kind: VarianceKind, coefficients: &Coefficients, absolute_mean: D, theta: &[D]) -> Self {
        Self {
            is_logarithmic: kind == VarianceKind::Egarch,
            omega: coefficients.omega.value(theta),
            alpha: coefficients.alpha[0].value(theta),
            gamma: theta[coefficients.gamma[0]],
            beta: theta[coefficients.beta[0]],
            absolute_mean,
        }
    }

    fn level_of(&self, variance: D) -> D {
        if self.is_logarithmic { variance.ln() } else { variance.sqrt() }
    }

    fn variance_of(&self, level: D) -> D {
        if self.is_logarithmic { level.exp() } else { level * level }
    }

    /// dh/dm.
    fn slope_of_variance(&self, level: D, variance: D) -> D {
        if self.is_logarithmic { variance } else { level * 2.0 }
    }

    fn persistence(&self) -> D {
        if self.is_logarithmic { self.beta } else { self.beta + (self.alpha + self.gamma) * self.absolute_mean * 0.5 }
    }

    /// NaN unless the persistence is below 1.
    pub fn starting_variance(&self) -> D {
        let mean_reversion = -self.persistence() + 1.0;
        if real(mean_reversion) > 0.0 { self.variance_of(self.omega / mean_reversion) } else { D::from(f64::NAN) }
    }

    /// The derivative of m′ in z for EGARCH, and in e for TGARCH.
    fn response_to(&self, shock: D) -> D {
        match (self.is_logarithmic, real(shock) < 0.0) {
            (true, true) => self.gamma - self.alpha,
            (true, false) => self.gamma + self.alpha,
            (false, true) => -self.gamma,
            (false, false) => self.alpha,
        }
    }

    /// Writes a block's variances to `path[1..]`, from the one before the block in `path[0]`.
    #[inline(never)]
    pub fn run(&self, shocks: StateResiduals<'_, D>, missing: &MissingShocks, path: &mut [D]) {
        let mut level = self.level_of(path[0]);
        for row in 0..path.len() - 1 {
            let shock = shocks.on_row(row);
            level = if missing.contains(0, row) {
                self.omega + self.persistence() * level
            } else if self.is_logarithmic {
                let innovation = self.response_to(shock) * shock / path[row].sqrt() - self.alpha * self.absolute_mean;
                self.omega + innovation + self.beta * level
            } else {
                self.omega + self.response_to(shock) * shock + self.beta * level
            };
            path[row + 1] = self.variance_of(level);
        }
    }

    /// Takes a block backwards. `adjoints` holds the direct adjoints of the path, of which the first becomes the total one.
    /// Writes the adjoints of the shocks, and returns those of the coefficients.
    #[inline(never)]
    pub fn reverse(
        &self,
        shocks: StateResiduals<'_, D>,
        missing: &MissingShocks,
        path: &[D],
        adjoints: &mut [D],
        shock_adjoints: &mut [D],
    ) -> Self {
        let zero = D::zero();
        let mut sums = Self { omega: zero, alpha: zero, gamma: zero, beta: zero, absolute_mean: zero, ..*self };
        let count = shock_adjoints.len();
        let mut of_next = adjoints[count] * self.slope_of_variance(self.level_of(path[count]), path[count]);
        for row in (0..count).rev() {
            let (level, shock) = (self.level_of(path[row]), shocks.on_row(row));
            sums.omega += of_next;
            let of_level = if missing.contains(0, row) {
                shock_adjoints[row] = zero;
                self.add_to_persistence(of_next * level, &mut sums);
                of_next * self.persistence()
            } else {
                let (of_response, scale) = self.add_to_responses(shock, path[row], of_next, &mut sums);
                shock_adjoints[row] = of_next * self.response_to(shock) * scale;
                sums.beta += of_next * level;
                // In EGARCH, z = e·exp(−m/2) moves with m too.
                let through_z = if self.is_logarithmic { of_response * self.response_to(shock) * -0.5 } else { zero };
                of_next * self.beta + through_z
            };
            let slope = self.slope_of_variance(level, path[row]);
            if row == 0 {
                adjoints[0] += of_level / slope;
            }
            of_next = of_level + adjoints[row] * slope;
        }
        sums
    }

    /// Adds to the adjoints of α, γ and A. Returns the adjoint of the [response](Self::response_to), and what the shock is
    /// multiplied by before that acts on it.
    fn add_to_responses(&self, shock: D, variance: D, of_next: D, sums: &mut Self) -> (D, D) {
        let scale = if self.is_logarithmic { variance.sqrt().recip() } else { D::one() };
        let (of_response, is_negative) = (of_next * shock * scale, real(shock) < 0.0);
        if self.is_logarithmic {
            sums.alpha += if is_negative { -of_response } else { of_response } - of_next * self.absolute_mean;
            sums.gamma += of_response;
            sums.absolute_mean -= of_next * self.alpha;
        } else if is_negative {
            sums.gamma -= of_response;
        } else {
            sums.alpha += of_response;
        }
        (of_response, scale)
    }

    fn add_to_persistence(&self, adjoint: D, sums: &mut Self) {
        sums.beta += adjoint;
        if !self.is_logarithmic {
            sums.alpha += adjoint * self.absolute_mean * 0.5;
            sums.gamma += adjoint * self.absolute_mean * 0.5;
            sums.absolute_mean += adjoint * (self.alpha + self.gamma) * 0.5;
        }
    }

    /// From the adjoint of the [starting variance](Self::starting_variance), adds to those of the coefficients.
    pub fn reverse_start(&self, adjoint: D, sums: &mut Self) {
        let mean_reversion = -self.persistence() + 1.0;
        let level = self.omega / mean_reversion;
        let of_omega = adjoint * self.slope_of_variance(level, self.variance_of(level)) / mean_reversion;
        sums.omega += of_omega;
        self.add_to_persistence(of_omega * level, sums);
    }

    /// Takes adjoints to θ.
    pub fn add_to_gradient(
        &self,
        coefficients: &Coefficients,
        absolute_mean: &ErrorMoment<D>,
        theta: &[D],
        gradient: &mut Gradient<D>,
    ) {
        coefficients.omega.backpropagate(theta, self.omega, gradient);
        coefficients.alpha[0].backpropagate(theta, self.alpha, gradient);
        gradient.add(coefficients.gamma[0], self.gamma);
        gradient.add(coefficients.beta[0], self.beta);
        absolute_mean.backpropagate(self.absolute_mean, gradient);
    }
}
