//! The maximum of the likelihood under smooth restrictions, by the augmented Lagrangian method.

use crate::error::{ErrorDetails, Result};
use crate::estimate::{Objective, Restriction, ScaledLikelihood, maximise_from, refine_by_newton};
use crate::monitor::check_cancelled;
use crate::scalar::Scalar;
use crate::scalar::drivers::{self, FirstOrder, Quadratic, SecondOrder};
use nalgebra::{DMatrix, DVector};

const MOST_PROJECTION_STEPS: usize = 200;
/// A projection stops when the violations have a length below the first of these. It has succeeded below the second.
const PROJECTION_TARGET: f64 = 1e-11;
const PROJECTION_TOLERANCE: f64 = 1e-6;
/// The restrictions still hold after the regimes are relabelled if they are violated by fewer standard errors than this.
const RELABELLING_TOLERANCE: f64 = 1e-3;

/// The most rounds of maximising and then updating the multipliers.
const MOST_ROUNDS: usize = 40;
const NEWTON_ITERATIONS: usize = 10;
/// A maximum meets the restrictions if its violations have a length below this.
const MAXIMUM_TOLERANCE: f64 = 1e-7;
/// The penalty's weight in the first round, its growth in each round, and its limit.
const FIRST_WEIGHT: f64 = 10.0;
const WEIGHT_GROWTH: f64 = 10.0;
const LARGEST_WEIGHT: f64 = 1e6;

/// A vector function of θ, on one scalar.
pub(super) type VectorFunction<'a, D> = &'a (dyn Fn(&[D]) -> Result<Vec<D>> + Sync);

/// The functions that a null sets to 0, on the two scalars that the optimisers use.
pub(super) struct Restrictions<'a> {
    pub first_order: VectorFunction<'a, FirstOrder>,
    pub second_order: VectorFunction<'a, SecondOrder>,
}

/// ℓ − λ'r − ½ρ r'r as a function of the optimiser's coordinates, where ℓ is the log-likelihood.
/// The violations r are the restrictions' values, each divided by its standard error at the unrestricted estimates.
#[derive(Clone)]
pub(super) struct AugmentedLagrangian<'a> {
    likelihood: &'a ScaledLikelihood,
    /// θ at the unrestricted estimates. The restrictions speak of the regimes in the order that they have there.
    estimates: &'a [f64],
    /// The smoothed probabilities there.
    smoothed: &'a DMatrix<f64>,
    restrictions: &'a Restrictions<'a>,
    std_errors: Vec<f64>,
    /// λ.
    multipliers: Vec<f64>,
    /// ρ.
    penalty_weight: f64,
}

/// The violations at a point, and their derivatives by restriction and coordinate.
struct Linearised {
    violations: DVector<f64>,
    jacobian: DMatrix<f64>,
}

impl<'a> AugmentedLagrangian<'a> {
    pub fn new(
        likelihood: &'a ScaledLikelihood,
        estimates: &'a [f64],
        smoothed: &'a DMatrix<f64>,
        restrictions: &'a Restrictions<'a>,
        std_errors: Vec<f64>,
    ) -> Self {
        let multipliers = vec![0.0; std_errors.len()];
        Self { likelihood, estimates, smoothed, restrictions, std_errors, multipliers, penalty_weight: FIRST_WEIGHT }
    }

    /// Whether the restrictions speak of the same regimes at this point as at the estimates: they hold as well once the regimes
    /// are put in the estimates' order, or each regime has kept its rows. If not, the point meets them by exchanging labels.
    pub fn keeps_labels(&self, point: &[f64]) -> bool {
        let Some(before) = self.linearised(point) else { return false };
        let relabelled = self.likelihood.ordered_as(point, self.estimates);
        self.is_met_at(&relabelled, before.violations.norm() + RELABELLING_TOLERANCE)
            || self.likelihood.has_same_labels(point, self.smoothed)
    }

    /// Whether the violations at a point have a length below `tolerance`.
    fn is_met_at(&self, point: &[f64], tolerance: f64) -> bool {
        self.linearised(point).is_some_and(|linearised| linearised.violations.norm() < tolerance)
    }

    /// A nearby point that meets the restrictions, by Gauss–Newton steps of least length.
    pub fn project(&self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        for _ in 0..MOST_PROJECTION_STEPS {
            let Linearised { violations, jacobian } = self.linearised(&point)?;
            if violations.norm() < PROJECTION_TARGET {
                break;
            }
            // J'(JJ')⁻¹r, shortened so that no coordinate moves by more than 1.
            let step = jacobian.tr_mul(&(&jacobian * jacobian.transpose()).lu().solve(&violations)?);
            let shortening = step.amax().max(1.0);
            for (coordinate, change) in point.iter_mut().zip(&step) {
                *coordinate -= change / shortening;
            }
        }
        self.is_met_at(&point, PROJECTION_TOLERANCE).then_some(point)
    }

    /// The restricted maximum that is reached from a start.
    pub fn maximise(mut self, mut point: Vec<f64>) -> Result<Vec<f64>> {
        for _ in 0..MOST_ROUNDS {
            let typical_curvature = self.likelihood.information() * self.penalty_weight;
            if let Some(maximum) = maximise_from(&self, point.clone(), typical_curvature) {
                point = maximum.point;
            }
            if let Some(optimum) = refine_by_newton(&self, point.clone(), NEWTON_ITERATIONS) {
                point = optimum.point;
            }
            check_cancelled()?;
            let Some(Linearised { violations, .. }) = self.linearised(&point) else { break };
            if violations.norm() < MAXIMUM_TOLERANCE {
                return Ok(point);
            }
            for (multiplier, violation) in self.multipliers.iter_mut().zip(&violations) {
                *multiplier += self.penalty_weight * violation;
            }
            self.penalty_weight = (self.penalty_weight * WEIGHT_GROWTH).min(LARGEST_WEIGHT);
        }
        Err(ErrorDetails::numerical("the likelihood has no maximum under the restrictions near the estimates")
            .with_remedy("fix or tie the parameters in the model instead")
            .into_error())
    }

    fn violations<D: Scalar>(&self, restrictions: VectorFunction<'_, D>, point: &[D]) -> Result<Vec<D>> {
        let values = restrictions(&self.likelihood.coordinates.theta(point))?;
        Ok(values.into_iter().zip(&self.std_errors).map(|(value, &std_error)| value / std_error).collect())
    }

    fn linearised(&self, point: &[f64]) -> Option<Linearised> {
        let (violations, jacobian) =
            drivers::jacobian(point, |point| self.violations(self.restrictions.first_order, point)).ok()?;
        Some(Linearised { violations: DVector::from_vec(violations), jacobian })
    }

    /// λ'r + ½ρ r'r.
    fn penalty<D: Scalar>(&self, restrictions: VectorFunction<'_, D>, point: &[D]) -> Result<D> {
        let half_weight = 0.5 * self.penalty_weight;
        let terms = self.violations(restrictions, point)?.into_iter().zip(&self.multipliers);
        Ok(terms.map(|(violation, &multiplier)| violation * (violation * half_weight + multiplier)).sum())
    }
}

impl Restriction for AugmentedLagrangian<'_> {
    fn adapt_start(&self, point: &[f64]) -> Option<Vec<f64>> {
        self.project(self.likelihood.ordered_as(point, self.estimates))
    }

    fn admits(&self, point: &[f64]) -> bool {
        self.keeps_labels(point)
    }
}

impl Objective for AugmentedLagrangian<'_> {
    fn value(&self, point: &[f64]) -> Option<f64> {
        let loglik = self.likelihood.value(point)?;
        // The restrictions are not compiled for plain numbers, so they get dual numbers without derivatives.
        let duals: Vec<FirstOrder> = point.iter().map(|&coordinate| FirstOrder::from(coordinate)).collect();
        let value = loglik - self.penalty(self.restrictions.first_order, &duals).ok()?.re;
        value.is_finite().then_some(value)
    }

    fn first_order(&self, point: &[f64]) -> Option<(f64, Vec<f64>)> {
        let (loglik, loglik_gradient) = self.likelihood.first_order(point)?;
        let (penalty, penalty_gradient) =
            drivers::jacobian(point, |point| Ok(vec![self.penalty(self.restrictions.first_order, point)?])).ok()?;
        // A sum is finite only if all its terms are.
        if !(penalty[0] + penalty_gradient.sum()).is_finite() {
            return None;
        }
        Some((loglik - penalty[0], difference(&loglik_gradient, penalty_gradient.as_slice())))
    }

    fn second_order(&self, point: &[f64]) -> Option<Quadratic> {
        let loglik = self.likelihood.second_order(point)?;
        let penalty = drivers::second_order(point, |point| self.penalty(self.restrictions.second_order, point)).ok()?;
        if !(penalty.value + penalty.hessian.sum()).is_finite() {
            return None;
        }
        Some(Quadratic {
            value: loglik.value - penalty.value,
            gradient: difference(&loglik.gradient, &penalty.gradient),
            hessian: loglik.hessian - penalty.hessian,
        })
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
